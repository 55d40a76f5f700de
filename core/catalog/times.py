"""Recognise times kept as text or as numbers."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time

from core.text.identifiers import split_identifier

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
    "day month period dob birthday birthdate since until".split()
)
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


def times_from_numbers(numbers: Collection[float]) -> Times | None:
    """Seconds or milliseconds since 1970. A zero stands for "never"."""
    earliest, latest = min((n for n in numbers if n), default=0), max(numbers)
    for name, scale in (("epoch_s", 1), ("epoch_ms", 1000)):
        if _EPOCH_SECONDS[0] <= earliest / scale and latest / scale <= _EPOCH_SECONDS[1]:
            return Times([_naive(datetime.fromtimestamp(n / scale, UTC)) for n in numbers if n], name)
    return None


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
