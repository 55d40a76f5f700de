"""The Col rule: the columns that a hole may stand for. A hint that names a table stands for its rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from core.catalog.schema import Column, Kind, Table
from core.query import SECONDS, Arithmetic, Constant, DateParts, Elapsed, Expression, Field, Path, Step
from core.similarity.naming import name_words
from core.similarity.thesaurus import as_words, scales
from core.sketch import Hole, Words
from core.synthesis.context import Context
from core.synthesis.filling import Filling, Link, best

_ANYBODY = frozenset(["person", "everyone", "everybody", "anybody", "somebody", "folk", "individual"])
_NAME_WORDS = frozenset(["name", "title", "full"])
_KEY_WORDS = frozenset(["id", "number", "code", "identifier"])
_TAKINGS_WORDS = frozenset(
    "revenue sale spend spent spending spender money income turnover earning taking dollar gmv billing sell selling "
    "sold earn earned grossing paid pay value worth".split()
)
_RECEIPT_WORDS = frozenset(["revenue", "sale", "turnover", "gmv", "earning", "income"])  # never a sum of list prices
_UNIT_WORDS = frozenset(["unit", "quantity", "volume", "sell", "selling", "sold", "copy"])
_SALES_TABLES = {
    "sale": 1.0,
    "order": 1.0,
    "invoice": 1.0,
    "booking": 0.95,
    "purchase": 0.95,
    "transaction": 0.95,
    "payment": 0.9,
}
_OWNER_WEIGHT = 0.25
_MOST_COLUMNS = 16


def col(context: Context, hole: Hole) -> list[Filling]:
    if hole not in context.memo:
        if len(hole.words) == 1 and hole.words[0] in _ANYBODY:
            found = list(_asked_by_pronoun(context, replace(hole, words=("who",)))) + _named(context, hole)
        elif hole.words in (("who",), ("when",), ("where",)):
            found = list(_asked_by_pronoun(context, hole))
        elif hole.words:
            found = _named(context, hole)
        else:
            found = list(_on_scale(context, hole)) if hole.scale in scales() else []
        for filling in found:
            filling.score *= context.owned(filling.table, hole.owner, _OWNER_WEIGHT)
        context.memo[hole] = best(found, most=24, margin=0.3)
    return context.memo[hole]


def _named(context: Context, hole: Hole) -> list[Filling]:
    found = [*_columns(context, hole), *_entities(context, hole), *_measures(context, hole)]
    if hole.words[-1] not in _RECEIPT_WORDS:
        return found
    return [f for f in found if not ((column := column_of(f)) and context.traits(column.table).is_list_price(column))]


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
    if traits.name:
        extra = () if len(shown) == 1 and shown[0].unique and not via else traits.key[:1]
    else:
        dates = tuple(date.column for date in traits.dates[:1] if isinstance(date, Field))
        if any(date.kind is Kind.TIME for date in dates):  # an event; a mere year belongs to a thing, such as a car
            worth = (traits.takings.column,) if isinstance(traits.takings, Field) else traits.description[:1]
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


def _columns(context: Context, hole: Hole) -> Iterator[Filling]:
    scores = context.matcher.columns(hole.words)
    owned = scores * (1 - _OWNER_WEIGHT * (1 - context.ownership(hole.owner)[context.focus.table_of_column]))
    for place in np.argsort(-owned, kind="stable")[:_MOST_COLUMNS].tolist():
        column, score = context.focus.columns[place], float(scores[place])
        traits = context.traits(column.table)
        join = traits.references.get(column)
        score *= 0.5 if column is traits.price and set(hole.words) <= _UNIT_WORDS else 1  # "units" are not `unit_price`
        opaque = join is not None and column.kind is Kind.NUMBER and hole.words[-1] not in _KEY_WORDS
        tag = "opaque reference" if opaque else "reference" if join else "by name"
        yield as_column(context, hole, column, score * (0.88 if opaque else 0.96 if join else 1), tag)
        if column.kind is Kind.TIME and hole.words[-1] == "age":
            yield age_from(context, as_column(context, hole, column, score, "by name"))
        if join and score > 0.5 and join.parent[0].table in context.focus.table_place:
            parent = join.parent[0].table
            is_role = context.matcher.tables(hole.words)[context.focus.table_place[parent]] < score - 0.05
            if is_role and hole.words[-1] not in _KEY_WORDS:
                yield as_entity(context, hole, parent, score * 0.95, "role", Step(join, True))


def age_from(context: Context, date: Filling, unit: str = "year") -> Filling:
    age = Elapsed(unit, date.shown[0], Constant(context.question.now))  # type: ignore[arg-type]
    return date.but(0.9, "age from date", shown=(age,), sign=1)


def _entities(context: Context, hole: Hole) -> Iterator[Filling]:
    tables, scores = context.focus.tables, context.matcher.tables(hole.words)
    for place in np.argsort(-scores, kind="stable")[:5].tolist():
        traits = context.traits(tables[place])
        outshone = traits.is_link and scores[place] < scores.max()
        entity = as_entity(context, hole, tables[place], float(scores[place]) * (0.8 if outshone else 1), "table")
        yield entity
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


def _measures(context: Context, hole: Hole) -> Iterator[Filling]:
    for measure in context.index.catalog.measures:
        fit = definition_fit(hole.words, measure.names)
        if fit and measure.table in context.focus.table_place:
            links = (Link(hole, measure.table, 1.0),)
            yield Filling(measure.table, 1.3 * fit, "aggregate", ("defined", "sum"), (measure.expression,), links=links)
    for named in context.index.catalog.filters:  # "bulk orders" are the orders that pass the filter
        if definition_fit(hole.words, named.names) == 1 and named.table in context.focus.table_place:
            yield as_entity(context, hole, named.table, 1.0, "table").but(1.2, "defined", predicate=named.predicate)
    yield from _derived(context, hole)
    rest = tuple(word for word in hole.words if word not in _TAKINGS_WORDS | _UNIT_WORDS | {"amount", "total", "gross"})
    literal = context.matcher.columns(hole.words)
    column = context.focus.columns[int(literal.argmax())]
    if literal.max() > 0.93 and context.traits(column.table).is_money(column):
        yield as_column(context, hole, column, float(literal.max()), "takings")
        return
    wants_money = set(hole.words) & (_TAKINGS_WORDS | {"amount"}) and not set(hole.words) & (
        _UNIT_WORDS - _TAKINGS_WORDS
    )
    for table in context.focus.tables if len(rest) < len(hole.words) else ():
        traits, place = context.traits(table), context.focus.table_place[table]
        fit = float(context.matcher.tables(rest)[place]) if rest else 0.72 + 0.2 * trade(context, table)
        if traits.takings and wants_money:
            as_table = 1.0 if rest else max(float(context.matcher.word(word).tables[place]) for word in hole.words)
            worth = takings(context, hole, table, fit * (0.8 + 0.2 * as_table**0.5))
            is_collection = not rest and not {"paid", "pay"} & set(hole.words) and _collects_for_sales(context, table)
            yield worth.but(0.75, "only collected") if is_collection else worth
        if traits.quantity and set(hole.words) & _UNIT_WORDS:
            yield as_column(context, hole, traits.quantity, 0.88 * fit, "units")
        elif set(hole.words) & _UNIT_WORDS and trade(context, table) > 0.8:
            yield as_entity(context, hole, table, 0.8 * fit, "sales rows")


def _collects_for_sales(context: Context, table: Table) -> bool:
    """Where sales have amounts of their own, their payments are cash collected, not revenue."""
    if not {"payment", "refund", "instalment"} & set(name_words(table.name)):
        return False
    others = (
        other for other in context.focus.tables if other is not table and context.traits(other).takings_trust > 0.85
    )
    return any(trade(context, other) > 0.85 and "payment" not in name_words(other.name) for other in others)


def _derived(context: Context, hole: Hole) -> Iterator[Filling]:
    """Profit is price less cost, and stock is worth its price times what is held."""
    words = set(hole.words)
    for table in context.focus.tables if words & {"profit", "margin", "value", "worth"} else ():
        traits, links = context.traits(table), (Link(hole, table, 0.85),)
        if not traits.price:
            continue
        price = Field((), traits.price)
        if traits.stock and words & {"value", "worth"}:
            score = 0.6 + 0.35 * max(context.column_cue(traits.stock, hole.span), len(words) > 1)
            yield Filling(
                table,
                score,
                "column",
                ("takings", "of stock"),
                (Arithmetic("*", price, Field((), traits.stock)),),
                links=links,
            )
        parents: list[Path] = [(), *((Step(join, True),) for join in traits.references.values())]
        for path in parents if words & {"profit", "margin"} else ():
            cost = context.traits(path[0].table if path else table).cost
            if cost and cost is not traits.price:
                profit = Arithmetic("-", price, Field(path, cost))
                profit = Arithmetic("*", profit, Field((), traits.quantity)) if traits.quantity else profit
                yield Filling(
                    table, 0.7 + 0.2 * trade(context, table), "column", ("takings", "less cost"), (profit,), links=links
                )


def definition_fit(words: Words, names: tuple[str, ...]) -> float:
    """A team's name counts when it is typed whole, or without its last word: "active" for "active customer"."""
    spelt = [as_words(name.lower().replace("_", " ")) for name in names]
    return 1.0 if words in spelt else 0.75 if any(name[:-1] == words for name in spelt) else 0.0


def trade(context: Context, table: Table) -> float:
    """How much the table looks like a record of sales."""
    place, traits = context.focus.table_place[table], context.traits(table)
    named = max(trust * float(context.matcher.word(word).tables[place]) for word, trust in _SALES_TABLES.items())
    named *= 0.8 + 0.2 * bool(traits.references)
    return 0.6 * named**2 + 0.4 * bool(traits.references and (traits.dates or traits.quantity))


def takings(context: Context, hole: Hole, table: Table, score: float) -> Filling:
    worth = context.traits(table).takings
    assert worth is not None
    traits = context.traits(table)
    is_pay = isinstance(worth, Field) and bool(traits.words[worth.column] & {"salary", "wage"})
    score *= traits.takings_trust * (
        0.6 if is_pay and set(hole.words) & {"revenue", "sale", "sell", "sold", "turnover"} else 1
    )
    links = (Link(hole, worth.column if isinstance(worth, Field) else table, score),)
    return Filling(table, score, "column", ("takings",), (worth,), links=links)


def _sign(context: Context, scale: str, column: Column) -> int:
    traits = context.traits(column.table)
    dated = column.kind is Kind.TIME or traits.is_year(column) or "date" in traits.words[column]
    for noun, sign in scales()[scale].nouns:
        if noun in traits.words[column] or (noun == "time" and dated):
            return sign
    return 1


def _on_scale(context: Context, hole: Hole) -> Iterator[Filling]:
    """An adjective names columns too: "oldest" an age, a birth date or any other date."""
    found: dict[Column, tuple[float, int]] = {}
    for place, (noun, sign) in enumerate(scales()[hole.scale].nouns):
        for column, score in _measuring(context, noun):
            score *= (0.92 - 0.035 * min(place, 6)) * (0.8 + 0.2 * context.column_cue(column, hole.span))
            has_age = any("age" in words for words in context.traits(column.table).words.values())
            score *= 0.7 if noun == "time" and hole.scale == "old" and has_age else 1
            score *= 1.05 if context.traits(column.table).takings == Field((), column) else 1
            found[column] = max(found.get(column, (0.0, 1)), (score, sign))
    for column in context.focus.columns:
        if context.traits(column.table).is_quantity(column):
            found[column] = max(found.get(column, (0.0, 1)), (0.38 + 0.45 * context.column_cue(column, hole.span), 1))
    for column, (score, sign) in found.items():
        filling = as_column(context, hole, column, score, "by scale")
        filling.sign = sign
        yield filling


def _measuring(context: Context, noun: str) -> Iterator[tuple[Column, float]]:
    if noun == "time":
        for table in context.focus.tables:
            for place, date in enumerate(context.traits(table).dates):
                yield (date.year if isinstance(date, DateParts) else date).column, 0.95 - 0.04 * min(place, 3)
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


def _asked_by_pronoun(context: Context, hole: Hole) -> Iterator[Filling]:
    pronoun = hole.words[0]
    for table in context.focus.tables:
        traits, cue = context.traits(table), context.table_cue(table, hole.span)
        if pronoun == "who":
            if traits.name or traits.is_person:
                yield as_entity(context, hole, table, (0.68 if traits.is_person else 0.35) + 0.3 * cue, "who")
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
        for place, column in enumerate(dict.fromkeys(columns)):
            score = (
                0.62
                - 0.02 * place
                + 0.3 * context.column_cue(column, hole.span)
                + 0.08 * cue
                - 0.2 * traits.is_constant(column)
            )
            yield as_column(context, hole, column, score, pronoun)
    if pronoun == "where":
        for column in context.focus.columns:
            if column.kind is Kind.TEXT and (cue := context.column_cue(column, hole.span)) > 0.4:
                yield as_column(context, hole, column, 0.3 + 0.5 * cue, "where by cue")
