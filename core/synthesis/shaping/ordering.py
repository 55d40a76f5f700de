"""Decide what a draft is sorted or ranked by."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from core.ir.query import Aggregate, Arithmetic, Bucket, Elapsed, Expression, Field, InQuery, Query, SortKey
from core.ir.schema import Kind
from core.ir.sketch import Hole, Order, Project, Term
from core.ir.walk import conjunction, walk
from core.parse.conditions import head_hole
from core.synthesis.context import Context
from core.synthesis.filling import Filling
from core.synthesis.shaping.draft import Draft, is_aggregated
from core.synthesis.slots import order_use, sorts_by_an_item


class Ordering:
    def __init__(self, context: Context, sketch: Project, term: Callable[[Term, str], Filling]) -> None:
        self._traits = context.traits
        self._sketch = sketch
        self._term = term

    def drafts(self, draft: Draft) -> Iterator[Draft]:
        orders = self._sketch.orders
        if orders and sorts_by_an_item(orders[0]):
            shown = [*draft.groups, *draft.items]
            choices = {shown[-1].shown[0]: "sorted by last", shown[0].shown[0]: "sorted by first"}
            for expression, tag in choices.items():
                is_text = isinstance(expression, Field) and (
                    expression.column.kind is Kind.TEXT
                    or self._traits(expression.column.table).is_identifier(expression.column)
                )
                scale = head_hole(orders[0].term).scale
                suits = not scale or is_text == (scale == "alphabet")
                yield draft.but(
                    f"{tag} {'name' if is_text else 'figure'} {suits}",
                    1.0 if suits else 0.4,
                    order_by=(SortKey(expression, orders[0].descending),),
                )
            return
        if len(orders) > 1 and orders[1].limit:  # two superlatives: the second narrows the rows for the first
            key = self._sort_keys(draft, orders[1])[0]
            if is_aggregated(key.expression):
                return
            top = Query(draft.table, (key.expression,), conjunction(list(draft.where)), order_by=(key,), limit=1)
            draft, orders = (
                draft.but("two superlatives", 0.7, where=(*draft.where, InQuery(key.expression, top))),
                orders[:1],
            )
        keys = tuple(key for order in orders if not sorts_by_an_item(order) for key in self._sort_keys(draft, order))
        if len(keys) == 2 and keys[0].expression == keys[1].expression and orders[0].limit == 1:
            yield draft._replace(order_by=keys[1:])  # "the tallest trees, from highest to lowest height"
            return
        keys = tuple(dict.fromkeys(keys))
        shown_key = _shown_on_scale(draft, orders[0]) if len(orders) == 1 else None
        if shown_key and keys != (shown_key,):
            yield draft.but("sorted by what is shown", order_by=(shown_key,))
            draft = draft.but("sorted by what is not shown", 0.5)
        yield draft._replace(order_by=keys, limit=orders[0].limit if orders else None)

    def _sort_keys(self, draft: Draft, order: Order) -> list[SortKey]:
        filling = next(
            (
                item
                for term, item in zip(self._sketch.items, draft.items, strict=True)
                if term == order.term and item.kind == "aggregate"
            ),
            None,
        )
        is_a_ratio = any(isinstance(figure.shown[0], Arithmetic) for figure in draft.figures)
        if (
            isinstance(order.term, Hole)
            and not order.term.words
            and order.term.scale in ("", "high", "big", *["good"] * is_a_ratio)
            and len(draft.figures) == 1
            and (draft.plain or (draft.groups and is_a_ratio))
        ):
            filling = draft.figures[0]  # "which has the highest ratio of ..."
        filling = filling or self._term(order.term, order_use(order))
        keys = filling.shown if order.limit else [_as_shown(key, draft) for key in filling.shown]
        return [SortKey(key, order.descending == (filling.sign > 0), order.place) for key in keys]


def _shown_on_scale(draft: Draft, order: Order) -> SortKey | None:
    """Beside a date or a figure, "oldest first" and "cheapest first" are about that."""
    if order.limit or not isinstance(order.term, Hole) or order.term.words:
        return None
    scale = order.term.scale
    if scale in ("late", "old"):
        shown = (part for filling in (*draft.groups, *draft.items) for part in filling.shown)
        return next((SortKey(part, order.descending == (scale == "late")) for part in shown if _is_a_time(part)), None)
    if not draft.figures:
        return None
    counts = (item for item in draft.figures if scale == "common" and "count rows" in item.tags)
    figure = next(counts, draft.figures[-1]).shown[0]
    runs_backwards = scale == "fast" and any(isinstance(part, Elapsed) for part in walk(figure))
    return SortKey(figure, order.descending != runs_backwards)


def _is_a_time(shown: Expression) -> bool:
    inner = shown.argument if isinstance(shown, Aggregate) and shown.function in ("min", "max") else shown
    return isinstance(inner, Bucket) or (isinstance(inner, Field) and inner.column.kind is Kind.TIME)


def _as_shown(key: Expression, draft: Draft) -> Expression:
    """Beside "total amount by month", "sorted by amount" means that total, and "by date" those months."""
    shown = [part for filling in (*draft.groups, *draft.items) for part in filling.shown]
    built_on_it = (
        part
        for part in shown
        if (isinstance(part, Aggregate) and part.function != "count" and part.argument == key)
        or (isinstance(part, Bucket) and part.time == key)
    )
    return key if key in shown else next(built_on_it, key)
