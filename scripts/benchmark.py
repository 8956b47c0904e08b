#!/usr/bin/env python3
"""Time the same kernel and workloads on Millrace and on QEMU, in alternation.

Every sample boots its guest afresh, and is timed by the host's clock between markers on the serial
port. QEMU runs each row on whichever of its CPUs was fastest at it. A ratio above 1 means that
Millrace is faster.
"""

import argparse
import functools
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import geometric_mean, median

from runners import BenchmarkError, Guest, Millrace, Native, Process, Qemu, build_millrace

BUSYBOX_ROWS = {
    "boot": "boot",
    "shell": "shell arithmetic",
    "fork": "fork and exec",
    "sha256": "sha256",
    "gzip": "gzip",
    "awk": "awk floating point",
    "pipe": "pipe round trips",
}
ROWS = {**BUSYBOX_ROWS, "python": "python3", "gcc": "gcc -O2"}

# The guest on which each group runs each of its rows.
GROUPS = {
    "board": {row: "linux" if row in BUSYBOX_ROWS else "debian-full" for row in ROWS},
    "stock": dict.fromkeys(BUSYBOX_ROWS, "debian"),
}
TITLES = {"board": "The board's kernel", "stock": "Debian's stock kernel and static busybox"}
TOOLS = {
    "qemu-system-mipsel": "qemu-system-mips",
    "dtc": "device-tree-compiler",
    "cpio": "cpio",
    "busybox": "busybox-static",
}


class Bench:
    """The tables, each printed a row at a time."""

    def __init__(self, arguments: argparse.Namespace, scratch: Path) -> None:
        self.arguments, self.scratch = arguments, scratch
        self.binary: Path = arguments.millrace or build_millrace()
        self.rounds = range(arguments.rounds)
        self.guest: Callable[[str], Guest] = functools.cache(
            lambda name: Guest(self.binary, name, scratch)
        )
        self.qemu: Callable[[str], Qemu] = functools.cache(lambda name: Qemu(self.guest(name)))

    def millrace(self, guest: str, *options: str, first_line: str = "") -> Millrace:
        """Return Millrace with the options given, or else with the user's."""
        usual = ["--headless", "--core", self.arguments.core, "--clock", self.arguments.clock]
        return Millrace([self.binary, "run", *(options or usual)], self.guest(guest), first_line)

    def rows(self, group: str, heading: str) -> Iterator[tuple[str, str]]:
        """Print a group's heading, and yield its chosen rows with their guests."""
        chosen = [
            pair for pair in GROUPS[group].items() if pair[0] in (self.arguments.rows or ROWS)
        ]
        if chosen:
            print(f"\n{TITLES[group]}\n{'':<20}{heading}")
        for row, guest in chosen:
            self.guest(guest)
            print(f"{ROWS[row]:<20}", end="", flush=True)
            yield row, guest

    def speed(self, group: str) -> None:
        """Compare the times with QEMU's, and with the host's own."""
        heading = "Millrace s  QEMU s  ratio     its range  M instr/s  native s  MiB  QEMU's  on"
        native, ratios = Native(Path(tempfile.mkdtemp(dir=self.scratch))), []
        for row, guest in self.rows(group, heading):
            millrace, qemu = self.millrace(guest), self.qemu(guest)
            ours, theirs = [millrace.sample(row)], qemu.contenders(row)
            for _ in self.rounds[1:]:
                ours.append(millrace.sample(row))
                for cpu, samples in theirs.items():
                    samples.append(qemu.sample(row, cpu))
            best, cpu = min((median(s.seconds for s in all_), cpu) for cpu, all_ in theirs.items())
            seconds = median(sample.seconds for sample in ours)
            ratios.append(best / seconds)
            spread = [b.seconds / a.seconds for a, b in zip(ours, theirs[cpu], strict=True)]
            instructions, limit_text = median(sample.instructions for sample in ours), "-"
            if row != "boot":
                instructions -= millrace.sample(row, times=0).instructions
                limit_text = f"{median(native.sample(row).seconds for _ in self.rounds):.3f}"
            memory = [max(sample.peak_mib for sample in all_) for all_ in (ours, theirs[cpu])]
            print(
                f"{seconds:>10.3f}{best:>8.3f}{ratios[-1]:>7.2f}"
                f"{min(spread):>7.2f} -{max(spread):>5.2f}{instructions / seconds / 1e6:>11,.0f}"
                f"{limit_text:>10}{memory[0]:>5.0f}{memory[1]:>8.0f}  {cpu}"
            )
        if ratios:
            print(f"{'geometric mean':<38}{geometric_mean(ratios):>7.2f}")

    def memory(self, group: str) -> None:
        """Compare the peak memory of a workload with that of ten."""
        for row, guest in self.rows(group, "MiB, once  ten times"):
            once, ten = (self.millrace(guest).sample(row, times).peak_mib for times in (1, 10))
            print(f"{once:>9.0f}{ten:>11.0f}")

    def agreement(self, group: str) -> None:
        """Fail unless both engines give the same output and count."""
        for row, guest in self.rows(group, "instructions on both engines"):
            engines = [self.millrace(guest, "--headless", f"--core={c}") for c in ("jit", "interp")]
            jit, interpreter = (engine.sample(row) for engine in engines)
            if (jit.output, jit.instructions) != (interpreter.output, interpreter.instructions):
                raise BenchmarkError(f"the engines disagree on {row}")
            print(f"{jit.instructions:>15,}")

    def window(self, group: str) -> None:
        """Measure what the window adds while an animation runs."""
        for row, guest in self.rows(group, "headless s  window s     cost    its range"):
            if guest != "linux":
                print("  this guest has no animation")
                continue
            headless, windowed = (
                self.millrace(guest, "--clock=host", option, first_line="wireframe & sleep 0.5")
                for option in ["--headless", "--window"]
            )
            pairs = [
                (headless.sample(row).seconds, windowed.sample(row).seconds) for _ in self.rounds
            ]
            without, with_window = (median(column) for column in zip(*pairs, strict=True))
            costs = [after / before - 1 for before, after in pairs]
            print(
                f"{without:>10.3f}{with_window:>10.3f}{with_window / without - 1:>+9.1%}"
                f"{min(costs):>+9.1%} to {max(costs):+.1%}"
            )

    def start_up(self) -> None:
        """Time the demo from the process's start to its first line."""
        times = []
        for _ in range(21):
            with Process([self.binary, "run", "demo", "--headless"]) as demo:
                times.append(demo.seconds_until("\n"))
        print(f"The demo's first line comes after {1000 * median(times):.1f} ms")


def parse_arguments() -> argparse.Namespace:
    """Read the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)} (all)")
    parser.add_argument("--group", choices=GROUPS, help="only the board's or Debian's kernel")
    parser.add_argument("--rounds", type=int, default=5, help="samples to take the median of (5)")
    parser.add_argument("--core", default="jit", help="Millrace's core (jit)")
    parser.add_argument(
        "--clock",
        choices=["host", "virtual"],
        default="host",
        help="Millrace's clock (host, which like QEMU's skips no idle time)",
    )
    tables = parser.add_mutually_exclusive_group()
    for table in Bench.memory, Bench.agreement, Bench.window:
        name, summary = f"--{table.__name__}", table.__doc__
        tables.add_argument(name, dest="table", action="store_const", const=table, help=summary)
    parser.set_defaults(table=Bench.speed)
    parser.add_argument("--millrace", type=Path, help="the binary (a fresh release build)")
    arguments = parser.parse_args()
    for row in arguments.rows:
        if row not in ROWS:
            parser.error(f"there is no row {row!r}; choose from {', '.join(ROWS)}")
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    return arguments


def main() -> None:
    """Print the table that was asked for."""
    arguments = parse_arguments()
    if missing := [package for tool, package in TOOLS.items() if not shutil.which(tool)]:
        raise BenchmarkError(f"first run: sudo apt-get install {' '.join(missing)}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments, Path(folder))
        if arguments.table is Bench.speed:
            version = subprocess.check_output(["qemu-system-mipsel", "--version"], text=True)
            print(f"Against QEMU {version.split()[3]}, median of {arguments.rounds}")
            bench.start_up()
        for group in [arguments.group] if arguments.group else GROUPS:
            arguments.table(bench, group)


if __name__ == "__main__":
    try:
        main()
    except (BenchmarkError, OSError, subprocess.SubprocessError) as error:
        sys.exit(f"benchmark: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
