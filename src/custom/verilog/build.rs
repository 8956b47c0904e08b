//! From Verilog to a program in the cache.
//!
//! Verilator runs every time, which is quick. The C++ that it writes names the program in the
//! cache, so no included file, parameter or version can be overlooked.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use sha2::{Digest, Sha256};
use tempfile::{NamedTempFile, TempDir};

use crate::config::{InputError, hex};
use crate::custom::Site;
use crate::custom::protocol::printable;

const BENCH: [(&str, &str); 6] = [
    ("bench.cpp", include_str!("bench/bench.cpp")),
    ("hooks.h", include_str!("bench/hooks.h")),
    ("link.h", include_str!("bench/link.h")),
    ("memory.h", include_str!("bench/memory.h")),
    ("signals.h", include_str!("bench/signals.h")),
    ("streams.h", include_str!("bench/streams.h")),
];

/// Delays are ignored as synthesis ignores them, and no warning of style stops a build.
const OPTIONS: &str = "--cc --exe --prefix Vtop --savable --assert --no-timing --timescale 1ns/1ps \
                       --x-assign 0 --x-initial 0 -Wno-fatal -Wno-lint -Wno-style -Werror-MULTITOP";
const COMPILER_OPTIONS: &str = "-std=gnu++17 -include hooks.h";
/// The most lines of a tool's errors that are shown.
const SHOWN_LINES: usize = 40;

/// A design as C++, in a temporary folder. Unlike the cache's, its path is sure to suit `make`.
pub struct Verilated(TempDir);

impl Verilated {
    pub fn new(site: &Site, arguments: &[String]) -> Result<Self, String> {
        let folder = TempDir::new().map_err(|error| format!("no temporary folder: {error}"))?;
        let mut verilator = Command::new("verilator");
        verilator.current_dir(site.folder).args(OPTIONS.split(' '));
        verilator.args(["-CFLAGS", COMPILER_OPTIONS, "--Mdir"]).arg(folder.path());
        run(verilator.args(arguments).arg(folder.path().join("bench.cpp")))?;
        Ok(Self(folder))
    }

    pub fn header(&self) -> Result<String, String> {
        let path = self.0.path().join("Vtop.h");
        Ok(String::from_utf8_lossy(&fs::read(&path).map_err(about(&path))?).into())
    }

    /// The program, and what tells its design from any other. `wire` connects it to the bench.
    pub fn build(
        &self,
        site: &Site,
        wire: &str,
        options: &[String],
    ) -> Result<(PathBuf, String), String> {
        let folder = self.0.path();
        let mut code = String::new();
        for path in files_in(folder, &["cpp", "h"]).map_err(about(folder))? {
            code += &String::from_utf8_lossy(&fs::read(&path).map_err(about(&path))?);
        }
        let uses_random = ["VL_RANDOM_", "VL_URANDOM_"].iter().any(|call| code.contains(call));
        let wiring = format!(
            "#include \"Vtop.h\"\n#include \"signals.h\"\n\n\
             constexpr bool USES_RANDOM = {uses_random};\n\n{wire}"
        );
        let identity = digest([&*code, &wiring]);
        let version = run(Command::new("verilator").arg("--version"))?;
        let tools = [&*version, OPTIONS, COMPILER_OPTIONS].into_iter();
        let tools = tools.chain(options.iter().map(|option| &**option));
        let shelf = site.cache.join(digest(tools.chain(BENCH.map(|(_, text)| text))));
        let program = shelf.join(&identity);
        if !program.is_file() {
            log::info!("building the device `{}` with Verilator", site.name);
            for (name, text) in BENCH.into_iter().chain([("wiring.h", &*wiring)]) {
                fs::write(folder.join(name), text).map_err(about(folder))?;
            }
            self.compile(&shelf, &program)?;
        }
        Ok((program, identity))
    }

    /// Verilator's runtime takes longer to compile than most designs do, so the shelf keeps it too.
    fn compile(&self, shelf: &Path, program: &Path) -> Result<(), String> {
        let folder = self.0.path();
        fs::create_dir_all(shelf).map_err(about(shelf))?;
        copy_runtime(shelf, folder).map_err(about(shelf))?;
        let jobs = std::thread::available_parallelism().map_or(1, usize::from);
        let mut make = Command::new("make");
        make.current_dir(folder).env_remove("MAKEFLAGS");
        run(make.args(["-s", "-f", "Vtop.mk", &format!("-j{jobs}"), "OPT_FAST=-O2"]))?;
        copy_runtime(folder, shelf).map_err(about(shelf))?;
        copy_whole(&folder.join("Vtop"), program).map_err(about(program))
    }
}

fn about(path: &Path) -> impl Fn(io::Error) -> String {
    move |error| InputError::io(path.display(), &error).to_string()
}

fn digest<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    let hash =
        texts.into_iter().fold(Sha256::new(), |hash, t| hash.chain_update(t).chain_update([0]));
    hex(&hash.finalize()[..16], "")
}

fn files_in(folder: &Path, extensions: &[&str]) -> io::Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|own| extensions.iter().any(|e| own == *e)));
    paths.sort();
    Ok(paths)
}

fn copy_runtime(from: &Path, to: &Path) -> io::Result<()> {
    for path in files_in(from, &["o"])? {
        let name = path.file_name().unwrap_or_default();
        if name.as_encoded_bytes().starts_with(b"verilated") && !to.join(name).exists() {
            copy_whole(&path, &to.join(name))?;
        }
    }
    Ok(())
}

/// Another run may look at `to` at any moment.
fn copy_whole(from: &Path, to: &Path) -> io::Result<()> {
    let draft = NamedTempFile::new_in(to.parent().unwrap_or(to))?.into_temp_path();
    fs::copy(from, &draft)?;
    Ok(draft.persist(to)?)
}

/// Gives what the tool prints, or its errors.
fn run(command: &mut Command) -> Result<String, String> {
    let tool = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output().map_err(|error| match error.kind() {
        ErrorKind::NotFound => format!(
            "`{tool}` is not installed; a Verilog device needs Verilator 5, make and a C++ \
             compiler (Debian's verilator, make and g++)"
        ),
        _ => format!("cannot run {tool}: {error}"),
    })?;
    match output.status.success() {
        true => Ok(printable(&output.stdout)),
        false => Err(format!("{tool} has failed:\n{}", errors_in(&printable(&output.stderr)))),
    }
}

/// Leaves out Verilator's warnings and the compiler's notes, unless there is nothing else.
fn errors_in(report: &str) -> String {
    let mut is_wanted = true;
    let mut lines = Vec::from_iter(report.lines().filter(|line| {
        if line.starts_with('%') {
            is_wanted = !line.starts_with("%Warning") && !line.starts_with("%Error: Exiting due");
        } else if line.contains(": note: ") || line.contains(": error: ") {
            is_wanted = line.contains(": error: ");
        }
        is_wanted
    }));
    if lines.is_empty() {
        lines.extend(report.lines());
    }
    if lines.len() > SHOWN_LINES {
        lines.splice(SHOWN_LINES.., ["..."]);
    }
    // An error with a name is one that Verilator can be told to live with.
    let name =
        report.lines().find_map(|line| Some(line.strip_prefix("%Error-")?.split_once(':')?.0));
    let advice = match name {
        Some("MULTITOP") => "\nThe key `top` says which module is the device.".into(),
        Some("UNSUPPORTED") | None => String::new(),
        Some(name) => format!("\nTo build it all the same, try `options = [\"-Wno-{name}\"]`."),
    };
    lines.join("\n") + &advice
}
