"""Take up changed settings while serving. Each request keeps the settings that it started with."""

import asyncio
import contextlib
import logging
from collections import Counter
from collections.abc import AsyncIterator, Callable
from dataclasses import replace

from bot.slack import metrics
from bot.slack.desk import Desk
from bot.slack.logs import log
from bot.slack.threads import in_thread
from bot.slack.warehouses import Warehouses
from core import SqlizerError
from core.config import Config

_LONGEST_HOLD_SECONDS = 20.0  # then requests go on under the old settings until the new ones are ready


class Desks:
    """The desk for new requests, and earlier ones for as long as requests still use them."""

    def __init__(self, first: Desk, read_config: Callable[[], Config], wanted: asyncio.Event) -> None:
        self.current = first
        self._read_config, self._wanted = read_config, wanted
        self._settled = asyncio.Event()
        self._settled.set()
        self._users: Counter[Warehouses] = Counter()
        self._retired: set[Warehouses] = set()

    @contextlib.asynccontextmanager
    async def take(self) -> AsyncIterator[Desk]:
        await self._settled.wait()
        desk = self.current
        self._users[desk.warehouses] += 1
        try:
            yield desk
        finally:
            self._users[desk.warehouses] -= 1
            await self._close_unused()

    async def run(self) -> None:
        while True:
            await self._wanted.wait()
            self._wanted.clear()
            self._settled.clear()
            limit = asyncio.get_running_loop().call_later(_LONGEST_HOLD_SECONDS, self._settled.set)
            metrics.RELOADS.labels(await self._reload()).inc()
            limit.cancel()
            self._settled.set()
            await self._close_unused()

    async def _reload(self) -> str:
        old = self.current
        try:
            config = await in_thread(self._read_config)
            warehouses = await old.warehouses.changed_to(config.warehouses)
        except SqlizerError as error:
            log("reload_failed", logging.ERROR, cause=str(error))
            return "failed"
        except Exception as error:
            log("reload_failed", logging.ERROR, error=error)
            return "failed"
        self.current = replace(old, warehouses=warehouses, gate=old.gate.with_access(config.access))
        self._retired.add(old.warehouses)
        log("reloaded", warehouses=warehouses.states())
        return "reloaded"

    async def _close_unused(self) -> None:
        while unused := next((each for each in self._retired if not self._users[each]), None):
            self._retired.remove(unused)
            del self._users[unused]
            await unused.close(sparing=[self.current.warehouses, *self._retired])
