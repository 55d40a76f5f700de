"""Things that are found in every period or with every value, and those whose rows all meet a condition."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

from core.ir.query import Aggregate, Bucket, CalendarUnit, Compare, Constant, Expression, Not, Query, Subquery
from core.ir.walk import conjunction
from core.linking.cues import Sign
from core.sql.english.names import plural
from core.synthesis.direct.analysis.asked import Asked
from core.synthesis.direct.analysis.history import time_of
from core.synthesis.direct.analysis.marks import Mark
from core.synthesis.direct.analysis.result import Analysis
from core.synthesis.direct.analysis.things import (
    Thing,
    about_things,
    among,
    occasions,
    only_or_share,
    rows_of,
    things_in,
)
from core.synthesis.direct.plan import Plan
from core.synthesis.direct.uses import Use


def in_every_period(asked: Asked) -> Iterator[Analysis]:
    marked = asked.mark(Mark.EVERY)
    if not marked or asked.cues(Sign.MOST, Sign.LEAST, Sign.AVERAGE):
        return
    if asked.norms[marked.start] == "every" and asked.norms[marked.start - 1] != "in" and not _has_a_clause(asked):
        return  # "orders every month" is a trend

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        date = time_of(plan)
        if date and _is_asked_about(plan, thing) and thing.item and thing.item.mention.span[0] < marked.start:
            count = Aggregate("count", Bucket(cast(CalendarUnit, marked.unit), date), distinct=True)
            every = Subquery(Query(plan.root, (count,), rows_of(plan, tested=False, dated=True)))
            test = among(plan, thing.key, rows_of(plan, dated=True), Compare("=", count, every))
            words = f"the {thing.name} has {plural(occasions(plan)[1])} in every {marked.unit} that has any"
            yield only_or_share(plan, thing, test, words)

    yield from about_things(asked, [marked], step)


def _has_a_clause(asked: Asked) -> bool:
    return not {"who", "that", "which"}.isdisjoint(asked.norms)


def _is_asked_about(plan: Plan, thing: Thing) -> bool:
    """The things themselves are listed or counted."""
    return bool(thing.item) and all(figure.item is thing.item for figure in plan.figures) and not plan.groups


def with_every_value(asked: Asked) -> Iterator[Analysis]:
    """ "Products that sold in all three regions"."""
    marked = asked.mark(Mark.ALL_OF)
    if not marked or marked.number is None:
        return

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        others = [each for each in things_in(plan) if each.item and each.item.mention.span[0] == marked.end]
        if not others or not thing.item or others[0].item is thing.item or not _is_asked_about(plan, thing):
            return
        if others[0].key.column.distinct == marked.number and others[0].item and others[0].item.use is Use.CONTEXT:
            number: Expression = Constant(int(marked.number))
            having = Compare("=", Aggregate("count", others[0].key, distinct=True), number)
            words = (
                f"the {thing.name} has {plural(occasions(plan)[1])} for all {marked.number:g} {plural(others[0].name)}"
            )
            test = among(plan, thing.key, rows_of(plan, dated=True), having)
            yield only_or_share(plan.but(using=[others[0].item]), thing, test, words)

    yield from about_things(asked, [marked], step)


def with_all_rows(asked: Asked) -> Iterator[Analysis]:
    """ "Reps whose sales were all above 30k"."""
    marked = asked.mark(Mark.ALL_WERE)
    if not marked or "whose" not in asked.norms[: marked.start]:
        return

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        demanded = [test for test in plan.tests if test.item and test.item.mention.span[0] >= marked.end]
        condition = conjunction([test.predicate for test in demanded])
        if condition and _is_asked_about(plan, thing):
            rest = plan.but(tests=tuple(test for test in plan.tests if test not in demanded))
            none_fails = Not(among(plan, thing.key, rows_of(rest, Not(condition), dated=True)))
            yield only_or_share(plan, thing, none_fails, f"so are all the {thing.name}'s {plural(occasions(plan)[1])}")

    yield from about_things(asked, [marked], step)
