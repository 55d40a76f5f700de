"""A durable queue that replicas share. A job is leased, so a dead replica's jobs are taken up again."""

import uuid
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from enum import Enum
from typing import Any

from sqlalchemy import Connection, bindparam, delete, exists, func, insert, select, update

from bot.store.database import Database
from bot.store.tables import jobs

RUNNING_PER_USER = 3

_KEEP_KEYS_SECONDS = 2 * 24 * 3600  # Slack may retry an event for a day
_UNFINISHED = jobs.c.finished_at.is_(None)


@dataclass(frozen=True, kw_only=True)
class Request:
    key: str  # equal for a request and its duplicates
    kind: str  # each kind has its own rate limit
    user_id: str
    channel_id: str
    subject: str  # requests on one subject run one after another
    received_at: float
    payload: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Job(Request):
    id: int
    attempts: int  # with this one; pauses do not count
    cancelled: bool


class Admission(Enum):
    ACCEPTED = "accepted"
    DUPLICATE = "duplicate"
    TOO_FAST = "too_fast"
    QUEUE_FULL = "queue_full"


class JobQueue:
    def __init__(self, database: Database) -> None:
        self._database = database
        now = database.now
        other = jobs.alias("other")
        open_other = other.c.finished_at.is_(None)
        earlier = open_other & (other.c.id < jobs.c.id)
        same_user = other.c.user_id == jobs.c.user_id
        leased = open_other & other.c.owner.is_not(None) & (other.c.available_at > now)
        running = select(func.count()).select_from(other).where(leased, same_user).scalar_subquery()
        self._claimable = (
            select(jobs, running.label("running"))
            .where(
                _UNFINISHED,
                jobs.c.available_at <= now,
                jobs.c.received_at <= bindparam("received_before"),
                jobs.c.id.not_in(bindparam("skip", expanding=True)),
                ~exists().where(earlier, same_user, other.c.channel_id == jobs.c.channel_id, other.c.holds_turn),
                ~exists().where(earlier, other.c.subject == jobs.c.subject),
                running < RUNNING_PER_USER,
            )
            .order_by(jobs.c.id)
            .limit(bindparam("count"))
            .with_for_update(skip_locked=True, of=jobs)
        )

    def admit(self, requests: Sequence[Request], *, per_minute: int, queue_limit: int) -> list[Admission]:
        """Stores requests in one transaction. Refused ones leave their key, so that each is refused once."""
        with self._database.writing(exclusive=True) as connection:
            seen = set(connection.scalars(select(jobs.c.key).where(jobs.c.key.in_({each.key for each in requests}))))
            recent = _count_recent(connection, requests)
            waiting = connection.scalar(select(func.count()).where(_UNFINISHED)) or 0
            admissions, rows = [], []
            for request in requests:
                if request.key in seen:
                    admissions.append(Admission.DUPLICATE)
                    continue
                seen.add(request.key)
                if recent[request.user_id, request.kind] >= per_minute:
                    admissions.append(Admission.TOO_FAST)
                elif waiting >= queue_limit:
                    admissions.append(Admission.QUEUE_FULL)
                else:
                    admissions.append(Admission.ACCEPTED)
                    recent[request.user_id, request.kind] += 1
                    waiting += 1
                rows.append(new_row(request, refused=admissions[-1] is not Admission.ACCEPTED))
            if rows:
                connection.execute(insert(jobs), rows)
        return admissions

    def claim(
        self, owner: str, count: int, *, lease: float, received_before: float, skip: Collection[int] = ()
    ) -> list[Job]:
        """Leases the oldest jobs that wait for no other job."""
        with self._database.writing() as connection:
            values = {"count": count, "received_before": received_before, "skip": list(skip)}
            taken: Counter[str] = Counter()
            claimed = []
            for row in connection.execute(self._claimable, values).mappings().all():
                if row["running"] + taken[row["user_id"]] < RUNNING_PER_USER:
                    taken[row["user_id"]] += 1
                    stored = {name: row[name] for name in Job.__dataclass_fields__}
                    claimed.append(Job(**stored | {"attempts": row["attempts"] + 1}))
            if claimed:
                connection.execute(
                    update(jobs)
                    .where(jobs.c.id.in_([job.id for job in claimed]))
                    .values(owner=owner, available_at=self._database.now + lease, attempts=jobs.c.attempts + 1)
                )
        return claimed

    def renew(self, owner: str, ids: Collection[int], *, lease: float) -> dict[int, bool]:
        """The jobs that are still the owner's, and whether each was cancelled."""
        statement = (
            update(jobs)
            .where(jobs.c.id.in_(ids), jobs.c.owner == owner)
            .values(available_at=self._database.now + lease)
            .returning(jobs.c.id, jobs.c.cancelled)
        )
        with self._database.writing() as connection:
            return {row.id: row.cancelled for row in connection.execute(statement)}

    def yield_turn(self, job: Job, owner: str) -> None:
        """Lets the person's next request start while this one is still running."""
        self._change(job, owner, holds_turn=False)

    def save_payload(self, job: Job, owner: str, payload: Mapping[str, Any]) -> None:
        self._change(job, owner, payload=payload)

    def pause(self, job: Job, owner: str, seconds: float) -> None:
        """Gives a job back, to be claimed again after a while."""
        self._change(job, owner, owner=None, available_at=self._database.now + seconds, attempts=job.attempts - 1)

    def finish(self, job: Job, owner: str) -> None:
        self._change(job, owner, owner=None, finished_at=self._database.now, payload={})

    def cancel(self, job_id: int, user_id: str) -> bool:
        """False unless the job is unfinished and this person's own."""
        statement = update(jobs).where(jobs.c.id == job_id, jobs.c.user_id == user_id, _UNFINISHED)
        with self._database.writing() as connection:
            return connection.execute(statement.values(cancelled=True)).rowcount > 0

    def count_unfinished(self) -> int:
        with self._database.reading() as connection:
            return connection.scalar(select(func.count()).where(_UNFINISHED)) or 0

    def prove_writable(self) -> None:
        """Raises StoreError unless a request could be stored. Leaves nothing behind."""
        key = uuid.uuid4().hex
        probe = Request(key=key, kind="probe", user_id="", channel_id="", subject=key, received_at=0)
        with self._database.writing() as connection:
            connection.execute(insert(jobs), new_row(probe, refused=True))
            connection.execute(delete(jobs).where(jobs.c.key == key))

    def purge(self) -> None:
        """Drops finished jobs whose duplicates can no longer arrive."""
        with self._database.writing() as connection:
            connection.execute(delete(jobs).where(jobs.c.finished_at < self._database.now - _KEEP_KEYS_SECONDS))

    def _change(self, job: Job, holder: str, /, **values: object) -> None:
        with self._database.writing() as connection:
            connection.execute(update(jobs).where(jobs.c.id == job.id, jobs.c.owner == holder).values(**values))


def _count_recent(connection: Connection, requests: Sequence[Request]) -> Counter[tuple[str, str]]:
    rows = connection.execute(
        select(jobs.c.user_id, jobs.c.kind, func.count())
        .where(
            jobs.c.user_id.in_({request.user_id for request in requests}),
            jobs.c.received_at > max(request.received_at for request in requests) - 60,
            ~jobs.c.refused,
        )
        .group_by(jobs.c.user_id, jobs.c.kind)
    )
    return Counter({(user_id, kind): count for user_id, kind, count in rows})


def new_row(request: Request, *, refused: bool) -> dict[str, object]:
    row = asdict(request) | {"available_at": 0, "attempts": 0, "holds_turn": True, "cancelled": False}
    if refused:
        return row | {"refused": True, "finished_at": request.received_at, "payload": {}}
    return row | {"refused": False, "finished_at": None}
