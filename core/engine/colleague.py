"""What comes before the interpreter: questions about the data, verified questions, and who "me" is."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, partial

from core.answer import MAX_QUESTION_LENGTH, Ablation, Answer, Reading, Turn, Vote
from core.config import VerifiedConfig
from core.engine.about import Guide, request_in
from core.engine.asker import WHO_ARE_YOU, is_personal, who_is
from core.engine.change.investigate import Inquiry
from core.engine.definitions import Definer, Definition
from core.engine.glossary import Glossary
from core.engine.interpreter import MOST_TURNS, Interpreter, unreadable
from core.engine.opinion import Option
from core.engine.verified import Library, Match
from core.engine.verified.check import Report, check
from core.engine.verified.written import checked_sql
from core.ir.query import Query
from core.ranking.lessons import Lessons
from core.semantics.model import SemanticModel
from core.sql.lift import RefusedSqlError
from core.sql.render import render
from core.warehouse import Result

_GUESS = 0.5
_REFINES = re.compile(r"\W*(by|per|only|just|and|now|split|break|same|without|excluding|(what|how) about)\b", re.I)
_NOT_ON_THE_VERIFIED = "This builds on my own reading of the earlier question, not on its verified SQL."


@dataclass(frozen=True)
class Occasion:
    now: datetime
    votes: Sequence[Vote] = ()
    verified: tuple[VerifiedConfig, ...] = ()
    without: Ablation | None = None
    trace: bool = False


class Colleague:
    """For one semantic model. Safe to share between threads."""

    def __init__(
        self, interpreter: Interpreter, model: SemanticModel, dialect: str, run: Callable[..., Result]
    ) -> None:
        self.interpreter, self.model = interpreter, model
        self._dialect, self._run = dialect, run
        self._library: Library | None = None
        self._fits: dict[VerifiedConfig, bool] = {}

    def answer(self, text: str, history: Sequence[Turn], occasion: Occasion) -> Answer:
        history = [turn for turn in history[-MOST_TURNS:] if not self._is_about_the_data(turn.question)]
        if (request := request_in(text)) and (about := self._guide(history, occasion).answer(request)):
            return about
        if self.interpreter.second_opinion:
            self.interpreter.second_opinion.verified = occasion.verified
        earlier = self._match(history, occasion) if history else None
        if match := self._match([*history, Turn(text)], occasion, earlier):
            return match.answer
        answer = self.interpreter.interpret(
            text,
            now=occasion.now,
            history=_building_on(earlier, history),
            votes=occasion.votes,
            without=occasion.without,
            trace=occasion.trace,
        )
        if earlier and not earlier.is_own_reading and answer.readings and (answer.is_follow_up or _REFINES.match(text)):
            return _doubted(answer, _NOT_ON_THE_VERIFIED)
        return _doubted(answer, WHO_ARE_YOU) if answer.readings and is_personal(text, self.model) else answer

    def inquiry(self, turn: Turn, history: Sequence[Turn], occasion: Occasion) -> Inquiry:
        """What a question about a change asks for, after the same history as `answer` sees."""
        history = [each for each in history[-MOST_TURNS:] if not self._is_about_the_data(each.question)]
        earlier = self._match(history, occasion) if history else None
        return self.interpreter.inquiry(turn, occasion.now, _building_on(earlier, history), occasion.votes)

    def who_is(self, asker: str) -> str | None:
        return who_is(asker, self.model, self._rows)

    def define(self, name: str, meaning: str, now: datetime) -> Definition:
        """Raises NotUnderstoodError."""
        return Definer(self._glossary, self._dialect, now, self._options).define(name, meaning)

    def check(self, verified: VerifiedConfig, now: datetime) -> Report:
        return check(verified, self._holding(None), self.model, partial(self._run, max_rows=1), now)

    def still_fits(self, verified: VerifiedConfig) -> bool:
        """Whether all that it reads is still there and visible. Quick, since the warehouse is not asked."""
        if verified not in self._fits:
            try:
                self._fits[verified] = bool(checked_sql(verified.sql, self.model, self._dialect))
            except RefusedSqlError:  # sqlizer's own SQL may use more than a curator's may
                self._fits[verified] = bool(verified.reading) and self._holding(None).has_own_reading(verified)
        return self._fits[verified]

    @cached_property
    def _glossary(self) -> Glossary:
        return Glossary(self.model)

    def _holding(self, verified: tuple[VerifiedConfig, ...] | None) -> Library:
        library = self._library or Library((), self.interpreter.understander, self._glossary, self._dialect)
        self._library = library = library if verified in (None, library.verified) else library.holding(verified or ())
        return library

    def _rows(self, query: Query) -> Sequence[Sequence[object]]:
        return self._run(render(query, self._dialect)).rows

    def _options(self, text: str, now: datetime) -> Sequence[Option]:
        understander, lessons = self.interpreter.understander, Lessons(())
        if unreadable(text):
            return ()
        return understander.understand(
            understander.question(text, now, None, lessons), now, None, lessons
        ).opinion.options

    def _is_about_the_data(self, text: str) -> bool:
        request = request_in(text)
        return request is not None and (not request.only_if_known or bool(self._glossary.find(request.subject)))

    def _guide(self, history: Sequence[Turn], occasion: Occasion) -> Guide:
        now, interpreter = occasion.now, self.interpreter
        read, examples = partial(interpreter.interpret, now=now), partial(interpreter.examples, now)
        return Guide(
            self._glossary, self._dialect, now, self._rows, read, partial(self._last, history, occasion), examples
        )

    def _last(self, history: Sequence[Turn], occasion: Occasion) -> Reading | None:
        for turn in history[-1:]:
            readings = self.answer(
                turn.question, history[:-1], replace(occasion, now=turn.asked_at or occasion.now)
            ).readings
            return next((each for each in readings if turn.chosen in (None, each.key)), None)
        return None

    def _match(self, turns: Sequence[Turn], occasion: Occasion, earlier: Match | None = None) -> Match | None:
        """The verified answer to the last turn, unless another reading was chosen there."""
        *before, turn = turns
        if (
            not occasion.verified
            or occasion.without
            or len(turn.question) > MAX_QUESTION_LENGTH
            or unreadable(turn.question)
        ):
            return None
        library, now = self._holding(occasion.verified), turn.asked_at or occasion.now
        match = library.find(turn.question, now)
        if match is None and before and (said := library.edit_in(turn.question, now)):
            earlier = earlier or self._match(before, occasion)
            match = earlier and library.edited(earlier, before[-1].asked_at or now, said, now)
        return match if match and turn.chosen in (None, match.answer.readings[0].key) else None


def _building_on(earlier: Match | None, history: Sequence[Turn]) -> Sequence[Turn]:
    if earlier and earlier.is_own_reading:
        return [Turn(earlier.question, earlier.answer.readings[0].key, history[-1].asked_at)]
    return history


def _doubted(answer: Answer, reason: str) -> Answer:
    readings = tuple(replace(each, confidence=min(each.confidence, _GUESS), side="") for each in answer.readings)
    return replace(answer, status="unsure", reason=reason, readings=readings)
