"""A yes-or-no question about one named row is answered by showing what it asks about: "is order 12 paid?"."""

from __future__ import annotations

from collections.abc import Iterator

from core.ir.query import Field
from core.ir.walk import walk
from core.linking.cues import Sign
from core.semantics.model import Role
from core.synthesis.direct.plan import Group, Plan
from core.synthesis.direct.steps.groups import name_of
from core.synthesis.direct.steps.rows import pins_a_row

_MOST_COLUMNS = 2


def show_whether(plan: Plan) -> Iterator[Plan]:
    cue = plan.cue(Sign.WHETHER)
    pins = tuple(test for test in plan.tests if pins_a_row(plan, test))
    if cue is None or not pins or plan.figures or plan.groups:
        yield plan
        return
    asked = [
        part for test in plan.tests if test not in pins for part in walk(test.predicate) if isinstance(part, Field)
    ]
    attributes = (plan.setting.model.attributes[column] for column in plan.root.columns)
    statuses = [Field((), each.column) for each in attributes if each.role is Role.CATEGORY and "status" in each.names]
    if fields := list(dict.fromkeys([*statuses[:1], *asked]))[:_MOST_COLUMNS]:
        shown = tuple(Group(name_of(plan, field.column), (field,)) for field in fields)
        yield plan.but("shows whether", using=[cue], tests=pins, shown=shown)
