"""Repeat and one-time customers, new against returning ones, and those who have lapsed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta

from core.ir.query import Compare, Constant, During, Not, Predicate
from core.linking.cues import Sign
from core.sql.english.literals import period as period_name
from core.sql.english.names import plural
from core.synthesis.direct.analysis.asked import Asked
from core.synthesis.direct.analysis.history import bucket_of, extreme_date, time_of
from core.synthesis.direct.analysis.marks import Mark
from core.synthesis.direct.analysis.result import Analysis
from core.synthesis.direct.analysis.things import Thing, about_things, among, occasions, only_or_share, rows_of
from core.synthesis.direct.plan import Plan
from core.synthesis.direct.steps.defaults import narrowed

_LAPSED_AFTER_DAYS = 90


def repeat(asked: Asked) -> Iterator[Analysis]:
    marked = asked.mark(Mark.REPEAT, Mark.ONCE) or (None if asked.periods else asked.mark(Mark.RETURNING))
    if not marked or asked.is_a_name(marked) or len(asked.periods) > 1:
        return
    is_once = marked.mark is Mark.ONCE
    is_an_adjective = asked.norms[marked.start] in ("one", "repeat", "returning", "single")

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        following = (item for item in plan.items if item.mention.span[0] == marked.end)
        if is_an_adjective and is_once and not any(_is_about_people(item.mention.words, thing) for item in following):
            return  # "one-time fees"
        count, name = occasions(plan)
        if (bucket := bucket_of(plan)) and plan.time and not is_once:
            earlier = Compare("<", extreme_date(plan, thing, plan.time), bucket.time)  # type: ignore[arg-type]
            yield only_or_share(plan, thing, earlier, f"the {thing.name} has an earlier {name}")
        elif not plan.bucket:
            having = Compare("=" if is_once else ">", count, Constant(1))
            words = f"the {thing.name} has {f'exactly one {name}' if is_once else f'two or more {plural(name)}'}"
            yield only_or_share(plan, thing, among(plan, thing.key, rows_of(plan, dated=True), having), words)

    yield from about_things(asked, [marked], step)


def _is_about_people(words: str, thing: Thing) -> bool:
    return bool(thing.item and thing.item.mention.words == words) or words.endswith(("er", "ers", "or", "ors"))


def new_or_returning(asked: Asked) -> Iterator[Analysis]:
    marked = asked.mark(Mark.NEW_AND_RETURNING, Mark.NEWCOMER, Mark.RETURNING)
    if not marked or asked.is_a_name(marked) or _names_a_value(asked, marked.start, marked.end):
        return
    # In "who had already bought before 2026", the date only says again what "returning" means.
    restated = [each for each in asked.periods[1:] if marked.start <= each.span[0] <= marked.end]

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        date = time_of(plan)
        if date is None or len(plan.periods) > 1:
            return
        first, name = extreme_date(plan, thing, date), occasions(plan)[1]
        is_new: Predicate = Compare("=", first, date)
        meant = f"it is the {thing.name}'s first {name}"
        if bucket := bucket_of(plan):
            is_new = Compare("=", replace(bucket, time=first), bucket)
            meant = f"the {thing.name}'s first {name} is in that {bucket.unit}"
        elif plan.periods and plan.periods[0].start:
            is_new, meant = During(first, plan.periods[0].start, None), f"the {thing.name}'s first {name} is in it"
            meant = meant.replace("in it", "in the period")
        if marked.mark is Mark.NEWCOMER:
            yield only_or_share(plan, thing, is_new, meant)
        elif marked.mark is Mark.RETURNING:
            yield only_or_share(plan, thing, Not(is_new), f"the {thing.name} has an earlier {name}")
        elif len(plan.figures) == 1:
            whole = plan.figures[0]
            sides = tuple(
                replace(whole, name=f"{whole.name} ({side})", expression=narrowed(whole.expression, test), counted=None)
                for side, test in (("new", is_new), ("returning", Not(is_new)))
            )
            yield plan.but(figures=sides, notes=(*plan.notes, f"New means that {meant}."))

    yield from about_things(asked, [marked, *restated], step)


def _names_a_value(asked: Asked, start: int, end: int) -> bool:
    """A column may say who is new or returning."""
    stored = (each for each in asked.gathered.mentions if each.kind in ("stored", "flag") and each.fit >= 1)
    return any(start <= each.span[0] < end and each.words != "new" for each in stored)


def lapsed(asked: Asked) -> Iterator[Analysis]:
    marked = asked.mark(Mark.LAPSED)
    if not marked or asked.is_read(marked) or asked.is_a_name(marked) or len(asked.periods) > 1:
        return
    today = datetime.combine(asked.setting.now.date(), time())
    period = asked.periods[0].meaning if asked.periods else None
    since = getattr(period, "start", None) or today - timedelta(days=_LAPSED_AFTER_DAYS)
    says_none = asked.norms[marked.end - 1] in ("nothing", "not", "none")
    if period and not says_none:  # "lapsed in May" may be their last order or the end of their grace
        return

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        if (date := time_of(plan)) and not plan.bucket:
            last = extreme_date(plan, thing, date, is_last=True)
            words = f"the {thing.name}'s last {occasions(plan)[1]} was {period_name(None, since)}"
            note = () if period else (f"I took “lapsed” to mean nothing in the last {_LAPSED_AFTER_DAYS} days.",)
            done = plan.but(using=[plan.cue(Sign.NOT)], notes=(*plan.notes, *note))
            yield only_or_share(done, thing, During(last, None, since), words)

    yield from about_things(asked, [marked, *asked.periods], step)
