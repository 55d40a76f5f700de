"""Ranks, percentiles and histograms."""

from __future__ import annotations

from dataclasses import replace

from core.ir.query import Aggregate, Bin, Expression, Field, Missing, Not, Query, Rows, SortKey, Window
from core.ir.walk import conjunction, conjuncts, joined_paths
from core.sql.errors import UnsupportedQueryError


def percentile(value: Expression, percent: float) -> Aggregate:
    """Interpolated between the two nearest values."""
    if not 0 <= percent <= 100:
        raise UnsupportedQueryError(f"a percentile lies between 0 and 100, not at {percent:g}")
    return Aggregate("median", value, fraction=round(percent / 100, 9))


def ranked(query: Query, by: SortKey, within: tuple[Expression, ...] = ()) -> Query:
    """With each row's rank as its last column, and in that order. Ties share a rank."""
    rank = Window("rank", partition=within, order=(by,))
    return replace(query, select=(*query.select, rank), names=(), order_by=(*map(SortKey, within), by))


def histogram(query: Query, value: Expression, width: int | float) -> Query:
    """How many of the query's rows have a value in each range. Ranges with none are not listed."""
    band = Bin(value, width)
    rows = next(iter(joined_paths(value)), ())
    recorded = [Not(Missing(value))] if isinstance(value, Field) else []
    where = conjunction([*conjuncts(query.where), *recorded])
    return Query(query.table, (band, Aggregate("count", Rows(rows))), where, (band,), order_by=(SortKey(band),))
