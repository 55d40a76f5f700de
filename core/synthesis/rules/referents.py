"""A column, or a table's rows, as the filling of a hole."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from core.ir.query import Constant, Elapsed, Expression, Field, OneOf, Path, Step
from core.ir.schema import Column, Kind, Table
from core.ir.sketch import Hole
from core.linking.categories import MOST_CATEGORIES
from core.semantics.naming import own_words
from core.semantics.signs import COUNTS, MEASURES, MONEY
from core.synthesis.context import Context
from core.synthesis.filling import Filling, Link
from core.text.english import denied_stem
from core.text.thesaurus import scales


def column_of(filling: Filling) -> Column | None:
    only = filling.shown[0] if len(filling.shown) == 1 and filling.kind == "column" else None
    return only.column if isinstance(only, Field) else None


def as_column(context: Context, hole: Hole, column: Column, score: float, tag: str) -> Filling:
    sign = _sign(context, hole.scale, column) if hole.scale in scales() else 1
    links = (Link(hole, column, score),)
    return Filling(column.table, score, "column", (tag,), (Field((), column),), sign=sign, links=links)


def as_entity(context: Context, hole: Hole, table: Table, score: float, tag: str, via: Step | None = None) -> Filling:
    """Rows are shown by name, with their key where the name alone would not tell them apart."""
    path: Path = (via,) if via else ()
    traits = context.traits(table)

    def fields(columns: tuple[Column, ...]) -> tuple[Expression, ...]:
        return tuple(Field(path, column) for column in columns)

    shown = traits.name or traits.key[:2] or traits.description or (table.columns[0],)
    if not traits.name and traits.code:
        shown, extra = traits.code, traits.key[:1]
    elif traits.name:
        extra = () if len(shown) == 1 and shown[0].unique and not via else traits.key[:1]
    else:
        dates = tuple(date.column for date in traits.dates[:1] if isinstance(date, Field))
        if any(date.kind is Kind.TIME for date in dates):  # an event; a mere year belongs to a thing, such as a car
            worth = (traits.revenue.column,) if isinstance(traits.revenue, Field) else traits.description[:1]
            extra = (*dates, *worth)
        else:
            extra = (*traits.description, *dates)[:2]
    extra = tuple(column for column in extra if column not in shown)
    tags = (tag, "named" if traits.name else "unnamed")
    links = (Link(hole, via.source[0] if via else table, score),)
    start = via.source[0].table if via else table
    return Filling(
        start, score, "entity", tags, fields(shown), fields(extra), fields(traits.key or shown), path=path, links=links
    )


def rows_of_a_kind(context: Context, hole: Hole) -> Iterator[Filling]:
    """A category stands for its rows in "which desserts" and "which waiter"."""
    question = context.question
    kinds = question.kinds_asked_for(hole.span) if hole.span[1] <= len(question.tokens) else []
    for match in kinds if kinds and question.hint(hole.span) == hole.words else ():
        column = match.column
        is_a_name = column.unique or column in context.traits(column.table).name
        if column.distinct <= MOST_CATEGORIES and not is_a_name:
            entity = as_entity(context, hole, column.table, 0.9 * match.score, "of a kind")
            links = (Link(hole, column, match.score),)
            yield replace(entity, predicate=OneOf(Field((), column), match.values), links=links)


def names_only_its_rows(context: Context, hole: Hole, column: Column) -> bool:
    """A table with a `contract_amount` holds contracts, whatever it is called."""
    words, traits = own_words(column), context.traits(column.table)
    is_a_measure_of_it = len(words) > 1 and words[1] in MEASURES and traits.is_quantity(column)
    return is_a_measure_of_it and hole.words == words[:1] and words[0] not in MONEY | COUNTS


def age_from(context: Context, date: Filling, unit: str = "year") -> Filling:
    age = Elapsed(unit, date.shown[0], Constant(context.question.now))  # type: ignore[arg-type]
    return date.but(0.9, "age from date", shown=(age,), sign=1)


def _sign(context: Context, scale: str, column: Column) -> int:
    traits = context.traits(column.table)
    dated = column.kind is Kind.TIME or traits.is_year(column) or "date" in traits.words[column]
    for noun, sign in scales()[scale].nouns:
        if noun in traits.words[column] or (noun == "time" and dated):
            return sign
    return 1


def is_denied(context: Context, hole: Hole, column: Column) -> bool:
    """The word "unframed" resembles `is_framed`, and means its opposite."""
    return not context.traits(column.table).words[column].isdisjoint(map(denied_stem, hole.words))
