"""What a run of a question's words may stand for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from core.ir.query import Field, Operator, Predicate
from core.ir.schema import Column, Table
from core.ir.sketch import Number, Period, Span
from core.linking.cues import Cue
from core.semantics.model import Attribute, Entity, Measure, Relationship, Segment


@dataclass(frozen=True, eq=False)
class Event:
    table: Table
    verb: str
    time: Field


@dataclass(frozen=True, eq=False)
class Stored:
    """Values that a column holds."""

    column: Column
    test: Predicate
    note: str = ""  # what the answer must own up to, such as a near match


@dataclass(frozen=True)
class Amount:
    """A number with what is said of it: "over 500", "between 3 and 5"."""

    bounds: tuple[tuple[Operator, Number], ...]

    @property
    def number(self) -> Number:
        return self.bounds[0][1]

    @property
    def is_bare(self) -> bool:
        return self.bounds[0][0] == "="


Named = Entity | Attribute | Measure | Segment | Relationship | Event | Stored
Meaning = Named | Cue | Period | Amount


@dataclass(frozen=True, eq=False)
class Mention:
    span: Span
    meaning: Meaning
    fit: float = 1.0  # how well the words match the name, from 0 to 1
    traits: tuple[str, ...] = ()  # how they match it, for the weights
    negated: bool = False  # by a prefix, as in "unpaid"
    words: str = ""

    @cached_property
    def table(self) -> Table | None:
        return None if isinstance(self.meaning, Cue | Period | Amount) else table_of(self.meaning)

    @cached_property
    def kind(self) -> str:
        match self.meaning:
            case Cue(sign=sign):
                return sign.value
            case Attribute(role=role):
                return role.value
            case Amount(is_bare=True):
                return "number"
        return type(self.meaning).__name__.lower()


def table_of(named: Named) -> Table:
    if isinstance(named, Attribute | Stored):
        return named.column.table
    return named.join.child[0].table if isinstance(named, Relationship) else named.table
