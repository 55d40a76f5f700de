"""Turn a completion into queries. Where the filled slots leave a choice of shape, each shape is offered."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple, cast

from core.ir.query import (
    Aggregate,
    Arithmetic,
    ArithmeticOperator,
    Constant,
    During,
    Field,
    Query,
    Rows,
)
from core.ir.sketch import Calculation, Func, Portion, Slot, Term
from core.ir.walk import conjunction, conjuncts, walk
from core.parse.conditions import head_hole
from core.synthesis.completion import Completer, Completion
from core.synthesis.filling import Filling
from core.synthesis.shaping.anchors import find_anchors
from core.synthesis.shaping.both import both_or_either, contrasted
from core.synthesis.shaping.change import with_change
from core.synthesis.shaping.conditions import Conditions, with_conditions
from core.synthesis.shaping.draft import Draft, deepest, is_aggregated
from core.synthesis.shaping.exclude_self import exclude_self
from core.synthesis.shaping.finish import finish
from core.synthesis.shaping.grains import grains
from core.synthesis.shaping.grouping import grouped
from core.synthesis.shaping.one_date import on_one_date
from core.synthesis.shaping.ordering import Ordering
from core.synthesis.shaping.own_conditions import with_own_conditions
from core.synthesis.shaping.portions import with_portions
from core.synthesis.shaping.series import with_series
from core.synthesis.shaping.validate import denies_too_much, is_impossible, is_no_average
from core.synthesis.slots import combines_measures, item_use, term_slot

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
        self._pinned = completer.pinned
        self._joins_words = bool(self._pinned) or not _JOINING.isdisjoint(completer.context.question.norms)
        question = completer.context.question
        self._contrasts = question.instructions.with_the_rest or not _CONTRASTING.isdisjoint(question.norms)
        self._fillings = {slot: completer.place(p.filling, p.prefix) for slot, p in completion.placements.items()}

    def drafts(self) -> list[Draft]:
        sketch = self._sketch
        items = tuple(self._term(item, item_use(sketch, item)) for item in sketch.items)
        groups = tuple(self._fillings[Slot("group", group)] for group in sketch.groups)
        start = Draft(self._root, items, groups, overall=next((item.overall for item in items if item.overall), None))
        if is_no_average(start, sketch):
            return []
        anchors = find_anchors(self._context, sketch, self._root, self._fillings)
        stages: tuple[Callable[[Draft], Iterator[Draft]], ...] = (
            lambda draft: with_conditions(draft, sketch.source.conditions, self._fillings),
            lambda draft: with_own_conditions(draft, sketch, self._fillings),
            lambda draft: both_or_either(self._without_replaced(draft), self._joins_words),
            lambda draft: contrasted(draft, self._fillings.values()) if self._contrasts else iter([draft]),
            exclude_self,
            on_one_date,
            lambda draft: with_portions(draft, sketch, self._context, self._fillings.values()),
            Ordering(self._context, sketch, self._term).drafts,
            lambda draft: with_change(draft, self._context.question.change, self._fillings.values()),
            lambda draft: with_series(draft, self._context),
            lambda draft: grouped(draft, anchors),
            lambda draft: grains(draft, self._context),
        )
        drafts = [start]
        for stage in stages:
            drafts = [result for draft in drafts for result in stage(draft)]
        norms = self._context.question.norms
        return [draft for draft in drafts if not is_impossible(draft) and not denies_too_much(draft, norms)]

    def _term(self, term: Term, use: str) -> Filling:
        if isinstance(term, Portion):
            return self._term(term.whole, "measure").but(1, "portion")
        if isinstance(term, Calculation) and combines_measures(term):
            operator = "/" if term.operator in ("%", "per") else term.operator
            left, right = self._term(term.left, "measure"), self._term(term.right, "measure")
            shown = Arithmetic(cast(ArithmeticOperator, operator), left.shown[0], right.shown[0])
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
