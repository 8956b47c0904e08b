#!/usr/bin/env python3
"""Time `millrace exec`, and the loop of editing, building and testing a small module."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from runners import BenchmarkError, build_millrace

MODULE = Path(__file__).resolve().parents[1] / "tests/guests/programs/counter"
ROUNDS = 9
# Each is a script for the shell, which fails if the result is wrong.
LOOPS = {
    "exec linux -- true": '"$0" exec linux -- true',
    "the same with --boot fresh": '"$0" exec linux --boot fresh -- true',
    "10 MB through cat": '"$0" exec linux -- cat <noise | cmp - noise',
    "a module edited, built, loaded and tested": """
        sed -i "s/int rounds = [0-9]*/int rounds = $$/" counter.c
        eval "$("$0" images env linux)"
        make -s -C "$KDIR" M="$PWD"
        "$0" exec linux --share . -- sh -c 'insmod /share/counter.ko &&
            cat /sys/module/counter/parameters/rounds' | grep -qx $$
    """,
}


def seconds(script: str, binary: Path, folder: Path) -> float:
    """Return the time that one run of the script takes."""
    start = time.monotonic()
    subprocess.run(["sh", "-ec", script, binary], cwd=folder, stdin=subprocess.DEVNULL, check=True)
    return time.monotonic() - start


def main() -> None:
    """Print the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millrace", type=Path, help="the binary (a fresh release build)")
    binary = (parser.parse_args().millrace or build_millrace()).resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = shutil.copytree(MODULE, Path(name) / "module")
        (folder / "noise").write_bytes(os.urandom(10_000_000))
        for what, script in LOOPS.items():
            _warm_up, *times = (seconds(script, binary, folder) for _ in range(1 + ROUNDS))
            print(f"{what}: {statistics.median(times):.2f} s, at most {max(times):.2f} s")


if __name__ == "__main__":
    try:
        main()
    except (BenchmarkError, OSError, subprocess.SubprocessError) as error:
        sys.exit(f"benchmark: {error}")
