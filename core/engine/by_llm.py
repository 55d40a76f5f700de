"""A language model's second opinion on the engine's answer."""

from __future__ import annotations

import hashlib
import json
import logging
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial

from core.answer import Answer, Reading, Turn, Vote
from core.config import Asking, WarehouseConfig
from core.engine.by_llm_reading import Written, cause_of, written_by_llm
from core.engine.checks import named_definitions
from core.engine.present import MOST_READINGS
from core.engine.understanding import State, Understood
from core.errors import WarehouseError, WarehouseUnavailableError
from core.ir.canonical import canonical
from core.ir.walk import paths
from core.llm.agreement import agree
from core.llm.client import Llm
from core.llm.describe import Description
from core.llm.prompt import Asked, Message, Request, correction, prompt
from core.llm.replies import LlmError, fenced
from core.llm.verified import similar_verified
from core.ranking.feedback import same_wording
from core.semantics.model import SemanticModel
from core.sql.lift import RefusedSqlError
from core.warehouse import Result, Warehouse

log = logging.getLogger(__name__)

AGREES = "A language model read the question in the same way."
NOT_USABLE = "The language model's query could not be used."
OVERRULED = "The language model's query did not follow the team's definition."
_ONLY_THE_MODEL = "Only a language model could read the question."
_DIFFER = "sqlizer and a language model read the question differently."
_VOTED_DOWN = "People have marked the language model's query as wrong."
_MODELS_LABEL = "Language model: "
_LONGEST_LABEL = 72
_MOST_TURNS = 6
_ROWS_COMPARED = 500
_TABLES_FROM = 3  # of the engine's best readings
_AGREED, _CHECKED, _UNCHECKED, _DOUBTED = 0.95, 0.7, 0.5, 0.2  # confidences


@dataclass(frozen=True)
class Case:
    """A question, and what the engine made of it."""

    text: str
    now: datetime
    understood: Understood
    answer: Answer
    history: Sequence[Turn] = ()
    earlier: State | None = None
    votes: Sequence[Vote] = ()
    trace: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Tried:
    written: Written | None  # None if it must not or cannot run
    problem: str = ""
    result: Result | None = None


class SecondOpinion:
    """Safe to share between threads."""

    def __init__(self, llm: Llm, config: WarehouseConfig, model: SemanticModel, warehouse: Warehouse) -> None:
        self._llm, self._asking = llm, config.llm.ask or llm.ask
        self.verified = config.verified
        self._description = Description(model, warehouse.dialect, config.llm.send_labels)
        self._run = partial(warehouse.run, max_rows=_ROWS_COMPARED)
        llm.prepare()

    def on(self, case: Case) -> Answer:
        if not self._is_wanted(case):
            return case.answer
        try:
            tried = self._consult(case)
        except LlmError as error:
            case.trace.append(f"llm: {error}")
            return _noted(case.answer, str(error))
        except WarehouseUnavailableError:  # the asker hears of that when the answer runs
            return case.answer
        if tried is None:
            return case.answer
        if tried.written is None or tried.written.overrules:
            return _noted(case.answer, OVERRULED if tried.written else NOT_USABLE)
        return self._weighed(case, tried.written, tried.result)

    def _is_wanted(self, case: Case) -> bool:
        question, opinion = case.understood
        if opinion.confirmed or any(each.verified for each in case.answer.readings[:1]):
            return False
        if case.answer.status != "answered" or self._goes_on_from_the_model(case):
            return True
        words = [token.norm for token in question.whole.tokens]
        return self._asking is Asking.ALWAYS and not named_definitions(self._description.model, words)

    def _goes_on_from_the_model(self, case: Case) -> bool:
        """The engine then lacks the reading that the conversation has come to."""
        return bool(case.history and self._written_for(case.history, case.now))

    def _consult(self, case: Case) -> _Tried | None:
        """None if the model cannot tell."""
        key = self._key(case.text, case.now, case.history)
        if (sql := self._llm.ledger.reply(key)) is not None:
            case.trace.append(f"llm: nothing is sent. Its earlier reply: {sql or 'cannot tell'}")
            return self._try(sql, case) if sql else None
        request, deadline = self._request(case), self._llm.deadline()
        first = partial(prompt, self._description, request)
        sql = self._ask(first, deadline, case)
        tried = self._try(sql, case) if sql else None
        if tried and tried.problem:
            wrong, problem = sql, tried.problem
            again = self._ask(lambda tokens: correction(first(tokens), wrong, problem, case.text), deadline, case)
            better = self._try(again, case) if again else None
            if better and (better.written or not tried.written):
                sql, tried = again, better
        self._llm.ledger.keep(key, sql, self._llm.clock())
        return tried

    def _ask(self, messages: Callable[[int], list[Message]], deadline: float, case: Case) -> str:
        def traced(tokens: int) -> list[Message]:
            sent = messages(tokens)
            case.trace.extend(f"llm: sending, as {role}:\n{content}" for role, content in sent)
            return sent

        reply = self._llm.complete(traced, deadline)
        case.trace.append(f"llm: its reply:\n{reply}")
        return fenced(reply, "sql")

    def _try(self, sql: str, case: Case) -> _Tried:
        try:
            written = written_by_llm(sql, case.understood.question, self._description)
            tried = _Tried(written, written.problem, None if written.overrules else self._run(written.reading.sql))
        except WarehouseUnavailableError:
            raise
        except (RefusedSqlError, WarehouseError) as error:
            tried = _Tried(None, cause_of(error) if isinstance(error, WarehouseError) else str(error))
        except Exception:  # whatever a model writes, the engine's own answer must survive it
            log.exception("A language model's SQL could not be checked")
            tried = _Tried(None, "It could not be checked. Write it more simply.")
        proposal = tried.written.proposal if tried.written else None
        verdict = "not accepted" if not proposal else "lifted" if proposal.query else f"not lifted: {proposal.obstacle}"
        case.trace.append(f"llm: {verdict}. {tried.problem}".strip())
        return tried

    def _request(self, case: Case) -> Request:
        description, history = self._description, case.history[-_MOST_TURNS:]
        start = len(case.history) - len(history)
        earlier = [
            Asked(turn.question, self._written_for(case.history[: start + at + 1], case.now))
            for at, turn in enumerate(history)
        ]
        if earlier and not earlier[-1].sql and case.earlier and history[-1].chosen == case.earlier.options[0].key:
            query, said = case.earlier.options[0].query, " ".join(turn.question for turn in history)
            if description.may_leave(query, said):
                earlier[-1] = Asked(history[-1].question, description.sql(query, case.now))
        verified = similar_verified(self.verified, case.text, description)
        queries = [option.query for option in case.understood.opinion.options[:_TABLES_FROM]]
        likely = {table for each in queries for table in (each.table, *(s.table for path in paths(each) for s in path))}
        return Request(case.text, case.now, earlier, verified, likely)

    def _written_for(self, history: Sequence[Turn], now: datetime) -> str:
        """The model's SQL for the last turn, if that turn went on with it."""
        last = history[-1]
        known_by = last.chosen or f"first {self._key(last.question, last.asked_at or now, history[:-1])}"
        return self._llm.ledger.reply(self._scoped(known_by)) or ""

    def _key(self, text: str, now: datetime, history: Sequence[Turn]) -> str:
        turns = [(_folded(turn.question), turn.chosen) for turn in history[-_MOST_TURNS:]]
        return self._scoped(_folded(text), turns, now.date().isoformat())

    def _scoped(self, *parts: object) -> str:
        whole = json.dumps([self._llm.url, self._llm.model, self._description.digest, *parts])
        return hashlib.blake2b(whole.encode(), digest_size=16).hexdigest()

    def _weighed(self, case: Case, written: Written, result: Result | None) -> Answer:
        answer, balance = case.answer, Counter[str]()
        for vote in same_wording(case.votes, case.understood.question.text):
            balance[vote.key] += 1 if vote.right else -1
        if balance[written.reading.key] < 0:
            return _noted(answer, _VOTED_DOWN)
        if answer.readings and not written.problem and self._is_the_same(case, written, result):
            if written.lacks_a_value or balance[answer.readings[0].key] < 0:
                return answer
            first = replace(answer.readings[0], notes=(AGREES, *answer.readings[0].notes), ignored_words=())
            return replace(
                answer, status="answered", reason="", readings=_ranked([first, *answer.readings[1:]], _AGREED)
            )
        others = [each for each in answer.readings if each.key != written.reading.key]
        is_confirmed = balance[written.reading.key] > 0
        holds_its_own = answer.status == "answered" and not (answer.is_follow_up and self._goes_on_from_the_model(case))
        if others and not is_confirmed and (written.problem or holds_its_own):
            readings = _ranked([others[0], _labelled(written.reading, _MODELS_LABEL), *others[1:]], _UNCHECKED)
            self._remember(case, written, is_first=False)
            return replace(answer, status="unsure", reason=_DIFFER, readings=readings)
        self._remember(case, written, is_first=True)
        confidence = _DOUBTED if written.problem else _CHECKED if written.proposal.query else _UNCHECKED
        readings = _ranked([written.reading, *map(_labelled, others)], _AGREED if is_confirmed else confidence)
        if is_confirmed:
            return Answer(status="answered", readings=readings, is_follow_up=bool(case.history))
        reason = _DIFFER if others else _ONLY_THE_MODEL
        return Answer(status="unsure", readings=readings, reason=reason, is_follow_up=bool(case.history))

    def _is_the_same(self, case: Case, written: Written, result: Result | None) -> bool:
        ours, proposal = case.answer.readings[0], written.proposal
        if ours.sql in (written.reading.sql, self._llm.ledger.reply(self._key(case.text, case.now, case.history))):
            return True
        query = next((each.query for each in case.understood.opinion.options if each.key == ours.key), None)
        if (
            query
            and proposal.query
            and not proposal.is_in_stored_units
            and canonical(query) == canonical(proposal.query)
        ):
            return True
        try:
            return result is not None and agree(self._run(ours.sql), result)
        except WarehouseError:
            return False

    def _remember(self, case: Case, written: Written, is_first: bool) -> None:
        """For the next turn, which names the reading that was chosen, or else goes on from the first."""
        key, ledger = self._key(case.text, case.now, case.history), self._llm.ledger
        for known_by in (written.reading.key, *([f"first {key}"] if is_first else [])):
            ledger.keep(self._scoped(known_by), ledger.reply(key) or "", self._llm.clock())


def _ranked(readings: list[Reading], confidence: float) -> tuple[Reading, ...]:
    """Each other reading gets half of what is left."""
    first, *others = readings[:MOST_READINGS]
    left = min(confidence, 1 - confidence)
    rest = (replace(each, confidence=round(left / 2**at, 4)) for at, each in enumerate(others, 1))
    return replace(first, confidence=confidence, label=""), *rest


def _labelled(reading: Reading, start: str = "") -> Reading:
    """The engine's labels say what differs from its own first reading, which is no longer the one shown."""
    label = start + reading.explanation
    return replace(reading, label=label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…")


def _noted(answer: Answer, note: str) -> Answer:
    if not answer.readings:
        return replace(answer, reason=f"{answer.reason} {note}")
    first, *others = answer.readings
    return replace(answer, readings=(replace(first, notes=(*first.notes, note)), *others))


def _folded(text: str) -> str:
    return " ".join(text.casefold().split()).rstrip("?!. ")
