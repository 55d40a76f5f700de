"""The readings of a question about a change, each showing its two periods or its trend."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from core.answer import Reading
from core.engine.change import sentences
from core.engine.change.reader import Asked
from core.engine.opinion import Option
from core.engine.present import Presenter
from core.synthesis.direct.build import build
from core.synthesis.direct.plan import Plan
from core.synthesis.direct.wording import word


class ChangePresenter(Presenter):
    def readings(self, options: Sequence[Option], confidence: float, asks: bool = True) -> list[tuple[Option, Reading]]:
        """Only the options themselves: a variant made from one could not be explained."""
        first, *others = (each for each in options if isinstance(each, Asked))
        labels, left = self._labels(first, others), 1 - confidence
        found = self._alone(first, "", confidence)
        for option in (each for each in others if found and labels.get(each)):
            chance = min(option.share, found[-1][1].confidence, left)
            found += self._alone(option, labels[option], chance)
            left -= chance
        return found

    def _labels(self, first: Asked, others: Sequence[Asked]) -> dict[Asked, str]:
        """Figures are told apart without their periods."""
        plain: dict[Option, Asked] = {
            _plain(each): each for each in (first, *others) if each is first or not each.label
        }
        found = super().readings(list(plain), 0.0, asks=False)
        labels = {plain[each]: reading.label for each, reading in found if each in plain}
        return {each: each.label or labels.get(each, "") for each in others}

    def _alone(self, asked: Asked, label: str, confidence: float) -> list[tuple[Option, Reading]]:
        found = super().readings([replace(asked, origin=asked.shown)], confidence, asks=False)[:1]
        return [
            (asked, replace(each, explanation=_said(asked), label=label, explains_change=True)) for _, each in found
        ]


def _plain(asked: Asked) -> Option:
    assert asked.inquiry
    plan = asked.inquiry.subject.plan.but(is_balance=False)
    return replace(asked, origin=plan, query=build(plan) or asked.query)


def _said(asked: Asked) -> str:
    assert asked.inquiry and asked.shown
    sides, plain = asked.inquiry.sides, _plain(asked)
    if sides and isinstance(plain.origin, Plan):
        return sentences.compared(word(plain.origin, plain.query).explanation.removesuffix("."), sides)
    return sentences.along_the_trend(
        word(asked.shown, asked.query).explanation.removesuffix("."), asked.inquiry.direction
    )
