"""The parts of a semantic model by their exact names, and those names as answers spell them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import get_close_matches

from core.ir.schema import Column, Table
from core.ir.sketch import Words
from core.semantics.model import Attribute, Entity, EntityKind, Measure, Role, Segment, SemanticModel
from core.sql.english.names import column_name, owned, plural, thing
from core.text.english import is_english, singular
from core.text.thesaurus import LINKING_WORDS

Named = Measure | Segment | Entity | Attribute

BACKSTAGE = (EntityKind.COPY, EntityKind.PLUMBING, EntityKind.CALENDAR, EntityKind.LINK)
_ARTICLES = frozenset("a an the our your".split())
_WRAPPERS = frozenset("table field column metric measure term word".split())
_LONGEST_ACRONYM = 4
_NEAR_ENOUGH = 0.75


def name_key(name: str) -> Words:
    return tuple(singular(word) for word in re.findall(r"[^\W_]+|%", name.lower()) if word not in _ARTICLES)


def spelt(name: str) -> str:
    """Acronyms in capitals: MRR."""
    return " ".join(word.upper() if _is_an_acronym(word) else word for word in name.split(" "))


def _is_an_acronym(word: str) -> bool:
    is_short = word.isalpha() and len(word) <= _LONGEST_ACRONYM
    return word == "id" or (is_short and not is_english(word) and word not in LINKING_WORDS)


def table_of(named: Named) -> Table:
    return named.column.table if isinstance(named, Attribute) else named.table


def entity_name(model: SemanticModel, table: Table) -> str:
    entity = model.entities.get(table)
    return entity.names[0] if entity and entity.names else thing(table)


def things_name(model: SemanticModel, table: Table) -> str:
    """What its rows are called, in the plural."""
    entity, name = model.entities.get(table), spelt(entity_name(model, table))
    holds_figures = entity and entity.kind in (EntityKind.SNAPSHOT, EntityKind.REPORT)
    return f"{name} records" if holds_figures else plural(name)


def attribute_name(model: SemanticModel, column: Column) -> str:
    attribute = model.attributes.get(column)
    return spelt(attribute.names[0]) if attribute and attribute.names else column_name(column)


def full_name(model: SemanticModel, column: Column) -> str:
    return owned(entity_name(model, column.table), attribute_name(model, column))


class Glossary:
    def __init__(self, model: SemanticModel) -> None:
        self.model = model
        self._by_name: dict[Words, list[Named]] = defaultdict(list)
        for named, names in self._names():
            for key in dict.fromkeys(filter(None, map(name_key, names))):
                self._by_name[key].append(named)

    def exactly(self, key: Words) -> list[Named]:
        """Definitions, then tables, then columns. A column's synonym counts only if it is no other's own name."""
        found = self._by_name.get(key, [])
        found = [each for each in found if not self._is_backstage(each)] or found
        own = [each for each in found if _is_own_name(key, each)]
        return [each for each in found if any(each is one for one in own) or not (own and isinstance(each, Attribute))]

    def find(self, phrase: str) -> list[Named]:
        """Also "the status field", and "status of orders"."""
        key = name_key(phrase)
        bare = tuple(word for word in key if word not in _WRAPPERS)
        swapped = [(*bare[at + 1 :], *bare[:at]) for at, word in enumerate(bare) if word in ("of", "in", "on", "for")]
        return next(filter(None, map(self.exactly, (key, bare, *swapped))), [])

    def near(self, phrase: str) -> list[str]:
        names = (" ".join(key) for key, found in self._by_name.items() if not self._is_backstage(found[0]))
        return get_close_matches(" ".join(name_key(phrase)), list(names), cutoff=_NEAR_ENOUGH)

    def _is_backstage(self, named: Named) -> bool:
        is_plumbing = isinstance(named, Attribute) and named.role is Role.PLUMBING
        return is_plumbing or self.model.entities[table_of(named)].kind in BACKSTAGE

    def _names(self) -> Iterator[tuple[Named, list[str]]]:
        model, entities = self.model, self.model.entities
        for measure in sorted(model.measures, key=lambda m: (-m.basis.source, -entities[m.table].prominence)):
            yield measure, list(measure.names)
        for segment in sorted(model.segments, key=lambda s: (-s.basis.source, -entities[s.table].prominence)):
            of_things = (f"{name} {own}" for name in segment.names for own in entities[segment.table].names)
            yield segment, [*segment.names, *of_things]
        for entity in sorted(entities.values(), key=lambda each: -each.prominence):
            yield entity, [*entity.names, entity.table.name]
        for each in sorted(
            model.attributes.values(), key=lambda a: -a.prominence - entities[a.column.table].prominence
        ):
            names, owners = (
                [*each.names, each.column.name],
                [*entities[each.column.table].names, each.column.table.name],
            )
            yield each, [*names, *(f"{owner} {name}" for owner in owners for name in names)]


def _is_own_name(key: Words, named: Named) -> bool:
    stored = [named.column.name] if isinstance(named, Attribute) else []
    return any(name_key(name) in (key, (*key, "name")) for name in (*named.names[:1], *stored))
