"""What questions and clicks share: the services, progress messages, and running a reading to show it."""

import asyncio
import contextlib
import logging
import time
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass

from bot import wording
from bot.slack import messages
from bot.slack.access import Audience, Gate
from bot.slack.api import BRIEF, SlackApi, SlackError
from bot.slack.logs import log
from bot.slack.reply import Reply
from bot.slack.threads import StoreThreads
from bot.slack.warehouses import Warehouses
from bot.slack.worker import Work
from bot.store import Question, Store
from core.errors import QueryCancelledError, SqlizerError, WarehouseUnavailableError
from core.warehouse import Result

WHY_PRIVATE = {
    Audience.OPEN: "",
    Audience.OUTSIDERS: wording.PRIVATE_IN_SHARED_CHANNEL,
    Audience.OTHER_WAREHOUSE: wording.PRIVATE_WAREHOUSE,
}

_SLOW_QUERY_SECONDS = 2.0
_PROGRESS_EVERY_SECONDS = 10.0


@dataclass(frozen=True)
class Desk:
    api: SlackApi
    gate: Gate
    store: Store
    threads: StoreThreads
    warehouses: Warehouses
    command: str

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
                return await self.warehouses.run(question.warehouse, reading.sql, work.cancel)
        except SqlizerError as error:
            log_failure(work, question.warehouse, error)
            return error

    async def show(
        self, work: Work, reply: Reply, question: Question, result: Result | SqlizerError, remarks: Sequence[str] = ()
    ) -> None:
        if isinstance(result, SqlizerError):
            message = messages.failed(question, wording.failure(result))
        else:
            by_command = question.private and question.message_ts is None
            shareable = by_command and not question.channel_id.startswith("D")
            message = messages.answer(question, result, remarks, shareable=shareable)
        await self.send(work, reply, message)

    @contextlib.asynccontextmanager
    async def progress(self, work: Work, reply: Reply, after: float, explanation: str = "") -> AsyncIterator[None]:
        done = asyncio.Event()

        async def report() -> None:
            pause = after
            while not await _is_set_within(done, pause):
                message = messages.progress(work.job.id, time.time() - work.job.received_at, explanation)
                with contextlib.suppress(SlackError):
                    await reply.send(message, BRIEF)
                    if reply.ts is None:  # a response_url takes five posts, and an ephemeral message no update
                        return
                    await work.remember_progress(reply.ts)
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
