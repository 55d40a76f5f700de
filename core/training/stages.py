"""Fit the ranker and the confidence on labelled pools, in folds split by database."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from lightgbm import Booster

from core.ranking.rank import CORRECTIONS, outlook
from core.ranking.trees import Scores, Trees, as_matrix
from core.training.boosting import Matrix, as_trees, direction, fit_calibrator, fit_ranker, ranker_features, ranker_rows
from core.training.examples import FOLDS, Example
from core.training.log_linear import LogLinear
from core.training.observe import Observation

Report = Callable[[str], None]

_EMPHASIS = {"train": 1.0, "reworded": 0.6, "practice": 2.0, "elsewhere": 1.0, "company": 2.0}


def emphasis(example: Example) -> float:
    return _EMPHASIS[example.source]


def fit_ranking(observations: Sequence[Observation], report: Report) -> tuple[dict[str, float], Trees, Trees, Trees]:
    linear, names, pools = fit_linear(observations)
    held_out = cross_validate(observations, names, pools)
    report_accuracy(observations, held_out, report)
    ranker = _ranker(observations, names, pools, FOLDS)
    return linear, as_trees(ranker, names), *fit_confidence(observations, names, pools, held_out)


def fit_linear(observations: Sequence[Observation]) -> tuple[dict[str, float], list[str], list[Matrix]]:
    """The sparse weights, and the trees' input, which holds each pool's held-out linear scores."""
    examples = [found.example for found in observations]
    model = LogLinear([found.candidates for found in observations], [example.database for example in examples], 3)
    folds = [
        model.fit([emphasis(e) * (e.fold != fold) for e in examples], epochs=5, rate=0.05, decay=0.02)
        for fold in range(FOLDS + 1)
    ]
    names = ranker_features(observations)
    places = {name: place for place, name in enumerate(names)}
    pools = [
        ranker_rows(found, model.scores(folds[found.example.fold], place), places)
        for place, found in enumerate(observations)
    ]
    return model.named(folds[FOLDS]), names, pools


def _ranker(observations: Sequence[Observation], names: list[str], pools: Sequence[Matrix], held_out: int) -> Booster:
    used = [
        place
        for place, found in enumerate(observations)
        if found.example.fold != held_out and found.candidates.merits.any()
    ]
    return fit_ranker(
        list(map(direction, names)),
        [pools[at] for at in used],
        [observations[at].candidates.merits for at in used],
        [emphasis(observations[at].example) for at in used],
    )


def cross_validate(observations: Sequence[Observation], names: list[str], pools: Sequence[Matrix]) -> list[Scores]:
    scores: dict[int, Scores] = {}
    for fold in range(FOLDS):
        places = [place for place, found in enumerate(observations) if found.example.fold == fold]
        if places:
            rows = np.concatenate([pools[at] for at in places])
            predicted = np.asarray(_ranker(observations, names, pools, fold).predict(rows))
            predicted += rows @ np.array([CORRECTIONS.get(name, 0.0) for name in names])
            scores |= zip(places, np.split(predicted, np.cumsum([len(pools[at]) for at in places])), strict=False)
    return [scores[place] for place in range(len(observations))]


def report_accuracy(observations: Sequence[Observation], scores: Sequence[Scores], report: Report) -> None:
    for source in ("train", "reworded", "practice"):
        rights = [
            found.candidates.merits[np.argsort(-score, kind="stable")]
            for found, score in zip(observations, scores, strict=True)
            if found.example.source == source and found.example.gold
        ]
        if rights:
            first, five, anywhere = (100 * np.mean([right[:depth].any() for right in rights]) for depth in (1, 5, None))
            report(f"Held out, {source} ({len(rights):,}): top-1 {first:.1f}, top-5 {five:.1f}, pool {anywhere:.1f}.")


def fit_confidence(
    observations: Sequence[Observation], names: list[str], pools: Sequence[Matrix], scores: Sequence[Scores]
) -> tuple[Trees, Trees]:
    extras = [
        outlook(score, found.kinships) | found.question for found, score in zip(observations, scores, strict=True)
    ]
    extra_names = list(extras[0])
    firsts = np.array([pool[score.argmax()] for pool, score in zip(pools, scores, strict=True)])
    rows = np.hstack([firsts, as_matrix(extras, {name: place for place, name in enumerate(extra_names)})])
    right = [bool(found.candidates.merits[score.argmax()]) for found, score in zip(observations, scores, strict=True)]
    answerable = [bool(found.example.gold) for found in observations]
    # Few of the training questions have no answer; many real ones do not.
    weights = [emphasis(found.example) * (1 if found.example.gold else 3) for found in observations]
    confidence, can_answer = (
        as_trees(fit_calibrator(list(map(direction, names + extra_names)), rows, truths, weights), names + extra_names)
        for truths in (right, answerable)
    )
    return confidence, can_answer
