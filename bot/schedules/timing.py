"""From "every Tuesday at 8am" to a recurrence. A word that is not understood is an error, never passed over."""

import calendar
import functools
import itertools
import re
from datetime import datetime
from zoneinfo import available_timezones

from bot.schedules import wording
from bot.schedules.recurrence import LAST, SHORTEST_MINUTES, WORKDAYS, Recurrence, Unit, shortest_gap
from bot.schedules.words import WORDS, any_of
from core import SqlizerError

DAY = r"(?:mon|tue|tues|wed|weds|thu|thur|thurs|fri|sat|sun|(?:mon|tues|wednes|thurs|fri|satur|sun)days?)\b"
WORKDAY = r"(?:week|work|working|business) ?days?\b"
CLOCK = r"(?:\d\d?(?:[:.]\d\d)? ?[ap]\.?m\b\.?|\d\d?:\d\d\b)"

_COUNT = rf"(\d{{1,4}}|{any_of(WORDS['counts'])})"
_PLACE = any_of([*WORDS["places"], r"\d\d?(?:st|nd|rd|th)"])
_SPANS = {  # each as so many of a unit
    **dict.fromkeys(("minute", "min"), (Unit.MINUTE, 1)),
    **dict.fromkeys(("hour", "hr"), (Unit.MINUTE, 60)),
    "day": (Unit.DAY, 1),
    "week": (Unit.WEEK, 1),
    "fortnight": (Unit.WEEK, 2),
    "month": (Unit.MONTH, 1),
    "quarter": (Unit.MONTH, 3),
    "year": (Unit.MONTH, 12),
}
_LONGEST = {Unit.MINUTE: 12 * 60, Unit.DAY: 366, Unit.WEEK: 53, Unit.MONTH: 12}
_DAY_NUMBERS = {name.lower(): number for number, name in enumerate(calendar.day_abbr)}
_FILLERS = r"\b(?:every|each|on|at|in|the|of|and|a|once|per|day|time|o'clock|my|local|sharp|from now)\b|[,&/()]"
_USUAL_HOUR = 9
_LATEST_BARE_AFTERNOON_HOUR = 6  # "at 5" is in the afternoon, and "at 7" in the morning
_LONGEST_MONTH = 31


class NotUnderstoodError(SqlizerError):
    """Its message is for the person who asked."""


class _Words:
    """A phrase, from which each part is taken as it is understood."""

    def __init__(self, text: str) -> None:
        self.left = text.lower()

    def take(self, pattern: str) -> list[re.Match[str]]:
        found = list(re.finditer(pattern, self.left))
        self.left = re.sub(pattern, " ", self.left)
        return found


def read_timing(text: str, now: datetime, zone: str) -> Recurrence:
    """`zone` holds unless the text names another."""
    words = _Words(text)
    for adverb, meaning in WORDS["adverbs"].items():
        words.left = re.sub(rf"\b{adverb}\b", meaning, words.left)
    words.left = re.sub(r"\bhalf(?: an |[ -])hour\b", "30 minutes", words.left)
    zone = _zone(words) or zone
    times = _times(words)
    place, weekdays = _place(words), _weekdays(words)
    unit, every = _span(words, weekdays)
    if unknown := re.sub(_FILLERS, " ", words.left).split():
        raise NotUnderstoodError(wording.unknown_timing(" ".join(unknown)))
    if every == 0 or (every if unit is Unit.MINUTE else shortest_gap(times or (0,))) < SHORTEST_MINUTES:
        raise NotUnderstoodError(wording.TOO_OFTEN)
    if every > _LONGEST[unit] or not _is_whole(unit, every, times, weekdays, place):
        raise NotUnderstoodError(wording.unknown_timing(text))
    start = now.date()
    if unit is Unit.MONTH:  # quarters and years are the calendar's
        start, place = start.replace(month=1, day=1), place or 1
        start = start.replace(month=every) if place == LAST and every in (3, 12) else start
    return Recurrence(
        unit=unit,
        zone=zone,
        every=every,
        times=times or (() if unit is Unit.MINUTE else (60 * _USUAL_HOUR,)),
        weekdays=weekdays or ((0,) if unit is Unit.WEEK else ()),
        place=place,
        start=start.isoformat(),
    )


def _is_whole(unit: Unit, every: int, times: tuple[int, ...], weekdays: tuple[int, ...], place: int | None) -> bool:
    """Whether the parts belong together."""
    if unit is not Unit.MONTH:
        return place is None and not (unit is Unit.MINUTE and times) and not (unit is Unit.DAY and weekdays)
    if weekdays:
        return place in WORDS["places"].values() and (len(weekdays) == 1 or weekdays == WORKDAYS)
    return place is None or place == LAST or 1 <= place <= _LONGEST_MONTH


def _zone(words: _Words) -> str | None:
    for offset in words.take(r"\b(?:utc|gmt) ?([+-])(0?\d|1[0-4])(?::([0-5]\d))?\b"):
        return f"{offset[1]}{int(offset[2]):02}:{offset[3] or '00'}"
    tokens = re.findall(r"[a-z][a-z_/-]*", words.left)
    pairs = [" ".join(pair) for pair in itertools.pairwise(tokens)]
    name = next((name for name in (*pairs, *tokens) if name in _zones()), None)
    return _zones()[name] if name and words.take(rf"(?<![a-z]){re.escape(name)}(?![a-z])") else None


@functools.cache
def _zones() -> dict[str, str]:
    """By full name, by city, and by the usual short names."""
    names = sorted(name for name in available_timezones() if "/" in name and not name.startswith(("Etc", "US")))
    cities = {name.rpartition("/")[2].replace("_", " ").lower(): name for name in names}
    short = {word: name for name, words in WORDS["zones"].items() for word in words}
    return {name.lower(): name for name in names} | cities | short


def _times(words: _Words) -> tuple[int, ...]:
    named = [WORDS["hours"][match[1]] for match in words.take(rf"\b({any_of(WORDS['hours'])})s?\b")]
    clock = r"(\d\d?)(?:[:.](\d\d))? ?(?:([ap])\.?m\b\.?)?(?![\w:])"
    found = words.take(rf"(?:\b(?={CLOCK})|(?<=\bat )|(?<=\band )){clock}")
    part_of_day = None if not named else "p" if named[0] >= WORDS["hours"]["noon"] else "a"
    times = {_minutes(match[1], match[2], match[3], part_of_day) for match in found}
    exact = (WORDS["hours"]["noon"], WORDS["hours"]["midnight"])
    return tuple(sorted(times | {60 * hour for hour in named if not times or hour in exact}))


def _minutes(hour_text: str, minute_text: str | None, half: str | None, part_of_day: str | None) -> int:
    hour, minute = int(hour_text), int(minute_text or 0)
    if minute >= 60 or not (1 <= hour <= 12 if half else hour < 24):
        raise NotUnderstoodError(wording.no_such_time(f"{hour_text}:{minute:02}{f' {half}m' if half else ''}"))
    if not half and 1 <= hour < 12 and not hour_text.startswith("0"):
        half = part_of_day or ("p" if hour <= _LATEST_BARE_AFTERNOON_HOUR else "a")
    return 60 * (hour % 12 + 12 * (half == "p") if half else hour) + minute


def _place(words: _Words) -> int | None:
    """Which day of the month."""
    if not re.search(r"month|quarter|year", words.left):
        words.left = re.sub(r"\bevery (?:second|2nd)\b(?= \w)", "every other", words.left)
        return None
    found = words.take(rf"\b({_PLACE}|start|beginning|end)\b(?: day\b)?|\bday (\d\d?)\b")
    if len(found) > 1:
        raise NotUnderstoodError(wording.ONE_DAY_A_MONTH)
    if not found:
        return None
    word = found[0][1] or found[0][2]
    named: dict[str, int] = WORDS["places"] | {"start": 1, "beginning": 1, "end": LAST}
    return named.get(word) or int(word.rstrip("stndrh")) or _LONGEST_MONTH + 1


def _weekdays(words: _Words) -> tuple[int, ...]:
    days: set[int] = set()
    for span in words.take(rf"\b({DAY}) ?(?:-|–|to|through|thru) ?({DAY})"):
        first, last = _DAY_NUMBERS[span[1][:3]], _DAY_NUMBERS[span[2][:3]]
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    days |= set(WORKDAYS if words.take(rf"\b{WORKDAY}") else ()) | set((5, 6) if words.take(r"\bweekends?\b") else ())
    return tuple(sorted(days | {_DAY_NUMBERS[match[0][:3]] for match in words.take(rf"\b{DAY}")}))


def _span(words: _Words, weekdays: tuple[int, ...]) -> tuple[Unit, int]:
    spans = words.take(rf"\b(?:{_COUNT} ?)?({any_of(_SPANS)})s?\b")
    if len(spans) > 1:
        raise NotUnderstoodError(wording.unknown_timing(" ".join(span[0] for span in spans)))
    if not spans:
        return (Unit.WEEK, 2 if words.take(r"\bother\b") else 1) if weekdays else (Unit.DAY, 1)
    count, (unit, size) = spans[0][1] or "1", _SPANS[spans[0][2]]
    every = size * int(WORDS["counts"].get(count, count))
    return (Unit.WEEK, 1) if (unit, every) == (Unit.DAY, 1) and weekdays else (unit, every)
