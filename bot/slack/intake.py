"""Stores each request before its ack. Requests that arrive together share one transaction."""

import asyncio
import logging
import time
from collections.abc import Callable

from bot import wording
from bot.settings import Settings
from bot.slack import buttons, messages, metrics
from bot.slack.api import SlackApi
from bot.slack.logs import log
from bot.slack.origin import Origin
from bot.slack.reply import Reply
from bot.slack.requests import CLICK, HOME
from bot.slack.threads import RETRY_SECONDS, Background, StoreThreads
from bot.store import Store, StoreError
from bot.store.jobs import Admission, Request

_ACK_SECONDS = 2.0  # of Slack's three
_KEEP_TRYING_SECONDS = 30
_LARGEST_BATCH = 500
_MOST_IN_MEMORY = 5000


class Intake:
    def __init__(self, store: Store, api: SlackApi, settings: Settings, on_accepted: Callable[[], None]) -> None:
        self._store = store
        self._api = api
        self._settings = settings
        self._on_accepted = on_accepted
        self._threads = StoreThreads(1)
        self._background = Background(_MOST_IN_MEMORY)
        self._waiting: dict[str, tuple[Request, asyncio.Future[bool]]] = {}
        self._arrived = asyncio.Event()

    async def submit(self, request: Request) -> bool:
        """Whether it was stored or refused in time for the ack. If not, storing goes on: duplicates are harmless."""
        if request.kind == CLICK and request.payload["action"] == buttons.CANCEL:
            self._background.start(self._cancel(request))  # it must not queue behind the job that it stops
            return True
        if request.key in self._waiting:
            metrics.REQUESTS.labels(request.kind, Admission.DUPLICATE.value).inc()
        elif len(self._waiting) >= _MOST_IN_MEMORY:
            return False
        else:
            self._waiting[request.key] = (request, asyncio.get_running_loop().create_future())
            self._arrived.set()
        settled = self._waiting[request.key][1]
        await asyncio.wait([settled], timeout=_ACK_SECONDS)
        metrics.ACK_SECONDS.observe(time.time() - request.received_at)
        return settled.done() and settled.result()

    async def run(self) -> None:
        limits = {"per_minute": self._settings.questions_per_minute, "queue_limit": self._settings.queue_limit}
        while True:
            if not self._waiting:
                self._arrived.clear()
                await self._arrived.wait()
            batch = [request for request, _ in self._waiting.values()][:_LARGEST_BATCH]
            try:
                admissions = await self._threads.once(self._store.jobs.admit, batch, **limits)
            except StoreError:
                for request in batch:
                    if time.time() - request.received_at > _KEEP_TRYING_SECONDS:
                        self._settle(request, None)
                await asyncio.sleep(RETRY_SECONDS)
                continue
            for request, admission in zip(batch, admissions, strict=True):
                self._settle(request, admission)
            self._on_accepted()

    async def finish(self) -> None:
        """Gives the last requests and refusals a moment before the process ends."""
        if self._waiting:
            await asyncio.wait([settled for _, settled in self._waiting.values()], timeout=1)
        for request, _ in list(self._waiting.values()):
            self._tell(request, wording.STORE_AWAY)
        await self._background.wait(2)

    def _settle(self, request: Request, admission: Admission | None) -> None:
        self._waiting.pop(request.key)[1].set_result(admission is not None)
        outcome = admission.value if admission else "store_away"
        metrics.REQUESTS.labels(request.kind, outcome).inc()
        refusal = {
            Admission.TOO_FAST: wording.too_fast(self._settings.questions_per_minute),
            Admission.QUEUE_FULL: wording.QUEUE_FULL,
            None: wording.STORE_AWAY,
        }.get(admission)
        level = logging.WARNING if refusal else logging.DEBUG
        log("received", level, kind=request.kind, outcome=outcome, user=request.user_id, channel=request.channel_id)
        if refusal:
            self._tell(request, refusal)

    def _tell(self, request: Request, text: str) -> None:
        if request.kind != HOME:
            self._background.start(Reply(self._api, Origin.of(request)).send(messages.notice(text)))

    async def _cancel(self, request: Request) -> None:
        value = request.payload["value"]
        job_id = int(value) if value.isdecimal() and len(value) < 18 else 0
        if not await self._threads.call(self._store.jobs.cancel, job_id, request.user_id):
            self._tell(request, wording.CANNOT_CANCEL)
