"""The process of a Python device. Millrace's `src/custom/protocol.rs` describes what it says."""

from __future__ import annotations

import contextlib
import importlib.machinery
import importlib.util
import io
import json
import operator
import os
import pickle
import random
import signal
import struct
import sys
import traceback
from typing import Callable

from millrace import device
from millrace.device import BusError, Device, DmaError

VERSION = 1
NONE = 2**64 - 1
HEADER = struct.Struct("<2I5Q")
RESET, READ, WRITE, ADVANCE, PEEK, SAVE, RESTORE = range(1, 8)
HELLO, DONE, DMA_READ, DMA_WRITE, PRINT, ALIVE, FAILED = range(1, 8)


class Refusal(Exception):
    """A failure that a traceback would not explain."""


class DmaWhilePeeking(Exception):
    """Ends a debugger's read, which must not touch memory."""


class Link(device._Board):
    """The board, as it is reached through the socket on standard input."""

    def __init__(self, clock_hz: int) -> None:
        super().__init__()
        self.clock_hz = clock_hz
        self.is_peeking = False
        self.reaches_memory = False
        self.reader = os.fdopen(os.dup(0), "rb")
        self.socket = os.dup(0)
        # The device's own code must not meet the socket there.
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def send(self, kind: int, *words: int, data: bytes = b"") -> None:
        rest = memoryview(HEADER.pack(kind, len(data), *(*words, 0, 0, 0, 0, 0)[:5]) + data)
        with contextlib.suppress(ConnectionError):
            while rest:
                rest = rest[os.write(self.socket, rest) :]

    def receive(self) -> tuple[int, list[int], bytes]:
        """Raises EOFError once the run is over."""
        header = self.reader.read(HEADER.size)
        if len(header) < HEADER.size:
            raise EOFError
        kind, length, *words = HEADER.unpack(header)
        return kind, words, self.reader.read(length)

    def transfer(self, address: int, length: int, data: bytes | None) -> bytes | None:
        if self.is_peeking:
            raise DmaWhilePeeking
        if not self.reaches_memory:
            raise DmaError(
                "DMA works only in read, write and timers; in __init__, set a timer for it"
            )
        if not (0 <= address <= NONE and 0 <= length <= NONE):
            return None
        self.send(DMA_READ if data is None else DMA_WRITE, address, length, data=data or b"")
        _, words, answer = self.receive()
        return answer if words[0] else None


class Printer(io.TextIOBase):
    """Standard output, whose lines Millrace shows with the device's name."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.unfinished = ""

    def write(self, text: str) -> int:
        if not self.link.is_peeking:
            lines, _, self.unfinished = (self.unfinished + text).rpartition("\n")
            if lines:
                self.link.send(PRINT, data=lines.encode(errors="replace"))
        return len(text)

    def flush(self) -> None:
        if self.unfinished:
            self.write("\n")


class Server:
    """Carries out requests on the user's device."""

    def __init__(self, link: Link, make: Callable[[], Device]) -> None:
        self.link = link
        self.make = make
        self.device = Device()
        self.failed_peeks: set[str] = set()

    def serve(self, kind: int, words: list[int], data: bytes) -> None:
        link, (now, offset, size, written, _) = self.link, words
        value, state, link.risen = 0, b"", 0
        link.reaches_memory = kind in (READ, WRITE, ADVANCE)
        if kind == RESET:
            link.now, link.levels, link.timers = now, 0, []
            self.device = self.make()
        elif kind == SAVE:
            state = self.save()
        elif kind == RESTORE:
            self.device, link.now, link.levels, link.timers, dice = pickle.loads(data)
            random.setstate(dice)
        elif kind == PEEK:
            value = self.peek(now, offset)
        else:
            self.advance(now)
            try:
                if kind == READ:
                    value = self.read(offset, size)
                elif kind == WRITE:
                    self.device.write(offset, size, written)
            except BusError:
                value = NONE
        deadline = min([NONE, *(due for due, _ in link.timers)])
        link.send(DONE, value, link.levels, link.risen & ~link.levels, 0, deadline, data=state)

    def read(self, offset: int, size: int) -> int:
        value = self.device.read(offset, size)
        try:
            return operator.index(value) & 0xFFFF_FFFF
        except TypeError:
            call = f"{type(self.device).__name__}.read({offset:#x}, {size})"
            raise Refusal(f"{call} has returned {value!r}, which is no integer") from None

    def advance(self, now: int) -> None:
        """Each timer sees the time for which it was set, so one that repeats does not drift."""
        link = self.link
        while link.timers:
            first = min(link.timers, key=operator.itemgetter(0))
            if first[0] > now:
                break
            link.timers.remove(first)
            link.now, method = first
            method()
        link.now = now

    def save(self) -> bytes:
        link = self.link
        try:
            state = self.device, link.now, link.levels, link.timers, random.getstate()
            return pickle.dumps(state, protocol=4)
        except Exception as error:
            raise Refusal(
                f"its state cannot be saved, as snapshots, recordings and gdb need: {error}\n"
                "Give timers a method, not a lambda, and leave open files and the like out of the "
                "state with __getstate__"
            ) from None

    def peek(self, now: int, offset: int) -> int:
        """Reads a copy of the device, since a read may have effects."""
        link = self.link
        before = self.device, link.now, link.levels, link.timers
        dice, link.is_peeking = random.getstate(), True
        try:
            self.device, _, _, link.timers, _ = pickle.loads(self.save())
            self.advance(now)
            return self.read(offset, 4)
        except (BusError, DmaWhilePeeking):
            return NONE
        except Exception as error:
            # The guest has not made this read, so the run goes on.
            text = f"a debugger's read has failed:\n{describe(error)}"
            if text not in self.failed_peeks:
                self.failed_peeks.add(text)
                link.send(PRINT, data=text.encode(errors="replace"))
            return NONE
        finally:
            self.device, link.now, link.levels, link.timers = before
            link.is_peeking = False
            random.setstate(dice)


def load_class(source: str, name: str) -> type[Device]:
    """The class of that name, or else the only device that the file defines."""
    path = os.path.abspath(source)
    sys.path.insert(0, os.path.dirname(path))
    # Pickles name the module, and the file's own name may be that of one of Python's.
    loader = importlib.machinery.SourceFileLoader("__device__", path)
    spec = importlib.machinery.ModuleSpec(loader.name, loader, origin=path)
    spec.has_location = True
    module = sys.modules[loader.name] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    found = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Device) and value is not Device
    }
    own = [key for key, value in found.items() if value.__module__ == loader.name]
    if name in found or (not name and len(own) == 1):
        return found[name or own[0]]
    if not found:
        raise Refusal(f"{source} has no class that is derived from millrace.device.Device")
    raise Refusal(f"the key `class` must name one of the devices in {source}: {', '.join(found)}")


def describe(error: BaseException) -> str:
    """A traceback with only the user's frames."""
    if isinstance(error, Refusal):
        return str(error)
    report = traceback.TracebackException.from_exception(error)
    is_ours = ("<millrace>", "<frozen ")
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(is_ours)]
    return "".join(report.format())


def end_with_parent() -> None:
    """A device that hangs would not notice that Millrace has been killed."""
    parent = os.getppid()
    signal.signal(signal.SIGALRM, lambda *_: os.getppid() == parent or os._exit(1))
    signal.setitimer(signal.ITIMER_REAL, 1, 1)


def main(source: str, class_name: str, parameters: str, clock_hz: str) -> None:
    link = device._board = Link(int(clock_hz))
    printer = sys.stdout = Printer(link)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    end_with_parent()
    random.seed(0)
    try:
        model = load_class(source, class_name)
        server = Server(link, lambda: model(**json.loads(parameters)))
        link.send(HELLO, VERSION)
        while True:
            try:
                request = link.receive()
            except (EOFError, ConnectionError):
                # Millrace listens no more.
                if printer.unfinished:
                    print(printer.unfinished, file=sys.stderr)
                return
            server.serve(*request)
    except BaseException as error:
        printer.flush()
        link.send(FAILED, data=describe(error).encode(errors="replace"))
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
