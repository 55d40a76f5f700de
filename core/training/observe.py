"""Run the engine on training questions and label what it finds."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from core.engine.api import connect
from core.linking.schema_index import SchemaIndex
from core.parse.chart import Weights, weigh
from core.parse.parser import Parse
from core.parse.question import Question
from core.ranking.coverage import Coverage
from core.ranking.features import Describer
from core.ranking.rank import question_features
from core.ranking.slot_features import Dense
from core.ranking.trees import as_matrix
from core.synthesis.follow_up import signals_follow_up
from core.synthesis.pool import Budget, Candidate, Pool, build_pool
from core.text.vectors import load_vectors
from core.training.examples import Example
from core.training.labels import Judge
from core.training.log_linear import Choices

_MOST_DERIVATIONS = 48
_MOST_OPENINGS = 4


@dataclass(frozen=True)
class Observation:
    example: Example
    derivations: Choices | None  # None where no sketch led to a right query
    candidates: Choices
    dense_names: list[str]
    dense: NDArray[np.float32]
    question: Dense
    kinships: list[int]


class Observer:
    """Works on one database."""

    def __init__(
        self, first: Example, pairs: Mapping[str, Mapping[str, float]], weights: Weights, budget: Budget
    ) -> None:
        with connect(f"sqlite:///{first.database}") as warehouse:
            self._index = SchemaIndex(warehouse.catalog, load_vectors(), pairs)
        self.judge = Judge(first.database)
        self._weights = weights
        self._budget = budget

    def pool(self, example: Example) -> Pool:
        """For a follow-up, tries the likeliest readings of the first question until one leads to the answer."""
        pools = self._conversations(example)
        first = next(pools)
        leading = (
            pool
            for pool in chain([first], pools)
            if any(self.judge.is_right(example.gold, c.query) for c in pool.candidates)
        )
        return next(leading, first) if example.history else first

    def _conversations(self, example: Example) -> Iterator[Pool]:
        opening, *rest = (Question(text, self._index, example.now) for text in (*example.history, example.question))
        start = build_pool(opening, self._weights, self._budget)
        for earlier in start.candidates[:_MOST_OPENINGS] if rest else ():
            pool = start
            for question in rest:
                refined = earlier if pool is start else next(iter(pool.candidates), earlier)
                pool = build_pool(
                    question,
                    self._weights,
                    self._budget,
                    earlier=refined if signals_follow_up(question, self._weights) else None,
                )
            yield pool
        if not (rest and start.candidates):
            yield start

    def observe(self, example: Example, describe: bool) -> Observation | None:
        if example.gold and not self.judge.references(example.gold):
            return None
        pool = self.pool(example)
        if not pool.candidates:
            return None
        rights = [
            bool(example.gold) and self.judge.is_right(example.gold, candidate.query) for candidate in pool.candidates
        ]
        width = max((len(each[0].decimals) for each in self.judge.references(example.gold)), default=0)
        merits = [
            right * max(_thrift(way, width) for way in (c, *c.others))
            for c, right in zip(pool.candidates, rights, strict=True)
        ]
        describer = Describer(pool)
        described = [describer.describe(candidate) for candidate in pool.candidates] if describe else []
        names = list(dict.fromkeys(name for dense, _ in described for name in dense))
        return Observation(
            example,
            self._derivations(pool, rights, width, describer.coverage),
            Choices.of(
                [sparse for _, sparse in described] or [[] for _ in rights],
                [c.promise for c in pool.candidates],
                merits,
            ),
            names,
            as_matrix([dense for dense, _ in described], {name: place for place, name in enumerate(names)}),
            question_features(pool.completer.context.question),
            pool.kinships(),
        )

    def _derivations(self, pool: Pool, rights: Sequence[bool], width: int, coverage: Coverage) -> Choices | None:
        """A sketch has merit as far as its own best completions are the right ones."""
        tops: dict[int, float] = {}
        merits: dict[int, float] = {}
        ways = [
            (way, right)
            for candidate, right in zip(pool.candidates, rights, strict=True)
            for way in (candidate, *candidate.others)
        ]
        for way, _ in ways:
            tops[way.parse_rank] = max(tops.get(way.parse_rank, -math.inf), way.completion.log_score)
        for way, right in ways:
            if right:
                weakest = min((placement.score for placement in way.completion.placements.values()), default=1.0)
                merit = math.exp(3 * (way.completion.log_score - tops[way.parse_rank])) * min(1.0, weakest + 0.2) ** 2
                merit *= _thrift(way, width) ** 2 * _diligence(way.parse, coverage)
                merits[way.parse_rank] = max(merits.get(way.parse_rank, 0.0), merit)
        if not merits:
            return None
        parser = pool.parser
        by_sketch = {parser.sketch(pool.parses[rank].phrases): merit for rank, merit in merits.items()}
        tried = {parse.phrases for parse in pool.parses if parse.score < parser.derivations[:_MOST_DERIVATIONS][-1][0]}
        kept = [
            entry for place, entry in enumerate(parser.derivations) if place < _MOST_DERIVATIONS or entry[1] in tried
        ]
        features = [tuple(parser.features(phrases)) for _, phrases in kept]
        priors = [score - weigh(row, self._weights) for (score, _), row in zip(kept, features, strict=True)]
        return Choices.of(features, priors, [by_sketch.get(parser.sketch(phrases), 0.0) for _, phrases in kept])


def _thrift(candidate: Candidate, width: int) -> float:
    """Spare columns do not make an answer wrong, but a reading that asks for them has misread the question."""
    return 0.3 ** max(0, candidate.shape.asked - width)


def _diligence(parse: Parse, coverage: Coverage) -> float:
    """A sketch that skips a noun or a name, and is right all the same, was lucky."""
    roles = coverage.roles(parse)
    return 0.4 ** sum(
        roles[at] == "skipped" and coverage.kind_of_word(at) in ("noun", "name") for at in coverage.question.content
    )
