"""Describe a query's structure."""

from __future__ import annotations

from collections.abc import Callable

from core.ir.query import Aggregate, During, Field, InQuery, OneOf, Predicate, Query
from core.ir.schema import Column
from core.ir.walk import conjuncts, walk
from core.ranking.slot_features import Dense
from core.synthesis.shaping.draft import deepest, is_aggregated

_QUANTITIES = ("number", "count", "money", "rate")


def outline(query: Query, dense: Dense, column_type: Callable[[Column], str]) -> list[str]:
    """Adds to `dense`, and returns marks that the linear model crosses with the question's function words."""
    figures = [shown for shown in query.select if is_aggregated(shown)]
    fields = [shown for shown in query.select if isinstance(shown, Field)]
    tests = conjuncts(query.where)
    pinned = {test.expression for test in tests if isinstance(test, OneOf)}
    dense.update(width=len(query.select), tests=len(tests), keys=len(query.group_by), limit=min(query.limit or 0, 20))
    dense["shown tables"] = len({field.path for field in fields})
    dense["echoed"] = sum(field in pinned for field in fields) / len(query.select)
    dense["counts the pinned"] = any(isinstance(shown, Aggregate) and shown.argument in pinned for shown in figures)
    dense["grouped by pinned"] = sum(key in pinned for key in query.group_by)
    dense["grouped by unique"] = sum(isinstance(key, Field) and key.column.unique for key in query.group_by) / (
        len(query.group_by) or 1
    )
    rows = _expected_rows(query, tests)
    dense["expected rows"] = rows
    dense["shown nulls"] = max((field.column.null_share for field in fields), default=0.0)
    marks = {f"has {type(node).__name__}" for test in tests for node in walk(test)} - {"has Field", "has Constant"}
    marks |= {
        f"has {n.function}{' distinct' * n.distinct}"
        for shown in figures
        for n in walk(shown)
        if isinstance(n, Aggregate)
    }
    marks.add("grouped" if query.group_by else "one figure" if figures else "listing")
    size = "one row" if rows < 1.5 else "few rows" if rows < 30 else "many rows"
    if figures and not query.group_by:
        marks.add(f"figure of {size}")
    elif not figures and not query.limit and all(column_type(field.column) in _QUANTITIES for field in fields):
        marks.add(f"bare numbers of {size}")
    if (
        query.group_by
        and figures
        and any(
            isinstance(key, Field) and key.column.unique and key.path == deepest(figures[0]) for key in query.group_by
        )
    ):
        marks.add("groups of single rows")
    marks.add("filtered" if tests else "unfiltered")
    if query.having:
        marks.add("having")
    if any(isinstance(test, InQuery) and test.query.limit for test in tests):
        marks.add("nested top")
    if query.limit:
        key = query.order_by[0]
        marks |= {
            f"top {'figure' if is_aggregated(key.expression) else 'column'}",
            f"top descending {key.descending}",
        }
    return sorted(marks)


def _expected_rows(query: Query, tests: list[Predicate]) -> float:
    """Roughly how many rows the first figure, or else the first column, runs over."""
    path = deepest(next(filter(is_aggregated, query.select), query.select[0]))
    rows = float((path[-1].table if path else query.table).rows)
    for test in tests:
        if isinstance(test, OneOf) and isinstance(test.expression, Field):
            rows *= min(1.0, len(test.values) / max(1, test.expression.column.distinct))
        else:
            rows *= 0.2 if isinstance(test, During) else 0.5
    return rows
