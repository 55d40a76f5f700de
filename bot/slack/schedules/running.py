"""One run of a schedule or an alert."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, replace

from bot import wording as general
from bot.schedules import wording
from bot.schedules.wishes import Verb
from bot.slack import messages as answers
from bot.slack.access import CheckFailedError, Permit, RefusedError
from bot.slack.api import SlackError, SlackRefusedError
from bot.slack.buttons import digest
from bot.slack.desk import Desk, log_failure
from bot.slack.logs import log
from bot.slack.origin import Origin
from bot.slack.reply import Reply
from bot.slack.schedules import messages
from bot.slack.schedules.permission import permit_for
from bot.slack.schedules.readings import Reader, figure_in, is_one_figure, unit_of
from bot.slack.threads import StoreThreads
from bot.slack.worker import Work
from bot.store import Question, Store, StoreError
from bot.store.schedules import Schedule, State
from core import SqlizerError
from core.answer import Turn
from core.errors import SchemaChangedError
from core.warehouse import Result

_RETRY_SECONDS = (600, 3600)  # after the first and the second failure in a row; the third pauses it
_TICK_SECONDS = 1.0


class _DeletedError(Exception):
    pass


async def keep_queueing(store: Store, clock: Callable[[], float], on_queued: Callable[[], None]) -> None:
    """Every replica does this. The store sees that each run is queued once."""
    threads = StoreThreads(1)
    while True:
        with contextlib.suppress(StoreError):  # the worker reports it
            if await threads.once(store.schedules.queue_due, clock()):
                on_queued()
        await asyncio.sleep(_TICK_SECONDS)


async def run_schedule(desk: Desk, work: Work, *, is_hopeless: bool) -> str:
    """Gives the name of the outcome. Raises only SlackError, if Slack is away."""
    job = work.job
    schedule = await desk.threads.call(desk.store.schedules.get, job.payload["schedule"], desk.clock())
    if schedule is None or schedule.last_run == job.key:
        return "superseded"
    run = _Run(desk, work, schedule)
    if schedule.posting_run == job.key:
        return await run.report_doubt()
    if schedule.state is not State.ACTIVE and not job.payload["by_hand"]:
        return "superseded"
    return await (run.fail(general.UNEXPECTED) if is_hopeless else run.attempt())


@dataclass(frozen=True)
class _Run:
    desk: Desk
    work: Work
    schedule: Schedule

    async def attempt(self) -> str:
        try:
            return await self._run()
        except _DeletedError:
            return "superseded"
        except CheckFailedError as error:
            return await self.fail(str(error))
        except RefusedError as error:
            return await self._pause(str(error))
        except SlackRefusedError as error:
            return await self._pause(wording.refused_by_slack(error.code))
        except SlackError:
            raise
        except SqlizerError as error:
            log_failure(self.work, self.schedule.warehouse, error)
            return await self.fail(general.failure(error))
        except Exception as error:
            log("job_failed", logging.ERROR, error=error, job=self.work.job.id)
            return await self.fail(general.UNEXPECTED)

    async def fail(self, reason: str) -> str:
        """For trouble that may pass."""
        schedule = self.schedule
        if schedule.failures >= len(_RETRY_SECONDS):
            return await self._pause(wording.kept_failing(schedule.failures + 1, reason))
        retry_at = self.desk.clock() + _RETRY_SECONDS[schedule.failures]
        await self.desk.threads.call(self.desk.store.schedules.record_failure, schedule, self.work.job.key, retry_at)
        return "will_retry"

    async def report_doubt(self) -> str:
        """A replica died while Slack had the post. Slack cannot be asked whether it arrived, so it is not repeated."""
        schedule = self.schedule
        await self._tell_owner(wording.in_doubt(schedule.name, schedule.question), Verb.RUN)
        await self._record(is_met=schedule.threshold is not None)
        return "in_doubt"

    async def _run(self) -> str:
        schedule = self.schedule
        permit = await permit_for(self.desk, schedule, self.work.job.received_at)
        try:
            questions, result = await self._compute()
        except SchemaChangedError:  # the catalog is now up to date
            questions, result = await self._compute()
        if schedule.threshold:
            if not is_one_figure(result):
                raise RefusedError(wording.NO_LONGER_A_FIGURE)
            is_met = schedule.threshold.is_met_by(figure_in(result), unit_of(questions[-1].reading))
            if schedule.is_met or not is_met:
                await self._record(is_met=is_met)
                return "quiet"
        await self._post(questions, result, permit)
        return "posted"

    async def _compute(self) -> tuple[list[Question], Result]:
        """The steps as questions asked now, so that the post can be judged, downloaded and refined like any answer."""
        desk, schedule = self.desk, self.schedule
        now = schedule.recurrence.local(desk.clock())
        found = await (await Reader.of(desk, schedule.warehouse)).answers_to(schedule.steps, now)
        if found is None:
            raise RefusedError(wording.READING_CHANGED)
        questions: list[Question] = []
        for step, answer in zip(schedule.steps, found, strict=True):
            previous = questions[-1] if questions else None
            question = Question(
                id=digest(self.work.job.key, len(questions)),
                warehouse=schedule.warehouse,
                scope=desk.warehouses.scope(schedule.warehouse),
                user_id=schedule.user_id,
                text=step.question,
                asked_at=now,
                answer=answer,
                previous_id=previous.id if previous else None,
                previous_key=previous.reading.key if previous else None,
            )
            questions.append(question)
        history = [Turn(each.text, each.reading.key) for each in questions[:-1]]
        return questions, await desk.result(self.work, questions[-1], history)

    async def _post(self, questions: list[Question], result: Result, permit: Permit) -> None:
        desk, schedule, question = self.desk, self.schedule, questions[-1]
        for each in questions:
            await desk.threads.call(desk.store.questions.save, each)
        headline = wording.crossed(schedule.question, schedule.threshold) if schedule.threshold else ""
        remarks = [wording.posted_for(schedule.name, permit.name, schedule.recurrence)]
        message = answers.answer(
            question, result, remarks + desk.warehouses.remarks(schedule.warehouse), title=headline
        )
        channel = schedule.user_id if schedule.to_owner else schedule.channel_id
        reply = Reply(
            desk.api, Origin(user_id=schedule.user_id, channel_id=channel), private=False, guard=self._posting
        )
        await reply.send(message, or_elsewhere=False)
        await self._record(is_met=schedule.threshold is not None)
        posted = replace(question, channel_id=reply.posted_in or channel, message_ts=reply.ts, reply_ts=reply.ts)
        await desk.threads.call(desk.store.questions.save, posted)

    @contextlib.asynccontextmanager
    async def _posting(self) -> AsyncIterator[None]:
        """Around each try, so that only a death while Slack has the request leaves the mark."""
        mark, call = self.desk.store.schedules.mark_posting, self.desk.threads.call
        await self.work.confirm()
        if not await call(mark, self.schedule.id, self.work.job.key):
            raise _DeletedError
        try:
            yield
        except Exception:
            await call(mark, self.schedule.id, None)
            raise

    async def _record(self, *, is_met: bool) -> None:
        record = self.desk.store.schedules.record_success
        await self.desk.threads.call(record, self.schedule.id, self.work.job.key, self.desk.clock(), is_met=is_met)

    async def _pause(self, reason: str) -> str:
        """The owner is told first: a crash may then repeat the word, but not lose it."""
        schedule = self.schedule
        log("schedule_paused", logging.WARNING, schedule=schedule.id, user=schedule.user_id)
        if schedule.state is State.ACTIVE:
            await self._tell_owner(wording.paused(schedule.name, schedule.question, reason), Verb.RESUME, Verb.DELETE)
            await self.desk.threads.call(self.desk.store.schedules.pause, schedule.id, reason)
        return "schedule_paused"

    async def _tell_owner(self, text: str, *verbs: Verb) -> None:
        owner = Origin(user_id=self.schedule.user_id, channel_id=self.schedule.user_id, is_direct=True)
        message = messages.with_buttons(text, self.schedule, *verbs)
        with contextlib.suppress(SlackRefusedError):
            await self.desk.send(self.work, Reply(self.desk.api, owner), message)
