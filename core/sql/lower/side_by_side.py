"""Figures side by side as a stack that is grouped again. Unlike a join, this keeps NULL keys and one-sided groups."""

from __future__ import annotations

from dataclasses import replace

from core.ir.query import (
    Absolute,
    Aggregate,
    Arithmetic,
    Blank,
    Coalesce,
    Constant,
    Expression,
    Field,
    Query,
    Rounded,
)
from core.ir.schema import Kind
from core.ir.sources import Stack, figures_of, layout
from core.sql.compose.tables import as_table, everything, is_stored_alike, stacked
from core.sql.context import column_words
from core.sql.kinds import is_textual, kind_of


def side_by_side(queries: tuple[Query, ...], keys: list[tuple[Expression, ...]] | None = None) -> Query:
    """Selects the keys, which are each query's `group_by` unless they are given, and then all the figures."""
    keys = keys or [query.group_by for query in queries]
    own = [[part for part in figures_of(query) if part not in its] for query, its in zip(queries, keys, strict=True)]
    figures = [(place, figure) for place, its in enumerate(own) for figure in its]
    names = ("",) * len(keys[0])
    names += tuple(queries[at].name_of(each) or column_words(each, queries[at].table) for at, each in figures)
    parts = []
    for place, query in enumerate(queries):
        row = (each if at == place else Blank(kind_of(each)) for at, each in figures)
        parts.append(replace(query, select=(*keys[place], *row), names=names))
    table = stacked(*parts)
    columns = everything(table)
    shared = columns[: len(keys[0])]
    merged = (_merged(column, figure) for column, (_, figure) in zip(columns[len(shared) :], figures, strict=True))
    return Query(table, (*shared, *merged), group_by=shared, names=names)


def aligned(stack: Stack) -> list[Query]:
    """The stack's queries in a form that UNION ALL can join: no limits, and each column in one type."""
    mixed = [not is_stored_alike([part for _, part in filling]) for filling in layout(stack)]
    return [_aligned(query, mixed) for query in stack.queries]


def _aligned(query: Query, mixed: list[bool]) -> Query:
    loose = [is_mixed and _needs_converting(part) for part, is_mixed in zip(query.select, mixed, strict=True)]
    if query.limit is None and not any(loose):
        return query
    table = as_table(query)
    columns = zip(everything(table), loose, strict=False)
    return Query(table, tuple(Coalesce((column,)) if is_loose else column for column, is_loose in columns))


def _needs_converting(part: Expression) -> bool:
    if not isinstance(part, Field):
        return False
    return part.column.kind is Kind.BOOLEAN or bool(part.column.time_format) or is_textual(part.column)


def _merged(column: Field, figure: Expression) -> Expression:
    value = Aggregate("max", column)
    return Coalesce((value, Constant(0))) if _is_zero_when_empty(figure) else value


def _is_zero_when_empty(figure: Expression) -> bool:
    match figure:
        case Aggregate():
            return figure.function in ("count", "sum")
        case Rounded(value) | Absolute(value) | Coalesce((value, Constant(0))):
            return isinstance(figure, Coalesce) or _is_zero_when_empty(value)
        case Arithmetic("*" | "/", value, Constant()) | Arithmetic("*", Constant(), value):
            return _is_zero_when_empty(value)
        case Arithmetic("+" | "-", left, right):
            return _is_zero_when_empty(left) and _is_zero_when_empty(right)
    return False
