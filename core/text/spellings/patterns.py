"""Patterns over a question's words joined by spaces, in which a word in capitals stands for a part of `_PARTS`."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from dateutil.relativedelta import relativedelta

from core.ir.sketch import Period
from core.text.clock import MONTHS, WEEKDAYS, Clock, days_in_words, length
from core.text.numbers import NUMBER_WORDS

Parts = dict[str, str]  # a match's named groups, and what the rest of the question says: "ahead", "day_first"
Reader = Callable[[Parts, Clock], Period]  # raises ValueError where the words turn out to be no period

TYPED = "{typed}"  # in a note, stands for the words as they were typed
MONTH_NAME = "|".join([*MONTHS, "sept", *(month[:3] for month in MONTHS)])
WEEKDAY_NAME = "|".join([*WEEKDAYS, "tues", "weds", "thurs", "thur", *(day[:3] for day in WEEKDAYS)])
SHORT_UNITS = {
    "minute": "mins?",
    "hour": "h|hrs?",
    "day": "d",
    "week": "w|wks?",
    "month": "m|mos?|mths?",
    "quarter": "qtrs?",
    "year": "y|yrs?",
}
_YEARS_AHEAD = 15  # a year of two digits lies at most this far in the future
_BEFORE_A_DATE = "on since from before after until till through to between and by dated".split()
_PARTS = {
    "MONTH": rf"(?P<month>{MONTH_NAME})(?: ?\.)?",
    "WEEKDAY": "(?P<weekday>" + "|".join(WEEKDAYS) + ")",
    "NAMED": rf"(?:(?P<weekday>{WEEKDAY_NAME})(?: ?\.)? (?:, )?(?:the )?)?",
    "DAY": r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    "FIRST": r"(?P<first>\d\d?)(?:st|nd|rd|th)? (?:and|to|-|through)",
    "YEAR": r"(?:, |of |in )?(?P<year>[12]\d{3}|' ?\d\d|(?:this|last|next) year)",
    "UNIT": "(?P<unit>hour|day|week|month|quarter|year)",
    "LENGTH": "(?P<unit>(?:minute|hour|day|week|month|quarter|year)s?|" + "|".join(SHORT_UNITS.values()) + ")",
    "COUNT": r"(?P<count>\d{1,4}|(?:an?|couple of|" + "|".join(NUMBER_WORDS) + ")(?= ))",
    "CLOCK": (
        r"(?:(?:t| | , | at )(?P<clock>\d\d?:\d\d(?::\d\d)?|\d\d?(?= ?[ap]m))(?:\.\d+)?(?: ?(?P<half>[ap])m)?"
        r"(?P<offset>z|[+-]\d\d(?::?\d\d)?)?)?"
    ),
    "DASH": " ?[-/] ?",
    "CUED": "(?:" + "|".join(rf"(?<=\b{word} )" for word in _BEFORE_A_DATE) + ")",
    "FISCAL": "(?:fiscal|financial)",
}


class Spellings(list[tuple[re.Pattern[str], Reader]]):
    """Of two patterns that match the same words, the earlier counts."""

    def reads(self, *patterns: str) -> Callable[[Reader], Reader]:
        def register(reader: Reader) -> Reader:
            for pattern in patterns:
                spelt = re.sub("|".join(_PARTS), lambda part: _PARTS[part[0]], pattern)
                self.append((re.compile(f"(?<![^ ]){spelt}(?![^ ])"), reader))
            return reader

        return register


def count_of(parts: Parts) -> int:
    text = parts.get("count", "1")
    return int(text) if text.isdigit() else NUMBER_WORDS.get(text, 2 if text == "couple of" else 1)


def unit_of(parts: Parts) -> str:
    text = parts["unit"]
    return next((unit for unit, short in SHORT_UNITS.items() if re.fullmatch(short, text)), text.removesuffix("s"))


def shift_of(word: str) -> int:
    """-1 for "last", 0 for "this" and 1 for "next"."""
    return {"this": 0, "current": 0, "the": 0, "next": 1, "coming": 1}.get(word, -1)


def year_of(parts: Parts, clock: Clock) -> int:
    text = parts.get("year", "this year").lstrip("' ")
    if not text.isdigit():
        return clock.now.year + shift_of(text.split()[0])
    latest = clock.now.year + _YEARS_AHEAD
    return int(text) if len(text) > 2 else latest - (latest - int(text)) % 100


def month_of(parts: Parts) -> int:
    text = parts["month"]
    return int(text) if text.isdigit() else [month[:3] for month in MONTHS].index(text[:3]) + 1


def weekday_of(name: str) -> int:
    return [day[:3] for day in WEEKDAYS].index(name[:3]) + 1


def latest(start: datetime, size: relativedelta, parts: Parts, clock: Clock) -> Period:
    """Without a year, the words mean the latest such period that has begun, unless the question looks ahead."""
    now = clock.now
    if "year" not in parts and ((start > now and "ahead" not in parts) or ("last" in parts and start + size > now)):
        start -= length("year")
    unit = next((unit for unit in ("day", "month", "quarter") if length(unit) == size), "")
    return Period(start, start + size, has_year="year" in parts, unit=unit)


def noted(period: Period, why: str = "") -> Period:
    """For a spelling that others would read otherwise."""
    return replace(period, note=f"I read “{TYPED}” as {days_in_words(period)}{why}.")
