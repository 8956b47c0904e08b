//! Core files: which engine runs the machine, and its settings.

use serde::{Deserialize, Serialize};

use super::Core;
use super::interpreter::Interpreter;
use crate::machine::System;

const FORMAT_VERSION: u32 = 1;

const BUILTIN: [(&str, &str); 2] =
    [("jit", include_str!("builtin/jit.toml")), ("interp", include_str!("builtin/interp.toml"))];

/// The contents of a core file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct CoreConfig {
    /// The version of the file format.
    pub version: u32,
    /// What executes instructions.
    pub engine: Engine,
    /// Settings for [`Engine::Jit`].
    #[serde(default)]
    pub jit: JitConfig,
}

/// A way to execute instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// Translation to x86-64. On other hosts the interpreter stands in.
    Jit,
    /// The reference interpreter.
    Interp,
}

/// Settings of the JIT. They change its speed and size, never a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct JitConfig {
    /// The most generated code that is kept, in KiB.
    pub code_cache_kib: u32,
    /// How often code is entered by interpretation before it is translated.
    pub warm_up: u8,
}

impl Default for JitConfig {
    fn default() -> Self {
        Self { code_cache_kib: 32768, warm_up: 16 }
    }
}

impl CoreConfig {
    /// The names of the built-in cores, the default first.
    pub fn builtin_names() -> impl Iterator<Item = &'static str> {
        BUILTIN.iter().map(|(name, _)| *name)
    }

    /// The file of a built-in core.
    pub fn builtin_toml(name: &str) -> Option<&'static str> {
        BUILTIN.iter().find(|(builtin, _)| *builtin == name).map(|(_, text)| *text)
    }

    /// A built-in core.
    pub fn builtin(name: &str) -> Option<Self> {
        Self::builtin_toml(name).map(|text| toml::from_str(text).expect("built-in cores parse"))
    }

    /// Names the first setting that is out of range.
    pub fn validate(&self) -> Result<(), String> {
        let (version, cache) = (self.version, self.jit.code_cache_kib);
        if version != FORMAT_VERSION {
            return Err(format!(
                "version is {version}; this Millrace reads version {FORMAT_VERSION}"
            ));
        }
        if !(64..=1 << 20).contains(&cache) {
            return Err(format!("jit.code_cache_kib is {cache}; it must be from 64 to 1048576"));
        }
        Ok(())
    }

    pub(crate) fn build(&self, system: &System) -> Box<dyn Core> {
        if self.engine == Engine::Jit {
            match super::jit::start(self.jit, system) {
                Ok(jit) => return jit,
                Err(cause) => {
                    log::warn!("using the slower interpreter, as the JIT cannot run: {cause}")
                }
            }
        }
        Box::new(Interpreter::new(system))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn built_in_cores_are_valid_and_spell_out_the_defaults() {
        for name in CoreConfig::builtin_names() {
            let config = CoreConfig::builtin(name).unwrap();
            assert_eq!(config.validate(), Ok(()));
            assert_eq!(config.jit, JitConfig::default());
        }
    }
}
