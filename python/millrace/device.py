"""The base class of a device that a board file names with `model = "python"`.

Millrace carries this module and gives it to the device's process, so nothing needs installing.
"""

from __future__ import annotations

from typing import Callable

__all__ = ["BusError", "Device", "DmaError"]


class BusError(Exception):
    """Raise this in `read` or `write` to answer the access with an error."""


class DmaError(Exception):
    """A DMA transfer has reached beyond memory, and has moved nothing."""


class _Board:
    """What a device is connected to. A process has one device, and so one of these."""

    def __init__(self) -> None:
        self.clock_hz = 0
        self.now = 0
        self.levels = 0
        # Every output that has risen during the present request.
        self.risen = 0
        # In the order in which they were set.
        self.timers: list[tuple[int, Callable[[], object]]] = []

    def transfer(self, address: int, length: int, data: bytes | None) -> bytes | None:
        """Writes `data`, or else reads. Gives None if there is no memory."""
        return None


_board = _Board()


class Device:
    """A memory-mapped device. Each reset makes a new object, with the board file's `parameters`.

    Keep all state in the object's attributes, since those are what a snapshot holds.
    """

    def read(self, offset: int, size: int) -> int:
        """Answers a load of 1, 2 or 4 bytes."""
        raise BusError

    def write(self, offset: int, size: int, value: int) -> None:
        """Takes a store of 1, 2 or 4 bytes."""
        raise BusError

    @property
    def now(self) -> int:
        """The guest's time, in ticks of the board's clock."""
        return _board.now

    @property
    def clock_hz(self) -> int:
        """The ticks in a second."""
        return _board.clock_hz

    def set_irq(self, high: object, output: int = 0) -> None:
        """Sets the level of an interrupt output. The board file lists them in order."""
        if not 0 <= output < 32:
            raise ValueError(f"an interrupt output is from 0 to 31, not {output}")
        bit = 1 << output
        if high:
            _board.risen |= bit & ~_board.levels
        _board.levels = _board.levels | bit if high else _board.levels & ~bit

    def set_timer(self, ticks: int, method: Callable[[], object]) -> None:
        """Calls `method` once, after at least one tick. This replaces an earlier timer for it."""
        if ticks < 0:
            raise ValueError(f"a timer cannot be set for {ticks} ticks")
        self.cancel_timer(method)
        _board.timers.append((_board.now + max(int(ticks), 1), method))

    def cancel_timer(self, method: Callable[[], object]) -> None:
        """Takes back the timer for `method`, if there is one."""
        _board.timers = [timer for timer in _board.timers if timer[1] != method]

    def dma_read(self, address: int, length: int) -> bytes:
        """Reads RAM or ROM at a physical address."""
        data = _board.transfer(address, length, None)
        if data is None:
            raise DmaError(f"cannot read {length} bytes at the physical address {address:#x}")
        return data

    def dma_write(self, address: int, data: bytes | bytearray) -> None:
        """Writes RAM at a physical address."""
        if _board.transfer(address, len(data), bytes(memoryview(data))) is None:
            raise DmaError(f"cannot write {len(data)} bytes at the physical address {address:#x}")
