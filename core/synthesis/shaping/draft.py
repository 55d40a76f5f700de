"""A query on its way from filled slots to a finished shape, and facts about paths that the stages share."""

from __future__ import annotations

from typing import NamedTuple

from core.ir.query import Aggregate, Expression, Field, Function, Path, Predicate, SortKey
from core.ir.schema import Table
from core.ir.walk import Node, paths, walk
from core.synthesis.filling import Filling


class Draft(NamedTuple):
    table: Table
    items: tuple[Filling, ...] = ()
    groups: tuple[Filling, ...] = ()
    where: tuple[Predicate, ...] = ()
    having: tuple[Predicate, ...] = ()
    group_by: tuple[Expression, ...] = ()
    order_by: tuple[SortKey, ...] = ()
    limit: int | None = None
    limit_per: tuple[Expression, ...] = ()
    overall: Function | None = None
    keep_empty_groups: bool = False
    tags: tuple[str, ...] = ()  # the choices made, for the ranker
    likelihood: float = 1.0

    def but(self, tag: str, factor: float = 1.0, **changes: object) -> Draft:
        return self._replace(tags=(*self.tags, tag), likelihood=self.likelihood * factor, **changes)  # type: ignore[arg-type]

    @property
    def plain(self) -> list[Filling]:
        return [item for item in self.items if item.kind != "aggregate"]

    @property
    def figures(self) -> list[Filling]:
        return [item for item in self.items if item.kind == "aggregate"]


def is_aggregated(node: Node) -> bool:
    return not isinstance(node, Field) and Aggregate in map(type, walk(node))


def fans_out(path: Path) -> bool:
    return any(step.fans_out for step in path)


def deepest(node: Node) -> Path:
    return node.path if isinstance(node, Field) else max(paths(node), key=len, default=())


def branch(path: Path) -> Path:
    """The path up to and including its first step that fans out; empty if none does."""
    return next((path[: place + 1] for place, step in enumerate(path) if step.fans_out), ())


def determines(one: Path, other: Path) -> bool:
    """Whether a row at the end of `one` goes with at most one row at the end of `other`."""
    shared = 0
    while shared < min(len(one), len(other)) and one[shared] == other[shared]:
        shared += 1
    return all(not step.to_parent or step.join.one_to_one for step in one[shared:]) and not fans_out(other[shared:])


def is_key(expression: Expression) -> bool:
    return isinstance(expression, Field) and expression.column.table.key == (expression.column,)
