"""One grouped SELECT, for aggregates that can share a FROM clause without counting a row twice."""

from __future__ import annotations

from dataclasses import dataclass, field

from sqlglot import exp

from core.ir.query import MIDDLE, Aggregate, Expression, Field, Path, Predicate, Rows, Standing
from core.ir.schema import Kind, Table
from core.ir.walk import aggregated_paths, conjuncts
from core.sql.conditions import conditions, presence
from core.sql.context import ColumnNames, Context
from core.sql.errors import UnsupportedQueryError
from core.sql.grain import identity, own_rows, repeats
from core.sql.kinds import kind_of
from core.sql.scope import Scope, prefixes
from core.sql.tree import Sql, add_where, all_of, arithmetic, call, case, compare, distinct, group_by, over
from core.sql.values import Values


@dataclass
class Grouping:
    """What all branches of a query share."""

    context: Context
    table: Table
    keys: list[Expression]
    where: Predicate | None
    joined: dict[Path, None]  # the keys' paths, and the joined rows that `where` filters
    required: set[Path]  # inner-joined in every branch
    keeps_empty: bool
    standing: tuple[Standing, ...]


@dataclass
class Branch:
    bound: dict[Path, None]
    required: frozenset[Path] = frozenset()
    once_per: tuple[Field, ...] | None = None  # de-duplicate on these before aggregating
    by_position: bool = False  # a median on an engine that has none
    aggregates: list[Aggregate] = field(default_factory=list)


@dataclass
class Grouped:
    """A SELECT that still lacks its columns, with the SQL of its keys and aggregates."""

    select: exp.Select
    keys: list[Sql]
    aggregates: list[Sql]


def plan(grouping: Grouping, aggregates: list[Aggregate]) -> list[Branch]:
    branches: dict[object, Branch] = {}
    for aggregate in dict.fromkeys(aggregates):
        bound = grouping.joined | prefixes(aggregated_paths(aggregate))
        fanned = frozenset(path for path in bound if path[-1].fans_out)
        by_position = aggregate.function == "median" and not grouping.context.dialect.has_median
        once_per = _once_per(grouping, aggregate, bound)
        # Rows that were de-duplicated under one condition would repeat under two.
        alone = aggregate if by_position or (once_per is not None and (aggregate.where or aggregate.distinct)) else None
        own = prefixes(path for path in prefixes(aggregated_paths(aggregate)) if path[-1].fans_out)
        required = frozenset(() if grouping.keeps_empty else own.keys() - grouping.required)
        branch = branches.setdefault((fanned, required, once_per, alone), Branch({}, required, once_per, by_position))
        branch.bound |= bound
        branch.aggregates.append(aggregate)
    return list(branches.values()) or [Branch(grouping.joined)]


def _once_per(grouping: Grouping, aggregate: Aggregate, bound: dict[Path, None]) -> tuple[Field, ...] | None:
    counts_rows = isinstance(aggregate.argument, Rows)
    if counts_rows and aggregate.function != "count":
        raise UnsupportedQueryError(f"rows can be counted, but have no {aggregate.function}")
    if aggregate.function in ("min", "max"):
        return None
    if aggregate.distinct and not counts_rows:
        return () if aggregate.function == "median" else None
    rows = own_rows(aggregate)
    if not repeats(grouping.table, rows, grouping.keys, bound):
        return None
    fields = tuple(Field(path, column) for path in rows for column in identity(grouping.table, path, bound))
    return None if counts_rows and len(fields) == 1 else fields  # COUNT(DISTINCT key) will do


def build(grouping: Grouping, branch: Branch) -> Grouped:
    context = grouping.context
    scope = Scope(context, grouping.table, branch.bound, grouping.required | branch.required, grouping.standing)
    values = Values(context, scope)
    add_where(scope.select, conditions(values, conjuncts(grouping.where)))
    keys = [values.stored(key) for key in grouping.keys]
    inputs = [_input(grouping, branch, scope, values, aggregate) for aggregate in branch.aggregates]
    grouped = Grouped(scope.select, keys, [value for value, _ in inputs])
    if branch.once_per is not None:
        grouped = _deduplicate(grouping, grouped, [values.stored(part) for part in branch.once_per])
    elif not (context.dialect.groups_by_expressions or branch.by_position or all(map(_is_a_column, keys))):
        grouped.aggregates = [values.literal(1) if isinstance(each, exp.Star) else each for each in grouped.aggregates]
        grouped = _enclose(grouping, grouped, {}, "keyed")[0]
    if branch.by_position:
        grouped = _median_by_position(grouping, grouped, branch.aggregates[0].fraction)
    else:
        grouped.aggregates = [
            _apply(context, aggregate, value, is_distinct and branch.once_per is None)
            for aggregate, value, (_, is_distinct) in zip(branch.aggregates, grouped.aggregates, inputs, strict=True)
        ]
    group_by(grouped.select, grouped.keys)
    return grouped


def _is_a_column(value: Sql) -> bool:
    return isinstance(value, exp.Column)


def _input(grouping: Grouping, branch: Branch, scope: Scope, values: Values, aggregate: Aggregate) -> tuple[Sql, bool]:
    """What the aggregate function takes from each row, and whether it takes each value once."""
    argument, is_distinct = aggregate.argument, aggregate.distinct
    must_exist = [] if aggregate.over is None else [aggregate.over]
    if isinstance(argument, Rows):
        rows = own_rows(aggregate)
        path = rows[0]
        must_exist = [end for end in aggregated_paths(aggregate) if end != path]
        is_distinct = branch.once_per is None and repeats(grouping.table, rows, grouping.keys, branch.bound)
        if is_distinct:
            value = scope.column(path, identity(grouping.table, path, branch.bound)[0])
        elif scope.source(path).optional:
            value = scope.column(path, path[-1].target[0])
        else:
            value = values.literal(1)
    else:
        value = aggregate_input(values, aggregate.function, argument)
    tests = [*presence(scope, must_exist), *conditions(values, conjuncts(aggregate.where))]
    if tests:
        return case(all_of(tests), value), is_distinct
    counts_all = isinstance(argument, Rows) and isinstance(value, exp.Literal) and branch.once_per is None
    return (exp.Star() if counts_all else value), is_distinct


def aggregate_input(values: Values, function: str, argument: Expression) -> Sql:
    if function == "count":
        return values.stored(argument)
    if function not in ("min", "max") or kind_of(argument) is Kind.BOOLEAN:
        return values.numeric(argument)
    value = values.comparable(argument)
    is_uuid = isinstance(argument, Field) and "uuid" in argument.column.declared_type.lower()
    return values.dialect.as_text(value) if is_uuid else value


def _apply(context: Context, aggregate: Aggregate, value: Sql, is_distinct: bool) -> Sql:
    if aggregate.function == "median":
        is_middle = aggregate.fraction == MIDDLE
        return context.dialect.median(value) if is_middle else context.dialect.percentile(value, aggregate.fraction)
    if aggregate.function == "avg" and not context.dialect.averages_exactly:
        value = context.dialect.as_float(value)
    matters = is_distinct and aggregate.function not in ("min", "max")
    return call(aggregate.function.upper(), distinct(value) if matters else value)


def _enclose(grouping: Grouping, rows: Grouped, extras: dict[str, Sql], alias: str) -> tuple[Grouped, list[Sql]]:
    """`rows` as a derived table that also holds `extras`."""
    context, names = grouping.context, ColumnNames(grouping.context, grouping.table)
    key_names = [names.of(key) for key in grouping.keys]
    input_names = [names.new("measure") for _ in rows.aggregates]
    extra_names = [names.new(name) for name in extras]
    columns = zip([*rows.keys, *rows.aggregates, *extras.values()], key_names + input_names + extra_names, strict=True)
    rows.select.set("expressions", [context.named(value, name) for value, name in columns])
    select, alias = context.derive(rows.select, alias)
    keys, inputs, added = (
        [context.column(alias, name) for name in part] for part in (key_names, input_names, extra_names)
    )
    return Grouped(select, keys, inputs), added


def _deduplicate(grouping: Grouping, rows: Grouped, identifiers: list[Sql]) -> Grouped:
    rows.select.set("distinct", exp.Distinct())
    extras = {f"row key {place}": value for place, value in enumerate(identifiers, 1)}
    return _enclose(grouping, rows, extras, "each_once")[0]


def _median_by_position(grouping: Grouping, rows: Grouped, fraction: float) -> Grouped:
    """The value at that fraction of the way, or a blend of the two around it."""
    dialect, (value,) = grouping.context.dialect, rows.aggregates
    extras = {
        "place": over(call("ROW_NUMBER"), rows.keys, [dialect.ordered(value, descending=False)]),
        "places": over(call("COUNT", value), rows.keys),
    }
    numbered, (place, places) = _enclose(grouping, rows, extras, "numbered")
    if fraction != MIDDLE:
        wanted = arithmetic("+", arithmetic("*", fraction, arithmetic("-", places, 1)), 1)
        distance = call("ABS", arithmetic("-", place, wanted))
        weighted = arithmetic("*", arithmetic("-", 1, distance), dialect.as_float(numbered.aggregates[0]))
        numbered.aggregates = [call("SUM", case(compare("<", distance, 1), weighted))]
        return numbered
    twice = arithmetic("*", 2, place)
    is_middle = all_of([compare(">=", twice, places), compare("<=", twice, arithmetic("+", places, 2))])
    numbered.aggregates = [call("AVG", case(is_middle, dialect.as_float(numbered.aggregates[0])))]
    return numbered
