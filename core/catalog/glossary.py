"""A team's named measures and filters. Their paths start at `table`."""

from dataclasses import dataclass

from core.ir.query import Expression, Predicate
from core.ir.schema import Table


@dataclass(frozen=True, eq=False)
class NamedMeasure:
    names: tuple[str, ...]
    table: Table
    expression: Expression  # an aggregate, or arithmetic over aggregates


@dataclass(frozen=True, eq=False)
class NamedFilter:
    names: tuple[str, ...]
    table: Table
    predicate: Predicate
