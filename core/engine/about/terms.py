"""What a word means here, how it is worked out, and who says so."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from core.engine.about.subjects import describe_entity, describe_values, some
from core.engine.glossary import Named, full_name, spelt, things_name
from core.engine.speaker import condition_in_words, in_words
from core.ir.walk import walk
from core.semantics.figures import filtered_expression
from core.semantics.formulas.write import UnwritableError, Writer
from core.semantics.model import Attribute, Basis, Entity, Measure, Role, Segment, SemanticModel, Source
from core.sql.english.names import capitalised

_MOST_MEANINGS = 3
_WHOSE = {
    Source.SETTINGS: "This is your team’s definition.",
    Source.DBT: "This is your dbt project’s definition.",
    Source.PACK: "This is sqlizer’s definition for this product’s tables, not one that your team wrote.",
    Source.CONCEPT: "This is the usual meaning, which sqlizer fitted to your tables. Your team has not defined it.",
    Source.INFERENCE: "sqlizer inferred this from your tables. Your team has not defined it.",
}


def define(model: SemanticModel, dialect: str, found: Sequence[Named]) -> Iterator[str]:
    """The strongest meaning in full, and others of its kind in a line each."""
    first, *others = [each for each in found if type(each) is type(found[0])][:_MOST_MEANINGS]
    match first:
        case Measure() | Segment():
            yield meaning(model, first)
            yield from filter(None, [first.description, _formula(model, dialect, first)])
            yield from _timing(model, first)
            yield whose(first.basis)
            yield from (f"It is also called {some(map(spelt, first.names[1:]))}." for _ in first.names[1:2])
        case Entity():
            yield from describe_entity(model, first)
        case Attribute():
            yield from _attribute(model, first)
    for other in others:
        if isinstance(other, Measure | Segment) and other.names[0] == first.names[0]:
            yield f"Elsewhere: {meaning(model, other)}"
        elif isinstance(other, Attribute):
            yield f"There is also {full_name(model, other.column)} ({other.column.id})."


def meaning(model: SemanticModel, defined: Measure | Segment) -> str:
    name, table = spelt(defined.names[0]), defined.table
    things = things_name(model, table)
    if isinstance(defined, Segment):
        return f"“{capitalised(name)}” means {things} where {condition_in_words(model, table, defined.predicate)}."
    rows = f" where {condition_in_words(model, table, defined.where)}" if defined.where else ""
    over = "" if defined.parts else f", over {things}{rows}"
    return f"{capitalised(name)} is {in_words(model, table, defined.expression)}{over}."


def whose(basis: Basis) -> str:
    return _WHOSE[basis.source]


def _formula(model: SemanticModel, dialect: str, defined: Measure | Segment) -> str:
    writer = Writer(model.catalog, dialect)
    try:
        if isinstance(defined, Segment):
            return f"Formula: {writer.condition(defined.predicate)}, on {defined.table.id}"
        return f"Formula: {writer.value(filtered_expression(defined))}, on {defined.table.id}"
    except UnwritableError:
        return ""


def _timing(model: SemanticModel, defined: Measure | Segment) -> Iterator[str]:
    if isinstance(defined, Measure) and defined.is_current:
        yield "It is known only as it is now, so no period applies."
        return
    is_measure = isinstance(defined, Measure)
    if time := defined.time or (model.entities[defined.table].time if is_measure else None):
        yield f"A period goes by {full_name(model, time.column)}."
    if isinstance(defined, Measure) and defined.is_balance:
        yield "It is taken on the last date of a period, and never added up over time."


def _attribute(model: SemanticModel, attribute: Attribute) -> Iterator[str]:
    column = attribute.column
    yield f"{capitalised(full_name(model, column))} is the column {column.id}."
    yield from filter(None, [attribute.description or column.comment])
    if attribute.scale != 1:
        yield f"It is stored as {attribute.scale:,} times the spoken number, so answers divide it."
    if attribute.role in (Role.CATEGORY, Role.FLAG, Role.QUANTITY, Role.TIME):
        yield from describe_values(model, attribute)
    used = [
        each.names[0]
        for each in model.measures
        if any(getattr(n, "column", None) is column for n in walk(each.expression))
    ]
    yield from (f"It is used in {some(map(spelt, used))}." for _ in used[:1])
