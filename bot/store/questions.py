"""Questions with the readings that were offered, and the conversations that they form."""

import time
import uuid
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, insert, literal, select, update

from bot.store.database import Database
from bot.store.tables import questions
from core.answer import Answer, Reading, Turn

LONGEST_CONVERSATION = 20


@dataclass(frozen=True, kw_only=True)
class Question:
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    warehouse: str
    scope: str = ""  # a digest of what the warehouse hid then; its SQL may run only while that holds
    user_id: str
    text: str
    asked_at: datetime
    answer: Answer  # its suggestions and trace are not stored
    chosen: str | None = None  # the key of the reading on show, if not the first
    # The question before it in the conversation, and the reading that was on show there.
    previous_id: str | None = None
    previous_key: str | None = None
    channel_id: str = ""
    thread_ts: str | None = None  # where the answer goes; None for a DM's main line, or a slash command
    message_ts: str | None = None  # None for a slash command
    reply_ts: str | None = None  # None unless the answer is a message that can be updated
    version: float = 0.0  # grows with each edit
    private: bool = False  # only the asker saw the answer
    shared_by: str | None = None  # the asker's name, on the public copy of a private answer
    failed: bool = False  # its query gave an error

    @property
    def reading(self) -> Reading:
        """The reading on show. A declined question has none."""
        return next((each for each in self.answer.readings if each.key == self.chosen), self.answer.readings[0])


_PLAIN_FIELDS = tuple(each.name for each in fields(Question) if each.name not in ("answer", "asked_at"))


class QuestionLog:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, question: Question) -> None:
        """Adds or replaces a question, and makes it the latest of its conversation."""
        answer = question.answer
        row = {name: getattr(question, name) for name in _PLAIN_FIELDS} | {
            "asked_at": question.asked_at.isoformat(),
            "status": answer.status,
            "reason": answer.reason,
            "readings": [asdict(reading) for reading in answer.readings],
            "is_follow_up": answer.is_follow_up,
            "touched_at": time.time(),
        }
        with self._database.writing() as connection:
            if not connection.execute(update(questions).where(questions.c.id == question.id), row).rowcount:
                connection.execute(insert(questions), row | {"created_at": row["touched_at"]})

    def record_reply(self, question_id: str, *, reply_ts: str | None, failed: bool) -> None:
        with self._database.writing() as connection:
            row = {"reply_ts": reply_ts, "failed": failed}
            connection.execute(update(questions).where(questions.c.id == question_id), row)

    def get(self, question_id: str) -> Question | None:
        with self._database.reading() as connection:
            return _get(connection, question_id)

    def latest(
        self, warehouse: str, channel_id: str, thread_ts: str | None, or_declined: bool = False
    ) -> Question | None:
        """The question that a message in this thread (or in a DM's main line) may refine."""
        places: list[ColumnElement[bool]]
        if thread_ts is None:
            places = [questions.c.thread_ts.is_(None) & questions.c.message_ts.is_not(None)]
        else:  # a thread may also hang from a question or an answer that was not itself in a thread
            places = [questions.c[name] == thread_ts for name in ("thread_ts", "message_ts", "reply_ts")]
        newest = (
            select(questions)
            .where(questions.c.channel_id == channel_id, questions.c.warehouse == warehouse)
            .where((questions.c.status != "declined") | (questions.c.reason != "") & literal(or_declined))
            .order_by(questions.c.touched_at.desc())
            .limit(1)
        )
        with self._database.reading() as connection:
            rows = [row for place in places for row in connection.execute(newest.where(place)).mappings()]
        return as_question(dict(max(rows, key=lambda row: row["touched_at"]))) if rows else None

    def latest_of(self, user_id: str, warehouse: str, channel_id: str) -> Question | None:
        """This person's last question here that got an answer, in any thread."""
        own = (questions.c.user_id == user_id) & (questions.c.warehouse == warehouse)
        answered = select(questions).where(own, questions.c.channel_id == channel_id, questions.c.status != "declined")
        with self._database.reading() as connection:
            row = connection.execute(answered.order_by(questions.c.touched_at.desc()).limit(1)).mappings().first()
        return as_question(dict(row)) if row else None

    def last_asked(self, warehouse: str, channel_id: str, user_id: str) -> Question | None:
        """A person's last question in a channel, in any thread, whatever came of it."""
        theirs = select(questions).filter_by(warehouse=warehouse, channel_id=channel_id, user_id=user_id)
        with self._database.reading() as connection:
            row = connection.execute(theirs.order_by(questions.c.created_at.desc()).limit(1)).mappings().first()
        return as_question(dict(row)) if row else None

    def history(self, question_id: str | None, key: str | None) -> tuple[Turn, ...]:
        """The turns that end with this reading of this question. Empty if one was forgotten, or they are too many."""
        turns: list[Turn] = []
        with self._database.reading() as connection:
            while question_id and len(turns) < LONGEST_CONVERSATION and (question := _get(connection, question_id)):
                turns.append(Turn(question.text, key, question.asked_at))
                if not question.answer.is_follow_up:
                    return tuple(reversed(turns))
                question_id, key = question.previous_id, question.previous_key
        return ()


def _get(connection: Connection, question_id: str) -> Question | None:
    row = connection.execute(select(questions).where(questions.c.id == question_id)).mappings().first()
    return as_question(dict(row)) if row else None


def as_question(row: Mapping[str, Any]) -> Question:
    readings = tuple(_reading(each) for each in row["readings"])
    return Question(
        **{name: row[name] for name in _PLAIN_FIELDS},
        asked_at=datetime.fromisoformat(row["asked_at"]),
        answer=Answer(status=row["status"], reason=row["reason"], readings=readings, is_follow_up=row["is_follow_up"]),
    )


def _reading(stored: Mapping[str, Any]) -> Reading:
    """A field that came later has its default, and one that only a later version knows is passed over."""
    return Reading(**{each.name: _tuples(stored[each.name]) for each in fields(Reading) if each.name in stored})


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
