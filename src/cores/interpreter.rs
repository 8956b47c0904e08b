//! The reference engine: it decodes each word once, and keeps the result by physical page.

use super::Core;
use super::execute::{Flow, execute, step};
use crate::cpu::Exception;
use crate::isa::{Instruction, decode};
use crate::machine::System;
use crate::machine::memory::{Frame, PAGE_SIZE, WORDS_PER_PAGE, word_index};

type Page = [Instruction; WORDS_PER_PAGE];

pub struct Interpreter {
    /// Indexed by frame.
    pages: Vec<Option<Box<Page>>>,
}

impl Interpreter {
    pub fn new(system: &System) -> Self {
        Self { pages: vec![None; system.memory.frames()] }
    }
}

impl Core for Interpreter {
    fn run(&mut self, system: &mut System) {
        while system.clock.budget > 0 {
            while let Some(frame) = system.memory.stale.pop() {
                self.pages[frame.0] = None;
            }
            match system.code_frame(system.cpu.pc) {
                Some(frame) => {
                    let blank = || Box::new([Instruction::UNDECODED; WORDS_PER_PAGE]);
                    run_page(system, frame, self.pages[frame.0].get_or_insert_with(blank));
                }
                None => _ = step(system),
            }
        }
    }
}

/// Runs for as long as the next instruction is sure to come from `frame`.
fn run_page(system: &mut System, frame: Frame, page: &mut Page) {
    let (mut pc, mut after_slot) = (system.cpu.pc, system.cpu.after_slot);
    let base = pc & !(PAGE_SIZE - 1);
    let mut raised: Option<Exception> = None;
    // A misaligned address counts as outside the page.
    while (pc ^ base) & !(PAGE_SIZE - 4) == 0 && system.clock.budget > 0 {
        system.clock.budget -= 1;
        let instruction = &mut page[word_index(pc)];
        match execute(system, instruction, pc) {
            Ok(Flow::Next) => Flow::Next.advance(&mut pc, &mut after_slot),
            Ok(flow @ Flow::Branch(_)) => flow.advance(&mut pc, &mut after_slot),
            Ok(flow) => {
                flow.advance(&mut pc, &mut after_slot);
                break;
            }
            Err(_) if *instruction == Instruction::UNDECODED => {
                *instruction = decode(system.memory.read_code(frame, pc), system.cpu.model.isa);
                system.clock.budget += 1;
            }
            Err(exception) => {
                raised = Some(exception);
                break;
            }
        }
    }
    (system.cpu.pc, system.cpu.after_slot) = (pc, after_slot);
    if let Some(exception) = raised {
        system.raise(exception);
    }
}
