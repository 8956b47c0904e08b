//! Boots Linux inside a Rust test, and asserts on what it does.
//!
//! Run it with `cargo test --example guest_test -- --include-ignored`. In a crate of your own,
//! `main` would be the test.

use std::time::Duration;

use millrace::{Guest, Setup};

const PROMPT: &str = "# ";

fn main() -> Result<(), millrace::Error> {
    // The first run downloads Debian's kernel; later ones take it from the cache.
    let mut linux = Setup::new().append("quiet greeting=hello").guest(Guest::Debian)?;
    linux.set_timeout(Duration::from_secs(300));
    linux.expect(PROMPT)?;

    assert_eq!(linux.ask("uname -m", PROMPT)?, "mips");
    assert!(linux.ask("cat /proc/cmdline", PROMPT)?.ends_with("greeting=hello"));

    // The guest's time is virtual, so an hour's sleep need not take an hour.
    let before = linux.machine().now();
    linux.ask("sleep 3600", PROMPT)?;
    let seconds = (linux.machine().now() - before) / u64::from(linux.clock_hz());
    assert_eq!(seconds, 3600);
    Ok(())
}

#[test]
#[ignore = "needs the debian guest"]
fn linux_answers() -> Result<(), millrace::Error> {
    main()
}
