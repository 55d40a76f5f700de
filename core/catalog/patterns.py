"""Match the names and patterns of sqlizer.toml against a warehouse's names."""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from itertools import combinations

Name = tuple[str, ...]  # (schema, table) or (schema, table, column)

_QUOTED_OR_BARE = re.compile(r'"([^"]*)"|`([^`]*)`|([^."`]+)')


def is_pattern(written: str) -> bool:
    return "*" in written or "?" in written


def is_inside(written: str, column: Name) -> bool:
    """As `events.payload.email` is inside the column `events.payload`."""
    parts = written.split(".")
    starts = (".".join(parts[:length]) for length in range(2, len(parts)) if "*" not in parts[length - 1])
    return any(Written(start, wildcards=True).matches(column, 2) for start in starts)


class Written:
    """A name as a person wrote it: in any letter case, with or without its first parts."""

    def __init__(self, text: str, *, wildcards: bool = False) -> None:
        self.text = text.strip()
        self._wildcards = wildcards and is_pattern(text)
        self._readings = list(_readings(self.text.casefold()))

    def matches(self, name: Name, least_parts: int = 1) -> bool:
        return any(
            least_parts <= len(parts) <= len(name) and all(map(self._same, reversed(name), reversed(parts)))
            for parts in self._readings
        )

    def _same(self, actual: str, written: str) -> bool:
        actual = actual.strip().casefold()
        return fnmatchcase(actual, written.replace("[", "[[]")) if self._wildcards else actual == written


def _readings(text: str) -> Iterator[Name]:
    """A dot may part two names or belong to one, so every way of cutting the text counts."""
    if '"' in text or "`" in text:
        yield tuple(part for match in _QUOTED_OR_BARE.findall(text) if (part := "".join(match).strip()))
    dots = [index for index, character in enumerate(text) if character == "."]
    for count in range(3):
        for cuts in combinations(dots, count):
            edges = zip((-1, *cuts), (*cuts, len(text)), strict=True)
            yield tuple(text[start + 1 : end].strip() for start, end in edges)
