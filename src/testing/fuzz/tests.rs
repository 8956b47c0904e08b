//! Each target on seeded mutations of its seeds. `MILLRACE_SEEDS=N` runs N times as many.

use std::{env, fs, panic};

use fastrand::Rng;

use super::{FuzzTarget, TARGETS};

fn target(name: &str) -> &'static FuzzTarget {
    TARGETS.iter().find(|target| target.name == name).unwrap()
}

fn mutate(rng: &mut Rng, input: &mut Vec<u8>) {
    let edges: [&[u8]; 7] = [b"0", b"\0", b"-", b"\n", b"4294967295", &[0xff; 4], &[0xff; 9]];
    let start = rng.usize(..=input.len());
    let end = (start + rng.usize(..5)).min(input.len());
    let new = match rng.u8(..4) {
        0 => rng.choice(edges).unwrap().to_vec(),
        1 => input[start..end].repeat(rng.usize(..4)),
        2 => input[start..end].iter().map(|byte| byte ^ 1 << rng.u8(..8)).collect(),
        _ => (start..end).map(|_| rng.u8(..)).collect(),
    };
    input.splice(start..end, new);
}

fn survives(name: &str, count: u64) {
    let FuzzTarget { run, seeds, .. } = target(name);
    let count = count * env::var("MILLRACE_SEEDS").map_or(1, |times| times.parse().unwrap());
    let seeds = seeds();
    let mut taken = 0;
    for number in 0..count {
        let rng = &mut Rng::with_seed(number);
        let mut input = seeds[number as usize % seeds.len()].clone();
        (0..rng.u8(1..5)).for_each(|_| mutate(rng, &mut input));
        taken += u64::from(panic::catch_unwind(|| run(&input)).unwrap_or_else(|_| {
            let path = env::temp_dir().join(format!("{name}-{number}"));
            fs::write(&path, input).unwrap();
            panic!("the input is in {}", path.display())
        }));
    }
    assert!(taken > count / 20, "only {taken} of {count} inputs got anywhere");
}

#[test]
fn images() {
    survives("images", 5000);
}

#[test]
fn texts() {
    survives("texts", 2000);
}

#[test]
fn saved() {
    survives("saved", 1000);
}

#[test]
fn jit() {
    survives("jit", 300);
}

#[test]
fn pipelines() {
    survives("pipelines", 200);
}

#[test]
fn custom() {
    survives("custom", 3000);
}

#[test]
fn devices() {
    survives("devices", 500);
}

#[test]
fn network() {
    survives("network", 1000);
}

#[test]
fn debugging() {
    survives("debugging", 300);
}

#[test]
fn linux() {
    survives("linux", 1000);
}

/// So that a change to a format cannot leave a target knocking at a closed door.
#[test]
fn the_seeds_of_parsers_are_taken() {
    for name in ["images", "saved", "network", "debugging", "linux"] {
        let FuzzTarget { run, seeds, .. } = target(name);
        let refused = Vec::from_iter(
            (0..).zip(seeds()).filter(|(_, seed)| !run(seed)).map(|(number, _)| number),
        );
        assert_eq!(refused, [0; 0], "{name}");
    }
}
