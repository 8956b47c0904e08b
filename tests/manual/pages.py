"""Reads a page of the manual into its prose and its blocks."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

FENCED = re.compile(r"^((?:<!--.*-->\n)*) *```(.*)\n((?:.*\n)*?) *```$", re.MULTILINE)
INDENTED = re.compile(r"(?<=\n\n)(?: {4}.*\n)+")


@dataclass(frozen=True)
class Block:
    """A fenced block, with the HTML comments just above it."""

    place: str
    comments: list[str]
    language: str
    text: str


@dataclass(frozen=True)
class Page:
    path: Path
    blocks: list[Block]
    indented: list[str]
    prose: str

    @property
    def name(self) -> str:
        return str(self.path.relative_to(ROOT))


def read_page(path: Path) -> Page:
    text = path.read_text(encoding="utf-8")
    blocks = []
    for match in FENCED.finditer(text):
        line = text.count("\n", 0, match.start(2)) + 1
        comments = re.findall(r"<!-- *(.*?) *-->", match[1])
        blocks.append(Block(f"{path.relative_to(ROOT)}:{line}", comments, match[2], match[3]))
    rest = FENCED.sub("", text)
    return Page(path, blocks, INDENTED.findall(rest), INDENTED.sub("", rest))


def read_manual() -> list[Page]:
    return [read_page(path) for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]]
