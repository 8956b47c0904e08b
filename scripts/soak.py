#!/usr/bin/env python3
"""Keep the linux guest's network, SD card and screens busy at once, and check the outcome.

It fails unless every checksum is right, the card's file system is clean, and Millrace's resident
memory stays flat. It needs e2fsprogs. With DISPLAY set, the window is at work too.
"""

import argparse
import hashlib
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from runners import PROMPT, ROOT, build_millrace

WORKERS = ("tftp", "nfs", "card", "screen")
FRAME_BYTES = 1024 * 768 * 2
NOISE = random.Random(1).randbytes(FRAME_BYTES + 4321)
SAMPLE_SECONDS = 1
# For the boot, and for the workers to finish their rounds.
PATIENCE_SECONDS = 300
ALLOWED_GROWTH_MIB = 2


class SoakError(Exception):
    """Something that the soak found wrong."""


@dataclass
class Sample:
    """How things stood at one moment."""

    resident_mib: float
    rounds: dict[str, int]


def e2fsprogs(name: str, *arguments: str | Path) -> bytes:
    """Run one of its programs, and return the output."""
    program = shutil.which(name, path=f"{os.environ.get('PATH', '')}:/usr/sbin:/sbin")
    if not program:
        raise SoakError(f"{name} is missing; install e2fsprogs")
    done = subprocess.run([program, *arguments], capture_output=True, check=False)
    if done.returncode != 0:
        messages = (done.stdout + done.stderr).decode(errors="replace")
        raise SoakError(f"{name} exited with {done.returncode}:\n{messages}")
    return done.stdout


def contents(worker: str, number: int) -> bytes:
    """Return what the worker moves in that round."""
    whole = f"{number}\n".encode() + NOISE
    return whole[:FRAME_BYTES] if worker == "screen" else whole


class Soak:
    """One run, with its files in a folder."""

    def __init__(self, folder: Path) -> None:
        self.served, self.card, self.log = folder / "served", folder / "card.img", folder / "log"
        self.served.mkdir()
        (self.served / "noise").write_bytes(NOISE)
        shutil.copy(ROOT / "scripts" / "soak-guest.sh", self.served)
        e2fsprogs("mkfs.ext4", "-q", self.card, "64M")

    def checksums(self, worker: str) -> list[str]:
        """Return what the worker has logged, one for each round."""
        log = self.served / f"{worker}.log"
        return [line.split()[0] for line in log.read_text().splitlines()] if log.exists() else []

    def run(self, millrace: Path, seconds: float) -> list[Sample]:
        """Let the workers run for that long, counted from when each has done a round."""
        mount = "mount -t nfs -o nolock,lookupcache=positive 10.90.50.43:/ /mnt"
        line = f"udhcpc && {mount} && sh /mnt/soak-guest.sh || poweroff -f"
        command: list[str | Path] = [millrace, "run", "linux", "--clock", "host", "--sd", self.card]
        command += ["--tftp", self.served, "--nfs", self.served]
        command += ["--expect", PROMPT, "--send", line, "--expect", PROMPT]
        command += ["--timeout", str(seconds + 2 * PATIENCE_SECONDS)]
        with (
            self.log.open("wb") as log,
            subprocess.Popen(command, stdout=log, stderr=log) as emulator,
        ):
            try:
                samples = self.watch(emulator, seconds)
                (self.served / "stop").touch()
                if emulator.wait() != 0 or len(samples) * SAMPLE_SECONDS < seconds:
                    tail = self.log.read_text(errors="replace")[-1000:]
                    raise SoakError(f"the run broke off with code {emulator.returncode}:\n{tail}")
            finally:
                emulator.kill()
        return samples

    def watch(self, emulator: subprocess.Popen[bytes], seconds: float) -> list[Sample]:
        """Take samples until the time is up or the emulator has gone."""
        samples: list[Sample] = []
        while len(samples) * SAMPLE_SECONDS < seconds and emulator.poll() is None:
            pages = int(Path(f"/proc/{emulator.pid}/statm").read_text().split()[1])
            rounds = {worker: len(self.checksums(worker)) for worker in WORKERS}
            if all(rounds.values()):
                samples.append(Sample(pages * os.sysconf("SC_PAGE_SIZE") / 2**20, rounds))
            time.sleep(SAMPLE_SECONDS)
        return samples

    def check_data(self) -> None:
        """Check each round's checksum, the card, and the files that the last rounds left."""
        e2fsprogs("e2fsck", "-f", "-n", self.card)
        print("e2fsck: clean")
        left = {
            "nfs": (self.served / "copy").read_bytes(),
            "card": e2fsprogs("debugfs", "-R", "cat copy", self.card),
        }
        for worker in WORKERS:
            checksums = self.checksums(worker)
            for number, checksum in enumerate(checksums):
                if checksum != hashlib.sha256(contents(worker, number)).hexdigest():
                    raise SoakError(f"{worker}: the checksum of round {number} is wrong")
            if worker in left and left[worker] != contents(worker, len(checksums) - 1):
                raise SoakError(f"{worker}: the host finds other data than the guest wrote")
            print(f"{worker}: {len(checksums)} rounds, every checksum right")


def check_progress(samples: list[Sample]) -> None:
    """Check that no worker had stalled by the second half."""
    for worker in WORKERS:
        if samples[-1].rounds[worker] == samples[len(samples) // 2].rounds[worker]:
            raise SoakError(f"{worker}: no round finished in the second half")


def check_memory(samples: list[Sample]) -> None:
    """Hold the last quarter against the second. In the first, the JIT warms up."""
    quarters = [samples[len(samples) * n // 4 : len(samples) * (n + 1) // 4] for n in range(4)]
    medians = [statistics.median(sample.resident_mib for sample in part) for part in quarters]
    print("resident MiB, median of each quarter:", *(f"{median:.1f}" for median in medians))
    growth = medians[3] - medians[1]
    if growth > ALLOWED_GROWTH_MIB:
        raise SoakError(f"resident memory grew by {growth:.1f} MiB")


def main() -> None:
    """Do what the arguments say. A failure leaves its files behind."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millrace", type=Path, help="the binary (default: build a release)")
    parser.add_argument("--minutes", type=float, default=20, help="of host time (default: 20)")
    arguments = parser.parse_args()
    if not arguments.minutes * 60 >= 4 * SAMPLE_SECONDS:
        parser.error("--minutes is too short for four samples")
    millrace = arguments.millrace.absolute() if arguments.millrace else build_millrace()

    folder = Path(tempfile.mkdtemp(prefix="millrace-soak-"))
    try:
        subprocess.run([millrace, "images", "build", "linux"], check=True)
        soak = Soak(folder)
        samples = soak.run(millrace, arguments.minutes * 60)
        soak.check_data()
        check_progress(samples)
        check_memory(samples)
    except (SoakError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"FAILED: {error}\nThe files are in {folder}")
    shutil.rmtree(folder)
    print("passed")


if __name__ == "__main__":
    main()
