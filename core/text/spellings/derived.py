"""Periods that are spelt by way of another: "the week starting June 7", "the end of March"."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from core.ir.sketch import Period
from core.text.clock import Clock, length, shifted, whole
from core.text.spellings.patterns import noted, shift_of

_LONGEST_LEAD = 6  # words
_ANCHORED = re.compile(
    r"(?<![^ ])(?<!by )(?<!per )(?<!each )(?:(?P<unit>week|month|quarter|year) "
    r"(?:(?:starting|beginning|commencing)(?: on| from)?|(?P<ends>ending|ended)(?: on)?|(?P<holds>of))"
    r"|w ?/ ?(?:c|(?P<e>e)))(?: the)?$"
)
# "By the end of March" is a bound, which the grammar reads.
_BOUND = "".join(f"(?<!{word} )(?<!{word} the )" for word in ("by", "before", "until", "till", "through", "to"))
_END_OF = re.compile(rf"(?<![^ ]){_BOUND}(?:(?:month|quarter|year) (?:- )?end|end of|close of)$")
_END_OF_THIS = re.compile(rf"(?<![^ ]){_BOUND}end of (the) (week|month|quarter|year)(?![^ ])")
_SAME_PERIOD = re.compile(
    r"(?<![^ ])(?:same|this|that|equivalent|corresponding) (?:period|time|point|dates|days|day|week|month|quarter) "
    r"(?:of |in )?(?:(?:the )?(?:last|previous|prior) (week|month|quarter|year)|a (week|month|year) (?:ago|earlier))"
    r"(?![^ ])"
)
_TO_DATE = re.compile(r"(?:[ymqw]td|to date)\b")
_WEEKS_IN_A_YEAR = 52


def derived_periods(
    words: Sequence[str], periods: Sequence[Period], years: Sequence[Period], clock: Clock, earlier: Period | None
) -> list[Period]:
    bounded = [period for period in (*periods, *years) if period.start and period.end]
    found = [derived for period in bounded for derived in _led_by_words(words, period, clock)]
    found += _same_period_earlier(words, bounded, clock, earlier)
    found += _to_date_in_another_year(words, bounded, clock)
    for match, span in _found(_END_OF_THIS, words):
        found.append(replace(_last_day(clock.whole(match[2], shift_of(match[1]))), span=span))
    return found


def _found(pattern: re.Pattern[str], words: Sequence[str]) -> Iterator[tuple[re.Match[str], tuple[int, int]]]:
    text = " ".join(words)
    for match in pattern.finditer(text):
        yield match, (text.count(" ", 0, match.start()), text.count(" ", 0, match.end()) + 1)


def _led_by_words(words: Sequence[str], period: Period, clock: Clock) -> Iterator[Period]:
    start, end = period.span
    lead = words[max(0, start - _LONGEST_LEAD) : start]
    for match, (first, last) in _found(_ANCHORED, lead):
        if anchored := _anchored(match, period, clock):
            yield replace(anchored, span=(start - last + first, end))
    for _, (first, last) in _found(_END_OF, lead) if period.unit != "day" else ():
        yield replace(_last_day(period), span=(start - last + first, end))


def _anchored(match: re.Match[str], anchor: Period, clock: Clock) -> Period | None:
    assert anchor.start and anchor.end
    unit = match["unit"] or "week"
    if match["holds"]:
        is_a_day_in_it = unit == "week" and anchor.unit == "day"
        return noted(whole(unit, anchor.start, week_start=clock.week_start)) if is_a_day_in_it else None
    if anchor.unit != "day" and (anchor.unit != "month" or unit not in ("quarter", "year")):
        return None
    start = anchor.end - length(unit) if match["ends"] or match["e"] else anchor.start
    period = Period(start, start + length(unit), unit=unit)
    return noted(period) if anchor.note else period


def _last_day(period: Period) -> Period:
    assert period.end
    day = whole("day", period.end - timedelta(days=1))
    return noted(replace(day, otherwise=replace(period, otherwise=None, note=""), relative="end"))


def _same_period_earlier(
    words: Sequence[str], periods: Sequence[Period], clock: Clock, earlier: Period | None
) -> Iterator[Period]:
    """The question's other period, moved back. With no other, "the same period last year" is the year to date."""
    for match, (start, end) in _found(_SAME_PERIOD, words):
        back = match[1] or match[2]
        others = [period for period in periods if period.span[1] <= start or period.span[0] >= end]
        other = max(others, key=lambda period: period.span, default=None if words[start] == "this" else earlier)
        if other is None and any(period.span == (start, end) for period in periods):
            continue  # "this month last year" needs no other
        model = other or Period(clock.whole(back).start, clock.whole("day").end)
        is_weekly = back == "year" and model.unit == "week"
        step = length("week", -_WEEKS_IN_A_YEAR) if is_weekly else length(back, -1)
        yield noted(replace(shifted(model, step), span=(start, end), has_year=True))


def _to_date_in_another_year(words: Sequence[str], periods: Sequence[Period], clock: Clock) -> Iterator[Period]:
    """Reads "ytd last year" and "2025 ytd"."""
    so_far = [period for period in periods if _TO_DATE.search(" ".join(words[slice(*period.span)]))]
    for part in so_far:
        for year in (period for period in periods if period.unit == "year" and not period.relative):
            if year.start and not year.fiscal and (year.span[0] == part.span[1] or year.span[1] == part.span[0]):
                span = min(year.span[0], part.span[0]), max(year.span[1], part.span[1])
                yield replace(shifted(part, length("year", year.start.year - clock.now.year)), span=span)
