"""What a form gives: a query over a first step, with its own words."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from core.ir.query import Arithmetic, Constant, Expression, Query
from core.semantics.model import Measure, Segment, Unit
from core.semantics.units import unit_name
from core.sql.english.names import capitalised
from core.synthesis.direct.items import Item
from core.synthesis.direct.plan import Plan, Proposal
from core.synthesis.direct.wording import Wording, word

PERCENT = Unit(percent=True)
Column = tuple[str, Unit]


class BeyondReachError(Exception):
    """A form was recognised that cannot be computed. The message names it, and is shown to the asker."""


@dataclass(frozen=True, eq=False)
class Analysis:
    first: Proposal
    query: Query
    wording: Callable[[], Wording]
    others: tuple[Proposal, ...] = ()  # further first steps, where figures stand side by side
    carried: tuple[Item, ...] = ()  # what a next turn must know of the second step

    @property
    def plan(self) -> Plan:
        return self.first.plan.but(items=(*self.first.plan.items, *self.carried))

    def follows(self, named: Sequence[Sequence[Measure | Segment]]) -> bool:
        return all(any(each.plan.follows([one]) for each in (self.first, *self.others)) for one in named)


def as_it_is(first: Proposal) -> Analysis:
    """For a form whose step has left all that it does in the plan."""
    return Analysis(first, first.query, lambda: word(first.plan, first.query))


def extended(first: Proposal, query: Query, says: str, columns: Sequence[Column] = ()) -> Analysis:
    """`query` has the first step's columns and then these. `says` ends its sentence."""

    def wording() -> Wording:
        own = word(first.plan, first.query)
        return replace(
            own,
            explanation=f"{own.explanation.removesuffix('.')}, {says}.",
            headers=(*own.headers, *(capitalised(name) for name, _ in columns)),
            units=(*own.units, *(unit_name(unit) for _, unit in columns)),
        )

    return Analysis(first, query, wording)


def restated(first: Proposal, query: Query, says: str, columns: Sequence[Column], kept: int = 0) -> Analysis:
    """`query` has the first step's first `kept` columns and then these. The conditions and period follow `says`."""

    def wording() -> Wording:
        own = word(first.plan, first.query)
        parts = dict(own.parts)
        return replace(
            own,
            explanation=capitalised(", ".join(filter(None, (says, parts["conditions"], parts["period"])))) + ".",
            headers=(*own.headers[:kept], *(capitalised(name) for name, _ in columns)),
            units=(*own.units[:kept], *(unit_name(unit) for _, unit in columns)),
            parts=tuple((parts | {"figure": says}).items()),
        )

    return Analysis(first, query, wording)


def percentage(part: Expression, whole: Expression) -> Expression:
    return Arithmetic("/", Arithmetic("*", Constant(100), part), whole)
