//! A device that is a Python class.

use std::path::PathBuf;

use serde::Deserialize;
use toml::{Table, Value};

use super::process::{Program, Timeout};
use super::{Labels, Proxy, Site};

/// Makes modules of the texts in the environment, so that nothing needs installing. Python puts
/// the working folder first on its path, where a user's `types.py` would be taken for its own.
const BOOTSTRAP: &str = "import sys
sys.path[:] = filter(None, sys.path)
import os, types
package = sys.modules['millrace'] = types.ModuleType('millrace')
for name in 'device', '_device_process':
    module = sys.modules['millrace.' + name] = types.ModuleType('millrace.' + name)
    setattr(package, name, module)
    exec(compile(os.environ.pop('MILLRACE_' + name), '<millrace>', 'exec'), vars(module))
module.main(*sys.argv[1:])";

const ENVIRONMENT: &[(&str, &str)] = &[
    ("MILLRACE_device", include_str!("../../python/millrace/device.py")),
    ("MILLRACE__device_process", include_str!("../../python/millrace/_device_process.py")),
    // Or else a set of strings has another order in each run.
    ("PYTHONHASHSEED", "0"),
];

/// The keys of `model = "python"`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Python {
    pub source: String,
    class: Option<String>,
    #[serde(default)]
    parameters: Table,
    #[serde(default)]
    timeout: Timeout,
}

impl Python {
    pub fn start(&self, labels: Labels, site: &Site) -> Result<Proxy, String> {
        super::require_file(site, &self.source)?;
        let parameters = json(&self.parameters.clone().into())?;
        let (class, clock_hz) = (self.class.as_deref().unwrap_or_default(), site.clock_hz);
        let arguments =
            ["-B", "-c", BOOTSTRAP, &self.source, class, &parameters, &clock_hz.to_string()];
        let program = Program {
            path: PathBuf::from("python3"),
            arguments: arguments.map(Into::into).into(),
            environment: ENVIRONMENT,
            folder: site.folder.into(),
            timeout: self.timeout,
            clock_hz,
            // A pickle outlives a change of the code.
            identity: String::new(),
            advice_if_slow: "its timers run all the time. Work a counter out from `now` when it is \
                             read, and set a timer only for what interrupts",
        };
        Proxy::start(labels, site, program)
    }
}

/// JSON as Python reads it, which has infinities and NaN too.
fn json(value: &Value) -> Result<String, String> {
    let joined = |items: Result<Vec<String>, String>| items.map(|items| items.join(","));
    let member = |(key, value): (&String, _)| {
        Ok(format!("{}:{}", json(&key.as_str().into())?, json(value)?))
    };
    match value {
        Value::Float(number) if number.is_nan() => Ok("NaN".into()),
        Value::Float(number) if number.is_infinite() => {
            Ok(format!("{number}").replace("inf", "Infinity"))
        }
        Value::Datetime(time) => json(&time.to_string().into()),
        Value::Array(items) => Ok(format!("[{}]", joined(items.iter().map(json).collect())?)),
        Value::Table(table) => Ok(format!("{{{}}}", joined(table.iter().map(member).collect())?)),
        plain => serde_json::to_string(plain).map_err(|error| error.to_string()),
    }
}
