"""A device that turns a text in memory into capitals, and interrupts when it is done."""

from millrace.device import Device

ADDRESS, LENGTH, STATUS = 0, 4, 8


class Shouter(Device):
    """A write to LENGTH starts it."""

    def __init__(self, ticks_per_byte: int) -> None:
        self.ticks_per_byte = ticks_per_byte
        self.registers = {ADDRESS: 0, LENGTH: 0, STATUS: 0}

    def read(self, offset: int, size: int) -> int:
        """Gives 0 where there is no register."""
        return self.registers.get(offset, 0)

    def write(self, offset: int, size: int, value: int) -> None:
        """A 1 clears STATUS."""
        self.registers[offset] = (
            self.registers[STATUS] & ~value if offset == STATUS else value
        )
        self.set_irq(self.registers[STATUS])
        if offset == LENGTH:
            self.set_timer(value * self.ticks_per_byte, self.finish)

    def finish(self) -> None:
        """Does all the work at once, when its time is up."""
        address = self.registers[ADDRESS]
        self.dma_write(address, self.dma_read(address, self.registers[LENGTH]).upper())
        self.registers[STATUS] = 1
        self.set_irq(True)
