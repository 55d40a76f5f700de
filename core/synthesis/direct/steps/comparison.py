"""One figure in two periods, side by side or as a change; and along a trend, its change or running total."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from dateutil.relativedelta import relativedelta

from core.ir.query import Aggregate, Arithmetic, Constant, Or, Series, SeriesKind
from core.ir.sketch import Period
from core.linking.cues import Sign
from core.semantics.model import Unit
from core.sql.english.literals import period as period_name
from core.synthesis.direct.plan import Figure, Plan, Test, argument_of
from core.synthesis.direct.steps.defaults import narrowed
from core.synthesis.direct.timing import within
from core.text.periods import length, whole

_PERCENT = Unit(percent=True)
_YEAR = relativedelta(years=1)


def compare_periods(plan: Plan) -> Iterator[Plan]:
    if plan.absent or not plan.time:
        yield plan
        return
    if plan.bucket and len(plan.periods) < 2:
        yield from _along_the_trend(plan)
        return
    for each in _with_the_earlier_period(plan):
        if len(each.periods) < 2:
            yield each
            continue
        tests = [within(each, period) for period in each.periods]
        if all(tests):
            either = Test(Or(tuple(filter(None, tests))))
            if len(each.figures) == 1 and not each.bucket:
                yield from _side_by_side(each.but(using=[each.cue(Sign.VERSUS)], tests=(*each.tests, either)))
            if not each.is_balance:
                using = [each.cue(Sign.OR), each.cue(Sign.VERSUS) if each.bucket else None]
                yield each.but(
                    "periods together", using=using, tests=(*each.tests, either), periods=(), together=each.periods
                )


def _with_the_earlier_period(plan: Plan) -> Iterator[Plan]:
    cue = plan.cue(Sign.YEAR_BEFORE, Sign.PERIOD_BEFORE) or plan.cue(Sign.CHANGE)
    if cue is None or len(plan.periods) != 1 or not (period := plan.periods[0]).start or not plan.figures:
        yield plan
        return
    unit = "year" if cue.is_cue(Sign.YEAR_BEFORE) else argument_of(cue) or period.unit
    end = period.end or plan.setting.now
    shift = length(unit) if unit else relativedelta(seconds=round((end - period.start).total_seconds()))
    using = [cue] * (not cue.is_cue(Sign.CHANGE))
    earlier = Period(period.start - shift, end - shift, unit=period.unit)
    yield plan.but("period implied", using=using, periods=(earlier, period))
    if (
        period.start <= plan.setting.now < end - relativedelta(days=1)
    ):  # an unfinished period, against as much of the other
        so_far = replace(earlier, end=(whole("day", plan.setting.now).end or end) - shift, unit="")
        yield plan.but("period implied so far", using=using, periods=(so_far, period))


def _side_by_side(plan: Plan) -> Iterator[Plan]:
    figure, change = plan.figures[0], plan.cue(Sign.CHANGE)
    periods = sorted(plan.periods, key=lambda period: period.start or plan.setting.now) if change else plan.periods
    sides = tuple(
        replace(
            figure,
            name=f"{figure.name} {period_name(period.start, period.end)}",
            expression=narrowed(figure.expression, within(plan, period)),
            counted=None,
        )
        for period in periods
    )
    done = plan.but("periods side by side", periods=(), is_balance=False, compared=tuple(periods), figures=sides)
    if change is None or len(sides) != 2:
        yield done
        return
    difference = Arithmetic("-", sides[1].expression, sides[0].expression)
    relative = Figure(
        "percentage change", Arithmetic("/", Arithmetic("*", Constant(100), difference), sides[0].expression), _PERCENT
    )
    using = [item for item in plan.items if item.is_cue(Sign.CHANGE, Sign.SHARE, Sign.RATE, Sign.OVER, Sign.MUCH)]
    yield done.but("change in percent", using=using, figures=(*sides, relative))
    if not plan.has(Sign.SHARE, Sign.RATE):
        yield done.but("change in amount", using=using, figures=(*sides, Figure("change", difference, figure.unit)))


def _along_the_trend(plan: Plan) -> Iterator[Plan]:
    cue, figure = plan.cue(Sign.RUNNING, Sign.CHANGE), plan.figures[0]
    if cue is None or not isinstance(figure.expression, Aggregate) or not plan.bucket:
        yield plan
        return
    using = [item for item in plan.items if item.is_cue(Sign.RUNNING, Sign.CHANGE, Sign.SHARE, Sign.RATE)]
    kinds: list[SeriesKind] = ["running total"] if cue.is_cue(Sign.RUNNING) else ["percentage change", "change"]
    for kind in kinds:
        series = Figure(
            kind, Series(kind, figure.expression, plan.bucket.shown[0]), _PERCENT if kind[0] == "p" else figure.unit
        )
        yield plan.but(f"series {kind}", using=using, figures=(figure, series))
