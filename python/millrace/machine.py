"""A running machine, with a method for each common command."""

from __future__ import annotations

import contextlib
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Literal

from .connection import Connection, MillraceError

File = str | os.PathLike[str]
CardMode = Literal["rw", "ro", "scratch"]
Screen = Literal["vga", "lcd", "panel"]

# How long a run may take to end before it is made to.
PATIENCE_SECONDS = 30


class Machine:
    """A machine that runs with `--control`. A command that fails raises `MillraceError`."""

    def __init__(self, socket: File) -> None:
        """Connect to a machine that is running already."""
        #: The seconds of the host's time after which a command is given up, or None.
        self.timeout: float | None = 120
        self._connection = Connection(socket)
        self._owned = contextlib.ExitStack()
        self._process: subprocess.Popen[bytes] | None = None
        self._has_raised_ending = False

    @classmethod
    def start(cls, *arguments: File, show_serial: bool = False) -> Machine:
        """Start `millrace run ARGUMENTS`, paused, so that it runs only inside these methods.

        The program is `$MILLRACE`, or else `millrace`. `close` ends it.
        """
        with contextlib.ExitStack() as owned:
            socket = Path(owned.enter_context(tempfile.TemporaryDirectory())) / "control"
            command = [os.environ.get("MILLRACE", "millrace"), "run", *arguments]
            has_window = any(os.fspath(word).startswith("--window") for word in arguments)
            if not has_window and "--headless" not in arguments:
                command.append("--headless")
            process = subprocess.Popen(
                [*command, "--paused", "--control", socket],
                stdin=subprocess.DEVNULL,
                stdout=None if show_serial else subprocess.DEVNULL,
            )
            owned.callback(_end, process)
            while process.poll() is None:
                with contextlib.suppress(FileNotFoundError, ConnectionRefusedError):
                    machine = cls(socket)
                    machine._owned, machine._process = owned.pop_all(), process
                    return machine
                time.sleep(0.005)
            raise MillraceError(f"millrace exited with {process.returncode}, and has said why")

    def close(self) -> None:
        """Disconnect. If `start` began the run, end it, and raise if it has failed unnoticed."""
        process, self._process = self._process, None
        with self._owned, contextlib.closing(self._connection):
            if process is None:
                return
            with contextlib.suppress(MillraceError, OSError):
                self._connection.request("quit", "", 1)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(PATIENCE_SECONDS)
        if process.returncode != 0 and not self._has_raised_ending:
            raise MillraceError(f"millrace exited with {process.returncode}, and has said why")

    def __enter__(self) -> Machine:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def command(self, name: str, argument: str = "") -> dict[str, Any]:
        """Do any command, and return the whole response."""
        try:
            return self._connection.request(name, argument, self.timeout)
        except MillraceError:
            self._has_raised_ending |= self._connection.has_heard_ending
            raise

    def expect(self, text: str) -> str:
        """Run until the serial port shows the text. Return what came since the last match."""
        return str(self.command("expect", text)["text"])

    def expect_regex(self, pattern: str) -> str:
        """Run until a line on the serial port matches. Return the match."""
        return str(self.command("expect-regex", pattern)["value"])

    def send(self, line: str) -> None:
        """Type a line on the serial port, and run until the guest has read it."""
        self.command("send", line)

    def ask(self, line: str, prompt: str = "~ # ") -> str:
        """Type a line at a prompt. Return what comes between its echo and the next prompt.

        Give the whole prompt. The default is that of a Linux guest in root's home.
        """
        self.send(line)
        output = self.expect(prompt)
        # A line editor breaks the echo at the terminal's edge.
        echo = re.compile("\n?".join(map(re.escape, line)) + "\n")
        while not echo.match(output) and line.startswith(output.replace("\n", "") + prompt):
            output += prompt + self.expect(prompt)
        found = echo.match(output)
        return output[found.end() if found else 0 :].removesuffix("\n")

    def transcript(self) -> str:
        """Return the serial output so far: all of it, or at least the last MiB."""
        return str(self.command("transcript")["text"])

    def wait(self, seconds: float) -> None:
        """Let the guest's time pass."""
        self.command("wait", str(seconds))

    def run(self, instructions: int) -> None:
        """Let so many instructions pass."""
        self.command("run", str(instructions))

    def pause(self) -> None:
        """From now on, run only inside commands."""
        self.command("pause")

    def resume(self) -> None:
        """Run freely between commands."""
        self.command("resume")

    def reset(self) -> None:
        """Reset the board, and load its software again."""
        self.command("reset")

    def type(self, line: str) -> None:
        """Type a line on the PS/2 keyboard."""
        self.command("type", line)

    def key(self, name: str) -> None:
        """Strike a key, such as `Down` or `Ctrl+c`."""
        self.command("key", name)

    def touch(self, x: int, y: int) -> None:
        """Tap the LCD."""
        self.command("touch", f"{x},{y}")

    def switch(self, number: int, *, down: bool) -> None:
        """Move a switch."""
        self.command("switch", f"{number}={'down' if down else 'up'}")

    def keypad(self, number: int) -> None:
        """Press and release a key of the keypad."""
        self.command("keypad", str(number))

    def eject_card(self) -> None:
        """Take the SD card out. Linux notices within a second or two of its time."""
        self.command("eject-card")

    def insert_card(
        self, image: File | None = None, mode: CardMode = "rw", *, raw: bool = False
    ) -> None:
        """Put a card with this image into the empty slot, or put the last card back as it was."""
        if image is None:
            if mode != "rw" or raw:
                raise ValueError("a card that is put back keeps its mode")
            self.command("insert-card")
        else:
            self.command("insert-card", f"{mode}{',raw' if raw else ''}={Path(image).absolute()}")

    def pixel(self, screen: Screen, x: int, y: int) -> int:
        """Return a pixel's colour as 0xRRGGBB."""
        return int(self.command("pixel", f"{screen} {x},{y}")["value"])

    def screenshot(self, screen: Screen, file: File) -> None:
        """Write a PNG."""
        self.command("screenshot", f"{screen}={Path(file).absolute()}")

    def save(self, file: File) -> None:
        """Write a snapshot."""
        self.command("save", str(Path(file).absolute()))

    def restore(self, file: File) -> None:
        """Go back to a snapshot of the same board."""
        self.command("restore", str(Path(file).absolute()))

    def register(self, name: str) -> int:
        """Return a register, such as `pc`, `sp` or `status`."""
        return int(self.command("register", name)["value"])

    def set_register(self, name: str, value: int) -> None:
        """Write a register."""
        self.command("register", f"{name} {value:#x}")

    def read_memory(self, address: int, length: int) -> bytes:
        """Return the bytes at a virtual address."""
        return bytes.fromhex(self.command("memory", f"{address:#x} {length}")["value"])

    def write_memory(self, address: int, data: bytes) -> None:
        """Write to the RAM or ROM at a virtual address."""
        self.command("write-memory", f"{address:#x} {data.hex(' ')}")

    def stats(self) -> dict[str, Any]:
        """Return the counts of instructions and the like, and the guest's time."""
        return dict(self.command("stats")["value"])


def _end(process: subprocess.Popen[bytes]) -> None:
    # On SIGTERM, Millrace still closes its files.
    process.terminate()
    try:
        process.wait(PATIENCE_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
