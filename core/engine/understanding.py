"""Read one turn both ways, put every option to the same checks, and combine the two opinions."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple, TypeVar

from core.answer import Ablation, Turn
from core.engine.alternates.ask_back import on_the_same_date, with_choices
from core.engine.arbiter import combine, is_tidy, tempered, untidiness, with_votes
from core.engine.by_analysis import before
from core.engine.by_grammar import by_grammar
from core.engine.by_model import by_model
from core.engine.checks import faults, named_definitions, uses
from core.engine.opinion import Opinion, Option
from core.ir.walk import paths
from core.linking.schema_index import SchemaIndex
from core.parse.question import Question
from core.parse.rare_values import LookUp
from core.parse.timing import TimeContext
from core.ranking.direct import DirectModel
from core.ranking.feedback import same_wording
from core.ranking.lessons import Lessons
from core.ranking.model import Model
from core.semantics.model import SemanticModel
from core.synthesis.direct.plan import Plan
from core.synthesis.direct.reader import Reader
from core.synthesis.pool import Candidate
from core.text.tokens import clean
from core.text.vectors import WordVectors

Origin = TypeVar("Origin", Candidate, Plan)
Note = Callable[[str], None]

_BEYOND_DOUBT = 0.93  # a direct reading this sure does not wait for the grammar's opinion
_FAINT, _PLAINLY = 0.5, 0.75  # a doubtful reading in two steps gives way to a sure one of the grammar's
_WITH_A_FAULT = 0.1  # what is left of the confidence in a query that fails a check
_TURNS_REMEMBERED = 48


@dataclass(frozen=True)
class State:
    """The reading that a conversation has come to, as each way of reading has it."""

    options: tuple[Option, ...]
    trust: float
    times: TimeContext | None = None  # the period, zone and calendar that were spoken of

    def origin(self, kind: type[Origin]) -> Origin | None:
        return next((each.origin for each in self.options if isinstance(each.origin, kind)), None)


class Understood(NamedTuple):
    question: Question
    opinion: Opinion


class Understander:
    def __init__(
        self,
        semantics: SemanticModel,
        vectors: WordVectors,
        model: Model,
        direct: DirectModel,
        look_up: LookUp | None = None,
    ) -> None:
        self.index = SchemaIndex(semantics.catalog, vectors, model.word_pairs)
        self.reader = Reader(semantics, vectors, model.word_pairs, direct.linear)
        self.untidiness = untidiness(semantics)
        self._semantics, self._model, self._direct, self._look_up = semantics, model, direct, look_up
        self._recent: OrderedDict[object, Understood] = OrderedDict()
        self._remembering = threading.Lock()

    def question(
        self, text: str, now: datetime, earlier: State | None, lessons: Lessons, without: Ablation | None = None
    ) -> Question:
        query = earlier.options[0].query if earlier else None
        about = [query.table, *(step.table for path in paths(query) for step in path)] if query else []
        return Question(
            text,
            self.index,
            now,
            taught=lessons.taught,
            look_up=self._look_up,
            use_contents=without != "data",
            about=about,
            calendar=self._semantics.calendar,
            earlier=earlier.times if earlier else None,
        )

    def understand(
        self,
        question: Question,
        now: datetime,
        earlier: State | None,
        lessons: Lessons,
        without: Ablation | None = None,
        note: Note | None = None,
        thoroughly: bool = False,
    ) -> Understood:
        """The paper's ablations are of the grammar's way, so `without` leaves the direct way out."""
        thoroughly = thoroughly or bool(note or same_wording(lessons.votes, question.text))
        direct = Opinion() if without else self.direct_opinion(question, earlier, lessons, note)
        is_settled = direct.confidence >= _BEYOND_DOUBT and not (
            direct.options[0].is_partial or thoroughly or is_tidy(self.untidiness)
        )
        grammar = Opinion() if is_settled else self.grammar_opinion(question, earlier, lessons, without, note)
        opinion = grammar if without else direct if is_settled else self._combined(question, direct, grammar)
        if not (is_tidy(self.untidiness) or named_definitions(self._semantics, _words(question))):
            opinion = tempered(opinion, self._semantics)
        opinion = on_the_same_date(opinion, earlier.origin(Plan) if earlier else None)
        opinion = with_votes(opinion, question.text, lessons.votes)
        understood = Understood(question, with_choices(opinion, self._semantics, _words(question), lessons.votes))
        with self._remembering:
            self._recent[_key(question.text, now, earlier, lessons, without)] = understood
            if len(self._recent) > _TURNS_REMEMBERED:
                self._recent.popitem(last=False)
        return understood

    def recall(
        self, turn: Turn, now: datetime, earlier: State | None, lessons: Lessons, without: Ablation | None
    ) -> Understood:
        """An earlier turn, with the reading that was chosen among its options if either way still finds it."""
        with self._remembering:
            key = _key(clean(turn.question), now, earlier, lessons, without)
            if known := self._recent.get(key):
                self._recent.move_to_end(key)
        if known and (not turn.chosen or any(each.key == turn.chosen for each in known.opinion.options)):
            return known
        question = self.question(turn.question, now, earlier, lessons, without)
        return self.understand(question, now, earlier, lessons, without, thoroughly=bool(turn.chosen))

    def direct_opinion(
        self, question: Question, earlier: State | None, lessons: Lessons, note: Note | None = None
    ) -> Opinion:
        plan = earlier.origin(Plan) if earlier else None
        opinion = by_model(
            question,
            self.reader,
            self._direct,
            plan,
            lessons,
            named_definitions(self._semantics, _words(question)),
            note,
        )
        return self._checked(question, opinion)

    def grammar_opinion(
        self,
        question: Question,
        earlier: State | None,
        lessons: Lessons,
        without: Ablation | None = None,
        note: Note | None = None,
    ) -> Opinion:
        candidate = earlier.origin(Candidate) if earlier else None
        return self._checked(question, by_grammar(question, self._model, candidate, lessons, without, note))

    def _checked(self, question: Question, opinion: Opinion) -> Opinion:
        if not opinion.options or not faults(opinion.options[0].query, self._semantics, _words(question)):
            return opinion
        options = [replace(opinion.options[0], is_partial=True), *opinion.options[1:]]
        return replace(opinion, options=options, confidence=_WITH_A_FAULT * opinion.confidence)

    def _combined(self, question: Question, direct: Opinion, grammar: Opinion) -> Opinion:
        """A reading that passes over one of the team's definitions is not offered while another uses it."""
        is_plain = is_tidy(self.untidiness) and grammar.options and not grammar.options[0].is_partial
        if direct.in_two_steps and is_plain and direct.confidence < _FAINT and grammar.confidence > _PLAINLY:
            return grammar
        if direct.refusal or direct.in_two_steps:
            return before(direct, grammar)
        named = named_definitions(self._semantics, _words(question))
        if not named:
            return combine(direct, grammar, self.untidiness, self._direct)
        if direct.options and uses(direct.options[0], named) and not direct.options[0].is_partial:
            return replace(direct, is_about_the_data=True)
        opinion = combine(direct, grammar, self.untidiness, self._direct)
        bound = [each for each in opinion.options if uses(each, named)]
        if bound[:1] == opinion.options[:1]:
            return replace(opinion, options=bound)
        return replace(opinion, options=[replace(each, is_partial=True) for each in bound or opinion.options])


def _words(question: Question) -> list[str]:
    return [token.norm for token in question.whole.tokens]


def _key(text: str, now: datetime, earlier: State | None, lessons: Lessons, without: Ablation | None) -> object:
    return text, now.isoformat(), now.tzinfo, earlier and earlier.options[0], lessons, without
