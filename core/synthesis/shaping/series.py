"""A figure in each period, with its running total or its change from the period before."""

from __future__ import annotations

from collections.abc import Iterator
from typing import get_args

from core.ir.query import Aggregate, Bucket, CalendarUnit, Expression, Field, Missing, Not, Series
from core.ir.walk import walk
from core.synthesis.context import Context
from core.synthesis.filling import Filling
from core.synthesis.shaping.draft import Draft


def with_series(draft: Draft, context: Context) -> Iterator[Draft]:
    """A draft that has no one figure along one period does not answer the question."""
    if context.question.series is None:
        yield draft
        return
    periods = [group.shown[0] for group in draft.groups if _is_a_period(context, group.shown[0])]
    figures = list(dict.fromkeys(item.shown[0] for item in draft.figures))
    if len(periods) != 1 or len(figures) != 1 or draft.limit or draft.overall:
        return
    figure, kinds = figures[0], context.question.series.kinds
    if not isinstance(figure, Aggregate):
        return
    if "running total" in kinds and (figure.distinct or figure.function not in ("sum", "count")):
        return  # such figures do not add up
    shown = Filling(draft.table, 1.0, "aggregate", (), tuple(Series(kind, figure, periods[0]) for kind in kinds))
    dated = (Not(Missing(part)) for part in walk(periods[0]) if isinstance(part, Field) and part.column.null_share)
    yield draft.but("series", items=(*draft.items, shown), where=(*draft.where, *dated))


def _is_a_period(context: Context, key: Expression) -> bool:
    if isinstance(key, Field):
        return context.traits(key.column.table).is_year(key.column)
    return isinstance(key, Bucket) and key.unit in get_args(CalendarUnit)
