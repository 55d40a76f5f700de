"""Things by when they first or last did something, and how many of them came back."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from core.ir.query import Aggregate, Bucket, CalendarUnit, Expression, PeriodsApart, Predicate, Query, SortKey, Window
from core.linking.cues import Cue, Sign
from core.linking.mentions import Mention
from core.semantics.model import Unit
from core.sql.english.names import plural
from core.synthesis.direct.analysis.asked import Asked, places
from core.synthesis.direct.analysis.history import bucket_of, extreme_date, time_of
from core.synthesis.direct.analysis.marks import Mark, Marked
from core.synthesis.direct.analysis.result import PERCENT, Analysis, percentage, restated
from core.synthesis.direct.analysis.things import (
    Thing,
    about_things,
    among,
    occasions,
    only,
    only_or_share,
    period_in,
    read_about_things,
    rows_of,
    thing_of,
    when,
)
from core.synthesis.direct.plan import Group, Plan
from core.synthesis.direct.timing import during

_REACH = 5  # words from "first" to its date
_COHORT_WORDS = ("cohort", "cohorts", "active")


def by_first_date(asked: Asked) -> Iterator[Analysis]:
    marked = asked.mark(Mark.COHORT)
    if not marked or asked.is_a_name(marked):
        return

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        bucket = bucket_of(plan)
        if not (bucket and plan.time and plan.bucket) or len(plan.periods) > 1:
            return
        first = extreme_date(plan, thing, plan.time)
        group = Group(f"{bucket.unit} of first {occasions(plan)[1]}", (replace(bucket, time=first),))
        groups = tuple(group if each is plan.bucket else each for each in plan.groups)
        done = plan.but(using=[plan.cue(Sign.BY)], groups=groups, bucket=None, order=(SortKey(group.shown[0]),))
        counts_things = (
            plan.figures[0].counted == thing.group.path or plan.figures[0].expression == thing.count.expression
        )
        if counts_things and plan.periods and (joined := during(first, plan.periods[0])):
            done = only(done.but(periods=()), joined, f"that is {when(plan.periods[0])}")
        yield done

    yield from about_things(asked, [marked], step, {marked.start: f"per {marked.unit or 'month'}"})


def in_a_cohort(asked: Asked) -> Iterator[Analysis]:
    """ "Customers who first bought in 2022", "whose last order was before July", "of the 2023 buyers"."""
    marked, period = _first_with_its_date(asked)
    again = asked.mark(Mark.AGAIN, Mark.RETENTION)
    if period is None and again and len(asked.periods) == 2 and not asked.cues(Sign.NOT, Sign.VERSUS):
        period = min(asked.periods, key=lambda each: period_in(each).start or asked.setting.now)
    if period is None or (again and asked.is_a_name(again)):
        return
    joined, is_a_rate = period_in(period), bool(again and again.mark is Mark.RETENTION)

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        date, name = time_of(plan), occasions(plan)[1]
        if date is None or len(plan.periods) > 1 or plan.absent or (marked and not thing.item and not plan.figures):
            return
        member: Predicate | None
        if marked:
            member = during(extreme_date(plan, thing, date, is_last=bool(marked.argument)), joined)
            words = f"the {thing.name}'s {marked.argument or 'first'} {name} was {when(joined)}"
        else:
            member = among(plan, thing.key, rows_of(plan, during(date, joined)))
            words = f"the {thing.name} had {plural(name)} {when(joined)}"
        later = during(date, plan.periods[0]) if plan.periods else None
        if thing.item and plan.has(Sign.COUNT) and not any(figure.item for figure in plan.figures):
            groups = tuple(group for group in plan.groups if group.item is not thing.item)  # "of those, how many"
            plan = plan.but(figures=(thing.count,), groups=groups, subject=None)
        if member is None:
            return
        if later and again and (is_a_rate or plan.has(Sign.SHARE, Sign.RATE)):
            cohort = only(plan.but(periods=()), member, words)
            yield only_or_share(cohort, thing, later, f"there are {plural(name)} {when(plan.periods[0])}", True)
        elif later or not again:
            yield only_or_share(plan, thing, member, words)

    asides = [at for at, norm in enumerate(asked.norms) if norm in _COHORT_WORDS and marked]
    yield from about_things(asked, [marked, period, again, *asides, *asked.cues(Sign.THOSE)], step)


def _first_with_its_date(asked: Asked) -> tuple[Marked | None, Mention | None]:
    """Only a thing's own first counts: "the first order in May" is one row."""
    dated = places(asked.periods)
    for marked in asked.marks(Mark.FIRST):
        is_own = any(0 <= marked.start - own.end <= 1 for own in asked.marks(Mark.OWN)) or any(
            verb.start == marked.end and asked.norms[verb.start].endswith(("ed", "ght"))
            for verb in asked.marks(Mark.BUY)
        )
        period = next((each for each in asked.periods if 0 <= each.span[0] - marked.end < _REACH), None)
        if period and is_own and asked.norms[marked.start - 1] != "the" and dated.isdisjoint(marked.places):
            return marked, period
    return None, None


def retention(asked: Asked) -> Iterator[Analysis]:
    """For each period of joining, the share of its things that were active in each later one."""
    marked, cohort = asked.mark(Mark.RETENTION), asked.mark(Mark.COHORT)
    buckets = asked.cues(Sign.BUCKET)
    if not marked or asked.is_a_name(marked) or not (cohort or _says_joining(asked)) or len(asked.periods) > 1:
        return
    units = [
        cue.meaning.argument
        for cue in buckets
        if isinstance(cue.meaning, Cue) and cue.span[0] not in places(asked.periods)
    ]
    unit = cast(CalendarUnit, next((each for each in units if each not in ("weekday", "hour")), "month"))

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        if time_of(plan) and [figure.counted for figure in plan.figures] in ([()], [thing.group.path]):
            yield plan

    taken = [cohort, *buckets, *asked.cues(Sign.BY, Sign.NEW), *asked.marks(Mark.FIRST), *_says_joining(asked)]
    for first in read_about_things(asked, [marked, *taken], step, {marked.start: "how many"}):
        plan, thing, date = first.plan, thing_of(first.plan), time_of(first.plan)
        if not thing or not date or plan.groups:
            continue
        began = extreme_date(plan, thing, date)
        keys: tuple[Expression, ...] = (Bucket(unit, began), PeriodsApart(Bucket(unit, began), Bucket(unit, date)))
        active = Aggregate("count", thing.key, distinct=True)
        share = percentage(active, Window("max", active, keys[:1]))
        where = rows_of(plan, *(during(began, period) for period in plan.periods))
        query = Query(plan.root, (*keys, active, share), where, keys, order_by=tuple(map(SortKey, keys)))
        joined = f"{unit} of first {occasions(plan)[1]}"
        columns = [(joined, Unit()), (f"{unit}s later", Unit()), (plural(thing.name), Unit()), ("retained", PERCENT)]
        rows = plural(occasions(plan)[1])
        says = f"{plural(thing.name)} by {joined}, and the share of them with {rows} in each later {unit}"
        yield restated(first, query, says, columns)


def _says_joining(asked: Asked) -> list[int]:
    return [
        at for at, norm in enumerate(asked.norms) if norm in ("joining", "joined", "cohort", "cohorts", "acquisition")
    ]
