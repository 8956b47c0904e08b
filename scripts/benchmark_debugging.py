#!/usr/bin/env python3
"""Measure snapshots and gdb on the `linux` guest. It needs gdb-multiarch."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from runners import PROMPT, BenchmarkError, Command, Process, build_millrace

STEPS_BACK = 20


def boot(run: Command) -> float:
    """Return the seconds from U-Boot's greeting to the prompt, without gdb."""
    with Process([*run, "linux", "--expect", PROMPT]) as vm:
        start = vm.seconds_until("U-Boot")
        return vm.seconds_until(PROMPT) - start


def boot_and_step_back(run: Command, kernel: Path) -> tuple[float, float]:
    """Return the seconds of a boot with a breakpoint set, and of the slowest step backwards."""
    with Process([*run, "linux", "--gdb=0", "--expect", PROMPT, "--key=a", "--wait=1"]) as vm:
        vm.read_until("target remote ")
        address = vm.read_until("\n")
        with Process(["gdb-multiarch", "-nx", "-q", kernel]) as gdb:
            gdb.type_line(f"target remote {address}\nbreak ps2_interrupt\ncontinue")
            start = vm.seconds_until("U-Boot")
            booted = vm.seconds_until(PROMPT) - start
            gdb.type_line("echo <stopped>")
            times = [gdb.seconds_until("<stopped>")]
            for _ in range(STEPS_BACK):
                gdb.type_line("reverse-stepi\necho <stopped>")
                times.append(gdb.seconds_until("<stopped>"))
            if b"Breakpoint 1, ps2_interrupt" not in gdb.everything:
                raise BenchmarkError(gdb.everything.decode())
    return booted, max(after - before for before, after in zip(times, times[1:], strict=False))


def restore(run: Command, snapshot: Path) -> float:
    """Return the seconds from the process's start to the shell's answer."""
    with Process([*run, "--restore", snapshot, "--send=", "--expect", PROMPT]) as vm:
        return vm.seconds_until(PROMPT)


def main() -> None:
    """Print the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9, help="samples to take the median of (9)")
    parser.add_argument("--millrace", type=Path, help="the binary (a fresh release build)")
    arguments = parser.parse_args()
    binary, rounds = arguments.millrace or build_millrace(), range(arguments.rounds)
    run = [binary, "run", "--headless"]

    with tempfile.TemporaryDirectory() as folder:
        snapshot = Path(folder) / "booted"
        save = [*run, "linux", "--expect", PROMPT, "--save", snapshot]
        subprocess.run(save, stdout=subprocess.DEVNULL, check=True)
        seconds = median(restore(run, snapshot) for _ in rounds)
        print(f"restore: {seconds:.3f} s from {snapshot.stat().st_size / 1e6:.1f} MB")

    guest = subprocess.check_output([binary, "images", "path", "linux"], text=True).strip()
    samples = [(boot(run), *boot_and_step_back(run, Path(guest) / "kernel.elf")) for _ in rounds]
    alone, with_gdb, step = (median(column) for column in zip(*samples, strict=True))
    print(f"boot: {alone:.3f} s, and {with_gdb:.3f} s with gdb and a breakpoint")
    print(f"the slowest of {STEPS_BACK} steps backwards: {step:.3f} s")


if __name__ == "__main__":
    try:
        main()
    except (BenchmarkError, OSError, subprocess.SubprocessError) as error:
        sys.exit(f"benchmark: {error}")
