"""Where the query tree says a thing in another way than SQL does."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from core.ir import query as q
from core.ir.walk import Node, map_children, paths, walk
from core.sql.grain import repeats
from core.sql.kinds import is_grouped, kind_of
from core.sql.lift.errors import NotLiftableError
from core.sql.lift.times import bare
from core.sql.scope import prefixes, required_by


def with_blanks_alike(queries: list[q.Query]) -> list[q.Query]:
    """A NULL in a union is of the kind of its column."""
    columns = zip(*(query.select for query in queries), strict=True)
    kinds = [kind_of(min(column, key=lambda part: isinstance(part, q.Blank))) for column in columns]

    def filled(query: q.Query) -> tuple[q.Expression, ...]:
        parts = zip(query.select, kinds, strict=True)
        return tuple(q.Blank(kind) if isinstance(part, q.Blank) else part for part, kind in parts)

    return [replace(query, select=filled(query)) for query in queries]


def with_presence(tests: list[q.Predicate], ends: list[q.Path], required: set[q.Path]) -> list[q.Predicate]:
    """With `Exists` for each inner join that nothing else makes, and for no other."""
    markers = [
        test for test in tests if isinstance(test, q.Exists) and not test.where and test.path in {*ends, *required}
    ]
    tests = [test for test in tests if test not in markers]
    required = required | required_by(q.And(tuple(tests)))
    missing = [path for path in ends if path not in required]
    return tests + [q.Exists(path) for path in missing if not any(path == other[:-1] for other in missing)]


def keeping_empty_groups(query: q.Query) -> q.Query:
    """The same as left joins, in the form that the tree's English knows."""

    def plain(node: Node) -> Any:
        if isinstance(node, q.Aggregate) and (own := bare(node.argument)):
            is_key = node.function == "count" and own.column.table.key == (own.column,) and own.path[-1:]
            counts_rows = is_key and own.path[-1].fans_out
            return (
                replace(node, argument=q.Rows(own.path), distinct=False) if counts_rows else replace(node, argument=own)
            )
        return map_children(node, plain)

    return replace(map_children(query, plain), keep_empty_groups=True)


def with_keys(query: q.Query) -> q.Query:
    """Some engines let a grouped query show values that it is not grouped by."""
    if not is_grouped(query):
        return query
    shown = (*query.select, *(key.expression for key in query.order_by))
    extra = [each for each in shown if bare(each) and each not in query.group_by]
    joined = prefixes(path for part in (*extra, *query.group_by) for path in paths(part))
    keys = [bare(key) or key for key in query.group_by]
    for shown_field in filter(None, map(bare, extra)):
        if repeats(query.table, (), keys, joined) and not _is_fixed(shown_field, keys):
            raise NotLiftableError(f"{shown_field.column.name} is neither grouped by nor aggregated")
    return replace(query, group_by=tuple(dict.fromkeys((*query.group_by, *extra))))


def _is_fixed(value: q.Field, keys: list[q.Expression]) -> bool:
    """Whether the keys fix its row, or one from which single steps lead to it."""
    known = {(key.path, key.column) for key in keys if isinstance(key, q.Field)}
    for length in range(len(value.path), -1, -1):
        path = value.path[:length]
        table = path[-1].table if path else value.path[0].source[0].table if value.path else value.column.table
        ways = [[(path, column) for column in table.key], *([(path, each)] for each in table.columns if each.unique)]
        if path and not path[-1].fans_out:
            ways += [[(path[:-1], each) for each in path[-1].source], [(path, each) for each in path[-1].target]]
        if any(way and known.issuperset(way) for way in ways):
            return True
        if path and path[-1].fans_out:
            break
    return False


def header(part: q.Expression, alias: str) -> str:
    """The writer's own name, for what has no short one of ours."""
    is_plain = isinstance(part, q.Aggregate) and not part.where and isinstance(part.argument, q.Field | q.Rows)
    return "" if is_plain or bare(part) or isinstance(part, q.Bucket) or alias.startswith("value") else _words(alias)


def _words(alias: str) -> str:
    return alias.replace("_", " ").capitalize()


def last_fan(path: q.Path) -> int:
    """The length of the path up to its last step that fans out."""
    return max((length for length, step in enumerate(path, 1) if step.fans_out), default=0)


def passes_null(argument: q.Expression | q.Rows) -> bool:
    """Whether it is NULL for a row that is absent, or adds nothing."""
    if isinstance(argument, q.Coalesce) and len(argument.values) > 1:
        return argument.values[1:] == (q.Constant(0),)
    return not any(isinstance(node, q.Case) and node.otherwise not in (None, q.Constant(0)) for node in walk(argument))
