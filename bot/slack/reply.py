"""Where a reply goes. A second message to the same reply replaces the first wherever Slack allows."""

import logging
from dataclasses import dataclass

from bot.slack import metrics
from bot.slack.api import STUBBORN, Patience, SlackApi, SlackRefusedError
from bot.slack.logs import log
from bot.slack.messages import Form, Message
from bot.slack.origin import Origin

_NO_LINKS = {"parse": "none", "unfurl_links": False, "unfurl_media": False}
# Errors about where a message was sent. Any other is taken to be about what it holds.
_CLOSED_ROUTE = (
    "cant_update_message",
    "channel_not_found",
    "edit_window_closed",
    "expired_url",
    "http_404",
    "http_410",
    "is_archived",
    "message_not_found",
    "no_permission",
    "not_in_channel",
    "restricted_action",
    "thread_not_found",
    "unknown_method",
    "used_url",
    "user_not_in_channel",
)


@dataclass
class Reply:
    api: SlackApi
    origin: Origin
    private: bool = True
    ts: str | None = None  # our message in the origin's channel, to update
    replace: bool = False  # through the response_url: replace the message that it belongs to

    async def send(self, message: Message, patience: Patience = STUBBORN) -> None:
        """Sends the richest form that Slack takes. Raises SlackError if it takes none."""
        routes = self._routes()
        refusal = None
        for form in message:
            while True:
                try:
                    return await self._send(routes[0], form, patience)
                except SlackRefusedError as error:
                    log("message_refused", logging.WARNING, route=routes[0], cause=error.code)
                    refusal = error
                if not refusal.code.startswith(_CLOSED_ROUTE):
                    metrics.PLAINER_MESSAGES.inc()
                    break
                if not (routes := routes[1:]):
                    raise refusal
        assert refusal
        raise refusal

    def _routes(self) -> list[str]:
        """Each is at least as private as the one before. The last reaches the person wherever the bot cannot post."""
        origin = self.origin
        routes = ["update"] if self.ts else []
        respond = ["respond"] if origin.response_url else []
        if self.private:
            routes += [*respond, "post" if origin.is_direct else "ephemeral"]
        else:
            routes += [*respond, "post"] if self.replace else ["post", *respond]
        return routes if origin.is_direct else [*routes, "direct"]

    async def _send(self, route: str, form: Form, patience: Patience) -> None:
        origin, call = self.origin, self.api.call
        thread = {"thread_ts": origin.thread_ts} if origin.thread_ts else {}
        if route == "update":  # an empty list of blocks removes the old ones
            await call("chat.update", patience, channel=origin.channel_id, ts=self.ts, parse="none", **form)
            return
        self.ts = None
        fresh = {name: value for name, value in form.items() if value != []} | _NO_LINKS
        if route == "respond":
            assert origin.response_url
            how = {"response_type": "ephemeral" if self.private else "in_channel", "replace_original": self.replace}
            await self.api.respond(origin.response_url, fresh | how | ({} if self.replace else thread), patience)
            self.replace = True
        elif route == "post":
            self.ts = (await call("chat.postMessage", patience, channel=origin.channel_id, **thread, **fresh)).get("ts")
        elif route == "ephemeral":
            # Slack shows an ephemeral reply only in a thread that already exists.
            thread = thread if origin.thread_ts != origin.message_ts else {}
            await call(
                "chat.postEphemeral", patience, channel=origin.channel_id, user=origin.user_id, **thread, **fresh
            )
        else:
            await call("chat.postMessage", patience, channel=origin.user_id, **fresh)
