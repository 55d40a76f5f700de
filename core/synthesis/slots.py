"""Divide a sketch's specifiers into the slots that completion fills."""

import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from core.ir.sketch import (
    Calculation,
    Condition,
    Func,
    Hole,
    Mention,
    Number,
    Order,
    Period,
    Portion,
    Pred,
    Project,
    Slot,
    Span,
    Term,
    Text,
    subterms,
)
from core.parse.conditions import head_hole


def combines_measures(term: Term) -> bool:
    return isinstance(term, Calculation) and isinstance(term.left, Func)


def term_slot(term: Term, use: str) -> Slot:
    return Slot(use, replace(term, where=()) if isinstance(term, Func) and term.where else term)


def term_slots(term: Term, use: str) -> Iterator[Slot]:
    if isinstance(term, Portion):
        yield from term_slots(term.whole, "measure")
    elif isinstance(term, Calculation) and combines_measures(term):
        yield from term_slots(term.left, "measure")
        yield from term_slots(term.right, "measure")
    else:
        yield term_slot(term, use)
        if isinstance(term, Func):
            yield from condition_slots(term.where)


def condition_slots(conditions: tuple[Condition, ...]) -> Iterator[Slot]:
    for condition in conditions:
        if isinstance(condition, Pred | Mention):
            yield Slot("filter", condition)
        else:
            yield from condition_slots(condition.parts)


def item_use(sketch: Project, item: Term) -> str:
    """A bare noun may be a measure beside groups ("revenue by month"), but seldom beside a stated aggregate."""
    if any(isinstance(other, Func | Portion) for other in sketch.items):
        return "beside" if isinstance(item, Hole) else "item"
    is_ranked = isinstance(item, Hole) and any(
        order.limit and order.of and head_hole(order.of).span == item.span for order in sketch.orders
    )
    compares = any(map(_compares_periods, sketch.source.conditions))
    return "figure" if (sketch.groups or compares) and not is_ranked else "item"


def _compares_periods(condition: Condition) -> bool:
    first = condition.operands[0] if isinstance(condition, Pred) and condition.operands else None
    return isinstance(first, Period) and (bool(first.sides) or len(cast(Pred, condition).operands) > 1)


def order_use(order: Order) -> str:
    return "rank" if order.limit else "sort"


def sorts_by_an_item(order: Order) -> bool:
    """Whether the order names no key of its own, as "in descending order" does not."""
    return (
        not order.limit
        and isinstance(order.term, Hole)
        and not order.term.words
        and order.term.scale in ("", "alphabet", "high", "big")
    )


def projection_slots(sketch: Project) -> Iterator[Slot]:
    for item in sketch.items:
        yield from term_slots(item, item_use(sketch, item))
    for group in sketch.groups:
        yield Slot("group", group)
    for order in sketch.orders:
        if not sorts_by_an_item(order):
            yield from term_slots(order.term, order_use(order))


def all_slots(sketch: Project) -> list[Slot]:
    return list(dict.fromkeys((*projection_slots(sketch), *condition_slots(sketch.source.conditions))))


@functools.lru_cache(maxsize=512)
def extent(slot: Slot) -> Span:
    """The tokens from the slot's first hint or value to its last."""
    spans = [part.span for part in subterms(slot.part) if isinstance(part, Hole | Text | Number | Period)]
    return min(start for start, _ in spans), max(end for _, end in spans)
