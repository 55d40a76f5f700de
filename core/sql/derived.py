"""The SELECT behind a derived table."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from sqlglot import exp

from core.ir.query import Blank, Expression, Query
from core.ir.schema import Kind
from core.ir.sources import Alongside, Recipe, Stack, layout
from core.sql.compose.tables import is_stored_alike
from core.sql.context import Context
from core.sql.kinds import kind_of
from core.sql.lower.side_by_side import aligned, side_by_side
from core.sql.tree import Sql, add_where, arithmetic, compare, number

_MOST_LISTED = 24  # more numbers than this are made from their digits
_BASE = 10


def derived(context: Context, recipe: Recipe) -> exp.Query:
    if isinstance(recipe, Query):
        return context.nested(recipe, "table")
    if isinstance(recipe, Stack):
        return _stack(context, recipe)
    if isinstance(recipe, Alongside):
        return context.nested(side_by_side(recipe.queries), "table")
    return _numbers(context, recipe.count)


def _stack(context: Context, stack: Stack) -> exp.Query:
    selects = [context.nested(query, "table") for query in aligned(stack)]
    for place, filling in enumerate(layout(stack)):
        if not context.dialect.stacks_any_numbers and _mixes_figures(filling):
            for select in selects:
                column = select.selects[place]
                select.selects[place] = context.named(context.dialect.as_float(column.unalias()), column.alias_or_name)
    return union_all(selects)


def _mixes_figures(filling: list[tuple[Query, Expression]]) -> bool:
    parts = [part for _, part in filling if not isinstance(part, Blank)]
    if len(parts) < 2 or any(part in query.group_by for query, part in filling):
        return False
    return kind_of(parts[0]) is Kind.NUMBER and not is_stored_alike(parts)


def union_all(selects: Sequence[exp.Query]) -> exp.Query:
    return reduce(lambda left, right: exp.Union(this=left, expression=right, distinct=False), selects)


def _numbers(context: Context, count: int) -> exp.Query:
    """With no recursion and no table function, which engines do not share."""
    if 0 < count <= _MOST_LISTED:
        return _listed(context, count)
    select, alias = context.derive(_listed(context, _BASE), "digits")
    value: Sql = context.column(alias, "n")
    for place in range(1, len(str(max(count - 1, 0)))):
        alias = context.alias("digits")
        select.append("joins", exp.Join(this=context.enclosed(_listed(context, _BASE), alias), kind="CROSS"))
        value = arithmetic("+", value, arithmetic("*", _BASE**place, context.column(alias, "n")))
    add_where(select, [compare("<", value, count)])
    select.set("expressions", [exp.Alias(this=value, alias=context.dialect.identifier("n"))])
    return select


def _listed(context: Context, count: int) -> exp.Query:
    first = exp.Select(expressions=[context.named(number(0), "n")])
    return union_all([first, *(exp.Select(expressions=[number(each)]) for each in range(1, count))])
