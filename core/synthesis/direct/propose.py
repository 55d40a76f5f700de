"""From frames to the pool of queries, with every word accounted for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from core.ir.query import Aggregate, Field, Query
from core.ir.walk import paths, walk
from core.linking.cues import Sign
from core.semantics.model import Attribute, Measure, Relationship
from core.synthesis.direct.build import build
from core.synthesis.direct.items import Item
from core.synthesis.direct.plan import Frame, Plan, Proposal, Setting
from core.synthesis.direct.steps import STEPS
from core.synthesis.direct.uses import Use
from core.synthesis.direct.weights import Weights

Step = Callable[[Plan], Iterator[Plan]]

_MOST_FRAMES, _MOST_PLANS, _MOST_QUERIES = 36, 6, 24
_MARGIN = 7.0  # behind the best proposal so far
# A question means the same without these.
_HARMLESS = (
    Sign.WHETHER,
    Sign.FILLER,
    Sign.LIST,
    Sign.WHICH,
    Sign.AND,
    Sign.NOW,
    Sign.EVER,
    Sign.INSTEAD,
    Sign.ONLY,
    Sign.THOSE,
)
_LIGHT = (Sign.SUM, Sign.DISTINCT, Sign.NEW, Sign.OVER, Sign.MUCH)
_ASKING = (Sign.COUNT, Sign.MUCH, Sign.LIST, Sign.WHICH, Sign.WHEN, Sign.SUM, Sign.AVERAGE, Sign.MOST, Sign.SHARE)


def propose(
    frames: Sequence[Frame], setting: Setting, weights: Weights, effort: float = 1.0, steps: Sequence[Step] = STEPS
) -> list[Proposal]:
    """Best first, one for each query. Fitting asks for more `effort`."""
    best: dict[Query, Proposal] = {}
    top = float("-inf")
    for frame in frames[: round(effort * _MOST_FRAMES)]:
        if frame.score < top - effort * _MARGIN:
            break
        for proposal in _proposals(frame, setting, weights, steps):
            top = max(top, proposal.score)
            if proposal.query not in best or proposal.score > best[proposal.query].score:
                best[proposal.query] = proposal
    return sorted(best.values(), key=lambda proposal: -proposal.score)[: round(effort * _MOST_QUERIES)]


def _proposals(frame: Frame, setting: Setting, weights: Weights, steps: Sequence[Step]) -> Iterator[Proposal]:
    plans = [Plan(setting, frame.root, frame.items)]
    for step in steps:
        plans = [further for plan in plans for further in step(plan)]
        if len(plans) > 2 * _MOST_PLANS:
            plans = sorted(plans, key=lambda plan: 2 * len(plan.used) + weights.of(plan.features), reverse=True)[
                : 2 * _MOST_PLANS
            ]
    for plan in plans:
        if query := build(plan):
            ignored, leftovers = _account(plan, query)
            features = (*plan.features, *leftovers, *_outline(plan), *_continuity(plan, frame.earlier))
            yield Proposal(plan, query, features, frame.score + weights.of(features), ignored, frame)


def _account(plan: Plan, query: Query) -> tuple[tuple[Item, ...], list[str]]:
    """The items that the query does not answer to, and the features that say so."""
    ignored, features = [], []
    for item in plan.items:
        if item.use is Use.SKIPPED:
            ignored.append(item)
        elif item in plan.used or item.is_cue(*_HARMLESS):
            continue
        elif item.use is Use.CONTEXT:
            how = _context(plan, query, item)
            features += [f"{how} context", f"{how} context {item.mention.kind}"]
            ignored += [item] * (how == "idle")
        elif item.is_cue(*_LIGHT):
            features += ["unused lightly", f"unused {item.tag}"]
        else:
            features += ["unused", f"unused {item.tag}"]
            ignored.append(item)
    return tuple(ignored), features


def _context(plan: Plan, query: Query, item: Item) -> str:
    """Whether a word that only gives context is borne out by the rest."""
    meaning, following = item.meaning, plan.beside(item, 1)
    if isinstance(meaning, Attribute):
        fields = [part for part in walk(query, subqueries=True) if isinstance(part, Field)]
        return "borne" if any(field.column is meaning.column for field in fields) else "idle"
    if isinstance(meaning, Measure):
        return "verb" if not any(figure.measure is meaning for figure in plan.figures) else "repeated"
    others = [
        other for other in plan.items if other is not item and other.mention.table and other.use is not Use.CONTEXT
    ]
    reached = [*paths(query), *(other.path for other in others)]
    if not any(path[: len(item.path)] == item.path for path in reached):
        return "idle"
    if isinstance(meaning, Relationship):
        return "role"
    return (
        "leading"
        if following and following.mention.table and following.path == item.path
        else "borne"
        if item.path
        else "root"
    )


def _continuity(plan: Plan, earlier: Plan | None) -> Iterator[str]:
    """An edit keeps the choices that it does not speak of."""
    if earlier is None:
        return
    if plan.time and earlier.time and plan.time.column is not earlier.time.column:
        yield "edit changes the time"
    if {test.name for test in plan.defaults} != {test.name for test in earlier.defaults}:
        yield "edit changes the defaults"
    if [figure.name for figure in plan.figures] != [figure.name for figure in earlier.figures]:
        yield "edit changes the figure"


def _outline(plan: Plan) -> Iterator[str]:
    """The kind of answer, against the words that ask for a kind."""
    counts = any(
        isinstance(figure.expression, Aggregate) and figure.expression.function == "count" for figure in plan.figures
    )
    kind = "count" if counts else "amount" if plan.figures else "list"
    kind += " ranked" if plan.limit else " by group" if plan.groups else ""
    asking = [item for item in plan.items if item.is_cue(*_ASKING)]
    yield f"answer {kind}"
    yield from (f"answer {kind} to {item.tag}" for item in asking)
    yield from (f"answer {kind} to '{item.mention.words}'" for item in plan.items[:1])
    if not asking:
        yield f"answer {kind} unasked {'dated' if plan.periods else 'undated'} {'tested' if plan.tests else 'untested'}"
    attributes = plan.setting.model.attributes
    for figure in plan.figures:
        match figure.expression:
            case Aggregate("sum", Field(column=column)) if not attributes[column].adds_up:
                yield "adds what does not add up"
    yield f"tables {min(5, len({step.table for item in plan.items for step in item.path}))}"
