"""Read training questions the direct way, and label what is found."""

from __future__ import annotations

import gc
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from core.engine.api import connect
from core.engine.arbiter import evidence
from core.engine.opinion import Option
from core.engine.present import Presenter
from core.engine.understanding import State, Understander
from core.ir.query import Query
from core.parse.question import Question
from core.ranking.direct import DirectModel, describe
from core.ranking.lessons import Lessons
from core.ranking.model import Model
from core.ranking.slot_features import Dense
from core.synthesis.direct.plan import Frame, Plan
from core.synthesis.direct.weights import Weights
from core.text.vectors import load_vectors
from core.training.direct.verdicts import Verdicts
from core.training.examples import Example
from core.training.log_linear import Choices

_FRAMES_KEPT = 40


@dataclass(frozen=True)
class Pool:
    example: Example
    proposals: Choices
    frames: Choices  # the search is steered by them, also by those that lead to no query
    rows: list[Dense]
    shared: list[str]  # the features in which the proposals do not differ


@dataclass(frozen=True)
class Contest:
    """Both opinions of one question, and whether each one's first reading is right."""

    example: Example
    evidence: Dense
    direct: bool | None  # None where there is no reading
    grammar: bool | None


class Observer:
    """Works on one database."""

    def __init__(self, database: Path, model: Model, direct: DirectModel, cache: Path | None) -> None:
        with connect(f"sqlite:///{database}") as warehouse:
            self._semantics = warehouse.model
        self._understander = Understander(self._semantics, load_vectors(), model, direct)
        self._lessons, self._priors = Lessons(()), Weights({})
        self.verdicts = Verdicts(database, cache)

    def pool(self, example: Example, effort: float) -> Pool | None:
        question, earlier = self._last_turn(example, with_grammar=False)
        read = self._understander.reader.read(question, earlier.origin(Plan) if earlier else None, effort=effort)
        if not read.proposals:
            return None
        right = [self._is_right(example, question, each.query) for each in read.proposals]
        good = {each.frame for each, is_right in zip(read.proposals, right, strict=True) if is_right}
        frames = list(dict.fromkeys([*read.frames[:_FRAMES_KEPT], *(each.frame for each in read.proposals)]))
        proposals = self._choices([(each.features, each.frame) for each in read.proposals], right)
        differing = set(proposals.names)
        return Pool(
            example,
            proposals,
            self._choices([(each.all_features, each) for each in frames], [each in good for each in frames]),
            list(map(describe, read.proposals)),
            [name for name in read.proposals[0].features if name not in differing],
        )

    def contest(self, example: Example) -> Contest:
        question, earlier = self._last_turn(example, with_grammar=True)
        direct = self._understander.direct_opinion(question, earlier, self._lessons)
        grammar = self._understander.grammar_opinion(question, earlier, self._lessons)
        rights = (
            self._is_right(example, question, one.options[0].query) if one.options else None
            for one in (direct, grammar)
        )
        return Contest(example, evidence(direct, grammar, self._understander.untidiness), *rights)

    def _last_turn(self, example: Example, with_grammar: bool) -> tuple[Question, State | None]:
        understander, earlier = self._understander, None
        for text in example.history:
            question = understander.question(text, example.now, earlier, self._lessons)
            options: list[Option] = understander.direct_opinion(question, earlier, self._lessons).options[:1]
            options += (
                understander.grammar_opinion(question, earlier, self._lessons).options[:1] if with_grammar else []
            )
            earlier = State(tuple(options), 1.0, question.time_context) if options else earlier
        return understander.question(example.question, example.now, earlier, self._lessons), earlier

    def _is_right(self, example: Example, question: Question, query: Query) -> bool:
        if not example.gold:
            return False
        settled = Presenter(question, self._semantics, "sqlite").finished(query)[1]
        return self.verdicts.is_right(example.gold, settled.query)

    def _choices(self, found: Sequence[tuple[Sequence[str], Frame]], right: Sequence[bool]) -> Choices:
        priors = [frame.likeness + self._priors.of(features) for features, frame in found]
        return Choices.of((features for features, _ in found), priors, right)


def observe_pools(
    examples: Sequence[Example], direct: DirectModel, model: Model, cache: Path | None, effort: float
) -> list[Pool]:
    gc.set_threshold(50_000, 20, 100)  # the search makes many short-lived objects
    observer = Observer(examples[0].database, model, direct, cache)
    pools = [observer.pool(example, effort) for example in examples]
    observer.verdicts.save()
    return list(filter(None, pools))


def observe_contests(
    examples: Sequence[Example], direct: DirectModel, model: Model, cache: Path | None
) -> list[Contest]:
    gc.set_threshold(50_000, 20, 100)
    observer = Observer(examples[0].database, model, direct, cache)
    contests = [observer.contest(example) for example in examples]
    observer.verdicts.save()
    return contests
