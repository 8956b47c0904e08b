#!/usr/bin/env python3
"""Tests the manual: runs its commands as written, and checks its links and options.

Each `sh` and `console` block runs under `bash -e`. A page's blocks run in order, in a scratch
folder that stand-ins.sh has stocked with the reader's files. In a `console` block, `$ ` starts a
command and `(gdb) ` a line to type; every other line but `...` must be printed, in that order.

Comments just above a block change this:

    <!-- Not run by the test: REASON -->
    <!-- Output not checked by the test: REASON -->
    <!-- Exits with CODE. -->
"""

import argparse
import os
import subprocess
import sys
import tempfile
import textwrap
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from commands import COMMAND_LANGUAGES, NOT_RUN, BlockError, Reader, comment, hidden_commands
from pages import Page, read_manual
from references import broken_links, mismatched_options, unlisted_pages

GUESTS = ["debian", "u-boot", "linux", "debian-full"]


@dataclass(frozen=True)
class Result:
    verdict: Literal["ok", "FAILED", "not run"]
    name: str
    detail: str = ""


def check_text(manual: list[Page], millrace: Path) -> Iterator[Result]:
    for name, faults in [
        ("links and anchors", broken_links(manual)),
        ("the table of pages", unlisted_pages(manual)),
        ("options", mismatched_options(manual, millrace)),
        ("no block escapes", hidden_commands(manual)),
    ]:
        detail = "\n".join(faults)
        yield Result("FAILED" if detail else "ok", name, detail)


def check_commands(page: Page, millrace: Path) -> Iterator[Result]:
    blocks = [block for block in page.blocks if block.language in COMMAND_LANGUAGES]
    if not blocks:
        return
    with tempfile.TemporaryDirectory(prefix="millrace-manual-") as scratch:
        reader = Reader(millrace, Path(scratch))
        try:
            reader.stock(page)
        except BlockError as error:
            yield Result("FAILED", f"the stand-ins for {page.name}", str(error))
            return
        for block in blocks:
            if reason := comment(block, NOT_RUN):
                yield Result("not run", f"{block.place}: {reason}")
                continue
            try:
                reader.follow(block)
                yield Result("ok", block.place)
            except BlockError as error:
                yield Result("FAILED", block.place, str(error))


def check(manual: list[Page], chosen: list[Page], millrace: Path) -> Iterator[Result]:
    yield from check_text(manual, millrace)
    # Up front, since a build would outlast a block's limit.
    for guest in GUESTS:
        subprocess.run([millrace, "images", "path", guest], check=True, stdout=subprocess.DEVNULL)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for results in pool.map(lambda page: list(check_commands(page, millrace)), chosen):
            yield from results


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("millrace", type=Path, help="the binary to test with")
    parser.add_argument("pages", type=Path, nargs="*", help="run only these pages' commands")
    arguments = parser.parse_args()
    if not arguments.millrace.is_file():
        parser.error(f"there is no {arguments.millrace}")
    manual = read_manual()
    by_path = {page.path: page for page in manual}
    try:
        chosen = [by_path[path.resolve()] for path in arguments.pages] or manual
    except KeyError as error:
        parser.error(f"{error.args[0]} is not a page of the manual")

    counts: Counter[str] = Counter()
    for result in check(manual, chosen, arguments.millrace.resolve()):
        counts[result.verdict] += 1
        print(f"{result.verdict:8}{result.name}", flush=True)
        if result.detail:
            print(textwrap.indent(result.detail, " " * 8), flush=True)
    print(f"{counts['ok']} passed, {counts['FAILED']} failed")
    return 1 if counts["FAILED"] else 0


if __name__ == "__main__":
    sys.exit(main())
