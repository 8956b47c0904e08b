//! What the reference CPU has in place of a device: it answers with what the real one answered.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use crate::devices::{Context, Device, Register, StateError, Time, Width};
use crate::system::Attachment;
use crate::system::bus::Bus;

/// The values that reads of any device have given, oldest first.
#[derive(Clone, Default)]
pub struct Answers(Arc<Mutex<VecDeque<u32>>>);

impl Answers {
    fn with<T>(&self, action: impl FnOnce(&mut VecDeque<u32>) -> T) -> T {
        action(&mut self.0.lock().expect("nothing panics while it holds the lock"))
    }

    pub fn add(&self, value: u32) {
        self.with(|answers| answers.push_back(value));
    }

    /// A bus with these answers wherever `original` has a device.
    pub fn in_place_of(&self, original: &Bus) -> Bus {
        let stand_in = |real: &Attachment| Attachment {
            name: real.name.clone(),
            wires: Vec::new(),
            device: Box::new(self.clone()),
            ..*real
        };
        Bus::new(original.devices().map(stand_in).collect())
    }
}

impl Device for Answers {
    fn registers(&self) -> &'static [Register] {
        &[]
    }

    fn peek(&self, _: u32, _: Time) -> u32 {
        self.with(|answers| answers.front().copied()).unwrap_or(0)
    }

    fn read(&mut self, _: u32, _: Width, _: &mut Context) -> u32 {
        self.with(VecDeque::pop_front).unwrap_or(0)
    }

    fn write(&mut self, _: u32, _: Width, _: u32, _: &mut Context) {}

    fn save(&self) -> Vec<u8> {
        Vec::new()
    }

    fn restore(&mut self, _: &[u8]) -> Result<(), StateError> {
        Ok(())
    }
}
