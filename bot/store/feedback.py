"""Who chose or judged which reading, and the votes that the engine learns from."""

import time
import uuid
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal

from sqlalchemy import ColumnElement, Table, delete, func, insert, select, true, update

from bot.store.database import Database
from bot.store.questions import Question
from bot.store.tables import feedback, jobs, questions
from core.answer import Reading, Vote

Verdict = Literal["alternate", "right", "wrong"]

MOST_VOTES = 5000
EXPORT_VERSION = 1

_PAGE = 500


@dataclass(frozen=True)
class Failure:
    warehouse: str
    question: str
    count: int  # how many askings of it went wrong
    causes: dict[str, int]  # declined, unsure, error, wrong, alternate


def fold(question: str) -> str:
    return " ".join(question.casefold().split()).rstrip("?!. ")


class FeedbackLog:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._votes: dict[str, tuple[object, tuple[Vote, ...]]] = {}

    def record(
        self, question: Question, reading: Reading, verdict: Verdict, user_id: str, key: str | None = None
    ) -> None:
        """Logs a click. Recording the same `key` again does nothing."""
        key = key or uuid.uuid4().hex
        folded = fold(question.text)
        replaced = (feedback.c.folded_question == folded) & (feedback.c.reading_key == reading.key)
        if verdict != "wrong":  # someone who looks through the alternates means only the last
            replaced |= (feedback.c.question_id == question.id) & (feedback.c.kind == "alternate")
        row = {
            "key": key,
            "kind": verdict,
            "warehouse": question.warehouse,
            "user_id": user_id,
            "asker_id": question.user_id,
            "question_id": question.id,
            "question": question.text,
            "folded_question": folded,
            "reading_key": reading.key,
            "links": reading.links,
            "candidates": [
                {name: getattr(each, name) for name in ("key", "sql", "explanation", "label", "confidence")}
                for each in question.answer.readings
            ],
            "superseded": False,
            "created_at": time.time(),
        }
        with self._database.writing(exclusive=True) as connection:
            if connection.scalar(select(feedback.c.id).where(feedback.c.key == key)) is None:
                own = (feedback.c.user_id == user_id) & (feedback.c.warehouse == question.warehouse)
                connection.execute(update(feedback).where(own, replaced).values(superseded=True))
                connection.execute(insert(feedback), row)

    def votes(self, warehouse: str) -> tuple[Vote, ...]:
        """Each person's latest verdicts on this warehouse, oldest first. The same tuple until they change."""
        here = feedback.c.warehouse == warehouse
        with self._database.reading() as connection:
            stamp = connection.execute(select(func.count(), func.max(feedback.c.id)).where(here)).one()
            cached_stamp, votes = self._votes.get(warehouse, (None, ()))
            if stamp == cached_stamp:
                return votes
            rows = connection.execute(
                select(feedback.c.question, feedback.c.reading_key, feedback.c.links, feedback.c.kind)
                .where(here, ~feedback.c.superseded)
                .order_by(feedback.c.id.desc())
                .limit(MOST_VOTES)
            ).all()
        votes = tuple(
            Vote(question=text, key=key, links=tuple(map(tuple, links)), right=kind != "wrong")
            for text, key, links, kind in reversed(rows)
        )
        self._votes[warehouse] = (stamp, votes)
        return votes

    def export(self, warehouse: str | None = None) -> Iterator[dict[str, Any]]:
        """Every click, oldest first. Read in pages, so that a slow reader holds no transaction open."""
        page = select(feedback).where(_of(feedback, warehouse)).order_by(feedback.c.id).limit(_PAGE)
        last_id = 0
        while True:
            with self._database.reading() as connection:
                rows = connection.execute(page.where(feedback.c.id > last_id)).all()
            if not rows:
                return
            last_id = rows[-1].id
            for row in rows:
                chosen = [candidate["key"] for candidate in row.candidates].index(row.reading_key)
                yield {
                    "version": EXPORT_VERSION,
                    "time": datetime.fromtimestamp(row.created_at, UTC).isoformat(timespec="seconds"),
                    "warehouse": row.warehouse,
                    "user": row.user_id,
                    "kind": row.kind,
                    "question": row.question,
                    "chosen": chosen,
                    "sql": row.candidates[chosen]["sql"],
                    "superseded": row.superseded,
                    "candidates": row.candidates,
                }

    def failures(self, warehouse: str | None = None) -> list[Failure]:
        """Questions that were declined, guessed at, failed to run or were corrected; the most frequent first."""
        # Help is stored as declined, with no reason.
        not_understood = (questions.c.status == "unsure") | (questions.c.status == "declined") & (
            questions.c.reason != ""
        )
        troubled = select(*questions.c["id", "warehouse", "text", "status", "failed"]).where(
            _of(questions, warehouse), not_understood | questions.c.failed
        )
        corrected = select(*feedback.c["question_id", "warehouse", "question", "kind"]).where(
            _of(feedback, warehouse), feedback.c.kind != "right", ~feedback.c.superseded
        )
        askings: defaultdict[tuple[str, str], set[tuple[str, str]]] = defaultdict(set)
        with self._database.reading() as connection:
            for id_, name, text, status, failed in connection.execute(troubled.where(questions.c.shared_by.is_(None))):
                askings[name, fold(text)].add((id_, "error" if failed else status))
            for id_, name, text, kind in connection.execute(corrected):
                askings[name, fold(text)].add((id_, kind))
        found = [
            Failure(name, text, len({id_ for id_, _ in seen}), dict(Counter(sorted(cause for _, cause in seen))))
            for (name, text), seen in askings.items()
        ]
        return sorted(found, key=lambda failure: (-failure.count, failure.question))

    def forget(self, *, user_id: str | None = None, before: datetime | None = None) -> tuple[int, int]:
        """Deletes questions and clicks that meet every condition given; returns how many of each."""
        old_questions = [questions.c.created_at < before.timestamp()] if before else []
        old_clicks = [feedback.c.created_at < before.timestamp()] if before else []
        with self._database.writing(exclusive=True) as connection:
            if user_id is not None:
                old_questions.append(questions.c.user_id == user_id)
                # Other people's clicks on this person's questions hold those questions' words.
                old_clicks.append((feedback.c.user_id == user_id) | (feedback.c.asker_id == user_id))
                finished = (jobs.c.user_id == user_id) & jobs.c.finished_at.is_not(None)
                connection.execute(update(jobs).where(finished).values(user_id="", channel_id=""))
            return (
                connection.execute(delete(questions).where(*old_questions)).rowcount,
                connection.execute(delete(feedback).where(*old_clicks)).rowcount,
            )


def _of(table: Table, warehouse: str | None) -> ColumnElement[bool]:
    return true() if warehouse is None else table.c.warehouse == warehouse
