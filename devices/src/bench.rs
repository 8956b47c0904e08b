//! A bench that drives one device as the bus would.

use crate::{Context, Device, DmaMemory, Input, Output, Time, Width};

impl DmaMemory for Vec<u8> {
    fn read(&self, address: u32, buffer: &mut [u8]) {
        for (byte, address) in buffer.iter_mut().zip(address as usize..) {
            *byte = self.get(address).copied().unwrap_or(0);
        }
    }
}

/// One device with no CPU, bus or host, for its tests.
#[non_exhaustive]
pub struct Bench<D> {
    /// The device.
    pub device: D,
    /// The present time.
    pub now: Time,
    /// What it sees as a bus master, from address 0 on. The rest reads 0.
    pub memory: Vec<u8>,
    /// Its messages so far.
    pub output: Vec<Output>,
    /// How many calls have pulsed an interrupt.
    pub pulses: u32,
}

impl<D: Device> Bench<D> {
    /// At time 0, with no memory.
    pub fn new(device: D) -> Self {
        Self { device, now: 0, memory: Vec::new(), output: Vec::new(), pulses: 0 }
    }

    fn call<T>(&mut self, action: impl FnOnce(&mut D, &mut Context) -> T) -> T {
        let mut context =
            Context { now: self.now, memory: &self.memory, output: &mut self.output, pulses: 0 };
        let result = action(&mut self.device, &mut context);
        self.pulses += u32::from(context.pulses != 0);
        result
    }

    /// Reads a word.
    pub fn read(&mut self, offset: u32) -> u32 {
        self.call(|device, context| device.read(offset, Width::Word, context))
    }

    /// Writes a word.
    pub fn write(&mut self, offset: u32, value: u32) {
        self.call(|device, context| device.write(offset, Width::Word, value, context));
    }

    /// Hands it a message from the host.
    pub fn receive(&mut self, input: &Input) {
        self.call(|device, context| device.receive(input, context));
    }

    /// Lets `ticks` pass, with every event that falls due on the way.
    pub fn wait(&mut self, ticks: Time) {
        let end = self.now + ticks;
        while let Some(due) = self.device.next_event().filter(|&due| due <= end) {
            self.now = self.now.max(due);
            self.call(|device, context| device.advance(context));
            assert!(self.device.next_event().is_none_or(|next| next > self.now));
        }
        self.now = end;
    }

    /// Whether any interrupt output is high.
    pub fn interrupting(&self) -> bool {
        self.device.interrupts() != 0
    }
}
