"""The open warehouses, each with its own connection and catalog, called off the event loop."""

import asyncio
import contextlib
import functools
import logging
import threading
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import TypeVar

from bot import wording
from bot.local_config import is_demo_shop
from bot.settings import Settings
from bot.slack import metrics
from bot.slack.buttons import digest
from bot.slack.logs import log
from bot.slack.threads import in_thread
from bot.slack.turns import give_way, in_turn
from bot.store import StoreUnavailableError
from bot.store.teachings import Teaching, TeachingLog
from bot.taught import teach
from core import Answer, Sqlizer, SqlizerError, Turn, Vote, connect
from core.config import WarehouseConfig
from core.errors import WarehouseUnavailableError
from core.warehouse import Result

T = TypeVar("T")


class Warehouses:
    def __init__(self, configs: Mapping[str, WarehouseConfig], settings: Settings, teachings: TeachingLog) -> None:
        self._configs = configs
        self._settings = settings
        self._teachings = teachings
        self._taught: dict[str, tuple[Sqlizer, tuple[Teaching, ...]]] = {}
        self._learning = {name: threading.Lock() for name in configs}
        self._openings: dict[str, asyncio.Future[Sqlizer]] = {}
        self._synthesis = asyncio.Lock()
        if settings.llm:
            settings.llm.on_call, settings.llm.on_wait = metrics.count_llm_call, give_way

    def scope(self, name: str) -> str:
        """Changes when the admin changes what is visible, so that old buttons cannot read what is now hidden."""
        config = self._configs[name]
        return digest(config.schemas, config.include, config.hide, config.show)

    def curators(self, name: str) -> tuple[str, ...]:
        return self._configs[name].curators if name in self._configs else ()

    def curated_by(self, user_id: str) -> list[str]:
        return [name for name, config in self._configs.items() if user_id in config.curators]

    def last_taught(self, name: str) -> tuple[Teaching, ...]:
        """What was in force at the last question."""
        return self._taught[name][1] if name in self._taught else ()

    def states(self) -> dict[str, str]:
        return {
            name: "opening" if not opening.done() else "failed" if opening.exception() else "open"
            for name, opening in self._openings.items()
        }

    def remarks(self, name: str) -> list[str]:
        return [wording.INVENTED] if is_demo_shop(self._configs[name].url, self._settings.home) else []

    async def changed_to(self, configs: Mapping[str, WarehouseConfig]) -> "Warehouses":
        """Opens those that differ and shares the rest. Raises SqlizerError if the new settings are at fault."""
        changed = Warehouses(configs, self._settings, self._teachings)
        changed._synthesis = self._synthesis
        for name, config in configs.items():
            if config == self._configs.get(name) and not config.dbt:  # dbt's files may have changed
                changed._openings[name] = self._openings[name]
        fresh = {name: changed._opening(name) for name in configs if name not in changed._openings}
        await asyncio.gather(*fresh.values(), return_exceptions=True)
        for name, opening in fresh.items():
            # An outage must not hold up a change to who may ask; a new address that does not work is a mistake.
            has_moved = name in self._configs and configs[name].url != self._configs[name].url
            if (error := opening.exception()) and (has_moved or not isinstance(error, WarehouseUnavailableError)):
                await changed.close(sparing=[self])
                raise SqlizerError(f"Warehouse {name}: {error}") if isinstance(error, SqlizerError) else error
            _log_opening(name, opening)
        return changed

    async def open_any(self) -> None:
        """Starts opening all, and returns when one is open. If none opens, raises the last one's error."""
        pending = {self._opening(name) for name in self._configs}
        while "open" not in self.states().values():
            if not pending:
                name, opening = self._openings.popitem()
                raise SqlizerError(f"Warehouse {name}: {opening.exception()}")
            done, pending = await asyncio.wait(pending, timeout=10, return_when=asyncio.FIRST_COMPLETED)
            if not done:
                log("opening_warehouses", warehouses=self.states())
        for name, opening in self._openings.items():
            opening.add_done_callback(functools.partial(_log_opening, name))

    async def ask(
        self, name: str, question: str, now: datetime, history: Sequence[Turn], votes: Sequence[Vote]
    ) -> Answer:
        sqlizer = await self._get(name)

        def read() -> Answer:
            self._learn(name, sqlizer)
            with metrics.SYNTHESIS_SECONDS.labels(name).time():
                return sqlizer.ask(question, now=now, history=history, votes=votes)

        return await in_turn(self._synthesis, read)

    async def run(self, name: str, sql: str, cancel: threading.Event) -> Result:
        sqlizer = await self._get(name)
        with metrics.QUERY_SECONDS.labels(name).time():
            return await in_thread(sqlizer.run, sql, cancel=cancel)

    async def examples(self, name: str, now: datetime) -> tuple[str, ...]:
        return await self.consult(name, lambda sqlizer: sqlizer.examples(now))

    async def consult(self, name: str, ask: Callable[[Sqlizer], T]) -> T:
        sqlizer = await self._get(name)
        return await in_thread(lambda: ask(self._learn(name, sqlizer)))

    async def close(self, sparing: Sequence["Warehouses"] = ()) -> None:
        """Those that it shares with any of `sparing` stay open."""
        shared = {opening for other in sparing for opening in other._openings.values()}
        for name, state in self.states().items():
            if state == "open" and self._openings[name] not in shared:
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(in_thread(self._openings[name].result().close), 1)

    async def _get(self, name: str) -> Sqlizer:
        """A warehouse that failed to open is tried again by the next question."""
        opening = self._openings[name]
        if opening.done() and opening.exception():
            opening = self._opening(name)
            opening.add_done_callback(functools.partial(_log_opening, name))
        return await asyncio.shield(opening)

    def _learn(self, name: str, sqlizer: Sqlizer) -> Sqlizer:
        """Takes up what was taught on any replica. While the store is away, what was taught before holds."""
        with self._learning[name], contextlib.suppress(StoreUnavailableError):
            taught = sqlizer, self._teachings.in_force(name)
            if taught != self._taught.get(name):
                teach(*taught)
                self._taught[name] = taught
        return sqlizer

    def _opening(self, name: str) -> asyncio.Future[Sqlizer]:
        self._openings[name] = in_thread(self._open, self._configs[name])
        return self._openings[name]

    def _open(self, config: WarehouseConfig) -> Sqlizer:
        sqlizer = connect(config, cache_dir=self._settings.cache_dir, llm=self._settings.llm)
        sqlizer.prepare()
        return sqlizer


def _log_opening(name: str, opening: asyncio.Future[Sqlizer]) -> None:
    error = opening.exception()
    if error is None:
        log("warehouse_open", warehouse=name)
    elif isinstance(error, SqlizerError):
        log("warehouse_failed", logging.ERROR, warehouse=name, cause=str(error))
    else:
        log("warehouse_failed", logging.ERROR, warehouse=name, error=error)
