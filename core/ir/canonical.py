"""What a query means, apart from the table that it starts at, so that equivalent queries can be merged."""

from __future__ import annotations

from typing import NamedTuple

from core.ir.query import And, Arithmetic, Exists, Field, Or, Path, Query, Rows
from core.ir.walk import is_node


class Canonical(NamedTuple):
    outline: object  # what is computed
    joins: frozenset[object]

    def only_adds_joins_to(self, other: Canonical) -> bool:
        """Such a query differs at most in rows that lack a partner, which no asker can judge."""
        return self.outline == other.outline and (self.joins <= other.joins or other.joins <= self.joins)


def canonical(query: Query) -> Canonical:
    joins: set[object] = set()

    def note(path: Path) -> None:
        joins.update([(step.join, step.instance) for step in path])

    def reduced(node: object) -> object:
        if isinstance(node, Field):
            path, column = node.path, node.column
            if not path:
                return column, None
            if path[-1].to_parent and path[-1].target == (column,):  # the parent's key is in the child
                path, column = path[:-1], path[-1].source[0]
            note(path)
            return column, _role(path)
        if isinstance(node, tuple):
            return tuple(map(reduced, node))
        if not is_node(node):
            return node
        if isinstance(node, Rows | Exists):
            note(node.path)
            table = node.path[-1].table if node.path else query.table
            return type(node), table, _role(node.path), reduced(node.where) if isinstance(node, Exists) else None
        if isinstance(node, And | Or):
            return type(node), frozenset(map(reduced, node.parts))
        if isinstance(node, Arithmetic) and node.operator in "+*":
            return node.operator, frozenset((reduced(node.left), reduced(node.right)))
        if isinstance(node, Query):
            return canonical(node)
        return type(node), *[reduced(getattr(node, name)) for name in node.__slots__]

    parts = (
        frozenset(map(reduced, query.select)),
        frozenset(map(reduced, query.group_by)),
        *map(reduced, (query.where, query.having, query.order_by, query.limit_per)),
    )
    return Canonical((*parts, query.limit, query.overall, query.keep_empty_groups, query.spine), frozenset(joins))


def _role(path: Path) -> object:
    """Tells apart two visits to one table, where the joins alone would not."""
    if not path:
        return None
    revisits = any(step.source[0].table is path[-1].table for step in path)
    return path if revisits else None
