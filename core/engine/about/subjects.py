"""What there is to ask about: the whole warehouse, one of its tables, or the values of one column."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import datetime

from core.engine.glossary import BACKSTAGE, attribute_name, full_name, spelt, things_name
from core.ir.query import Scalar
from core.ir.schema import Table
from core.semantics.model import Attribute, Entity, EntityKind, Measure, Role, Segment, SemanticModel
from core.semantics.standing.phrases import rows_left_out
from core.sql.english.literals import literal, moment
from core.sql.english.names import capitalised, listing, plural

_MOST_NAMES, _MOST_VALUES, _FEW_VALUES = 12, 40, 8
_LONGEST_VALUE = 40
_MINOR = (*BACKSTAGE, EntityKind.LOOK_UP, EntityKind.HISTORY)
_ROLES = {
    Role.QUANTITY: "Figures",
    Role.CATEGORY: "Break down or filter by",
    Role.FLAG: "Yes or no",
    Role.TIME: "Dates",
}


def some(names: Iterable[str], most: int = _MOST_NAMES) -> str:
    every = list(dict.fromkeys(names))
    return listing(every if len(every) <= most else [*every[:most], f"{len(every) - most:,} more"])


def main_entities(model: SemanticModel) -> list[Entity]:
    every = sorted(model.entities.values(), key=lambda each: (-each.prominence, -each.table.rows))
    return [each for each in every if each.kind not in _MINOR] or every


def overview(model: SemanticModel) -> Iterator[str]:
    entities = main_entities(model)
    things = [things_name(model, each.table) for each in entities]
    yield f"I can answer questions about {some(things)}."
    yield from _defined(model, [each.table for each in entities])
    categories = (each for entity in entities for each in _attributes(model, entity.table, Role.CATEGORY)[:2])
    if names := [full_name(model, each.column) for each in categories]:
        yield f"You can break down by {listing(names[:_FEW_VALUES])}, among others."
    yield f"For more, ask “what can you tell me about {things[0]}” or “how fresh is the data”."


def describe_entity(model: SemanticModel, entity: Entity) -> Iterator[str]:
    table = entity.table
    about = "about " * table.is_sampled
    yield f"{capitalised(things_name(model, table))} are in {table.id}, of {about}{table.rows:,} rows."
    yield from filter(None, [entity.description or table.comment])
    yield from (f"They are also called {some(map(plural, entity.names[1:]))}." for _ in entity.names[1:2])
    yield from _defined(model, [table])
    for role, heading in _ROLES.items():
        if attributes := _attributes(model, table, role):
            yield f"{heading}: {some(attribute_name(model, each.column) for each in attributes)}."
    if others := [*_attributes(model, table, Role.LABEL), *_attributes(model, table, Role.TEXT)]:
        yield f"Other details: {some(attribute_name(model, each.column) for each in others)}."
    ends = (
        (join.child[0].table, join.parent[0].table) for join, own in model.relationships.items() if not own.is_plumbing
    )
    linked = [other for pair in ends if table in pair for other in pair if other is not table]
    if names := [things_name(model, each) for each in linked if model.entities[each].kind not in BACKSTAGE]:
        yield f"Linked to: {some(names)}."
    if left_out := rows_left_out(model, [(table, rule) for rule in entity.rules if not rule.is_idle]):
        yield f"Unless you ask otherwise: {'; '.join(left_out)}."


def describe_values(model: SemanticModel, attribute: Attribute) -> Iterator[str]:
    column, name = attribute.column, capitalised(full_name(model, attribute.column))
    is_a_range = attribute.role in (Role.QUANTITY, Role.TIME) and not attribute.value_names
    if is_a_range and column.minimum is not None and column.maximum is not None:
        low, high = (_bound(each, attribute.scale) for each in (column.minimum, column.maximum))
        yield f"{name} runs from {low} to {high}{' in the rows that I sampled' * column.table.is_sampled}."
    elif not column.values:
        yield f"I have no list of the values of {full_name(model, column)}."
    elif column.all_values_known and len(column.values) <= _MOST_VALUES:
        values = [_value(attribute, each) for each in column.values]
        yield f"{name} takes {len(values)} value{'s' * (len(values) > 1)}: {listing(values)}."
    else:
        values = [_value(attribute, each) for each in column.values[:_FEW_VALUES]]
        count = f"{len(column.values):,}" if column.all_values_known else f"at least {len(column.values):,}"
        yield f"{name} takes {count} values, such as {listing(values)}."


def _bound(value: float | datetime, scale: int) -> str:
    return moment(value) if isinstance(value, datetime) else f"{value / scale:,.2f}".removesuffix(".00")


def _value(attribute: Attribute, value: Scalar) -> str:
    if attribute.truth and value in attribute.truth:
        return "yes" if value == attribute.truth[0] else "no"
    is_long = isinstance(value, str) and len(value) > _LONGEST_VALUE
    shown = literal(f"{str(value)[:_LONGEST_VALUE]}…" if is_long else value)
    names = [name for name in attribute.value_names.get(value, ()) if name != str(value).lower().replace("_", " ")]
    return f"{shown} ({names[0]})" if names else shown


def _defined(model: SemanticModel, tables: list[Table]) -> Iterator[str]:
    """The team's own come first, and then those of the more prominent tables."""

    def names(definitions: Iterable[Measure | Segment]) -> list[str]:
        own = sorted(
            (d for d in definitions if d.table in tables), key=lambda d: (-d.basis.source, tables.index(d.table))
        )
        return [spelt(each.names[0]) for each in own]

    yield from (f"Measures that I know: {some(found)}." for found in [names(model.measures)] if found)
    yield from (f"Words for kinds of rows: {some(found)}." for found in [names(model.segments)] if found)


def _attributes(model: SemanticModel, table: Table, role: Role) -> list[Attribute]:
    own = (model.attributes[column] for column in table.columns)
    return sorted((each for each in own if each.role is role), key=lambda each: -each.prominence)
