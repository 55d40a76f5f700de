"""A semantic model while it is being built. Facts may be stated in any order: the better source wins."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeVar

from core.catalog.catalog import Catalog
from core.ir.schema import Column, Join, Table
from core.semantics.model import (
    Attribute,
    Basis,
    Calendar,
    Entity,
    Exclusion,
    Measure,
    Relationship,
    RowRule,
    Segment,
    SemanticModel,
)

Described = TypeVar("Described", Entity, Attribute, Relationship, Calendar)


class Draft:
    def __init__(self, catalog: Catalog) -> None:
        self.catalog = catalog
        self.entities = {table: Entity(table) for table in catalog.tables}
        self.attributes = {column: Attribute(column) for table in catalog.tables for column in table.columns}
        self.measures: list[Measure] = []
        self.segments: list[Segment] = []
        self.calendar = Calendar()
        self.packs: list[str] = []
        self.warnings: list[str] = []
        self._relationships: dict[Join, Relationship] = {}
        self._rules: dict[tuple[Table, Exclusion], Basis] = {}

    def relationship(self, join: Join) -> Relationship:
        return self._relationships.get(join) or Relationship(join)

    def state(self, subject: Table | Column | Join, basis: Basis, **facts: Any) -> None:
        """Set facts of an entity, an attribute or a relationship. Names and events add to those already there."""
        if isinstance(subject, Table):
            self.entities[subject] = _stated(self.entities[subject], basis, facts)
        elif isinstance(subject, Column):
            self.attributes[subject] = _stated(self.attributes[subject], basis, facts)
        else:
            self._relationships[subject] = _stated(self.relationship(subject), basis, facts)

    def state_calendar(self, basis: Basis, **facts: Any) -> None:
        self.calendar = _stated(self.calendar, basis, facts)

    def add_rule(self, table: Table, rule: RowRule) -> None:
        if self._overrule(table, rule.exclusion, rule.basis):
            entity = self.entities[table]
            self.entities[table] = replace(entity, rules=(*entity.rules, rule))

    def forbid_rules(self, table: Table, exclusion: Exclusion, basis: Basis) -> None:
        """Keep weaker sources from leaving out this kind of row."""
        self._overrule(table, exclusion, basis)

    def freeze(self) -> SemanticModel:
        return SemanticModel(
            self.catalog,
            dict(self.entities),
            dict(self.attributes),
            {join: self.relationship(join) for join in self.catalog.joins},
            tuple(self.measures),
            tuple(self.segments),
            self.calendar,
            tuple(self.packs),
            tuple(self.warnings),
        )

    def _overrule(self, table: Table, exclusion: Exclusion, basis: Basis) -> bool:
        """Drop the rules that weaker sources gave. False if a better source has spoken."""
        if self._rules.get((table, exclusion), basis).source > basis.source:
            return False
        self._rules[table, exclusion] = basis
        entity = self.entities[table]
        kept = (rule for rule in entity.rules if rule.exclusion is not exclusion or rule.basis.source >= basis.source)
        self.entities[table] = replace(entity, rules=tuple(kept))
        return True


def _stated(old: Described, basis: Basis, facts: dict[str, Any]) -> Described:
    changes: dict[str, Any] = {}
    bases = dict(old.bases)
    for name, value in facts.items():
        wins = bases.get(name, basis).source <= basis.source
        better: Any = value if wins else getattr(old, name)
        weaker: Any = getattr(old, name) if wins else value
        if name == "names":
            changes[name] = tuple(dict.fromkeys((*better, *weaker)))
        elif name in ("events", "value_names"):
            changes[name] = {**weaker, **better}
        else:
            changes[name] = better
        if wins:
            bases[name] = basis
    changes["bases"] = bases
    return type(old)(**vars(old) | changes)  # several times as fast as `replace`
