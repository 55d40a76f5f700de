"""Holes with no noun: an adjective ("oldest") or a pronoun ("who") says what they stand for."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from core.ir.query import SECONDS, Bucket, DateParts, Field, Step
from core.ir.schema import Column, Kind, Table
from core.ir.sketch import Hole
from core.semantics.naming import name_words
from core.semantics.signs import ORGANISATIONS
from core.synthesis.context import Context
from core.synthesis.filling import Filling
from core.synthesis.rules.referents import age_from, as_column, as_entity
from core.text.thesaurus import scales

_BUYING = frozenset("pay paid spend spent spender buy bought owe owed ordered booked".split())
_SERVING = frozenset("sell sold handled earn earned work worked hired fixed".split())


def on_scale(context: Context, hole: Hole) -> Iterator[Filling]:
    """An adjective names columns too: "oldest" an age, a birth date or any other date."""
    found: dict[Column, tuple[float, int]] = {}
    for place, (noun, sign) in enumerate(scales()[hole.scale].nouns):
        for column, score in _measuring(context, noun):
            score *= (0.92 - 0.035 * min(place, 6)) * (0.8 + 0.2 * context.column_cue(column, hole.span))
            has_age = any(words & {"age", "birth"} for words in context.traits(column.table).words.values())
            score *= 0.7 if noun == "time" and hole.scale == "old" and has_age else 1
            score *= 1.05 if context.traits(column.table).revenue == Field((), column) else 1
            found[column] = max(found.get(column, (0.0, 1)), (score, sign))
    for column in context.focus.columns:
        if context.traits(column.table).is_quantity(column):
            found[column] = max(found.get(column, (0.0, 1)), (0.38 + 0.45 * context.column_cue(column, hole.span), 1))
    for column, (score, sign) in found.items():
        filling = as_column(context, hole, column, score, "by scale")
        filling.sign = sign
        is_a_date = column.kind is Kind.TIME or context.traits(column.table).is_year(column)
        yield age_from(context, filling) if is_a_date and _asks_how_old(context, hole) else filling


def _asks_how_old(context: Context, hole: Hole) -> bool:
    return context.question.norms[slice(*hole.span)] == ["how", "old"]


def _measuring(context: Context, noun: str) -> Iterator[tuple[Column, float]]:
    if noun == "time":
        for table in context.focus.tables:
            for place, date in enumerate(context.traits(table).dates):
                column = (date.year if isinstance(date, DateParts) else date).column
                yield column, 0.95 - 0.04 * min(place, 3) - 0.15 * context.traits(table).is_bookkeeping(column)
        noun = "date"
    if noun == "money":
        yield from ((c, 0.8) for c in context.focus.columns if context.traits(c.table).is_money(c))
    elif noun != "rows":
        scores = context.matcher.word(noun).columns
        for place in np.flatnonzero(scores > 0.7).tolist():
            column = context.focus.columns[place]
            traits = context.traits(column.table)
            if (
                not traits.is_identifier(column)
                and not traits.is_date_part(column)
                and (noun not in SECONDS or column.kind is not Kind.TIME)
            ):
                yield column, float(scores[place]) * (0.75 if column.kind is Kind.TEXT else 1)


def _side_of_the_counter(context: Context, table: Table) -> float:
    """Customers pay and staff sell, but "who did we pay" asks for a supplier."""
    words, place = context.question.words, context.focus.table_place[table]
    verb = next((at for at, word in enumerate(words) if word in _BUYING or word in _SERVING), None)
    if verb is None:
        return 0.0
    if words[verb] in _SERVING:
        return 0.1 * context.traits(table).is_staff
    party = "supplier" if "we" in words[max(0, verb - 2) : verb] else "customer"
    is_party = context.matcher.word(party).tables[place] > 0.7
    return (0.1 if context.traits(table).is_person else 0.4) if is_party else -0.12 * context.traits(table).is_staff


def asked_by_pronoun(context: Context, hole: Hole) -> Iterator[Filling]:
    pronoun = hole.words[0]
    for table in context.focus.tables:
        traits, cue = context.traits(table), context.table_cue(table, hole.span)
        if pronoun == "who":
            if traits.name or traits.is_person:
                is_a_party = name_words(table.name)[-1] in ORGANISATIONS
                score = (
                    (0.68 if traits.is_person else 0.62 if is_a_party else 0.35)
                    + 0.3 * cue
                    + _side_of_the_counter(context, table)
                )
                yield as_entity(context, hole, table, score, "who")
            for column in filter(traits.names_person, table.columns):
                score, join = 0.55 + 0.4 * context.column_cue(column, hole.span), traits.references.get(column)
                if not join and column.kind is Kind.TEXT and column not in traits.name:
                    yield as_column(context, hole, column, score, "who")
            for column, join in traits.references.items():
                parent, role = join.parent[0].table, context.column_cue(column, hole.span)
                if (
                    role > 0.4
                    and context.traits(parent).is_person
                    and name_words(parent.name)[-1] not in traits.words[column]
                ):
                    yield as_entity(context, hole, parent, 0.55 + 0.4 * role, "role", Step(join, True))
            continue
        if pronoun == "when":
            columns = [column for column, _ in _measuring(context, "time") if column.table is table]
        else:
            columns = list(filter(traits.is_place, table.columns))
            if columns and traits.name and not traits.is_person:  # "where does Ann work" is a branch
                yield as_entity(context, hole, table, 0.58 + 0.2 * cue, "where")
        for place, column in enumerate(dict.fromkeys(columns)):
            score = (
                0.62
                - 0.02 * place
                + 0.3 * context.column_cue(column, hole.span)
                + 0.08 * cue
                - 0.2 * traits.is_bookkeeping(column)
                - 0.06 * bool(traits.name and traits.has_dated_children)
                - 0.06 * ("birth" in traits.words[column])
            )
            found = as_column(context, hole, column, score, pronoun)
            parts = next((d for d in traits.dates if isinstance(d, DateParts) and d.year.column is column), None)
            yield found.but(1, "whole date", shown=(Bucket("day", parts),)) if parts and parts.day else found
    if pronoun == "where":
        for column in context.focus.columns:
            if column.kind is Kind.TEXT and (cue := context.column_cue(column, hole.span)) > 0.4:
                yield as_column(context, hole, column, 0.3 + 0.5 * cue, "where by cue")
