"""One way to complete a slot."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from operator import attrgetter
from typing import Literal, NamedTuple

from core.ir.query import Expression, Function, Path, Predicate
from core.ir.schema import Column, Table
from core.ir.sketch import Hole
from core.ir.walk import map_paths

FillingKind = Literal["column", "entity", "aggregate", "test", "group_test", "mention"]


class Link(NamedTuple):
    """What a hint was taken to name."""

    hole: Hole
    element: Column | Table
    similarity: float


@dataclass(eq=False, slots=True)
class Filling:
    """Its paths start at `table` until it is placed in a query. Never changed once built."""

    table: Table
    score: float
    kind: FillingKind
    tags: tuple[str, ...]  # how it came about, for the ranker
    shown: tuple[Expression, ...] = ()
    extra: tuple[Expression, ...] = ()  # shown too where there is room
    identity: tuple[Expression, ...] = ()  # tells one entity from another
    predicate: Predicate | None = None
    path: Path = ()  # to the rows that it is about
    sign: int = 1  # -1 if more of the adjective means a smaller value
    overall: Function | None = None  # applied to the aggregates of all groups
    per: tuple[Expression, ...] = ()  # those groups, where the question leaves them unsaid
    only_at_root: bool = False
    links: tuple[Link, ...] = ()
    notes: tuple[str, ...] = ()
    evidence: float = 1.0  # the paper's predicate score, from contents

    def but(self, factor: float, tag: str, **changes: object) -> Filling:
        copy = Filling(*_ATTRIBUTES(self))  # several times quicker than `replace`
        copy.score, copy.tags = self.score * factor, (*self.tags, tag)
        for name, value in changes.items():
            setattr(copy, name, value)
        return copy

    def placed(self, prefix: Path) -> Filling:
        if not prefix:
            return self

        def moved(expressions: tuple[Expression, ...]) -> tuple[Expression, ...]:
            return tuple(map_paths(expression, prefix.__add__) for expression in expressions)

        return replace(
            self,
            shown=moved(self.shown),
            extra=moved(self.extra),
            identity=moved(self.identity),
            per=moved(self.per),
            predicate=map_paths(self.predicate, prefix.__add__) if self.predicate else None,
            path=prefix + self.path,
        )


_ATTRIBUTES = attrgetter(*(attribute.name for attribute in fields(Filling)))


def best(fillings: list[Filling], most: int = 14, margin: float = 0.4) -> list[Filling]:
    """Pruning: what scores far under the best is not worth completing further."""
    ranked = sorted(fillings, key=lambda filling: -filling.score)[:most]
    return [filling for filling in ranked if filling.score >= margin * ranked[0].score and filling.score > 0]
