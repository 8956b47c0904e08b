#!/usr/bin/env python3
"""Measure how many cycles a second the ma-river core simulates on the programs of tests/timing."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from statistics import geometric_mean, median

from runners import ROOT, build_millrace

LATENCIES = (2, 25)


def speed(binary: Path, image: Path, latency: int) -> float:
    """Return the millions of cycles a second of one run."""
    stats = image.with_suffix(".json")
    options = ["--core", "ma-river", "--set", f"memory.latency={latency}", "--expect", "END"]
    command = [str(binary), "run", "--headless", "--rom", str(image), "--stats", str(stats)]
    subprocess.run([*command, *options], capture_output=True, check=True)
    counts = json.loads(stats.read_text())
    return float(counts["cycles"] / counts["host_seconds"] / 1e6)


def main() -> None:
    """Print a row for each program, and the geometric mean."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="samples to take the median of (5)")
    parser.add_argument("--millrace", type=Path, help="the binary (a fresh release build)")
    arguments = parser.parse_args()
    binary = arguments.millrace or build_millrace()

    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([ROOT / "tests" / "timing" / "build.sh", folder], check=True)
        print(f"{'M cycles/s':<18}" + "".join(f"{f'latency {n}':>12}" for n in LATENCIES))
        speeds: list[float] = []
        for image in sorted(Path(folder).glob("*.bin")):
            rounds = range(arguments.rounds)
            row = [median(speed(binary, image, n) for _ in rounds) for n in LATENCIES]
            print(f"{image.stem:<18}" + "".join(f"{value:>12.1f}" for value in row), flush=True)
            speeds += row
        print(f"slowest {min(speeds):.1f}, geometric mean {geometric_mean(speeds):.1f}")


if __name__ == "__main__":
    main()
