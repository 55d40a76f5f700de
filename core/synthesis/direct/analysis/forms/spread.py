"""Percentiles, the median of each order's or customer's total, and rounding."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from core.ir.query import MIDDLE, Aggregate, Arithmetic, Expression, Field, Query, Rounded, Rows, SortKey
from core.ir.walk import Node, rewrite, walk
from core.linking.cues import Sign
from core.semantics.model import Entity
from core.sql.compose import as_table, output
from core.sql.english.names import listing
from core.synthesis.direct.analysis.asked import Asked, Words
from core.synthesis.direct.analysis.marks import Mark
from core.synthesis.direct.analysis.result import Analysis, BeyondReachError, as_it_is, extended, restated
from core.synthesis.direct.analysis.things import key_at
from core.synthesis.direct.plan import Figure, Frame, Plan, Proposal
from core.synthesis.direct.steps.figures import plain_name
from core.synthesis.direct.steps.groups import thing_name
from core.synthesis.direct.steps.ranking import rank
from core.synthesis.direct.uses import Use

_MOST_DECIMALS = 10


def percentile(asked: Asked) -> Iterator[Analysis]:
    marked = asked.mark(Mark.PERCENTILE)
    if not marked or asked.is_a_name(marked):
        return
    percent = float(marked.argument) if marked.argument else marked.number or 0
    if not 0 < percent < 100:
        raise BeyondReachError(f"A percentile lies between 0 and 100, so I cannot compute one at {percent:g}.")
    name, fraction = f"{_ordinal(percent)} percentile", round(percent / 100, 9)

    def at_the_percentile(plan: Plan) -> Iterator[Plan]:
        figures = tuple(_moved(figure, name, fraction) for figure in plan.figures)
        if figures != plan.figures:
            yield plan.but(figures=figures)

    nested = list(_of_totals(_totals(asked, [marked]), name, fraction))
    yield from nested
    for first in (
        asked.read([marked], {marked.start: "median"}, step=at_the_percentile, before=rank) if not nested else ()
    ):
        if not first.plan.overall:
            yield as_it_is(first)
            continue
        table = as_table(replace(first.query, overall=None))
        value = Aggregate("median", output(table, len(first.query.select) - 1), fraction=fraction)
        figure = first.plan.figures[0]
        yield restated(first, Query(table, (value,)), figure.name, [(figure.name, figure.unit)])


def median_of_totals(asked: Asked) -> Iterator[Analysis]:
    if medians := asked.cues(Sign.MEDIAN):
        yield from _of_totals(_totals(asked, medians), "median", MIDDLE)


def rounded(asked: Asked) -> Iterator[Analysis]:
    marked = asked.mark(Mark.ROUNDED)
    if not marked or asked.is_a_name(marked):
        return
    digits = min(_MOST_DECIMALS, int(marked.argument or marked.number or 0))
    says = f"rounded to {digits} decimal place{'s' * (digits > 1)}" if digits > 0 else f"to the nearest {10**-digits:,}"
    for first in asked.read([marked]):
        query = first.query
        if first.plan.figures and not query.overall:
            select = tuple(part if part in query.group_by else Rounded(part, digits) for part in query.select)
            yield extended(first, replace(query, select=select), says)


def _moved(figure: Figure, name: str, fraction: float) -> Figure:
    def move(part: Node) -> Node:
        return replace(part, fraction=fraction) if isinstance(part, Aggregate) and part.function == "median" else part

    if not figure.name.startswith("median"):
        return figure
    return replace(figure, name=f"{name} of {plain_name(figure)}", expression=rewrite(figure.expression, move))


def _totals(asked: Asked, without: Words) -> list[Proposal]:
    """A "lifetime" figure is one for each of the things that are named."""

    def names_things(frame: Frame) -> float | None:
        return 0.0 if any(item.use is Use.CONTEXT and key_at(item.path) for item in frame.items) else None

    return asked.read(without, fit=names_things if "lifetime" in asked.norms else None)


def _of_totals(readings: list[Proposal], name: str, fraction: float) -> Iterator[Analysis]:
    """Only if the likeliest reading is of a total for each thing: the median of single rows needs no second step."""
    for first in (each for each in readings if each.plan.figures):
        plan, query = first.plan, first.query
        found = _per_thing(plan) if len(plan.figures) == 1 and not (query.overall or query.limit) else None
        if found is None or query.having:
            return
        total, keys, thing = found
        shown = query.select[:-1]
        table = as_table(Query(plan.root, (*shown, total), query.where, tuple(dict.fromkeys((*query.group_by, *keys)))))
        value = Aggregate("median", output(table, len(shown)), fraction=fraction)
        groups = tuple(output(table, key) for key in query.group_by)
        order = SortKey(groups[0]) if plan.bucket else SortKey(value, descending=True)
        outer = Query(
            table,
            (*(output(table, at) for at in range(len(shown))), value),
            group_by=groups,
            order_by=(order,) if groups else (),
        )
        header = f"{name}{' of' * (fraction != MIDDLE)} {plain_name(plan.figures[0])}"
        by = f" by {listing([group.name for group in plan.groups])}" if plan.groups else ""
        says = f"{header}{by}, from one total for each {thing}"
        read = replace(first, ignored=tuple(item for item in first.ignored if key_at(item.path) not in keys))
        yield restated(read, outer, says, [(header, plan.figures[0].unit)], len(shown))


def _per_thing(plan: Plan) -> tuple[Expression, tuple[Field, ...], str] | None:
    """The total, and the key and name of the things: "order value" on lines, or a customer's spend."""
    figure = plan.figures[0]
    match figure.expression:
        case Arithmetic("/", Aggregate("sum") as total, Aggregate("count", Field() as key, True)):
            return total, (key,), "order" if key.column in plan.entity().whole_key else _thing_of(plan, key)
        case Arithmetic("/", Aggregate("sum") as total, Aggregate("count", Rows(path))) if key_at(path):
            return total, tuple(filter(None, [key_at(path)])), thing_name(plan, path)
    sums = [part for part in walk(figure.expression) if isinstance(part, Aggregate) and part.function == "sum"]
    for item in plan.items[: plan.place(figure.item)] if figure.item and len(sums) == 1 else ():
        if item.use is not Use.CONTEXT or not isinstance(item.meaning, Entity) or plan.beside(item, 1) is None:
            continue
        is_whole = len(item.path) == 1 and item.path[0].join is plan.entity().whole
        is_own = all(part.path == () for part in walk(figure.expression) if isinstance(part, Field))
        if (own := key_at(item.path)) and is_own and (is_whole or plan.has(Sign.EVER, Sign.SUM) or figure.measure):
            return figure.expression, (own,), thing_name(plan, item.path)
    return None


def _thing_of(plan: Plan, key: Field) -> str:
    joins = (join for join in plan.setting.model.relationships if join.child == (key.column,))
    table = next((join.parent[0].table for join in joins), key.column.table)
    return next(iter(plan.setting.model.entities[table].names), table.name)


def _ordinal(number: float) -> str:
    ending = "th" if 10 < number < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")  # type: ignore[call-overload]
    return f"{number:g}{ending}"
