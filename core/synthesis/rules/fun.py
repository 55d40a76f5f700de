"""The Fun rule: aggregates that are well typed, and the ones that a bare noun implies."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from core.ir.query import Aggregate, Expression, Field, Function, Missing, Not, OneOf, Path, Rows, Step
from core.ir.schema import Kind, Table
from core.ir.sketch import Func, Hole
from core.synthesis.context import Context
from core.synthesis.filling import Filling, Link
from core.synthesis.rules.measures import discount_given, revenue, trade
from core.synthesis.rules.referents import as_column, as_entity, column_of, is_denied, names_only_its_rows
from core.text.english import word_class

_MONEY_THINGS = frozenset(
    "payment sale donation gift expense charge fee refund bill "
    "tip fine deposit spend payout pledge pay paid spent repayment receipt".split()
)
_PAYING = frozenset(
    "pay paid paying spend spent spender spending earn earned earning owe owed billed charged donated "
    "owing bring brought".split()
)
_OTHER_END = {"min": "maximum", "max": "minimum"}
_TRADING = frozenset("sell sold selling buy bought".split())


def speaks_of_paying(context: Context) -> bool:
    return not _PAYING.isdisjoint(context.question.words)


def speaks_of_trade(context: Context) -> bool:
    return not _TRADING.isdisjoint(context.question.words)


def is_about_money(entity: Filling) -> bool:
    """The total of payments is their amount; the total of tickets is their number."""
    return bool(_MONEY_THINGS.intersection(entity.links[0].hole.words))


def is_number(context: Context, filling: Filling) -> bool:
    column = column_of(filling)
    return (
        filling.kind == "column"
        and "bucket" not in filling.tags
        and "whole date" not in filling.tags
        and (column is None or column.kind is Kind.NUMBER or not context.use_types)
    )


def is_quantity(context: Context, filling: Filling) -> bool:
    column = column_of(filling)
    if column is None or not context.use_types:
        return is_number(context, filling)
    return context.traits(column.table).is_quantity(column)


def aggregated(filling: Filling, function: str, factor: float = 1.0, distinct: bool = False) -> Filling:
    shown = (Aggregate(cast(Function, function), filling.shown[0], distinct),)
    return filling.but(
        factor, "count distinct" if distinct and function == "count" else function, kind="aggregate", shown=shown
    )


def counted(filling: Filling, factor: float = 1.0, tag: str = "count rows") -> Filling:
    shown = (Aggregate("count", Rows(filling.path)),)
    return filling.but(factor, tag, kind="aggregate", shown=shown, extra=(), identity=(), sign=1)


def rows_flagged(context: Context, filling: Filling) -> Filling | None:
    """A flag's name can stand for the rows that have it: "smokers"."""
    column = column_of(filling)
    truth = context.traits(column.table).truth(column) if column and filling.tags[0] == "by name" else None
    if not column or not truth:
        return None
    stored = truth[1:] if is_denied(context, filling.links[0].hole, column) else truth[:1]
    entity = as_entity(context, filling.links[0].hole, filling.table, filling.score, "flagged")
    return entity.but(0.9, "flag", predicate=OneOf(filling.shown[0], stored), links=filling.links)


def fun(context: Context, func: Func, arguments: list[Filling], use: str) -> Iterator[Filling]:
    if func.function == "tally":  # "how many in total" is never one stored count
        yield from (
            found
            for found in fun(context, replace(func, function="count"), arguments, use)
            if found.kind == "aggregate"
        )
        return
    inner = func.argument
    if isinstance(inner, Hole) and not inner.words and not arguments:
        yield from _without_hint(context, func, inner, use)
    elif (
        isinstance(inner, Hole)
        and func.function in ("count", "amount")
        and max((a.score for a in arguments), default=0) < 0.6
    ):
        yield from any_rows(context, inner, 0.45, with_children=False)  # the noun is unknown, but the rest may place it
    for argument in arguments:
        if argument.kind == "aggregate":
            yield from _over_aggregate(func, argument)
        elif func.function == "count":
            yield from _count(context, func, argument)
        elif func.function == "amount":
            yield from implied(context, argument)
            if is_quantity(context, argument) and use in ("item", "figure"):
                yield argument.but(0.85, "as stored")
        elif argument.kind == "entity":
            yield from _over_rows(context, func, argument)
        else:
            yield from _over_column(context, func.function, argument)


def _count(context: Context, func: Func, argument: Filling) -> Iterator[Filling]:
    column = column_of(argument)
    if flagged := rows_flagged(context, argument):
        yield counted(flagged)
    elif argument.kind == "entity":
        if "described" in argument.tags:
            return
        yield counted(argument, 0.6 if func.distinct and _repeats_its_parent(context, argument) else 1)
        quantity = context.traits(argument.table).quantity
        if quantity and not argument.path and not func.distinct:
            yield aggregated(argument.but(0.5, "quantity", shown=(Field((), quantity),), extra=(), identity=()), "sum")
        if speaks_of_trade(context) and not (argument.path or func.distinct):
            yield from _units_traded(context, argument)
    elif column and names_only_its_rows(context, argument.links[0].hole, column) and not func.distinct:
        yield counted(argument, 0.9, "count its rows")
    elif is_quantity(context, argument) and not func.distinct:
        stored = column is not None and (column.whole_numbers or context.traits(column.table).is_count(column))
        if column and context.traits(column.table).words[column] & {"salary", "wage", "price"}:
            argument = argument.but(0.7, "is not counted")
        yield argument.but(0.95 if stored else 0.7, "as stored")
        yield aggregated(argument, "sum", 0.9 if stored else 0.7)
        yield counted(argument, 0.45, "count its rows")
    elif column and column.kind is Kind.TIME and column.null_share and _is_a_participle(argument) and not func.distinct:
        yield counted(argument, 0.9).but(1, "flag", predicate=Not(Missing(Field((), column))))  # "the number returned"
    else:
        yield aggregated(argument, "count", 1.0 if func.distinct else 0.88, distinct=True)
        if not func.distinct:
            yield counted(argument, 0.75, "count its rows")


def _is_a_participle(filling: Filling) -> bool:
    return any(word_class(word).endswith("v-ed") for word in filling.links[0].hole.words[-1:])


def _repeats_its_parent(context: Context, entity: Filling) -> bool:
    """The rows of `menu_dishes` are not different dishes."""
    scores, places = context.matcher.tables(entity.links[0].hole.words), context.focus.table_place
    parents = (join.parent[0].table for join in context.traits(entity.table).references.values())
    return not entity.path and any(scores[places[p]] > scores[places[entity.table]] for p in parents if p in places)


def _units_traded(context: Context, things: Filling) -> Iterator[Filling]:
    """In "how many chairs did we sell", the chairs are counted by the quantities of their sales."""
    traits = context.traits(things.table)
    is_an_event = bool(traits.dates and traits.references)
    for step in () if traits.is_person or is_an_event else children(context, things.table):
        if units := context.traits(step.table).quantity:
            shown = (Field((step,), units),)
            yield aggregated(things.but(1.05, "units traded", shown=shown, path=(step,), extra=(), identity=()), "sum")


def _over_column(context: Context, function: str, argument: Filling) -> Iterator[Filling]:
    column = column_of(argument)
    if function in ("min", "max"):
        flipped = {"min": "max", "max": "min"}[function] if argument.sign < 0 else function
        ordered = is_quantity(context, argument) or _is_dated(context, argument) or "whole date" in argument.tags
        is_the_other_end = column is not None and _OTHER_END[flipped] in context.traits(column.table).words[column]
        yield aggregated(argument, flipped, (1.0 if ordered else 0.6) * (0.9 if is_the_other_end else 1))
    elif is_number(context, argument):
        adds_up_rates = (
            function == "sum" and column is not None and "rate" in context.traits(column.table).words[column]
        )
        yield aggregated(argument, function, 0.5 if not is_quantity(context, argument) else 0.8 if adds_up_rates else 1)
    elif function == "sum":
        yield aggregated(argument, "count", 0.45, distinct=True)
    elif column and not column.values:  # an empty column may hold numbers whatever its type
        yield aggregated(argument, function, 0.6)


def _is_dated(context: Context, filling: Filling) -> bool:
    column = column_of(filling)
    return column is not None and (column.kind is Kind.TIME or context.traits(column.table).is_year(column))


def _over_rows(context: Context, func: Func, entity: Filling) -> Iterator[Filling]:
    """Things are counted in "total orders", and valued in "average order"."""
    if "described" in entity.tags:
        return
    entity = entity.but(1, "of money") if is_about_money(entity) else entity
    if func.function == "sum":
        yield counted(entity, 0.8)
    elif func.function == "avg":
        yield counted(entity, 0.55).but(1, "over groups", overall="avg")
    hole = entity.links[0].hole
    if entity.path:
        return
    if context.traits(entity.table).revenue:
        yield aggregated(
            revenue(context, hole, entity.table, entity.score), func.function, 0.95 if is_about_money(entity) else 0.8
        ).but(1, entity.tags[-1])
    for step in children(context, entity.table):  # an order is worth the sum of its lines
        if context.traits(step.table).quantity and context.traits(step.table).revenue:
            lines = aggregated(revenue(context, hole, step.table, entity.score), "sum", 0.75).placed((step,))
            overall = None if func.function == "sum" else func.function
            yield lines.but(1, "of its lines", table=entity.table, overall=overall, per=entity.identity)


def _over_aggregate(func: Func, inner: Filling) -> Iterator[Filling]:
    """For "average number of rooms" where no count is stored, groups are counted first."""
    if "defined" in inner.tags:
        if func.function in ("sum", "count", "amount"):
            yield inner
        else:
            yield inner.but(0.8, "over groups", overall=func.function)
    elif func.function == "sum":
        yield inner.but(0.9, "already total")
    elif func.function not in ("count", "amount") and "count its rows" not in inner.tags:
        yield inner.but(0.55 if "sum" in inner.tags else 0.8, "over groups", overall=func.function)


def implied(context: Context, filling: Filling) -> Iterator[Filling]:
    """The figure that a noun stands for in "sales by month" or "the most orders"."""
    column = column_of(filling)
    if filling.kind == "aggregate":
        yield filling
    elif flagged := rows_flagged(context, filling):
        yield counted(flagged)
    elif "described" in filling.tags:
        return
    elif filling.kind == "entity":
        is_a_verb = filling.links[0].hole.words[-1:] and filling.links[0].hole.words[-1] in _PAYING
        yield counted(filling, 0.5 if is_a_verb else 1)  # "paid the most" is money, "the most payments" need not be
        if (
            context.traits(filling.table).revenue
            and not filling.path
            and (is_about_money(filling) or trade(context, filling.table) > 0.6)
        ):
            worth = aggregated(revenue(context, filling.links[0].hole, filling.table, filling.score), "sum", 0.8)
            yield worth.but(1.1, "of money") if is_about_money(filling) else worth
    elif is_quantity(context, filling):
        rate = column is not None and context.traits(column.table).is_rate(column)
        yield aggregated(filling, "sum", 0.6 if rate else 1.0)
        yield aggregated(filling, "avg", 0.9 if rate else 0.55)
    elif not _is_dated(context, filling):
        yield aggregated(filling, "count", 0.7, distinct=True)
        yield counted(filling, 0.65, "count its rows")


def _without_hint(context: Context, func: Func, hole: Hole, use: str) -> Iterator[Filling]:
    if func.function in ("count", "amount"):
        counts = func.function == "count" or (use == "measure" and not speaks_of_paying(context))
        yield from any_rows(context, hole, 0.8 if counts else 0.6, with_children=use != "item")
    if func.function == "count":
        for table in context.focus.tables if use == "item" else ():
            if units := context.traits(table).quantity:
                cue = max(context.column_cue(units, hole.span), context.table_cue(table, hole.span))
                score = 0.48 + 0.25 * cue + 0.15 * speaks_of_trade(context)
                yield aggregated(as_column(context, hole, units, score, "units"), "sum")
        return
    function = "sum" if func.function == "amount" else func.function
    asks_a_price = func.function == "amount" and context.question.norms[hole.span[1] :][:1] in (["is"], ["are"], ["'s"])
    for table in context.focus.tables if asks_a_price else ():  # "how much is the fern"
        if context.traits(table).name and (price := context.traits(table).price):
            yield as_column(context, hole, price, 0.9, "by name").but(1, "as stored")
    for quantity in any_quantity(context, hole):
        yield aggregated(quantity, function)
        if func.function == "amount" and use == "item":
            yield quantity.but(0.8, "as stored")


def any_quantity(context: Context, hole: Hole) -> Iterator[Filling]:
    """With no hint, the words around the hole choose: "how much did we pay"."""
    for table in context.focus.tables:
        traits, owned = context.traits(table), context.owned(table, hole.owner, 0.2)
        if traits.discount and "in discount" in " ".join(context.question.words):
            yield discount_given(context, hole, table, 0.9)
        elif traits.revenue:
            score = 0.42 + 0.25 * trade(context, table) + 0.25 * context.table_cue(table, hole.span)
            yield revenue(context, hole, table, score * owned)
        for column in filter(traits.is_quantity, table.columns):
            yield as_column(
                context, hole, column, (0.3 + 0.6 * context.column_cue(column, hole.span)) * owned, "by cue"
            )


def paid_sums(context: Context, hole: Hole) -> Iterator[Filling]:
    """The totals that "spent over 5k" may be about."""
    for table in context.focus.tables if speaks_of_paying(context) else ():
        if context.traits(table).revenue:
            score = 0.5 + 0.2 * trade(context, table) + 0.15 * context.table_cue(table, hole.span)
            yield aggregated(revenue(context, hole, table, score), "sum")


def prominence(context: Context, table: Table) -> float:
    """People ask about what there is much of, and about things rather than their tags."""
    size = 0.8 + 0.2 * math.log(table.rows + 2) / math.log(context.most_rows + 2)
    traits = context.traits(table)
    return size * (0.55 if traits.is_calendar else 0.7 if traits.attribute else 1)


def any_rows(context: Context, hole: Hole, score: float, with_children: bool) -> Iterator[Filling]:
    def rows(table: Table, path: Path, reached: Table, tag: str) -> Filling:
        fit = score * (0.85 + 0.15 * context.table_cue(reached, hole.span)) * (0.92 if path else 1)
        fit *= prominence(context, reached) * (0.85 if context.traits(reached).is_link and not with_children else 1)
        shown: tuple[Expression, ...] = (Aggregate("count", Rows(path)),)
        links = (Link(hole, reached, fit),)
        return Filling(
            table,
            fit,
            "aggregate",
            (tag, "count rows"),
            shown,
            path=path,
            only_at_root=bool(path) or not with_children,
            links=links,
        )

    for table in context.focus.tables:
        yield rows(table, (), table, "any rows")
        for step in children(context, table) if with_children else ():
            yield rows(table, (step,), step.table, "child rows")
            for onward in children(context, step.table) if _are_copies(context, step) else ():
                if context.traits(onward.table).dates:
                    yield rows(table, (step, onward), onward.table, "child rows")


def _are_copies(context: Context, step: Step) -> bool:
    """A title is borrowed through its copies, which have no names of their own."""
    copies = context.traits(step.table)
    return bool(context.traits(step.source[0].table).name) and not copies.name and not copies.revenue


def children(context: Context, table: Table) -> list[Step]:
    return [
        step
        for step in context.index.steps.get(table, ())
        if not step.to_parent and step.table in context.focus.table_place
    ]
