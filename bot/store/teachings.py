"""What people have taught each warehouse, with who did it and when. Nothing is deleted but by `forget`."""

import time
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from enum import StrEnum, auto
from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select, update

from bot.store.database import Database
from bot.store.tables import teachings

MOST_IN_FORCE = 500  # verified questions and definitions, in one warehouse
MOST_PROPOSALS = 20  # of one person that wait there


class Kind(StrEnum):
    VERIFIED = auto()
    DEFINITION = auto()
    COMPLAINT = auto()  # what was off about an answer
    IDENTITY = auto()  # who a person is in the data
    DISMISSAL = auto()  # of a cause in the review queue


class State(StrEnum):
    PROPOSED = auto()
    ACTIVE = auto()
    REJECTED = auto()
    UNDONE = auto()
    REPLACED = auto()
    WITHDRAWN = auto()  # it broke


LESSONS = (Kind.VERIFIED, Kind.DEFINITION)


@dataclass(frozen=True)
class Decision:
    state: str
    user_id: str = ""  # empty for sqlizer itself
    user_name: str = ""
    reason: str = ""
    at: float = field(default_factory=time.time)


@dataclass(frozen=True, kw_only=True)
class Teaching:
    id: int = 0
    key: str  # a request that is worked on twice adds one
    warehouse: str
    kind: Kind
    state: State = State.ACTIVE
    subject: str  # of those that share it, one is active
    content: Mapping[str, Any] = field(default_factory=dict)
    user_id: str
    user_name: str = ""
    asker_id: str = ""  # whose question it holds
    created_at: float = field(default_factory=time.time)
    history: tuple[Decision, ...] = ()


class TeachingLog:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._in_force: dict[str, tuple[object, tuple[Teaching, ...]]] = {}

    def add(self, teaching: Teaching) -> Teaching:
        with self._database.writing(exclusive=True) as connection:
            if not _found(connection, teachings.c.key == teaching.key):
                row = asdict(teaching) | {"revision": 0}
                del row["id"]
                if teaching.state is State.ACTIVE:
                    _make_way(connection, teaching, Decision(State.REPLACED, teaching.user_id, teaching.user_name))
                connection.execute(insert(teachings), row)
            return _found(connection, teachings.c.key == teaching.key)[0]

    def decide(self, teaching_id: int, decision: Decision, only_from: Collection[State]) -> Teaching | None:
        """None if it is gone, or if someone else has decided first."""
        with self._database.writing(exclusive=True) as connection:
            for teaching in _found(connection, teachings.c.id == teaching_id, teachings.c.state.in_(only_from)):
                if decision.state == State.ACTIVE:
                    _make_way(connection, teaching, replace(decision, state=State.REPLACED))
                return _record(connection, teaching, decision)
        return None

    def amend(self, teaching: Teaching, **content: str) -> None:
        with self._database.writing() as connection:
            changed = {"content": {**teaching.content, **content}}
            connection.execute(update(teachings).where(teachings.c.id == teaching.id), changed)

    def get(self, teaching_id: int) -> Teaching | None:
        with self._database.reading() as connection:
            return next(iter(_found(connection, teachings.c.id == teaching_id)), None)

    def of(self, warehouse: str | None, kinds: Collection[Kind], *states: State) -> list[Teaching]:
        """Oldest first; in any state, if none is given."""
        tests = [teachings.c.kind.in_(kinds), *([teachings.c.state.in_(states)] if states else [])]
        with self._database.reading() as connection:
            return _found(connection, *tests, *([teachings.c.warehouse == warehouse] if warehouse else []))

    def active(self, warehouse: str, kind: Kind, subject: str) -> Teaching | None:
        with self._database.reading() as connection:
            return next(iter(_found(connection, *_active(warehouse, kind, subject))), None)

    def in_force(self, warehouse: str) -> tuple[Teaching, ...]:
        """The verified questions and definitions that hold. The same tuple until they change."""
        here = teachings.c.warehouse == warehouse, teachings.c.kind.in_(LESSONS)
        changes = select(func.count(), func.max(teachings.c.id), func.sum(teachings.c.revision)).where(*here)
        with self._database.reading() as connection:
            stamp = connection.execute(changes).one()
            if stamp != self._in_force.get(warehouse, (None,))[0]:
                self._in_force[warehouse] = stamp, tuple(_found(connection, *here, teachings.c.state == State.ACTIVE))
        return self._in_force[warehouse][1]

    def forget(self, *, user_id: str | None = None, before: datetime | None = None) -> int:
        """Age alone spares what is in force. What a person only decided on stays, without their name."""
        tests = [teachings.c.created_at < before.timestamp()] if before else []
        if user_id is not None:
            tests.append((teachings.c.user_id == user_id) | (teachings.c.asker_id == user_id))
        elif before:
            tests.append(teachings.c.kind.not_in(LESSONS) | (teachings.c.state != State.ACTIVE))
        with self._database.writing(exclusive=True) as connection:
            count = connection.execute(delete(teachings).where(*tests)).rowcount
            for each in _found(connection) if user_id else ():
                theirs = [d for d in each.history if d.user_id == user_id and (not before or d.at < before.timestamp())]
                if theirs:
                    history = tuple(replace(d, user_id="", user_name="") if d in theirs else d for d in each.history)
                    _save(connection, replace(each, history=history))
        return count


def _active(warehouse: str, kind: Kind, subject: str) -> list[ColumnElement[bool]]:
    wanted = {"warehouse": warehouse, "kind": kind, "subject": subject, "state": State.ACTIVE}
    return [teachings.c[name] == value for name, value in wanted.items()]


def _make_way(connection: Connection, teaching: Teaching, decision: Decision) -> None:
    for earlier in _found(connection, *_active(teaching.warehouse, teaching.kind, teaching.subject)):
        _record(connection, earlier, decision)


def _record(connection: Connection, teaching: Teaching, decision: Decision) -> Teaching:
    return _save(connection, replace(teaching, state=State(decision.state), history=(*teaching.history, decision)))


def _save(connection: Connection, teaching: Teaching) -> Teaching:
    values = {"state": teaching.state, "history": list(map(asdict, teaching.history))}
    connection.execute(
        update(teachings).where(teachings.c.id == teaching.id).values(revision=teachings.c.revision + 1, **values)
    )
    return teaching


def _found(connection: Connection, *tests: ColumnElement[bool]) -> list[Teaching]:
    rows = connection.execute(select(teachings).where(*tests).order_by(teachings.c.id)).mappings()
    return [_teaching(dict(row)) for row in rows]


def _teaching(row: dict[str, Any]) -> Teaching:
    del row["revision"]
    history = tuple(Decision(**each) for each in row["history"])
    row.update(kind=Kind(row["kind"]), state=State(row["state"]), history=history)
    return Teaching(**row)
