"""Calls to Slack, tried again through rate limits, server errors and dropped connections."""

import asyncio
import json
import logging
import random
import re
from collections.abc import Awaitable, Callable, Mapping
from contextlib import AbstractAsyncContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, TypeVar

import aiohttp
from slack_sdk.errors import SlackApiError, SlackRequestError
from slack_sdk.web.async_client import AsyncWebClient
from slack_sdk.web.async_slack_response import AsyncSlackResponse
from slack_sdk.webhook.async_client import AsyncWebhookClient

from bot.settings import Settings
from bot.slack import metrics
from bot.slack.logs import log
from core.errors import ConfigError, SqlizerError

T = TypeVar("T")
Guard = Callable[[], AbstractAsyncContextManager[object]]

SCOPES = (
    "app_mentions:read",
    "channels:read",
    "chat:write",
    "commands",
    "files:write",
    "groups:read",
    "im:history",
    "mpim:read",
    "users:read",
)

_TIMEOUT_SECONDS = 30
_FIRST_PAUSE_SECONDS = 0.5
_PASSING_ERRORS = frozenset({"internal_error", "fatal_error", "service_unavailable", "request_timeout"})
_RATE_LIMITED = frozenset({"ratelimited", "rate_limited"})


@dataclass(frozen=True)
class Patience:
    failures: int  # server errors and dropped connections; the pause doubles from half a second
    seconds: float  # spent waiting out rate limits


BRIEF = Patience(failures=1, seconds=3)
USUAL = Patience(failures=3, seconds=120)
STUBBORN = Patience(failures=5, seconds=120)


class SlackError(SqlizerError):
    def __init__(self, method: str, code: str) -> None:
        super().__init__(f"Slack’s {method} failed: {code}")
        self.code = code


class SlackRefusedError(SlackError):
    """Slack said no, and would say so again."""


class SlackUnavailableError(SlackError):
    """Slack kept failing, or kept asking us to wait."""

    retry_after: float | None = None

    @property
    def is_server_error(self) -> bool:
        return self.code not in ("ratelimited", "timeout", "no_connection")


@dataclass(frozen=True)
class Identity:
    user_id: str
    bot_id: str | None
    team_id: str | None
    team_name: str
    scopes: frozenset[str] | None  # None if Slack did not say


class SlackApi:
    """Use as an async context manager."""

    def __init__(self, settings: Settings) -> None:
        if settings.slack_bot_token is None:
            raise ConfigError("SLACK_BOT_TOKEN is not set: it is the Slack app’s Bot User OAuth Token (xoxb-…)")
        base_url = (settings.slack_api_url or AsyncWebClient.BASE_URL).rstrip("/") + "/"
        if not base_url.startswith(("http://", "https://")):
            raise ConfigError("SLACK_API_URL must start with http:// or https://")
        token = settings.slack_bot_token.get_secret_value()
        if token.startswith("xapp-"):
            raise ConfigError("SLACK_BOT_TOKEN holds an app-level token (xapp-…), which belongs in SLACK_APP_TOKEN")
        self._session = aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=_TIMEOUT_SECONDS))
        self.client = AsyncWebClient(token, base_url=base_url, session=self._session, retry_handlers=[])

    async def __aenter__(self) -> "SlackApi":
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._session.close()

    async def identify(self) -> Identity:
        try:
            response = await self.call("auth.test")
        except SlackRefusedError as error:
            raise ConfigError(f"Slack refused SLACK_BOT_TOKEN: {error.code}") from None
        except SlackUnavailableError as error:
            raise SqlizerError(f"Cannot reach Slack at {self.client.base_url}: {error.code}") from None
        scopes = _header(response.headers, "x-oauth-scopes")
        return Identity(
            user_id=response.get("user_id", ""),
            bot_id=response.get("bot_id"),
            team_id=response.get("team_id"),
            team_name=response.get("team", "") or response.get("team_id", ""),
            scopes=None if scopes is None else frozenset(scopes.replace(",", " ").split()),
        )

    async def socket_url(self, app_token: str) -> str:
        try:
            return str((await self.call("apps.connections.open", app_token=app_token))["url"])
        except SlackRefusedError as error:
            hint = "It must be an app-level token (xapp-…) with connections:write"
            raise ConfigError(f"Slack refused SLACK_APP_TOKEN: {error.code}. {hint}") from None

    async def call(
        self, method: str, patience: Patience = USUAL, guard: Guard = nullcontext, /, **arguments: Any
    ) -> AsyncSlackResponse:
        """Each try is made inside `guard()`."""
        send: Callable[..., Awaitable[AsyncSlackResponse]] = getattr(self.client, method.replace(".", "_"))

        async def attempt() -> AsyncSlackResponse:
            try:
                async with guard():
                    return await send(**arguments)
            except SlackApiError as error:
                response = error.response
                if not isinstance(response, AsyncSlackResponse):  # the body was not JSON
                    raise SlackUnavailableError(method, "bad_response") from None
                code = response.data.get("error") if isinstance(response.data, dict) else None
                raise _classify(method, response.status_code, code, response.headers) from None

        return await _persist(method, attempt, patience)

    async def respond(self, url: str, body: Mapping[str, Any], patience: Patience = USUAL) -> None:
        """Posts to a `response_url`, which reports failure only in its reply."""
        webhook = AsyncWebhookClient(url, session=self._session, retry_handlers=[])

        async def attempt() -> None:
            response = await webhook.send_dict(dict(body))
            code = _error_in(response.body or "")
            if response.status_code >= 300 or code:
                raise _classify("response_url", response.status_code, code, response.headers)

        await _persist("response_url", attempt, patience)


async def _persist(method: str, attempt: Callable[[], Awaitable[T]], patience: Patience) -> T:
    failures, waited = 0, 0.0
    while True:
        try:
            return await attempt()
        except SlackUnavailableError as error:
            failure = error
        except (aiohttp.ClientError, OSError, SlackRequestError) as error:
            failure = SlackUnavailableError(method, "timeout" if isinstance(error, TimeoutError) else "no_connection")
        if failure.retry_after is None:
            pause = _FIRST_PAUSE_SECONDS * 2**failures
            failures += 1
        else:
            pause = failure.retry_after + random.uniform(0, 0.25)
            waited += pause
        if failures > patience.failures or waited > patience.seconds:
            raise failure
        metrics.SLACK_RETRIES.labels(method, failure.code).inc()
        if method != "auth.test":  # a failed start is reported in one line
            log("slack_retry", logging.WARNING, method=method, cause=failure.code, pause=round(pause, 2))
        await asyncio.sleep(pause)


def _classify(method: str, status: int, code: str | None, headers: Mapping[str, Any]) -> SlackError:
    if status == 429 or code in _RATE_LIMITED:
        error = SlackUnavailableError(method, "ratelimited")
        seconds = _header(headers, "retry-after") or ""
        error.retry_after = float(seconds) if re.fullmatch(r"\d+(\.\d+)?", seconds) else 1.0
        return error
    if code in _PASSING_ERRORS or (status >= 500 and "blocks" not in (code or "")):
        return SlackUnavailableError(method, f"http_{status}" if status >= 500 else str(code))
    return SlackRefusedError(method, code or f"http_{status}")


def _error_in(body: str) -> str | None:
    """A `response_url` replies with JSON, or with one bare word."""
    try:
        data = json.loads(body)
    except ValueError:
        return body if re.fullmatch(r"[a-z]+(_[a-z]+)+", body) else None
    return str(data.get("error", "not_ok")) if isinstance(data, dict) and data.get("ok") is False else None


def _header(headers: Mapping[str, Any], name: str) -> str | None:
    return next((str(value) for key, value in headers.items() if key.lower() == name), None)
