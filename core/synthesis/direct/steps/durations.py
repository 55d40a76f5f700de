"""The time between two of a row's dates: "days from order to delivery"."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

from core.ir.query import Aggregate, Constant, Elapsed, Field
from core.linking.cues import Sign
from core.linking.mentions import Event
from core.semantics.model import Attribute, Role, Unit
from core.synthesis.direct.items import Item
from core.synthesis.direct.plan import Figure, Plan, at
from core.synthesis.direct.steps.groups import name_of
from core.synthesis.direct.uses import Use

_BEGINNINGS = ("create", "start", "open")
_MOST_GUESSES = 2


def time_of(item: Item) -> Field:
    if isinstance(item.meaning, Event):
        return at(item.path, item.meaning.time)
    assert isinstance(item.meaning, Attribute)
    return Field(item.path, item.meaning.column)


def own_times(plan: Plan) -> list[Field]:
    """The root's dates, the most prominent first."""
    attributes = (plan.setting.model.attributes[column] for column in plan.root.columns)
    times = sorted((each for each in attributes if each.role is Role.TIME), key=lambda each: -each.prominence)
    return [Field((), each.column) for each in times]


def durations(plan: Plan) -> Iterator[tuple[Plan, Figure]]:
    entity, items = plan.entity(), [item for item in plan.unused(Use.TIME) if not item.mention.negated]
    named = list(dict.fromkeys([*map(time_of, items), *(test.time for test in plan.tests if test.time)]))
    usual = list(dict.fromkeys(filter(None, [*map(entity.events.get, _BEGINNINGS), entity.time])))
    pairs: list[tuple[str, Field, Field | None]] = []
    if len(named) > 1:
        pairs.append(("both named", named[0], named[1]))
    pairs += [("end named", start, end) for end in named[:2] for start in usual]
    pairs += [("until now", start, None) for start in (named or usual)[:1]]
    ends = [time for time in own_times(plan) if time not in usual][:_MOST_GUESSES]
    pairs += [("neither named", start, end) for start in usual[:1] for end in ends if not named]
    for how, start, end in pairs:
        if start != end:
            first, last = (end, start) if end and _is_later(start, end) else (start, end)
            using = [item for item in items if time_of(item) in (start, end)]
            cues = [item for item in plan.items if item.is_cue(Sign.OVER)]
            yield plan.but(f"duration {how}", using=[*using, *cues], time=None), _figure(plan, first, last)


def _is_later(one: Field, other: Field) -> bool:
    """Judged by the earliest of each, as the catalog has no more."""
    first, second = one.column.minimum, other.column.minimum
    if not (isinstance(first, datetime) and isinstance(second, datetime)):
        return False
    return first.replace(tzinfo=None) > second.replace(tzinfo=None) and one.column.null_share > other.column.null_share


def _figure(plan: Plan, start: Field, end: Field | None) -> Figure:
    name = f"average time from {name_of(plan, start.column)} to {name_of(plan, end.column) if end else 'now'}"
    return Figure(
        name, Aggregate("avg", Elapsed("day", start, end or Constant(plan.setting.now))), Unit(duration="day")
    )
