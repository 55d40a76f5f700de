"""Fit a log-linear model by SGD, so that each question's right choices take its probability."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.ranking.rank import softmax
from core.ranking.trees import Scores


@dataclass(frozen=True)
class Choices:
    """One question's alternatives, as counts of the features in which they differ."""

    names: list[str]
    counts: NDArray[np.int8]  # one row an alternative
    priors: Scores
    merits: Scores  # 0 for a wrong alternative

    @classmethod
    def of(cls, features: Iterable[Iterable[str]], priors: Sequence[float], merits: Sequence[float]) -> Choices:
        places: dict[str, int] = {}
        rows = [[places.setdefault(name, len(places)) for name in row] for row in features]
        counts = np.array(
            [np.bincount(np.array(row, dtype=np.intp), minlength=len(places)) for row in rows], dtype=np.int8
        )
        differing = np.flatnonzero((counts != counts[:1]).any(axis=0))
        names = list(places)
        return cls([names[place] for place in differing], counts[:, differing], np.array(priors), np.array(merits))


class LogLinear:
    def __init__(self, questions: Sequence[Choices], databases: Sequence[object], fewest_databases: int = 2) -> None:
        """A feature must occur on several databases to get a weight, so none is learned for one alone."""
        seen: dict[object, set[str]] = {}
        for choices, database in zip(questions, databases, strict=True):
            seen.setdefault(database, set()).update(choices.names)
        spread = Counter(name for names in seen.values() for name in names)
        self._names = ["", *sorted(name for name, count in spread.items() if count >= fewest_databases)]
        places = {name: place for place, name in enumerate(self._names)}
        self._questions = questions
        self._places = [
            np.array([places.get(name, 0) for name in choices.names], dtype=np.intp) for choices in questions
        ]

    def fit(self, emphasis: Sequence[float], *, epochs: int, rate: float, decay: float) -> Scores:
        """AdaGrad. `emphasis` weighs each question; 0 holds it out."""
        weights, squares = np.zeros(len(self._names)), np.full(len(self._names), 0.5)
        order = [place for place, weight in enumerate(emphasis) if weight and self._questions[place].merits.any()]
        shuffler = random.Random(0)
        for _ in range(epochs):
            shuffler.shuffle(order)
            for place in order:
                choices, places = self._questions[place], self._places[place]
                counts = choices.counts.astype(np.float64)
                scores = choices.priors + counts @ weights[places]
                right = softmax(np.where(choices.merits > 0, scores + np.log(choices.merits + 1e-30), -np.inf))
                gradient = emphasis[place] * (right - softmax(scores)) @ counts - decay * weights[places]
                squares[places] += gradient**2
                weights[places] += rate * gradient / np.sqrt(squares[places])
                weights[0] = 0.0
        return weights

    def scores(self, weights: Scores, place: int) -> Scores:
        return self._questions[place].priors + self._questions[place].counts @ weights[self._places[place]]

    def named(self, weights: Scores) -> dict[str, float]:
        return {
            name: round(weight, 3)
            for name, weight in zip(self._names, weights.tolist(), strict=True)
            if abs(weight) > 0.004
        }
