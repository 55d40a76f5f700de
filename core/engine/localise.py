"""Fit a query to the asker's time zone and the team's calendar, and say how ambiguous words were read.

A reading's key is taken before this, so that a vote counts wherever its voter lives.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from datetime import UTC, datetime, tzinfo
from typing import Any

from core.ir.query import Bucket, Coalesce, DateParts, During, Field, Query
from core.ir.schema import Column, Table
from core.ir.sketch import Period
from core.ir.walk import walk
from core.parse.question import Question
from core.parse.timing import Timing
from core.sql.compose import map_links, map_queries
from core.sql.dialects import dialect_named
from core.sql.local_time import stored_time
from core.text.clock import JANUARY


def localise(query: Query, timing: Timing, dialect: str) -> Query:
    def zone_of(time: Field | DateParts | Coalesce) -> tzinfo | None:
        """A time that is stored with no zone stays as stored, unless the question insists on one."""
        column = stored_time(time)
        if column is None or timing.clock.zone is None:
            return None
        if dialect_named(dialect).holds_instants(column):
            return timing.clock.zone
        is_utc = _is_epoch(column) or (timing.names_zone and column.has_time_of_day)
        return timing.clock.zone if is_utc and timing.clock.zone.utcoffset(None) != UTC.utcoffset(None) else None

    def fit(node: Bucket | During) -> Bucket | During:
        zone = zone_of(node.time)
        if isinstance(node, Bucket):
            return _on_the_calendar(replace(node, zone=zone), timing)
        start, end = (_in_zone(bound, zone) for bound in (node.start, node.end))
        return replace(node, start=start, end=end)

    def localised(part: Query) -> Query:
        own: Query = _rewritten(map_queries(part, localised), fit)
        return map_links(own, lambda value: _rewritten(value, fit))

    return localised(query)


def reading_notes(question: Question, localised: Query, dialect: str) -> tuple[str, ...]:
    nodes = walk(localised, subqueries=True)
    bounds = {_naive(bound) for node in nodes if isinstance(node, During) for bound in (node.start, node.end) if bound}
    periods = [side for period in question.periods for side in period.sides or (period,)]
    notes = [period.note for period in periods if _is_used(period, bounds)]
    dated = {at for period in periods for at in range(*period.span)}
    notes += [number.note for number in question.numbers if number.span[0] not in dated]
    timing = question.timing
    if timing.names_zone and timing.clock.zone:
        times = (node.time for node in nodes if isinstance(node, Bucket | During))
        notes += [_zone_note(stored_time(time), timing.clock.zone, dialect) for time in times]
    if timing.by_fiscal_periods and timing.clock.fiscal_year_start is None:
        notes.append("I used the calendar year, since I do not know when your fiscal year starts.")
    return tuple(dict.fromkeys(filter(None, notes)))


def _is_epoch(column: Column) -> bool:
    return (column.time_format or "").startswith("epoch")


def _in_zone(bound: datetime | None, zone: tzinfo | None) -> datetime | None:
    return bound.replace(tzinfo=zone) if bound and zone and bound.tzinfo is None else bound


def _naive(moment: datetime) -> datetime:
    return moment.replace(tzinfo=None)


def _on_the_calendar(bucket: Bucket, timing: Timing) -> Bucket:
    clock = timing.clock
    if bucket.unit == "week":
        return replace(bucket, week_start=clock.week_start)
    if bucket.unit in ("quarter", "year") and timing.by_fiscal_periods:
        start = clock.fiscal_year_start or JANUARY
        return replace(bucket, year_start=start, named_by_end=clock.fiscal_year_named_by_end)
    return bucket


def _is_used(period: Period, bounds: set[datetime]) -> bool:
    """Whether the query has the period's own bounds, and not those of its other reading."""
    own = {period.start, period.end} & bounds
    other = {period.otherwise.start, period.otherwise.end} & bounds if period.otherwise else set()
    return bool(own) and len(own) >= len(other)


def _zone_note(column: Column | None, zone: tzinfo, dialect: str) -> str:
    used = f"I used {str(zone).replace('_', ' ')} time"
    if column and (_is_epoch(column) or dialect_named(dialect).holds_instants(column)):
        return f"{used}."
    if column and column.has_time_of_day:
        return f"{used}, and took “{column.name}”, which is stored with no zone, to be in UTC."
    return "These dates are stored with no time of day, so I could not move them to another time zone."


def _rewritten(node: Any, fit: Callable[[Bucket | During], Bucket | During]) -> Any:
    """The same object where nothing in it changes."""
    if isinstance(node, Bucket | During):
        return fit(node)
    if isinstance(node, tuple):
        parts = tuple(_rewritten(part, fit) for part in node)
        return node if all(new is old for new, old in zip(parts, node, strict=True)) else parts
    if not is_dataclass(node) or isinstance(node, type | Field | Column | Table):
        return node
    old = {part.name: getattr(node, part.name) for part in fields(node)}
    changes = {name: new for name, value in old.items() if (new := _rewritten(value, fit)) is not value}
    return replace(node, **changes) if changes else node
