"""`Query.spine` as the query's own groups side by side with a calendar."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, cast

from dateutil.relativedelta import relativedelta

from core.ir.query import (
    Aggregate,
    Bucket,
    CalendarUnit,
    Compare,
    Constant,
    During,
    Expression,
    Field,
    Missing,
    Not,
    Predicate,
    Query,
    Shifted,
    Spine,
    Step,
    Window,
)
from core.ir.sources import Numbers
from core.ir.walk import Node, conjunction, conjuncts, map_children, walk
from core.sql.compose.joins import link_of
from core.sql.compose.series import period_of, ranges_of
from core.sql.compose.tables import as_table, everything, output, table_of
from core.sql.context import column_words
from core.sql.errors import UnsupportedQueryError
from core.sql.lower.side_by_side import side_by_side

# No more than a century of dates: ClickHouse's wrap around in 2149.
MOST_PERIODS = {"day": 10_000, "week": 5_000, "month": 1_000, "quarter": 400, "year": 1_000}
_LENGTHS = {
    "day": relativedelta(days=1),
    "week": relativedelta(weeks=1),
    "month": relativedelta(months=1),
    "quarter": relativedelta(months=3),
    "year": relativedelta(years=1),
}
_TICK = timedelta(microseconds=1)


def lower_periods(query: Query) -> Query:
    if query.spine is None:
        return query
    period = period_of(query)
    if period is None or ranges_of(query, period) is None:
        raise UnsupportedQueryError("empty periods can only be listed for one breakdown by period, over one range")
    keys = tuple(dict.fromkeys(query.group_by))
    groups = _groups(query, keys, period, query.spine)
    calendar = _calendar(groups, period, *_bounds(groups, period, query.spine))
    filled = side_by_side((groups, calendar), [keys, calendar.select])
    known: dict[Node, Expression] = dict(zip(groups.select, filled.select, strict=True))

    def on_filled(node: Node) -> Any:
        return known[node] if node in known else map_children(node, on_filled)

    names = tuple(
        "" if part in keys else query.name_of(part) or column_words(part, query.table) for part in query.select
    )
    outer = map_children(replace(query, where=None, spine=None, keep_empty_groups=False, standing=()), on_filled)
    start = _bounds(query, period, query.spine)[0]
    if start and query.spine.lead_in != 0:
        shown = Compare(">=", known[period], _holding(period, start))
        outer = replace(outer, having=conjunction([shown, *conjuncts(outer.having)]))
    return replace(outer, table=filled.table, where=Not(Missing(cast(Field, known[period]))), names=names)


def _groups(query: Query, keys: tuple[Expression, ...], period: Bucket, spine: Spine) -> Query:
    """The query's keys and aggregates, from the start of its lead-in."""

    def widened(part: Predicate) -> Predicate:
        if spine.lead_in == 0 or not isinstance(part, During) or part.time != period.time or not part.start:
            return part
        if spine.lead_in is None:
            return replace(part, start=None)
        start = _first_day(period, part.start) - _LENGTHS[period.unit] * spine.lead_in
        return replace(part, start=start.replace(tzinfo=part.start.tzinfo))

    aggregates = tuple(dict.fromkeys(node for node in walk(replace(query, where=None)) if isinstance(node, Aggregate)))
    where = conjunction([widened(part) for part in conjuncts(query.where)])
    plain = Query(query.table, keys + aggregates, where, keys)
    return replace(plain, keep_empty_groups=query.keep_empty_groups, standing=query.standing)


def _bounds(query: Query, period: Bucket, spine: Spine) -> tuple[datetime | None, datetime | None]:
    """The first and the last moment, on the asker's clock."""
    ranges = ranges_of(query, period) or []
    start = max((each.start.replace(tzinfo=None) for each in ranges if each.start), default=None)
    ends = [end.replace(tzinfo=None) for end in (spine.until, *(each.end for each in ranges)) if end]
    return start, min(ends) - _TICK if ends else None


def _calendar(groups: Query, period: Bucket, start: datetime | None, end: datetime | None) -> Query:
    """Every combination of a period with the other keys that occur. An open end is where the rows end."""
    unit, others = cast(CalendarUnit, period.unit), [key for key in groups.group_by if key != period]
    first, last = (_holding(period, moment) if moment else None for moment in (start, end))
    numbers = table_of(Numbers(_count(period, start, end) if start and end else MOST_PERIODS[unit]))
    if first and last and not others:
        return Query(numbers, (Shifted(first, unit, output(numbers, 0)),))
    found = as_table(groups)
    shared = tuple(output(found, key) for key in others)
    earliest = Window("min", Aggregate("min", output(found, period)))
    latest = Window("max", Aggregate("max", output(found, period)))
    ends = as_table(Query(found, (*shared, earliest, latest), group_by=shared))
    *columns, from_data, until_data = everything(ends)
    each = Shifted(first or from_data, unit, output(numbers, 0, Step(link_of(ends, numbers, ()), True)))
    by_key: dict[Expression, Expression] = {**dict(zip(others, columns, strict=True)), period: each}
    return Query(ends, tuple(by_key[key] for key in groups.group_by), Compare("<=", each, last or until_data))


def _count(period: Bucket, start: datetime, last: datetime) -> int:
    first, length, most = _first_day(period, start), _LENGTHS[period.unit], MOST_PERIODS[period.unit]
    months = length.years * 12 + length.months
    between = relativedelta(last, first)
    count = 1 + ((between.years * 12 + between.months) // months if months else (last - first).days // length.days)
    if count > most:
        raise UnsupportedQueryError(f"at most {most:,} {period.unit}s can be listed")
    return count if start <= last else 0


def _holding(period: Bucket, moment: datetime) -> Constant:
    """The period's value for a moment on the asker's clock."""
    first = _first_day(period, moment)
    if period.unit != "year":
        return Constant(first)
    return Constant(first.year + (period.year_start != 1 and period.named_by_end))


def _first_day(period: Bucket, moment: datetime) -> datetime:
    day, length = datetime(moment.year, moment.month, moment.day), _LENGTHS[period.unit]
    if period.unit == "week":
        return day - timedelta(days=(day.isoweekday() - period.week_start) % length.days)
    months = length.years * 12 + length.months
    return day.replace(day=1) - relativedelta(months=(day.month - period.year_start) % months) if months else day
