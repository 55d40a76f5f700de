"""Complete a term for the use that it is put to: shown, grouped by, ranked by or compared."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from core.ir.query import Arithmetic, ArithmeticOperator, Elapsed, Field, Path
from core.ir.schema import Kind
from core.ir.sketch import Calculation, Duration, Everything, Func, Hole, Term, TimeBucket
from core.synthesis.context import Context
from core.synthesis.filling import Filling, best
from core.synthesis.rules.col import col
from core.synthesis.rules.fun import (
    aggregated,
    any_quantity,
    any_rows,
    counted,
    fun,
    implied,
    is_number,
    is_quantity,
    prominence,
    rows_flagged,
    speaks_of_paying,
)
from core.synthesis.rules.measures import revenue, trade
from core.synthesis.rules.referents import as_entity, column_of, rows_of_a_kind
from core.synthesis.rules.times import buckets, durations
from core.text.thesaurus import scales

_MOST_COLUMNS_SHOWN = 40
_SHOWING = ("item", "beside", "group")


def terms(context: Context, term: Term, use: str) -> list[Filling]:
    if (term, use) not in context.memo:
        found = [f for f in _terms(context, term, use) if use != "measure" or f.kind == "aggregate"]
        hinted = best([filling for filling in found if not _is_unhinted(filling)], most=18, margin=0.35)
        if any(_is_stored_count(context, filling) for filling in hinted):
            hinted = [f.but(1, "beside a stored count") if "count rows" in f.tags else f for f in hinted]
        context.memo[term, use] = hinted + list(filter(_is_unhinted, found))
    return context.memo[term, use]


def _is_stored_count(context: Context, filling: Filling) -> bool:
    column = column_of(filling)
    return column is not None and filling.score > 0.75 and context.traits(column.table).is_count(column)


def _is_unhinted(filling: Filling) -> bool:
    """These exist for every table, so the other slots choose among them."""
    return filling.tags[0] in ("any rows", "child rows", "any thing")


def _terms(context: Context, term: Term, use: str) -> Iterator[Filling]:
    match term:
        case Hole():
            yield from _hole(context, term, use)
        case Func(function="any" | "all"):
            yield from map(as_value, terms(context, term.argument, "operand"))
        case Func():
            inner = term.argument
            arguments = col(context, inner) if isinstance(inner, Hole) else terms(context, inner, "operand")
            yield from fun(context, term, arguments, use)
        case TimeBucket():
            yield from buckets(context, term)
        case Duration():
            for duration in durations(context, term):
                yield duration
                if use in ("figure", "item", "rank"):
                    yield aggregated(duration, "avg", 0.95 if use == "figure" else 0.7)
                    yield aggregated(duration, "sum", 0.55 if "duration" in duration.tags else 0.8)
        case Calculation():
            for calculated in _calculations(context, term):
                yield calculated
                if use in ("figure", "item", "rank"):
                    yield aggregated(calculated, "sum", 0.95 if use == "figure" else 0.5)
        case Everything():
            yield from _everything(context, term.of)


def as_value(filling: Filling) -> Filling:
    """Things are compared by their keys."""
    is_keyed = filling.kind == "entity" and len(filling.identity) == 1 and not filling.predicate
    return (
        filling.but(1, "its key", kind="column", shown=filling.identity, extra=(), identity=()) if is_keyed else filling
    )


def _hole(context: Context, hole: Hole, use: str) -> Iterator[Filling]:
    found = col(context, hole)
    yield from rows_of_a_kind(context, hole) if use in ("item", "beside") else ()
    if not hole.words:
        yield from _blank(context, hole, use)
    elif use in ("rank", "figure") and max((filling.score for filling in found), default=0) < 0.6:
        yield from any_rows(context, hole, 0.42, with_children=use == "rank")
    for filling in found:
        plain = filling.kind != "aggregate"
        if isinstance(age := filling.shown[0], Elapsed) and "age from date" in filling.tags and use in _SHOWING:
            filling = replace(filling, shown=(replace(age, whole=True),))
        traits = context.traits(filling.table)
        if (
            filling.tags[0] == "table"
            and use in _SHOWING
            and (traits.is_link or (traits.attribute and traits.references))
        ):
            filling = filling.but(0.7, "only keys")
        if use == "group":
            if plain:
                yield filling.but(0.7, "a quantity") if is_quantity(context, filling) else filling
                yield from _by_day(context, filling)
        elif use in ("rank", "sort"):
            yield from _ordering(context, filling, use)
        elif use == "figure":
            yield from implied(context, filling)
            if plain:
                yield filling.but(0.85 if filling.kind == "column" else 0.6, "listed")
        else:
            yield filling
            if use == "item" and plain and is_quantity(context, filling):
                yield aggregated(filling, "sum", 1.02 if filling.tags[0] in ("takings", "units") else 0.75)
            elif use == "beside" and plain and is_quantity(context, filling):
                yield aggregated(filling, "sum", 0.95 if filling.tags[0] in ("takings", "units") else 0.55)
            elif use == "beside" and filling.tags[0] == "table" and "described" not in filling.tags:
                yield counted(filling, 0.6)  # "orders and total revenue for each region"
            elif use == "item" and (flagged := rows_flagged(context, filling)):
                yield flagged
            elif use == "item" and filling.tags[0] == "table" and not hole.owner:
                yield from (figure.but(0.45, "bare noun") for figure in implied(context, filling))


def _by_day(context: Context, filling: Filling) -> Iterator[Filling]:
    column = column_of(filling)
    if column and column.has_time_of_day:
        yield from (
            b.but(0.95, "its day")
            for b in buckets(context, TimeBucket("day", filling.links[0].hole))
            if b.table is column.table
        )


def _ordering(context: Context, filling: Filling, use: str) -> Iterator[Filling]:
    column = column_of(filling)
    if filling.kind == "column":
        unordered = (
            use == "rank" and column is not None and column.kind is not Kind.TIME and not is_number(context, filling)
        )
        keyed = use == "rank" and column is not None and context.traits(column.table).is_identifier(column)
        yield filling.but(0.55 if unordered or keyed else 0.8 if filling.tags[0] == "takings" else 1, "as stored")
    elif filling.kind == "entity":
        yield filling.but(0.3 if use == "rank" else 0.9, "by its name")
    if (
        filling.kind == "entity"
        and use == "rank"
        and filling.links[0].hole.scale in ("high", "big")
        and context.traits(filling.table).revenue
        and not filling.path
    ):
        yield revenue(context, filling.links[0].hole, filling.table, 0.85 * filling.score).but(
            1, "of the thing"
        )  # "the highest bill"
    factor = 1.0 if filling.kind != "column" or filling.tags[0] in ("takings", "units") else 0.8
    for figure in implied(context, filling):
        yield figure.but(factor * (1 if use == "rank" else 0.75), "implied")


def _blank(context: Context, hole: Hole, use: str) -> Iterator[Filling]:
    if use in ("rank", "sort"):
        nouns = [noun for noun, _ in scales()[hole.scale].nouns] if hole.scale in scales() else ["rows", "money"]
        if "rows" in nouns:
            yield from any_rows(context, hole, 0.9 if nouns[0] == "rows" else 0.68, with_children=True)
        for table in context.focus.tables if "money" in nouns else ():
            if context.traits(table).revenue:
                score = 0.45 + 0.25 * trade(context, table)
                score += 0.1 + 0.15 * context.table_cue(table, hole.span) if speaks_of_paying(context) else 0
                yield aggregated(revenue(context, hole, table, score), "sum")
    if hole.scale in scales():
        return
    if use in ("item", "figure", "beside"):
        for table in context.focus.tables:
            score = (0.62 + 0.1 * context.table_cue(table, hole.span)) * prominence(context, table)
            entity = as_entity(context, hole, table, score * (0.7 if context.traits(table).is_link else 1), "any thing")
            yield replace(entity, only_at_root=True)
    else:
        for quantity in any_quantity(context, hole):
            yield quantity
            if use == "rank":
                yield aggregated(quantity, "sum", 0.9)


def _everything(context: Context, hole: Hole) -> Iterator[Filling]:
    for table in context.focus.tables:
        score = 0.9 * context.owned(table, hole.owner, 0.6) * (0.8 + 0.2 * context.table_cue(table, hole.span))
        shown = tuple(Field((), column) for column in table.columns[:_MOST_COLUMNS_SHOWN])
        yield replace(as_entity(context, hole, table, score, "everything"), shown=shown, extra=())


def pairs(context: Context, lefts: list[Filling], rights: list[Filling]) -> Iterator[tuple[Filling, Filling]]:
    """Two columns of one row, or of a row and its parent, both placed at the finer table."""
    for left in lefts[:6]:
        for right in rights[:6]:
            if left.table is right.table:
                if left.shown != right.shown:
                    yield left, right
            elif path := _to_parent(context, left, right):
                yield left, right.placed(path).but(0.92, "of parent", table=left.table)
            elif path := _to_parent(context, right, left):
                yield left.placed(path).but(0.92, "of parent", table=right.table), right


def _to_parent(context: Context, child: Filling, parent: Filling) -> Path:
    return next(((s,) for s in context.index.steps.get(child.table, ()) if s.to_parent and s.table is parent.table), ())


def _calculations(context: Context, term: Calculation) -> Iterator[Filling]:
    sides = [
        [f for f in terms(context, side, "operand") if is_quantity(context, f)] for side in (term.left, term.right)
    ]
    for left, right in pairs(context, *sides):
        shown = (Arithmetic(cast(ArithmeticOperator, term.operator), left.shown[0], right.shown[0]),)
        score = (left.score * right.score) ** 0.5
        yield Filling(left.table, score, "column", ("calculated",), shown, links=left.links + right.links)
