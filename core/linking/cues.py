"""The words that say what to do with the data: count it, rank it, break it down."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto

from core.ir.sketch import Span, Words
from core.text.datafiles import data_lines, split_list

_LONGEST = 4


class Sign(StrEnum):
    COUNT = auto()
    MUCH = auto()
    SUM = auto()
    MONEY = auto()
    AVERAGE = auto()
    MEDIAN = auto()
    DISTINCT = auto()
    MOST = auto()
    LEAST = auto()
    RANK = auto()
    FIRST = auto()
    LAST = auto()
    LIST = auto()
    WHICH = auto()
    WHEN = auto()
    WHETHER = auto()
    BY = auto()
    PER = auto()
    SHARE = auto()
    RATE = auto()
    OVER = auto()
    ABOVE = auto()
    BELOW = auto()
    NET = auto()
    NOT = auto()
    OFF = auto()
    VERSUS = auto()
    CHANGE = auto()
    YEAR_BEFORE = auto()
    PERIOD_BEFORE = auto()
    RUNNING = auto()
    BUCKET = auto()
    TREND = auto()
    NOW = auto()
    EVER = auto()
    DURATION = auto()
    NEW = auto()
    AND = auto()
    OR = auto()
    INSTEAD = auto()
    ONLY = auto()
    THOSE = auto()
    FILLER = auto()


@dataclass(frozen=True)
class Cue:
    sign: Sign
    argument: str = ""


@functools.cache
def _phrases() -> dict[Words, list[Cue]]:
    found: dict[Words, list[Cue]] = defaultdict(list)
    for line in data_lines(__package__, "data/cues.txt"):
        head, _, phrases = line.partition(":")
        sign, _, argument = head.partition(" ")
        for phrase in split_list(phrases):
            found[tuple(phrase.split())].append(Cue(Sign(sign), argument))
    return dict(found)


@functools.cache
def cue_words() -> frozenset[str]:
    return frozenset(word for phrase in _phrases() for word in phrase)


def find_cues(norms: Sequence[str]) -> Iterator[tuple[Span, Cue]]:
    for start in range(len(norms)):
        for end in range(start + 1, min(start + _LONGEST, len(norms)) + 1):
            yield from (((start, end), cue) for cue in _phrases().get(tuple(norms[start:end]), ()))
