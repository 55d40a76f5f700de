"""Days, weeks, months and parts of years that are named outright."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from core.ir.sketch import Period
from core.text.clock import JANUARY, MONDAY, WEEKDAYS, Clock, length, start_of, whole
from core.text.spellings.patterns import Parts, Spellings, latest, month_of, noted, weekday_of, year_of
from core.text.zones import zone_at_offset

SPELLINGS = Spellings()
ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "1st": 1, "2nd": 2, "3rd": 3, "4th": 4, "last": 4}
_HOLIDAYS = {
    "(?:christmas|xmas) eve": (12, 24),
    "(?:christmas|xmas) day": (12, 25),
    "boxing day": (12, 26),
    "new year(?:s| 's)? eve": (12, 31),
    "new year(?:s| 's)? day": (1, 1),
    "valentine(?:s| 's)? day": (2, 14),
}
_RECENT_YEARS = 5
_NO_LENGTH = "".join(rf"(?<!\b{word} )" for word in "a per each every this last next".split())


@SPELLINGS.reads(
    r"(?P<size>[qh])(?P<place>[1-4])(?: YEAR)?",
    r"(?P<size>[qh])(?P<place>[1-4])(?:DASH|')(?P<year>(?:[12]\d)?\d\d)",
    r"(?P<place>[1-4])(?P<size>q) ?(?P<year>(?:[12]\d)?\d\d)",
    r"(?P<year>[12]\d{3})(?: |DASH)?(?P<size>[qh])(?P<place>[1-4])",
    "(?P<place>first|second|third|fourth|1st|2nd|3rd|4th) (?P<size>quarter|half)(?: of the year| YEAR)?",
    "(?P<place>last) (?P<size>quarter) YEAR",
)
def _part_of_year(parts: Parts, clock: Clock) -> Period:
    size = length("quarter" if parts["size"][0] == "q" else "half")
    passed = size * ((ORDINALS.get(parts["place"]) or int(parts["place"])) - 1)
    if passed.years:
        raise ValueError("a year has two halves")
    year = year_of(parts, clock)
    period = latest(datetime(year, 1, 1) + passed, size, parts, clock)
    if clock.fiscal_year_start in (None, JANUARY):
        return period
    fiscal = latest(clock.first_day_of_fiscal(year) + passed, size, parts, clock)
    return noted(replace(period, otherwise=fiscal), ", by the calendar and not the fiscal year")


@SPELLINGS.reads(
    "NAMEDMONTH DAY(?: YEAR)?CLOCK",
    "NAMEDDAY (?:of |- )?MONTH(?: (?:- )?YEAR)?CLOCK",
    r"NAMEDDAY(?:DASH|\.)?MONTH(?:DASH)?(?P<year>(?:[12]\d)?\d\d)CLOCK",
    r"NAMEDDAY(?:DASH)?MONTH",
    r"NAMEDDAY ?\. MONTH(?: YEAR)?",
    r"NAMEDMONTHDASHDAYDASH(?P<year>(?:[12]\d)?\d\d)CLOCK",
    r"NAMED(?P<year>\d{4})(?:DASH|\.)(?P<month>\d\d?)(?:DASH|\.)(?P<day>\d\d?)CLOCK",
    r"NAMED(?P<year>\d{4})DASHMONTHDASH(?P<day>\d\d?)CLOCK",
    r"CUED(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
)
def _date(parts: Parts, clock: Clock) -> Period:
    day = latest(datetime(year_of(parts, clock), month_of(parts), int(parts["day"])), length("day"), parts, clock)
    assert day.start
    if "clock" in parts:
        return _moment(day.start, parts, clock)
    if "weekday" in parts and weekday_of(parts["weekday"]) != day.start.isoweekday():
        return noted(day, f", which is a {WEEKDAYS[day.start.weekday()].title()}")
    return day


def _moment(day: datetime, parts: Parts, clock: Clock) -> Period:
    hour, minute, second = (*map(int, parts["clock"].split(":")), 0, 0)[:3]
    hour = hour % 12 + 12 * (parts["half"] == "p") if "half" in parts else hour
    moment = day.replace(hour=hour, minute=minute, second=second)
    if "offset" in parts and clock.zone:
        moment = moment.replace(tzinfo=zone_at_offset(parts["offset"])).astimezone(clock.zone).replace(tzinfo=None)
    return Period(moment, moment + length(("hour", "minute", "second")[parts["clock"].count(":")]))


@SPELLINGS.reads(
    r"NAMED(?P<one>\d\d?)(?P<mark>[./]| ?- ?)(?P<other>\d\d?)(?P=mark)(?P<year>[12]\d{3})CLOCK",
    r"NAMED(?P<one>\d\d?)(?P<mark>/)(?P<other>\d\d?)/(?P<year>\d\d)CLOCK",
    # Versions, codes and fractions look alike, so these need every digit or a word that a date follows.
    r"NAMED(?P<one>\d\d)(?P<mark>\.| ?- ?)(?P<other>\d\d)(?P=mark)(?P<year>\d\d)CLOCK",
    r"CUED(?P<one>\d\d?)(?P<mark>\.| ?- ?)(?P<other>\d\d?)(?P=mark)(?P<year>\d\d)CLOCK",
    r"CUED(?P<one>\d\d?)(?P<mark>/)(?P<other>\d\d?)(?! of)",
)
def _date_in_figures(parts: Parts, clock: Clock) -> Period:
    """The month comes first, except with dots, where it cannot, or where another date in the question shows so."""
    orders = [(parts["other"], parts["one"]), (parts["one"], parts["other"])]
    if parts["mark"] == "." or "day_first" in parts:
        orders.reverse()
    readings = []
    for day, month in orders:
        with suppress(ValueError):
            readings.append(_date(parts | {"day": day, "month": month}, clock))
    if not readings:
        raise ValueError("no such day")
    readings.sort(key=lambda reading: bool(reading.note))  # a named weekday settles it
    first, last = readings[0], readings[-1]
    if first.start != last.start:
        return noted(replace(first, otherwise=replace(last, note="")))
    return first if first.note or len(parts.get("year", "")) == len("yyyy") else noted(first)


@SPELLINGS.reads(
    "(?:between |from )?(?:the )?FIRST (?:the )?DAY (?:of )?MONTH(?: YEAR)?",
    "(?:between |from )?MONTH FIRST DAY(?: YEAR)?",
)
def _days_of_month(parts: Parts, clock: Clock) -> Period:
    last = _date(parts, clock)
    if last.start is None or int(parts["first"]) >= last.start.day:
        raise ValueError("the days are not in order")
    return Period(last.start.replace(day=int(parts["first"])), last.end, has_year=last.has_year)


@SPELLINGS.reads(
    r"(?P<first>\d\d?) ?\.(?:(?P<from>\d\d?) ?\.?)? ?(?:-|to) ?"
    r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>(?:[12]\d)?\d\d)"
)
def _days_with_dots(parts: Parts, clock: Clock) -> Period:
    """Reads "1.-15.3.2026" and "20.2.-15.3.2026"."""
    last = _date(parts, clock)
    assert last.start
    first = datetime(last.start.year, int(parts.get("from", parts["month"])), int(parts["first"]))
    return noted(Period(first - length("year", first > last.start), last.end))


@SPELLINGS.reads(f"(?P<holiday>{'|'.join(_HOLIDAYS)})(?: YEAR)?")
def _holiday(parts: Parts, clock: Clock) -> Period:
    month, day = next(date for name, date in _HOLIDAYS.items() if re.fullmatch(name, parts["holiday"]))
    return latest(datetime(year_of(parts, clock), month, day), length("day"), parts, clock)


@SPELLINGS.reads(
    "(?P<last>last )?MONTH(?: YEAR)?",
    r"MONTH(?:DASH)?(?P<year>[12]\d{3}|'\d\d)",
    r"(?P<year>\d{4})-(?P<month>\d\d)",
    r"(?P<year>(?:19|20)\d\d)/(?P<month>\d\d)",
    r"(?P<month>\d\d?)/(?P<year>(?:19|20)\d\d)",
    r"(?<!- )(?P<month>0\d)(?:\.| ?- ?)(?P<year>(?:19|20)\d\d)",
    r"(?<=\bin )(?P<month>1\d)(?:\.| ?- ?)(?P<year>(?:19|20)\d\d)",
)
def _whole_month(parts: Parts, clock: Clock) -> Period:
    period = latest(datetime(year_of(parts, clock), month_of(parts), 1), length("month"), parts, clock)
    if period.has_year or "last" in parts:
        return period
    return replace(period, otherwise=Period(None, None, cycle=("month_of_year", (month_of(parts),))))


@SPELLINGS.reads(r"MONTHDASH(?P<year>\d\d)", r"(?<=\bin )(?P<month>\d\d)/(?P<year>\d\d)")
def _month_as_a_spreadsheet_shows_it(parts: Parts, clock: Clock) -> Period:
    return noted(_whole_month(parts, clock))


@SPELLINGS.reads(
    _NO_LENGTH + r"(?:(?:calendar |iso )?week (?:number |no \. |# )?|(?:wk|cw|kw) ?)(?P<week>\d\d?)(?: YEAR)?",
    r"(?P<week>\d\d?)(?:st|nd|rd|th) week(?: of the year| YEAR)",
    r"(?<=\bin )w(?P<week>\d\d?)(?: YEAR)?",
    r"(?P<year>[12]\d{3})(?: |DASH)?w(?P<week>\d\d?)",
)
def numbered_week(parts: Parts, clock: Clock) -> Period:
    year, number = year_of(parts, clock), int(parts["week"])
    if "year" not in parts:
        year, current, _ = clock.now.isocalendar()
        year -= number > current and "ahead" not in parts
    period = whole("week", datetime.fromisocalendar(year, number, MONDAY), week_start=clock.week_start)
    return noted(period, ", counting weeks as ISO 8601 does")


@SPELLINGS.reads(
    _NO_LENGTH + r"weeks? (?P<first>\d\d?) (?:to|-|through) (?P<week>\d\d?)(?: YEAR)?",
    r"between weeks? (?P<first>\d\d?) and (?P<week>\d\d?)(?: YEAR)?",
)
def numbered_weeks(parts: Parts, clock: Clock) -> Period:
    last, more = numbered_week(parts, clock), int(parts["week"]) - int(parts["first"])
    if last.start is None or more < 1:
        raise ValueError("the weeks are not in order")
    return noted(Period(last.start - length("week", more), last.end), ", counting weeks as ISO 8601 does")


@SPELLINGS.reads(r"(?<=\bin )(?P<year>' ?\d\d)", r"(?:cy|calendar year) ?(?P<year>(?:[12]\d|' ?)?\d\d)")
def _whole_year(parts: Parts, clock: Clock) -> Period:
    return whole("year", datetime(year_of(parts, clock), 1, 1))


@SPELLINGS.reads(r"over (?P<year>20\d[1-9])")
def _over_a_year(parts: Parts, clock: Clock) -> Period:
    if not 0 <= clock.now.year - int(parts["year"]) <= _RECENT_YEARS:
        raise ValueError("an amount")
    return noted(_whole_year(parts, clock))


@SPELLINGS.reads(r"(?P<year>[12]\d\d0)(?:s| s| 's)", r"the (?:' )?(?P<year>[2-9]0)(?:s| s| 's)")
def _decade(parts: Parts, _clock: Clock) -> Period:
    year = int(parts["year"])
    year += 1900 * (year < 100)
    return Period(datetime(year, 1, 1), datetime(year + 10, 1, 1))


@SPELLINGS.reads("(?P<last>last |this )?WEEKDAY(?P<plural>s)?")
def _weekday(parts: Parts, clock: Clock) -> Period:
    number = weekday_of(parts["weekday"])
    every = Period(None, None, cycle=("weekday", (number,)))
    day = start_of("week", clock.now - timedelta(days=parts.get("last") == "last "), week_start=number)
    return every if "plural" in parts else replace(whole("day", day), otherwise=None if "last" in parts else every)


@SPELLINGS.reads("(?P<word>weekend|weekday)s?")
def _part_of_week(parts: Parts, _clock: Clock) -> Period:
    return Period(None, None, cycle=("weekday", (6, 7) if parts["word"] == "weekend" else (1, 2, 3, 4, 5)))


@SPELLINGS.reads(r"(?P<hour>1[0-2]|[1-9])(?::00)? ?(?P<half>[ap])\.?m\.?", "(?P<half>noon|midday)")
def _hour_of_day(parts: Parts, _clock: Clock) -> Period:
    return Period(None, None, cycle=("hour", (int(parts.get("hour", "12")) % 12 + 12 * (parts["half"] != "a"),)))
