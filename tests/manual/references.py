"""Checks what the manual refers to: files, headings and options. Each check yields its faults."""

import re
import subprocess
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pages import Page, read_page

OPTION = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*")
CODE_SPAN = re.compile(r"`([^`]+)`")
# Other programs' options that the prose names without their program.
FOREIGN_OPTIONS = {"--locked"}


def anchors(page: Page) -> set[str]:
    """The anchors that GitHub gives the headings."""
    headings = re.findall(r"^#+ (.*)", page.prose, re.MULTILINE)
    slugs = Counter(re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings)
    return {f"{slug}-{n}" if n else slug for slug, count in slugs.items() for n in range(count)}


def links(page: Page) -> Iterator[tuple[Path, str]]:
    """The file and the anchor of each relative link."""
    for target in re.findall(r"\]\(([^)]+)\)", CODE_SPAN.sub("", page.prose)):
        if "://" not in target:
            file, _, anchor = target.partition("#")
            yield (page.path.parent / file).resolve() if file else page.path, anchor


def broken_links(manual: list[Page]) -> Iterator[str]:
    for page in manual:
        for path, anchor in links(page):
            if not path.exists():
                yield f"{page.name}: there is no {path}"
            elif anchor and anchor not in anchors(read_page(path)):
                yield f"{page.name}: {path.name} has no heading #{anchor}"


def unlisted_pages(manual: list[Page]) -> Iterator[str]:
    readme, *pages = manual
    listed = {path for path, _ in links(readme)}
    for page in pages:
        if page.path not in listed:
            yield f"{readme.name} does not link to {page.name}"


def options_in_help(*command: str) -> set[str]:
    """The options that a command and its subcommands declare."""
    text = subprocess.check_output([*command, "--help"], encoding="utf-8")
    options = set(re.findall(r"^  (?:-\w,|   ) (--[a-z0-9-]+)", text, re.MULTILINE))
    listing = text.partition("\nCommands:\n")[2].partition("\n\n")[0]
    for name in re.findall(r"^  (\S+)", listing, re.MULTILINE):
        if name != "help":
            options |= options_in_help(*command, name)
    return options


def options_in_page(page: Page) -> set[str]:
    """The options that follow `millrace` in any code, or that open a span of code."""
    spans = [span.replace("\n", " ") for span in CODE_SPAN.findall(page.prose)]
    code = "\n".join([*spans, *page.indented, *(block.text for block in page.blocks)])
    commands = re.findall(r"(?<![\w-])millrace (.*)", code.replace("\\\n", " "))
    commands += [span for span in spans if span.startswith("--")]
    return set(OPTION.findall(" ".join(commands))) - FOREIGN_OPTIONS


def mismatched_options(manual: list[Page], millrace: Path) -> Iterator[str]:
    real = options_in_help(str(millrace))
    named = {page.name: options_in_page(page) for page in manual}
    for name, options in named.items():
        for option in sorted(options - real):
            yield f"{name}: no --help has {option}"
    for option in sorted(real.difference(*named.values())):
        yield f"no page names {option}"
