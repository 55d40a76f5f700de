"""Periods that are counted from the present."""

from __future__ import annotations

from dataclasses import replace
from datetime import timedelta

from core.ir.sketch import Period
from core.text.clock import Clock, length, start_of, whole
from core.text.spellings.patterns import Parts, Spellings, count_of, noted, shift_of, unit_of

SPELLINGS = Spellings()
INITIALS = {"y": "year", "m": "month", "q": "quarter", "w": "week"}
_WITHIN_A_DAY = ("minute", "hour")


@SPELLINGS.reads("(?P<word>today|yesterday|tomorrow|tonight|this morning|day before yesterday)")
def _near_day(parts: Parts, clock: Clock) -> Period:
    return clock.whole("day", {"day before yesterday": -2, "yesterday": -1, "tomorrow": 1}.get(parts["word"], 0))


@SPELLINGS.reads(
    "(?P<word>this|current|last|previous|prior|next|coming) (?:calendar |iso |full |complete )*UNIT",
    "(?<!the )(?P<word>this|last|next) UNITs",  # typed without its apostrophe
)
def _calendar(parts: Parts, clock: Clock) -> Period:
    shift = shift_of(parts["word"])
    period = clock.whole(parts["unit"], shift)
    return replace(period, otherwise=_so_far(parts, clock)) if shift == 0 else period


@SPELLINGS.reads(
    "(?:last|past|previous|prior|trailing|recent) COUNT ?(?:- )?"
    "(?P<full>full |complete |completed |calendar |whole )*LENGTH",
    "(?:past|(?:in|over|within|during) the last) UNIT",
    r"l(?P<count>\d{1,3})(?P<unit>[dwm])",
)
def _rolling(parts: Parts, clock: Clock) -> Period:
    unit, count, today = unit_of(parts), count_of(parts), clock.whole("day")
    if unit in _WITHIN_A_DAY:
        return Period(clock.now - length(unit, count), clock.now + timedelta(seconds=1))
    rolling = Period(start_of("day", clock.now) - length(unit, count), today.end, unit=unit, relative="rolling")
    complete = Period(clock.whole(unit, -count).start, clock.whole(unit).start, unit=unit, relative="rolling")
    period = replace(complete, otherwise=rolling) if "full" in parts else replace(rolling, otherwise=complete)
    return noted(period, ", in months and not minutes") if parts["unit"] == "m" else period


@SPELLINGS.reads("(?:last|past) fortnight")
def _fortnight(_parts: Parts, clock: Clock) -> Period:
    return _rolling({"count": "2", "unit": "week"}, clock)


@SPELLINGS.reads("(?:ttm|ltm)")
def _trailing_twelve_months(_parts: Parts, clock: Clock) -> Period:
    return noted(_rolling({"count": "12", "unit": "month", "full": "full"}, clock))


@SPELLINGS.reads("(?:in|for) (?:over |more than |at least )?COUNT UNITs?(?! ago)")
def lapse(parts: Parts, clock: Clock) -> Period:
    """Only after a "not": "have not ordered in six months"."""
    return replace(_rolling(parts, clock), otherwise=None)


@SPELLINGS.reads("(?:start|beginning) of (?:the|this) UNIT")
def _current(parts: Parts, clock: Clock) -> Period:
    return clock.whole(parts["unit"])


@SPELLINGS.reads("(?:next|coming) COUNT ?LENGTH")
def _ahead(parts: Parts, clock: Clock) -> Period:
    unit, today = unit_of(parts), start_of("day", clock.now)
    if unit in _WITHIN_A_DAY:
        return Period(clock.now, clock.now + length(unit, count_of(parts)))
    return Period(today, today + length(unit, count_of(parts)) + timedelta(days=1))


@SPELLINGS.reads(
    "(?P<initial>[ymqw])td", "(?:this )?UNIT (?:- )?to (?:- )?date", "so far this UNIT", "this UNIT so far"
)
def _so_far(parts: Parts, clock: Clock) -> Period:
    return Period(clock.whole(parts.get("unit") or INITIALS[parts["initial"]]).start, clock.whole("day").end)


@SPELLINGS.reads("COUNT ?LENGTH ago")
def _ago(parts: Parts, clock: Clock) -> Period:
    unit, count = unit_of(parts), count_of(parts)
    then = whole(unit if unit in _WITHIN_A_DAY else "day", clock.now - length(unit, count))
    return replace(clock.whole(unit, -count), otherwise=then, relative="ago")


@SPELLINGS.reads(
    "(?:same|this) UNIT (?:of |in )?(?:last (?P<back>week|month|quarter|year)|a (?P<ago>week|month|year) ago)"
)
def _this_unit_earlier(parts: Parts, clock: Clock) -> Period:
    back = parts.get("back") or parts["ago"]
    step = length("week", 52) if (parts["unit"], back) == ("week", "year") else length(back)
    return replace(clock, now=clock.now - step).whole(parts["unit"])
