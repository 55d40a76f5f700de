"""From a question to its ranked readings, for one semantic model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from core.answer import MAX_QUESTION_LENGTH, Ablation, Answer, Turn, Vote
from core.engine import refusals
from core.engine.by_llm import Case, SecondOpinion
from core.engine.change.investigate import Inquiry
from core.engine.change.present import ChangePresenter
from core.engine.change.reader import ChangeReader, inquiry_in
from core.engine.present import Presenter
from core.engine.suggestions import draft_questions
from core.engine.understanding import State, Understander, Understood
from core.errors import CannotExplainError
from core.parse.rare_values import LookUp
from core.ranking.direct import DirectModel, load_direct_model
from core.ranking.lessons import Lessons
from core.ranking.model import Model, load_model
from core.semantics.model import SemanticModel
from core.text.tokens import clean, tokenize
from core.text.vectors import load_vectors

SURE = 0.75  # the least confidence that is shown as an answer, not as a guess
MOST_TURNS = 20
_CARRYING_ON = frozenset("any all no just only not without and but".split())
_PARTIAL = 0.5  # whatever the ranker thinks, a part is a guess


class Interpreter:
    """Safe to share between threads."""

    def __init__(
        self,
        semantics: SemanticModel,
        dialect: str,
        *,
        look_up: LookUp | None = None,
        vectors: Path | None = None,
        model: Model | None = None,
        direct_model: DirectModel | None = None,
        second_opinion: SecondOpinion | None = None,
    ) -> None:
        weights = model or load_model(), direct_model or load_direct_model()
        self.understander = Understander(semantics, load_vectors(vectors), *weights, look_up)
        self._changes = ChangeReader(self.understander, semantics, dialect)
        self._semantics = semantics
        self._dialect = dialect
        self.second_opinion = second_opinion
        self._examples: tuple[str, ...] | None = None
        self._lessons = _NO_LESSONS
        tokenize("ready")  # loads spaCy now, so that the first question does not wait

    def interpret(
        self,
        question: str,
        *,
        now: datetime,
        history: Sequence[Turn] = (),
        votes: Sequence[Vote] = (),
        without: Ablation | None = None,
        trace: bool = False,
    ) -> Answer:
        if len(question) > MAX_QUESTION_LENGTH:
            return Answer(status="declined", reason=refusals.TOO_LONG)
        answer = self._answer(question, now, history, votes, without, trace, may_consult=not without)
        return replace(answer, suggestions=self.examples(now)) if answer.status == "declined" else answer

    def inquiry(self, turn: Turn, now: datetime, history: Sequence[Turn], votes: Sequence[Vote]) -> Inquiry:
        """What a question about a change asks for. Raises CannotExplainError."""
        if len(turn.question) > MAX_QUESTION_LENGTH or unreadable(turn.question):
            return inquiry_in(None, None)
        lessons = self._learn(votes)
        earlier = self._last_reading(history, now, lessons, None)
        return inquiry_in(self._changes.understand(turn.question, now, earlier, lessons, None), turn.chosen)

    def examples(self, now: datetime) -> tuple[str, ...]:
        """Questions that this warehouse answers with confidence."""
        if self._examples is None:
            found = (
                next((draft for draft in drafts[:3] if self._answer(draft, now).status == "answered"), None)
                for drafts in draft_questions(self.understander.index, self._semantics)
            )
            self._examples = tuple(dict.fromkeys(filter(None, found)))[:5]
        return self._examples

    def _answer(
        self,
        text: str,
        now: datetime,
        history: Sequence[Turn] = (),
        votes: Sequence[Vote] = (),
        without: Ablation | None = None,
        trace: bool = False,
        may_consult: bool = False,
    ) -> Answer:
        if refusal := unreadable(text):
            return Answer(status="declined", reason=refusal)
        lessons, lines = self._learn(votes), list[str]()
        earlier = self._last_reading(history, now, lessons, without)
        try:
            if why := self._changes.understand(text, now, earlier, lessons, without):
                return self._present(why, earlier, ChangePresenter)
        except CannotExplainError as error:
            return Answer(status="declined", reason=str(error))
        question = self.understander.question(text, now, earlier, lessons, without)
        if refusals.is_small_talk(question) and not (earlier and refusals.may_refine(question)):
            return Answer(status="declined", reason=refusals.EMPTY)
        if refusals.asks_to_write(question, refines=earlier is not None):
            return Answer(status="declined", reason=refusals.READ_ONLY)
        understood = self.understander.understand(
            question, now, earlier, lessons, without, lines.append if trace else None
        )
        answer = self._present(understood, earlier)
        if self.second_opinion and may_consult:
            answer = self.second_opinion.on(Case(text, now, understood, answer, history, earlier, votes, lines))
        lines += [f"reading {at} (confidence {r.confidence:.2f}): {r.sql}" for at, r in enumerate(answer.readings, 1)]
        return replace(answer, trace=tuple(lines) if trace else ())

    def _present(self, understood: Understood, earlier: State | None, kind: type[Presenter] = Presenter) -> Answer:
        question, opinion = understood
        presenter = kind(question, self._semantics, self._dialect)
        options = opinion.options if opinion.is_about_the_data else []
        asks = not (opinion.confirmed or opinion.is_settled)
        shown = presenter.readings(options, _confidence(understood, earlier), asks=asks) if options else []
        if not shown:
            ignored = opinion.options[0].ignored_words() if opinion.options else ()
            return Answer(status="declined", reason=opinion.refusal or refusals.not_in_the_data(question, ignored))
        first, readings = shown[0][0], tuple(reading for _, reading in shown)
        if first is not opinion.options[0]:  # the best could not be written for this engine
            readings = (replace(readings[0], confidence=min(_PARTIAL, 1 - readings[0].confidence)), *readings[1:])
        answer = Answer(status="answered", readings=readings, is_follow_up=first.is_follow_up)
        if readings[0].confidence >= SURE:
            return answer
        return replace(answer, status="unsure", reason=refusals.why_unsure(question, readings, first.lacks_a_value))

    def _learn(self, votes: Sequence[Vote]) -> Lessons:
        """Votes change far less often than questions come."""
        lessons, votes = self._lessons, tuple(votes)
        if not votes:
            return _NO_LESSONS
        if lessons.votes != votes:
            self._lessons = lessons = Lessons(votes)
        return lessons

    def _last_reading(
        self, history: Sequence[Turn], now: datetime, lessons: Lessons, without: Ablation | None
    ) -> State | None:
        """Answers are repeatable, so the conversation is replayed, not stored. Recent turns are remembered."""
        states: list[State] = []
        for turn in history[-MOST_TURNS:]:
            if len(turn.question) > MAX_QUESTION_LENGTH or unreadable(turn.question):
                continue
            earlier = states[-1] if states else None
            try:
                why = self._changes.understand(turn.question, turn.asked_at or now, earlier, lessons, without)
            except CannotExplainError:
                continue
            understood = why or self.understander.recall(turn, turn.asked_at or now, earlier, lessons, without)
            options = understood.opinion.options
            if options and understood.opinion.is_about_the_data:
                chosen = (
                    next((each for each in options if each.key == turn.chosen), options[0])
                    if turn.chosen
                    else options[0]
                )
                alike = tuple(each for each in options if each.canonical.outline == chosen.canonical.outline)
                trust = _confidence(understood, earlier) if chosen is options[0] else 1.0
                states.append(State((chosen, *alike), trust, understood.question.time_context))
        return states[-1] if states else None


_NO_LESSONS = Lessons(())


def _confidence(understood: Understood, earlier: State | None) -> float:
    """A follow-up is no surer than the reading that it builds on."""
    opinion = understood.opinion
    first = opinion.options[0]
    if opinion.confirmed:
        return opinion.confidence
    if earlier and not first.is_follow_up and understood.question.norms[0] in _CARRYING_ON:
        return min(opinion.confidence, _PARTIAL)  # it was read afresh, though it opens like an edit
    return min(
        opinion.confidence,
        earlier.trust if earlier and first.is_follow_up else 1.0,
        _PARTIAL if first.is_partial else 1.0,
    )


def unreadable(text: str) -> str:
    if not any(character.isalnum() for character in text):
        return refusals.EMPTY
    return refusals.TOO_MANY_WORDS if len(tokenize(clean(text))) > 1.25 * refusals.MOST_TOKENS else ""
