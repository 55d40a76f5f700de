"""Figures that differ only by a condition: "the number of orders and the number cancelled"."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from core.ir.query import Aggregate, Predicate
from core.ir.sketch import Func, Project, Slot, Span
from core.synthesis.filling import Filling
from core.synthesis.shaping.draft import Draft, deepest, determines
from core.synthesis.slots import extent

_FARTHEST = 2  # tokens between a figure and its own condition


def with_own_conditions(draft: Draft, sketch: Project, fillings: Mapping[Slot, Filling]) -> Iterator[Draft]:
    """The same figure is never asked for twice, so each takes the condition beside it."""
    shown = [item.shown for item in draft.items]
    items, taken = list(draft.items), list[Predicate]()
    for place, (term, item) in enumerate(zip(sketch.items, draft.items, strict=True)):
        figure = item.shown[0]
        if isinstance(term, Func) and isinstance(figure, Aggregate) and shown.count(item.shown) > 1:
            beside = (test for test in _beside(extent(Slot("item", term)), fillings) if test not in taken)
            test = item.predicate or next(beside, None)
            if test and test in draft.where and determines(deepest(figure), deepest(test)) and not figure.where:
                items[place] = replace(item, shown=(replace(figure, where=test),))
                taken.append(test)
    if taken:
        yield draft.but("own conditions", items=tuple(items), where=tuple(t for t in draft.where if t not in taken))
    if len(taken) != 1:  # two conditions may also be two rows of one figure
        yield draft


def _beside(span: Span, fillings: Mapping[Slot, Filling]) -> list[Predicate]:
    """Nearest first. One that comes before the figure must touch it, as an adjective does."""
    found = []
    for slot, filling in fillings.items():
        if slot.use == "filter" and filling.predicate:
            start, end = extent(slot)
            if end >= span[0] and start - span[1] <= _FARTHEST:
                found.append((max(start - span[1], 0), filling.predicate))
    return [test for _, test in sorted(found, key=lambda pair: pair[0])]
