"""Turn a completion into queries. Where the filled slots leave a choice of shape, each shape is offered."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple, cast

from core.catalog.schema import Kind
from core.parse.conditions import head_hole
from core.query import (
    Aggregate,
    Arithmetic,
    ArithmeticOperator,
    Bucket,
    Constant,
    During,
    Elapsed,
    Expression,
    Field,
    InQuery,
    Missing,
    Query,
    Rows,
    SortKey,
)
from core.query_walk import conjunction, conjuncts, walk
from core.sketch import Calculation, Func, Hole, Order, Portion, Slot, Term
from core.synthesis.completion import Completer, Completion
from core.synthesis.filling import Filling
from core.synthesis.shaping.anchors import find_anchors
from core.synthesis.shaping.both import both_or_either, contrasted
from core.synthesis.shaping.change import with_change
from core.synthesis.shaping.conditions import Conditions, with_conditions
from core.synthesis.shaping.draft import Draft, deepest, determines, is_aggregated
from core.synthesis.shaping.finish import finish
from core.synthesis.shaping.grains import grains
from core.synthesis.shaping.grouping import grouped
from core.synthesis.shaping.itself import with_or_without_itself
from core.synthesis.shaping.own_conditions import with_own_conditions
from core.synthesis.shaping.portions import with_portions
from core.synthesis.shaping.series import with_series
from core.synthesis.slots import combines_measures, item_use, order_use, sorts_by_an_item, term_slot

_MOST_SHAPES = 5
_CONTRASTING = frozenset("vs compare compared comparison against alongside".split())
_JOINING = frozenset("and or , both well also / but plus than".split()) | _CONTRASTING


class Shape(NamedTuple):
    query: Query
    tags: tuple[str, ...]
    likelihood: float
    asked: int  # how many of the query's columns the question asked for


def shapes(completer: Completer, completion: Completion) -> list[Shape]:
    """Likeliest first."""
    drafts = sorted(_Shaper(completer, completion).drafts(), key=lambda draft: -draft.likelihood)[:_MOST_SHAPES]
    return [
        Shape(finish(draft, completion.sketch, completer.context), draft.tags, draft.likelihood, _asked(draft))
        for draft in drafts
    ]


def _asked(draft: Draft) -> int:
    return sum(len(shown) if len(shown) > 2 else 1 for shown in {f.shown for f in (*draft.groups, *draft.items)})


class _Shaper:
    def __init__(self, completer: Completer, completion: Completion) -> None:
        self._sketch = completion.sketch
        self._root = completion.root
        self._context = completer.context
        self._traits = completer.context.traits
        self._pinned = completer.pinned
        self._joins_words = bool(self._pinned) or not _JOINING.isdisjoint(completer.context.question.norms)
        question = completer.context.question
        self._contrasts = question.wants_the_rest or not _CONTRASTING.isdisjoint(question.norms)
        self._fillings = {slot: completer.place(p.filling, p.prefix) for slot, p in completion.placements.items()}

    def drafts(self) -> list[Draft]:
        sketch = self._sketch
        items = tuple(self._term(item, item_use(sketch, item)) for item in sketch.items)
        groups = tuple(self._fillings[Slot("group", group)] for group in sketch.groups)
        start = Draft(self._root, items, groups, overall=next((item.overall for item in items if item.overall), None))
        if "average" in self._context.question.norms and _divides_unrelated_counts(start):
            return []
        anchors = find_anchors(self._context, sketch, self._root, self._fillings)
        stages: tuple[Callable[[Draft], Iterator[Draft]], ...] = (
            lambda draft: with_conditions(draft, sketch.source.conditions, self._fillings),
            lambda draft: with_own_conditions(draft, sketch, self._fillings),
            lambda draft: both_or_either(self._without_replaced(draft), self._joins_words),
            lambda draft: contrasted(draft, self._fillings.values()) if self._contrasts else iter([draft]),
            with_or_without_itself,
            lambda draft: with_portions(draft, sketch, self._context, self._fillings.values()),
            self._ordered,
            lambda draft: with_change(draft, self._context.question.change, self._fillings.values()),
            lambda draft: with_series(draft, self._context),
            lambda draft: grouped(draft, anchors),
            lambda draft: grains(draft, self._context),
        )
        drafts = [start]
        for stage in stages:
            drafts = [result for draft in drafts for result in stage(draft)]
        return [draft for draft in drafts if not _uses_what_is_missing(draft)]

    def _term(self, term: Term, use: str) -> Filling:
        if isinstance(term, Portion):
            return self._term(term.whole, "measure").but(1, "portion")
        if isinstance(term, Calculation) and combines_measures(term):
            left, right = self._term(term.left, "measure"), self._term(term.right, "measure")
            shown = Arithmetic(cast(ArithmeticOperator, term.operator.replace("%", "/")), left.shown[0], right.shown[0])
            shown = Arithmetic("*", Constant(100), shown) if term.operator == "%" else shown
            kind = "aggregate" if is_aggregated(shown) else "column"
            return replace(left, shown=(shown,), kind=kind)  # type: ignore[arg-type]
        filling = self._fillings[term_slot(term, use)]
        figure = filling.shown[0]
        if isinstance(term, Func) and term.where and isinstance(figure, Aggregate):
            readings = Conditions(Draft(self._root, (filling,)), self._fillings).readings(term.where)
            tests = [test for test in readings[0][0] if not is_aggregated(test)] if readings else []
            if use in ("rank", "sort") and tests and not head_hole(term).words:  # "by cancellations"
                figure = replace(figure, argument=Rows(deepest(tests[0])))
            return replace(filling, shown=(replace(figure, where=conjunction(tests)),))
        return filling

    def _without_replaced(self, draft: Draft) -> Draft:
        """In a follow-up, a new condition takes the place of an earlier one on the same column, or on time."""
        if not self._pinned:
            return draft

        def subjects(filling: Filling) -> set[object]:
            parts = list(walk(filling.predicate)) if filling.predicate else []
            return {During} if any(isinstance(p, During) for p in parts) else {p for p in parts if isinstance(p, Field)}

        fresh = {s for slot, filling in self._fillings.items() if slot not in self._pinned for s in subjects(filling)}
        old = [
            test
            for slot, f in self._fillings.items()
            if slot in self._pinned and subjects(f) & fresh
            for test in conjuncts(f.predicate)
        ]
        if not old:
            return draft
        return draft.but(
            "replaces",
            where=tuple(t for t in draft.where if t not in old),
            having=tuple(t for t in draft.having if t not in old),
        )

    def _ordered(self, draft: Draft) -> Iterator[Draft]:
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
        if (
            isinstance(order.term, Hole)
            and not order.term.words
            and order.term.scale in ("", "high", "big", *["good"] * any("portion" in f.tags for f in draft.figures))
            and len(draft.figures) == 1
            and draft.plain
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
    figure = draft.figures[-1].shown[0]
    runs_backwards = scale == "fast" and any(isinstance(part, Elapsed) for part in walk(figure))
    return SortKey(figure, order.descending != runs_backwards)


def _is_a_time(shown: Expression) -> bool:
    inner = shown.argument if isinstance(shown, Aggregate) and shown.function in ("min", "max") else shown
    return isinstance(inner, Bucket) or (isinstance(inner, Field) and inner.column.kind is Kind.TIME)


def _divides_unrelated_counts(draft: Draft) -> bool:
    """Where a book has many authors and an author many books, "authors per book" is not one count over the other."""
    for item in draft.items:
        match item.shown[0]:
            case Arithmetic("/", Aggregate(argument=Rows() as part), Aggregate(argument=Rows() as whole)):
                if not determines(part.path, whole.path) and not determines(whole.path, part.path):
                    return True
    return False


def _uses_what_is_missing(draft: Draft) -> bool:
    """The oldest unpaid invoice is not found by its date of payment."""
    missing = [test.field for test in draft.where if isinstance(test, Missing)]
    used = (*draft.order_by[:1], *(figure.shown[0] for figure in draft.figures), *draft.group_by[:1]) if missing else ()
    return any(part in missing for node in used for part in walk(node))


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
