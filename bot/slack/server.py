"""One replica: the HTTP endpoints, Socket Mode, the worker, and an orderly start and stop."""

import asyncio
import contextlib
import logging
import os
import signal
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from slack_bolt.adapter.aiohttp import to_aiohttp_response, to_bolt_request
from slack_bolt.adapter.socket_mode.aiohttp import AsyncSocketModeHandler

from bot.settings import Settings, load_settings
from bot.slack.access import Gate
from bot.slack.api import Identity, SlackApi
from bot.slack.desk import Desk
from bot.slack.dispatch import dispatch
from bot.slack.intake import Intake
from bot.slack.listeners import build_app
from bot.slack.logs import log
from bot.slack.reloading import Desks
from bot.slack.schedules.running import keep_queueing
from bot.slack.threads import StoreThreads, in_thread
from bot.slack.warehouses import Warehouses
from bot.slack.worker import Work, Worker
from bot.store import Store
from core.config import Config, load_config
from core.errors import ConfigError

DRAIN_SECONDS = 25.0


@dataclass(frozen=True)
class Controls:
    reload: asyncio.Event = field(default_factory=asyncio.Event)  # set it to have sqlizer.toml read again
    variables: Callable[[], Mapping[str, str]] | None = None  # for its ${NAME}s then; by default, those at the start
    clock: Callable[[], float] = time.time  # what schedules go by


def require_config(settings: Settings) -> Config:
    config = settings.configured()
    if config is None:
        hint = "No warehouse is set: set SQLIZER_DATABASE_URL, or SQLIZER_CONFIG to a sqlizer.toml."
        raise ConfigError(" ".join([hint, *settings.notices(None)]))
    return config


def source_of(config: Config) -> Path | None:
    return next(iter(config.warehouses.values())).source


def require_transport(settings: Settings) -> None:
    if not (settings.slack_app_token or settings.slack_signing_secret):
        raise ConfigError("Set SLACK_APP_TOKEN for Socket Mode, or SLACK_SIGNING_SECRET to receive requests by HTTP")


async def serve_until_signalled(settings: Settings) -> None:
    stop, controls = asyncio.Event(), Controls(variables=lambda: load_settings().variables)
    for name, event in (("SIGTERM", stop), ("SIGINT", stop), ("SIGHUP", controls.reload)):
        with contextlib.suppress(NotImplementedError, AttributeError):  # Windows
            asyncio.get_running_loop().add_signal_handler(getattr(signal, name), event.set)
    await serve(settings, stop, controls)


async def serve(settings: Settings, stop: asyncio.Event, controls: Controls | None = None) -> None:
    """Runs until `stop` is set, then drains. Raises SqlizerError if it cannot start."""
    async with SlackApi(settings) as api:
        require_transport(settings)
        config = require_config(settings)
        for notice in settings.notices(source_of(config)):
            log("setting_ignored", logging.WARNING, message=notice)
        with await in_thread(Store, settings.store_url, settings.home) as store:
            await _Replica(settings, config, store, api, await api.identify(), stop, controls or Controls()).run()


class _Replica:
    def __init__(
        self,
        settings: Settings,
        config: Config,
        store: Store,
        api: SlackApi,
        identity: Identity,
        stop: asyncio.Event,
        controls: Controls,
    ) -> None:
        self._settings, self._api, self._stop = settings, api, stop
        self._source, self._controls, self._store = source_of(config), controls, store
        threads = StoreThreads(4)
        gate = Gate(api, config.access, identity.team_id)
        warehouses = Warehouses(config.warehouses, settings, store.teachings)
        desk = Desk(api, gate, store, threads, warehouses, settings.slash_command, controls.clock)
        self._desks = Desks(desk, self._read_config, controls.reload)
        self._worker = Worker(store, threads, self._handle, settings.workers)
        self._intake = Intake(store, api, settings, self._worker.wake)
        secret = None if settings.slack_app_token else settings.slack_signing_secret
        self._app = build_app(api, identity, self._intake, secret.get_secret_value() if secret else None)
        self._socket: AsyncSocketModeHandler | None = None
        self._started = False

    @property
    def _warehouses(self) -> Warehouses:
        return self._desks.current.warehouses

    async def _handle(self, work: Work) -> str:
        async with self._desks.take() as desk:
            return await dispatch(desk, work)

    def _read_config(self) -> Config:
        """From the file that was read at the start, so that losing it never opens the warehouse to everyone."""
        variables = self._controls.variables() if self._controls.variables else self._settings.variables
        if self._source is None:
            raise ConfigError("The server was started without a sqlizer.toml, so there is none to read again.")
        return load_config(self._source, variables)

    async def run(self) -> None:
        """Requests are stored from the first moment, and worked on once a warehouse is open."""
        loops = [asyncio.create_task(self._intake.run())]
        try:
            async with self._listening() as port:
                await self._until_stopped(self._start(), loops)
                if not self._stop.is_set():
                    loops += [asyncio.create_task(each.run()) for each in (self._desks, self._worker)]
                    queueing = keep_queueing(self._store, self._controls.clock, self._worker.wake)
                    loops.append(asyncio.create_task(queueing))
                    self._started = True
                    log("ready", mode="socket" if self._socket else "http", host=self._settings.host, port=port)
                    await self._until_stopped(self._stop.wait(), loops)
                    log("draining")
                    await self._close_socket()
                    await self._worker.drain(DRAIN_SECONDS)
            await self._intake.finish()
        finally:
            await self._close_socket()
            for loop in loops:
                loop.cancel()
            await self._warehouses.close()

    async def _start(self) -> None:
        if self._settings.slack_app_token:
            token = self._settings.slack_app_token.get_secret_value()
            url = await self._api.socket_url(token)  # the SDK would try a wrong token for ever
            self._socket = AsyncSocketModeHandler(self._app, token)
            self._socket.client.wss_uri = url
            await self._socket.connect_async()  # type: ignore[no-untyped-call]
        await self._warehouses.open_any()

    async def _until_stopped(self, step: Awaitable[object], loops: list[asyncio.Task[None]]) -> None:
        """A loop that dies ends the process, rather than leave a replica that acks and never answers."""
        waits = [asyncio.ensure_future(step), asyncio.ensure_future(self._stop.wait())]
        done, _ = await asyncio.wait([*waits, *loops], return_when=asyncio.FIRST_COMPLETED)
        for wait in waits:
            wait.cancel()
        for task in done:
            task.result()

    async def _close_socket(self) -> None:
        socket, self._socket = self._socket, None
        if socket:
            await socket.close_async()  # type: ignore[no-untyped-call]

    @contextlib.asynccontextmanager
    async def _listening(self) -> AsyncIterator[int]:
        site = web.Application()
        site.router.add_get("/healthz", self._health)
        site.router.add_get("/readyz", self._readiness)
        site.router.add_get("/metrics", self._metrics)
        if not self._settings.slack_app_token:
            site.router.add_post("/slack/events", self._receive)
        runner = web.AppRunner(site, access_log=None, shutdown_timeout=2)
        await runner.setup()
        host, port = self._settings.host, self._settings.port
        try:
            try:
                await web.TCPSite(runner, host, port, backlog=1024).start()
            except OSError as error:
                cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
                raise ConfigError(f"Cannot listen on {host}:{port} (SQLIZER_HOST, SQLIZER_PORT): {cause}") from None
            yield runner.addresses[0][1]
        finally:
            await runner.cleanup()

    async def _receive(self, request: web.Request) -> web.Response:
        try:
            parsed = await to_bolt_request(request)
        except (ValueError, LookupError, TypeError, AttributeError):
            return web.Response(status=400, text="Not a Slack request")
        return await to_aiohttp_response(await self._app.async_dispatch(parsed))

    async def _health(self, _: web.Request) -> web.Response:
        return web.json_response({"alive": True})

    async def _readiness(self, _: web.Request) -> web.Response:
        checks = {"started": self._started, "not_draining": not self._stop.is_set()}
        checks["store"] = not self._started or self._worker.store_is_up
        if self._settings.slack_app_token:
            checks["socket"] = self._socket is not None and await self._socket.client.is_connected()
        ready = all(checks.values())
        report = {"ready": ready, **checks, "warehouses": self._warehouses.states()}
        return web.json_response(report, status=200 if ready else 503)

    async def _metrics(self, _: web.Request) -> web.Response:
        return web.Response(body=generate_latest(), headers={"Content-Type": CONTENT_TYPE_LATEST})
