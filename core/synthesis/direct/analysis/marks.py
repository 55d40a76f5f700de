"""The words that ask for a second step."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto

from core.text.datafiles import data_lines, split_list

_UNITS = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter", "yearly": "year"}
_UNITS |= {spelt: unit for unit in _UNITS.values() for spelt in (unit, f"{unit}s")} | {"annual": "year"}
_NUMBERED = {"<ordinal>": re.compile(r"(\d{1,4}(?:\.\d+)?)(?:st|nd|rd|th)"), "<p>": re.compile(r"p(\d\d(?:\.\d+)?)")}
_IRREGULAR = frozenset("flew wrote spent sent took made got went came met ran saw won".split())


class Mark(StrEnum):
    MOVING = auto()
    WINDOW = auto()
    YEAR_BEFORE = auto()
    PERCENTILE = auto()
    ROUNDED = auto()
    RANK = auto()
    BANDS = auto()
    HISTOGRAM = auto()
    WIDTH = auto()
    HOW_OFTEN = auto()
    AND_SO_ON = auto()
    RISE = auto()
    FALL = auto()
    EXTREME = auto()
    MORE = auto()
    LESS = auto()
    BETTER = auto()
    THAN = auto()
    ABOVE_AVERAGE = auto()
    SIDES = auto()
    REPEAT = auto()
    ONCE = auto()
    NEW_AND_RETURNING = auto()
    NEWCOMER = auto()
    RETURNING = auto()
    COHORT = auto()
    FIRST = auto()
    OWN = auto()
    EACH = auto()
    SECOND = auto()
    GAP = auto()
    LAPSED = auto()
    AGAIN = auto()
    RETENTION = auto()
    EVERY = auto()
    ALL_OF = auto()
    ALL_WERE = auto()
    BOTH = auto()
    BUT_NOT = auto()
    OTHER = auto()
    TOGETHER = auto()
    PAIRS = auto()
    TOP = auto()
    MAKE_UP = auto()
    RUNNING_SHARE = auto()
    BEYOND = auto()
    BUY = auto()


@dataclass(frozen=True)
class Marked:
    mark: Mark
    argument: str
    start: int
    end: int
    number: float | None = None
    unit: str = ""

    @property
    def places(self) -> range:
        return range(self.start, self.end)


_Slot = tuple[frozenset[str], bool]  # the words that fill it, and whether it may stay empty


@functools.cache
def _phrases() -> list[tuple[Mark, str, list[_Slot]]]:
    found = []
    for line in data_lines(__package__, "data/marks.txt"):
        head, _, phrases = line.partition(":")
        mark, _, argument = head.partition(" ")
        for phrase in split_list(phrases):
            slots = [(frozenset(word.removesuffix("?").split("|")), word.endswith("?")) for word in phrase.split()]
            found.append((Mark(mark), argument, slots))
    return found


def find_marks(words: Sequence[str], numbers: Mapping[int, float]) -> list[Marked]:
    """The longest first. `numbers` holds the value of each word that is one."""
    places = [at for at, word in enumerate(words) if word != "-"]
    values = dict(numbers) | {
        at: float(match[1]) for at in places for form in _NUMBERED.values() if (match := form.fullmatch(words[at]))
    }
    kinds = [_kinds(words[at], at in numbers) for at in places]
    said = frozenset[str]().union(*kinds)
    found = []
    for mark, argument, slots in _phrases():
        if any(said.isdisjoint(fillers) and not is_optional for fillers, is_optional in slots):
            continue
        for start in range(len(places)):
            if own := places[start : max(_ends(slots, kinds, start), default=start)]:
                number = next((values[at] for at in own if at in values), None)
                unit = next((_UNITS[words[at]] for at in own if words[at] in _UNITS), "")
                found.append(Marked(mark, argument, own[0], own[-1] + 1, number, unit))
    return sorted(found, key=lambda each: (each.start - each.end, each.start))


def _kinds(word: str, is_a_number: bool) -> set[str]:
    """The word, and each placeholder that it fills."""
    kinds = {word, *(name for name, form in _NUMBERED.items() if form.fullmatch(word))}
    tests = {"<n>": is_a_number, "<unit>": word in _UNITS, "<word>": word.isalpha()}
    tests["<past>"] = word.endswith("ed") or word in _IRREGULAR
    kinds |= {name for name, holds in tests.items() if holds}
    verbs = next(slots[0][0] for mark, _, slots in reversed(_phrases()) if mark is Mark.BUY)
    return kinds if kinds.isdisjoint(verbs) else kinds | {"<buy>"}


def _ends(slots: Sequence[_Slot], kinds: Sequence[set[str]], at: int) -> Iterator[int]:
    if not slots:
        yield at
        return
    fillers, is_optional = slots[0]
    if at < len(kinds) and not fillers.isdisjoint(kinds[at]):
        yield from _ends(slots[1:], kinds, at + 1)
    if is_optional:
        yield from _ends(slots[1:], kinds, at)
