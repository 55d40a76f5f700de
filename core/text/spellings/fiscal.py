"""Fiscal years and their parts."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

from core.ir.sketch import Period
from core.text.clock import JANUARY, Clock, length
from core.text.spellings.dates import ORDINALS
from core.text.spellings.patterns import Parts, Spellings, count_of, latest, noted, shift_of, year_of
from core.text.spellings.relative import INITIALS

SPELLINGS = Spellings()
_FISCAL_YEAR = "(?:fy|FISCAL year)"
_NUMBER = r"(?:(?P<since>(?:20)?\d\d)DASH)?(?P<year>(?:[12]\d|' ?)?\d\d)"  # 26, 2026, or 2025/26
_NAMED = rf"(?:{_FISCAL_YEAR}|FISCAL)(?: |DASH)?{_NUMBER}"
_NEAR = "(?P<word>this|current|last|previous|prior|next|coming)"
_PART = "(?P<size>[qh]|quarter )(?P<place>[1-4])"
_SPELT = "(?P<place>first|second|third|fourth|1st|2nd|3rd|4th)"
_OF = "(?:| |DASH| , | of | in | of the )"


def _first_day(parts: Parts, clock: Clock) -> datetime:
    if "since" in parts:
        first = year_of({"year": parts["since"]}, clock)
        if year_of(parts, clock) != first + 1:
            raise ValueError("several years")
        return datetime(first, clock.fiscal_year_start or JANUARY, 1)
    if parts.get("year", "year").endswith("year"):
        word = parts.get("word") or parts.get("year", "this").split()[0]
        start = clock.whole("year", shift_of(word), fiscal=True).start
        assert start
        return start
    return clock.first_day_of_fiscal(year_of(parts, clock))


def _fiscal(period: Period, clock: Clock) -> Period:
    unknown = ", since I do not know when your fiscal year starts"
    return noted(replace(period, fiscal=True), "" if clock.fiscal_year_start else unknown)


@SPELLINGS.reads(_NAMED, f"{_NEAR} {_FISCAL_YEAR}", f"{_NUMBER} {_FISCAL_YEAR}")
def _year(parts: Parts, clock: Clock) -> Period:
    start = _first_day(parts, clock)
    return _fiscal(Period(start, start + length("year"), unit="year"), clock)


@SPELLINGS.reads(
    f"(?:FISCAL )?{_PART}{_OF}{_NAMED}",
    f"(?:FISCAL )?{_PART}{_OF}(?:{_NEAR} )?{_FISCAL_YEAR}",
    f"{_NAMED}{_OF}{_PART}",
    f"(?:FISCAL |f){_PART}(?: YEAR)?",
    f"{_SPELT} FISCAL (?P<size>quarter|half)(?: YEAR)?",
    f"FISCAL {_SPELT} (?P<size>quarter|half)(?: YEAR)?",
    f"{_SPELT} (?:FISCAL )?(?P<size>quarter|half){_OF}{_NAMED}",
    f"{_SPELT} (?:FISCAL )?(?P<size>quarter|half){_OF}(?:{_NEAR} )?{_FISCAL_YEAR}",
)
def _part_of_year(parts: Parts, clock: Clock) -> Period:
    size = length("quarter" if parts["size"][0] == "q" else "half")
    passed = size * ((ORDINALS.get(parts["place"]) or int(parts["place"])) - 1)
    if passed.years:
        raise ValueError("a year has two halves")
    dated = parts | {"year": ""} if "word" in parts else parts
    return _fiscal(latest(_first_day(parts, clock) + passed, size, dated, clock), clock)


@SPELLINGS.reads(f"{_NEAR} FISCAL (?P<unit>quarter|half|month)")
def _near_part(parts: Parts, clock: Clock) -> Period:
    return _fiscal(clock.whole(parts["unit"], shift_of(parts["word"]), fiscal=True), clock)


@SPELLINGS.reads("(?:last|past|previous|prior) COUNT (?:full |complete )?FISCAL (?P<unit>quarter|year)s")
def _last_several(parts: Parts, clock: Clock) -> Period:
    first, current = (clock.whole(parts["unit"], shift, fiscal=True) for shift in (-count_of(parts), 0))
    return _fiscal(Period(first.start, current.start, unit=parts["unit"], relative="rolling"), clock)


@SPELLINGS.reads(
    "(?:f|FISCAL )(?P<initial>[yq])td",
    "(?:this )?FISCAL (?P<unit>quarter|year) (?:(?:- )?to (?:- )?date|so far)",
    "so far this FISCAL (?P<unit>quarter|year)",
    "(?:this )?f(?P<initial>y) (?:to date|so far|ytd)",
)
def _so_far(parts: Parts, clock: Clock) -> Period:
    current = clock.whole(parts.get("unit") or INITIALS[parts["initial"]], fiscal=True)
    return _fiscal(Period(current.start, clock.whole("day").end), clock)
