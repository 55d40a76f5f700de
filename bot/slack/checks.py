"""What `sqlizer doctor` checks. One failure does not stop the rest."""

import asyncio
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple
from urllib.parse import urlsplit

from bot.formatting import counted
from bot.settings import Settings
from bot.slack.api import SCOPES, Identity, SlackApi
from bot.slack.server import require_config, require_transport, source_of
from bot.store import Store
from core import SqlizerError, connect
from core.config import Config, WarehouseConfig
from core.llm.prompt import Message
from core.llm.replies import fenced
from core.warehouse import Warehouse

_TRIAL = "Reply with a SELECT of the number 1, in a fenced ```sql block."

_EMAIL_SCOPE = "users:read.email"  # optional: it tells who "my" and "me" are


class Finding(NamedTuple):
    level: Literal["ok", "warning", "failed"]
    subject: str
    text: str


def run_checks(settings: Settings) -> Iterator[Finding]:
    yield from _guarded("bot token", _bot_token, settings)
    yield from _guarded("connection", _transport, settings)
    yield from _guarded("store", _store, settings)
    yield from _guarded("warehouses", _warehouses, settings)
    yield from _guarded("language model", _language_model, settings)


def _guarded(subject: str, check: Callable[..., Iterator[Finding]], *arguments: object) -> Iterator[Finding]:
    try:
        yield from check(subject, *arguments)
    except SqlizerError as error:
        yield Finding("failed", subject, str(error))


def _bot_token(subject: str, settings: Settings) -> Iterator[Finding]:
    async def identify() -> Identity:
        async with SlackApi(settings) as api:
            return await api.identify()

    identity = asyncio.run(identify())
    yield Finding("ok", subject, f"{identity.user_id} in {identity.team_name}")
    if identity.scopes is None:
        yield Finding("warning", "scopes", "Slack did not say which scopes the token has")
    elif missing := sorted(set(SCOPES) - identity.scopes):
        yield Finding("failed", "scopes", f"Missing {', '.join(missing)}. Add them to the app, and reinstall it")
    elif spare := sorted(identity.scopes - {*SCOPES, _EMAIL_SCOPE}):
        yield Finding("warning", "scopes", f"sqlizer does not need {', '.join(spare)}")
    else:
        yield Finding("ok", "scopes", f"all {len(SCOPES)}, and no others")


def _transport(subject: str, settings: Settings) -> Iterator[Finding]:
    async def open_socket(token: str) -> None:
        async with SlackApi(settings) as api:
            await api.socket_url(token)

    require_transport(settings)
    if not settings.slack_app_token:
        where = f"{settings.host}:{settings.port}/slack/events"
        yield Finding("ok", subject, f"HTTP at {where}. Only a request from Slack can prove the signing secret")
    elif settings.slack_bot_token:
        asyncio.run(open_socket(settings.slack_app_token.get_secret_value()))
        yield Finding("ok", subject, "Socket Mode")


def _store(subject: str, settings: Settings) -> Iterator[Finding]:
    with Store(settings.store_url, settings.home) as store:
        store.jobs.prove_writable()
        waiting = counted(store.jobs.count_unfinished(), "request")
        yield Finding("ok", subject, f"{store.database.display_url}, {waiting} waiting")


def _warehouses(_: str, settings: Settings) -> Iterator[Finding]:
    config = require_config(settings)
    yield from (Finding("warning", "settings", notice) for notice in settings.notices(source_of(config)))
    for name, warehouse in config.warehouses.items():
        yield from _guarded(f"warehouse {name}", _warehouse, warehouse, settings)
    yield from _access(config)


def _warehouse(subject: str, config: WarehouseConfig, settings: Settings) -> Iterator[Finding]:
    with Warehouse(config) as warehouse:
        warehouse.check()
        can_write = warehouse.can_write()
    with connect(config, cache_dir=settings.cache_dir) as sqlizer:
        yield Finding("ok", subject, f"{warehouse.display_url}, {counted(len(sqlizer.catalog.tables), 'table')}")
        yield from (Finding("warning", subject, mistake) for mistake in sqlizer.catalog.mistakes)
    if can_write:
        yield Finding("warning", subject, "Its account can write. Give sqlizer an account that can only SELECT")
    elif can_write is None:
        yield Finding("warning", subject, "Cannot tell whether its account can write. Check that it can only SELECT")


def _language_model(subject: str, settings: Settings) -> Iterator[Finding]:
    if (llm := settings.llm) is None:
        return
    reply = llm.complete(lambda _: [Message("user", _TRIAL)], llm.deadline())
    address = urlsplit(llm.url)
    yield Finding("ok", subject, f"{llm.model} at {address.hostname} answers")
    if not fenced(reply, "sql"):
        yield Finding("warning", subject, "It did not write SQL in a fenced block when asked to. It may be too weak")
    if llm.api_key and address.scheme == "http" and address.hostname not in ("localhost", "127.0.0.1", "::1"):
        yield Finding("warning", subject, "Its key and the questions travel unencrypted. Use an https URL")


def _access(config: Config) -> Iterator[Finding]:
    access = config.access
    reachable = {access.default, *access.channels.values(), *access.users.values()}
    for name in config.warehouses.keys() - reachable:
        yield Finding("warning", "access", f"Nobody can ask {name}: no channel, user or default maps to it")
    for setting in ("allow_guests", "allow_outsiders", "post_in_shared_channels"):
        if getattr(access, setting):
            yield Finding("warning", "access", f"{setting} is on")
