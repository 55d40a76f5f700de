"""Where a reply goes. A second message to the same reply replaces the first wherever Slack allows."""

import dataclasses
import itertools
import logging
from contextlib import nullcontext
from dataclasses import dataclass
from enum import StrEnum

from bot.slack import metrics
from bot.slack.api import (
    BRIEF,
    STUBBORN,
    Guard,
    Patience,
    SlackApi,
    SlackError,
    SlackRefusedError,
    SlackUnavailableError,
)
from bot.slack.logs import log
from bot.slack.messages import Form, Message
from bot.slack.origin import Origin

_NO_LINKS = {"parse": "none", "unfurl_links": False, "unfurl_media": False}
# Errors about where a message was sent. Any other is taken to be about what it holds.
_CLOSED_ROUTE = (
    "access_denied",
    "cannot_reply_to_message",
    "cant_update_message",
    "channel_not_found",
    "edit_window_closed",
    "ekm_access_denied",
    "expired_url",
    "http_404",
    "http_410",
    "is_archived",
    "is_inactive",
    "message_not_found",
    "messages_tab_disabled",
    "no_permission",
    "not_in_channel",
    "posting_to_channel_denied",
    "restricted_action",
    "team_access_not_granted",
    "thread_not_found",
    "unknown_method",
    "used_url",
    "user_not_in_channel",
)


class Route(StrEnum):
    UPDATE = "update"
    RESPOND = "respond"
    POST = "post"
    EPHEMERAL = "ephemeral"
    DIRECT = "direct"


@dataclass
class Reply:
    api: SlackApi
    origin: Origin
    private: bool = True
    ts: str | None = None  # our message in the origin's channel, to update
    replace: bool = False  # replace the clicked message, through the click's response_url
    posted_in: str | None = None  # the channel of `ts`, as Slack names it
    guard: Guard = nullcontext  # around each try at a new post

    @property
    def is_replaceable(self) -> bool:
        """Whether what is sent now can be replaced. A slash command's response_url may only ever add messages."""
        return self._routes()[0] in (Route.UPDATE, Route.POST) or (self.replace and bool(self.origin.response_url))

    async def send(self, message: Message, patience: Patience = STUBBORN, *, or_elsewhere: bool = True) -> None:
        """Sends the richest form that Slack takes, by the first route that takes any. Raises SlackError if none."""
        routes = self._routes() if or_elsewhere else self._routes()[:1]
        for route, forms in zip(routes, itertools.tee(message, len(routes)), strict=True):
            try:
                return await self._send_by(route, forms, patience)
            except SlackRefusedError:
                if route is routes[-1]:
                    raise

    async def _send_by(self, route: Route, forms: Message, patience: Patience) -> None:
        failure: SlackError | None = None
        for form in forms:
            if failure:
                metrics.PLAINER_MESSAGES.inc()
            try:
                return await self._send(route, form, patience)
            except SlackRefusedError as error:
                failure, is_about_content = error, not error.code.startswith(_CLOSED_ROUTE)
            except SlackUnavailableError as error:  # a block that Slack chokes on looks like an outage
                failure, is_about_content = error, error.is_server_error
                patience = dataclasses.replace(patience, failures=min(patience.failures, BRIEF.failures))
            log("message_refused", logging.WARNING, route=route, cause=failure.code)
            if not is_about_content:
                break
        assert failure
        raise failure

    def _routes(self) -> list[Route]:
        """Each is at least as private as the one before. The last reaches the person wherever the bot cannot post."""
        origin = self.origin
        routes = [Route.UPDATE] if self.ts else []
        respond = [Route.RESPOND] if origin.response_url else []
        if self.private:
            routes += [*respond, Route.POST if origin.is_direct else Route.EPHEMERAL]
        else:
            routes += [*respond, Route.POST] if self.replace else [Route.POST, *respond]
        return routes if origin.is_direct else [*routes, Route.DIRECT]

    async def _send(self, route: Route, form: Form, patience: Patience) -> None:
        origin, call = self.origin, self.api.call
        thread = {"thread_ts": origin.thread_ts} if origin.thread_ts else {}
        if route is Route.UPDATE:  # an empty list of blocks removes the old ones
            await call("chat.update", patience, channel=origin.channel_id, ts=self.ts, parse="none", **form)
            return
        self.ts = None
        fresh = {name: value for name, value in form.items() if value != []} | _NO_LINKS
        if route is Route.RESPOND:
            assert origin.response_url
            how = {"response_type": "ephemeral" if self.private else "in_channel", "replace_original": self.replace}
            await self.api.respond(origin.response_url, fresh | how | ({} if self.replace else thread), patience)
        elif route is Route.POST:
            posted = await call("chat.postMessage", patience, self.guard, channel=origin.channel_id, **thread, **fresh)
            self.ts, self.posted_in = posted.get("ts"), posted.get("channel", origin.channel_id)
        elif route is Route.EPHEMERAL:
            # Slack shows an ephemeral reply only in a thread that already exists.
            thread = thread if origin.thread_ts != origin.message_ts else {}
            await call(
                "chat.postEphemeral", patience, channel=origin.channel_id, user=origin.user_id, **thread, **fresh
            )
        else:
            await call("chat.postMessage", patience, channel=origin.user_id, **fresh)
