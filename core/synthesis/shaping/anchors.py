"""What a count or a total may be taken for: the "authors" in "authors with more than 3 papers"."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from core.ir.query import (
    Aggregate,
    Expression,
    Field,
    Path,
    Rows,
)
from core.ir.schema import Table
from core.ir.sketch import Func, Hole, Mention, Project, Slot, Span
from core.parse.conditions import head_hole
from core.synthesis.context import Context
from core.synthesis.filling import Filling
from core.synthesis.slots import extent


class Anchor(NamedTuple):
    keys: tuple[Expression, ...]
    path: Path
    is_entity: bool
    tag: str = ""
    filling: Filling | None = None


def find_anchors(context: Context, sketch: Project, root: Table, fillings: Mapping[Slot, Filling]) -> list[Anchor]:
    """The thing that is named just before the figure comes first."""
    named = [found for slot, filling in fillings.items() for found in _named(context, root, slot, filling)]
    figures = [
        extent(slot)[0]
        for slot, filling in fillings.items()
        if filling.kind == "group_test" or (filling.kind == "aggregate" and slot.use in ("rank", "sort"))
    ]
    ranked = next((head_hole(order.of) for order in sketch.orders if order.of), None)
    nearest = (
        ranked.span if ranked else max((span for span, _ in named if figures and span[0] < figures[0]), default=None)
    )
    anchors = [
        anchor._replace(tag=f"{'nearest' if span == nearest else 'other'} {'thing' if anchor.is_entity else 'column'}")
        for span, anchor in sorted(named, key=lambda pair: pair[0] != nearest)
    ]
    if key := context.traits(root).key:
        anchors.append(Anchor(tuple(Field((), column) for column in key), (), True, "root"))
    return anchors


def _named(context: Context, root: Table, slot: Slot, filling: Filling) -> Iterator[tuple[Span, Anchor]]:
    part = slot.part.thing if isinstance(slot.part, Mention) else slot.part
    shown = filling.shown[0] if filling.shown else None
    if isinstance(part, Hole):
        if shown and filling.kind in ("column", "entity", "mention") and slot.use not in ("rank", "sort"):
            yield (
                part.span,
                Anchor(filling.identity or filling.shown, filling.path, bool(filling.identity), "", filling),
            )
    elif isinstance(part, Func) and slot.use == "item" and isinstance(shown, Aggregate) and shown.function == "count":
        if not isinstance(shown.argument, Rows):
            yield extent(slot), Anchor((shown.argument,), filling.path, False)
        elif key := context.traits(filling.path[-1].table if filling.path else root).key:
            yield extent(slot), Anchor(tuple(Field(filling.path, column) for column in key), filling.path, True)
