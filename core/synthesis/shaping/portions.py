"""Shares and ratios: decide which conditions define the part, and which the whole."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import cast

from core.ir.query import (
    Aggregate,
    Arithmetic,
    Constant,
    During,
    Field,
    Predicate,
    Share,
)
from core.ir.sketch import Portion, Project
from core.ir.walk import conjunction, conjuncts, walk
from core.synthesis.context import Context
from core.synthesis.filling import Filling
from core.synthesis.shaping.draft import Draft


def with_portions(draft: Draft, sketch: Project, context: Context, fillings: Iterable[Filling]) -> Iterator[Draft]:
    """In "what share of sales in 2024 came from Spain", some conditions define the part, the others the whole."""
    place = next((at for at, item in enumerate(sketch.items) if isinstance(item, Portion)), None)
    if place is None:
        yield draft
        yield from _sharing_last_condition(draft)
        return
    item, percent = draft.items[place], cast(Portion, sketch.items[place]).percent
    whole = item.shown[0]
    if not isinstance(whole, Aggregate):
        return

    def showing(tag: str, factor: float, figure: Arithmetic | Share, **changes: object) -> Draft:
        items = (*draft.items[:place], replace(item, shown=(figure,)), *draft.items[place + 1 :])
        return draft.but(tag, factor, items=items, **changes)

    def of_the_whole(part: Aggregate) -> Arithmetic:
        fraction = Arithmetic("/", part, replace(whole, where=None))
        return Arithmetic("*", Constant(100), fraction) if percent else fraction

    def portion(part: Predicate | None) -> Arithmetic:
        return of_the_whole(replace(whole, where=part))

    if stored := _stored_part(whole, context, fillings):
        tests = tuple(test for test in draft.where if test != stored.predicate)
        yield showing("the part is stored", 1.1, of_the_whole(Aggregate("sum", stored.shown[0])), where=tests)
    if whole.where or item.predicate:
        yield showing(
            "the part is named",
            1.0,
            portion(whole.where or item.predicate),
            where=tuple(t for t in draft.where if t != item.predicate),
        )
        return
    if draft.groups or draft.plain:
        yield showing("share of all groups", 1.0, Share(whole))
    tests = draft.where
    timeless = tuple(test for test in tests if not isinstance(test, During))
    splits = {
        "first is the part": tests[:1],
        "all are the part": tests,
        "last is the part": tests[-1:],
        "the timeless are the part": timeless,
    }
    # "Each region's share of sales in Spain" divides among the regions.
    factor = 0.4 if (draft.groups or draft.plain) and "'s share" in " ".join(context.question.norms) else 0.9
    for part, tag in {part: tag for tag, part in splits.items() if part}.items():
        yield showing(
            tag, factor, portion(conjunction(list(part))), where=tuple(test for test in tests if test not in part)
        )


def _stored_part(whole: Aggregate, context: Context, fillings: Iterable[Filling]) -> Filling | None:
    """In "what share of the budget was spent", the part is another column of the same rows."""
    total = whole.argument
    if whole.function != "sum" or not isinstance(total, Field):
        return None
    for filling in fillings:
        match filling.shown:
            case (Field() as part,) if {"restated", "positive"} & set(filling.tags) and filling.links[
                0
            ].similarity > 0.7:
                is_a_quantity = context.traits(part.column.table).is_quantity(part.column)
                if is_a_quantity and part != total and part.path == total.path:
                    return filling
    return None


def _sharing_last_condition(draft: Draft) -> Iterator[Draft]:
    """In "the ratio of A to B in Spain", Spain may hold for both."""
    for place, item in enumerate(draft.items):
        ratio = item.shown[0]
        if isinstance(ratio, Arithmetic) and isinstance(ratio.left, Aggregate) and isinstance(ratio.right, Aggregate):
            tests = conjuncts(ratio.right.where)
            if (tests and len(tests) != len(conjuncts(ratio.left.where))) or (
                tests and ratio.left.where and _columns(tests[-1:]) - _columns([ratio.left.where])
            ):
                shown = replace(ratio, right=replace(ratio.right, where=conjunction(tests[:-1])))
                items = (*draft.items[:place], replace(item, shown=(shown,)), *draft.items[place + 1 :])
                yield draft.but("last condition is shared", 1.1, items=items, where=(*draft.where, tests[-1]))


def _columns(tests: list[Predicate]) -> set[Field]:
    return {part for test in tests for part in walk(test) if isinstance(part, Field)}
