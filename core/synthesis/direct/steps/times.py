"""Which date a period or a trend is about, and whether a figure is taken on the last such date."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from itertools import takewhile
from typing import cast

from core.ir.query import Bucket, CalendarUnit, Elapsed, Expression, Field, Missing, Not, SortKey
from core.ir.schema import Kind
from core.ir.sketch import Period
from core.ir.walk import walk
from core.linking.cues import Sign
from core.semantics.model import EntityKind, Measure, Segment, Source
from core.synthesis.direct.items import Item
from core.synthesis.direct.plan import Group, Plan, Test, argument_of, at
from core.synthesis.direct.steps.conditions import denial_of, neighbours
from core.synthesis.direct.steps.durations import own_times, time_of
from core.synthesis.direct.timing import during
from core.synthesis.direct.uses import Use

_MOST_OTHERS = 2


def choose_time(plan: Plan) -> Iterator[Plan]:
    periods = plan.unused(Use.PERIOD)
    bucket = plan.cue(Sign.BUCKET) or plan.cue(Sign.TREND) or _change_by_unit(plan, periods)
    bucket = bucket if plan.figures else None
    needs_time = periods or bucket or plan.cue(Sign.FIRST, Sign.LAST, Sign.WHEN)
    measures = [figure.measure for figure in plan.figures if figure.measure]
    is_only_current = any(each.is_current for each in measures) and not plan.unused(Use.TIME)
    if is_only_current:  # what it was at another time is not known
        today = [item for item in periods if _holds_now(item, plan)] if not bucket else []
        yield from _balances(plan.but(using=today))
    elif not needs_time and (series := _by_offset(plan, measures)):
        yield from _balances(series)
    elif not needs_time:
        yield from _balances(_events_happened(plan.but(using=[plan.cue(Sign.NEW)] * bool(plan.tests))))
    else:
        yield from _timed(plan, periods, bucket)


def _by_offset(plan: Plan, measures: list[Measure]) -> Plan | None:
    """A change on the month before has a value only for a month, so each is listed."""
    unit = next((part.offset.unit for measure in measures for part in measure.parts if part.offset), None)
    time = unit and (measures[0].time or plan.entity().time)
    if not unit or not time:
        return None
    group = Group(unit, (Bucket(unit, time),))
    return plan.but(time=time, bucket=group, groups=(group, *plan.groups), order=(SortKey(group.shown[0]),))


def _change_by_unit(plan: Plan, periods: list[Item]) -> Item | None:
    """ "Month over month" asks for a trend, unless it is said of one such month."""
    cue = plan.cue(Sign.CHANGE)
    is_of_one = any(isinstance(item.meaning, Period) and item.meaning.unit == argument_of(cue) for item in periods)
    is_yearly = argument_of(cue) == "year" and periods
    return cue if argument_of(cue) and not is_of_one and not is_yearly else None


def _holds_now(item: Item, plan: Plan) -> bool:
    period, now = item.meaning, plan.setting.now
    return (
        isinstance(period, Period) and not period.cycle and (period.start or now) <= now < (period.end or datetime.max)
    )


def _timed(plan: Plan, periods: list[Item], bucket: Item | None) -> Iterator[Plan]:
    for how, time, item in _times(plan, periods):
        features = (f"time {how}", f"time {how} of {plan.entity().concept}", *_about(time, periods, plan))
        timed = plan.but(*features, using=[item, *periods, plan.cue(Sign.NEW)], time=time)
        timed = _with_periods(timed.but(using=_leading(plan, item)), periods, item)
        if time.column.kind is Kind.TIME and (bucketed := _bucketed(timed, bucket)):
            yield from _balances(_events_happened(bucketed))
            if (
                (periods or bucket) and how == "test" and time != plan.entity().time
            ):  # trials in May may have ended since
                rest = tuple(test for test in bucketed.tests if test.time != time or test.negated)
                yield _events_happened(bucketed.but("event alone", tests=rest))


def _leading(plan: Plan, item: Item | None) -> list[Item]:
    """The words of "by the date of" before a named date."""
    before = reversed(plan.items[: plan.place(item)]) if item else ()
    return (
        list(takewhile(lambda each: each.is_cue(Sign.BY, Sign.WHEN, Sign.THOSE, Sign.FILLER), before))
        if plan.figures
        else []
    )


def _times(plan: Plan, periods: list[Item]) -> Iterator[tuple[str, Field, Item | None]]:
    named = plan.unused(Use.TIME)
    for item in plan.nearest(periods[0], named) if periods else named:
        yield "named", time_of(item), item
        if not (plan.has(Sign.RATE, Sign.SHARE) and time_of(item).column.null_share):  # "activation rate by month"
            return
        break
    measures = [figure.measure for figure in plan.figures if figure.measure]
    measures += [item.meaning for item in plan.items if isinstance(item.meaning, Measure)]
    own = next((measure for measure in measures if measure.time), None)
    if own and own.time and own.basis.source > Source.PACK:
        yield "measure", own.time, None
        return
    stated = [test.time for test in plan.tests if _has_a_stated_time(test)]
    if stated and stated[0] and not (own and own.time) and not plan.cue(Sign.NEW):
        yield "test", stated[0], None
        return
    new, thing = plan.cue(Sign.NEW), plan.thing
    found: list[tuple[str, Field | None]] = [
        ("new", plan.entity().events.get("create") if new else None),
        *(("test", test.time) for test in plan.tests),
        ("measure", own.time if own else None),
        *(("duration", _end_of(figure.expression)) for figure in plan.figures),
        ("default", plan.entity().time),
        ("thing", at(thing, time) if thing and new and (time := plan.entity(thing).time) else None),
    ]
    times = {time: how for how, time in reversed(found) if time}
    others = [time for time in own_times(plan) if time not in times][:_MOST_OTHERS]
    yield from ((how, time, None) for time, how in times.items())
    yield from (("other", time, None) for time in others)


def _has_a_stated_time(test: Test) -> bool:
    segment = test.item.meaning if test.item and not test.negated else None
    return isinstance(segment, Segment) and segment.time is not None and segment.basis.source >= Source.PACK


def _end_of(expression: Expression) -> Field | None:
    ends = (part.end for part in walk(expression) if isinstance(part, Elapsed))
    return next((end for end in ends if isinstance(end, Field)), None)


def _about(time: Field, periods: list[Item], plan: Plan) -> Iterator[str]:
    if time == plan.entity().time:
        yield "time is the default"
    if any(test.time and test.time != time for test in plan.tests):
        yield "time is not the test's"
    yield from (f"time of '{verb}'" for verb, own in plan.entity().events.items() if own == time)
    start = periods[0].meaning.start if periods and isinstance(periods[0].meaning, Period) else None
    if start and start > plan.setting.now:
        reaches = str(time.column.maximum) > str(plan.setting.now)
        yield "time reaches ahead" if reaches else "time lies behind"


def _with_periods(plan: Plan, items: list[Item], event: Item | None) -> Plan:
    """A second event with a period of its own is a further condition."""
    periods = []
    for item in items:
        assert isinstance(item.meaning, Period) and plan.time
        before = neighbours(plan, item)[0]
        if (
            len(items) > 1
            and before in plan.unused(Use.TIME)
            and before
            and (test := during(time_of(before), item.meaning))
        ):
            plan = plan.but("second time", using=[before], tests=(*plan.tests, Test(test, item)))
        else:
            periods.append(item.meaning)
    denial = denial_of(plan, event) if event else None
    if event and (denial or event.mention.negated) and len(periods) == 1 and not plan.thing and plan.time:
        inside = during(plan.time, periods[0])
        tests = (Test(Not(inside), event, negated=True),) if inside else ()
        return plan.but("not in the period", using=[denial], tests=(*plan.tests, *tests))
    return plan.but(periods=tuple(periods))


def _bucketed(plan: Plan, cue: Item | None) -> Plan | None:
    if cue is None:
        return plan
    assert plan.time
    unit = argument_of(cue) or _usual_unit(plan)
    if unit == "hour" and not plan.time.column.has_time_of_day:
        return None
    group = Group(unit, (Bucket(cast(CalendarUnit, unit), plan.time),), item=cue)
    before = neighbours(plan, cue)[0]
    same = [
        item
        for item in plan.items
        if item.is_cue(Sign.TREND) or (item.is_cue(Sign.BUCKET) and argument_of(item) == unit)
    ]
    using = [*same, before if before and before.is_cue(Sign.BY, Sign.PER) else None]
    order = (SortKey(group.shown[0]),)
    return plan.but(f"bucket {unit}", using=using, bucket=group, groups=(group, *plan.groups), order=order)


def _usual_unit(plan: Plan) -> str:
    period = plan.periods[0] if plan.periods else None
    days = ((period.end or plan.setting.now) - period.start).days if period and period.start else 365
    return "day" if days <= 31 else "week" if days < 90 else "month"


def _events_happened(plan: Plan) -> Plan:
    """An event that dates nothing says that it took place: "shipped orders"."""
    for item in plan.unused(Use.TIME):
        time, denial = time_of(item), denial_of(plan, item)
        is_denied = item.mention.negated or bool(denial)
        if time.column.null_share or time.column.placeholders:
            test = Test(Missing(time) if is_denied else Not(Missing(time)), item, negated=is_denied)
            plan = plan.but("event happened", using=[item, denial], tests=(*plan.tests, test))
        elif not item.mention.negated:
            plan = plan.but("event idle", using=[item])
    return plan


def _balances(plan: Plan) -> Iterator[Plan]:
    entity = plan.entity()
    measures = [figure.measure for figure in plan.figures if figure.measure]
    stated = next((m.time for m in measures if m.is_balance and m.basis.source >= Source.PACK), None)
    fields = (part for figure in plan.figures for part in walk(figure.expression) if isinstance(part, Field))
    levels = any(plan.setting.model.attributes[field.column].is_balance for field in fields)
    balance = levels or any(measure.is_balance for measure in measures)
    date = stated or (entity.time if entity.kind in (EntityKind.SNAPSHOT, EntityKind.REPORT) else None)
    if date is None or plan.time not in (None, date):
        yield plan.but(*["balance of a period"] * bool(balance and plan.time))
        return
    kind = f"{entity.kind.value} {'balance' if balance else 'figure' if plan.figures else 'rows'}"
    features = (kind, f"{kind} {'in a period' if plan.periods else 'now' if plan.has(Sign.NOW) else 'undated'}")
    words = [f"'{word}'" for figure in plan.figures for word in figure.name.split()]
    is_averaged = any(figure.name.startswith("average") for figure in plan.figures)
    yield plan.but(*(f"last date {each}" for each in (*features, *words)), time=date, is_balance=True)
    if not balance or (is_averaged and plan.periods):
        yield plan.but(
            *["over time"] * (entity.kind is EntityKind.SNAPSHOT),
            *(f"all dates {each}" for each in (*features, *words)),
        )
