"""Readings in two steps, which come before those in one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from core.engine.opinion import Opinion, Option
from core.synthesis.direct.analysis.result import Analysis
from core.synthesis.direct.plan import Proposal

_MOST_SURE = 0.9  # only the first step's confidence is fitted
_LEFT_TO_OTHERS = 0.2


def in_two_steps(
    analyses: Sequence[Analysis], judge: Callable[[Sequence[Proposal]], Opinion], one_step: Opinion
) -> Opinion:
    """`judge` weighs the first steps as it would weigh questions of their own."""
    judged = judge([each.first for each in analyses])
    shares = {id(option.origin): option for option in judged.options}
    options: list[Option] = [
        replace(shares[id(each.first.plan)], query=each.query, origin=each.plan, wording=each.wording)
        for each in analyses
    ]
    is_first = options[0].share == judged.options[0].share
    confidence = min(_MOST_SURE, judged.confidence) if is_first else min(judged.confidence, options[0].share)
    opinion = Opinion(options, confidence, is_about_the_data=True, features=judged.features, in_two_steps=True)
    return before(opinion, one_step)


def before(opinion: Opinion, other: Opinion) -> Opinion:
    """The other's readings pass over the second step. They stay within reach of votes and buttons."""
    rest = (replace(each, share=_LEFT_TO_OTHERS * each.share, is_partial=True) for each in other.options)
    return replace(opinion, options=[*opinion.options, *rest])
