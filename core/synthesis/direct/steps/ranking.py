"""The most and the least, the first and the last: of groups, of rows, or as a single value."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from core.ir.query import Aggregate, Field, Missing, Not, SortKey
from core.linking.cues import Sign
from core.linking.mentions import Amount
from core.synthesis.direct.items import Item
from core.synthesis.direct.plan import Figure, Group, Plan, Test, argument_of
from core.synthesis.direct.steps.conditions import neighbours
from core.synthesis.direct.steps.figures import plain_name, with_function
from core.synthesis.direct.steps.groups import name_of
from core.synthesis.direct.steps.rows import row_value
from core.synthesis.direct.uses import Use
from core.text.english import singular

_USUAL_LIMIT = 10
_RANKING = (Sign.MOST, Sign.LEAST, Sign.RANK)


def rank(plan: Plan) -> Iterator[Plan]:
    limit = next(iter(plan.unused(Use.LIMIT)), None)
    if limit and isinstance(limit.meaning, Amount):
        plan = plan.but(limit=int(limit.meaning.number.value))
    cue = plan.cue(Sign.MOST, Sign.LEAST) or plan.cue(Sign.RANK)
    if cue and plan.figures:
        yield from _by_figure(plan.but(using=[limit, *(item for item in plan.items if item.is_cue(*_RANKING))]), cue)
    elif (cue := plan.cue(Sign.FIRST, Sign.LAST)) and plan.time and not plan.figures:
        yield from _by_time(
            plan.but(using=[limit, *(item for item in plan.items if item.is_cue(Sign.FIRST, Sign.LAST, Sign.RANK))]),
            cue,
        )
    elif plan.groups and plan.figures and not plan.order and not plan.overall:
        yield plan.but(order=(SortKey(plan.figures[0].expression, descending=True),))
    else:
        yield plan
    if plan.figures and not plan.groups and not cue and len(plan.figures) == 1 and not plan.has(Sign.SUM):
        yield from _as_rows(plan.but("values of rows"), None)


def _by_figure(plan: Plan, cue: Item) -> Iterator[Plan]:
    is_rising = cue.is_cue(Sign.LEAST) or argument_of(cue) == "up"
    said = plan.nearest(cue, (figure.item for figure in plan.figures if figure.item))
    figure = next((each for each in plan.figures if said and each.item is said[0]), plan.figures[-1])
    scale = f"{argument_of(cue) or 'plain'} by {'count' if figure.counted is not None else 'amount'}"
    plan = plan.but(
        f"ranks {scale}",
        f"ranks {scale} of {plan.entity().concept}",
        *(f"ranks {scale} '{word}'" for word in figure.name.split()),
        using=[item for item in plan.items if item.is_cue(Sign.BY, Sign.PER)],
    )
    if plan.groups and not plan.overall:
        ranked, within = _ranked_and_outer(plan)
        order = (SortKey(figure.expression, descending=not is_rising),)
        limit = plan.limit or _implied_limit(plan, cue, ranked.item)
        named = _with_a_name(plan, ranked) if limit else plan
        yield named.but(
            "ranks groups",
            *["ranks within groups"] * bool(within),
            order=order,
            limit=limit,
            limit_per=within if limit else (),
        )
    if not plan.groups:
        yield from _as_rows(plan.but("ranks rows"), (figure, cue, not is_rising))
    extreme = with_function(figure, "min" if is_rising else "max")
    if extreme and plan.limit is None and not cue.is_cue(Sign.RANK):
        figures = tuple(extreme if each is figure else each for each in plan.figures)
        yield plan.but("extreme value", f"extreme value {'in groups' if plan.groups else 'alone'}", figures=figures)


def _with_a_name(plan: Plan, group: Group) -> Plan:
    """The rows that belong to no group do not win a ranking."""
    first = group.shown[0]
    is_optional = isinstance(first, Field) and (
        first.column.null_share or any(step.source[0].null_share for step in first.path)
    )
    return (
        plan.but(tests=(*plan.tests, Test(Not(Missing(first))))) if is_optional and isinstance(first, Field) else plan
    )


def _ranked_and_outer(plan: Plan) -> tuple[Group, tuple[Group, ...]]:
    """In "the best product in each region", products are ranked within regions."""

    def is_outer(group: Group) -> bool:
        before = neighbours(plan, group.item)[0] if group.item else None
        has_its_own_by = group is plan.bucket and group.item and " " in group.item.mention.words
        return bool(has_its_own_by or (before and before.is_cue(Sign.BY, Sign.PER)))

    inner = [group for group in plan.groups if not is_outer(group)]
    return (inner[0], tuple(group for group in plan.groups if is_outer(group))) if inner else (plan.groups[0], ())


def _implied_limit(plan: Plan, cue: Item, item: Item | None) -> int | None:
    if cue.is_cue(Sign.RANK) or any(each.is_cue(Sign.RANK) for each in plan.items):
        return None
    word = item.mention.words.split()[-1] if item and item.mention.words else ""
    return _USUAL_LIMIT if singular(word) != word else 1


def _as_rows(plan: Plan, ranking: tuple[Figure, Item, bool] | None) -> Iterator[Plan]:
    """Each row's own value, in place of the aggregate."""
    values = [row_value(figure) for figure in plan.figures]
    if not all(values) or plan.subject or any(item.is_cue(Sign.AVERAGE, Sign.MEDIAN) for item in plan.items):
        return
    shown = tuple(
        Group(plain_name(each), (value,), item=each.item, unit=each.unit)
        for each, value in zip(plan.figures, values, strict=True)
        if value
    )
    rows = plan.but(figures=(), shown=shown)
    if ranking is None:
        yield rows
        return
    figure, cue, descending = ranking
    subject = next((item for item in plan.items if item.use is Use.SUBJECT), None)
    order = (SortKey(shown[plan.figures.index(figure)].shown[0], descending),)
    yield replace(rows, order=order, limit=plan.limit or _implied_limit(plan, cue, subject))


def _by_time(plan: Plan, cue: Item) -> Iterator[Plan]:
    assert plan.time
    is_last, name = cue.is_cue(Sign.LAST), name_of(plan, plan.time.column)
    if (when := plan.cue(Sign.WHEN)) or plan.groups:
        figure = Figure(
            f"{'latest' if is_last else 'earliest'} {name}", Aggregate("max" if is_last else "min", plan.time)
        )
        yield plan.but("extreme time", using=[when], figures=(figure,), is_balance=False)
    if not plan.groups and not plan.subject:
        subject = next((item for item in plan.items if item.use is Use.SUBJECT), None)
        limit = plan.limit or _implied_limit(plan, cue, subject)
        yield plan.but("rows by time", order=(SortKey(plan.time, is_last),), limit=limit)
