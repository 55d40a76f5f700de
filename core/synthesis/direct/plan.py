"""What a frame asks for, between its words and its query."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

from core.ir.query import Expression, Field, Function, Path, Predicate, Query, SortKey
from core.ir.schema import Table
from core.ir.sketch import Period
from core.ir.walk import Node, map_paths
from core.linking.cues import Cue, Sign
from core.linking.routes import Routes
from core.semantics.model import Entity, Measure, Segment, SemanticModel, Unit
from core.synthesis.direct.items import Item
from core.synthesis.direct.uses import Use

N = TypeVar("N", bound=Node)
_NO_UNIT = Unit()


@dataclass(frozen=True)
class Setting:
    model: SemanticModel
    routes: Routes
    now: datetime
    week_start: int = 1


@dataclass(frozen=True)
class Figure:
    name: str
    expression: Expression
    unit: Unit = _NO_UNIT
    measure: Measure | None = None
    where: Predicate | None = None  # the measure's own rows
    item: Item | None = None
    counted: Path | None = None  # the things that it counts


@dataclass(frozen=True)
class Test:
    predicate: Predicate
    item: Item | None = None
    name: str = ""  # where the model has a word for it
    time: Field | None = None  # when it came to hold
    negated: bool = False


@dataclass(frozen=True)
class Group:
    name: str
    shown: tuple[Expression, ...]
    keys: tuple[Expression, ...] = ()  # beside those shown
    item: Item | None = None
    path: Path | None = None  # where each group is one row of a table
    unit: Unit = _NO_UNIT


@dataclass(frozen=True)
class Plan:
    setting: Setting
    root: Table
    items: tuple[Item, ...]
    used: frozenset[Item] = frozenset()
    features: tuple[str, ...] = ()
    tests: tuple[Test, ...] = ()
    figures: tuple[Figure, ...] = ()  # none where rows are listed
    having: tuple[Test, ...] = ()
    groups: tuple[Group, ...] = ()
    subject: Path | None = None  # the things that are listed
    shown: tuple[Group, ...] = ()
    absent: bool = False  # the things asked for are those with no such row of the root
    time: Field | None = None
    periods: tuple[Period, ...] = ()  # several are compared, unless `absent`
    together: tuple[Period, ...] = ()  # those that a condition now holds
    compared: tuple[Period, ...] = ()  # those that the figures now hold
    parts: tuple[Test, ...] = ()  # the conditions that a share holds
    bucket: Group | None = None  # also the first of the groups
    defaults: tuple[Test, ...] = ()  # what went without saying
    is_balance: bool = False
    order: tuple[SortKey, ...] = ()
    limit: int | None = None
    limit_per: tuple[Group, ...] = ()
    overall: Function | None = None
    notes: tuple[str, ...] = ()

    def but(self, *features: str, using: Iterable[Item | None] = (), **changes: Any) -> Plan:
        """Many times quicker than `dataclasses.replace`, which would take most of a question's time."""
        changed = object.__new__(Plan)
        used = self.used.union(filter(None, using)) if using else self.used
        changed.__dict__.update(self.__dict__, features=self.features + features, used=used, **changes)
        return changed

    def unused(self, *uses: Use) -> list[Item]:
        return [item for item in self.items if item.use in uses and item not in self.used]

    def cue(self, *signs: Sign) -> Item | None:
        """The first that no step has used."""
        return next((item for item in self.items if item.sign in signs and item not in self.used), None)

    def has(self, *signs: Sign) -> bool:
        return any(item.sign in signs for item in self.items)

    def place(self, item: Item) -> int:
        return self.items.index(item)

    def beside(self, item: Item, offset: int) -> Item | None:
        at = self.place(item) + offset
        return self.items[at] if 0 <= at < len(self.items) else None

    def nearest(self, item: Item, others: Iterable[Item]) -> list[Item]:
        """Those before the item win a tie."""
        return sorted(others, key=lambda other: abs(self.place(other) - self.place(item)))

    def follows(self, named: Iterable[Iterable[Measure | Segment]]) -> bool:
        """Whether it uses one definition of each of these sets."""
        meanings = [item.meaning for item in self.items if item.use is not Use.CONTEXT or not self.figures]
        return all(any(each is meaning for each in one for meaning in meanings) for one in named)

    def entity(self, path: Path = ()) -> Entity:
        return self.setting.model.entities[path[-1].table if path else self.root]

    @property
    def thing(self) -> Path | None:
        """The way to the things that are listed, counted or grouped by, where they are not the root's rows."""
        paths: Iterator[Path | None] = iter(
            (self.subject, *(f.counted for f in self.figures), *(g.path for g in self.groups))
        )
        return next(filter(None, paths), None)


@dataclass(frozen=True, eq=False)
class Frame:
    """One meaning and one use for each run of words."""

    root: Table
    items: tuple[Item, ...]  # in the order of the words
    features: tuple[str, ...]  # beside those of the items
    score: float
    earlier: Plan | None = None  # the reading that it edits

    @property
    def all_features(self) -> tuple[str, ...]:
        return (*self.features, *(feature for item in self.items for feature in item.features))

    @property
    def likeness(self) -> float:
        return sum(item.likeness for item in self.items)


@dataclass(frozen=True, eq=False)
class Proposal:
    plan: Plan
    query: Query
    own_features: tuple[str, ...]
    score: float
    ignored: tuple[Item, ...]
    frame: Frame

    @property
    def features(self) -> tuple[str, ...]:
        return self.frame.all_features + self.own_features


def at(path: Path, node: N) -> N:
    """A part of the model, seen from the root."""
    return map_paths(node, lambda own: joined(path, own)) if path else node


def joined(path: Path, further: Path) -> Path:
    """Going down to an order's lines and back up leads to the same order."""
    while path and further and path[-1].join is further[0].join and further[0].to_parent and not path[-1].to_parent:
        path, further = path[:-1], further[1:]
    return path + further


def argument_of(cue: Item | None) -> str:
    return cue.meaning.argument if cue and isinstance(cue.meaning, Cue) else ""
