"""Fit the linear weights and then the confidences, each on what the one before gives on unseen databases."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from core.ranking.direct import DirectModel, outlook
from core.ranking.slot_features import Dense
from core.ranking.trees import Scores, Trees, as_matrix
from core.training.boosting import as_trees, fit_calibrator
from core.training.direct.observe import Contest, Pool
from core.training.examples import FOLDS, Example
from core.training.log_linear import LogLinear
from core.training.stages import Report, emphasis

_FRAME_EMPHASIS = 0.5
_FEWEST_QUESTIONS = 25
_BETTER = re.compile(r"likeness( gap)?|least fit|top share|score an item|agree|\w+ (confidence|support)")
_WORSE = re.compile(r"ignored|entropy|second share|unused|idle context|skip (word|name|number|cue)")

_LEAF = {"roots": [0], "feature": [0], "threshold": [0], "children": [0, 0], "value": [0]}
SILENT = Trees.from_plain({"names": [""], "depth": 0} | _LEAF)
UNFITTED = DirectModel({}, SILENT, SILENT, SILENT)


def fit_linear(pools: Sequence[Pool]) -> tuple[list[dict[str, float]], list[Scores]]:
    """The weights for each fold held out and then for all; and each pool's held-out scores."""
    choices = [*(pool.proposals for pool in pools), *(pool.frames for pool in pools)]
    model = LogLinear(choices, [pool.example.database for pool in pools] * 2)
    folds = [
        model.fit(
            [
                share * emphasis(pool.example) * (pool.example.fold != fold)
                for share in (1, _FRAME_EMPHASIS)
                for pool in pools
            ],
            epochs=6,
            rate=0.15,
            decay=0.004,
        )
        for fold in range(FOLDS + 1)
    ]
    return list(map(model.named, folds)), [model.scores(folds[pool.example.fold], at) for at, pool in enumerate(pools)]


def fit_trees(pools: Sequence[Pool], report: Report) -> list[DirectModel]:
    """For each fold held out, and then for all."""
    linear, held_out = fit_linear(pools)
    # Features that all of a pool share were dropped from its choices, and the confidence needs them back.
    scores = [
        own + sum(linear[pool.example.fold].get(name, 0.0) for name in pool.shared)
        for pool, own in zip(pools, held_out, strict=True)
    ]
    firsts = [outlook(pool.rows, each) for pool, each in zip(pools, scores, strict=True)]
    right = [bool(pool.proposals.merits[each.argmax()]) for pool, each in zip(pools, scores, strict=True)]
    _report(pools, scores, report)
    examples = [pool.example for pool in pools]
    return [
        DirectModel(linear[fold], _calibrator(examples, firsts, right, fold), SILENT, SILENT)
        for fold in range(FOLDS + 1)
    ]


def fit_arbiter(contests: Sequence[Contest], held_out: int = FOLDS) -> tuple[Trees, Trees]:
    def trees(rights: Sequence[bool | None], other: str) -> Trees:
        known = [(contest, right) for contest, right in zip(contests, rights, strict=True) if right is not None]
        examples, rows = [contest.example for contest, _ in known], [contest.evidence for contest, _ in known]
        return _calibrator(examples, rows, [right for _, right in known], held_out, free=other)

    return trees([each.direct for each in contests], "grammar"), trees([each.grammar for each in contests], "direct")


def _names(rows: Sequence[Dense]) -> list[str]:
    spread = Counter(name for row in rows for name in row)
    return sorted(name for name, count in spread.items() if count >= min(_FEWEST_QUESTIONS, len(rows)))


def _directions(names: Sequence[str], free: str = "nothing") -> list[int]:
    """The other way's confidence may speak for or against."""
    return [
        0 if name.startswith(free) else 1 if _BETTER.fullmatch(name) else -1 if _WORSE.fullmatch(name) else 0
        for name in names
    ]


def _calibrator(
    examples: Sequence[Example], rows: Sequence[Dense], right: Sequence[bool], held_out: int, free: str = "nothing"
) -> Trees:
    used = [at for at, example in enumerate(examples) if example.fold != held_out]
    if not used:
        return SILENT
    names = _names([rows[at] for at in used])
    matrix = as_matrix([rows[at] for at in used], {name: place for place, name in enumerate(names)})
    booster = fit_calibrator(
        _directions(names, free), matrix, [right[at] for at in used], [emphasis(examples[at]) for at in used]
    )
    return as_trees(booster, names)


def _report(pools: Sequence[Pool], scores: Sequence[Scores], report: Report) -> None:
    for source in dict.fromkeys(pool.example.source for pool in pools):
        own = [at for at, pool in enumerate(pools) if pool.example.source == source and pool.example.gold]
        if own:
            rights = [pools[at].proposals.merits[np.argsort(-scores[at], kind="stable")] for at in own]
            first, five, anywhere = (100 * np.mean([right[:depth].any() for right in rights]) for depth in (1, 5, None))
            report(
                f"Direct readings held out, {source} ({len(own):,}): "
                f"top-1 {first:.1f}, top-5 {five:.1f}, pool {anywhere:.1f}."
            )
