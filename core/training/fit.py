"""`sqlizer train`: fit the parser, the ranker and the confidence; then the direct readings and the arbiter.

Each stage learns from what the stage before it gives on databases that it was not fitted on.
"""

from __future__ import annotations

import functools
import gc
import multiprocessing
import os
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby
from operator import attrgetter
from pathlib import Path

from core.ranking.model import SHIPPED, Model, load_model
from core.synthesis.pool import Budget
from core.training.company.build import build as build_company
from core.training.direct.fit import fit_direct, of_some_databases
from core.training.examples import FOLDS, Example, asked_elsewhere, read_examples
from core.training.log_linear import LogLinear
from core.training.observe import Observation, Observer
from core.training.practice.build import build
from core.training.stages import Report, emphasis, fit_ranking
from core.training.word_pairs import Evidence, find_pairs, word_pairs

FoldWeights = list[dict[str, float]]  # one for each fold held out, then one fitted on everything

_EXPLORING = Budget(sketches=20, queries=44, least_probability=0.0)
_PARSER_ROUNDS = (10, 3)  # each takes every nth question
_MOST_WORKERS = 8
_PRACTICE_EVERY, _TIDY_EVERY = 5, 7  # enough for the direct readings to learn where the grammar does better


def train(
    folder: Path,
    output: Path | None = None,
    *,
    report: Callable[[str], None],
    direct_only: bool = False,
    cache: Path | None = None,
) -> None:
    """With `direct_only`, the grammar keeps its weights. `cache` keeps the verdicts on queries for the next fit."""
    tidy = list(read_examples(folder / "train.jsonl", "train"))
    own = folder / "warehouses.jsonl"
    company = list(read_examples(own, "company")) if own.exists() else []
    with tempfile.TemporaryDirectory() as scratch:
        build(Path(scratch))
        build_company(Path(scratch))
        practice = list(read_examples(Path(scratch) / "practice.jsonl", "practice"))
        company += read_examples(Path(scratch) / "company.jsonl", "company")
        model = load_model() if direct_only else fit(tidy + practice, report)
        direct = fit_direct(
            [*company, *of_some_databases(practice, _PRACTICE_EVERY), *of_some_databases(tidy, _TIDY_EVERY)],
            model,
            report,
            cache,
        )
    model.save(output or SHIPPED)
    direct.save(output or SHIPPED)
    report(f"Wrote the weights to {output or SHIPPED}.")


def fit(examples: list[Example], report: Report) -> Model:
    evidence = find_pairs(examples)
    weights: FoldWeights = [{}] * (FOLDS + 1)
    seen: list[Observation] = []
    for number, every in enumerate(_PARSER_ROUNDS, 1):
        some = [e for place, e in enumerate(examples) if e.gold and place % every == 0]
        seen += observe(some, evidence, weights, _EXPLORING, describe=False)
        weights = fit_parser(seen)
        report(f"Parser, round {number}: fitted on {len(some):,} questions.")
    observations = observe([*examples, *asked_elsewhere(examples)], evidence, weights, Budget(), describe=True)
    return Model(word_pairs(evidence), fit_parser(seen + observations)[-1], *fit_ranking(observations, report))


def observe(
    examples: Sequence[Example], evidence: Evidence, weights: FoldWeights, budget: Budget, describe: bool
) -> list[Observation]:
    database = attrgetter("database.name")
    batches = sorted(
        (list(batch) for _, batch in groupby(sorted(examples, key=database), database)), key=len, reverse=True
    )
    work = functools.partial(_observe_database, evidence=evidence, budget=budget, describe=describe)
    with ProcessPoolExecutor(min(_MOST_WORKERS, os.cpu_count() or 1), multiprocessing.get_context("spawn")) as workers:
        return [
            found
            for batch in workers.map(work, batches, (weights[batch[0].fold] for batch in batches))
            for found in batch
        ]


def _observe_database(
    examples: list[Example], weights: dict[str, float], evidence: Evidence, budget: Budget, describe: bool
) -> list[Observation]:
    observer = Observer(examples[0], word_pairs(evidence, without=examples[0].database), weights, budget)
    gc.set_threshold(50_000, 20, 100)  # the search makes many short-lived objects
    return [found for example in examples if (found := observer.observe(example, describe))]


def fit_parser(observations: Sequence[Observation]) -> FoldWeights:
    usable = [(found.example, found.derivations) for found in observations if found.derivations]
    model = LogLinear([derivations for _, derivations in usable], [example.database for example, _ in usable])
    return [
        model.named(model.fit([emphasis(e) * (e.fold != fold) for e, _ in usable], epochs=3, rate=0.12, decay=0.004))
        for fold in range(FOLDS + 1)
    ]
