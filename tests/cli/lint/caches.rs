//! Mistakes that only the board's caches punish.

use super::*;

const CACHED: u32 = 0x8000_1000;
const UNCACHED: u32 = 0xA000_1000;
const HIT_INVALIDATE_I: u32 = 0x10;
const HIT_WRITEBACK_INVALIDATE_D: u32 = 0x15;

fn cache(operation: u32) -> Code {
    code().access(CACHE, operation, CACHED)
}

/// Reads this many other lines of the set that [`CACHED`] is in.
fn crowd(lines: u32) -> Code {
    (1..=lines).fold(code(), |code, line| code.read(CACHED + line * 0x1000))
}

fn lcd_transfer(between: Code) -> Code {
    let draw = code().write(LCD, 1).write(CACHED, 0xFFFF);
    draw.then(between).write(LCD + 0x18, 0x1000).write(LCD + 0x1C, 64)
}

#[test]
fn dma_from_dirty_lines() {
    let text = "gpio reads 64 bytes at 0x00001000";
    check("dma-dirty", text, [code(), cache(HIT_WRITEBACK_INVALIDATE_D)].map(lcd_transfer));
    check(
        "dma-dirty",
        text,
        [cache(HIT_INVALIDATE_I), code().access(CACHE, 1, 0x8000_0000)].map(lcd_transfer),
    );
    let draw = |address| code().write(VGA, 1).write(address, 0xFFFF);
    check("dma-dirty", "vga reads", [CACHED, UNCACHED].map(draw));
}

#[test]
fn an_eviction_writes_a_line_back() {
    check("dma-dirty", "gpio", [2, 3].map(crowd).map(lcd_transfer));
}

#[test]
fn a_screen_forgives_a_line_that_is_soon_written_back() {
    let draw = |restarts| {
        let linger = code().repeat(restarts, code().write(LCD, 0));
        code().write(VGA, 1).write(CACHED, 1).then(linger).then(cache(HIT_WRITEBACK_INVALIDATE_D))
    };
    check("dma-dirty", "this store", [8, 2].map(draw));
}

#[test]
fn code_that_is_still_in_the_data_cache() {
    let load = |between| code().write(CACHED, RETURN).then(between).call(CACHED);
    check("stale-code", "data cache", [code(), cache(HIT_WRITEBACK_INVALIDATE_D)].map(load));
}

#[test]
fn code_whose_forerunner_is_still_in_the_instruction_cache() {
    let patch = |between| {
        let first = code().write(UNCACHED, RETURN).call(CACHED);
        first.write(UNCACHED + 4, immediate(ADDIU, T2, T2, 1)).then(between).call(CACHED)
    };
    let text = "would run 00000000 here, not 254a0001: the old word";
    check("stale-code", text, [code(), cache(HIT_INVALIDATE_I)].map(patch));
}

#[test]
fn stores_that_are_lost_or_passed_by() {
    let operate = |operation| code().write(CACHED, 1).then(cache(operation));
    check("cache-discard", "`cache 0x11`", [0x11, HIT_WRITEBACK_INVALIDATE_D].map(operate));
    check("core-cache", "`cache 0x19`", [0x19, HIT_WRITEBACK_INVALIDATE_D].map(operate));
    check(
        "cache-alias",
        "0xa0001000",
        [UNCACHED, CACHED].map(|at| code().write(CACHED, 1).read(at)),
    );
    check("cached-device", "0x9fe40014", [0x9FE4_0014, 0xBFE4_0014].map(|at| code().read(at)));
}

#[test]
fn release_2_has_the_operations_of_a_standard_cpu() {
    const SYNCI: u32 = 0x051F_0000; // synci 0(t0)
    let load = |between| code().write(CACHED, RETURN).then(between).call(CACHED);
    for right in [cache(0x19), code().words(&[SYNCI])] {
        check_with(" --isa mips32r2", "stale-code", "data cache", [code(), right].map(load));
    }
}
