//! Whatever watches a guest: the lint and the traces, gdb's server, and the lock-step reference.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::thread;

use super::SMALL_BOARDS;
use super::instructions::Program;
use super::tape::{Tape, noise};
use crate::analysis::reference::LockStep;
use crate::analysis::views;
use crate::host::Interruption;
use crate::session::{Command, Session};
use crate::software::loaders::{Blob, Image, Loader};
use crate::testing::{interpreter, jit};

pub fn run(input: &[u8]) -> bool {
    let tape = &mut Tape(input);
    match tape.u8() % 3 {
        0 => observe(tape),
        1 => serve_gdb(tape),
        _ => follow_design(tape),
    }
}

fn observe(tape: &mut Tape) -> bool {
    let program = Program::read(tape);
    let mut machine = interpreter(program.isa);
    program.load(&mut machine);
    let mut session = Session::new(machine, &SMALL_BOARDS[0]);
    session.lint_to(io::sink());
    session.trace_mmio_to(io::sink());
    session.trace_interrupts_to(io::sink());
    session.trace_commits_to(io::sink());
    session.trace_golden_to(io::sink());
    session.trace_mars_to(io::sink());
    session.limit_instructions(1000);
    let ending = session.run(&[Command::Expect("never".into())]).unwrap_err().to_string();
    let views = [views::tlb, views::cp0, views::interrupts].map(|view| view(session.machine()));
    !ending.is_empty() && views.iter().all(|view| !view.is_empty())
}

/// Each line is a packet, or an interrupt if it is empty.
fn serve_gdb(tape: &mut Tape) -> bool {
    let program = Program::read(&mut Tape(tape.bytes()));
    let packets = tape.0.split(|&byte| byte == b'\n').take(40).map(packet);
    let request = Vec::from_iter(packets.flatten());
    let mut machine = jit(program.isa, 0, 64);
    program.load(&mut machine);
    let mut session = Session::new(machine, &SMALL_BOARDS[0]);
    session.limit_instructions(20_000);
    let Ok(address) = session.listen_for_gdb(0) else { return false };
    let remote = session.remote();
    let client = thread::spawn(move || {
        let mut answers = Vec::new();
        // The server hangs up on what it cannot understand.
        _ = TcpStream::connect(address).and_then(|mut server| {
            server.write_all(&request)?;
            server.shutdown(Shutdown::Write)?;
            server.read_to_end(&mut answers)
        });
        remote.interrupt(Interruption::Quit);
        answers
    });
    session.interact();
    drop(session);
    let answers = client.join().unwrap();
    // The next client is what tells the server's thread that the session is gone.
    _ = TcpStream::connect(address);
    answers.contains(&b'#')
}

fn packet(line: &[u8]) -> Vec<u8> {
    let hex = |bytes: &[u8]| String::from_iter(bytes.iter().map(|byte| format!("{byte:02x}")));
    let body = match line.strip_prefix(b"monitor ") {
        Some(command) => format!("qRcmd,{}", hex(command)).into_bytes(),
        None if line.is_empty() => return vec![3],
        None => line.into(),
    };
    let checksum = body.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
    [b"$", &body[..], b"#", hex(&[checksum]).as_bytes()].concat()
}

/// What the C library passes on from a design that is wrong in any way.
fn follow_design(tape: &mut Tape) -> bool {
    let board = tape.pick(&SMALL_BOARDS);
    let (mut reference, mut loader) = (LockStep::new(board).unwrap(), Loader::new(board));
    if loader.boot(Image::raw(Blob::new("program", tape.bytes()))).is_err() {
        return false;
    }
    reference.install(loader);
    reference.longest_silence = 2000;
    if tape.bool() {
        reference.expect_stores();
    }
    for _ in 0..8 {
        let pc = board.cpu().reset_pc.wrapping_add(tape.number());
        let verdict = match tape.u8() % 6 {
            0 => reference.check_register(pc, tape.u8().into(), tape.number()),
            1 => reference.check_store(pc, tape.number(), tape.number(), tape.u8()),
            2 => reference.check_interrupt(pc, tape.u8()),
            3 => {
                reference.raise_interrupt();
                Ok(())
            }
            4 => {
                _ = reference.write_memory(tape.number(), tape.bytes());
                Ok(())
            }
            _ => {
                reference.step();
                Ok(())
            }
        };
        if let Err(mismatch) = verdict {
            return !mismatch.to_string().is_empty();
        }
    }
    _ = reference.finish().map_err(|mismatch| mismatch.to_string());
    true
}

pub fn seeds() -> Vec<Vec<u8>> {
    let talks = [
        "qSupported:swbreak+\n?\ng\nm80010000,20\nM80020000,2:abcd\nP8=00000001\np25\nD",
        "Z0,80010040,4\nZ2,80020000,8\nvCont;s\nvCont;c\n\nbs\nbc\nz2,80020000,8\nk",
        "monitor tlb\nmonitor device gpio\nmonitor translate 0x400\nmbfd01000,8\nX80020000,1:a",
        "qSymbol::\nqSymbol:400:6d\nqSymbol::5f\nqXfer:libraries:read::0,fff\ng",
        "qXfer:features:read:target.xml:0,fff\ns\ns\nbs\nc\n\ng",
    ];
    let with_gdb = talks
        .iter()
        .zip(noise())
        .map(|(talk, code)| [&[1, 60], &code[..60], talk.as_bytes()].concat());
    let observed = noise().into_iter().take(8).map(|code| [&[0][..], &code].concat());
    let followed = (0..11).map(|board| {
        vec![2, board, 8, 0x10, 0, 8, 0x34, 0, 0, 8, 0xac, 1, 0, 0, 8, 16, 4, 1, 0, 1, 15]
    });
    with_gdb.chain(observed).chain(followed).collect()
}
