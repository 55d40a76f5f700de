"""A semantic model in the words of the settings, each fact with its basis."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from core.ir.query import Aggregate, Field, Query, Rows, Scalar, Step
from core.ir.schema import Column, Join
from core.semantics.figures import as_query, as_subquery
from core.semantics.formulas.write import UnwritableError, Writer
from core.semantics.model import (
    Attribute,
    Basis,
    Calendar,
    Entity,
    Latest,
    Measure,
    Relationship,
    RowRule,
    Segment,
    SemanticModel,
    Source,
    Unit,
)
from core.semantics.standing.scales import Scaler
from core.semantics.stating import UNITS

_UNWRITABLE = "(beyond what a formula can say)"


class Fact(NamedTuple):
    key: str  # as in the settings, with a dot where it is nested: keep.deleted
    value: Any
    basis: Basis
    is_writable: bool = True


@dataclass(frozen=True)
class Entry:
    name: str
    table: str
    facts: tuple[Fact, ...]


class Restatement:
    def __init__(self, model: SemanticModel, dialect: str) -> None:
        self._model, self._writer = model, Writer(model.catalog, dialect)
        self._scaler = Scaler(model, as_stored=False)

    def tables(self) -> list[Entry]:
        entities = self._model.entities.items()
        return [Entry(table.id, table.id, tuple(self._entity(entity))) for table, entity in entities]

    def columns(self) -> list[Entry]:
        attributes = self._model.attributes.items()
        return [Entry(column.id, column.table.id, tuple(self._attribute(each))) for column, each in attributes]

    def joins(self) -> list[Entry]:
        pairs = Counter((join.child[0].table, join.parent[0].table) for join in self._model.relationships)
        return [
            _relationship(each, has_rivals=pairs[join.child[0].table, join.parent[0].table] > 1)
            for join, each in self._model.relationships.items()
        ]

    def calendar(self) -> list[Entry]:
        facts = tuple(_calendar(self._model.calendar))
        return [Entry("calendar", "", facts)] if facts else []

    def filters(self) -> list[Entry]:
        return [self._segment(segment) for segment in self._model.segments]

    def measures(self, *, with_parts: bool = False) -> list[Entry]:
        """A part gets a private name of its own, since the one that it had may be shared or gone."""
        measures = self._model.measures
        parts = dict.fromkeys(part for measure in measures for part in measure.parts)
        names = {part: part.names[0] for part in parts}
        if with_parts:
            names = {part: _private_name(part, list(parts)) for part in parts}
        writer = replace(self._writer, parts={as_subquery(part): name for part, name in names.items()})
        private = [replace(part, names=(name,)) for part, name in names.items() if with_parts]
        return [self._measure(measure, writer) for measure in (*measures, *private)]

    def _entity(self, entity: Entity) -> Iterator[Fact]:
        values = {
            "names": ("names", list(entity.names) or None),
            "description": ("description", entity.description or None),
            "kind": ("kind", entity.kind.value),
            "concept": ("concept", entity.concept or None),
            "label": ("label", _names(entity.label) or None),
            "named_by": ("named_by", self._parent(entity.named_by)),
            "grain": ("grain", _names(entity.grain) or None),
            "whole": ("part_of", self._parent(entity.whole)),
            "whole_key": ("whole_key", _names(entity.whole_key) or False),
            "time": ("date", self._column(entity.time)),
            "prominence": ("prominence", _stated_prominence(entity)),
        }
        yield from _based(values, entity.bases)
        for verb, time in entity.events.items():
            yield Fact(f"events.{verb}", self._column(time), entity.bases["events"])
        yield from map(self._rule, entity.rules)

    def _rule(self, rule: RowRule) -> Fact:
        key = f"keep.{rule.exclusion.name.lower()}"
        extra = {"spares_history": True} if rule.spares_history else {}
        if isinstance(rule.keep, Latest):
            return Fact(key, {"latest": rule.keep.by.name, "per": _names(rule.keep.key), **extra}, rule.basis)
        with suppress(UnwritableError):
            where = self._writer.condition(rule.keep)
            return Fact(key, {"where": where, **extra} if extra else where, rule.basis)
        return Fact(key, _UNWRITABLE, rule.basis, is_writable=False)

    def _attribute(self, attribute: Attribute) -> Iterator[Fact]:
        words = {_text(value): list(names) or False for value, names in attribute.value_names.items()}
        values = {
            "names": ("names", list(attribute.names) or None),
            "description": ("description", attribute.description or None),
            "role": ("role", attribute.role.value),
            "unit": ("currency", attribute.unit.currency)
            if attribute.unit.currency
            else ("unit", _unit(attribute.unit)),
            "scale": ("scale", attribute.scale if attribute.scale != 1 or _is_stated(attribute, "scale") else None),
            "currency": (
                "currency_column",
                None if attribute.unit.currency and not attribute.currency else self._column(attribute.currency),
            ),
            "adds_up": ("adds_up", attribute.adds_up),
            "is_balance": ("balance", attribute.is_balance),
            "truth": ("yes_no", attribute.truth and list(map(_text, attribute.truth))),
            "once_per": ("once_per", _names(attribute.once_per) or False),
            "value_names": ("values", words or None),
            "prominence": ("prominence", _stated_prominence(attribute)),
        }
        return _based(values, attribute.bases)

    def _segment(self, segment: Segment) -> Entry:
        where = self._scaler.apply(Query(segment.table, (Aggregate("count", Rows(())),), segment.predicate)).where
        try:
            sql = self._writer.condition(where or segment.predicate)
        except UnwritableError:
            sql = _UNWRITABLE
        return _definition(segment, {"sql": sql, "date": self._column(segment.time), "default": segment.is_default})

    def _measure(self, measure: Measure, writer: Writer) -> Entry:
        """The settings' formulas are taken as written, so cents are divided here."""
        query = self._scaler.apply(as_query(measure)) if measure.basis.source < Source.PACK else as_query(measure)
        try:
            formulas = {"sql": writer.value(query.select[0]), "where": query.where and writer.condition(query.where)}
        except UnwritableError:
            formulas = {"sql": _UNWRITABLE}
        unit = {"currency": measure.unit.currency} if measure.unit.currency else {"unit": _unit(measure.unit)}
        entry = _definition(measure, {**formulas, "date": self._column(measure.time), **unit, **_timing(measure)})
        if not measure.is_current:
            return entry
        facts = (fact for fact in entry.facts if fact.key != "date")
        return replace(entry, facts=(*facts, Fact("date", False, measure.basis)))

    def _column(self, field: Field | None) -> str | bool:
        return self._writer.column(field) if field else False

    def _parent(self, join: Join | None) -> str | bool:
        return self._writer.step(Step(join, True)) if join else False


def _timing(measure: Measure) -> dict[str, Any]:
    return {
        "balance": "opening" if measure.is_opening else measure.is_balance,
        "balance_per": _names(measure.balance_per),
        "window": measure.window and str(measure.window),
        "offset": measure.offset and str(measure.offset),
    }


def _private_name(part: Measure, parts: list[Measure]) -> str:
    place = [each for each in parts if each.names[0] == part.names[0]].index(part)
    return f"_{part.names[0]}{f' {place + 1}' if place else ''}".replace(" ", "_")


def _based(values: Mapping[str, tuple[str, Any]], bases: Mapping[str, Basis]) -> Iterator[Fact]:
    """Only what some source has said. The rest is the default."""
    return (
        Fact(key, value, bases[name]) for name, (key, value) in values.items() if name in bases and value is not None
    )


def _definition(definition: Measure | Segment, own: Mapping[str, Any]) -> Entry:
    name, *synonyms = definition.names
    values = {"table": definition.table.id, **own, "description": definition.description, "synonyms": synonyms}
    is_writable = own["sql"] != _UNWRITABLE
    facts = (Fact(key, value, definition.basis, is_writable) for key, value in values.items() if value)
    return Entry(name, definition.table.id, tuple(facts))


def _relationship(relationship: Relationship, has_rivals: bool) -> Entry:
    join = relationship.join
    source = {"config": Source.SETTINGS, "dbt": Source.DBT, "pack": Source.PACK}.get(join.source, Source.INFERENCE)
    evidence = {"declared": "the warehouse declares it", "inferred": "names and values match"}.get(join.source, "")
    basis = Basis(source, evidence)
    child, parent = ([column.id for column in side] for side in (join.child, join.parent))
    is_notable = has_rivals or relationship.is_plumbing or not relationship.is_default
    values = {
        "names": ("role", list(relationship.names) or None),
        "is_default": ("default", relationship.is_default if is_notable else None),
        "is_plumbing": ("plumbing", relationship.is_plumbing),
    }
    ends = (Fact(key, side[0] if len(side) == 1 else side, basis) for key, side in (("from", child), ("to", parent)))
    name = f"{', '.join(child)} -> {', '.join(parent)}"
    return Entry(name, join.child[0].table.id, (*ends, *_based(values, {"is_default": basis, **relationship.bases})))


def _calendar(calendar: Calendar) -> Iterator[Fact]:
    values = {
        "fiscal_year_start": ("fiscal_year_start", calendar.fiscal_year_start),
        "fiscal_year_named_by_end": ("fiscal_year_named_by", "end" if calendar.fiscal_year_named_by_end else "start"),
        "week_start": ("week_start", calendar.week_start),
        "time_zone": ("time_zone", calendar.time_zone),
    }
    return _based(values, calendar.bases)


def _is_stated(described: Entity | Attribute, fact: str) -> bool:
    return fact in described.bases and described.bases[fact].source is Source.SETTINGS


def _stated_prominence(described: Entity | Attribute) -> float | None:
    return described.prominence if _is_stated(described, "prominence") else None


def _unit(unit: Unit) -> str:
    return next((name for name, known in UNITS.items() if known == unit), "money" if unit.money else "number")


def _names(columns: tuple[Column, ...]) -> list[str]:
    return [column.name for column in columns]


def _text(value: Scalar) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
