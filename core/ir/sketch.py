"""Queries with holes, printable as in the paper: `??[h]` is an unknown table and `?[h]` an unknown column."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, TypeVar

Span = tuple[int, int]  # token positions, half-open
Words = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Hole:
    words: Words = ()
    span: Span = (0, 0)  # where the hint stands, or would stand
    scale: str = ""  # the adjective that names it: "old" in "older than 30"
    owner: Words = ()  # what it is said of: "school" in "name of the school"

    def __str__(self) -> str:
        hint = " ".join(self.words) or self.scale
        return f"?[{hint}]" if hint else "?"


@dataclass(frozen=True, slots=True)
class Func:
    """An aggregate. `amount` ("how much") and `tally` ("how many in total") leave the function to the column's type."""

    function: str
    argument: Term
    distinct: bool = False
    where: tuple[Condition, ...] = ()

    def __str__(self) -> str:
        narrowed = f" | {' ∧ '.join(map(str, self.where))}" if self.where else ""
        return f"{self.function}({'distinct ' * self.distinct}{self.argument}{narrowed})"


@dataclass(frozen=True, slots=True)
class Calculation:
    operator: str  # arithmetic; between aggregates also "%" for a percentage, and "per" for an average
    left: Term
    right: Term

    def __str__(self) -> str:
        return f"({self.left} {self.operator} {self.right})"


@dataclass(frozen=True, slots=True)
class TimeBucket:
    unit: str
    time: Hole

    def __str__(self) -> str:
        return f"{self.unit}({self.time})"


@dataclass(frozen=True, slots=True)
class Duration:
    unit: str
    start: Hole
    end: Hole | None  # None: until now

    def __str__(self) -> str:
        return f"{self.unit}s({self.start}, {self.end or 'now'})"


@dataclass(frozen=True, slots=True)
class Portion:
    """The part of a measure that the conditions, or each group, account for."""

    whole: Func
    percent: bool = True

    def __str__(self) -> str:
        return f"share({self.whole})"


@dataclass(frozen=True, slots=True)
class Everything:
    of: Hole

    def __str__(self) -> str:
        return f"{self.of}.*"


Term = Hole | Func | Calculation | TimeBucket | Duration | Portion | Everything


@dataclass(frozen=True, slots=True)
class Text:
    text: str
    span: Span
    marked: bool = False  # quoted or capitalised, so surely meant as a value

    def __str__(self) -> str:
        return f'"{self.text}"'


@dataclass(frozen=True, slots=True)
class Number:
    value: int | float
    span: Span
    text: str = ""
    unit: str = ""  # "percent", "money", or a unit of time
    may_be_year: bool = True  # not in "over 1500" or "#2025"
    note: str = ""  # how it was read, where its spelling is ambiguous

    def __str__(self) -> str:
        return f"{self.value} {self.unit}".strip()


@dataclass(frozen=True, slots=True)
class Period:
    """A half-open range of time, or else the recurring `cycle` values of a weekday, month or hour."""

    start: datetime | None
    end: datetime | None
    span: Span = (0, 0)
    cycle: tuple[str, tuple[int, ...]] | None = None
    otherwise: Period | None = None  # a less likely reading of the same words
    has_year: bool = True
    unit: str = ""  # of the calendar, where the period is made of whole ones
    relative: Literal["", "rolling", "ago", "end"] = ""  # "end": the last day of `otherwise`, as of which things stand
    sides: tuple[Period, ...] = ()  # the earlier and the later period, where their figures are compared
    fiscal: bool = False
    note: str = ""  # how it was read, where its spelling is ambiguous

    def __str__(self) -> str:
        if self.start and self.end:
            return f"[{self.start:%Y-%m-%d}, {self.end:%Y-%m-%d})"
        return f"{self.cycle}"


Value = Text | Number | Period


@dataclass(frozen=True, slots=True)
class Pred:
    """`term operator operands`. Several operands are a range (`between`) or a list (`=`, `all`)."""

    term: Term
    operator: str
    operands: tuple[Value | Term | Project, ...] = ()

    def __str__(self) -> str:
        return f"{self.term} {self.operator} {', '.join(map(str, self.operands))}".strip()


@dataclass(frozen=True, slots=True)
class Mention:
    """A thing that is named but not asked for: a related table, a flag, or a team's named filter."""

    thing: Hole
    negated: bool = False

    def __str__(self) -> str:
        return f"∃{self.thing}"


@dataclass(frozen=True, slots=True)
class PredLop:
    operator: Literal["and", "or"]
    parts: tuple[Condition, ...]

    def __str__(self) -> str:
        return "(" + (" ∧ " if self.operator == "and" else " ∨ ").join(map(str, self.parts)) + ")"


@dataclass(frozen=True, slots=True)
class PredNeg:
    parts: tuple[Condition, ...]

    def __str__(self) -> str:
        return "¬(" + " ∧ ".join(map(str, self.parts)) + ")"


Condition = Pred | Mention | PredLop | PredNeg


@dataclass(frozen=True, slots=True)
class Order:
    """A sort, or with `limit` a ranking. `of` names what is ranked where the words say so."""

    term: Term
    descending: bool = False
    limit: int | None = None
    of: Hole | None = None
    place: int = 1  # 2 for "the second highest"

    def __str__(self) -> str:
        top = f" place {self.place}" if self.place > 1 else f" top {self.limit}" if self.limit else ""
        return f"{self.term} {'↓' if self.descending else '↑'}{top}" + (f" of {self.of}" if self.of else "")


@dataclass(frozen=True, slots=True)
class TableHole:
    words: Words = ()

    def __str__(self) -> str:
        return f"??[{' '.join(self.words)}]" if self.words else "??"


@dataclass(frozen=True)
class Slot:
    """The smallest part of a sketch that is completed as one, and the use that it is put to."""

    use: str
    part: Term | Pred | Mention

    def __str__(self) -> str:
        return str(self.part)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:  # slots are the keys of every memo
        return hash((self.use, self.part))


@dataclass(frozen=True, slots=True)
class Join:
    """Joins an unknown table: one that `wanted_by` points to, through link tables if `linked`."""

    source: Relation
    wanted_by: Slot
    linked: bool = False

    def __str__(self) -> str:
        return f"{self.source}{' ⋈ ??' * self.linked} ⋈ ??"


Relation = TableHole | Join


@dataclass(frozen=True, slots=True)
class Select:
    conditions: tuple[Condition, ...]
    source: Relation

    def __str__(self) -> str:
        if not self.conditions:
            return str(self.source)
        return f"σ{{{' ∧ '.join(map(str, self.conditions))}}}({self.source})"


@dataclass(frozen=True, slots=True)
class Project:
    items: tuple[Term, ...]
    source: Select
    groups: tuple[Term, ...] = ()
    orders: tuple[Order, ...] = ()
    distinct: bool = False
    unit: str = ""  # the unit of time that the answer is wanted in

    def __str__(self) -> str:
        shown = ", ".join(map(str, self.items))
        if self.groups:
            shown = f"g({shown}, {', '.join(map(str, self.groups))})"
        text = f"Π{{{'distinct ' * self.distinct}{shown}}}({self.source})"
        return f"τ{{{', '.join(map(str, self.orders))}}}({text})" if self.orders else text


Node = TypeVar("Node")


def subterms(node: object) -> Iterator[object]:
    """The node and everything in it, outermost first."""
    if isinstance(node, tuple):
        for part in node:
            yield from subterms(part)
    elif is_dataclass(node):
        yield node
        if not isinstance(node, Hole | Text | Number | Period):
            for name in node.__dataclass_fields__:
                yield from subterms(getattr(node, name))


def substitute(node: Node, old: object, new: object) -> Node:
    """The paper's `S[new/old]`."""
    result: Any = node
    if node == old:
        result = new
    elif isinstance(node, tuple):
        parts = [substitute(part, old, new) for part in node]
        result = type(node)(*parts) if hasattr(node, "_fields") else tuple(parts)
    elif is_dataclass(node) and not isinstance(node, type | Hole | Text | Number | Period):
        result = replace(node, **{part.name: substitute(getattr(node, part.name), old, new) for part in fields(node)})
    return result  # type: ignore[no-any-return]
