"""The trade's words: concepts that apply wherever a table has what they need."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress

from core.ir.schema import Column, Join, Table
from core.semantics.concepts.formulas import Formulas, UnmetError
from core.semantics.concepts.library import Concept, Thing, library, plain
from core.semantics.concepts.needs import Needs
from core.semantics.draft import Draft
from core.semantics.model import Attribute, Basis, Entity, EntityKind, Measure, Relationship, Role, Segment, Source
from core.semantics.units import unit_of

_WITHOUT_CONCEPTS = (EntityKind.COPY, EntityKind.PLUMBING, EntityKind.CALENDAR, EntityKind.LINK, EntityKind.HISTORY)
_LINES = {"order": "line", "invoice": "invoice_line", "purchase_order": "purchase_line"}
_ONLY_ALONE = ("item", "part", "job", "note", "profile")  # a subscription item is no product
_USUAL_WORDS = Basis(Source.CONCEPT, "the usual words for it")


def apply_concepts(draft: Draft) -> None:
    parents: dict[Table, list[Join]] = defaultdict(list)
    for join in draft.catalog.joins:
        if draft.relationship(join).is_default and not draft.relationship(join).is_plumbing:
            parents[join.child[0].table].append(join)
    tables = [table for table, entity in draft.entities.items() if entity.kind not in _WITHOUT_CONCEPTS]
    for table in tables:
        if thing := _thing(draft, draft.entities[table]):
            names = (*draft.entities[table].names, *map(plain, thing.names))
            draft.state(table, Basis(Source.CONCEPT, f"it is named like a {thing.names[0]}"), concept=thing.name)
            draft.state(table, _USUAL_WORDS, names=names)
    for table in tables:
        _define(draft, table, Formulas(Needs(draft, table, parents)))
    for column, attribute in list(draft.attributes.items()):
        if attribute.role is not Role.PLUMBING and not _is_named_by_team(attribute):
            _add_names(draft, column, attribute.names)
    for join in draft.catalog.joins:
        if not _is_named_by_team(draft.relationship(join)):
            _add_names(draft, join, draft.relationship(join).names)


def _is_named_by_team(described: Attribute | Relationship) -> bool:
    return "names" in described.bases and described.bases["names"].source is Source.SETTINGS


def _add_names(draft: Draft, subject: Column | Join, names: tuple[str, ...]) -> None:
    if further := [other for name in names for other in library().further_names.get(plain(name), ())]:
        draft.state(subject, _USUAL_WORDS, names=(*names, *further))


def _thing(draft: Draft, entity: Entity) -> Thing | None:
    things = library().things
    if entity.whole:
        whole = _thing(draft, draft.entities[entity.whole.parent[0].table])
        return next((thing for thing in things if whole and thing.name == _LINES.get(whole.name)), None)
    words = [plain(name).split() for name in entity.names]
    endings = [" ".join(name[start:]) for start in (0, 1, 2) for name in words]
    endings = [ending for place, ending in enumerate(endings) if not place or ending not in _ONLY_ALONE]
    return next((thing for ending in endings for thing in things if ending in thing.tables), None)


def _define(draft: Draft, table: Table, formulas: Formulas) -> None:
    thing = draft.entities[table].concept
    for concept in library().concepts:
        key = concept.names[0].replace(" ", "_")
        is_settled = concept.kind == "default" and key in formulas.defined
        if is_settled or (concept.things and thing not in concept.things):
            continue
        with suppress(UnmetError):
            _add(draft, table, concept, formulas, key)


def _add(draft: Draft, table: Table, concept: Concept, formulas: Formulas, key: str) -> None:
    first, second, third = map(formulas.read, concept.formulas)
    is_first_choice = key not in formulas.defined
    basis = Basis(Source.CONCEPT, f"the table has what “{concept.names[0]}” needs", certain=is_first_choice)
    if first == formulas.defined.get(key):
        return
    if concept.kind in ("default", "segment"):
        draft.segments.append(Segment(concept.names, table, first, basis, second, is_default=concept.kind == "default"))
    else:
        unit, is_balance = unit_of(first, draft.attributes), concept.kind == "balance"
        draft.measures.append(Measure(concept.names, table, first, basis, second, third, unit, is_balance))
    formulas.defined.setdefault(key, first)
