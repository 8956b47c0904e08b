//! What a Linux guest says and holds: its agent's messages, its modules' files, and its memory.

use std::fs;
use std::io;

use tempfile::TempDir;

use super::tape::{Tape, noise};
use crate::analysis::linux::{loaded_modules, present_task};
use crate::cpu::mips::translate::KSEG0;
use crate::host::agent::{Agent, GuestCommand, Job, Kind, Message, StandardInput};
use crate::isa::Isa;
use crate::software::formats::LinuxLayout;
use crate::software::formats::linux_layout::Types;
use crate::software::formats::module::ModuleFile;
use crate::testing::interpreter;

pub fn run(input: &[u8]) -> bool {
    match input.split_first() {
        Some((0x7f, _)) => read_module(input),
        Some((0, rest)) => hear_agent(&mut Tape(rest)),
        _ => read_memory(input),
    }
}

/// Nothing that the agent says may reach beyond the shared folder.
fn hear_agent(tape: &mut Tape) -> bool {
    let root = TempDir::new().unwrap();
    let share = root.path().join("share");
    fs::create_dir_all(share.join("d")).and_then(|()| fs::write(share.join("d/f"), "old")).unwrap();
    let command = GuestCommand {
        arguments: vec!["true".into()],
        input: StandardInput::from_file(&b"input"[..]),
        outputs: [Box::new(io::sink()), Box::new(io::sink())],
        has_one_output: false,
    };
    let mut agent =
        Agent::new(Job { share: Some(share), command: Some(command), ..Job::default() });
    agent.begin();
    let messages = (0..40).map_while(|_| Message::decode(tape.bytes()).ok());
    let heard = messages
        .take_while(|message| agent.hear(message).is_ok() && agent.answer().is_ok())
        .count();
    assert_eq!(root.path().read_dir().unwrap().count(), 1);
    heard > 0
}

fn read_module(bytes: &[u8]) -> bool {
    let Some(file) = ModuleFile::parse(bytes) else { return false };
    let sections = file.allocated_sections().into_iter().take(100).map(|(name, _)| name);
    let symbols = file.symbols(&sections.zip((0xc000_0000..).step_by(0x1000)).collect());
    let places = symbols.line_rows(&|_, _| true).into_iter().take(100).map(|row| row.code.start);
    _ = file.build_id();
    places.chain([0xc000_0000]).all(|address| !symbols.place(address).to_string().is_empty())
}

/// The bytes are the kernel's structures, and also its handler of TLB refills.
fn read_memory(bytes: &[u8]) -> bool {
    let mut machine = interpreter(Isa::Mips32r2);
    let handler = machine.load(0x1fc0_0200, &bytes[..bytes.len().min(512)]);
    if machine.load(0, bytes).and(handler).is_err() {
        return false;
    }
    let types = Types {
        state: 0,
        list: 4,
        name: 12,
        kallsyms: 20,
        sect_attrs: 24,
        section_count: 0,
        sections: 4,
        section_size: 8,
        section_address: 4,
        comm: 12,
    };
    let kernel = LinuxLayout {
        module_hooks: Vec::new(),
        modules: Some(KSEG0),
        interrupt_dispatcher: 0..0,
        kernel_stack: KSEG0,
        types: Some(types),
    };
    let (system, modules) = (machine.system(), loaded_modules(machine.system(), &kernel));
    _ = (present_task(system, &kernel), machine.peek(0xc000_0000, 4));
    modules.iter().take(2).for_each(|module| _ = module.symbols_in_guest(system));
    !modules.is_empty()
}

pub fn seeds() -> Vec<Vec<u8>> {
    use Kind::*;
    let talk: [(Kind, u32, &[u8]); 10] = [
        (CannotMount, 0, b""),
        (Next, 0, b""),
        (WantsInput, 0, b""),
        (Output, 1, b"hi"),
        (Folder, 0o755, b"e"),
        (Link, 0, b"e/up\0../.."),
        (File, 0o644, b"d"),
        (Data, 0, b"new"),
        (File, 0o644, b"e/up/x"),
        (Ended, 0, b""),
    ];
    let framed = |&(kind, value, data): &(Kind, u32, &[u8])| {
        let message = Message::new(kind, value, data).encode();
        [&[message.len() as u8], &message[..]].concat()
    };
    let talks = [&talk[..], &[&talk[..8], &talk[9..]].concat()]
        .map(|talk| [0].into_iter().chain(talk.iter().flat_map(framed)).collect());
    // The list's head, and a module at 8 whose table of sections is at 36 and of symbols at 48.
    let words = [
        KSEG0 + 12,
        KSEG0 + 12,
        0,
        KSEG0,
        KSEG0,
        0x6d,
        0,
        KSEG0 + 48,
        KSEG0 + 36,
        1,
        KSEG0 + 20,
        0xc000_0000,
        KSEG0,
        3,
        KSEG0,
    ];
    let memory = noise()
        .into_iter()
        .take(2)
        .map(|rest| words.iter().flat_map(|word| word.to_le_bytes()).chain(rest).collect());
    talks.into_iter().chain(memory).chain([module()]).collect()
}

/// An object file with a function, and a line for it whose address needs a relocation.
fn module() -> Vec<u8> {
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
    let names = b"\0.text\0.gnu.linkonce.this_module\0.debug_line\0.debug_info\0.debug_abbrev\0";
    let line = b"\x20\0\0\0\x02\0\x0e\0\0\0\x01\x01\xfb\x0e\x01\0a.c\0\0\0\0\0\0\x05\x02\0\0\0\0\x06\x77\0\x01\x01";
    let unit = b"\x0c\0\0\0\x02\0\0\0\0\0\x04\x01\0\0\0\0";
    // The name, the type, the flags, the link, the information, and the contents.
    let sections: [(_, _, _, _, _, &[u8]); 9] = [
        (0, 0, 0, 0, 0, b""),
        (0, 3, 0, 0, 0, names),
        (1, 1, 6, 0, 0, &[0; 16]),
        (7, 1, 3, 0, 0, &[0; 4]),
        (0, 2, 0, 1, 1, &words(&[0, 0, 0, 0, 2, 0, 16, 0x2_0012])),
        (33, 1, 0, 0, 0, line),
        (0, 9, 0, 4, 5, &words(&[27, 0x102])),
        (45, 1, 0, 0, 0, unit),
        (57, 1, 0, 0, 0, b"\x01\x11\0\x10\x06\0\0\0"),
    ];
    let mut file =
        words(&[0x464c_457f, 0x1_0101, 0, 0, 0x8_0001, 1, 0, 0, 52, 0, 52, 40 << 16, 0x1_0009]);
    let mut offset = 52 + 40 * sections.len() as u32;
    for (name, kind, flags, link, info, bytes) in sections {
        file.extend(words(&[name, kind, flags, 0, offset, bytes.len() as u32, link, info, 1, 0]));
        offset += bytes.len() as u32;
    }
    file.extend(sections.iter().flat_map(|section| section.5));
    let symbols = ModuleFile::parse(&file).unwrap().symbols(&[(".text".into(), 0x1000)].into());
    assert_eq!(symbols.line_rows(&|_, _| true)[0].code.start, 0x1000);
    file
}
