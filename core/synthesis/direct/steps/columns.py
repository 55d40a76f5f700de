"""One column against another: "over budget", "shipped after the due date"."""

from __future__ import annotations

from collections.abc import Iterator

from core.ir.query import Compare, Field
from core.linking.cues import Sign
from core.linking.mentions import Event
from core.semantics.model import Attribute, Role
from core.synthesis.direct.items import Item
from core.synthesis.direct.plan import Plan, Test
from core.synthesis.direct.steps.conditions import neighbours
from core.synthesis.direct.steps.durations import time_of
from core.synthesis.direct.uses import Use

_MOST_GUESSES = 2


def compare_columns(plan: Plan) -> Iterator[Plan]:
    cue = plan.cue(Sign.ABOVE, Sign.BELOW)
    if cue is None:
        yield plan
        return
    before, after = neighbours(plan, cue)
    right, left = _column(after), _column(before)
    if right is None or (left and left.column.kind is not right.column.kind):
        return
    for field in [left] if left else _like(plan, right):
        test = Test(Compare(">" if cue.is_cue(Sign.ABOVE) else "<", field, right), after)
        feature = "two columns" if left else "column against the usual"
        yield plan.but(feature, using=[cue, after, before if left else None], tests=(*plan.tests, test))


def _column(item: Item | None) -> Field | None:
    if item is None or item.use not in (Use.TEST, Use.TIME):
        return None
    is_comparable = isinstance(item.meaning, Attribute) and item.meaning.role in (Role.QUANTITY, Role.TIME)
    return time_of(item) if is_comparable or isinstance(item.meaning, Event) else None


def _like(plan: Plan, bound: Field) -> list[Field]:
    """The root's figures in the same unit, first those that share a word with the bound."""
    attributes = plan.setting.model.attributes
    limit = attributes[bound.column]
    words = {word for name in limit.names for word in name.split()}
    alike = [
        each
        for each in map(attributes.__getitem__, plan.root.columns)
        if each is not limit and each.role is limit.role is Role.QUANTITY and each.unit == limit.unit
    ]
    alike.sort(
        key=lambda each: (words.isdisjoint(word for name in each.names for word in name.split()), -each.prominence)
    )
    return [Field((), each.column) for each in alike[:_MOST_GUESSES]]
