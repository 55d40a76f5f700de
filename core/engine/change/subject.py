"""The figure whose change is asked about, with its conditions and its date but without any period."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.engine.change.formula import formula_of, why_not
from core.engine.change.periods import Sides, Stretch
from core.errors import CannotExplainError
from core.ir.query import Aggregate, Bucket, Compare, During, Expression, Field, Or, Predicate, Query, SortKey
from core.ir.schema import Kind
from core.ir.sketch import Period
from core.ir.walk import Node, conjunction, conjuncts, rewrite, walk
from core.semantics.units import unit_of
from core.sql.english.literals import period as period_words
from core.sql.english.outline import speaker_for
from core.sql.explain import describe
from core.sql.headers import headers
from core.synthesis.direct.plan import Figure, Group, Plan, Setting, Test
from core.synthesis.direct.steps.defaults import narrowed
from core.synthesis.direct.timing import within

NO_FIGURE = (
    "I can explain a change in a total, a count, an average or a ratio that has a date, "
    "as in “why did revenue drop in March?”"
)
_TREND_UNITS = ("day", "week", "month", "quarter", "year")


@dataclass(frozen=True)
class Subject:
    plan: Plan  # of one figure, with no period and no groups
    periods: tuple[Period, ...]  # those that it was asked for
    bucket: Bucket | None  # if it was asked for as a trend
    groups: tuple[Group, ...]  # its other breakdowns

    @property
    def figure(self) -> Figure:
        return self.plan.figures[0]

    @property
    def time(self) -> Field:
        assert self.plan.time
        return self.plan.time

    def side_by_side(self, sides: Sides, *groups: Group) -> Plan:
        tests = [self._within(stretch) for stretch in (sides.before, sides.after)]
        figures = tuple(
            replace(
                self.figure,
                name=f"{self.figure.name} {stretch.phrase}",
                expression=narrowed(self.figure.expression, test),
                counted=None,
                measure=self.figure.measure if stretch is sides.after else None,  # its formula is stated once
            )
            for stretch, test in zip((sides.before, sides.after), tests, strict=True)
        )
        return self.plan.but(
            figures=figures,
            tests=(*self.plan.tests, Test(Or(tuple(tests)))),
            groups=groups,
            compared=(sides.before.period, sides.after.period),
            is_balance=False,
        )

    def trend(self) -> Plan:
        assert self.bucket
        group = Group(self.bucket.unit, (self.bucket,))
        return self.plan.but(periods=self.periods[:1], bucket=group, groups=(group,), order=(SortKey(self.bucket),))

    def _within(self, stretch: Stretch) -> Predicate:
        test = within(self.plan, stretch.period)
        assert test
        return test


def subject_of(plan: Plan) -> Subject:
    if not plan.figures or plan.absent or plan.overall or plan.having or plan.time is None:
        raise CannotExplainError(NO_FIGURE)
    periods = plan.periods or plan.compared or plan.together
    shown = plan.bucket.shown[0] if plan.bucket else None
    bucket = shown if isinstance(shown, Bucket) and shown.unit in _TREND_UNITS else None
    groups = tuple(group for group in plan.groups if group is not plan.bucket)
    bare = _without_sides(plan) if plan.compared or plan.together else plan
    bare = bare.but(figures=bare.figures[:1], periods=(), compared=(), together=(), bucket=None, groups=(), shown=())
    bare = bare.but(order=(), limit=None, limit_per=(), subject=None)
    figure = bare.figures[0]
    if formula_of(figure.expression) is None:
        raise CannotExplainError(f"I cannot break down a change in {figure.name}: {why_not(figure.expression)}.")
    if figure.unit.money and any(_is_a_currency(group, plan) for group in groups):
        raise CannotExplainError(f"I cannot add up {figure.name} across currencies. Name one, as in “in USD”.")
    return Subject(bare, periods, bucket, groups)


def plan_of(query: Query, setting: Setting) -> Plan:
    """For a reading that came with no plan. Only a plain one will do: a figure, conditions and one date."""
    figures = [part for part in query.select if any(isinstance(each, Aggregate) for each in walk(part))]
    dated = [part for part in conjuncts(query.where) if _ranges(part)]
    ranges = [each for part in dated for each in _ranges(part)]
    buckets = [part for part in query.group_by if isinstance(part, Bucket)]
    times = {part.time for part in ranges} | {part.time for part in buckets}
    time = times.pop() if len(times) == 1 else None
    if not figures or not isinstance(time, Field) or time.column.kind is not Kind.TIME or len(dated) > 1:
        raise CannotExplainError(NO_FIGURE)
    conditions, figure = [part for part in conjuncts(query.where) if part not in dated], _widened(figures[0], ranges)
    is_dated_twice = any(time in walk(part) for part in (*conditions, figure))
    if is_dated_twice or query.having or query.overall or query.table not in setting.model.entities:
        raise CannotExplainError(NO_FIGURE)
    speaker, name = speaker_for(query, describe), headers(Query(query.table, (figure,)))[0]
    groups = tuple(Group(part.unit, (part,)) for part in buckets[:1])
    return Plan(
        setting,
        query.table,
        (),
        tests=tuple(Test(part, name=speaker.condition(part)) for part in conditions),
        figures=(Figure(name[:1].lower() + name[1:], figure, unit_of(figure, setting.model.attributes)),),
        groups=groups + tuple(Group(part.column.name, (part,)) for part in query.group_by if isinstance(part, Field)),
        time=time,
        periods=tuple(Period(part.start, part.end) for part in ranges),
        bucket=groups[0] if groups else None,
    )


def _ranges(condition: Predicate) -> list[During]:
    parts = condition.parts if isinstance(condition, Or) else (condition,)
    ranges = [part for part in parts if isinstance(part, During)]
    return ranges if len(ranges) == len(parts) else []


def _widened(figure: Expression, sides: Sequence[Predicate]) -> Expression:
    def widen(part: Node) -> Node:
        if not isinstance(part, Aggregate):
            return part
        return replace(part, where=conjunction([each for each in conjuncts(part.where) if each not in sides]))

    return rewrite(figure, widen)


def _without_sides(plan: Plan) -> Plan:
    """Periods that were compared sit in a condition, and in each figure."""
    either = next((test for test in reversed(plan.tests) if isinstance(test.predicate, Or) and not test.item), None)
    if either is None:
        raise CannotExplainError(NO_FIGURE)
    assert isinstance(either.predicate, Or)
    sides = either.predicate.parts
    figure = plan.figures[0]
    suffix = f" {period_words(plan.compared[0].start, plan.compared[0].end)}" if plan.compared else ""
    figure = replace(figure, name=figure.name.removesuffix(suffix), expression=_widened(figure.expression, sides))
    tests = tuple(test for test in plan.tests if test is not either)
    return plan.but(figures=(figure,), tests=tests, is_balance=isinstance(sides[0], Compare))


def _is_a_currency(group: Group, plan: Plan) -> bool:
    attributes = plan.setting.model.attributes
    fields = (part for part in walk(plan.figures[0].expression) if isinstance(part, Field))
    currencies = {own.column for field in fields if (own := attributes[field.column].currency)}
    return any(isinstance(part, Field) and part.column in currencies for part in group.shown)
