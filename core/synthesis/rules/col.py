"""The Col rule: the columns that a hole may stand for. A hint that names a table stands for its rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from core.ir.query import Field, Step
from core.ir.schema import Kind
from core.ir.sketch import Hole
from core.semantics.naming import unit_after_per
from core.semantics.signs import PERSONS
from core.synthesis.context import Context
from core.synthesis.filling import Filling, Link, best
from core.synthesis.rules.measures import UNIT_WORDS, measures
from core.synthesis.rules.referents import age_from, as_column, as_entity, column_of, names_only_its_rows
from core.synthesis.rules.times import lifetimes
from core.synthesis.rules.unnamed import asked_by_pronoun, on_scale
from core.text.english import word_class
from core.text.thesaurus import scales

_ANYBODY = frozenset(["person", "everyone", "everybody", "anybody", "somebody", "folk", "individual", "spender"])
_NAME_WORDS = frozenset(["name", "title", "full"])
_KEY_WORDS = frozenset(["id", "number", "code", "identifier"])
_RECEIPT_WORDS = frozenset(["revenue", "sale", "turnover", "gmv", "earning", "income"])  # never a sum of list prices
_OWNER_WEIGHT = 0.25
_MOST_COLUMNS = 16


def col(context: Context, hole: Hole) -> list[Filling]:
    if hole not in context.memo:
        if len(hole.words) == 1 and hole.words[0] in _ANYBODY:
            found = list(asked_by_pronoun(context, replace(hole, words=("who",)))) + _named(context, hole)
        elif hole.words in (("who",), ("when",), ("where",)):
            found = list(asked_by_pronoun(context, hole))
        elif hole.words:
            found = _named(context, hole)
        else:
            is_tenure = hole.scale == "long" and "been" in context.question.norms  # "has been a member the longest"
            found = list(on_scale(context, hole)) if hole.scale in scales() else []
            found += on_scale(context, replace(hole, scale="experienced")) if is_tenure else ()
            found += lifetimes(context, hole) if hole.scale in ("long", "fast") else ()
        for filling in found:
            filling.score *= context.owned(filling.table, hole.owner, _OWNER_WEIGHT)
        context.memo[hole] = best(found, most=24, margin=0.3)
    return context.memo[hole]


def _named(context: Context, hole: Hole) -> list[Filling]:
    found = [*_columns(context, hole), *_entities(context, hole), *measures(context, hole)]
    if _names_people(hole.words[-1]) and max((filling.score for filling in found), default=0) < 0.7:
        people = (table for table in context.focus.tables if context.traits(table).is_person)
        found += [as_entity(context, hole, table, 0.55, "some person") for table in people]
    if hole.words == ("product",) and max((filling.score for filling in found), default=0) < 0.7:
        found += _things_for_sale(context, hole)
    if hole.words[-1] == "age" and not context.index.vocabulary.spells("age"):
        born = (c for c in context.focus.columns if c.kind is Kind.TIME and "birth" in context.traits(c.table).words[c])
        found += [age_from(context, as_column(context, hole, column, 1.0, "by name")) for column in born]
    if hole.words == ("route",) and not context.index.vocabulary.spells("route"):
        found += _routes(context, hole)
    if hole.words[-1] not in _RECEIPT_WORDS:
        return found
    return [f for f in found if not ((column := column_of(f)) and context.traits(column.table).is_list_price(column))]


def _names_people(word: str) -> bool:
    is_a_doer = word.endswith("er") and "v" in word_class(word[:-2]) + word_class(word[:-1])  # a borrower
    return word in PERSONS or word in ("kid", "child") or is_a_doer


def _things_for_sale(context: Context, hole: Hole) -> Iterator[Filling]:
    """Whatever has a name and a price is a product."""
    for table in context.focus.tables:
        traits = context.traits(table)
        if traits.name and traits.price and not traits.is_person:
            yield as_entity(context, hole, table, 0.8, "table")


def _routes(context: Context, hole: Hole) -> Iterator[Filling]:
    for table in context.focus.tables:
        if ends := tuple(Field((), column) for column in context.traits(table).route):
            yield Filling(
                table, 0.92, "column", ("by name", "both ends"), ends, links=(Link(hole, ends[0].column, 0.92),)
            )


def _columns(context: Context, hole: Hole) -> Iterator[Filling]:
    scores = context.matcher.columns(hole.words)
    owned = scores * (1 - _OWNER_WEIGHT * (1 - context.ownership(hole.owner)[context.focus.table_of_column]))
    for place in np.argsort(-owned, kind="stable")[:_MOST_COLUMNS].tolist():
        column, score = context.focus.columns[place], float(scores[place])
        traits = context.traits(column.table)
        join = traits.references.get(column)
        score *= 0.5 if traits.is_money(column) and set(hole.words) <= UNIT_WORDS else 1  # "units" are not `unit_price`
        if (unit := unit_after_per(column)) and len(hole.words) == 1 and _names_only(context, hole.words[0], unit):
            score *= 0.6  # nor are "nights" a `price_per_night`
        opaque = join is not None and column.kind is Kind.NUMBER and hole.words[-1] not in _KEY_WORDS
        tag = "opaque reference" if opaque else "reference" if join else "by name"
        yield as_column(context, hole, column, score * (0.88 if opaque else 0.96 if join else 1), tag)
        if names_only_its_rows(context, hole, column) and context.matcher.tables(hole.words).max() < 0.9:
            yield as_entity(context, hole, column.table, 0.72, "table").but(1, "by its column")
        if column.kind is Kind.TIME and hole.words[-1] == "age":
            yield age_from(context, as_column(context, hole, column, score, "by name"))
        if join and score > 0.5 and join.parent[0].table in context.focus.table_place:
            parent = join.parent[0].table
            is_role = context.matcher.tables(hole.words)[context.focus.table_place[parent]] < score - 0.05
            if is_role and hole.words[-1] not in _KEY_WORDS:
                yield as_entity(context, hole, parent, score * 0.95, "role", Step(join, True))


def _names_only(context: Context, word: str, unit: str) -> bool:
    vocabulary = context.index.vocabulary
    return bool(vocabulary.scores(word)[vocabulary.words.index(unit)] > 0.85)


def _entities(context: Context, hole: Hole) -> Iterator[Filling]:
    tables, scores = context.focus.tables, context.matcher.tables(hole.words)
    for place in np.argsort(-scores, kind="stable")[:5].tolist():
        traits = context.traits(tables[place])
        outshone = traits.is_link and scores[place] < scores.max()
        entity = as_entity(context, hole, tables[place], float(scores[place]) * (0.8 if outshone else 1), "table")
        unlisted = [] if traits.name else [c for c in traits.unlisted if c in context.focus.column_place]
        yield entity.but(0.8, "some are unlisted") if unlisted else entity
        yield from (as_column(context, hole, column, entity.score, "by name") for column in unlisted)
        if traits.attribute and traits.references:
            yield as_column(context, hole, traits.attribute, entity.score, "the tag")
        if (
            not traits.name
            and traits.key
            and any(column.distinct > 0.5 * column.table.rows for column in traits.description)
        ):
            shown = tuple(Field((), column) for column in traits.description)
            yield entity.but(0.97, "described", shown=shown, extra=entity.identity[:1])
    rest = tuple(word for word in hole.words if word not in _NAME_WORDS | _KEY_WORDS)
    if rest == hole.words or hole.words[-1] not in _NAME_WORDS | _KEY_WORDS:
        return
    wants_name = hole.words[-1] in _NAME_WORDS
    for table in tables:
        traits = context.traits(table)
        fit = float(context.matcher.tables(rest)[context.focus.table_place[table]]) if rest else 1.0
        if fit < 0.4:
            continue
        if wants_name and len(traits.name) == 2:
            fit *= 0.5 if hole.words[-1] == "title" else 1
            yield as_entity(context, hole, table, fit, "full name")
        elif wants_name and (traits.name or traits.description):
            column = (traits.name or traits.description)[0]
            yield as_column(context, hole, column, fit * (0.9 if traits.name else 0.55), "the name")
        elif not wants_name and len(traits.key) == 1:
            yield as_column(context, hole, traits.key[0], fit * (0.88 if hole.words[-1] == "id" else 0.7), "the key")
    if hole.words == ("name",) and hole.owner:  # "the names of the directors", where `director` is a column
        for named in col(context, Hole(hole.owner, hole.span)):
            owner = column_of(named)
            is_no_table = named.tags[0] == "by name" and named.score > max(
                0.7, context.matcher.tables(hole.owner).max()
            )
            if owner and owner.kind is Kind.TEXT and is_no_table:
                yield named.but(1.02, "the owner itself", links=(Link(hole, owner, named.score),))
    if wants_name and rest:
        for role in col(context, Hole(rest, hole.span)):
            if role.tags[0] == "role" or (role.tags[0] == "by name" and role.score > 0.75):
                yield role.but(0.85, "name of")
