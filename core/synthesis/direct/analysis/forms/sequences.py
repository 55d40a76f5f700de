"""Each thing's first or latest row, and the time from one row to its next."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

from core.ir.query import (
    Aggregate,
    Compare,
    Constant,
    DurationUnit,
    Elapsed,
    Field,
    Function,
    Missing,
    Not,
    Query,
    SortKey,
    Window,
)
from core.linking.cues import Cue, Sign
from core.semantics.model import Attribute, Measure, Unit
from core.sql.compose import as_table, output, step_to
from core.sql.english.names import plural
from core.synthesis.direct.analysis.asked import Asked, Words, places
from core.synthesis.direct.analysis.history import time_of
from core.synthesis.direct.analysis.marks import Mark
from core.synthesis.direct.analysis.result import Analysis, restated
from core.synthesis.direct.analysis.things import Thing, occasions, read_about_things, rows_of, thing_of
from core.synthesis.direct.plan import Group, Plan
from core.synthesis.direct.steps.figures import FUNCTION_NAMES, plain_name, usual_amounts
from core.synthesis.direct.steps.groups import labels, name_of
from core.synthesis.direct.steps.rows import row_value
from core.synthesis.direct.uses import Use


def row_of_each(asked: Asked) -> Iterator[Analysis]:
    dated = places(asked.periods)
    marked = next((each for each in asked.marks(Mark.FIRST) if dated.isdisjoint(each.places)), None)
    each = asked.mark(Mark.EACH)
    is_only_the_date = asked.plain and "extreme time" in asked.plain.plan.features and asked.cues(Sign.WHEN)
    if not marked or not each or is_only_the_date or _is_part_of_a_name(asked, marked.end):
        return
    if asked.cues(Sign.COUNT, Sign.AVERAGE, Sign.MEDIAN, Sign.SHARE) or asked.norms[marked.start - 1].endswith("est"):
        return

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        is_meant = thing.item and thing.item.use is Use.GROUP and thing.item.mention.span[0] - each.end <= 1
        if is_meant and plan.figures and time_of(plan) and not plan.bucket and not plan.unused(Use.LIMIT):
            yield plan.but(using=[plan.cue(Sign.WHEN)])

    say = {each.start: "which"}  # so that it is the thing, and no mere breakdown
    for first in read_about_things(asked, [marked, *asked.cues(Sign.WHEN)], step, say, after=each.end):
        plan, thing, date = first.plan, thing_of(first.plan, each.end), time_of(first.plan)
        if not thing or not date or plan.having or plan.limit:
            continue
        where = rows_of(plan, dated=True)
        extreme = Aggregate("max" if marked.argument else "min", date)
        table = as_table(Query(plan.root, (thing.key, extreme), where, (thing.key,)))
        is_it = Compare("=", date, output(table, 1, step_to(plan.root, table, thing.key)))
        shown = [thing.group, *_asked_of_the_row(plan, thing), Group(name_of(plan, date.column), (date,))]
        columns = {
            part: (
                name_of(plan, part.column) if len(group.shown) > 1 and isinstance(part, Field) else group.name,
                group.unit,
            )
            for group in shown
            for part in group.shown
        }
        query = Query(plan.root, tuple(columns), rows_of(plan, is_it, dated=True), order_by=(SortKey(date, True),))
        says = f"the {'latest' if marked.argument else 'first'} {occasions(plan)[1]} of each {thing.name}"
        yield restated(first, query, says, list(columns.values()))


def _is_part_of_a_name(asked: Asked, end: int) -> bool:
    """ "First response time", "last name"."""
    named = (each.meaning for each in asked.gathered.mentions if each.span[0] < end < each.span[1])
    names = (name for each in named if isinstance(each, Attribute | Measure) for name in each.names)
    return any({"first", "last", "latest"}.intersection(name.split()) for name in names)


def _asked_of_the_row(plan: Plan, thing: Thing) -> list[Group]:
    others = [group for group in plan.groups if group.item is not thing.item]
    figures = [figure for figure in plan.figures if figure.item or plan.has(Sign.MUCH, Sign.MONEY)]
    identity = []
    if not others and not any(map(row_value, figures)):
        identity, figures = [Group(occasions(plan)[1], labels(plan, ()))], usual_amounts(plan)[:1]
    values = ((figure, row_value(figure)) for figure in figures)
    return [
        *others,
        *(Group(plain_name(figure), (value,), unit=figure.unit) for figure, value in values if value),
        *identity,
    ]


def time_between(asked: Asked) -> Iterator[Analysis]:
    marked = asked.mark(Mark.SECOND) or asked.mark(Mark.GAP)
    durations = asked.cues(Sign.DURATION)
    if not marked or not durations or asked.periods:
        return
    is_to_second = marked.mark is Mark.SECOND
    if not is_to_second and ("and" in asked.norms[marked.end :] or not asked.norms[marked.end - 1].endswith("s")):
        return
    units = (cue.meaning.argument for cue in durations if isinstance(cue.meaning, Cue))
    unit = cast(DurationUnit, next(filter(None, units), "day"))
    function: Function = "median" if asked.cues(Sign.MEDIAN) else "avg"
    names = places(each for each in asked.gathered.mentions if each.kind == "entity" and each.fit > 3 / 4)
    taken: Words = [*(set(marked.places) - names), *durations, *asked.cues(Sign.AVERAGE, Sign.MEDIAN, Sign.PER)]

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        yield from [plan] * bool(time_of(plan) and not plan.groups)

    for first in read_about_things(asked, taken, step, {durations[0].span[0]: "how many"}):
        plan, thing, date = first.plan, thing_of(first.plan), time_of(first.plan)
        if not thing or not date:
            continue
        count, name = occasions(plan)
        own = (count.argument,) if isinstance(count.argument, Field) else tuple(Field((), c) for c in plan.root.key)
        where = rows_of(plan, Not(Missing(thing.key)), Not(Missing(date)))
        rows = as_table(Query(plan.root, (thing.key, Aggregate("min", date)), where, (thing.key, *(own or (date,)))))
        key, at = output(rows, 0), output(rows, 1)
        gap = Elapsed(unit, Window("lag", at, (key,), (SortKey(at),), 1), at)
        gaps = as_table(Query(rows, (gap, Window("row_number", None, (key,), (SortKey(at),)))))
        which = Compare("=" if is_to_second else ">=", output(gaps, 1), Constant(2))
        between = (
            f"from a {thing.name}'s first {name} to the second"
            if is_to_second
            else f"between a {thing.name}'s {plural(name)}"
        )
        says = f"{FUNCTION_NAMES[function]} {unit}s {between}"
        query = Query(gaps, (Aggregate(function, output(gaps, 0)),), which)
        yield restated(first, query, says, [(f"{FUNCTION_NAMES[function]} {unit}s", Unit(duration=unit))])
