"""The review queue: questions that failed, were doubted or were corrected, grouped by cause."""

import re
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum, auto

from sqlalchemy import select

from bot.store import Question, Store
from bot.store.feedback import fold
from bot.store.questions import as_question
from bot.store.tables import feedback, questions
from bot.store.teachings import Kind, State

DAYS = 30
_MOST_QUESTIONS = 2000
_NAMES_A_WORD = re.compile(r"I (?:did not understand|found nothing about|have no definition of) ")
_NOTHING_TO_TEACH = re.compile(
    r"Ask me a question|I only read data|That (question )?is too long|That is more than|Who are you"
)


class Cause(StrEnum):
    WRONG = auto()
    CORRECTED = auto()
    UNKNOWN_WORD = auto()
    ERROR = auto()
    DECLINED = auto()
    DOUBTED = auto()


_Asking = tuple[Cause, str, Question, float]  # with its subject, and when it went wrong


@dataclass(frozen=True)
class Trouble:
    cause: Cause
    subject: str  # the word, or else the question, folded
    askings: tuple[Question, ...]  # the latest first, each showing the reading that was judged or chosen
    remarks: tuple[str, ...] = ()  # what people said was off

    @property
    def name(self) -> str:
        return f"{self.cause} {self.subject}"


def unknown_words(question: Question) -> list[str]:
    reason, readings = question.answer.reason, question.answer.readings
    named = re.findall("“([^”]+)”", reason.partition(". ")[0]) if _NAMES_A_WORD.match(reason) else []
    return list(dict.fromkeys(map(fold, named or (readings[0].ignored_words if readings else ()))))


def review_queue(store: Store, warehouse: str, scope: str) -> list[Trouble]:
    """The most frequent first. What a curator has fixed or dismissed comes back only if it happens again."""
    taught = store.teachings.of(warehouse, list(Kind), State.ACTIVE)
    settled = {(each.kind, each.subject): max([each.created_at, *(d.at for d in each.history)]) for each in taught}
    words = {
        word: at for (kind, name), at in settled.items() if kind is Kind.DEFINITION for word in (name, *name.split())
    }
    groups: dict[tuple[Cause, str], list[Question]] = defaultdict(list)
    for cause, subject, question, at in _by_their_words(list(_troubles(store, warehouse, scope))):
        fixed_at = max(
            settled.get((Kind.VERIFIED, fold(question.text)), 0),
            settled.get((Kind.DISMISSAL, f"{cause} {subject}"), 0),
            max(words.get(each, 0) for each in (subject, subject.removesuffix("s")))
            if cause is Cause.UNKNOWN_WORD
            else 0,
        )
        groups[cause, subject] += [question] * (at > fixed_at)
    remarks: dict[str, list[str]] = defaultdict(list)
    for each in reversed(taught):
        if each.kind is Kind.COMPLAINT and (said := each.content.get("note") or each.content.get("aspect")):
            remarks[each.content["question_id"]].append(said)
    found = [
        Trouble(cause, subject, tuple(asked), tuple(dict.fromkeys(said for each in asked for said in remarks[each.id])))
        for (cause, subject), asked in groups.items()
        if asked
    ]
    return sorted(found, key=lambda each: (-len(each.askings), list(Cause).index(each.cause)))


def _by_their_words(found: list[_Asking]) -> Iterator[_Asking]:
    """A question that was declined outright names no word, but may hold one that others stumbled on."""
    unknown = {subject for cause, subject, *_ in found if cause is Cause.UNKNOWN_WORD}
    for cause, subject, question, at in found:
        word = next((each for each in subject.split() if each in unknown), "") if cause is Cause.DECLINED else ""
        yield (Cause.UNKNOWN_WORD, word, question, at) if word else (cause, subject, question, at)


def _troubles(store: Store, warehouse: str, scope: str) -> Iterator[_Asking]:
    since = time.time() - DAYS * 86_400
    standing = (feedback.c.warehouse == warehouse) & ~feedback.c.superseded & (feedback.c.created_at > since)
    troubled = (
        (questions.c.reason != "")
        | questions.c.failed
        | questions.c.id.in_(select(feedback.c.question_id).where(standing))
    )
    recent = select(questions).where(
        questions.c.warehouse == warehouse, questions.c.created_at > since, questions.c.scope == scope, troubled
    )
    with store.database.reading() as connection:
        rows = (
            connection.execute(recent.order_by(questions.c.created_at.desc()).limit(_MOST_QUESTIONS)).mappings().all()
        )
        clicks = connection.execute(
            select(*feedback.c["question_id", "kind", "reading_key", "created_at"]).where(standing)
        ).all()
    votes = defaultdict(list)
    for question_id, kind, key, at in clicks:
        votes[question_id].append((kind, key, at))
    for row in rows:
        question = as_question(dict(row))
        keys, text = [each.key for each in question.answer.readings], fold(question.text)
        own = [vote for vote in votes[question.id] if vote[1] in keys]
        chosen = [(key, at) for kind, key, at in own if kind != "wrong"]
        wrong = [(key, at) for kind, key, at in own if kind == "wrong"]
        corrected = [(key, at) for key, at in chosen if key != keys[0]]
        if corrected or wrong:
            key, at = (corrected or wrong)[-1]
            yield Cause.CORRECTED if corrected else Cause.WRONG, text, replace(question, chosen=key), at
        elif not chosen and not question.shared_by:
            yield from ((cause, subject, question, row["created_at"]) for cause, subject in _unprompted(question))


def _unprompted(question: Question) -> Iterator[tuple[Cause, str]]:
    """What went wrong by sqlizer's own account."""
    answer, text = question.answer, fold(question.text)
    if question.failed:
        yield from [(Cause.ERROR, text)] * bool(answer.readings)  # with none, the warehouse was away
    elif words := unknown_words(question):
        yield from ((Cause.UNKNOWN_WORD, word) for word in words)
    elif not _NOTHING_TO_TEACH.match(answer.reason):
        yield Cause.DOUBTED if answer.readings else Cause.DECLINED, text
