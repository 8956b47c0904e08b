"""Runs in the guest: objects, text, containers and floats. Prints a checksum of the results."""

import heapq
import json
import re
import zlib
from collections import Counter
from collections.abc import Iterator


def numbers(state: int) -> Iterator[int]:
    """Yield the same pseudo-random numbers on every machine."""
    while True:
        state = (state * 1103515245 + 12345) % 2**31
        yield state >> 8


class Node:
    """A node of a binary search tree."""

    def __init__(self, key: int) -> None:
        self.key = key
        self.children: list[Node | None] = [None, None]

    def insert(self, key: int) -> None:
        """Add a key below this node."""
        side = key > self.key
        if child := self.children[side]:
            child.insert(key)
        else:
            self.children[side] = Node(key)

    def height(self) -> int:
        """Return the nodes on the longest way down."""
        return 1 + max((child.height() for child in self.children if child), default=0)


def tree_height(source: Iterator[int]) -> int:
    """Return the height of a random tree."""
    root = Node(next(source))
    for _ in range(12_000):
        root.insert(next(source))
    return root.height()


def common_words(source: Iterator[int]) -> list[tuple[str, int]]:
    """Return the commonest words of a random text that has been through JSON."""
    syllables = ["ma", "ri", "ver", "mill", "race", "co", "re"]
    words = ["".join(syllables[next(source) % 7] for _ in range(3)) for _ in range(20_000)]
    lines = [{"number": n, "text": " ".join(words[n : n + 8])} for n in range(0, len(words), 8)]
    text = "\n".join(line["text"].title() for line in json.loads(json.dumps(lines)))
    return sorted(Counter(re.findall(r"\b[MR]\w+e\b", text)).items(), key=lambda p: -p[1])[:20]


def shortest_way(source: Iterator[int], size: int = 110) -> int:
    """Return the cost of crossing a random grid."""
    costs = {(x, y): next(source) % 9 + 1 for x in range(size) for y in range(size)}
    queue, settled = [(0, (0, 0))], {}
    while queue:
        total, (x, y) = heapq.heappop(queue)
        if (x, y) not in settled:
            settled[x, y] = total
            for place in (x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1):
                if place in costs:
                    heapq.heappush(queue, (total + costs[place], place))
    return settled[size - 1, size - 1]


def orbit() -> str:
    """Return where a planet is after some turns."""
    x, y, dx, dy = 1.0, 0.0, 0.0, 1.1
    for _ in range(40_000):
        pull = 0.001 / (x * x + y * y) ** 1.5
        dx, dy = dx - pull * x, dy - pull * y
        x, y = x + 0.001 * dx, y + 0.001 * dy
    return f"{x:.4f} {y:.4f}"


random = numbers(1)
results = tree_height(random), common_words(random), shortest_way(random), orbit()
print(zlib.crc32(repr(results).encode()))
