"""Fit the ranker's and the calibrators' trees with LightGBM."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import lightgbm
import numpy as np
from numpy.typing import NDArray

from core.ranking.rank import RELATIVE, shortfall
from core.ranking.trees import Scores, Trees
from core.training.observe import Observation

Matrix = NDArray[np.float32]

_REPEATABLE = {"deterministic": True, "force_col_wise": True, "seed": 0, "verbosity": -1, "num_threads": 2}
_RANKER = {
    "learning_rate": 0.1,
    "num_leaves": 40,
    "max_depth": 8,
    "min_data_in_leaf": 60,
    "feature_fraction": 0.3,
    "lambda_l2": 20,
    "max_bin": 63,
    "min_sum_hessian_in_leaf": 2,
}
_CALIBRATOR = {
    "objective": "binary",
    "learning_rate": 0.04,
    "num_leaves": 12,
    "max_depth": 5,
    "min_data_in_leaf": 30,
    "feature_fraction": 0.35,
    "lambda_l2": 10,
}
_RANKER_ROUNDS, _CALIBRATOR_ROUNDS = 260, 260
_FEWEST_QUESTIONS = 10
_BETTER = re.compile(
    r"(linear|promise|support|parse|best_parse|paper_score|log_score|root_score|score|hint|regret|log regret|evidence"
    r"|least explained|mean explained|join confidence|least named table)( gap)?"
    r"|top share|kin share|top score|mean known|least known noun"
)
_WORSE = re.compile(
    r"(lost|most lost|unexplained|skipped|stored value as skipped|parse_rank|completion_rank|names apart|echoed"
    r"|counts the pinned|staging|broken names|drops a condition|dead ends|named column unused|named table unused)( .*)?"
    r"|entropy|unknown nouns|unknown words|wrong kind of answer|filter names another thing"
)


def direction(feature: str) -> int:
    """1 or -1 where more of a feature can only be better or worse. This keeps the trees from learning accidents."""
    return 1 if _BETTER.fullmatch(feature) else -1 if _WORSE.fullmatch(feature) else 0


def ranker_features(observations: Sequence[Observation]) -> list[str]:
    spread = Counter(name for observation in observations for name in observation.dense_names)
    common = {name for name, count in spread.items() if count >= min(_FEWEST_QUESTIONS, len(observations))}
    return sorted(common | set(RELATIVE) | {f"{name} gap" for name in RELATIVE})


def ranker_rows(observation: Observation, linear: Scores, places: dict[str, int]) -> Matrix:
    rows = np.zeros((len(linear), len(places)), dtype=np.float32)
    known = [place for place, name in enumerate(observation.dense_names) if name in places]
    rows[:, [places[observation.dense_names[place]] for place in known]] = observation.dense[:, known]
    rows[:, places["linear"]] = linear
    for name in RELATIVE:
        rows[:, places[f"{name} gap"]] = shortfall(name, rows[:, places[name]].astype(np.float64))
    return rows


def fit_ranker(
    directions: list[int],
    pools: Sequence[Matrix],
    merits: Sequence[Scores],
    emphasis: Sequence[float],
) -> lightgbm.Booster:
    """Maximises the probability that a softmax over each pool gives to its right candidates."""
    sizes = np.array([len(pool) for pool in pools])
    starts = np.concatenate([[0], np.cumsum(sizes)[:-1]])
    merit, weight = np.concatenate(merits), np.repeat(emphasis, sizes)
    bonus = np.log(merit + 1e-300)

    def shares(scores: Scores) -> Scores:
        raised = np.exp(scores - np.repeat(np.maximum.reduceat(scores, starts), sizes))
        return raised / np.repeat(np.add.reduceat(raised, starts), sizes)  # type: ignore[no-any-return]

    def objective(scores: Scores, _data: object) -> tuple[Scores, Scores]:
        believed = shares(scores)
        return weight * (believed - shares(scores + bonus)), weight * np.maximum(believed * (1 - believed), 1e-4)

    data = lightgbm.Dataset(np.concatenate(pools), merit)
    return lightgbm.train(
        {**_REPEATABLE, **_RANKER, "objective": objective, "monotone_constraints": directions},
        data,
        _RANKER_ROUNDS,
    )


def fit_calibrator(
    directions: list[int], rows: Matrix, truths: Sequence[bool], emphasis: Sequence[float]
) -> lightgbm.Booster:
    data = lightgbm.Dataset(rows, np.array(truths), weight=np.array(emphasis))
    return lightgbm.train({**_REPEATABLE, **_CALIBRATOR, "monotone_constraints": directions}, data, _CALIBRATOR_ROUNDS)


def as_trees(booster: lightgbm.Booster, names: list[str]) -> Trees:
    nodes: list[tuple[int, float, int, int, float]] = []
    deepest = 0

    def add(node: dict[str, Any], depth: int) -> int:
        nonlocal deepest
        deepest, place = max(deepest, depth), len(nodes)
        nodes.append((0, 0.0, place, place, node.get("leaf_value", 0.0)))
        if "split_feature" in node:
            left, right = add(node["left_child"], depth + 1), add(node["right_child"], depth + 1)
            nodes[place] = (node["split_feature"], max(-1e30, min(1e30, node["threshold"])), left, right, 0.0)
        return place

    roots = [add(tree["tree_structure"], 0) for tree in booster.dump_model()["tree_info"]]
    table = np.array(nodes).reshape(-1, 5)
    whole, real = table.astype(np.int32), table.astype(np.float32)
    return Trees(
        names, np.array(roots, dtype=np.int32), whole[:, 0], real[:, 1], whole[:, 2:4].ravel(), real[:, 4], deepest
    )
