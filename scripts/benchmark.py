#!/usr/bin/env python3
"""Time the same kernel and workloads on Millrace and on QEMU, in alternation.

Every sample boots the `linux` guest's kernel and initramfs afresh, and is timed by the host's
clock between markers on the serial port. A ratio above 1 means that Millrace is faster.
"""

import argparse
import json
import os
import select
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import IO

ROOT = Path(__file__).resolve().parent.parent
FILES = ROOT / "scripts" / "benchmark"

ROWS = {
    "boot": "boot",
    "shell": "shell arithmetic",
    "fork": "fork and exec",
    "sha256": "sha256",
    "gzip": "gzip",
    "awk": "awk floating point",
    "pipe": "pipe round trips",
}
TOOLS = {"qemu-system-mipsel": "qemu-system-mips", "dtc": "device-tree-compiler", "cpio": "cpio"}

# lpj skips the delay-loop calibration, which QEMU would sit out in real time.
COMMAND_LINE = "console=ttyS0,115200 panic=-1 lpj=100000"
PROMPT = "~ # "
TIMEOUT_SECONDS = 300

Command = Sequence[str | Path]


class BenchmarkError(Exception):
    """A run that gave no valid sample."""


class Console:
    """An emulator's serial output, read as it comes."""

    def __init__(self, name: str, stream: IO[bytes]) -> None:
        self.name = name
        self.stream = stream
        self.unread = b""
        self.everything = b""

    def read_until(self, marker: str) -> str:
        """Wait for the marker, and return what came before it."""
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while marker.encode() not in self.unread:
            ready, _, _ = select.select([self.stream], [], [], max(0, deadline - time.monotonic()))
            chunk = os.read(self.stream.fileno(), 65536) if ready else b""
            if not chunk:
                tail = self.unread[-600:].decode(errors="replace")
                raise BenchmarkError(f"{self.name} never printed {marker!r}. It ended on:\n{tail}")
            self.unread += chunk
            self.everything += chunk
        before, _, self.unread = self.unread.partition(marker.encode())
        return before.decode(errors="replace")

    def time_workload(self) -> float:
        """Return the seconds between the markers, if the workload's result is right."""
        self.read_until("<start>")
        start = time.perf_counter()
        self.read_until("<stop>")
        seconds = time.perf_counter() - start
        verdict = self.read_until("<end>").strip()
        if verdict != "<correct>":
            raise BenchmarkError(f"wrong result on {self.name}: {verdict}")
        return seconds


def shell_line(row: str, *, dry: bool = False) -> str:
    """Return what to type at the guest's prompt to run a workload."""
    return f"sh /benchmark/run.sh {row}" + (" dry" if dry else "")


class Qemu:
    """QEMU's mipssim with a 24Kf: Release 2 with an FPU, at full speed (no -icount)."""

    KERNEL, TREE, INITRAMFS = 0x0010_0000, 0x0100_0000, 0x0200_0000

    def __init__(self, guest: Path, initramfs: Path, scratch: Path) -> None:
        tree, rom = scratch / "qemu.dtb", scratch / "qemu.rom"
        chosen = f"""/ {{ chosen {{
            bootargs = "{COMMAND_LINE}";
            linux,initrd-start = <{self.INITRAMFS}>;
            linux,initrd-end = <{self.INITRAMFS + initramfs.stat().st_size}>;
        }}; }};"""
        source = (FILES / "qemu.dts").read_text() + chosen
        subprocess.run(["dtc", "-q", "-O", "dtb", "-o", tree], input=source, text=True, check=True)
        rom.write_bytes(self.boot_rom())

        self.command = ["qemu-system-mipsel", "-M", "mipssim", "-cpu", "24Kf", "-m", "128"]
        self.command += ["-nic", "none", "-display", "none", "-monitor", "none"]
        self.command += ["-serial", "stdio", "-bios", str(rom)]
        loads = {self.KERNEL: guest / "kernel.bin", self.TREE: tree, self.INITRAMFS: initramfs}
        for address, file in loads.items():
            self.command += ["-device", f"loader,file={file},addr={address},force-raw=on"]

    def boot_rom(self) -> bytes:
        """Return code that enters the kernel with its device tree, by the UHI convention."""
        return struct.pack(
            "<5I",
            0x2404_FFFE,  # li   a0, -2
            0x3C05_8000 | self.TREE >> 16,  # lui  a1, tree
            0x3C19_8000 | self.KERNEL >> 16,  # lui  t9, kernel
            0x0320_0008,  # jr   t9
            0x0000_0000,  # nop
        )

    def sample(self, row: str) -> float:
        """Return the seconds that one run of the row takes."""
        start = time.perf_counter()
        pipe = subprocess.PIPE
        with subprocess.Popen(
            self.command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT
        ) as vm:
            try:
                assert vm.stdin
                assert vm.stdout
                console = Console("QEMU", vm.stdout)
                console.read_until(PROMPT)
                if row == "boot":
                    return time.perf_counter() - start
                vm.stdin.write(shell_line(row).encode() + b"\n")
                vm.stdin.flush()
                return console.time_workload()
            finally:
                vm.kill()  # The board has no way to power off.


@dataclass
class Sample:
    """One run on Millrace. The instructions are those of the whole run, boot included."""

    seconds: float
    instructions: int


class Millrace:
    """The Ma-River board, as Release 2 so that the kernel takes the same paths as on QEMU."""

    def __init__(
        self, run: Command, guest: Path, initramfs: Path, scratch: Path, *, animated: bool = False
    ) -> None:
        self.stats = scratch / "stats.json"
        self.command = [*run, "--isa", "mips32r2", "--stats", self.stats]
        self.command += ["--kernel", guest / "kernel.elf", "--initrd", initramfs]
        self.command += ["--append", COMMAND_LINE, "--expect", PROMPT]
        if animated:
            self.command += ["--send", "wireframe & sleep 0.5", "--expect", PROMPT]

    def sample(self, row: str, *, dry: bool = False) -> Sample:
        """Run the row once."""
        steps = [] if row == "boot" else ["--send", shell_line(row, dry=dry), "--expect", "<end>"]
        start = time.perf_counter()
        with subprocess.Popen(
            [*self.command, *steps],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as vm:
            try:
                assert vm.stdout
                console = Console("Millrace", vm.stdout)
                console.read_until(PROMPT)
                seconds = time.perf_counter() - start if row == "boot" else console.time_workload()
                rest, _ = vm.communicate(timeout=TIMEOUT_SECONDS)
            finally:
                vm.kill()
        if b"no window" in console.everything:
            raise BenchmarkError("the window did not open; set DISPLAY, or use xvfb-run")
        if vm.returncode != 0:
            raise BenchmarkError(f"Millrace exited with {vm.returncode}: {rest.decode()}")
        return Sample(seconds, json.loads(self.stats.read_text())["instructions"])


def add_workloads(initramfs: Path, scratch: Path) -> Path:
    """Return a copy of the initramfs with /benchmark in it. Linux unpacks joined archives."""
    names = sorted(str(path.relative_to(FILES.parent)) for path in [FILES, *FILES.rglob("*")])
    archive = subprocess.check_output(
        ["cpio", "--create", "--format=newc", "--owner=0:0", "--quiet"],
        input="\n".join(names).encode(),
        cwd=FILES.parent,
    )
    joined = scratch / "initramfs.cpio"
    joined.write_bytes(initramfs.read_bytes() + archive)
    return joined


def compare(row: str, rounds: int, millrace: Millrace, qemu: Qemu) -> str:
    """Measure one row, and return its line of the table."""
    pairs = [(millrace.sample(row), qemu.sample(row)) for _ in range(rounds)]
    ours = median(sample.seconds for sample, _ in pairs)
    theirs = median(seconds for _, seconds in pairs)
    ratios = [seconds / sample.seconds for sample, seconds in pairs]
    around_the_work = 0 if row == "boot" else millrace.sample(row, dry=True).instructions
    instructions = median(sample.instructions for sample, _ in pairs) - around_the_work
    return (
        f"{ROWS[row]:<20}{ours:>10.3f}{theirs:>9.3f}{theirs / ours:>8.2f}"
        f"{min(ratios):>8.2f} -{max(ratios):>6.2f}{instructions / ours / 1e6:>18,.0f}"
    )


def window_cost(row: str, rounds: int, headless: Millrace, windowed: Millrace) -> str:
    """Measure what the window adds to one row, and return its line of the table."""
    pairs = [(headless.sample(row).seconds, windowed.sample(row).seconds) for _ in range(rounds)]
    without, with_window = (median(column) for column in zip(*pairs, strict=True))
    costs = [after / before - 1 for before, after in pairs]
    return (
        f"{ROWS[row]:<20}{without:>10.3f}{with_window:>10.3f}{with_window / without - 1:>+9.1%}"
        f"{min(costs):>+9.1%} to {max(costs):+.1%}"
    )


def parse_arguments() -> argparse.Namespace:
    """Read the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)} (all)")
    parser.add_argument("--rounds", type=int, default=5, help="samples to take the median of (5)")
    parser.add_argument("--core", default="jit", help="Millrace's core (jit)")
    parser.add_argument(
        "--clock",
        choices=["host", "virtual"],
        default="host",
        help="Millrace's clock (host, which like QEMU's skips no idle time)",
    )
    parser.add_argument(
        "--window",
        action="store_true",
        help="with an animation running, compare an open window with none, and not with QEMU",
    )
    parser.add_argument("--millrace", type=Path, help="the binary (a fresh release build)")
    arguments = parser.parse_args()
    for row in arguments.rows:
        if row not in ROWS:
            parser.error(f"there is no row {row!r}; choose from {', '.join(ROWS)}")
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    return arguments


def build_millrace() -> Path:
    """Build the release binary, and return its path."""
    command = ["cargo", "build", "--release", "--bin", "millrace"]
    output = subprocess.check_output(
        [*command, "--message-format=json-render-diagnostics"], cwd=ROOT
    )
    messages = map(json.loads, output.splitlines())
    return next(Path(message["executable"]) for message in messages if message.get("executable"))


def main() -> None:
    """Print the table, a row at a time."""
    arguments = parse_arguments()
    if missing := [package for tool, package in TOOLS.items() if not shutil.which(tool)]:
        raise BenchmarkError(f"first run: sudo apt-get install {' '.join(missing)}")
    binary = arguments.millrace or build_millrace()
    subprocess.run([binary, "images", "build", "linux"], stdout=subprocess.DEVNULL, check=True)
    guest = Path(subprocess.check_output([binary, "images", "path", "linux"], text=True).strip())

    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        initramfs = add_workloads(guest / "initramfs.cpio", scratch)
        run = [binary, "run", "--core", arguments.core, "--clock", arguments.clock]
        if arguments.window:
            headless, windowed = (
                Millrace([*run, option], guest, initramfs, scratch, animated=True)
                for option in ["--headless", "--window"]
            )
            print(f"The window's cost with an animation running, median of {arguments.rounds}")
            print(f"{'':<20}headless s  window s     cost    its range")
            for row in arguments.rows or ROWS:
                print(window_cost(row, arguments.rounds, headless, windowed), flush=True)
            return

        millrace = Millrace([*run, "--headless"], guest, initramfs, scratch)
        qemu = Qemu(guest, initramfs, scratch)

        version = subprocess.check_output([qemu.command[0], "--version"], text=True).split()[3]
        print(f"Millrace ({arguments.core}) against QEMU {version}, median of {arguments.rounds}")
        print(f"{'':<20}Millrace s   QEMU s   ratio     its range   Millrace M instr/s")
        for row in arguments.rows or ROWS:
            print(compare(row, arguments.rounds, millrace, qemu), flush=True)


if __name__ == "__main__":
    try:
        main()
    except (BenchmarkError, OSError, subprocess.SubprocessError) as error:
        sys.exit(f"benchmark: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
