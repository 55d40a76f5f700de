"""Fit the direct readings and the arbiter between them and the grammar."""

from __future__ import annotations

import functools
import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import TypeVar

from core.ranking.direct import DirectModel
from core.ranking.model import Model
from core.training.direct.observe import observe_contests, observe_pools
from core.training.direct.stages import UNFITTED, fit_arbiter, fit_linear, fit_trees
from core.training.examples import FOLDS, Example
from core.training.stages import Report

Found = TypeVar("Found")

# The search finds more of the right queries with each round's weights. A round takes every nth question.
_ROUNDS = ((3, 1.5), (2, 1.3))
_CHANGE_OF_SUBJECT_EVERY = 16
_CONTEST_EVERY = 2
_MOST_WORKERS = 8


def fit_direct(examples: Sequence[Example], model: Model, report: Report, cache: Path | None = None) -> DirectModel:
    examples = [*examples, *changes_of_subject(examples)]
    folds = [UNFITTED] * (FOLDS + 1)
    for number, (every, effort) in enumerate(_ROUNDS, 1):
        pools = by_database(
            functools.partial(observe_pools, model=model, cache=cache, effort=effort), examples[::every], folds
        )
        folds = [replace(UNFITTED, linear=linear) for linear in fit_linear(pools)[0]]
        report(f"Direct readings, round {number}: fitted on {len(pools):,} questions.")
    folds = fit_trees(
        by_database(functools.partial(observe_pools, model=model, cache=cache, effort=1), examples, folds), report
    )
    contests = by_database(
        functools.partial(observe_contests, model=model, cache=cache), examples[::_CONTEST_EVERY], folds
    )
    direct_right, grammar_right = fit_arbiter(contests)
    return replace(folds[FOLDS], direct_right=direct_right, grammar_right=grammar_right)


def of_some_databases(examples: Sequence[Example], every: int) -> list[Example]:
    """Opening a database costs as much as dozens of questions, so a sample takes whole ones."""
    kept = set(sorted({example.database for example in examples})[::every])
    return [example for example in examples if example.database in kept]


def changes_of_subject(examples: Sequence[Example]) -> Iterator[Example]:
    """Whole questions asked after an unrelated one, so that not every next turn is taken for an edit."""
    whole = [example for example in examples if not example.history and example.gold]
    for place in range(_CHANGE_OF_SUBJECT_EVERY, len(whole), _CHANGE_OF_SUBJECT_EVERY):
        before = whole[place - _CHANGE_OF_SUBJECT_EVERY + 1]
        if before.database == whole[place].database:
            yield replace(whole[place], history=(before.question,))


def by_database(
    work: Callable[[Sequence[Example], DirectModel], list[Found]],
    examples: Sequence[Example],
    folds: Sequence[DirectModel],
) -> list[Found]:
    """Each database is read with the weights that were fitted without it."""
    database = attrgetter("database.name")
    batches = sorted(
        (list(batch) for _, batch in groupby(sorted(examples, key=database), database)), key=len, reverse=True
    )
    with ProcessPoolExecutor(min(_MOST_WORKERS, os.cpu_count() or 1), multiprocessing.get_context("spawn")) as workers:
        return [
            found
            for batch in workers.map(work, batches, (folds[batch[0].fold] for batch in batches))
            for found in batch
        ]
