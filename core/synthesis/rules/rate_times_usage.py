"""Money that follows from a rate and an amount of its unit: hours worked times the hourly rate."""

from __future__ import annotations

from collections.abc import Iterator

from core.ir.query import Arithmetic, Field, Path, Step
from core.ir.schema import Column, Table
from core.ir.sketch import Hole
from core.semantics.naming import name_words, unit_after_per
from core.semantics.signs import HELD
from core.synthesis.context import Context
from core.synthesis.filling import Filling, Link

_PERIODIC = {"hourly": "hour", "daily": "day", "nightly": "night", "weekly": "week", "monthly": "month"}
_RATES = frozenset(["price", "rate", "cost", "fee", "wage", "pay", "charge"])
_OUTLAYS = frozenset(["cost", "wage", "pay", "payroll", "labor", "labour"])


def rate_times_usage(context: Context, hole: Hole, wants_revenue: bool) -> Iterator[Filling]:
    wants_outlay = hole.words[-1] in _OUTLAYS and "per" not in context.question.norms[slice(*hole.span)]
    for table in context.focus.tables if wants_revenue or wants_outlay else ():
        for rate, amount in _rates_with_amounts(context, table):
            owner = context.traits(rate.column.table)
            is_an_outlay = owner.is_staff or not _OUTLAYS.isdisjoint(owner.words[rate.column])
            is_earned = owner.is_staff and hole.words[-1].startswith(("earn", "paid"))
            if (wants_outlay if is_an_outlay else wants_revenue) or is_earned:
                score = 0.72 + 0.12 * context.column_cue(rate.column, hole.span) + 0.12 * wants_outlay
                shown = (Arithmetic("*", rate, Field((), amount)),)
                yield Filling(table, score, "column", ("takings", "at cost"), shown, links=(Link(hole, table, score),))


def _rates_with_amounts(context: Context, table: Table) -> Iterator[tuple[Field, Column]]:
    traits = context.traits(table)
    amounts = [c for c in filter(traits.is_quantity, table.columns) if not traits.words[c] & (_RATES | HELD)]
    amounts = [column for column in amounts if not (traits.price and column is traits.quantity)]  # its revenue
    paths: list[Path] = [(), *((Step(join, True),) for join in traits.references.values())]
    for path in paths if amounts else ():
        for rate in (path[0].table if path else table).columns:
            if context.traits(rate.table).is_quantity(rate) and (unit := _unit_of(rate)):
                yield from ((Field(path, rate), amount) for amount in amounts if unit in traits.words[amount])


def _unit_of(rate: Column) -> str:
    """Of `hourly_rate` or `price_per_night`; empty for other names."""
    words = name_words(rate.name)
    if _RATES.isdisjoint(words):
        return ""
    return next((_PERIODIC[w] for w in words if w in _PERIODIC), unit_after_per(rate))
