"""`Share` and `Series` as windows, and `own_group` as a join to all the groups."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from core.ir.query import Arithmetic, Constant, Expression, Query, Series, Share, SortKey, Subquery, Window
from core.ir.walk import Node, map_children, map_paths, paths, walk
from core.sql.compose.joins import optional, step_to
from core.sql.compose.tables import as_table, output
from core.sql.context import column_words
from core.sql.grain import common_prefix, table_at

_PERCENT = Constant(100.0)


def lower_shorthand(query: Query) -> Query:
    def lowered(node: Node) -> Any:
        if isinstance(node, Share):
            # MySQL counts a lone group twice in a window.
            return _percentage(node.aggregate, Window("sum", node.aggregate) if query.group_by else node.aggregate)
        if isinstance(node, Series):
            return _series(node, query)
        if isinstance(node, Subquery) and node.own_group:
            return _own_group(node, query)
        return map_children(node, lowered)

    if not any(map(_is_shorthand, walk(query))):
        return query
    names = tuple(
        query.name_of(part) or (column_words(part, query.table) if _is_shorthand(part) else "") for part in query.select
    )
    return replace(map_children(query, lowered), names=names)


def _is_shorthand(node: Node) -> bool:
    return isinstance(node, Share | Series) or (isinstance(node, Subquery) and bool(node.own_group))


def _percentage(part: Expression, whole: Expression) -> Expression:
    return Arithmetic("/", Arithmetic("*", _PERCENT, part), whole)


def _series(series: Series, query: Query) -> Expression:
    others = tuple(key for key in query.group_by if key != series.period)
    total = Window("sum", series.aggregate, others, (SortKey(series.period),))
    if series.kind == "running total":
        return total
    before = replace(total, function="lag", back=1)
    change = Arithmetic("-", series.aggregate, before)
    return change if series.kind == "change" else _percentage(change, before)


def _own_group(subquery: Subquery, query: Query) -> Expression:
    """A correlated subquery would read the table once for each row."""
    table = as_table(replace(subquery.query, select=subquery.query.select[:1], names=()))
    row = common_prefix([path for part in subquery.own_group for path in paths(part)])
    on = (map_paths(part, lambda path: path[len(row) :]) for part in subquery.own_group)
    return optional(output(table, 0, *row, step_to(table_at(query.table, row), table, *on)))
