"""The clock by which a question is read: the asker's and the team's, unless the question says otherwise."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from core.ir.schema import Kind
from core.ir.sketch import Period
from core.linking.schema_index import SchemaIndex
from core.semantics.model import Calendar
from core.text.clock import JANUARY, Clock
from core.text.identifiers import split_identifier
from core.text.periods import Stored, find_periods
from core.text.spellings.patterns import MONTH_NAME, WEEKDAY_NAME, weekday_of
from core.text.tokens import Token
from core.text.zones import named_zones, zone_of, zone_of_timestamp

_DAY = rf"(?P<day>{WEEKDAY_NAME})s?"
_ANOTHER_DAY = rf"(?:to|-|through) (?:{WEEKDAY_NAME})"
_NO_DATE = rf"(?! (?:, |the )?(?:\d|(?:{MONTH_NAME})\b))"
_BEGINS = r"(?:that |which )?(?:(?:start|begin|commenc|run)\w*|(?P<ends>end\w*))(?: on| from)?(?: an?)?"
# Only the group `said` is taken out of the question: "by week" and "last week" still have work to do.
_WEEK_STARTS = [
    re.compile(rf"(?<![^ ]){pattern}(?![^ ])")
    for pattern in (
        rf"(?:(?:by|per|each|every|last|this|next|previous|\d+) weeks?|weekly(?: \w+){{0,3}}?) "
        rf"(?P<said>(?:[,(] )?{_BEGINS} {_DAY}(?: {_ANOTHER_DAY})?(?: \))?){_NO_DATE}",
        rf"(?P<said>(?:[,(] )?(?:(?:with|where|when|if|using|assuming|for) (?:the |our |a )?weeks?|(?:our )?weeks|"
        rf"(?<=[,(] )week|(?:the |our )?week(?= (?:starts|begins|ends|runs))) "
        rf"{_BEGINS} {_DAY}(?: {_ANOTHER_DAY})?(?: \))?){_NO_DATE}",
        rf"(?P<said>(?:[,(] )?(?:with|using) {_DAY} (?:{_ANOTHER_DAY} weeks|as the (?:first day|start) of the week))",
        rf"(?:weeks?|weekly(?: \w+){{0,3}}?) (?P<said>[,(] {_DAY} {_ANOTHER_DAY}(?: weeks?)?(?: \))?)",
    )
]
_EACH = r"\b(?:by|per|each|every|which|what|and)"
_FISCAL_BREAKDOWN = re.compile(rf"{_EACH} (fiscal|financial) (year|quarter|month)s?\b")
_BREAKDOWN = re.compile(rf"{_EACH} (?:calendar )?(?:year|quarter)|\b(?:yearly|quarterly|annual)")
_OF_THE_CLOCK = frozenset("hour hours hourly day days daily date week weekly weekday month monthly".split())
_AFTER_A_UNIT = frozenset(["number", "num", "no", "name", "label"])
_BEFORE_A_ZONE = frozenset(["in", ",", "(", "using"])
_AROUND_A_LONE_ZONE = frozenset("and but now same that what how about in use using instead please , . ?".split())
_SHORTEST_CLEAR_ABBREVIATION = 3  # CT and PT are also places


class Timing(NamedTuple):
    clock: Clock
    stored: frozenset[Stored]
    names_zone: bool  # the question itself does
    by_fiscal_periods: bool  # its quarters and years are fiscal ones
    positions: frozenset[int]  # of the tokens that say all this


class TimeContext(NamedTuple):
    timing: Timing
    period: Period | None  # the last one named: "the same period last year" is said of it


def find_timing(
    text: str, tokens: Sequence[Token], now: datetime, calendar: Calendar, index: SchemaIndex, earlier: Timing | None
) -> Timing:
    """What an earlier question of the conversation said of the clock still holds."""
    clock, words = _team_clock(now, calendar), " ".join(token.norm for token in tokens)
    clock = replace(clock, week_start=earlier.clock.week_start) if earlier else clock
    stored = _stored(words, clock, index)
    positions: set[int] = set()
    if start := next(filter(None, (pattern.search(words) for pattern in _WEEK_STARTS)), None):
        day = weekday_of(start["day"])
        clock = replace(clock, week_start=day % 7 + 1 if start.groupdict().get("ends") else day)
        positions.update(_positions(words, *start.span("said")))
    fiscal = _FISCAL_BREAKDOWN.search(words)
    if fiscal and Stored.FISCAL not in stored and not _has_column(index, {"fiscal", fiscal[2]}):
        positions.update(_positions(words, *fiscal.span(1)))  # else the warehouse's own column is the surer breakdown
    stays_fiscal = earlier is not None and earlier.by_fiscal_periods and not _BREAKDOWN.search(words)
    zone, said = _named_zone(text, tokens, clock, index)
    zone = zone or zone_of_timestamp(text) or (earlier.clock.zone if earlier and earlier.names_zone else None)
    clock = clock.in_zone(zone) if zone else clock
    return Timing(clock, stored, zone is not None, fiscal is not None or stays_fiscal, frozenset({*positions, *said}))


def _team_clock(now: datetime, calendar: Calendar) -> Clock:
    """The team's zone wins over the asker's, so that everybody's "yesterday" gives the same figure."""
    is_known = calendar.fiscal_year_start != JANUARY or "fiscal_year_start" in calendar.bases
    fiscal_year_start = calendar.fiscal_year_start if is_known else None
    clock = Clock(
        now.replace(tzinfo=None),
        zone_of(now),
        calendar.week_start,
        fiscal_year_start,
        calendar.fiscal_year_named_by_end,
    )
    return clock.in_zone(ZoneInfo(calendar.time_zone)) if calendar.time_zone else clock


def _stored(words: str, clock: Clock, index: SchemaIndex) -> frozenset[Stored]:
    stored = set()
    if clock.fiscal_year_start is None and any(map(index.vocabulary.spells, ("fiscal", "fy"))):
        stored.add(Stored.FISCAL)
    if re.search(r"\bweeks? (?:number )?\d|\d(?:st|nd|rd|th) week", words) and _has_column(
        index, {"week"}, Kind.NUMBER
    ):
        stored.add(Stored.WEEK)
    return frozenset(stored)


def _has_column(index: SchemaIndex, words: set[str], kind: Kind | None = None) -> bool:
    columns = (column for table in index.tables for column in table.columns if kind in (None, column.kind))
    return any(set(split_identifier(column.name)) - _AFTER_A_UNIT == words for column in columns)


def _positions(words: str, start: int, end: int) -> range:
    return range(words.count(" ", 0, start), words.count(" ", 0, end) + 1)


def _named_zone(text: str, tokens: Sequence[Token], clock: Clock, index: SchemaIndex) -> tuple[tzinfo | None, range]:
    for named in named_zones(text):
        inside = [at for at, token in enumerate(tokens) if token.start < named.end and named.start < token.end]
        typed, start, end = text[named.start : named.end], inside[0], inside[-1] + 1
        periods = find_periods(tokens, clock)
        follows_a_period = any(period.span[1] == start for period in periods)
        stands_alone = all(token.norm in _AROUND_A_LONE_ZONE for token in (*tokens[:start], *tokens[end:]))
        is_about_time = periods or stands_alone or any(token.norm in _OF_THE_CLOCK for token in tokens)
        is_doubtful = named.is_bare and (len(typed) < _SHORTEST_CLEAR_ABBREVIATION or typed == "est")
        if tokens[start].quoted or not is_about_time or (is_doubtful and not follows_a_period):
            continue
        if index.catalog.values.find(typed) and not follows_a_period:
            continue  # "users in Europe/Berlin"
        while start and tokens[start - 1].norm in _BEFORE_A_ZONE:
            start -= 1
        return named.zone, range(start, end + (end < len(tokens) and tokens[end].norm == ")"))
    return None, range(0)
