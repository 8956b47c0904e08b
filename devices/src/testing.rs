//! A bench that drives one device as the bus would.

use crate::{Context, Device, DmaMemory, Input, Output, Time, Width};

struct NoMemory;

impl DmaMemory for NoMemory {
    fn read(&self, _address: u32, buffer: &mut [u8]) {
        buffer.fill(0);
    }
}

pub struct Bench<D> {
    pub device: D,
    pub now: Time,
    pub output: Vec<Output>,
    /// How many calls have pulsed an interrupt.
    pub pulses: u32,
}

impl<D: Device> Bench<D> {
    pub fn new(device: D) -> Self {
        Self { device, now: 0, output: Vec::new(), pulses: 0 }
    }

    fn call<T>(&mut self, action: impl FnOnce(&mut D, &mut Context) -> T) -> T {
        let mut context =
            Context { now: self.now, memory: &NoMemory, output: &mut self.output, pulses: 0 };
        let result = action(&mut self.device, &mut context);
        self.pulses += u32::from(context.pulses != 0);
        result
    }

    pub fn read(&mut self, offset: u32) -> u32 {
        self.call(|device, context| device.read(offset, Width::Word, context))
    }

    pub fn write(&mut self, offset: u32, value: u32) {
        self.call(|device, context| device.write(offset, Width::Word, value, context));
    }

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

    pub fn interrupting(&self) -> bool {
        self.device.interrupts() != 0
    }
}
