//! Devices that a board file defines: their keys, what their processes reply, and designs' ports.

use std::io::{self, Read, Write};

use super::machine_of;
use super::tape::Tape;
use crate::board::{Board, Chosen, dts, register_pages};
use crate::custom::protocol::{self, Link, Request, encode};
use crate::custom::verilog::{ports, wiring};
use crate::devices::Width;
use crate::devices::platform_side::Effects;

const BASE: &str = "version = 1\nextends = 'ma-river'\nregions.ram.size = 4096\n";
const DEVICE: u32 = 0x1F90_0000;

pub fn run(input: &[u8]) -> bool {
    let tape = &mut Tape(input);
    let kind = tape.u8() % 3;
    let text = String::from_utf8_lossy(tape.0);
    match kind {
        0 => Board::parse("board", &format!("{BASE}{text}")).is_ok_and(|board| try_board(&board)),
        1 => listen(tape.0),
        _ => connect(&text).is_some(),
    }
}

/// What has been accepted must work, and must mean the same in a snapshot.
fn try_board(board: &Board) -> bool {
    let tree = board.device_tree(&Chosen::with_bootargs("quiet"));
    let saved = Board::parse_saved("saved", &board.to_toml()).unwrap();
    assert_eq!(saved.device_tree(&Chosen::with_bootargs("quiet")), tree);
    dts::source_of(&tree);
    register_pages(std::slice::from_ref(board));
    if !board.runs_host_code() && board.regions().all(|region| region.size <= 1 << 20) {
        let mut machine = machine_of(board);
        let platform = &mut machine.interfere().platform;
        for (address, width) in (DEVICE..DEVICE + 64).zip([Width::Word, Width::Byte].repeat(32)) {
            _ = platform.store(address.into(), width, address);
            _ = platform.load(address.into(), width);
        }
        let state = machine.state();
        machine.restore(&state).unwrap();
    }
    true
}

/// A process that says these bytes, whatever it is asked.
struct Script<'a>(&'a [u8]);

impl Read for Script<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Write for Script<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Link for Script<'_> {
    fn renew(&mut self) {}
}

fn listen(replies: &[u8]) -> bool {
    let (link, mut effects, mut memory) = (&mut Script(replies), Effects::default(), vec![0; 256]);
    let io = &mut effects.io(0, &mut memory);
    protocol::greet(link, "fuzz").is_ok()
        && protocol::converse(link, "fuzz", Request::Advance { now: 0 }, Some(io)).is_ok()
}

/// The first line is the key `ports`, and the rest is Verilator's header.
fn connect(text: &str) -> Option<()> {
    let (roles, header) = text.split_once('\n')?;
    let (roles, ports) = (toml::from_str(roles).ok()?, ports::in_header(header));
    let code = wiring::Wiring::find(&ports, &roles, None, 1).ok()?.to_cpp();
    // No name may end its string.
    assert!(code.lines().all(|line| matches!(line.matches('"').count(), 0 | 2)), "{code}");
    Some(())
}

pub fn seeds() -> Vec<Vec<u8>> {
    let device = |keys: &str| format!("[devices.x]\nbase = {DEVICE}\nsize = 64\n{keys}");
    let boards = [
        "model = 'registers'\n[devices.x.registers]\nA = 0\nB = { offset = 16, size = 32 }\n\
         C = { offset = 4, reset = 7, fields = { D = 0, E = { bits = '31:4', access = 'w1c' } } }\n\
         R = { offset = 8, access = 'ro' }\nW = { offset = 8, access = 'wo' }",
        "model = 'python'\nsource = 'a'\ninterrupt = ['intc.free', 'IP5']\ntimeout = 1.5\n\
         [device_tree]\nchosen.a = ['&x', 1, '&/cpus/cpu@0']\nb = { c = '[00 ff]', d = true }",
        "model = 'verilog'\nsources = ['a/b.v']\nparameters = { A = 1 }\nports = { a = 'clock' }\n\
         clock_hz = 1000\nproperties = { reg = false, phandle = 77 }",
    ];
    let replies = [
        encode(1, &[protocol::VERSION], b""),
        encode(3, &[16, 8], b""),
        encode(4, &[250], b"bytes"),
        encode(5, &[], b"line"),
        encode(6, &[], b""),
        encode(2, &[1, 1, 0, 3, 100], b"state"),
    ];
    let header = "pins = 5\nVL_IN8(&aclk,0,0);VL_IN8(&rst_n,0,0);VL_OUT8(&irq___05Fo,0,0);\
                  VL_IN8(&pins,7,0);"
        .to_owned()
        + &wiring::header_of_bus("s_", true)
        + &wiring::header_of_bus("m_", false);
    let boards = boards.map(|keys| (0, device(keys).into_bytes()));
    let all = boards.into_iter().chain([(1, replies.concat()), (2, header.into_bytes())]);
    all.map(|(kind, bytes)| [&[kind][..], &bytes].concat()).collect()
}
