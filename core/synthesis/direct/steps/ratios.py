"""Shares, rates, one figure over another, and averages for each thing or period."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from core.ir.query import Aggregate, Arithmetic, Constant, Expression, Field, Function, Rows, Share
from core.ir.walk import conjunction
from core.linking.cues import Sign
from core.semantics.model import Unit
from core.semantics.units import unit_of
from core.synthesis.direct.items import Item
from core.synthesis.direct.plan import Figure, Group, Plan, Test
from core.synthesis.direct.steps.conditions import neighbours
from core.synthesis.direct.steps.defaults import narrowed
from core.synthesis.direct.steps.figures import FUNCTION_NAMES, plain_name

_PERCENT = Unit(percent=True)


def divide(plan: Plan) -> Iterator[Plan]:
    if not plan.figures:
        yield plan
        return
    cue = plan.cue(Sign.SHARE, Sign.RATE, Sign.OVER)
    if cue and not plan.has(Sign.CHANGE):
        using = [item for item in plan.items if item.is_cue(Sign.SHARE, Sign.RATE, Sign.OVER, Sign.SUM, Sign.BY)]
        yield from _of_two(plan.but(using=using), cue) if len(plan.figures) == 2 else _parts(plan.but(using=using), cue)
    elif len(plan.figures) == 2 and (per := plan.cue(Sign.PER)):
        yield from _of_two(plan.but(using=[per, plan.cue(Sign.AVERAGE)]), per)
    else:
        yield from _for_each(plan)
        pers = [neighbours(plan, group.item)[0] for group in plan.groups if group.item]
        yield plan.but(using=[per for per in pers if per and per.is_cue(Sign.PER)])


def _percentage(part: Expression, whole: Expression) -> Expression:
    return Arithmetic("/", Arithmetic("*", Constant(100), part), whole)


def _of_two(plan: Plan, cue: Item) -> Iterator[Plan]:
    first, second = plan.figures
    is_share = cue.is_cue(Sign.SHARE, Sign.RATE) and cue.mention.words != "ratio"
    for how, top, bottom in [("in order", first, second), *[("reversed", second, first)] * is_share]:
        expression = (
            _percentage(top.expression, bottom.expression)
            if is_share
            else Arithmetic("/", top.expression, bottom.expression)
        )
        unit = _PERCENT if is_share else unit_of(expression, plan.setting.model.attributes)
        name = f"{plain_name(top)} {'as a percentage of' if is_share else 'divided by'} {plain_name(bottom)}"
        features = tuple(feature for feature in plan.features if feature != "two figures")
        yield replace(plan, features=features).but(f"{cue.tag} of two {how}", figures=(Figure(name, expression, unit),))


def _parts(plan: Plan, cue: Item) -> Iterator[Plan]:
    """The part is what is said last, or right before "rate", or before "as a share of"."""
    figure, tests = plan.figures[0], [test for test in plan.tests if test.item]
    before = [test for test in tests if test.item and plan.place(test.item) < plan.place(cue)]
    after = [test for test in tests if test not in before]
    options = [
        ("last", after[-1:]),
        ("just before", before[-1:]),
        ("all after", after),
        ("first", after[:1]),
        ("all before", before),
    ]
    if cue.is_cue(Sign.RATE, Sign.OVER):
        options.insert(0, options.pop(1))
    seen: list[list[Test]] = [[]]
    for how, part in options:
        if part not in seen:
            seen.append(part)
            yield _share_of(plan, figure, part).but(f"{cue.tag} part {how}", *["other part"] * (len(seen) > 2))
    if plan.groups and isinstance(figure.expression, Aggregate):
        share = Figure(f"share of {plain_name(figure)}", Share(figure.expression), _PERCENT)
        yield plan.but(f"{cue.tag} of each group", *["other part"] * bool(tests), figures=(figure, share))


def _share_of(plan: Plan, figure: Figure, part: list[Test]) -> Plan:
    where = conjunction([test.predicate for test in part])
    words = " ".join(("not " * test.negated + test.item.mention.words).strip() for test in part if test.item)
    name = f"share of {plain_name(figure).removeprefix('number of ')}: {words}"
    share = replace(
        figure,
        name=name,
        expression=_percentage(narrowed(figure.expression, where), figure.expression),
        unit=_PERCENT,
        counted=None,
    )
    is_dated_by_part = (
        plan.time is not None and any(test.time == plan.time for test in part) and plan.time != plan.entity().time
    )
    return plan.but(
        *["share dated by its part"] * is_dated_by_part,
        figures=(share,),
        tests=tuple(t for t in plan.tests if t not in part),
        parts=tuple(part),
    )


def _for_each(plan: Plan) -> Iterator[Plan]:
    """ "Average orders per day", "revenue per customer": one number, not a breakdown."""
    cue, figure = plan.cue(Sign.AVERAGE, Sign.MEDIAN), plan.figures[0]
    for group in plan.groups if len(plan.figures) == 1 else ():
        before = neighbours(plan, group.item)[0] if group.item else None
        per = before if before and before.is_cue(Sign.PER, Sign.BY) else None
        rest = tuple(other for other in plan.groups if other is not group)
        if cue and not rest:
            function: Function = "avg" if cue.is_cue(Sign.AVERAGE) else "median"
            named = replace(figure, name=f"{FUNCTION_NAMES[function]} {plain_name(figure)} per {group.name}")
            yield plan.but(
                "average of groups",
                f"average of {'periods' if group is plan.bucket else 'things'}",
                using=[cue, per],
                overall=function,
                figures=(named,),
                order=(),
            )
        elif group is not plan.bucket and (cue or (per and per.is_cue(Sign.PER))) and not plan.has(Sign.MEDIAN):
            ratio = Arithmetic("/", figure.expression, _count_of(group))
            named = replace(figure, name=f"{plain_name(figure)} per {group.name}", expression=ratio, counted=None)
            features = tuple(feature for feature in plan.features if feature != "two groups")
            how = (
                "with average"
                if cue
                else f"of {plan.entity(group.path).kind.value}"
                if group.path is not None
                else "of a column"
            )
            yield replace(plan, features=features).but(
                "figure per thing", f"figure per thing {how}", using=[cue, per], figures=(named,), groups=rest
            )


def _count_of(group: Group) -> Aggregate:
    if group.path is not None:
        return Aggregate("count", Rows(group.path))
    assert isinstance(group.shown[0], Field)
    return Aggregate("count", group.shown[0], distinct=True)
