//! The script for bash, in bash.

use std::path::Path;
use std::process::Command;

use crate::support::Folder;

/// Calls the function that the script registers, as Tab at the end of its arguments would.
const PRESS_TAB: &str = r#"
    source <(millrace completions bash)
    function=$(complete -p millrace) function=${function##*-F }
    COMP_WORDS=(millrace "$@") COMP_CWORD=$#
    ${function%% *} millrace "${!#}"
    echo -n "${COMPREPLY[*]}"
"#;

#[test]
#[ignore = "needs bash"]
fn names_complete_together_with_files() {
    let folder = Folder::with_image("");
    ["dean.elf", "buaa-pipe.toml"].into_iter().for_each(|name| folder.write(name, ""));
    let binaries = Path::new(env!("CARGO_BIN_EXE_millrace")).parent().unwrap();
    for (typed, offered) in [
        ("ima", "images"),
        ("run de", "demo debian debian-full dean.elf"),
        ("run --board buaa-p", "buaa-p5 buaa-p6 buaa-p7 buaa-pipe.toml"),
        ("run --core i", "interp image"),
        ("run --switch-core r", "r10000"),
        ("run --script i", "image"),
        ("run --sd-mode s", "scratch"),
        ("compare --core hitsz,n", "hitsz,n00b"),
        ("show board th", "thinpad"),
        ("show core j", "jit"),
        ("images build l", "linux"),
    ] {
        let mut bash = Command::new("/bin/bash");
        bash.args(["-c", PRESS_TAB, "bash"]).args(typed.split(' '));
        let output = bash.env("PATH", binaries).current_dir(folder.path("")).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), offered, "{typed}");
    }
}
