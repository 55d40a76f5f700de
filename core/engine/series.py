"""Empty and unfinished periods in a trend, whichever way it was read."""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import get_args

from core.ir.query import Aggregate, Bucket, CalendarUnit, During, Field, Query, Series, Share
from core.ir.walk import conjuncts
from core.sql.compose import fill_periods
from core.sql.compose.series import period_of, ranges_of
from core.text.periods import length, whole

# The most periods that are filled. A longer trend is shown as it is stored.
_MOST_PERIODS = 400


def with_empty_periods(query: Query, now: datetime) -> Query:
    """A single series of counts or sums shows 0 for a period with no rows. An average of nothing is no zero."""
    period = period_of(query)
    if period is None or not isinstance(period.time, Field):
        return query
    # Today's rows may not be loaded yet, so a period that is not over is shown only if it has some.
    finished = (whole(period.unit, now).start or now) - timedelta(days=1)
    if query.spine:
        return fill_periods(query, finished)
    figures = [part for part in query.select if part != period]
    if len(query.group_by) > 1 or query.having or query.overall == "count" or not all(map(_is_zero_if_empty, figures)):
        return query
    if not ranges_of(query, period):  # with no period asked for, a gap may be the edge of what is recorded
        return query
    is_the_highest = query.limit and query.order_by and query.order_by[0].descending
    if is_the_highest or not figures or not _is_recorded(period.time, period, ranges_of(query, period) or [], now):
        return query
    return fill_periods(query, finished)


def unfinished_note(query: Query, now: datetime) -> tuple[str, ...]:
    """For a trend that reaches into the period that holds `now`."""
    period = next((key for key in query.group_by if isinstance(key, Bucket)), None)
    if period is None or period.unit not in get_args(CalendarUnit) or not isinstance(period.time, Field):
        return ()
    now, latest = now.replace(tzinfo=None), period.time.column.maximum
    ranges = [part for part in conjuncts(query.where) if isinstance(part, During) and part.time == period.time]
    if any(each.end and each.end.replace(tzinfo=None) <= now for each in ranges):
        return ()
    if not isinstance(latest, datetime) or latest.replace(tzinfo=None) < now - length(period.unit):
        return ()
    name = "Today" if period.unit == "day" else f"This {period.unit}"
    return (f"{name} is not over, so its figure is incomplete.",)


def _is_zero_if_empty(part: object) -> bool:
    part = part.aggregate if isinstance(part, Series | Share) else part
    return isinstance(part, Aggregate) and part.function in ("count", "sum")


def _is_recorded(time: Field, period: Bucket, ranges: list[During], now: datetime) -> bool:
    """The periods before records began are unknown, not empty."""
    first, last = time.column.minimum, time.column.maximum
    if not isinstance(first, datetime) or not isinstance(last, datetime):
        return False
    first, last = first.replace(tzinfo=None), last.replace(tzinfo=None)
    start = max((each.start.replace(tzinfo=None) for each in ranges if each.start), default=first)
    end = min((each.end.replace(tzinfo=None) for each in ranges if each.end), default=last)
    if start > now.replace(tzinfo=None) or end.year < start.year or end.year >= datetime.max.year - _MOST_PERIODS:
        return False
    return first < start + length(period.unit) and end <= start + length(period.unit, _MOST_PERIODS)
