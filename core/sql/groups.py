"""The groups of a query. Aggregates at different grains are computed apart, and then meet on the keys."""

from __future__ import annotations

from sqlglot import exp

from core.ir.query import Aggregate, Expression, Field, Path, Query, Window
from core.ir.walk import Node, aggregated_paths, children, conjuncts, joined_paths, paths, walk
from core.sql.branches import Branch, Grouped, Grouping, build, plan
from core.sql.conditions import conditions
from core.sql.context import ColumnNames, Context
from core.sql.derived import union_all
from core.sql.empty_groups import narrow_aggregates
from core.sql.errors import UnsupportedQueryError
from core.sql.kinds import has_aggregate, has_window, kind_of, varies
from core.sql.scope import prefixes, required_by
from core.sql.tree import Sql, add_where, all_of, call, group_by
from core.sql.values import Values


def groups(context: Context, query: Query) -> tuple[exp.Select, Values]:
    """A SELECT with one row for each group that passes `having`, and the writer of its columns."""
    uses: list[Node] = [*query.select, *conjuncts(query.having), *query.order_by]
    nodes = [node for use in uses for node in _outside_aggregates(use)]
    aggregates = list(dict.fromkeys(node for node in nodes if isinstance(node, Aggregate)))
    windows = list(dict.fromkeys(node for node in nodes if isinstance(node, Window)))
    keys = _keys(query, uses)
    keyed = prefixes(path for key in keys for path in joined_paths(key))
    keeps_empty = query.keep_empty_groups and bool(keys)
    where, narrowed = narrow_aggregates(query.where, aggregates, keyed) if keeps_empty else (query.where, aggregates)

    # A condition on rows that any aggregate joins is about those rows in every branch.
    aggregated = prefixes(path for aggregate in aggregates for path in aggregated_paths(aggregate))
    filtered = [path for path in prefixes(paths(where) if where else []) if path in aggregated and path[-1].fans_out]
    needed = prefixes(path for key in keys for path in joined_paths(key, strictly=True))
    required = required_by(where) | {path for path in needed if not _keeps_orphans(query, path)}
    if aggregates and not keeps_empty:
        required |= set.intersection(*(set(prefixes(joined_paths(each, strictly=True))) for each in aggregates))
    grouping = Grouping(
        context, query.table, keys, where, keyed | prefixes(filtered), required, keeps_empty, query.standing
    )
    branches = plan(grouping, narrowed)
    grouped = build(grouping, branches[0]) if len(branches) == 1 else _merge(grouping, branches)

    computed = dict(zip((each for branch in branches for each in branch.aggregates), grouped.aggregates, strict=True))
    has_gaps = keeps_empty or len({frozenset(p for p in branch.bound if p[-1].fans_out) for branch in branches}) > 1
    known: dict[Expression, Sql] = dict(zip(keys, grouped.keys, strict=True))
    for aggregate, written in zip(aggregates, narrowed, strict=True):
        empty_is_zero = (aggregate.function == "sum" and (has_gaps or aggregate.where is not None)) or (
            aggregate.function == "count" and len(branches) > 1
        )
        known[aggregate] = call("COALESCE", computed[written], 0) if empty_is_zero else computed[written]
    for window in windows:
        known[window] = Values(context, None, known).stored(window)

    select = grouped.select
    # Windows are of all the groups, and HAVING would drop some first.
    if query.having and (windows or (query.order_by and not context.dialect.sorts_after_having)):
        select, known = _enclose(grouping, select, known)
        add_where(select, conditions(Values(context, None, known), conjuncts(query.having)))
    elif query.having:
        select.set("having", exp.Having(this=all_of(conditions(Values(context, None, known), conjuncts(query.having)))))
    return select, Values(context, None, known)


def _outside_aggregates(node: Node) -> list[Node]:
    inside = [] if isinstance(node, Aggregate) else children(node)
    return [node, *(found for child in inside for found in _outside_aggregates(child))]


def _keys(query: Query, uses: list[Node]) -> list[Expression]:
    """The query's keys, and any plain value that it uses beside its aggregates."""
    keys = list(dict.fromkeys(key for key in query.group_by if varies(key)))
    if any(has_aggregate(key) for key in keys):
        raise UnsupportedQueryError("a query cannot be grouped by an aggregate")

    def add(node: Node) -> None:
        if isinstance(node, Aggregate) or node in keys:
            return
        if isinstance(node, Expression) and not has_aggregate(node) and not has_window(node):
            if any(isinstance(part, Field) and part not in keys for part in walk(node)):
                keys.append(node)
        else:
            for child in children(node):
                add(child)

    for use in uses:
        add(use)
    if keys and not query.group_by and all(map(has_aggregate, query.select)):
        raise UnsupportedQueryError("a single total cannot be sorted or combined with a value of each row")
    return keys


def _merge(grouping: Grouping, branches: list[Branch]) -> Grouped:
    """Stack the branches and group them again. Unlike a join, this keeps NULL keys and one-sided groups."""
    context = grouping.context
    aggregates = [aggregate for branch in branches for aggregate in branch.aggregates]
    built = [build(grouping, branch) for branch in branches]
    names = ColumnNames(context, grouping.table)
    key_names, aggregate_names = [names.of(key) for key in grouping.keys], [names.of(each) for each in aggregates]
    for branch, part in zip(branches, built, strict=True):
        own = dict(zip(branch.aggregates, part.aggregates, strict=True))
        row = [own[each] if each in own else context.dialect.null_like(kind_of(each)) for each in aggregates]
        columns = zip([*part.keys, *row], key_names + aggregate_names, strict=True)
        part.select.set("expressions", [context.named(value, name) for value, name in columns])
    select, alias = context.derive(union_all([part.select for part in built]), "parts")
    keys = [context.column(alias, name) for name in key_names]
    group_by(select, keys)
    return Grouped(select, keys, [call("MAX", context.column(alias, name)) for name in aggregate_names])


def _enclose(
    grouping: Grouping, select: exp.Select, known: dict[Expression, Sql]
) -> tuple[exp.Select, dict[Expression, Sql]]:
    context, names = grouping.context, ColumnNames(grouping.context, grouping.table)
    named = {expression: names.of(expression) for expression in known}
    select.set("expressions", [context.named(known[expression], name) for expression, name in named.items()])
    outer, alias = context.derive(select, "all_groups")
    return outer, {expression: context.column(alias, name) for expression, name in named.items()}


def _keeps_orphans(query: Query, path: Path) -> bool:
    """Rows with no parent are a group of a breakdown, so that its parts add up. They are never a winner."""
    if query.limit is not None or query.having or query.overall or not has_aggregate(query.select[-1]):
        return False
    # Where standing filters leave a parent out, its rows go with it.
    is_filtered = any(each.path and each.path[: len(path)] == path for each in query.standing)
    return not is_filtered and all(step.to_parent for step in path) and any(step.join.dangles for step in path)
