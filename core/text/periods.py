"""Dates and periods, absolute or relative to the asker's clock, as half-open ranges."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from enum import Enum, auto

from core.ir.sketch import Number, Period, Span
from core.text.clock import MONTHS, WEEKDAYS, Clock, length, start_of, whole
from core.text.numbers import find_numbers
from core.text.spellings import dates, fiscal, relative
from core.text.spellings.derived import derived_periods
from core.text.spellings.patterns import TYPED, Parts, Reader
from core.text.tokens import Token, as_typed

__all__ = [
    "MONTHS",
    "WEEKDAYS",
    "Stored",
    "as_period",
    "find_periods",
    "length",
    "periods_and_years",
    "start_of",
    "whole",
]

_LOOKING_AHEAD = frozenset("will expected upcoming due expiring expire expires scheduled renew renewing".split())
_LOOKING_BACK = frozenset(["was", "were", "did", "since"])
_DENIAL = re.compile(r"\b(?:not|no|nobody|without)\b")
_DAY_FIRST = re.compile(r"(?<![^ ])(?<!- )(?:1[3-9]|2\d|3[01])(/| - )\d\d?\1\d")


class Stored(Enum):
    """What a warehouse numbers in columns of its own, so that the words for it name a column and not dates."""

    WEEK = auto()
    FISCAL = auto()


def find_periods(
    tokens: Sequence[Token], now: datetime | Clock, stored: Collection[Stored] = (), earlier: Period | None = None
) -> list[Period]:
    """The longest periods that the tokens spell. `earlier` is the period that the conversation is about."""
    clock = now if isinstance(now, Clock) else Clock(now.replace(tzinfo=None), now.tzinfo)
    words = [token.text.lower() if token.quoted else token.norm for token in tokens]
    found = _longest(_spelt(words, clock, stored))
    years = periods_and_years(found, list(find_numbers(tokens)))[len(found) :]
    with suppress(ValueError, OverflowError):  # before the year 1
        found = _longest([*derived_periods([token.norm for token in tokens], found, years, clock, earlier), *found])
    return [replace(p, note=p.note.replace(TYPED, as_typed(tokens[slice(*p.span)]))) for p in found]


def _spelt(words: Sequence[str], clock: Clock, stored: Collection[Stored]) -> list[Period]:
    starts, ends, offset = {}, {}, 0
    for position, word in enumerate(words):
        starts[offset], ends[offset + len(word)] = position, position + 1
        offset += len(word) + 1
    text, found = " ".join(words), []
    setting: Parts = {"day_first": "yes"} if _DAY_FIRST.search(text) else {}
    if _LOOKING_AHEAD.intersection(words) and not _LOOKING_BACK.intersection(words):
        setting["ahead"] = "yes"
    for match, reader in _matches(text, stored):
        if match.start() in starts and match.end() in ends:
            with suppress(ValueError, OverflowError):  # 31 February is no period
                period = reader({name: part for name, part in match.groupdict().items() if part} | setting, clock)
                found.append(replace(period, span=(starts[match.start()], ends[match.end()])))
    return found


def _matches(text: str, stored: Collection[Stored]) -> Iterator[tuple[re.Match[str], Reader]]:
    for pattern, reader in (
        *relative.SPELLINGS,
        *dates.SPELLINGS,
        *([] if Stored.FISCAL in stored else fiscal.SPELLINGS),
    ):
        if reader in (dates.numbered_week, dates.numbered_weeks) and Stored.WEEK in stored:
            continue
        for match in pattern.finditer(text):
            if reader is not relative.lapse or _DENIAL.search(text, 0, match.start()):
                yield match, reader


def _longest(periods: Sequence[Period]) -> list[Period]:
    found: dict[Span, Period] = {}
    for period in periods:
        found.setdefault(period.span, period)
    return [p for (s, e), p in found.items() if not any(a <= s and e <= b and (a, b) != (s, e) for a, b in found)]


def as_period(value: object) -> Period | None:
    """A period as it is, or the year that a number may be."""
    if isinstance(value, Number):
        is_a_year = value.may_be_year and value.text.isdigit() and not value.unit and 1900 <= value.value <= 2100
        return replace(whole("year", datetime(int(value.value), 1, 1)), span=value.span) if is_a_year else None
    return value if isinstance(value, Period) else None


def periods_and_years(periods: Sequence[Period], numbers: Sequence[Number]) -> list[Period]:
    years = (as_period(n) for n in numbers if not any(p.span[0] <= n.span[0] < p.span[1] for p in periods))
    return [*periods, *filter(None, years)]
