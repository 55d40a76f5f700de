"""Figures that a word such as "revenue" or "profit" stands for, though no column has that name."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

from core.ir.query import Arithmetic, Constant, Field, Path, Step
from core.ir.schema import Column, Table
from core.ir.sketch import Hole, Words
from core.semantics.naming import name_words
from core.synthesis.context import Context
from core.synthesis.filling import Filling, Link
from core.synthesis.rules.rate_times_usage import rate_times_usage
from core.synthesis.rules.referents import as_column, as_entity
from core.text.thesaurus import as_words

_REVENUE_WORDS = frozenset(
    "revenue sale spend spent spending spender money income turnover earning taking dollar gmv billing sell selling "
    "sold earn earned grossing paid pay value worth".split()
)
_PROFIT_WORDS = frozenset(["profit", "margin", "markup"])
UNIT_WORDS = frozenset(["unit", "quantity", "volume", "sell", "selling", "sold", "copy"])
_SALES_TABLES = {
    "sale": 1.0,
    "order": 1.0,
    "invoice": 1.0,
    "booking": 0.95,
    "purchase": 0.95,
    "transaction": 0.95,
    "payment": 0.9,
}


def measures(context: Context, hole: Hole) -> Iterator[Filling]:
    for measure in context.index.catalog.measures:
        fit = definition_fit(hole.words, measure.names)
        if fit and measure.table in context.focus.table_place:
            links = (Link(hole, measure.table, 1.0),)
            yield Filling(measure.table, 1.3 * fit, "aggregate", ("defined", "sum"), (measure.expression,), links=links)
    for named in context.index.catalog.filters:  # "bulk orders" are the orders that pass the filter
        if definition_fit(hole.words, named.names) == 1 and named.table in context.focus.table_place:
            yield as_entity(context, hole, named.table, 1.0, "table").but(1.2, "defined", predicate=named.predicate)
    yield from _derived(context, hole)
    yield from _by_quantity(context, hole)
    yield from rate_times_usage(context, hole, wants_revenue=not _REVENUE_WORDS.isdisjoint(hole.words))
    rest = tuple(
        word for word in hole.words if word not in _REVENUE_WORDS | UNIT_WORDS | {"amount", "total", "gross", "net"}
    )
    literal = context.matcher.columns(hole.words)
    column = context.focus.columns[int(literal.argmax())]
    if literal.max() > 0.93 and context.traits(column.table).is_money(column):
        yield as_column(context, hole, column, float(literal.max()), "takings")
        return
    wants_money = set(hole.words) & (_REVENUE_WORDS | {"amount"}) and not set(hole.words) & (
        UNIT_WORDS - _REVENUE_WORDS
    )
    for table in context.focus.tables if len(rest) < len(hole.words) else ():
        traits, place = context.traits(table), context.focus.table_place[table]
        fit = float(context.matcher.tables(rest)[place]) if rest else 0.72 + 0.2 * trade(context, table)
        for join in traits.references.values() if rest else ():  # "supplier spend" is in the suppliers' bills
            if (parent := context.focus.table_place.get(join.parent[0].table)) is not None:
                fit = max(fit, 0.85 * float(context.matcher.tables(rest)[parent]))
        if traits.revenue and wants_money:
            as_table = 1.0 if rest else max(float(context.matcher.word(word).tables[place]) for word in hole.words)
            worth = revenue(context, hole, table, fit * (0.8 + 0.2 * as_table**0.5))
            is_collection = not rest and not {"paid", "pay"} & set(hole.words) and _collects_for_sales(context, table)
            yield worth.but(0.75, "only collected") if is_collection else worth
            if traits.discount and worth.shown == (traits.revenue,):
                yield worth.but(0.85, "before discount", shown=(traits.gross_revenue,))
        if traits.quantity and set(hole.words) & UNIT_WORDS:
            yield as_column(context, hole, traits.quantity, 0.88 * fit, "units")
        elif traits.stock and set(hole.words) <= {"unit", "quantity"}:
            score = 0.55 + 0.35 * context.column_cue(traits.stock, hole.span)
            yield as_column(context, hole, traits.stock, score, "units")
        elif set(hole.words) & UNIT_WORDS and trade(context, table) > 0.8:
            yield as_entity(context, hole, table, 0.8 * fit, "sales rows")


def _collects_for_sales(context: Context, table: Table) -> bool:
    """Where sales have amounts of their own, their payments are cash collected, not revenue."""
    if not {"payment", "refund", "instalment"} & set(name_words(table.name)):
        return False
    others = (
        other for other in context.focus.tables if other is not table and context.traits(other).revenue_trust > 0.85
    )
    return any(trade(context, other) > 0.85 and "payment" not in name_words(other.name) for other in others)


def _derived(context: Context, hole: Hole) -> Iterator[Filling]:
    """Profit is price less cost, and stock is worth its price times what is held."""
    words, at_cost = set(hole.words), "cost" in context.question.words
    for table in context.focus.tables if words & (_PROFIT_WORDS | {"value", "worth"}) else ():
        traits, links = context.traits(table), (Link(hole, table, 0.85),)
        if not traits.price and not (traits.cost and traits.stock):
            if words & _PROFIT_WORDS and traits.revenue and traits.cost and traits.revenue != Field((), traits.cost):
                profit = Arithmetic("-", traits.revenue, Field((), traits.cost))
                yield Filling(
                    table,
                    0.72 + 0.2 * trade(context, table),
                    "column",
                    ("takings", "less cost"),
                    (profit,),
                    links=links,
                )
            continue
        price = Field((), cast(Column, traits.price or traits.cost))
        if traits.stock and words & {"value", "worth"}:
            score = 0.6 + 0.35 * max(context.column_cue(traits.stock, hole.span), len(words) > 1)
            yield Filling(
                table,
                score,
                "column",
                ("takings", "of stock"),
                (
                    Arithmetic(
                        "*", Field((), traits.cost) if at_cost and traits.cost else price, Field((), traits.stock)
                    ),
                ),
                links=links,
            )
        for path in _itself_and_parents(context, table) if words & _PROFIT_WORDS else ():
            cost = context.traits(path[0].table if path else table).cost
            if cost and cost is not price.column:
                paid = (
                    Arithmetic("*", price, Arithmetic("-", Constant(1), traits.discount)) if traits.discount else price
                )
                profit = Arithmetic("-", paid, Field(path, cost))
                profit = Arithmetic("*", profit, Field((), traits.quantity)) if traits.quantity else profit
                yield Filling(
                    table, 0.7 + 0.2 * trade(context, table), "column", ("takings", "less cost"), (profit,), links=links
                )


def _by_quantity(context: Context, hole: Hole) -> Iterator[Filling]:
    """What a line cost, or what came off it, follows from its quantity."""
    for table in context.focus.tables if hole.words[-1] == "cost" or "discount" in hole.words else ():
        traits, links = context.traits(table), (Link(hole, table, 0.85),)
        if traits.discount and "discount" in hole.words and not set(hole.words) & (_REVENUE_WORDS - {"value"}):
            yield discount_given(context, hole, table, 0.85)
        for path in _itself_and_parents(context, table) if traits.quantity and hole.words[-1] == "cost" else ():
            cost = context.traits(path[0].table if path else table).cost
            if cost and traits.quantity and (path or "unit" in traits.words[cost]) and "unit" not in hole.words:
                spent = Arithmetic("*", Field(path, cost), Field((), traits.quantity))
                yield Filling(table, 0.8, "column", ("takings", "at cost"), (spent,), links=links)


def discount_given(context: Context, hole: Hole, table: Table, score: float) -> Filling:
    traits = context.traits(table)
    assert traits.gross_revenue and traits.discount
    given = Arithmetic("*", traits.gross_revenue, traits.discount)
    return Filling(table, score, "column", ("takings", "discount given"), (given,), links=(Link(hole, table, score),))


def _itself_and_parents(context: Context, table: Table) -> list[Path]:
    return [(), *((Step(join, True),) for join in context.traits(table).references.values())]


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


def revenue(context: Context, hole: Hole, table: Table, score: float) -> Filling:
    traits = context.traits(table)
    is_gross = "gross" in context.question.words or "before discount" in " ".join(context.question.words)
    worth = traits.gross_revenue if is_gross and "net" not in hole.words else traits.revenue
    assert worth is not None
    is_pay = isinstance(worth, Field) and bool(traits.words[worth.column] & {"salary", "wage"})
    score *= traits.revenue_trust * (
        0.6 if is_pay and set(hole.words) & {"revenue", "sale", "sell", "sold", "turnover"} else 1
    )
    links = (Link(hole, worth.column if isinstance(worth, Field) else table, score),)
    return Filling(table, score, "column", ("takings",), (worth,), links=links)
