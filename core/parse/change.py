"""Find the two periods in "how did revenue change from 2024 to 2025".

The rest of the question is then parsed as if it asked for one figure over both.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from core.ir.sketch import Period
from core.text.clock import length, shifted, whole
from core.text.tokens import Token

MOVES = re.compile(
    r"\b(?:(?:go|goes|going|gone|went) (?:up|down)(?: or (?:up|down))?|gr[oe]w|grown|growth|(?:in|de)creased?"
    r"|(?<=how m(?:any|uch) )(?:more|fewer|less|higher|lower))\b"
)
_DIFFERS = re.compile(r"\b(?:changed?|differ|difference|minus)\b")  # only between two periods
PERCENT = re.compile(r"(?:\b(?:by what|in|as a) )?(?:\b(?:percent|percentage|pct|rate)\b|%)(?: terms)?")
_AGAINST = re.compile(r"\b(?:vs|compared (?:to|with)|than|since)(?: in| the)?$")
SUCCESSIVE = re.compile(r"\b(?:yoy|qoq|(day|week|month|quarter|year) (?:- )?(?:over|on) (?:- )?\1)\b")
RUNNING = re.compile(r"\brunning(?= (?:total|sum|count)\b)")
_CONNECTING = frozenset("from between to and vs compared with than in the since of".split())
_BLANK = "the"  # a word that the grammar passes over


@dataclass(frozen=True)
class Change:
    period: Period  # with both `sides`
    percent: bool
    positions: frozenset[int]  # of the tokens that say all this


def blanked(tokens: Sequence[Token], positions: frozenset[int]) -> list[Token]:
    return [
        replace(token, text=_BLANK, norm=_BLANK, capital=False) if at in positions else token
        for at, token in enumerate(tokens)
    ]


def positions_of(text: str, patterns: Iterable[re.Pattern[str]], is_a_name: Callable[[str], bool]) -> set[int]:
    """The tokens that match. A word that the warehouse uses itself, as in `growth_rate`, asks for a stored figure."""
    found = (match for pattern in patterns for match in pattern.finditer(text) if not is_a_name(match[0]))
    return {at for m in found for at in range(text.count(" ", 0, m.start()), text.count(" ", 0, m.end()) + 1)}


def speaks_of_change(norms: Sequence[str], is_a_name: Callable[[str], bool]) -> bool:
    return bool(positions_of(" ".join(norms), (MOVES, SUCCESSIVE, RUNNING), is_a_name))


def find_change(
    tokens: Sequence[Token],
    periods: Sequence[Period],
    now: datetime,
    is_a_name: Callable[[str], bool],
) -> Change | None:
    norms = [token.norm for token in tokens]
    text = " ".join(norms)

    def positions(pattern: re.Pattern[str]) -> set[int]:
        return positions_of(text, (pattern,), is_a_name)

    named = sorted((period for period in periods if period.start and period.end), key=lambda period: period.span)
    said = positions(MOVES) | (positions(_DIFFERS) if len(named) == 2 else set())
    if successive := SUCCESSIVE.search(text):  # "month over month" in one month compares it with the one before
        unit = successive[1] or {"yoy": "year", "qoq": "quarter"}[successive[0]]
        said = said | positions(SUCCESSIVE) if all(period.unit == unit for period in named) else set()
    if not said or not 0 < len(named) < 3:
        return None
    is_a_baseline = bool(_AGAINST.search(" ".join(norms[: named[0].span[0]])))
    if len(named) == 1 and not is_a_baseline and "than" in norms:
        return None  # it compares two things, not two times
    sides = _in_order(*named) if len(named) == 2 else _with_its_neighbour(named[0], is_a_baseline, now)
    if sides is None:
        return None
    percent = positions(PERCENT)
    is_relative = bool(percent) or any(norms[at].startswith("gr") for at in said)
    for start, end in (period.span for period in named):
        while start and norms[start - 1] in _CONNECTING:
            start -= 1
        said.update(range(start, end))
    both = Period(sides[0].start, sides[1].end, named[-1].span, sides=sides)
    return Change(both, is_relative, frozenset(said | percent))


def _in_order(first: Period, second: Period) -> tuple[Period, Period] | None:
    assert first.start and first.end and second.start and second.end
    if not first.has_year and first.unit:  # "between April and May 2025"
        shift = length("year", second.start.year - first.start.year)
        shift -= length("year", first.start + shift > second.start and second.has_year)
        first = shifted(first, shift) if second.has_year else first
    assert first.start and first.end
    return (first, second) if first.end <= second.start else (second, first) if second.end <= first.start else None


def _with_its_neighbour(period: Period, is_a_baseline: bool, now: datetime) -> tuple[Period, Period] | None:
    if not period.unit or period.relative == "rolling" or period.start is None:
        return None
    if is_a_baseline:
        current = whole(period.unit, now, week_start=period.start.isoweekday(), year_start=period.start.month)
        return _in_order(replace(period, has_year=True), current)
    return shifted(period, length(period.unit, -1)), period
