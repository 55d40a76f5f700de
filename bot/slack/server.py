"""One replica: the HTTP endpoints, Socket Mode, the worker, and an orderly start and stop."""

import asyncio
import contextlib
import functools
import os
import signal
from collections.abc import AsyncIterator, Awaitable

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from slack_bolt.adapter.aiohttp import to_aiohttp_response, to_bolt_request
from slack_bolt.adapter.socket_mode.aiohttp import AsyncSocketModeHandler

from bot.settings import Settings
from bot.slack.access import Gate
from bot.slack.api import Identity, SlackApi
from bot.slack.desk import Desk
from bot.slack.dispatch import dispatch
from bot.slack.intake import Intake
from bot.slack.listeners import build_app
from bot.slack.logs import log
from bot.slack.threads import StoreThreads, in_thread
from bot.slack.warehouses import Warehouses
from bot.slack.worker import Worker
from bot.store import Store
from core.config import Config
from core.errors import ConfigError

DRAIN_SECONDS = 25.0


def require_config(settings: Settings) -> Config:
    config = settings.configured()
    if config is None:
        raise ConfigError("No warehouse is set: set SQLIZER_DATABASE_URL, or SQLIZER_CONFIG to a sqlizer.toml")
    return config


def require_transport(settings: Settings) -> None:
    if not (settings.slack_app_token or settings.slack_signing_secret):
        raise ConfigError("Set SLACK_APP_TOKEN for Socket Mode, or SLACK_SIGNING_SECRET to receive requests by HTTP")


async def serve_until_signalled(settings: Settings) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        with contextlib.suppress(NotImplementedError):  # Windows
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    await serve(settings, stop)


async def serve(settings: Settings, stop: asyncio.Event) -> None:
    """Runs until `stop` is set, then drains. Raises SqlizerError if it cannot start."""
    async with SlackApi(settings) as api:
        require_transport(settings)
        config = require_config(settings)
        with await in_thread(Store, settings.store_url, settings.home) as store:
            await _Replica(settings, config, store, api, await api.identify(), stop).run()


class _Replica:
    def __init__(
        self, settings: Settings, config: Config, store: Store, api: SlackApi, identity: Identity, stop: asyncio.Event
    ) -> None:
        self._settings, self._api, self._stop = settings, api, stop
        self._warehouses = Warehouses(config.warehouses, settings.cache_dir)
        threads = StoreThreads(4)
        gate = Gate(api, config.access, identity.team_id)
        desk = Desk(api, gate, store, threads, self._warehouses, settings.slash_command)
        self._worker = Worker(store, threads, functools.partial(dispatch, desk), settings.workers)
        self._intake = Intake(store, api, settings, self._worker.wake)
        secret = None if settings.slack_app_token else settings.slack_signing_secret
        self._app = build_app(api, identity, self._intake, secret.get_secret_value() if secret else None)
        self._socket: AsyncSocketModeHandler | None = None
        self._started = False

    async def run(self) -> None:
        """Requests are stored from the first moment, and worked on once a warehouse is open."""
        loops = [asyncio.create_task(self._intake.run())]
        try:
            async with self._listening() as port:
                await self._until_stopped(self._start(), loops)
                if not self._stop.is_set():
                    loops.append(asyncio.create_task(self._worker.run()))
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
