"""Things with no row of the root, with none in a later period, or whose first row falls in the period."""

from __future__ import annotations

from collections.abc import Iterator

from core.ir.query import Aggregate, Compare, Constant
from core.linking.cues import Sign
from core.synthesis.direct.plan import Plan, Test


def find_absence(plan: Plan) -> Iterator[Plan]:
    denial, thing = plan.cue(Sign.NOT), plan.thing
    is_about_things = thing and all(figure.counted == thing for figure in plan.figures)
    if denial and is_about_things and len(plan.periods) <= 2 and not plan.having and not plan.bucket:
        yield plan.but("absent", f"absent in {len(plan.periods)} periods", using=[denial], absent=True)
        return
    first = plan.cue(Sign.FIRST) or next(
        (item for item in plan.items if item.is_cue(Sign.NEW) and item.mention.words == "new"), None
    )
    if first and is_about_things and plan.time and len(plan.periods) == 1 and not plan.bucket:
        earliest, period = Aggregate("min", plan.time), plan.periods[0]
        bounds = [Compare(">=", earliest, Constant(period.start))] if period.start else []
        bounds += [Compare("<", earliest, Constant(period.end))] if period.end else []
        having = tuple(Test(bound, first) for bound in bounds)
        yield plan.but(
            "first in the period",
            f"first by '{first.mention.words}'",
            using=[first],
            having=(*plan.having, *having),
            periods=(),
        )
    yield plan
