"""The rows that a measure takes for a period, where they are not simply that period's."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime, timedelta

from dateutil.relativedelta import relativedelta

from core.config.spans import Span
from core.ir.clock import bind_clock
from core.ir.query import Aggregate, Compare, Constant, During, Expression, Field, Now, Predicate, Query, Subquery
from core.semantics.model import Measure

_MOMENT = timedelta(seconds=1)


def has_own_timing(measure: Measure) -> bool:
    return bool(measure.window or measure.offset or measure.is_opening or measure.balance_per)


def dates_of(measure: Measure, asked: During, now: datetime, week_start: int = 1) -> During:
    """An offset looks back. A window ends with the period, or with today if that is sooner."""
    start, end = asked.start, asked.end
    if measure.window:
        tomorrow = datetime(now.year, now.month, now.day, tzinfo=end.tzinfo if end else None) + timedelta(days=1)
        end = min(end or tomorrow, tomorrow)
    if measure.offset:
        start, end = (each and each - _length(measure.offset) for each in (start, end))
    if measure.window and end:
        start = _window_start(measure.window, end, week_start)
    return replace(asked, start=start, end=end)


def on_balance_date(
    measure: Measure, time: Field, dates: Predicate | None, each: tuple[Expression, ...] = ()
) -> Predicate:
    """The last of `dates`, or the first; for `each` group, and for each thing if the measure says so."""
    groups = (*each, *(Field((), column) for column in measure.balance_per))
    extreme = Aggregate("min" if measure.is_opening else "max", time)
    return Compare("=", time, Subquery(Query(measure.table, (extreme,), dates, groups), groups))


def _length(span: Span) -> relativedelta:
    count = span.length or 0
    months = {"month": 1, "quarter": 3, "year": 12}.get(span.unit or "", 0)
    return relativedelta(months=count * months, days=count * {"day": 1, "week": 7}.get(span.unit or "", 0))


def _window_start(window: Span, end: datetime, week_start: int) -> datetime | None:
    if window.length:
        return end - _length(window)
    if window.unit is None:
        return None
    start: Expression = Now(window.unit)
    start = bind_clock(start, end - _MOMENT, week_start)
    assert isinstance(start, Constant) and isinstance(start.value, datetime)
    return start.value.replace(tzinfo=end.tzinfo)
