"""Look through a query's nodes, and rewrite its paths."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeGuard, TypeVar

from core.ir.query import (
    Absolute,
    Aggregate,
    And,
    Arithmetic,
    Bin,
    Blank,
    Bucket,
    Case,
    Coalesce,
    Compare,
    Constant,
    DateParts,
    During,
    Elapsed,
    Exists,
    Expression,
    Field,
    InQuery,
    Matches,
    Missing,
    Not,
    Now,
    OneOf,
    Or,
    Path,
    PeriodsApart,
    Predicate,
    Query,
    Rounded,
    Rows,
    Series,
    Share,
    Shifted,
    SortKey,
    Subquery,
    When,
    Window,
)
from core.ir.sources import Derived, queries_of

Node = Query | Expression | Predicate | Rows | DateParts | SortKey | When
N = TypeVar("N", bound=Node)

# The attributes that hold a node, a tuple of nodes or None. Independent queries are not among them.
_PARTS: dict[type, tuple[str, ...]] = {
    Field: (),
    Rows: (),
    Constant: (),
    Now: (),
    Subquery: ("own_group",),
    DateParts: ("year", "month", "day"),
    Bucket: ("time",),
    Elapsed: ("start", "end"),
    Arithmetic: ("left", "right"),
    Coalesce: ("values",),
    Case: ("whens", "otherwise"),
    When: ("condition", "value"),
    Rounded: ("value",),
    Absolute: ("value",),
    Bin: ("value",),
    Blank: (),
    Shifted: ("period", "count"),
    PeriodsApart: ("start", "end"),
    Window: ("argument", "partition", "order"),
    Aggregate: ("argument", "where"),
    Share: ("aggregate",),
    Series: ("aggregate", "period"),
    Compare: ("left", "right"),
    OneOf: ("expression",),
    Matches: ("field",),
    Missing: ("field",),
    During: ("time",),
    Exists: ("where",),
    InQuery: ("expression",),
    And: ("parts",),
    Or: ("parts",),
    Not: ("part",),
    SortKey: ("expression",),
    Query: ("select", "where", "group_by", "having", "order_by", "limit_per"),
}
_WITH_PATHS = (Field, Rows, Exists)
_WITH_QUERIES = (Subquery, InQuery)


def is_node(thing: object) -> TypeGuard[Node]:
    return type(thing) in _PARTS


def children(node: Node) -> list[Node]:
    """The nodes directly inside `node`, without independent queries."""
    found: list[Node] = []
    for name in _PARTS[type(node)]:
        part = getattr(node, name)
        if isinstance(part, tuple):
            found += part
        elif part is not None:
            found.append(part)
    return found


def walk(node: Node, subqueries: bool = False) -> list[Node]:
    """`node` and everything in it, parents first; independent queries and derived tables only if `subqueries`."""
    found = [node]
    for name in _PARTS[type(node)]:
        part = getattr(node, name)
        if type(part) is Field:  # most are
            found.append(part)
        elif part:
            for child in part if type(part) is tuple else (part,):
                found += walk(child, subqueries)
    if subqueries and isinstance(node, _WITH_QUERIES):
        found += walk(node.query, subqueries)
    elif subqueries and isinstance(node, Query):
        for table in _derived_among(node, found):
            found += [part for query in queries_of(table) for part in walk(query, subqueries)]
    return found


def derived_tables(query: Query) -> list[Derived]:
    """The results of other queries that this one starts at or joins."""
    return _derived_among(query, walk(query))


def _derived_among(query: Query, nodes: list[Node]) -> list[Derived]:
    tables = [query.table, *(step.table for node in nodes if isinstance(node, _WITH_PATHS) for step in node.path)]
    return [table for table in dict.fromkeys(tables) if isinstance(table, Derived)]


def paths(node: Node) -> list[Path]:
    """The paths in `node`, in order and with repeats, outside independent queries."""
    if isinstance(node, Field):
        return [node.path]
    found = []
    for part in walk(node):
        if isinstance(part, _WITH_PATHS):
            found.append(part.path)
        elif isinstance(part, Aggregate) and part.over is not None:
            found.append(part.over)
    return found


def joined_paths(node: Node, strictly: bool = False) -> list[Path]:
    """The paths that a value joins; if `strictly`, only those whose rows must exist."""
    if isinstance(node, Field | Rows):
        return [node.path]
    if isinstance(node, Aggregate):
        return joined_paths(node.argument, strictly) + ([] if node.over is None else [node.over])
    if isinstance(node, Exists) or (strictly and isinstance(node, Coalesce | Case)):
        return []
    return [path for child in children(node) for path in joined_paths(child, strictly)]


def aggregated_paths(aggregate: Aggregate) -> list[Path]:
    """The paths that are joined for an aggregate: not those that occur only in its `where`."""
    return joined_paths(aggregate)


def map_paths(node: N, function: Callable[[Path], Path]) -> N:
    """A copy of `node` with every path rewritten, outside independent queries."""
    if isinstance(node, Field):
        return Field(function(node.path), node.column)  # type: ignore[return-value]
    changes: dict[str, Any] = {}
    if isinstance(node, _WITH_PATHS):
        changes["path"] = function(node.path)
    elif isinstance(node, Aggregate) and node.over is not None:
        changes["over"] = function(node.over)
    for name in _PARTS[type(node)]:
        part = getattr(node, name)
        if isinstance(part, tuple):
            changes[name] = tuple(map_paths(item, function) for item in part)
        elif part is not None:
            changes[name] = map_paths(part, function)
    return replace(node, **changes) if changes else node


def map_children(node: N, function: Callable[[Any], Any]) -> N:
    """A copy in which `function` has replaced each node directly inside, but for independent queries."""
    changes: dict[str, Any] = {}
    for name in _PARTS[type(node)]:
        part = getattr(node, name)
        if part:
            changes[name] = tuple(map(function, part)) if isinstance(part, tuple) else function(part)
    return replace(node, **changes) if changes else node


def rewrite(node: N, function: Callable[[Any], Any]) -> N:
    """A copy in which `function` has replaced each node, parents first, in independent queries too."""
    node = function(node)
    changes: dict[str, Any] = {}
    for name in _PARTS[type(node)] + (("query",) if isinstance(node, _WITH_QUERIES) else ()):
        part = getattr(node, name)
        if isinstance(part, tuple):
            changes[name] = tuple(rewrite(item, function) for item in part)
        elif part is not None:
            changes[name] = rewrite(part, function)
    return replace(node, **changes) if changes else node


def conjuncts(predicate: Predicate | None) -> list[Predicate]:
    """The conditions that must all hold, with nested `And`s flattened."""
    if predicate is None:
        return []
    if isinstance(predicate, And):
        return [conjunct for part in predicate.parts for conjunct in conjuncts(part)]
    return [predicate]


def conjunction(parts: list[Predicate]) -> Predicate | None:
    """The reverse of `conjuncts`."""
    if len(parts) > 1:
        return And(tuple(parts))
    return parts[0] if parts else None
