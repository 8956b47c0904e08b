//! A device that is nothing but its table of registers.

use super::RegisterTable;
use crate::devices::peripheral::{BusError, Inspect, Io, Peripheral, Ports, SavedState};
use crate::devices::{
    Access, Direction, Mistake, Register, Request, StateError, Target, Time, Width,
};

/// The most bytes that the registers of one device may hold.
const CAPACITY: u64 = 1 << 20;

/// Registers that hold what is written to them, as far as their kinds of access allow.
pub struct PlainRegisters {
    table: RegisterTable,
    /// Each register's words: one, unless it is a buffer.
    values: Vec<Vec<u32>>,
}

impl PlainRegisters {
    pub fn validate(table: &RegisterTable) -> Result<(), String> {
        let sizes = table.registers.iter().map(|row| u64::from(row.buffer_size.unwrap_or(4)));
        match sizes.sum() {
            0 => Err("it needs a table `registers`".into()),
            1..=CAPACITY => Ok(()),
            _ => Err("its registers hold more than 1 MiB; make large memory a region".into()),
        }
    }

    pub fn new(table: RegisterTable) -> Self {
        let mut device = Self { table, values: Vec::new() };
        device.reset(0);
        device
    }

    /// The index of the register that an access reaches, and that of the word in it.
    fn find(&self, offset: u32, direction: Direction) -> Option<(usize, usize)> {
        let Target { register, byte, .. } = self.decode_offset(offset, direction)?;
        Some((self.index_of(register)?, byte as usize / 4))
    }

    fn index_of(&self, register: &Register) -> Option<usize> {
        self.table.registers.iter().position(|row| row.name == register.name)
    }

    fn bits_with(&self, register: usize, access: Access) -> u32 {
        let parts = self.table.behaviours[register].parts.iter();
        parts.filter(|(_, own)| *own == access).map(|(mask, _)| mask).sum()
    }
}

fn shift_of(offset: u32) -> u32 {
    8 * (offset % 4)
}

impl Peripheral for PlainRegisters {
    fn load(&mut self, offset: u32, width: Width, io: &mut Io) -> Result<u32, BusError> {
        let value = self.peek_register(offset, io.now()).unwrap_or(0);
        if let Some((register, word)) = self.find(offset, Direction::Read) {
            let lanes = width.mask() << shift_of(offset);
            self.values[register][word] &= !(lanes & self.bits_with(register, Access::ReadToClear));
        }
        Ok(value)
    }

    fn store(&mut self, offset: u32, width: Width, value: u32, _: &mut Io) -> Result<(), BusError> {
        let Some((register, word)) = self.find(offset, Direction::Write) else { return Ok(()) };
        let (lanes, value) = (width.mask() << shift_of(offset), value << shift_of(offset));
        let held = &mut self.values[register][word];
        for &(mask, access) in &self.table.behaviours[register].parts {
            let (mask, ones) = (mask & lanes, mask & lanes & value);
            match access {
                Access::ReadWrite | Access::WriteOnly => *held = *held & !mask | ones,
                Access::WriteOneToClear => *held &= !ones,
                Access::WriteOneToSet => *held |= ones,
                Access::WriteOneToToggle => *held ^= ones,
                _ => {}
            }
        }
        Ok(())
    }

    fn reset(&mut self, _now: Time) {
        let rows = self.table.registers.iter().zip(&self.table.behaviours);
        self.values = Vec::from_iter(rows.map(|(register, behaviour)| {
            vec![behaviour.reset.unwrap_or(0); register.buffer_size.unwrap_or(4) as usize / 4]
        }));
    }

    fn save_state(&self) -> SavedState {
        SavedState::encode(1, &self.values)
    }

    fn restore_state(&mut self, saved: &SavedState) -> Result<(), StateError> {
        let values: Vec<Vec<u32>> = saved.decode(1)?;
        if !values.iter().map(Vec::len).eq(self.values.iter().map(Vec::len)) {
            return Err(StateError::Impossible("it is of another table of registers"));
        }
        self.values = values;
        Ok(())
    }
}

impl Ports for PlainRegisters {}

impl Inspect for PlainRegisters {
    fn register_table(&self) -> &'static [Register] {
        self.table.registers
    }

    fn peek_register(&self, offset: u32, _now: Time) -> Option<u32> {
        let Some((register, word)) = self.find(offset, Direction::Read) else { return Some(0) };
        let hidden = self.bits_with(register, Access::WriteOnly);
        Some((self.values[register][word] & !hidden) >> shift_of(offset))
    }

    fn banked_value(&self, register: &Register) -> Option<u32> {
        Some(self.values[self.index_of(register)?][0])
    }

    fn lint(&mut self, request: Request, _now: Time) -> Option<Mistake> {
        super::table::lint_with_byte_enables(self, request)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::devices::Bench;

    fn bench(text: &str) -> Bench<PlainRegisters> {
        Bench::new(PlainRegisters::new(RegisterTable::parse(text.parse().unwrap(), 64).unwrap()))
    }

    #[test]
    fn each_kind_of_access_does_what_its_name_says() {
        for (access, first, second) in [
            ("rw", 0b0110, 0b0110),
            ("ro", 0b1100, 0b1100),
            ("wo", 0, 0),
            ("w1c", 0b1000, 0b1000),
            ("w1s", 0b1110, 0b1110),
            ("w1t", 0b1010, 0b1010),
            ("rc", 0b1100, 0),
        ] {
            let mut bench =
                bench(&format!("A = {{ offset = 4, reset = 12, access = '{access}' }}"));
            bench.write(4, 0b0110);
            assert_eq!((bench.read(4), bench.read(4)), (first, second), "{access}");
        }
    }

    #[test]
    fn fields_and_bytes_are_written_apart() {
        let fields = "{ ID = { bits = '31:24', access = 'ro' }, E = { bits = 8, access = 'w1c' } }";
        let mut bench =
            bench(&format!("A = {{ offset = 0, reset = 0x42000100, fields = {fields} }}"));
        bench.store(0, Width::Byte, 0xffff).unwrap();
        assert_eq!(bench.read(0), 0x4200_01ff);
        bench.write(0, 0xff55_0100);
        assert_eq!((bench.read(0), bench.load(2, Width::Half)), (0x4255_0000, Ok(0x4255)));
    }

    #[test]
    fn a_buffer_is_saved_and_reset() {
        let mut bench = bench("RAM = { offset = 16, size = 32 }");
        bench.write(44, 7);
        let saved = bench.device.save_state();
        bench.device.reset(0);
        assert_eq!(bench.read(44), 0);
        bench.device.restore_state(&saved).unwrap();
        assert_eq!((bench.read(44), bench.read(40), bench.read(48)), (7, 0, 0));
        assert!(self::bench("A = 0").device.restore_state(&saved).is_err());
    }
}
