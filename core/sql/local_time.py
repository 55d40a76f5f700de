"""Times on the asker's wall clock, and weeks, quarters and years that start where the team's do."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

from sqlglot import exp

from core.ir.query import Bucket, Coalesce, DateParts, Field
from core.ir.schema import Column
from core.sql.dialects.base import Dialect
from core.sql.tree import Sql, arithmetic, case, compare, number

_EARLIEST, _LATEST = datetime(1990, 1, 1), datetime(2040, 1, 1)  # changes of the clocks that are spelt out
_WEEK, _YEAR, _STEP = timedelta(weeks=1), timedelta(days=366), timedelta(minutes=30)
_DAYS_IN_A_WEEK, _MONTHS_IN_A_QUARTER = 7, 3


def stored_time(time: Field | DateParts | Coalesce) -> Column | None:
    """The column that says how the time is stored."""
    first = time.values[0] if isinstance(time, Coalesce) else time
    return first.column if isinstance(first, Field) else None


def wall_clock(dialect: Dialect, value: Sql, column: Column, zone: tzinfo) -> Sql:
    """`value` is an instant, or else a time in UTC."""
    if dialect.holds_instants(column):
        if isinstance(zone, ZoneInfo):
            return dialect.in_zone(value, zone.key)
        value = dialect.in_zone(value, "UTC")
    # SQLite knows no zones and MySQL often none, so the changes of the clocks are written into the query.
    first = max(column.minimum, _EARLIEST) if isinstance(column.minimum, datetime) else _EARLIEST
    last = min(column.maximum, _LATEST) + _YEAR if isinstance(column.maximum, datetime) else _LATEST
    changes = [
        exp.If(
            this=compare("<", dialect.instant(value), dialect.instant_literal(moment, None)),
            true=number(_minutes_ahead(zone, moment - _STEP)),
        )
        for moment in _changes_of_the_clocks(zone, first, last)
    ]
    latest = _minutes_ahead(zone, last)
    if not changes:
        return dialect.later("minute", value, number(latest)) if latest else value
    return dialect.later("minute", value, exp.Case(ifs=changes, default=number(latest)))


def _minutes_ahead(zone: tzinfo, moment: datetime) -> int:
    offset = moment.replace(tzinfo=UTC).astimezone(zone).utcoffset() or timedelta()
    return offset // timedelta(minutes=1)


def _changes_of_the_clocks(zone: tzinfo, first: datetime, last: datetime) -> Iterator[datetime]:
    moment = first.replace(minute=0, second=0, microsecond=0)
    while moment < last:
        offset = _minutes_ahead(zone, moment)
        step = _WEEK if _minutes_ahead(zone, moment + _WEEK) == offset else _STEP
        moment += step
        if _minutes_ahead(zone, moment) != offset:
            yield moment


def bucket_of(dialect: Dialect, value: Sql, bucket: Bucket) -> Sql:
    unit = bucket.unit
    if unit == "week" and bucket.week_start != 1:
        return _week(dialect, value, bucket.week_start)
    if unit in ("quarter", "year") and (bucket.year_start - 1) % (_MONTHS_IN_A_QUARTER if unit == "quarter" else 12):
        year, month = dialect.time_part("year", value), dialect.time_part("month_of_year", value)
        if unit == "year":
            return _fiscal_year(year, month, bucket)
        return _fiscal_quarter(dialect, year, month, bucket.year_start)
    if unit in ("day", "week", "month", "quarter"):
        return dialect.truncate(unit, value)
    return dialect.time_part(unit, value)


def _week(dialect: Dialect, value: Sql, first_day: int) -> Sql:
    to_monday = (1 - first_day) % _DAYS_IN_A_WEEK
    monday = dialect.truncate("week", dialect.later("day", value, number(to_monday)))
    return dialect.truncate("day", dialect.later("day", monday, number(-to_monday)))


def _fiscal_year(year: Sql, month: Sql, bucket: Bucket) -> Sql:
    before, after = (0, 1) if bucket.named_by_end else (-1, 0)
    return arithmetic("+", year, case(compare("<", month, bucket.year_start), before, after))


def _fiscal_quarter(dialect: Dialect, year: Sql, month: Sql, year_start: int) -> Sql:
    starts = range((year_start - 1) % _MONTHS_IN_A_QUARTER + 1, 13, _MONTHS_IN_A_QUARTER)
    branches = [exp.If(this=compare(">=", month, start), true=number(start)) for start in reversed(starts)]
    first_month = exp.Case(ifs=branches, default=number(starts[-1]))
    its_year = arithmetic("-", year, case(compare("<", month, starts[0]), 1, 0))
    return case(compare(">", year, 0), dialect.make_date(its_year, first_month, number(1)))
