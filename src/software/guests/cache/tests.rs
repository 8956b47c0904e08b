//! The cache's promises, tried with recipes of a line or two.

use std::process::{Command, Stdio};
use std::thread;

use tempfile::TempDir;

use super::*;
use crate::software::guests::recipe::Source;

/// A recipe that notes each run in `$CACHE/runs`, and then does `body`.
fn recipe(name: &'static str, body: &str) -> Recipe {
    let script = format!(". \"$SOURCES/prelude\"; echo {name} >>\"$CACHE/runs\"; {body}");
    let sources = vec![
        Source {
            path: "prelude",
            bytes: include_bytes!("../../../../images/lib/recipe.sh").into(),
        },
        Source {
            path: format!("images/{name}/build.sh").leak(),
            bytes: script.into_bytes().into(),
        },
    ];
    Recipe { name, sources, tools: vec![Tool::new("sh", "dash")], ..Recipe::default() }
}

fn empty_cache() -> (TempDir, Cache) {
    let folder = tempfile::tempdir().unwrap();
    let cache = Cache::at(folder.path().join("a cache")).quiet();
    (folder, cache)
}

fn read(cache: &Cache, path: &str) -> String {
    fs::read_to_string(cache.root.join(path)).unwrap()
}

#[test]
fn a_current_product_is_not_built_again() {
    let (_folder, cache) = empty_cache();
    let rom = recipe("rom", r#"echo one >"$OUT/file""#);
    assert!(!cache.is_current(&rom));
    for _ in 0..2 {
        assert_eq!(cache.make(&rom).unwrap(), cache.root.join("rom"));
    }
    assert_eq!(read(&cache, "rom/file"), "one\n");
    assert_eq!(read(&cache, "runs"), "rom\n");
}

#[test]
fn a_changed_recipe_replaces_the_product_and_keeps_its_work() {
    let (_folder, cache) = empty_cache();
    cache.make(&recipe("rom", r#"echo kept >object; : >"$OUT/old""#)).unwrap();
    cache.make(&recipe("rom", r#"cp object "$OUT/new""#)).unwrap();
    assert_eq!(read(&cache, "rom/new"), "kept\n");
    assert!(!cache.root.join("rom/old").exists());
}

#[test]
fn a_change_rebuilds_what_depends_on_it_and_no_more() {
    let (_folder, cache) = empty_cache();
    for version in ["1", "2"] {
        let kernel = recipe("kernel", &format!(r#"echo {version} >"$OUT/file""#));
        let whole = recipe("whole", r#"cp "$CACHE/kernel/file" "$OUT""#);
        cache.make(&Recipe { needs: vec![recipe("rom", ":"), kernel], ..whole }).unwrap();
    }
    assert_eq!(read(&cache, "whole/file"), "2\n");
    assert_eq!(read(&cache, "runs"), "rom\nkernel\nwhole\nkernel\nwhole\n");
}

#[test]
fn missing_tools_are_named_with_their_packages_before_any_work() {
    let (_folder, cache) = empty_cache();
    let compiler = Tool::new("no-such-gcc", "gcc-no-such");
    let part = Recipe { tools: vec![compiler], ..recipe("part", ":") };
    let whole = Recipe {
        tools: vec![compiler, Tool::new("/no/such.h", "libsuch-dev")],
        needs: vec![recipe("first", ":"), part],
        ..recipe("whole", ":")
    };
    assert!(matches!(cache.make(&whole), Err(GuestError::MissingTools { .. })));
    assert!(!cache.root.exists());
    let [with_apt, without] = [true, false]
        .map(|has_apt| check_tools(&whole, &cache.plan(&whole), has_apt).unwrap_err().to_string());
    assert_eq!(
        with_apt,
        "building whole needs /no/such.h, no-such-gcc; \
         install with: sudo apt-get install gcc-no-such libsuch-dev"
    );
    assert!(without.contains("no apt-get") && without.contains("container"), "{without}");
    assert!(!without.contains("apt-get install"), "{without}");
}

#[test]
fn a_failure_names_step_cause_and_log_and_spares_the_old_product() {
    let (_folder, cache) = empty_cache();
    cache.make(&recipe("rom", r#"echo good >"$OUT/file""#)).unwrap();
    let broken = recipe("rom", r#"step Linking; echo bad >"$OUT/file"; fail no room"#);
    let message = cache.make(&broken).unwrap_err().to_string();
    for part in ["\"Linking\"", "no room", "logs/rom.log"] {
        assert!(message.contains(part), "{message}");
    }
    assert!(!cache.is_current(&broken));
    assert_eq!(read(&cache, "rom/file"), "good\n");
    assert!(!cache.root.join("staging/rom").exists());
    // An ordinary failure is no reason to throw the build tree away.
    cache.make(&broken).unwrap_err();
    assert_eq!(read(&cache, "runs"), "rom\nrom\nrom\n");
}

#[test]
fn an_interrupted_build_leaves_nothing_in_the_next_product() {
    let (_folder, cache) = empty_cache();
    let rom = recipe("rom", r#"[ -e tried ] || { : >tried; : >"$OUT/half"; kill -KILL $$; }"#);
    assert!(matches!(cache.make(&rom), Err(GuestError::RecipeFailed { .. })));
    assert!(!cache.root.join("rom").exists());
    assert!(!cache.make(&rom).unwrap().join("half").exists());
}

#[test]
fn builds_at_the_same_time_run_the_recipe_once() {
    let (_folder, cache) = empty_cache();
    let rom = recipe("rom", r#"sleep 0.2; : >"$OUT/file""#);
    thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| assert!(cache.make(&rom).unwrap().join("file").exists()));
        }
    });
    assert_eq!(read(&cache, "runs"), "rom\n");
}

/// Runs itself again as the builder, which the recipe kills.
#[test]
fn a_killed_builders_recipe_ends_and_its_half_made_files_do_no_harm() {
    const BUILDER: &str = "MILLRACE_TEST_BUILDER_CACHE";
    if let Some(root) = env::var_os(BUILDER) {
        let rom = recipe("rom", r#": >half; kill -KILL $PPID; sleep 60; : >"$CACHE/survived""#);
        Cache::at(root).make(&rom).unwrap();
        return;
    }
    let (_folder, cache) = empty_cache();
    let builder = Command::new(env::current_exe().unwrap())
        .arg("a_killed_builders_recipe_ends")
        .env(BUILDER, &cache.root)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status();
    assert_eq!(builder.unwrap().code(), None);
    // This gets the lock only once every process of the first build is gone.
    // It fails on the file that was left, and then starts afresh.
    cache.make(&recipe("rom", "[ ! -e half ]")).unwrap();
    assert_eq!(read(&cache, "runs"), "rom\nrom\nrom\n");
    assert!(!cache.root.join("survived").exists() && !cache.root.join("staging/rom").exists());
}

#[test]
fn a_build_waits_for_what_is_left_of_the_last() {
    let (_folder, cache) = empty_cache();
    let straggler = r#"(sleep 0.3; echo straggler >>"$CACHE/runs") >/dev/null 2>&1 3>&- &"#;
    cache.make(&recipe("rom", &format!("trap '' TERM; {straggler} exit 1"))).unwrap_err();
    cache.make(&recipe("rom", ":")).unwrap();
    assert_eq!(read(&cache, "runs"), "rom\nstraggler\nrom\n");
}

#[test]
fn a_cache_that_cannot_be_made_is_named() {
    let (_folder, cache) = empty_cache();
    fs::write(&cache.root, "a file is in the way").unwrap();
    let message = cache.make(&recipe("rom", ":")).unwrap_err().to_string();
    assert!(message.contains("a cache/logs: Not a directory"), "{message}");
}

#[test]
fn a_path_that_a_tool_cannot_use_is_refused_before_any_work() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = |tool, name: &str| {
        let cache = Cache::at(folder.path().join(name)).quiet();
        let rom = Recipe { tools: vec![tool], ..recipe("rom", ":") };
        let refusal = cache.make(&rom).unwrap_err().to_string();
        assert!(!cache.root.exists());
        refusal
    };
    let make = Tool::named("make");
    for (tool, odd) in [(make, ' '), (make, '$'), (make, '%'), (Tool::APT, '"'), (Tool::APT, '\n')]
    {
        let message = refusal(tool, &format!("a{odd}b"));
        let cause = format!("{} cannot work in a path with {odd:?}", tool.name);
        assert!(message.contains(&cause), "{message}");
    }
    fs::create_dir(folder.path().join("c:d")).unwrap();
    std::os::unix::fs::symlink("c:d", folder.path().join("link")).unwrap();
    assert!(refusal(make, "link/cache").contains("c:d: make cannot"));
}
