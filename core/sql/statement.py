"""A whole SELECT: rows or groups, then distinct, ties, order and limit."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sqlglot import exp

from core.ir.query import Query, SortKey
from core.ir.schema import Kind
from core.ir.walk import conjuncts, joined_paths
from core.sql.branches import aggregate_input
from core.sql.conditions import conditions
from core.sql.context import ColumnNames, Context, Use
from core.sql.groups import groups
from core.sql.kinds import has_aggregate, has_window, is_count, is_grouped, kind_of, varies
from core.sql.lower import lower
from core.sql.lower.ranks import is_extreme
from core.sql.scope import Scope, prefixes, required_by
from core.sql.tree import Sql, add_where, call, compare, group_by, is_null, number
from core.sql.values import Values


@dataclass
class Result:
    """A SELECT, with the columns and sort keys that it will be given last."""

    select: exp.Select
    columns: list[Sql]
    sort_keys: list[Sql]


def statement(context: Context, query: Query) -> exp.Select:
    query = lower(query)
    result = _result(context, query)
    _set_columns(context, query, result)
    return result.select


def nested(context: Context, query: Query, use: Use, without_nulls: bool) -> exp.Select:
    """The query's first column, as one value or as the right side of IN; or all its columns, as a table."""
    if use == "table":
        return statement(context, query)
    query = lower(query)
    first, is_limited = query.select[0], query.limit is not None
    # Without a limit, neither repeats nor order change what IN finds.
    is_set = use != "value" and not is_limited
    result = _result(context, replace(query, distinct=False) if is_set else query, sort=not is_set)
    is_total = is_grouped(query) and not query.group_by and all(map(has_aggregate, query.select))
    if use == "value" and not is_total and query.limit != 0:
        result.select.set("limit", exp.Limit(expression=number(1)))
    # MySQL has no LIMIT directly inside IN, and a test for NULL must come after limits and groups.
    must_enclose = use != "value" and (is_limited or (without_nulls and (is_grouped(query) or has_window(query))))
    if must_enclose or result.select.args.get("distinct") or (is_total and not has_aggregate(first)):
        result = _enclose(context, query, replace(result, sort_keys=[]), "chosen")
    if use != "stored":
        result.columns[0] = Values(context, None, {first: result.columns[0]}).comparable(first)
    if without_nulls:
        add_where(result.select, [is_null(result.columns[0], negated=True)])
    result.select.set("expressions", result.columns[:1])
    return result.select


def _rows(context: Context, query: Query) -> tuple[exp.Select, Values]:
    uses = (*query.select, *query.order_by)
    joined = prefixes(path for use in uses for path in joined_paths(use))
    required = prefixes(path for use in uses for path in joined_paths(use, strictly=True))
    scope = Scope(context, query.table, joined, required_by(query.where) | set(required), query.standing)
    values = Values(context, scope)
    add_where(scope.select, conditions(values, conjuncts(query.where)))
    return scope.select, values


def _result(context: Context, query: Query, sort: bool = True) -> Result:
    select, values = groups(context, query) if is_grouped(query) else _rows(context, query)
    order, limit = query.order_by if sort else (), query.limit
    keys = [values.comparable(key.expression) for key in order]
    result = Result(select, [values.stored(expression) for expression in query.select], keys)
    if is_extreme(query):
        add_where(select, [compare("=", _extreme_input(values, order[0]), _extreme(context, query))])
        order, result.sort_keys, limit = order[1:], keys[1:], None
    if query.distinct and not (query.group_by and set(query.group_by) <= set(query.select)):
        result = _distinct(context, query, result, order)
    if order:
        result.select.set("order", exp.Order(expressions=_ordering(context, order, result.sort_keys)))
    if limit is not None:
        result.select.set("limit", exp.Limit(expression=number(limit)))
    return result


def _ordering(context: Context, order: tuple[SortKey, ...], values: list[Sql]) -> list[Sql]:
    return [
        context.dialect.ordered(value, key.descending, nullable=not is_count(key.expression))
        for key, value in zip(order, values, strict=True)
    ]


def _extreme_input(values: Values, key: SortKey) -> Sql:
    return aggregate_input(values, "max", key.expression)


def _extreme(context: Context, query: Query) -> Sql:
    select, values = _rows(context, query)
    key = query.order_by[0]
    select.set("expressions", [call("MAX" if key.descending else "MIN", _extreme_input(values, key))])
    return exp.Subquery(this=select)


def _distinct(context: Context, query: Query, result: Result, order: tuple[SortKey, ...]) -> Result:
    """Each row once. One that occurs under several values of a sort key takes its best."""
    shown = [key in result.columns for key in result.sort_keys]
    if all(shown):
        result.select.set("distinct", exp.Distinct())
        return result
    if is_grouped(query) or has_window(query) or not all(map(varies, query.select)):
        result = _enclose(context, query, result, "repeated")
    group_by(result.select, result.columns)
    for place, key in enumerate(order):
        value = result.sort_keys[place]
        if shown[place]:
            continue
        if kind_of(key.expression) is Kind.BOOLEAN:
            value = Values(context, None, {key.expression: value}).numeric(key.expression)
        result.sort_keys[place] = call("MAX" if key.descending else "MIN", value)
    return result


def _set_columns(context: Context, query: Query, result: Result) -> tuple[list[str], ColumnNames]:
    names = ColumnNames(context, query.table)
    given = [names.new(name) if name else names.of(part) for part, name in query.named]
    select = result.select
    select.set("expressions", [context.named(value, name) for value, name in zip(result.columns, given, strict=True)])
    if context.dialect.sorts_by_alias and select.args.get("order"):
        aliases = {column.this: column.alias for column in select.selects if isinstance(column, exp.Alias)}
        for ordered in select.args["order"].expressions:
            if ordered.this in aliases:
                ordered.set("this", exp.Column(this=context.dialect.identifier(aliases[ordered.this])))
    return given, names


def _enclose(context: Context, query: Query, result: Result, alias: str) -> Result:
    """`result` as a derived table."""
    given, names = _set_columns(context, query, result)

    def carry(value: Sql, words: str) -> str:
        if value in result.columns:
            return given[result.columns.index(value)]
        name = names.new(words)
        result.select.append("expressions", context.named(value, name))
        return name

    sorted_by = [carry(key, "sort key") for key in result.sort_keys]
    select, alias = context.derive(result.select, alias)
    columns, keys = ([context.column(alias, name) for name in part] for part in (given, sorted_by))
    return Result(select, columns, keys)
