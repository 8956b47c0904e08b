//! From Verilog to a program in the cache.
//!
//! Verilator runs every time, which is quick. The C++ that it writes names the program in the
//! cache, so no included file, parameter or version can be overlooked. The user's own C and C++
//! files count too, with the headers that the compiler finds for them.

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
/// Asks the compiler, with the options of the build, which files the user's C and C++ consists of.
const LIST_HEADERS: &str =
    "headers:\n\t@$(CXX) $(CXXFLAGS) $(filter-out -MMD -MP,$(CPPFLAGS)) -MM dpi-*.cpp\n";
/// How the C++ of a design draws on chance, whose state is not saved.
const RANDOM_CALLS: [&str; 2] = ["VL_RANDOM_", "VL_URANDOM_"];
/// How it reaches files, the shell and DPI functions, all of which the bench does not see.
#[rustfmt::skip]
const HOST_CALLS: [&str; 9] = [
    "VL_FWRITEF", "VL_WRITEMEM", "VL_FGETS", "VL_FSCANF", "VL_FREAD", "VL_FSEEK", "VL_CVT_I_FP",
    "VL_SYSTEM_", "__Vdpiimwrap_",
];
/// The most lines of a tool's errors that are shown.
const SHOWN_LINES: usize = 40;

/// A design as C++, in a temporary folder. Unlike the cache's, its path is sure to suit `make`.
pub struct Verilated {
    folder: TempDir,
    /// For each of the user's C and C++ files, the name and the text of one that includes it.
    /// So `make` never meets the user's paths.
    includers: Vec<(String, String)>,
}

impl Verilated {
    pub fn new(site: &Site, arguments: &[String], c_files: &[&String]) -> Result<Self, String> {
        let includer = |(index, name)| {
            let path = site.folder.join(name);
            let path = std::path::absolute(&path).map_err(about(&path))?;
            Ok((format!("dpi-{index}.cpp"), format!("#include \"{}\"\n", path.display())))
        };
        let includers: Vec<_> =
            c_files.iter().enumerate().map(includer).collect::<Result<_, String>>()?;
        let folder = TempDir::new().map_err(|error| format!("no temporary folder: {error}"))?;
        let mut verilator = Command::new("verilator");
        verilator.current_dir(site.folder).args(OPTIONS.split(' '));
        verilator.args(["-CFLAGS", COMPILER_OPTIONS, "--Mdir"]).arg(folder.path());
        verilator.args(arguments).arg(folder.path().join("bench.cpp"));
        run(verilator.args(includers.iter().map(|(name, _)| folder.path().join(name))))?;
        Ok(Self { folder, includers })
    }

    pub fn header(&self) -> Result<String, String> {
        let path = self.folder.path().join("Vtop.h");
        Ok(String::from_utf8_lossy(&fs::read(&path).map_err(about(&path))?).into())
    }

    /// The program, and what tells its design from any other. `wire` connects it to the bench.
    pub fn build(
        &self,
        site: &Site,
        wire: &str,
        options: &[String],
    ) -> Result<(PathBuf, String), String> {
        let folder = self.folder.path();
        let mut code = String::new();
        for path in files_in(folder, &["cpp", "h"]).map_err(about(folder))? {
            code += &String::from_utf8_lossy(&fs::read(&path).map_err(about(&path))?);
        }
        let has = |calls: &[&str]| calls.iter().any(|call| code.contains(call));
        let uses_random = has(&RANDOM_CALLS);
        let may_skip = !uses_random && !has(&HOST_CALLS);
        let wiring = format!(
            "#include \"Vtop.h\"\n#include \"signals.h\"\n\n\
             constexpr bool USES_RANDOM = {uses_random}, MAY_SKIP = {may_skip};\n\n{wire}"
        );
        for (name, text) in BENCH.into_iter().chain([("wiring.h", &*wiring)]) {
            fs::write(folder.join(name), text).map_err(about(folder))?;
        }
        code += &self.digests_of_c()?;
        let identity = digest([&*code, &wiring]);
        let version = run(Command::new("verilator").arg("--version"))?;
        let tools = [&*version, OPTIONS, COMPILER_OPTIONS].into_iter();
        let tools = tools.chain(options.iter().map(|option| &**option));
        let shelf = site.cache.join(digest(tools.chain(BENCH.map(|(_, text)| text))));
        let program = shelf.join(&identity);
        if !program.is_file() {
            log::info!("building the device `{}` with Verilator", site.name);
            self.compile(&shelf, &program)?;
        }
        Ok((program, identity))
    }

    /// Puts the user's C and C++ files in place, and hashes them and their headers.
    fn digests_of_c(&self) -> Result<String, String> {
        let (folder, mut digests) = (self.folder.path(), String::new());
        if self.includers.is_empty() {
            return Ok(digests);
        }
        for (name, text) in &self.includers {
            fs::write(folder.join(name), text).map_err(about(folder))?;
        }
        fs::write(folder.join("headers.mk"), LIST_HEADERS).map_err(about(folder))?;
        let rules = run(self.make().args(["-f", "headers.mk", "headers"]))?;
        // The includers hold paths, and a design stays the same when it is moved.
        for name in prerequisites(&rules).iter().filter(|name| !name.starts_with("dpi-")) {
            let path = folder.join(name);
            digests += &hex(&Sha256::digest(fs::read(&path).map_err(about(&path))?), "");
        }
        Ok(digests)
    }

    fn make(&self) -> Command {
        let mut make = Command::new("make");
        make.current_dir(self.folder.path()).env_remove("MAKEFLAGS");
        make.args(["-s", "--no-print-directory", "-f", "Vtop.mk"]);
        make
    }

    /// Verilator's runtime takes longer to compile than most designs do, so the shelf keeps it too.
    fn compile(&self, shelf: &Path, program: &Path) -> Result<(), String> {
        let folder = self.folder.path();
        fs::create_dir_all(shelf).map_err(about(shelf))?;
        copy_runtime(shelf, folder).map_err(about(shelf))?;
        let jobs = std::thread::available_parallelism().map_or(1, usize::from);
        run(self.make().args([&format!("-j{jobs}"), "OPT_FAST=-O2"]))?;
        copy_runtime(folder, shelf).map_err(about(shelf))?;
        copy_whole(&folder.join("Vtop"), program).map_err(about(program))
    }
}

/// The files that a compiler's rules for `make` depend on.
fn prerequisites(rules: &str) -> Vec<String> {
    let rules = rules.replace("\\\n", " ").replace("\\ ", "\0");
    let names = rules.split_ascii_whitespace().filter(|word| !word.ends_with(':'));
    names.map(|name| name.replace('\0', " ").replace("\\#", "#").replace("$$", "$")).collect()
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
