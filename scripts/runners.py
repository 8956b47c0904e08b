"""The three ways in which the benchmarks run a workload: on Millrace, on QEMU and natively."""

import contextlib
import json
import os
import select
import shutil
import signal
import struct
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Self

ROOT = Path(__file__).resolve().parent.parent
FILES = ROOT / "scripts" / "benchmark"

# lpj skips the delay-loop calibration, which QEMU would sit out in real time.
COMMAND_LINE = "console=ttyS0,115200 panic=-1 lpj=100000 nokaslr cryptomgr.notests"
PROMPT = "~ # "
TIMEOUT_SECONDS = 600

Command = Sequence[str | Path]


class BenchmarkError(Exception):
    """A run that gave no valid sample."""


class TooSlowError(BenchmarkError):
    """A run that took longer than it was given."""


@dataclass
class Sample:
    """One run. All but the seconds are of the whole run, boot included."""

    seconds: float
    peak_mib: float
    output: bytes
    instructions: int = 0


class Process:
    """A program whose output is read as it comes. It does not outlive its `with`."""

    def __init__(self, command: Command, environment: dict[str, str] | None = None) -> None:
        self.name = Path(command[0]).name
        self.started = time.perf_counter()
        pipe, joined = subprocess.PIPE, subprocess.STDOUT
        self.child = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=joined, env=environment
        )
        self.unread = b""
        self.everything = b""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: object, trace: TracebackType | None) -> None:
        self.child.send_signal(signal.SIGKILL)
        self.child.communicate()

    def type_line(self, line: str) -> None:
        """Send a line to its standard input."""
        assert self.child.stdin
        self.child.stdin.write(line.encode() + b"\n")
        self.child.stdin.flush()

    def read_until(self, marker: str, patience: float = TIMEOUT_SECONDS) -> str:
        """Wait for the marker, and return what came before it."""
        assert self.child.stdout
        stream, deadline = self.child.stdout, time.monotonic() + patience
        while marker.encode() not in self.unread:
            ready, _, _ = select.select([stream], [], [], max(0, deadline - time.monotonic()))
            chunk = os.read(stream.fileno(), 65536) if ready else b""
            if not chunk:
                tail = self.everything[-600:].decode(errors="replace")
                kind = BenchmarkError if ready else TooSlowError
                raise kind(f"{self.name} never printed {marker!r}. It ended on:\n{tail}")
            self.unread += chunk
            self.everything += chunk
        before, _, self.unread = self.unread.partition(marker.encode())
        return before.decode(errors="replace")

    def seconds_until(self, marker: str, patience: float = TIMEOUT_SECONDS) -> float:
        """Wait for the marker, and return the time from the process's start."""
        self.read_until(marker, patience)
        return time.perf_counter() - self.started

    def time_workload(self, patience: float = TIMEOUT_SECONDS) -> float:
        """Return the seconds between the markers, if the workload's result is right."""
        start = self.seconds_until("<start>")
        seconds = self.seconds_until("<stop>", patience) - start
        verdict = self.read_until("<end>").strip()
        if verdict != "<correct>":
            raise BenchmarkError(f"wrong result on {self.name}: {verdict}")
        return seconds

    def finish(self, seconds: float, *, kill: bool = False) -> Sample:
        """Wait for the end, or bring it about."""
        assert self.child.stdout
        if kill:
            self.child.kill()
        self.everything += self.child.stdout.read()
        _, status, usage = os.wait4(self.child.pid, 0)
        self.child.returncode = os.waitstatus_to_exitcode(status)
        if self.child.returncode != 0 and not kill:
            tail = self.everything[-600:].decode(errors="replace")
            raise BenchmarkError(f"{self.name} exited with {self.child.returncode}: {tail}")
        return Sample(seconds, usage.ru_maxrss / 1024, self.everything)


def shell_line(row: str, times: int) -> str:
    """Return what to type at the guest's prompt to run a workload."""
    return f"sh /benchmark/run.sh {row} {times}"


def archive(folder: Path, top: str) -> bytes:
    """Return a cpio archive of what is in the folder under that name."""
    paths = [folder / top, *(folder / top).rglob("*")]
    names = "\n".join(sorted(str(path.relative_to(folder)) for path in paths))
    command = ["cpio", "--create", "--format=newc", "--owner=0:0", "--quiet"]
    return subprocess.check_output(command, input=names.encode(), cwd=folder)


class Guest:
    """A ready-made guest's kernel, and its initramfs with /benchmark added."""

    def __init__(self, millrace: Path, name: str, scratch: Path) -> None:
        subprocess.run([millrace, "images", "build", name], stdout=subprocess.DEVNULL, check=True)
        folder = subprocess.check_output([millrace, "images", "path", name], text=True).strip()
        self.name, self.folder, self.scratch = name, Path(folder), scratch / name
        self.scratch.mkdir()
        self.kernel, self.initramfs = self.folder / "kernel.bin", self.scratch / "initramfs.cpio"
        # Linux unpacks joined archives.
        own = (self.folder / "initramfs.cpio").read_bytes()
        self.initramfs.write_bytes(own + archive(FILES.parent, FILES.name))


class Millrace:
    """The Ma-River board, as Release 2 so that the kernel takes the same paths as on QEMU."""

    def __init__(self, run: Command, guest: Guest, first_line: str = "") -> None:
        self.stats = guest.scratch / "stats.json"
        # Only debian-full needs its name given, for its /usr.
        named = [guest.name] if guest.name == "debian-full" else []
        self.command = [*run, *named, "--isa", "mips32r2", "--stats", self.stats]
        self.command += ["--kernel", guest.kernel, "--initrd", guest.initramfs]
        self.command += ["--append", COMMAND_LINE, "--expect", PROMPT]
        if first_line:
            self.command += ["--send", first_line, "--expect", PROMPT]

    def sample(self, row: str, times: int = 1) -> Sample:
        """Run the row once."""
        steps = [] if row == "boot" else ["--send", shell_line(row, times), "--expect", "<end>"]
        with Process([*self.command, *steps]) as vm:
            booted = vm.seconds_until(PROMPT)
            sample = vm.finish(booted if row == "boot" else vm.time_workload())
        if b"no window" in sample.output:
            raise BenchmarkError("the window did not open; set DISPLAY, or use xvfb-run")
        sample.instructions = json.loads(self.stats.read_text())["instructions"]
        return sample


class Qemu:
    """QEMU's mipssim, at full speed (no -icount)."""

    # Release 2 with an FPU. They have 64, 32 and 16 TLB entries.
    CPUS = (
        ("MIPS64R2-generic", "qemu-system-mips64el"),
        ("5KEf", "qemu-system-mips64el"),
        ("24Kf", "qemu-system-mipsel"),
    )
    KERNEL, TREE, INITRAMFS, DISK = 0x0010_0000, 0x0300_0000, 0x0400_0000, 0x0800_0000
    DISK_MIB = 256
    CLOSE = 1.2

    def __init__(self, guest: Guest) -> None:
        tree, rom = guest.scratch / "qemu.dtb", guest.scratch / "qemu.rom"
        loads = {self.KERNEL: guest.kernel, self.TREE: tree, self.INITRAMFS: guest.initramfs}
        nodes, self.has_disk = "", (guest.folder / "usr").exists()
        if self.has_disk:
            loads[self.INITRAMFS], loads[self.DISK] = self.put_usr_on_a_disk(guest)
            size = self.DISK_MIB << 20
            nodes = (
                f'disk {{ compatible = "mtd-ram"; reg = <{self.DISK} {size}>; bank-width = <4>; }};'
            )
        additions = f"""/ {{ {nodes} chosen {{
            bootargs = "{COMMAND_LINE}";
            linux,initrd-start = <{self.INITRAMFS}>;
            linux,initrd-end = <{self.INITRAMFS + loads[self.INITRAMFS].stat().st_size}>;
        }}; }};"""
        source = (FILES / "qemu.dts").read_text() + additions
        subprocess.run(["dtc", "-q", "-O", "dtb", "-o", tree], input=source, text=True, check=True)
        rom.write_bytes(self.boot_rom())

        self.options = ["-M", "mipssim", "-m", str(128 + self.has_disk * self.DISK_MIB)]
        self.options += ["-nic", "none", "-display", "none", "-monitor", "none"]
        self.options += ["-serial", "stdio", "-bios", str(rom)]
        for address, file in loads.items():
            self.options += ["-device", f"loader,file={file},addr={address},force-raw=on"]

    def put_usr_on_a_disk(self, guest: Guest) -> tuple[Path, Path]:
        """Return an initramfs that mounts the disk, and the disk."""
        initramfs, disk = guest.scratch / "qemu.cpio", guest.scratch / "usr.ext4"
        (guest.scratch / "etc").mkdir()
        shutil.copy(FILES / "qemu-rc.sh", guest.scratch / "etc" / "rc")
        initramfs.write_bytes(guest.initramfs.read_bytes() + archive(guest.scratch, "etc"))
        mke2fs = shutil.which("mke2fs", path=f"{os.defpath}:/usr/sbin:/sbin") or "mke2fs"
        options = ["-q", "-t", "ext4", "-b", "4096", "-O", "^has_journal", "-N", "16384"]
        command: Command = [mke2fs, *options, "-d", guest.folder / "usr", disk, f"{self.DISK_MIB}M"]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        return initramfs, disk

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

    def sample(self, row: str, cpu: str, patience: float = TIMEOUT_SECONDS) -> Sample:
        """Run the row once, and give its workload that many seconds."""
        with Process([dict(self.CPUS)[cpu], "-cpu", cpu, *self.options]) as vm:
            seconds = vm.seconds_until(PROMPT)
            if row != "boot":
                vm.type_line(shell_line(row, 1))
                seconds = vm.time_workload(patience)
            return vm.finish(seconds, kill=True)  # The board has no way to power off.

    def contenders(self, row: str) -> dict[str, list[Sample]]:
        """Try each CPU, and return the samples of those that come close to the best."""
        samples, limit = {}, float(TIMEOUT_SECONDS)
        for cpu, _ in self.CPUS:
            with contextlib.suppress(TooSlowError):
                samples[cpu] = self.sample(row, cpu, limit)
                limit = min(limit, self.CLOSE * samples[cpu].seconds)
        return {cpu: [sample] for cpu, sample in samples.items() if sample.seconds <= limit}


class Native:
    """The host's own busybox, python3 and gcc."""

    def __init__(self, scratch: Path) -> None:
        self.applets, self.scratch = scratch / "applets", scratch
        self.applets.mkdir()
        subprocess.run(["busybox", "--install", "-s", self.applets], check=True)

    def sample(self, row: str) -> Sample:
        """Run the row once."""
        folder = self.scratch / "native"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        paths = {"PATH": f"{self.applets}:/usr/bin", "APPLETS": str(self.applets)}
        command: Command = [self.applets / "sh", FILES / "run.sh", row, "1"]
        with Process(command, {**paths, "TMPDIR": str(folder)}) as shell:
            return shell.finish(shell.time_workload())


def build_millrace() -> Path:
    """Build the release binary, and return its path."""
    command = ["cargo", "build", "--release", "--locked", "--bin", "millrace"]
    output = subprocess.check_output(
        [*command, "--message-format=json-render-diagnostics"], cwd=ROOT
    )
    messages = map(json.loads, output.splitlines())
    return next(Path(message["executable"]) for message in messages if message.get("executable"))
