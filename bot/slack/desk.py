"""What questions and clicks share: the services, progress messages, and running a reading to show it."""

import asyncio
import contextlib
import logging
import time
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass

from bot import wording
from bot.slack import messages
from bot.slack.access import Audience, Gate
from bot.slack.api import BRIEF, SlackApi, SlackError, SlackRefusedError
from bot.slack.logs import log
from bot.slack.origin import Origin
from bot.slack.reply import Reply
from bot.slack.threads import StoreThreads
from bot.slack.warehouses import Warehouses
from bot.slack.worker import Work
from bot.store import Question, Store
from core.answer import Turn
from core.errors import QueryCancelledError, SqlizerError, WarehouseUnavailableError
from core.warehouse import Result

WHY_PRIVATE = {
    Audience.OPEN: "",
    Audience.OUTSIDERS: wording.PRIVATE_IN_SHARED_CHANNEL,
    Audience.OTHER_WAREHOUSE: wording.PRIVATE_WAREHOUSE,
    Audience.GUESTS: wording.PRIVATE_WITH_GUESTS,
}
WHY_NOT_SHARED = {
    Audience.OUTSIDERS: wording.CANNOT_SHARE_OUTSIDE,
    Audience.OTHER_WAREHOUSE: wording.CANNOT_SHARE_WAREHOUSE,
    Audience.GUESTS: wording.CANNOT_SHARE_GUESTS,
}

_SLOW_QUERY_SECONDS = 2.0
_SLOW_ASIDE_SECONDS = 5.0  # a direct message interrupts more than a reply does
_PROGRESS_EVERY_SECONDS = 10.0


@dataclass(frozen=True)
class Desk:
    api: SlackApi
    gate: Gate
    store: Store
    threads: StoreThreads
    warehouses: Warehouses
    command: str
    clock: Callable[[], float] = time.time  # what schedules go by

    async def send(self, work: Work, reply: Reply, message: messages.Message) -> None:
        await work.confirm()
        await reply.send(message)

    async def tell(self, work: Work, text: str) -> None:
        """A word to the person alone."""
        await self.send(work, Reply(self.api, work.origin), messages.notice(text))

    async def run(self, work: Work, reply: Reply, question: Question) -> Result | SqlizerError:
        """Runs the reading on show, with progress and a Cancel button if it is slow."""
        reading = question.reading
        try:
            if work.cancel.is_set():
                raise QueryCancelledError
            async with self.progress(work, reply, _SLOW_QUERY_SECONDS, reading.explanation):
                return await self.result(work, question)
        except SqlizerError as error:
            log_failure(work, question.warehouse, error)
            return error

    async def result(self, work: Work, question: Question, history: Sequence[Turn] | None = None) -> Result:
        """Of the reading on show. Explaining a change takes the conversation, which by default is the stored one."""
        if not question.reading.explains_change:
            return await self.warehouses.run(question.warehouse, question.reading.sql, work.cancel)
        if history is None:
            history = await self.threads.call(self.store.questions.history, question.previous_id, question.previous_key)
        votes = await self.threads.call(self.store.feedback.votes, question.warehouse)
        return await self.warehouses.consult(
            question.warehouse,
            lambda sqlizer: sqlizer.explain_change(
                question.text,
                now=question.asked_at,
                history=history,
                votes=votes,
                chosen=question.reading.key,
                cancel=work.cancel,
            ),
        )

    async def show(
        self, work: Work, reply: Reply, question: Question, result: Result | SqlizerError, remarks: Sequence[str] = ()
    ) -> None:
        if isinstance(result, SqlizerError):
            message = messages.failed(question, wording.failure(result))
        else:
            by_command = question.private and question.message_ts is None
            shareable = by_command and not question.channel_id.startswith("D")
            remarks = [*remarks, *self.warehouses.remarks(question.warehouse)]
            curators = self.warehouses.curators(question.warehouse)
            is_for_one = question.private or question.channel_id.startswith("D")
            verifiable = question.user_id in curators if is_for_one else bool(curators)
            message = messages.answer(question, result, remarks, shareable=shareable, verifiable=verifiable)
        await self.send(work, reply, message)

    @contextlib.asynccontextmanager
    async def progress(self, work: Work, reply: Reply, after: float, explanation: str = "") -> AsyncIterator[None]:
        """Shown where the answer will replace it. Where Slack cannot, it is a direct message, for `tidy` to delete."""
        done = asyncio.Event()

        async def report() -> None:
            pause = after if reply.is_replaceable else max(after, _SLOW_ASIDE_SECONDS)
            while not await _is_set_within(done, pause):
                message = messages.progress(work.job.id, time.time() - work.job.received_at, explanation)
                with contextlib.suppress(SlackError):
                    if not await self._show_progress(work, reply, message):
                        return
                pause = _PROGRESS_EVERY_SECONDS

        reporter = asyncio.create_task(report())
        try:
            yield
        except asyncio.CancelledError:
            reporter.cancel()
            raise
        finally:
            done.set()
            await asyncio.wait([reporter])  # a post on its way must land, so that the answer can replace it

    async def tidy(self, work: Work) -> None:
        """Removes the progress message that no answer has replaced."""
        if work.aside is None:
            return
        with contextlib.suppress(SlackError):
            try:
                await self.api.call("chat.delete", channel=work.aside[0], ts=work.aside[1])
            except SlackRefusedError:
                await self._aside(work).send(messages.notice(wording.NO_LONGER_WORKING), BRIEF, or_elsewhere=False)

    async def _show_progress(self, work: Work, reply: Reply, message: messages.Message) -> bool:
        """Whether it can be shown again: a response_url takes only five posts."""
        if reply.is_replaceable and work.aside is None:
            with contextlib.suppress(SlackRefusedError):
                await reply.send(message, BRIEF, or_elsewhere=False)
                if reply.ts:
                    await work.remember(progress_ts=reply.ts)
                return reply.ts is not None
        aside = self._aside(work)
        await aside.send(message, BRIEF, or_elsewhere=False)
        await work.remember(aside=[aside.posted_in, aside.ts])
        return True

    def _aside(self, work: Work) -> Reply:
        channel, ts = work.aside or (work.origin.user_id, None)
        return Reply(self.api, Origin(user_id=work.origin.user_id, channel_id=channel, is_direct=True), ts=ts)


def log_failure(work: Work, warehouse: str, error: SqlizerError) -> None:
    if not isinstance(error, QueryCancelledError):
        # Other messages may quote a stored value.
        cause = str(error) if isinstance(error, WarehouseUnavailableError) else type(error).__name__
        log("query_failed", logging.WARNING, job=work.job.id, warehouse=warehouse, cause=cause)


def outcome_of(result: Result | SqlizerError, success: str) -> str:
    if isinstance(result, QueryCancelledError):
        return "cancelled"
    return "warehouse_error" if isinstance(result, SqlizerError) else success


async def _is_set_within(event: asyncio.Event, seconds: float) -> bool:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    return event.is_set()
