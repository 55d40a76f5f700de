"""Where readings split on one point: its sides, and the side that the team has chosen before."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from core.answer import Vote
from core.engine.alternates.differences import MINOR, Difference
from core.engine.alternates.facets import Aspect
from core.engine.alternates.offer import Alternate, Offer
from core.engine.opinion import Links, Opinion, Option
from core.semantics.model import SemanticModel
from core.synthesis.direct.plan import Plan
from core.synthesis.direct.uses import Use

_MARK = "?"  # starts the words of a link that names a point
_WORTH_ASKING = (Aspect.FIGURE, Aspect.GROUPS, Aspect.DATE, Aspect.PERIOD, Aspect.CONDITIONS)
_LEAST_SHARE, _LEAST_OF_THE_BEST = 0.1, 0.2  # of a rival, outright and beside the best reading
_MOST_RIVALS = 2
_MOST_CONFIDENCE = 0.9
_LONGEST_SIDE = 60


class Rival(NamedTuple):
    option: Option
    split: Difference
    point: str  # the same in every question that splits there


class Side(NamedTuple):
    words: str
    links: Links  # a vote for the reading carries these


def rivals(offer: Offer, alternates: Sequence[Alternate], confidence: float) -> list[Rival]:
    """The likely alternates that differ from the best reading on one and the same point."""
    best = offer.best.option
    if best.is_partial or best.lacks_a_value:
        return []
    found: list[Rival] = []
    for option, all_differences, _ in alternates[:_MOST_RIVALS]:
        split, *others = [each for each in all_differences if each.aspect not in MINOR] or all_differences
        is_likely = min(option.share, 1 - confidence) >= max(_LEAST_SHARE, _LEAST_OF_THE_BEST * confidence)
        is_the_same_point = not found or found[0].split.ours == split.ours
        if others or not (is_likely and is_the_same_point and _is_worth_asking(split)) or option.ignored_words():
            break
        found.append(Rival(option, split, _point(offer, split)))
    return found if found and not best.ignored_words() else []


def sides(best: Option, found: Sequence[Rival]) -> dict[Option, Side]:
    if not found:
        return {}
    ours = Side(found[0].split.ours, tuple((each.point, each.split.ours) for each in found))
    return {best: ours} | {each.option: Side(each.split.theirs, ((each.point, each.split.theirs),)) for each in found}


def with_choices(opinion: Opinion, model: SemanticModel, words: Sequence[str], votes: Sequence[Vote]) -> Opinion:
    """A point that the team has settled is not asked about again. What a question says outright does not split."""
    balance: Counter[tuple[str, str]] = Counter()
    for vote in votes:
        balance.update({link: 1 if vote.right else -1 for link in vote.links if link[0].startswith(_MARK)})
    if not balance or len(opinion.options) < 2 or opinion.confirmed:
        return opinion
    best, *others = opinion.options
    offer = Offer(best, model, words)
    found = rivals(offer, list(islice(offer.alternates(others), _MOST_RIVALS)), opinion.confidence)
    support = {option: sum(balance[link] for link in side.links) for option, side in sides(best, found).items()}
    ranked = sorted(support, key=lambda option: -support[option])
    if not ranked or support[ranked[0]] <= max(0, support[ranked[1]]):
        return opinion
    note = f"I went {_going(sides(best, found)[ranked[0]].words)}, as your team chose before."
    chosen = replace(ranked[0], notes=(*ranked[0].notes, note), share=sum(each.share for each in ranked))
    confidence = min(_MOST_CONFIDENCE, opinion.confidence + sum(each.option.share for each in found))
    options = [chosen, *(each for each in opinion.options if each is not ranked[0])]
    return replace(opinion, options=options, confidence=confidence, is_settled=True)


def on_the_same_date(opinion: Opinion, earlier: Plan | None) -> Opinion:
    """A next turn that brings no date, event or figure of its own keeps the date that was chosen."""
    best = opinion.options[0] if opinion.options else None
    plan = best.origin if best and best.is_follow_up else None
    if not (best and earlier and earlier.time and isinstance(plan, Plan) and plan.time) or plan.time == earlier.time:
        return opinion
    if _what_sets_the_date(plan) != _what_sets_the_date(earlier):
        return opinion
    for option in opinion.options:
        if isinstance(option.origin, Plan) and (option.origin.items, option.origin.time) == (plan.items, earlier.time):
            return replace(opinion, options=[option, *(each for each in opinion.options if each is not option)])
    return opinion


def _what_sets_the_date(plan: Plan) -> object:
    named = {item.mention.words for item in plan.items if item.use is Use.TIME}
    return plan.root, named, [each.name for each in plan.figures], {test.time for test in plan.tests} - {None}


def _is_worth_asking(split: Difference) -> bool:
    """One more figure, or one fewer, is no choice between two meanings."""
    fits = all(0 < len(side) <= _LONGEST_SIDE for side in (split.ours, split.theirs))
    return fits and split.aspect in _WORTH_ASKING and (split.aspect is not Aspect.FIGURE or bool(split.replaces))


def _going(side: str) -> str:
    return side if side.startswith("by ") else f"with “{side}”"


def _point(offer: Offer, split: Difference) -> str:
    """Which date to go by, or which rows count, depends on what is measured."""
    about = (Aspect.FIGURE, Aspect.SHOWN) if split.aspect in (Aspect.DATE, Aspect.CONDITIONS) else ()
    figures = sorted(each.identity for each in offer.best.all if each.aspect in about)
    return _MARK + " | ".join([*figures, *sorted((split.ours, split.theirs))])
