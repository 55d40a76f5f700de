"""Turn a completion into queries. Where the filled slots leave a choice of shape, each shape is offered."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, cast

from core.catalog.schema import Kind
from core.parse.conditions import head_hole
from core.query import (
    Aggregate,
    And,
    Arithmetic,
    ArithmeticOperator,
    Constant,
    During,
    Field,
    InQuery,
    Not,
    OneOf,
    Predicate,
    Query,
    Rows,
    Share,
    SortKey,
)
from core.query_walk import conjunction, conjuncts, map_paths, walk
from core.sketch import Calculation, Func, Hole, Mention, Order, Portion, Slot, Term
from core.synthesis.completion import Completer, Completion
from core.synthesis.filling import Filling
from core.synthesis.shaping.both import both_or_either
from core.synthesis.shaping.conditions import Conditions, with_conditions
from core.synthesis.shaping.draft import Draft, deepest, is_aggregated
from core.synthesis.shaping.finish import finish
from core.synthesis.shaping.grains import grains
from core.synthesis.shaping.grouping import Anchor, grouped
from core.synthesis.slots import combines_measures, extent, item_use, order_use, sorts_by_an_item, term_slot

_MOST_SHAPES = 5
_JOINING = frozenset(["and", "or", ",", "vs", "both", "well", "also", "/", "but", "plus", "than", "compared"])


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
        self._fillings = {slot: completer.place(p.filling, p.prefix) for slot, p in completion.placements.items()}

    def drafts(self) -> Iterator[Draft]:
        sketch = self._sketch
        items = tuple(self._term(item, item_use(sketch, item)) for item in sketch.items)
        groups = tuple(self._fillings[Slot("group", group)] for group in sketch.groups)
        start = Draft(self._root, items, groups, overall=next((item.overall for item in items if item.overall), None))
        anchors = self._anchors()
        for filtered in with_conditions(start, sketch.source.conditions, self._fillings):
            for settled in both_or_either(self._without_replaced(filtered), self._joins_words):
                for shared in (
                    part for draft in _with_or_without_itself(settled) for part in self._with_portions(draft)
                ):
                    for ordered in self._ordered(shared):
                        for draft in grouped(ordered, anchors):
                            yield from grains(draft, self._context)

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

    def _with_portions(self, draft: Draft) -> Iterator[Draft]:
        """ "What share of sales in 2024 came from Spain": some conditions define the part, the others the whole."""
        place = next((at for at, item in enumerate(self._sketch.items) if isinstance(item, Portion)), None)
        if place is None:
            yield draft
            yield from _sharing_last_condition(draft)
            return
        item, percent = draft.items[place], cast(Portion, self._sketch.items[place]).percent
        whole = item.shown[0]
        if not isinstance(whole, Aggregate):
            return

        def showing(tag: str, factor: float, figure: Arithmetic | Share, **changes: object) -> Draft:
            items = (*draft.items[:place], replace(item, shown=(figure,)), *draft.items[place + 1 :])
            return draft.but(tag, factor, items=items, **changes)

        def portion(part: Predicate | None) -> Arithmetic:
            fraction = Arithmetic("/", replace(whole, where=part), replace(whole, where=None))
            return Arithmetic("*", Constant(100), fraction) if percent else fraction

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
        for part, tag in {part: tag for tag, part in splits.items() if part}.items():
            yield showing(
                tag, 0.9, portion(conjunction(list(part))), where=tuple(test for test in tests if test not in part)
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
        yield replace(draft, order_by=keys, limit=orders[0].limit if orders else None)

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
            and order.term.scale in ("", "high", "big")
            and len(draft.figures) == 1
            and draft.plain
        ):
            filling = draft.figures[0]  # "which has the highest ratio of ..."
        filling = filling or self._term(order.term, order_use(order))
        return [SortKey(shown, order.descending == (filling.sign > 0)) for shown in filling.shown]

    def _anchors(self) -> list[Anchor]:
        """What a count or a total may be taken for, the thing named just before it first."""
        figures = [
            extent(s)[0]
            for s, f in self._fillings.items()
            if f.kind == "group_test" or (f.kind == "aggregate" and s.use in ("rank", "sort"))
        ]
        ranked = next((head_hole(order.of) for order in self._sketch.orders if order.of), None)
        named = []
        for slot, filling in self._fillings.items():
            hole = slot.part.thing if isinstance(slot.part, Mention) else slot.part
            figure = filling.shown[0] if filling.shown else None
            if (
                isinstance(hole, Hole)
                and filling.kind in ("column", "entity", "mention")
                and figure
                and slot.use not in ("rank", "sort")
            ):
                named.append(
                    (
                        hole.span,
                        Anchor(filling.identity or filling.shown, filling.path, bool(filling.identity), "", filling),
                    )
                )
            elif (
                isinstance(hole, Func)
                and slot.use == "item"
                and isinstance(figure, Aggregate)
                and figure.function == "count"
            ):
                table = filling.path[-1].table if filling.path else self._root
                keys = (
                    tuple(Field(filling.path, c) for c in self._traits(table).key)
                    if isinstance(figure.argument, Rows)
                    else (figure.argument,)
                )
                named += (
                    [(extent(slot), Anchor(keys, filling.path, isinstance(figure.argument, Rows), ""))] if keys else []
                )
        before = [span for span, _ in named if figures and span[0] < figures[0]]
        nearest = ranked.span if ranked else max(before, default=None)
        anchors = [
            anchor._replace(
                tag=("nearest " if span == nearest else "other ") + ("thing" if anchor.is_entity else "column")
            )
            for span, anchor in named
        ]
        anchors.sort(key=lambda anchor: not anchor.tag.startswith("nearest"))
        if key := self._traits(self._root).key:
            anchors.append(Anchor(tuple(Field((), column) for column in key), (), True, "root"))
        return anchors


def _with_or_without_itself(draft: Draft) -> Iterator[Draft]:
    """Ann is seldom meant to be among "the people who worked with Ann"."""
    looped = [
        test
        for test in draft.where
        if isinstance(test, OneOf) and isinstance(field := test.expression, Field) and field.column.table is draft.table
        if any(one.join is other.join and one.to_parent != other.to_parent for one, other in pairwise(field.path))
    ]
    yield draft
    if looped:
        itself = [
            Not(And(tuple(map_paths(test, lambda _: ()) for test in looped if deepest(test) == path)))
            for path in dict.fromkeys(map(deepest, looped))
        ]
        yield draft.but("without itself", where=(*draft.where, *itself))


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
