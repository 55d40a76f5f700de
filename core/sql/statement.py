"""A whole SELECT: rows or groups, then distinct, ties, order, limit and the overall value."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sqlglot import exp

from core.ir.query import Aggregate, Expression, Query, Rows, SortKey
from core.ir.schema import Kind
from core.ir.walk import conjuncts, joined_paths
from core.sql.branches import Grouping, aggregate_input, reduce_column
from core.sql.conditions import conditions
from core.sql.context import ColumnNames, Context, Use
from core.sql.empty_groups import start_at_groups
from core.sql.errors import UnsupportedQueryError
from core.sql.groups import groups
from core.sql.kinds import has_aggregate, kind_of, varies
from core.sql.scope import Scope, prefixes, required_by
from core.sql.tree import Sql, add_where, call, compare, group_by, is_null, number, over
from core.sql.values import Values

_MAX_LIMIT = 2**31 - 1  # the most that every engine accepts


@dataclass
class Result:
    """A SELECT, with the columns and sort keys that it will be given last."""

    select: exp.Select
    columns: list[Sql]
    sort_keys: list[Sql]


def statement(context: Context, query: Query) -> exp.Select:
    query = _tidy(query)
    result = _result(context, query)
    if query.overall:
        return _overall(context, query, result)
    _set_columns(context, query, result)
    return result.select


def nested(context: Context, query: Query, use: Use, without_nulls: bool) -> exp.Select:
    """The query's first column, as one value or as the right side of IN; or all its columns, as a table."""
    if use == "table":
        return statement(context, query)
    query = _tidy(query)
    first, is_limited = query.select[0], query.limit is not None
    if query.overall:
        select = statement(context, query)
        if not without_nulls:
            return select
        outer, alias = context.derive(select, "chosen")
        result = Result(outer, [context.column(alias, select.selects[0].alias)], [])
    else:
        # Without a limit, neither repeats nor order change what IN finds.
        is_set = use != "value" and not is_limited
        result = _result(context, replace(query, distinct=False) if is_set else query, sort=not is_set)
        is_total = _is_grouped(query) and not query.group_by and all(map(has_aggregate, query.select))
        if use == "value" and not is_total and query.limit != 0:
            result.select.set("limit", exp.Limit(expression=number(1)))
        # MySQL has no LIMIT directly inside IN, and a test for NULL must come after limits and groups.
        must_enclose = use != "value" and (is_limited or (without_nulls and _is_grouped(query)))
        if must_enclose or result.select.args.get("distinct") or (is_total and not has_aggregate(first)):
            result = _enclose(context, query, replace(result, sort_keys=[]), "chosen")[0]
        if use != "stored":
            result.columns[0] = Values(context, None, {first: result.columns[0]}).comparable(first)
    if without_nulls:
        add_where(result.select, [is_null(result.columns[0], negated=True)])
    result.select.set("expressions", result.columns[:1])
    return result.select


def _tidy(query: Query) -> Query:
    if not query.select:
        raise UnsupportedQueryError("the query selects nothing")
    if query.limit is not None and query.limit < 0:
        raise UnsupportedQueryError(f"a limit cannot be {query.limit}")
    if not all(map(varies, query.order_by)):  # SQL would read a constant as a column's position
        query = replace(query, order_by=tuple(filter(varies, query.order_by)))
    if query.limit is not None and query.limit > _MAX_LIMIT:
        query = replace(query, limit=_MAX_LIMIT)
    if query.limit == 1 and query.order_by and query.order_by[0].place > 1:
        query = replace(query, with_ties=True)
    if query.with_ties and (query.limit is None or not query.order_by):
        query = replace(query, with_ties=False)
    if query.limit_per:
        query = replace(query, limit_per=() if query.limit is None else tuple(filter(varies, query.limit_per)))
    return start_at_groups(query) if query.keep_empty_groups else query


def _is_grouped(query: Query) -> bool:
    return bool(query.group_by or query.having) or any(map(has_aggregate, (*query.select, *query.order_by)))


def _rows(context: Context, query: Query) -> tuple[exp.Select, Values]:
    uses = (*query.select, *query.order_by, *query.limit_per)
    joined = prefixes(path for use in uses for path in joined_paths(use))
    required = prefixes(path for use in uses for path in joined_paths(use, strictly=True))
    scope = Scope(context, query.table, joined, required_by(query.where) | set(required), query.standing)
    values = Values(context, scope)
    add_where(scope.select, conditions(values, conjuncts(query.where)))
    return scope.select, values


def _result(context: Context, query: Query, sort: bool = True) -> Result:
    is_grouped = _is_grouped(query)
    select, values = groups(context, query) if is_grouped else _rows(context, query)
    sort = sort and not (query.overall and query.limit is None)
    limit = query.limit
    # The groups of `limit_per` are the first sort keys, which also keeps each group's rows together.
    order = (*map(SortKey, query.limit_per), *query.order_by) if sort else ()
    keys = [values.comparable(key.expression) for key in order]
    result = Result(select, [values.stored(expression) for expression in query.select], keys)

    ranks = query.with_ties or bool(query.limit_per)
    if query.with_ties and limit == 1 and not is_grouped and not query.limit_per and order[0].place == 1:
        add_where(select, [compare("=", _extreme_input(values, order[0]), _extreme(context, query))])
        order, result.sort_keys, limit, ranks = order[1:], keys[1:], None, False
    if query.distinct and not (query.group_by and {*query.group_by, *query.limit_per} <= set(query.select)):
        result = _distinct(context, query, result, order, is_grouped, ranks)
    if ranks and limit is not None:
        result, limit = _best_ranked(context, query, result, order, limit), None
        if query.limit == 1 and not query.limit_per:
            order, result.sort_keys = order[1:], result.sort_keys[1:]

    if order:
        result.select.set("order", exp.Order(expressions=_ordering(context, order, result.sort_keys)))
    if limit is not None:
        result.select.set("limit", exp.Limit(expression=number(limit)))
    return result


def _ordering(context: Context, order: tuple[SortKey, ...], values: list[Sql]) -> list[Sql]:
    return [
        context.dialect.ordered(value, key.descending, nullable=not _is_count(key))
        for key, value in zip(order, values, strict=True)
    ]


def _is_count(key: SortKey) -> bool:
    return isinstance(key.expression, Aggregate) and key.expression.function == "count"


def _extreme_input(values: Values, key: SortKey) -> Sql:
    return aggregate_input(values, "max", key.expression)


def _extreme(context: Context, query: Query) -> Sql:
    select, values = _rows(context, query)
    key = query.order_by[0]
    select.set("expressions", [call("MAX" if key.descending else "MIN", _extreme_input(values, key))])
    return exp.Subquery(this=select)


def _distinct(
    context: Context, query: Query, result: Result, order: tuple[SortKey, ...], is_grouped: bool, will_rank: bool
) -> Result:
    """Each row once. One that occurs under several values of a sort key takes its best."""
    shown = [result.columns.index(key) if key in result.columns else None for key in result.sort_keys]
    if None not in shown and not will_rank:
        result.select.set("distinct", exp.Distinct())
        return result
    if is_grouped or will_rank or not all(map(varies, query.select)):
        result = _enclose(context, query, result, "repeated")[0]
    per = len(query.limit_per)
    group_by(result.select, [*result.columns, *(key for key in result.sort_keys[:per] if key not in result.columns)])
    for place, (key, column) in enumerate(zip(order, shown, strict=True)):
        value = result.sort_keys[place]
        if column is not None or place < per:
            continue
        if kind_of(key.expression) is Kind.BOOLEAN:
            value = Values(context, None, {key.expression: value}).numeric(key.expression)
        result.sort_keys[place] = call("MAX" if key.descending else "MIN", value)
    return result


def _best_ranked(context: Context, query: Query, result: Result, order: tuple[SortKey, ...], limit: int) -> Result:
    """The first `limit` rows, with their ties or within each group."""
    if any(key.find(exp.Window) for key in result.sort_keys):
        result = _enclose(context, query, result, "shares")[0]
    first = len(query.limit_per)
    ordering = _ordering(context, order, result.sort_keys)
    deciding = ordering[first : first + 1] if query.with_ties else ordering[first:] or ordering
    wanted = query.order_by[0].place if query.order_by and limit == 1 else 1
    numbering = "DENSE_RANK" if wanted > 1 else "RANK" if query.with_ties else "ROW_NUMBER"
    rank = over(call(numbering), result.sort_keys[:first], deciding)
    result, (place,) = _enclose(context, query, result, "ranked", rank)
    wins = [compare("=", place, wanted) if limit == 1 else compare("<=", place, limit)]
    if query.with_ties and not _is_count(order[first]):
        wins.append(is_null(result.sort_keys[first], negated=True))
    add_where(result.select, wins)
    return result


def _set_columns(context: Context, query: Query, result: Result) -> tuple[list[str], ColumnNames]:
    names = ColumnNames(context, query.table)
    given = [names.of(expression) for expression in query.select]
    select = result.select
    select.set("expressions", [context.named(value, name) for value, name in zip(result.columns, given, strict=True)])
    if context.dialect.sorts_by_alias and select.args.get("order"):
        aliases = {column.this: column.alias for column in select.selects if isinstance(column, exp.Alias)}
        for ordered in select.args["order"].expressions:
            if ordered.this in aliases:
                ordered.set("this", exp.Column(this=context.dialect.identifier(aliases[ordered.this])))
    return given, names


def _enclose(context: Context, query: Query, result: Result, alias: str, *extras: Sql) -> tuple[Result, list[Sql]]:
    """`result` as a derived table that also holds `extras`."""
    given, names = _set_columns(context, query, result)

    def carry(value: Sql, words: str) -> str:
        if value in result.columns:
            return given[result.columns.index(value)]
        name = names.new(words)
        result.select.append("expressions", context.named(value, name))
        return name

    sorted_by = [carry(key, "sort key") for key in result.sort_keys]
    added = [carry(extra, "place") for extra in extras]
    select, alias = context.derive(result.select, alias)
    columns, keys, others = ([context.column(alias, name) for name in part] for part in (given, sorted_by, added))
    return Result(select, columns, keys), others


def _overall(context: Context, query: Query, result: Result) -> exp.Select:
    function = query.overall or "count"
    last: Expression = query.select[-1]
    result = _enclose(context, query, replace(result, sort_keys=[]), "results")[0]
    value: Sql
    if function == "count":
        aggregate, value = Aggregate(function, Rows(())), exp.Star()
    else:
        aggregate = Aggregate(function, last)
        value = aggregate_input(Values(context, None, {last: result.columns[-1]}), function, last)
    total = reduce_column(
        Grouping(context, query.table, [], None, {}, set(), False, ()), result.select, aggregate, value
    )
    names = ColumnNames(context, query.table)
    name = names.new("result count") if function == "count" else names.of(aggregate)
    total.select.set("expressions", [context.named(total.aggregates[0], name)])
    return total.select
