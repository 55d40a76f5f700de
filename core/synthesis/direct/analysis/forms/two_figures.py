"""Two figures from different tables or dates: side by side, one over the other, or one less the other."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from core.ir.query import Arithmetic, Coalesce, Constant
from core.linking.cues import Sign
from core.semantics.model import Unit
from core.sql.english.names import plural
from core.synthesis.direct.analysis.asked import Asked, places
from core.synthesis.direct.analysis.marks import Mark, Marked
from core.synthesis.direct.analysis.result import PERCENT, Analysis, percentage
from core.synthesis.direct.analysis.sides import Sides, aligned, is_one_figure
from core.synthesis.direct.plan import Proposal
from core.synthesis.direct.steps.figures import plain_name
from core.synthesis.direct.steps.groups import thing_name
from core.synthesis.direct.uses import Use

_READINGS_A_SIDE = 4
_SAME_KIND, _SAME_TABLE, _BORROWS = 3.0, 1.0, 1.5  # added to the scores of two sides
_IN_ONE_STEP = {"values side by side", "periods side by side", "values apart", "two values"}


def two_figures(asked: Asked) -> Iterator[Analysis]:
    shared = _shared(asked)
    marked = next((each for each in asked.marks(Mark.SIDES) if shared.isdisjoint(each.places)), None)
    is_settled = bool(marked and _is_settled(asked, marked))
    if not marked or len(asked.periods) > 1 or asked.is_a_name(marked) or (is_settled and marked.argument != "share"):
        return
    own = [at for at in range(len(asked.norms)) if at not in shared and at not in marked.places]
    left, right = [at for at in own if at < marked.start], [at for at in own if at >= marked.end]
    if not (_names(asked, left) and _names(asked, right)):
        return
    # "Pull requests opened vs merged" lends its first words to the right, "online vs store sales" its last to the left.
    lefts = _readings(
        asked, shared, left, [right[right.index(_names(asked, right)[-1]) :]] * (len(_names(asked, right)) > 1)
    )
    rights = _readings(
        asked, shared, right, [left[: left.index(_names(asked, left)[-1])]] * (left[0] != _names(asked, left)[-1])
    )
    found = [
        (one[0] + other[0] + _likeness(one[1], other[1], marked), sides)
        for one, other in product(lefts, rights)
        if _are_apart(one[1], other[1], marked) and _may_divide(one[1], other[1], asked.norms[marked.start])
        if (sides := aligned(one[1], other[1]))
    ]
    best = max(lefts, key=lambda each: each[0], default=None), max(rights, key=lambda each: each[0], default=None)
    if not best[0] or not best[1] or (is_settled and best[0][1].plan.root is best[1][1].plan.root):
        return
    if not _are_apart(best[0][1], best[1][1], marked):
        return
    for _, sides in sorted(found, key=lambda each: -each[0]):
        yield _joined(sides, marked)


def _is_settled(asked: Asked, marked: Marked) -> bool:
    """A reading in one step that uses every word is kept, unless it sets two tables or dates against each other."""
    plain = asked.plain
    if plain is None:
        return False
    if plain.ignored:
        return marked.argument == "and" and not plain.plan.figures
    plan = plain.plan
    off_the_root = any(step.fans_out for figure in plan.figures if figure.item for step in figure.item.path)
    is_doubtful = off_the_root or (marked.argument in ("", "minus") and len(plan.figures) < 2)
    return not is_doubtful or not _IN_ONE_STEP.isdisjoint(plan.features)


def _shared(asked: Asked) -> set[int]:
    """Periods, the unit of a trend, and a closing breakdown are said once for both."""
    shared = places([*asked.periods, *asked.cues(Sign.BUCKET, Sign.TREND)])
    by = [cue.span[0] for cue in asked.cues(Sign.BY) if cue.span[0] not in shared]
    joiners = [each.start for each in asked.marks(Mark.SIDES)]
    return shared | {at for start in by if joiners and start > min(joiners) for at in range(start, len(asked.norms))}


def _names(asked: Asked, side: list[int]) -> list[int]:
    named = places(each for each in asked.gathered.mentions if each.table)
    return [at for at in side if at in named and asked.gathered.is_content[at]]


def _readings(asked: Asked, shared: set[int], own: list[int], lent: list[list[int]]) -> list[tuple[float, Proposal]]:
    found = []
    for more in ([], *lent):
        others = set(range(len(asked.norms))) - shared - {*own, *more}
        readings = [each for each in asked.read(others) if is_one_figure(each) and not each.ignored][:_READINGS_A_SIDE]
        found += [(each.score + _BORROWS * bool(more), each) for each in readings]
    return found


def _are_apart(one: Proposal, other: Proposal, marked: Marked) -> bool:
    """Two kinds of the same rows, side by side, are a breakdown."""
    if one.plan.root is not other.plan.root or one.plan.time != other.plan.time:
        return True
    return marked.argument in ("share", "minus", "ratio") and one.query.where != other.query.where


def _may_divide(top: Proposal, bottom: Proposal, word: str) -> bool:
    """ "Per" mostly starts a breakdown. It divides only by a count of another table's rows in the same period."""
    is_a_count = bottom.plan.figures[0].counted == () and bottom.plan.root is not top.plan.root
    is_related = any(
        path and not any(step.fans_out for step in path)
        for _, path in top.plan.setting.routes.start_at(top.plan.root).get(bottom.plan.root, ())
    )
    return word != "per" or (is_a_count and not is_related)


def _likeness(one: Proposal, other: Proposal, marked: Marked) -> float:
    first, second = one.plan.figures[0], other.plan.figures[0]
    is_alike = (first.unit.money, first.counted is None) == (second.unit.money, second.counted is None)
    same_rows = one.plan.root is other.plan.root and one.plan.time != other.plan.time
    return _SAME_KIND * (is_alike and marked.argument != "ratio") + _SAME_TABLE * same_rows


def side_name(reading: Proposal, other: Proposal) -> str:
    plan, figure = reading.plan, reading.plan.figures[0]
    theirs = {item.mention.span for item in other.plan.items}
    own = [
        item.mention.words
        for item in plan.items
        if (item.use in (Use.TEST, Use.TIME) or item.is_cue(Sign.NEW)) and item.mention.span not in theirs
    ]
    name, table = plain_name(figure) if figure.name.startswith("total") else figure.name, thing_name(plan, ())
    if figure.name == other.plan.figures[0].name and plan.root is not other.plan.root:
        name = f"{name} of {plural(table)}"
    return f"{name} ({', '.join(own)})" if own else name


def _joined(sides: Sides, marked: Marked) -> Analysis:
    one, other = sides.readings
    names, units = (
        (side_name(one, other), side_name(other, one)),
        [each.plan.figures[0].unit for each in sides.readings],
    )
    columns, (top, bottom) = list(zip(names, units, strict=True)), sides.values
    if marked.argument == "share":
        says = f"{names[0]} as a percentage of {names[1]}"
        return sides.analysis([top, bottom, percentage(top, bottom)], says, [*columns, ("percentage", PERCENT)])
    if marked.argument == "ratio":
        unit = Unit() if units[1].money else units[0]
        says = f"{names[0]} divided by {names[1]}"
        return sides.analysis([top, bottom, Arithmetic("/", top, bottom)], says, [*columns, ("ratio", unit)])
    if marked.argument == "minus":
        less = Arithmetic("-", Coalesce((top, Constant(0))), Coalesce((bottom, Constant(0))))
        return sides.analysis([top, bottom, less], f"{names[0]} less {names[1]}", [*columns, ("difference", units[0])])
    return sides.analysis([top, bottom], f"{names[0]} and {names[1]}", columns)
