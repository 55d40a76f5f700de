"""Find in one table what a concept needs: a quantity, a date, a flag, a status."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from core.ir.query import Field, OneOf, Path, Predicate, Scalar, Step
from core.ir.schema import Column, Join, Kind, Table
from core.semantics.concepts.library import library, plain
from core.semantics.draft import Draft
from core.semantics.model import EntityKind, Role
from core.semantics.truth import is_true
from core.text.english import lemma
from core.text.identifiers import split_identifier

_STATUS_WORDS = ("status", "state", "stage", "result", "outcome", "conclusion")
_MOST_STATES = 25


class Needs:
    """A line also has the dates, flags and status of its whole; a fact has those of the dimension that describes it."""

    def __init__(self, draft: Draft, table: Table, parents: Mapping[Table, Sequence[Join]]) -> None:
        self.draft, self.table, self._parents = draft, table, parents
        entity = draft.entities[table]
        twins = [join for join in parents.get(table, ()) if join.child == table.key or join.child[0].unique]
        same = (join for join in twins if draft.entities[join.parent[0].table].concept == entity.concept != "")
        self._places: list[Path] = [(), *((Step(join, True),) for join in filter(None, (entity.whole, *same)))]
        self._found: dict[tuple[str, str, Path], Field | None] = {}

    def number(self, slot: str, near: bool = False) -> Field | None:
        """With `near`, a parent's will do."""
        places = [(), *self._ancestors()] if near else [()]
        return next(filter(None, (self._named("number", slot, path, Role.QUANTITY) for path in places)), None)

    def flag(self, slot: str) -> Predicate | None:
        found = next(filter(None, (self._named("flag", slot, path, Role.FLAG) for path in self._places)), None)
        return is_true(found, self.draft.attributes[found.column]) if found else None

    def field(self, slot: str) -> Field | None:
        """A reference, or a number that several rows share."""
        if slot == "order_number":
            entity = self.draft.entities[self.table]
            return next((Field((), c) for c in (entity.whole.child if entity.whole else entity.whole_key)), None)
        found = (self._named("field", slot, path, Role.KEY, Role.CATEGORY, Role.LABEL) for path in self._places)
        return next((field for field in found if field and not (field.column.unique and not field.path)), None)

    def time(self, slot: str) -> Field | None:
        for path in self._places:
            times = [(column, _verbs(column)) for column in self._columns(path, Role.TIME) if column.kind is Kind.TIME]
            for pattern in library().slots["time", slot]:
                fitting = [(column, verbs) for column, verbs in times if any(map(pattern.fullmatch, verbs))]
                if fitting:
                    return Field(path, min(fitting, key=lambda pair: len(pair[1]))[0])
        return self.draft.entities[self.table].time if slot in ("created", "started") else None

    def status(self, slots: Sequence[str], anywhere: bool = False) -> OneOf | None:
        """Only the main status can say that a row is a draft or void: an order may outlive a failed payment."""
        fields = [Field((), column) for column in self._columns((), Role.CATEGORY)] if anywhere else self._statuses
        patterns = [pattern for slot in slots for pattern in library().slots["state", slot]]
        for field in fields[: 1 if {"draft", "step", "void"}.intersection(slots) else None]:
            if values := tuple(value for value in field.column.values if self._means(field.column, value, patterns)):
                return OneOf(field, values)
        return None

    def _means(self, column: Column, value: Scalar, patterns: Sequence[re.Pattern[str]]) -> bool:
        names = (" ".join(split_identifier(str(value))), *self.draft.attributes[column].value_names.get(value, ()))
        return any(pattern.fullmatch(plain(name)) for pattern in patterns for name in names)

    @cached_property
    def _statuses(self) -> list[Field]:
        """The main one first."""
        found = [ranked for path in self._places for ranked in self._status_fields(path)]
        return [field for _, field in sorted(found, key=lambda pair: pair[0])]

    def _status_fields(self, path: Path) -> Iterator[tuple[tuple[bool, int], Field]]:
        for column in self._columns(path, Role.CATEGORY):
            names = [plain(name).split() for name in self.draft.attributes[column].names]
            lengths = [len(words) for words in names if words and words[-1] in _STATUS_WORDS]
            if lengths and column.distinct <= _MOST_STATES and "province" not in map(" ".join, names):
                yield (min(lengths) > 1, len(path)), Field(path, column)
        for join in self._parents.get(self._table_at(path), ()):
            entity = self.draft.entities[join.parent[0].table]
            words = {word for name in entity.names[:1] for word in name.split()}
            if entity.kind is EntityKind.LOOK_UP and entity.label and words.intersection(_STATUS_WORDS):
                yield (False, len(path) + 1), Field((*path, Step(join, True)), entity.label[0])

    def _named(self, kind: str, slot: str, path: Path, *roles: Role) -> Field | None:
        if (kind, slot, path) not in self._found:
            attributes = [self.draft.attributes[column] for column in self._columns(path, *roles)]
            attributes.sort(key=lambda attribute: -attribute.prominence)
            fitting = (
                Field(path, attribute.column)
                for pattern in library().slots[kind, slot]
                for attribute in attributes
                if slot not in _MONEY or attribute.unit.money
                if any(pattern.fullmatch(plain(name)) for name in attribute.names)
                if "." not in pattern.pattern or _is_plain_figure(attribute.names, slot)
            )
            self._found[kind, slot, path] = next(fitting, None)
        return self._found[kind, slot, path]

    def _columns(self, path: Path, *roles: Role) -> list[Column]:
        columns = self._table_at(path).columns
        return [c for c in columns if self.draft.attributes[c].role in roles and c.kind is not Kind.OTHER]

    def _table_at(self, path: Path) -> Table:
        return path[-1].table if path else self.table

    def _ancestors(self) -> Iterator[Path]:
        for join in self._parents.get(self.table, ()):
            yield (Step(join, True),)
        for join in self._parents.get(self.table, ()):
            for further in self._parents.get(join.parent[0].table, ()):
                yield Step(join, True), Step(further, True)


_MONEY = frozenset(["revenue", "total", "gross", "net_total", "deal_value", "spend", "discount", "tax", "shipping"])


def _is_plain_figure(names: Sequence[str], slot: str) -> bool:
    """A loose pattern such as `* amount` must not take "tax amount" for the total."""
    others = {pattern.pattern for pattern in library().slots["field", "qualifier"]}
    own = {word for pattern in library().slots["number", slot] for word in pattern.pattern.split()}
    return (others - own).isdisjoint(word for name in names for word in plain(name).split())


def _verbs(column: Column) -> list[str]:
    return [lemma(word) for word in split_identifier(column.name) if word not in ("at", "on", "date", "time")]
