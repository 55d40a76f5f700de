"""Schedules and alerts, and the queueing of their runs. Times are seconds since 1970, on the caller's clock."""

import time
import uuid
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select, true, update

from bot.schedules.recurrence import Recurrence, Unit
from bot.schedules.threshold import Threshold
from bot.store.database import Database
from bot.store.jobs import Request, new_row
from bot.store.tables import jobs, schedules

RUN = "schedule"  # the kind of job
MOST_PER_PERSON = 25
MOST_IN_ALL = 2000

_DRAFT_SECONDS = 24 * 3600
_MOST_QUEUED = 50  # so that people's questions do not wait behind every run that falls due at nine
_UNFINISHED_RUN = (jobs.c.kind == RUN) & jobs.c.finished_at.is_(None)


class State(StrEnum):
    DRAFT = "draft"  # shown, but not confirmed
    ACTIVE = "active"
    PAUSED = "paused"


@dataclass(frozen=True)
class Step:
    """A question, and the timeless key of the reading of it that was confirmed."""

    question: str
    reading: str


@dataclass(frozen=True, kw_only=True)
class Schedule:
    id: int = 0
    key: str
    state: State = State.DRAFT
    warehouse: str
    user_id: str
    channel_id: str
    to_owner: bool
    steps: tuple[Step, ...]
    explanation: str
    recurrence: Recurrence
    threshold: Threshold | None = None
    is_met: bool = False
    next_run_at: float | None = None
    last_run_at: float | None = None
    last_run: str | None = None
    posting_run: str | None = None
    failures: int = 0
    reason: str = ""
    created_at: float

    @property
    def name(self) -> str:
        return f"{'Alert' if self.threshold else 'Schedule'} {self.id}"

    @property
    def question(self) -> str:
        return ", ".join(step.question for step in self.steps)


class ScheduleBook:
    def __init__(self, database: Database) -> None:
        self._database = database

    def draft(self, schedule: Schedule) -> Schedule:
        """Gives it an id. The same `key` again gives the same draft."""
        row = {name: value for name, value in asdict(schedule).items() if name != "id"}
        with self._database.writing(exclusive=True) as connection:
            connection.execute(delete(schedules).where(_lapsed_draft(schedule.created_at)))
            if not _read(connection, schedules.c.key == schedule.key):
                connection.execute(insert(schedules), row)
            return _read(connection, schedules.c.key == schedule.key)[0]

    def get(self, schedule_id: int, now: float) -> Schedule | None:
        with self._database.reading() as connection:
            return next(iter(_read(connection, (schedules.c.id == schedule_id) & ~_lapsed_draft(now))), None)

    def confirmed(self, user_id: str | None = None) -> list[Schedule]:
        whose = true() if user_id is None else schedules.c.user_id == user_id
        with self._database.reading() as connection:
            return _read(connection, whose & (schedules.c.state != State.DRAFT))

    def has_room(self, user_id: str) -> bool:
        with self._database.reading() as connection:
            return _has_room(connection, user_id)

    def start(self, schedule: Schedule, now: float) -> bool:
        """Confirms or resumes it. False if a limit on their number forbids."""
        waiting = (schedules.c.id == schedule.id) & (schedules.c.state != State.ACTIVE)
        values = {"state": State.ACTIVE, "next_run_at": schedule.recurrence.after(now), "failures": 0, "reason": ""}
        with self._database.writing(exclusive=True) as connection:
            if schedule.state is State.DRAFT and not _has_room(connection, schedule.user_id):
                return False
            connection.execute(update(schedules).where(waiting).values(**values))
        return True

    def pause(self, schedule_id: int, reason: str = "") -> None:
        is_active = schedules.c.state == State.ACTIVE
        self._change(schedule_id, is_active, state=State.PAUSED, next_run_at=None, reason=reason)

    def delete(self, schedule_id: int) -> bool:
        with self._database.writing() as connection:
            return connection.execute(delete(schedules).where(schedules.c.id == schedule_id)).rowcount > 0

    def forget(self, *, user_id: str | None = None, before: datetime | None = None) -> int:
        """Deletes those that meet every condition given. Age alone spares the ones that are running."""
        conditions = [schedules.c.created_at < before.timestamp()] if before else []
        if user_id is not None:
            conditions.append(schedules.c.user_id == user_id)
        elif before:
            conditions.append(schedules.c.state != State.ACTIVE)
        with self._database.writing(exclusive=True) as connection:
            ids = connection.scalars(delete(schedules).where(*conditions).returning(schedules.c.id)).all()
            connection.execute(delete(jobs).where(_UNFINISHED_RUN, jobs.c.subject.in_(list(map(_subject, ids)))))
        return len(ids)

    def queue_due(self, now: float) -> int:
        """Queues one run of each that is due, however many times it was missed, and moves it on in the same step."""
        is_due = (schedules.c.state == State.ACTIVE) & (schedules.c.next_run_at <= now)
        with self._database.reading() as connection:
            if connection.scalar(select(schedules.c.id).where(is_due).limit(1)) is None:
                return 0
        with self._database.writing(exclusive=True) as connection:
            waiting = set(connection.scalars(select(jobs.c.subject).where(_UNFINISHED_RUN)))
            oldest = select(schedules).where(is_due).order_by(schedules.c.next_run_at, schedules.c.id)
            rows = connection.execute(oldest.limit(max(0, _MOST_QUEUED - len(waiting))).with_for_update())
            due = [_schedule(dict(row)) for row in rows.mappings()]
            for schedule in due:
                if _subject(schedule.id) not in waiting:
                    connection.execute(insert(jobs), _run_of(schedule, uuid.uuid4().hex, by_hand=False))
                moved = update(schedules).values(next_run_at=schedule.recurrence.after(now))
                connection.execute(moved.where(schedules.c.id == schedule.id))
        return len(due)

    def queue_run(self, schedule: Schedule, key: str | None = None) -> None:
        """One run beside its usual ones. The same `key` again does nothing."""
        row = _run_of(schedule, key or uuid.uuid4().hex, by_hand=True)
        with self._database.writing(exclusive=True) as connection:
            if connection.scalar(select(jobs.c.id).where(jobs.c.key == row["key"])) is None:
                connection.execute(insert(jobs), row)

    def mark_posting(self, schedule_id: int, run: str | None) -> bool:
        """Notes that a run's post is leaving for Slack, or with None that it did not arrive. False if deleted."""
        return self._change(schedule_id, posting_run=run)

    def record_success(self, schedule_id: int, run: str, now: float, *, is_met: bool) -> None:
        self._change(schedule_id, last_run=run, last_run_at=now, posting_run=None, failures=0, is_met=is_met)

    def record_failure(self, schedule: Schedule, run: str, retry_at: float) -> None:
        self._change(schedule.id, last_run=run, posting_run=None, failures=schedule.failures + 1)
        self._change(schedule.id, schedules.c.next_run_at > retry_at, next_run_at=retry_at)

    def _change(self, schedule_id: int, *conditions: ColumnElement[bool], **values: object) -> bool:
        statement = update(schedules).where(schedules.c.id == schedule_id, *conditions).values(**values)
        with self._database.writing() as connection:
            return connection.execute(statement).rowcount > 0


def _lapsed_draft(now: float) -> ColumnElement[bool]:
    return (schedules.c.state == State.DRAFT) & (schedules.c.created_at < now - _DRAFT_SECONDS)


def _has_room(connection: Connection, user_id: str) -> bool:
    count = select(func.count()).select_from(schedules).where(schedules.c.state != State.DRAFT)
    own = count.where(schedules.c.user_id == user_id)
    return (connection.scalar(own) or 0) < MOST_PER_PERSON and (connection.scalar(count) or 0) < MOST_IN_ALL


def _subject(schedule_id: int) -> str:
    return f"{RUN}:{schedule_id}"


def _run_of(schedule: Schedule, key: str, *, by_hand: bool) -> dict[str, object]:
    place = {"user_id": schedule.user_id, "channel_id": schedule.channel_id}
    request = Request(
        key=f"{RUN}:{key}",
        kind=RUN,
        subject=_subject(schedule.id),
        received_at=time.time(),
        payload={"origin": place, "schedule": schedule.id, "by_hand": by_hand},
        **place,
    )
    return new_row(request, refused=False) | {"holds_turn": False}


def _read(connection: Connection, condition: ColumnElement[bool]) -> list[Schedule]:
    rows = connection.execute(select(schedules).where(condition).order_by(schedules.c.id)).mappings()
    return [_schedule(dict(row)) for row in rows]


def _schedule(row: Mapping[str, Any]) -> Schedule:
    timing: dict[str, Any] = {name: tuple(v) if isinstance(v, list) else v for name, v in row["recurrence"].items()}
    timing["unit"] = Unit(timing["unit"])
    parsed = {
        "state": State(row["state"]),
        "steps": tuple(Step(**step) for step in row["steps"]),
        "recurrence": Recurrence(**timing),
        "threshold": row["threshold"] and Threshold(**row["threshold"]),
    }
    return Schedule(**{**row, **parsed})
