"""Dates and periods, absolute or relative to the asker's clock, as half-open ranges."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from dateutil.relativedelta import relativedelta

from core.ir.sketch import Number, Period
from core.text.numbers import NUMBER_WORDS
from core.text.tokens import Token

MONTHS = "january february march april may june july august september october november december".split()
WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "1st": 1, "2nd": 2, "3rd": 3, "4th": 4, "last": 4}
_LOOKING_AHEAD = frozenset("will expected upcoming due expiring expire expires scheduled renew renewing".split())
_LOOKING_BACK = frozenset(["was", "were", "did", "since"])
_HOLIDAYS = {
    "(?:christmas|xmas) eve": (12, 24),
    "(?:christmas|xmas) day": (12, 25),
    "boxing day": (12, 26),
    "new year(?:s| 's)? eve": (12, 31),
    "new year(?:s| 's)? day": (1, 1),
    "valentine(?:s| 's)? day": (2, 14),
}
_PARTS = {
    "MONTH": "(?P<month>" + "|".join([*MONTHS, "sept", *(month[:3] for month in MONTHS)]) + r")(?: ?\.)?",
    "WEEKDAY": "(?P<weekday>" + "|".join(WEEKDAYS) + ")",
    "DAY": r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    "FIRST": r"(?P<first>\d\d?)(?:st|nd|rd|th)? (?:and|to|-|through)",
    "YEAR": r"(?:, |of |in )?(?P<year>[12]\d{3}|(?:this|last) year)",
    "UNIT": "(?P<unit>hour|day|week|month|quarter|year)",
    "COUNT": r"(?P<count>\d{1,4}|an?|couple of|" + "|".join(NUMBER_WORDS) + ")",
    "CLOCK": r"(?:[ t](?P<clock>\d\d?:\d\d(?::\d\d)?))?",
}
_Reader = Callable[[dict[str, str], datetime], Period]
_PATTERNS: list[tuple[re.Pattern[str], _Reader]] = []


def _reads(*patterns: str) -> Callable[[_Reader], _Reader]:
    def register(reader: _Reader) -> _Reader:
        for pattern in patterns:
            spelt = re.sub("|".join(_PARTS), lambda part: _PARTS[part[0]], pattern)
            _PATTERNS.append((re.compile(f"(?<![^ ]){spelt}(?![^ ])"), reader))
        return reader

    return register


def find_periods(tokens: Sequence[Token], now: datetime) -> list[Period]:
    """The longest periods that the tokens spell."""
    words = [token.text.lower() if token.quoted else token.norm for token in tokens]
    starts, ends, offset = {}, {}, 0
    for position, word in enumerate(words):
        starts[offset], ends[offset + len(word)] = position, position + 1
        offset += len(word) + 1
    found: dict[tuple[int, int], Period] = {}
    tense = {"ahead": "yes"} if _LOOKING_AHEAD.intersection(words) and not _LOOKING_BACK.intersection(words) else {}
    for match, reader in _matches(" ".join(words)):
        if match.start() in starts and match.end() in ends:
            span = starts[match.start()], ends[match.end()]
            try:
                period = reader({name: text for name, text in match.groupdict().items() if text} | tense, now)
            except (ValueError, OverflowError):  # 31 February is no period
                continue
            found.setdefault(span, replace(period, span=span))
    return [p for (s, e), p in found.items() if not any(a <= s and e <= b and (a, b) != (s, e) for a, b in found)]


def _matches(text: str) -> Iterator[tuple[re.Match[str], _Reader]]:
    for pattern, reader in _PATTERNS:
        for match in pattern.finditer(text):
            if reader is not _lapse or re.search(r"\b(?:not|no|nobody|without)\b", text[: match.start()]):
                yield match, reader


def length(unit: str, count: int = 1) -> relativedelta:
    return relativedelta(months=3 * count) if unit == "quarter" else relativedelta(**{f"{unit}s": count})  # type: ignore[arg-type]


def start_of(unit: str, moment: datetime) -> datetime:
    if unit == "hour":
        return moment.replace(minute=0, second=0, microsecond=0)
    day = datetime(moment.year, moment.month, moment.day)
    if unit in ("day", "week"):
        return day - timedelta(days=day.weekday() if unit == "week" else 0)
    return day.replace(day=1, month={"month": day.month, "quarter": day.month - (day.month - 1) % 3, "year": 1}[unit])


def whole(unit: str, moment: datetime, shift: int = 0) -> Period:
    start = start_of(unit, moment) + length(unit, shift)
    return Period(start, start + length(unit), unit=unit)


def as_period(value: object) -> Period | None:
    """A period as it is, or the year that a number may be."""
    if isinstance(value, Number) and value.text.isdigit() and not value.unit and 1900 <= value.value <= 2100:
        return replace(whole("year", datetime(int(value.value), 1, 1)), span=value.span)
    return value if isinstance(value, Period) else None


def periods_and_years(periods: Sequence[Period], numbers: Sequence[Number]) -> list[Period]:
    years = (as_period(n) for n in numbers if not any(p.span[0] <= n.span[0] < p.span[1] for p in periods))
    return [*periods, *filter(None, years)]


def _count(parts: dict[str, str]) -> int:
    text = parts.get("count", "1")
    return int(text) if text.isdigit() else NUMBER_WORDS.get(text, 2 if text == "couple of" else 1)


def _year(parts: dict[str, str], now: datetime) -> int:
    text = parts.get("year", "this year")
    return int(text) if text.isdigit() else now.year - text.startswith("last")


def _month(parts: dict[str, str]) -> int:
    text = parts["month"]
    return int(text) if text.isdigit() else [month[:3] for month in MONTHS].index(text[:3]) + 1


def _latest(start: datetime, size: relativedelta, parts: dict[str, str], now: datetime) -> Period:
    """Without a year, the words mean the latest such period that has begun, unless the question looks ahead."""
    if "year" not in parts and ((start > now and "ahead" not in parts) or ("last" in parts and start + size > now)):
        start -= length("year")
    unit = next((unit for unit in ("day", "month", "quarter") if length(unit) == size), "")
    return Period(start, start + size, has_year="year" in parts, unit=unit)


@_reads("(?P<word>today|yesterday|tomorrow|tonight|this morning)")
def _near_day(parts: dict[str, str], now: datetime) -> Period:
    return whole("day", now, {"yesterday": -1, "tomorrow": 1}.get(parts["word"], 0))


@_reads(
    "(?P<word>this|current|last|previous|prior|next|coming) (?:calendar |iso |full |complete )*UNIT",
    "(?<!the )(?P<word>this|last|next) UNITs",  # typed without its apostrophe
)
def _calendar(parts: dict[str, str], now: datetime) -> Period:
    shift = {"this": 0, "current": 0, "next": 1, "coming": 1}.get(parts["word"], -1)
    period = whole(parts["unit"], now, shift)
    return replace(period, otherwise=_so_far(parts, now)) if shift == 0 else period


@_reads(
    "(?:last|past|previous|prior|trailing|recent) COUNT (?P<full>full |complete |completed |calendar |whole )*UNITs?",
    "(?:past|(?:in|over|within|during) the last) UNIT",
)
def _rolling(parts: dict[str, str], now: datetime) -> Period:
    unit, count = parts["unit"], _count(parts)
    if unit == "hour":
        return Period(now - length(unit, count), now + timedelta(seconds=1))
    rolling = Period(start_of("day", now) - length(unit, count), whole("day", now).end, unit=unit, relative="rolling")
    complete = Period(whole(unit, now, -count).start, start_of(unit, now), unit=unit, relative="rolling")
    return replace(complete, otherwise=rolling) if "full" in parts else replace(rolling, otherwise=complete)


@_reads("(?:in|for) (?:over |more than |at least )?COUNT UNITs?(?! ago)")
def _lapse(parts: dict[str, str], now: datetime) -> Period:
    """Only after a "not": "have not ordered in six months"."""
    return replace(_rolling(parts, now), otherwise=None)


@_reads("(?:start|beginning) of (?:the|this) UNIT")
def _current(parts: dict[str, str], now: datetime) -> Period:
    return whole(parts["unit"], now)


@_reads("(?:next|coming) COUNT UNITs?")
def _ahead(parts: dict[str, str], now: datetime) -> Period:
    today = start_of("day", now)
    return Period(today, today + length(parts["unit"], _count(parts)) + timedelta(days=1))


@_reads("(?P<initial>[ymqw])td", "(?:this )?UNIT (?:- )?to (?:- )?date", "so far this UNIT", "this UNIT so far")
def _so_far(parts: dict[str, str], now: datetime) -> Period:
    unit = parts.get("unit") or {"y": "year", "m": "month", "q": "quarter", "w": "week"}[parts["initial"]]
    return Period(start_of(unit, now), whole("day", now).end)


@_reads("COUNT UNITs? ago")
def _ago(parts: dict[str, str], now: datetime) -> Period:
    unit, count = parts["unit"], _count(parts)
    return replace(whole(unit, now, -count), otherwise=whole("day", now - length(unit, count)), relative="ago")


@_reads(
    r"(?P<size>[qh])(?P<place>[1-4])(?: YEAR)?",
    r"(?P<year>[12]\d{3}) (?:- )?(?P<size>[qh])(?P<place>[1-4])",
    "(?P<place>first|second|third|fourth|1st|2nd|3rd|4th) (?P<size>quarter|half)(?: of the year| YEAR)?",
    "(?P<place>last) (?P<size>quarter) YEAR",
)
def _part_of_year(parts: dict[str, str], now: datetime) -> Period:
    months = 3 if parts["size"][0] == "q" else 6
    place = _ORDINALS.get(parts["place"]) or int(parts["place"])
    return _latest(datetime(_year(parts, now), months * (place - 1) + 1, 1), length("month", months), parts, now)


@_reads(
    "MONTH DAY(?: YEAR)?",
    "DAY (?:of |- )?MONTH(?: (?:- )?YEAR)?",
    r"(?P<year>\d{4})[-/](?P<month>\d\d?)[-/](?P<day>\d\d?)CLOCK",
    r"(?P<month>\d\d?)/(?P<day>\d\d?)/(?P<year>\d{4})CLOCK",
    r"(?P<day>1[3-9]|[23]\d)/(?P<month>\d\d?)/(?P<year>\d{4})",
    r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
)
def _date(parts: dict[str, str], now: datetime) -> Period:
    day = datetime(_year(parts, now), _month(parts), int(parts["day"]))
    if "clock" in parts:
        hour, minute, *second = map(int, parts["clock"].split(":"))
        moment = day.replace(hour=hour, minute=minute, second=sum(second))
        return Period(moment, moment + timedelta(seconds=1 if second else 60))
    return _latest(day, length("day"), parts, now)


@_reads(
    "(?:between |from )?(?:the )?FIRST (?:the )?DAY (?:of )?MONTH(?: YEAR)?",
    "(?:between |from )?MONTH FIRST DAY(?: YEAR)?",
)
def _days_of_month(parts: dict[str, str], now: datetime) -> Period:
    last = _date(parts, now)
    if last.start is None or int(parts["first"]) >= last.start.day:
        raise ValueError("the days are not in order")
    return Period(last.start.replace(day=int(parts["first"])), last.end, has_year=last.has_year)


@_reads(f"(?P<holiday>{'|'.join(_HOLIDAYS)})(?: YEAR)?")
def _holiday(parts: dict[str, str], now: datetime) -> Period:
    month, day = next(date for name, date in _HOLIDAYS.items() if re.fullmatch(name, parts["holiday"]))
    return _latest(datetime(_year(parts, now), month, day), length("day"), parts, now)


@_reads("(?P<last>last )?MONTH(?: YEAR)?", r"(?P<year>\d{4})-(?P<month>\d\d)")
def _whole_month(parts: dict[str, str], now: datetime) -> Period:
    period = _latest(datetime(_year(parts, now), _month(parts), 1), length("month"), parts, now)
    if period.has_year or "last" in parts:
        return period
    return replace(period, otherwise=Period(None, None, cycle=("month_of_year", (_month(parts),))))


@_reads(r"(?P<year>[12]\d\d0)(?:s| s| 's)", r"the (?:' )?(?P<year>[2-9]0)(?:s| s| 's)")
def _decade(parts: dict[str, str], now: datetime) -> Period:
    year = _year(parts, now)
    year += 1900 * (year < 100)
    return Period(datetime(year, 1, 1), datetime(year + 10, 1, 1))


@_reads("(?P<last>last |this )?WEEKDAY(?P<plural>s)?")
def _weekday(parts: dict[str, str], now: datetime) -> Period:
    number = WEEKDAYS.index(parts["weekday"])
    every = Period(None, None, cycle=("weekday", (number + 1,)))
    latest = whole("day", now, -((now.weekday() - number) % 7 or 7 * (parts.get("last") == "last ")))
    return every if "plural" in parts else replace(latest, otherwise=None if "last" in parts else every)


@_reads("(?P<word>weekend|weekday)s?")
def _part_of_week(parts: dict[str, str], _now: datetime) -> Period:
    return Period(None, None, cycle=("weekday", (6, 7) if parts["word"] == "weekend" else (1, 2, 3, 4, 5)))


@_reads(r"(?P<hour>1[0-2]|[1-9])(?::00)? ?(?P<half>[ap])\.?m\.?", "(?P<half>noon|midday)")
def _hour_of_day(parts: dict[str, str], _now: datetime) -> Period:
    return Period(None, None, cycle=("hour", (int(parts.get("hour", "12")) % 12 + 12 * (parts["half"] != "a"),)))
