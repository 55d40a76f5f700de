"""Figures along a period that a query groups by. Each combination of its other groups has a series of its own."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Literal, get_args

from core.ir.query import (
    Bucket,
    CalendarUnit,
    During,
    Expression,
    Field,
    Missing,
    Not,
    Query,
    SortKey,
    Spine,
    Window,
)
from core.ir.walk import conjuncts, walk
from core.sql.errors import UnsupportedQueryError


def period_of(query: Query) -> Bucket | None:
    """The one calendar period that the query groups by."""
    found = [key for key in query.group_by if isinstance(key, Bucket) and key.unit in get_args(CalendarUnit)]
    return found[0] if len(found) == 1 else None


def ranges_of(query: Query, period: Bucket) -> list[During] | None:
    """The conditions on the period's date; None if they pick dates in another way than by one range."""
    dates = {node for node in walk(period) if isinstance(node, Field)}
    tests = [part for part in conjuncts(query.where) if not dates.isdisjoint(walk(part))]
    ranges = [part for part in tests if isinstance(part, During) and part.time == period.time]
    others = [part for part in tests if part not in ranges and part not in [Not(Missing(date)) for date in dates]]
    return None if others else ranges


def fill_periods(query: Query, now: datetime | None = None) -> Query:
    """With a row for each period in the query's range, or between its first and last, but none added after `now`.

    Unchanged if it has no period, or one whose neighbours it may have left out on purpose.
    """
    period = period_of(query)
    ranges = ranges_of(query, period) if period else None
    if ranges is None:
        return query
    spine = query.spine or Spine()
    ends = [each.end.replace(tzinfo=None) for each in ranges if each.end]
    if now and ends and min(ends) > (tomorrow := datetime.combine(now.date() + timedelta(days=1), time())):
        spine = replace(spine, until=tomorrow)
    return replace(query, spine=spine)


def moving(query: Query, figure: Expression, length: int, function: Literal["avg", "sum"] = "avg") -> Query:
    """With the figure's average or sum over each period and those before it, `length` in all, as its last column."""
    if length < 1:
        raise UnsupportedQueryError("a moving figure takes at least one period")
    return _looking_back(query, replace(_along(query, figure), function=function, back=length - 1), length - 1)


def against_earlier(query: Query, figure: Expression, back: int) -> Query:
    """With the figure of `back` periods earlier as its last column: 12 for the same month a year before."""
    if back < 1:
        raise UnsupportedQueryError("an earlier period is at least one period back")
    return _looking_back(query, replace(_along(query, figure), function="lag", back=back), back)


def cumulative(query: Query, figure: Expression) -> Query:
    """With the figure's total since records began as its last column, whichever periods are shown."""
    return _looking_back(query, _along(query, figure), None)


def _along(query: Query, figure: Expression) -> Window:
    period = period_of(query)
    if period is None:
        raise UnsupportedQueryError("a series needs one period to run along")
    return Window("sum", figure, tuple(key for key in query.group_by if key != period), (SortKey(period),))


def _looking_back(query: Query, window: Window, count: int | None) -> Query:
    spine = fill_periods(query).spine
    if spine is None:
        raise UnsupportedQueryError("a series needs periods that follow each other")
    spine = replace(spine, lead_in=None if count is None or spine.lead_in is None else max(count, spine.lead_in))
    select, order = (*query.select, window), query.order_by or window.order
    return replace(query, select=select, names=(), order_by=order, spine=spine)
