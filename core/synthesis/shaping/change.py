"""A figure in each of two periods, and its change from the earlier to the later."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from core.ir.query import Aggregate, Arithmetic, Constant, Expression, Or, SortKey
from core.ir.walk import conjunction, conjuncts
from core.parse.change import Change
from core.synthesis.filling import Filling
from core.synthesis.shaping.draft import Draft, deepest, determines


def with_change(draft: Draft, change: Change | None, fillings: Iterable[Filling]) -> Iterator[Draft]:
    """A draft that has no one figure to compare does not answer the question."""
    either = next((filling.predicate for filling in fillings if "two periods" in filling.tags), None)
    if change is None and either is None:
        yield draft
        return
    ranked = [key.expression for key in draft.order_by if isinstance(key.expression, Aggregate)]
    figures = list(dict.fromkeys((*(item.shown[0] for item in draft.figures), *ranked)))
    if not (isinstance(either, Or) and either in draft.where) or len(figures) != 1 or draft.overall or draft.having:
        return
    figure = figures[0]
    things = (filling.path for filling in (*draft.groups, *draft.plain) if filling.kind == "entity")
    if not isinstance(figure, Aggregate) or any(determines(path, deepest(either)) for path in things):
        return  # a thing's own date lies in one of the periods only
    before, after = (replace(figure, where=conjunction([*conjuncts(figure.where), side])) for side in either.parts)
    moved: Expression = Arithmetic("-", after, before)
    if change and change.percent:
        moved = Arithmetic("*", Constant(100), Arithmetic("/", moved, before))
    shown = Filling(draft.table, 1.0, "aggregate", (), (moved,) if ranked else (before, after, moved))
    order_by = tuple(SortKey(moved, key.descending) if key.expression == figure else key for key in draft.order_by)
    if not order_by and (draft.groups or draft.plain):
        order_by = (SortKey(moved, descending=True),)
    yield draft.but("change", items=(*draft.plain, shown), order_by=order_by)
