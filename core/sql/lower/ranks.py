"""A limit with ties, or within each group, as a condition on a rank."""

from __future__ import annotations

from dataclasses import replace

from core.ir.query import (
    Aggregate,
    Coalesce,
    Compare,
    Constant,
    Expression,
    Field,
    Missing,
    Not,
    Predicate,
    Query,
    SortKey,
    Window,
)
from core.ir.walk import conjunction
from core.sql.compose.tables import as_table, everything
from core.sql.kinds import has_window, is_count, is_grouped


def lower_ranks(query: Query) -> Query:
    if not (query.with_ties or query.limit_per) or is_extreme(query):
        return query
    if query.distinct and not (query.group_by and {*query.group_by, *query.limit_per} <= set(query.select)):
        query = _each_once(_on_result(query))
    elif has_window(query) or query.having:  # a rank is taken before `having`, and cannot hold another window
        query = _on_result(query)
    return _best_ranked(replace(query, distinct=False))


def is_extreme(query: Query) -> bool:
    """The rows that equal the highest or lowest value, which needs no rank."""
    is_first = query.with_ties and query.limit == 1 and query.order_by[0].place == 1
    return is_first and not (query.limit_per or is_grouped(query) or has_window(query))


def _on_result(query: Query, *extras: Expression) -> Query:
    """The same rows, sorted and limited by a query on the result, whose last columns are `extras`."""
    keys = [key.expression for key in query.order_by]
    added = [part for part in dict.fromkeys((*query.limit_per, *keys)) if part not in query.select]
    select = (*query.select, *added, *extras)
    names = tuple(query.name_of(part) for part in select) if query.names else ()
    unlimited = replace(query, limit=None, with_ties=False, limit_per=(), distinct=False)
    table = as_table(replace(unlimited, select=select, names=names))
    columns = everything(table)
    return Query(
        table,
        columns[: len(query.select)] + columns[len(select) - len(extras) : len(select)],
        order_by=tuple(replace(key, expression=columns[select.index(key.expression)]) for key in query.order_by),
        limit=query.limit,
        with_ties=query.with_ties,
        limit_per=tuple(columns[select.index(part)] for part in query.limit_per),
    )


def _each_once(query: Query) -> Query:
    """A row that occurs under several values of a sort key takes its best."""
    keys = tuple(dict.fromkeys((*query.select, *query.limit_per)))
    order = tuple(key if key.expression in keys else replace(key, expression=_best(key)) for key in query.order_by)
    return replace(query, group_by=keys, order_by=order)


def _best(key: SortKey) -> Aggregate:
    return Aggregate("max" if key.descending else "min", key.expression)


def _best_ranked(query: Query) -> Query:
    wanted = query.order_by[0].place if query.order_by and query.limit == 1 else 1
    deciding = query.order_by[:1] if query.with_ties else query.order_by or tuple(map(SortKey, query.limit_per))
    order = tuple(SortKey(_converted(key.expression), key.descending) for key in deciding)
    numbering = Window("rank" if query.with_ties else "row_number", None, query.limit_per, order)
    if wanted > 1:
        numbering = replace(numbering, function="dense_rank")
    can_be_null = query.with_ties and not is_count(order[0].expression)
    converted = [order[0].expression] if can_be_null and order[0].expression != deciding[0].expression else []
    outer = _on_result(query, numbering, *converted)
    place, *value = outer.select[len(query.select) :]
    wins: list[Predicate] = [
        Compare("=", place, Constant(wanted)) if query.limit == 1 else Compare("<=", place, Constant(query.limit or 0))
    ]
    first = (value or [key.expression for key in outer.order_by[:1]])[0] if can_be_null else None
    if isinstance(first, Field):
        wins.append(Not(Missing(first)))
    is_one_place = query.limit == 1 and not query.limit_per
    # The groups of `limit_per` are the first sort keys, which keeps each group's rows together.
    sorting = (*map(SortKey, outer.limit_per), *outer.order_by[is_one_place:])
    return Query(outer.table, outer.select[: len(query.select)], conjunction(wins), order_by=sorting)


def _converted(key: Expression) -> Expression:
    """Text that stands for no value becomes NULL, which never wins."""
    is_loose = isinstance(key, Field) and (key.column.placeholders or key.column.stored_as_text)
    return Coalesce((key,)) if is_loose else key
