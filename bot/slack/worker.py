"""Claims jobs from the store, keeps their leases alive, and sees each one to its end."""

import asyncio
import contextlib
import logging
import math
import threading
import time
import uuid
from collections.abc import Awaitable, Callable

from bot.slack import metrics
from bot.slack.api import SlackRefusedError, SlackUnavailableError
from bot.slack.logs import log
from bot.slack.origin import Origin
from bot.slack.threads import StoreThreads
from bot.store import Store, StoreError
from bot.store.jobs import Job

LEASE_SECONDS = 15.0

_TICK_SECONDS = 0.5  # how soon a cancel, or another replica's job, is noticed
_GRACE_SECONDS = 1.5  # after the store was away, for other replicas to renew the leases that ran out meanwhile
_PAUSE_SECONDS = 20.0  # before a job that Slack would not take is tried again
_GIVE_UP_SECONDS = 3600
_PURGE_SECONDS = 3600
_PROBE_SECONDS = 2.0


class Work:
    """A job in hand."""

    def __init__(self, job: Job, owner: str, store: Store, threads: StoreThreads, wake: Callable[[], None]) -> None:
        self.job = job
        self.origin = Origin.of(job)
        self._payload = job.payload
        self.cancel = threading.Event()
        self.leased_at = time.monotonic()
        self.is_closing = False
        self._owner, self._store, self._threads, self._wake = owner, store, threads, wake
        if job.cancelled:
            self.cancel.set()

    @property
    def progress_ts(self) -> str | None:
        return self._payload.get("progress_ts")

    @property
    def aside(self) -> list[str] | None:
        """The channel and the ts of a progress message that was sent as a direct message."""
        return self._payload.get("aside")

    async def yield_turn(self) -> None:
        """Call once the person's next request can no longer depend on this one."""
        await self._threads.call(self._store.jobs.yield_turn, self.job, self._owner)
        self._wake()

    async def remember(self, **notes: object) -> None:
        """So that whoever takes the job up after a crash replaces the progress message, and posts no second one."""
        if (payload := {**self._payload, **notes}) != self._payload:
            self._payload = payload
            await self._threads.call(self._store.jobs.save_payload, self.job, self._owner, payload)

    async def confirm(self) -> None:
        """Waits until the lease is surely still ours, so that two replicas never both reply."""
        while time.monotonic() - self.leased_at > LEASE_SECONDS / 2:  # noqa: ASYNC110
            await asyncio.sleep(_TICK_SECONDS)


class Worker:
    def __init__(
        self, store: Store, threads: StoreThreads, handle: Callable[[Work], Awaitable[str]], slots: int
    ) -> None:
        self._store = store
        self._threads = threads
        self._handle = handle  # gives the outcome's name
        self._slots = slots
        self._owner = uuid.uuid4().hex
        self._claim_threads, self._lease_threads = StoreThreads(1), StoreThreads(1)
        self._running: dict[int, tuple[Work, asyncio.Task[None]]] = {}
        self._woken = asyncio.Event()
        self._drained = asyncio.Event()
        self._received_before = math.inf
        self._store_seen_at = time.monotonic()
        self._store_away = False
        self._claim_after = -math.inf

    @property
    def store_is_up(self) -> bool:
        return not self._store_away and time.monotonic() - self._store_seen_at < LEASE_SECONDS

    def wake(self) -> None:
        self._woken.set()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            self._claiming = group.create_task(self._keep_claiming())
            group.create_task(self._keep_leases())

    async def drain(self, seconds: float) -> None:
        """Finishes what has arrived so far. What is still unfinished after `seconds` goes back to the queue."""
        self._received_before = time.time()
        self.wake()
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._drained.wait(), seconds)
        self._claiming.cancel()
        unfinished = [self._stop(job_id) for job_id in list(self._running)]
        with contextlib.suppress(StoreError, TimeoutError):  # otherwise their leases run out
            async with asyncio.timeout(2):
                for job in unfinished:
                    await self._claim_threads.once(self._store.jobs.pause, job, self._owner, 0)
        log("drained", handed_back=len(unfinished))

    async def _keep_claiming(self) -> None:
        while True:
            self._woken.clear()
            was_draining_and_idle = self._received_before < math.inf and not self._running
            free = self._slots - len(self._running)
            if free and not self._store_away and time.monotonic() > self._claim_after:
                with contextlib.suppress(StoreError):
                    await self._claim(free)
            if was_draining_and_idle and not self._running:
                self._drained.set()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_TICK_SECONDS):
                    await self._woken.wait()

    async def _claim(self, count: int) -> None:
        before, busy = self._received_before, list(self._running)
        claim = self._store.jobs.claim
        jobs = await self._claim_threads.once(
            claim, self._owner, count, lease=LEASE_SECONDS, received_before=before, skip=busy
        )
        for job in jobs:
            work = Work(job, self._owner, self._store, self._threads, self.wake)
            self._running[job.id] = (work, asyncio.create_task(self._work_on(work)))

    async def _keep_leases(self) -> None:
        purged_at = probed_at = -math.inf
        while True:
            started, held = time.monotonic(), dict(self._running)
            metrics.RUNNING.set(len(held))
            try:
                if held:
                    renew = self._store.jobs.renew
                    ours = await self._lease_threads.once(renew, self._owner, list(held), lease=LEASE_SECONDS)
                    for job_id, (work, _) in held.items():
                        self._note_lease(work, started, cancelled=ours.get(job_id))
                metrics.QUEUE_DEPTH.set(await self._lease_threads.once(self._store.jobs.count_unfinished))
                if self._store_away or started - probed_at > _PROBE_SECONDS:
                    await self._lease_threads.once(self._store.jobs.prove_writable)
                    probed_at = started
                if started - purged_at > _PURGE_SECONDS:
                    await self._lease_threads.once(self._store.jobs.purge)
                    purged_at = started
            except StoreError as error:
                if not self._store_away:
                    log("store_away", logging.ERROR, cause=str(error))
                self._store_away = True
            else:
                if self._store_away:
                    log("store_back")
                    self._claim_after = time.monotonic() + _GRACE_SECONDS
                self._store_away, self._store_seen_at = False, time.monotonic()
            await asyncio.sleep(_TICK_SECONDS)

    def _note_lease(self, work: Work, renewed_at: float, *, cancelled: bool | None) -> None:
        if cancelled is not None:
            work.leased_at = renewed_at
            if cancelled:
                work.cancel.set()
        elif work.job.id in self._running and not work.is_closing:
            log("lease_lost", logging.WARNING, job=work.job.id)
            self._stop(work.job.id)

    def _stop(self, job_id: int) -> Job:
        work, task = self._running.pop(job_id)
        task.cancel()
        work.cancel.set()
        return work.job

    async def _work_on(self, work: Work) -> None:
        job, jobs = work.job, self._store.jobs
        try:
            outcome = await self._attempt(work)
            seconds = time.time() - job.received_at
            metrics.JOBS.labels(job.kind, outcome).inc()
            who = {"job": job.id, "kind": job.kind, "user": job.user_id, "channel": job.channel_id}
            log(
                "job", logging.INFO, error=None, outcome=outcome, attempt=job.attempts, seconds=round(seconds, 3), **who
            )
            work.is_closing = True  # from here on the lease is given up, not lost
            if outcome == "paused":
                await self._threads.call(jobs.pause, job, self._owner, _PAUSE_SECONDS)
            else:
                await self._threads.call(jobs.finish, job, self._owner)
                metrics.JOB_SECONDS.labels(job.kind).observe(seconds)
        except Exception as error:  # the lease runs out, and the job is tried again
            log("job_not_closed", logging.ERROR, error=error, job=job.id)
        del self._running[job.id]
        self.wake()

    async def _attempt(self, work: Work) -> str:
        try:
            return await self._handle(work)
        except SlackUnavailableError:
            return "paused" if time.time() - work.job.received_at < _GIVE_UP_SECONDS else "undeliverable"
        except SlackRefusedError as error:
            log("undeliverable", logging.ERROR, job=work.job.id, cause=error.code)
            return "undeliverable"
