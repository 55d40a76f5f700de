"""Recognise times kept as text or as numbers."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from core.ir.storage import EPOCH_TICKS
from core.text.identifiers import ID_WORDS, split_identifier

NO_TIME_NUMBERS = frozenset(
    {0, -1, -2, 10101, 17530101, 18991230, 19000101, 29991231, 47121231, 99990101, 99991231, 99999999, 999912, 999999}
    | {253_402_214_400, 253_402_300_799, 253_402_214_400_000, 253_402_300_799_000, 253_402_300_799_999}  # 9999-12-31
)

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d.*)?")
_DATE_LIKE = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/. ,]+\d{1,4}|[A-Za-z]{3,9} \d\d?,? \d{4}|\d{4}-\d\d$|\d{8}")
# Month before day comes first, so it wins where every value fits both.
_DATE_FORMATS = (
    *("%m/%d/%Y", "%d/%m/%Y", "%Y/%m/%d", "%d.%m.%Y", "%Y.%m.%d", "%m-%d-%Y", "%d-%m-%Y", "%d-%b-%Y"),
    "%d-%b-%y",
    *("%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%b %d %Y", "%B %d %Y", "%Y-%m-%d"),
)
# These also fit codes, scores and seasons, so the column's name must agree.
_DOUBTFUL_FORMATS = ("%Y%m%d", "%Y-%m", "%m/%d/%y", "%d/%m/%y")
_CLOCK_FORMATS = ("", " %H:%M:%S", " %H:%M", " %I:%M %p", " %I:%M:%S %p")
_TIME_WORDS = frozenset(
    "date time timestamp datetime ts dt at on epoch unix unixtime created updated modified deleted "
    "day month period dob birthday birthdate since until till ymd yyyymmdd".split()
)
_MOMENT_WORDS = frozenset(
    "start starts started begin end ends ended expiry expires expiration due deadline anchor login seen closed opened "
    "resolved completed finished canceled cancelled".split()
)
_MONTH_WORDS = frozenset("month period yyyymm yearmonth ym date".split())
_TICK_WORDS = {
    "epoch_s": frozenset[str](),
    "epoch_ms": frozenset("ms msec millis".split()),
    "epoch_us": frozenset("us usec micros".split()),
    "epoch_ns": frozenset("ns nsec nanos".split()),
}
_PACKED_YEARS = range(1900, 2101)
_FIRST_PACKED_MONTH = 190_001
_DAYS_THAT_TELL = 5  # so many numbers are not all dates by chance
_EPOCH = datetime(1970, 1, 1)
_EPOCH_SECONDS = (315_532_800, 4_102_444_800)  # 1980 to 2100
_MOST_VALUES_PARSED = 2000  # strptime is slow
_LEAST_SHARE_PARSED = 0.95


@dataclass(frozen=True)
class Times:
    moments: list[datetime]
    format: str | None = None


def is_named_like_time(name: str) -> bool:
    return any(word in _TIME_WORDS or word.endswith(("date", "timestamp")) for word in split_identifier(name))


def native_times(values: Collection[date]) -> Times:
    if days := [value for value in values if not isinstance(value, datetime)]:
        return Times([datetime.combine(day, time.min) for day in (min(days), max(days))])
    return Times([_naive(value) for value in values if isinstance(value, datetime)])


def times_from_text(texts: Sequence[str], *, expected: bool) -> Times | None:
    """`expected` says that the column's name or declared type speaks of time."""
    first = texts[:20]
    if sum(1 for text in first if _DATE_LIKE.match(text)) < 0.7 * len(first):
        return None
    if moments := _parse_all(texts, None):
        return Times(moments)
    spread = texts[:: len(texts) // _MOST_VALUES_PARSED + 1]
    best: Times | None = None
    for day in _DATE_FORMATS + (_DOUBTFUL_FORMATS if expected else ()):
        for clock in _CLOCK_FORMATS if ":" in first[0] else ("",):
            moments = _parse_all(spread, day + clock)
            if len(moments) == len(spread):
                return Times(moments, day + clock)
            if moments and (best is None or len(moments) > len(best.moments)):
                best = Times(moments, day + clock)
    return best


def times_from_numbers(numbers: Collection[float], name: str, *, declared: bool) -> Times | None:
    """`declared` says that the column's type is a time. Numbers that stand for "never" are passed over."""
    real = [number for number in numbers if number not in NO_TIME_NUMBERS]
    if not real or min(real) < _FIRST_PACKED_MONTH:
        return None
    words = split_identifier(name)
    expected = declared or is_named_like_time(name)
    names_an_event = bool(words) and words[-1].endswith("ed")
    is_telling = len(real) >= _DAYS_THAT_TELL and ID_WORDS.isdisjoint(words)
    if (expected or names_an_event or is_telling) and (days := _packed(real, "%Y%m%d")):
        return days
    if not _MONTH_WORDS.isdisjoint(words) and (months := _packed(real, "%Y%m")):
        return months
    earliest, latest = min(real), max(real)
    for epoch, ticks in EPOCH_TICKS.items():
        # An amount "raised" may be as large as a time in seconds, but hardly as one in milliseconds.
        is_named = expected or (ticks > 1 and names_an_event) or not _TICK_WORDS[epoch].isdisjoint(words)
        is_named = is_named or (bool(words) and words[-1] in _MOMENT_WORDS)
        if is_named and _EPOCH_SECONDS[0] <= earliest / ticks and latest / ticks <= _EPOCH_SECONDS[1]:
            return Times([_EPOCH + timedelta(seconds=number / ticks) for number in real], epoch)
    return None


def moment_of(value: object, pattern: str | None) -> datetime | None:
    """The time that one stored value spells, however far off."""
    if isinstance(value, date):
        return _naive(value) if isinstance(value, datetime) else datetime.combine(value, time.min)
    try:
        return datetime.strptime(str(value), pattern) if pattern else _parse(str(value), None)
    except ValueError:
        return None


def _packed(numbers: Collection[float], pattern: str) -> Times | None:
    """20260617 or 202606."""
    moments = []
    for number in numbers:
        digits = int(number) if pattern.endswith("%d") else int(number) * 100 + 1
        try:
            moments.append(datetime(digits // 10_000, digits // 100 % 100, digits % 100))
        except (ValueError, OverflowError):
            return None
        if number % 1 or moments[-1].year not in _PACKED_YEARS:
            return None
    return Times(moments, pattern)


def _parse_all(texts: Sequence[str], pattern: str | None) -> list[datetime]:
    """Empty if too many of the texts do not fit."""
    failures_left = int(len(texts) * (1 - _LEAST_SHARE_PARSED))
    moments = []
    for text in texts:
        if moment := _parse(text, pattern):
            moments.append(moment)
        elif (failures_left := failures_left - 1) < 0:
            return []
    return moments


def _parse(text: str, pattern: str | None) -> datetime | None:
    try:
        if pattern is None:
            return _naive(datetime.fromisoformat(text)) if _ISO.fullmatch(text) else None
        moment = datetime.strptime(text, pattern)
    except ValueError:
        return None
    return moment if 1000 <= moment.year <= 2200 or moment.year == 9999 else None


def _naive(moment: datetime) -> datetime:
    return moment.replace(tzinfo=None) if moment.tzinfo else moment
