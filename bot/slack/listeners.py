"""The Bolt app. Its listeners only store the request, and Bolt acks when they return."""

import logging
import re
from dataclasses import replace
from typing import Any

from slack_bolt import BoltResponse
from slack_bolt.async_app import AsyncApp
from slack_bolt.authorization import AuthorizeResult

from bot import wording
from bot.slack import requests
from bot.slack.api import Identity, SlackApi
from bot.slack.intake import Intake
from bot.slack.logs import log
from bot.slack.teaching.forms import open_form

_ANY = re.compile(".*")


def build_app(api: SlackApi, identity: Identity, intake: Intake, signing_secret: str | None) -> AsyncApp:
    """With no signing secret, the app is for Socket Mode alone."""
    authorization = AuthorizeResult(
        enterprise_id=None,
        team_id=identity.team_id,
        bot_user_id=identity.user_id,
        bot_id=identity.bot_id,
        bot_token=api.client.token,
    )

    async def authorize() -> AuthorizeResult:
        return authorization  # Bolt's own would call Slack before the first ack

    logger = logging.getLogger("slack_bolt")
    logger.setLevel(logging.ERROR)
    app = AsyncApp(
        name="slack_bolt.app",  # Bolt gives the logger of this name its own logger's level
        logger=logger,
        client=api.client,
        authorize=authorize,
        signing_secret=signing_secret or "",
        request_verification_enabled=signing_secret is not None,
        process_before_response=True,
        attaching_conversation_kwargs_enabled=False,
    )

    @app.event(_ANY)
    async def on_event(body: dict[str, Any]) -> BoltResponse:
        request = requests.from_event(body, identity.user_id)
        # Without an ack, Slack sends an event again.
        return BoltResponse(status=200 if request is None or await intake.submit(request) else 503)

    @app.command(_ANY)  # Slack sends only this app's command, whatever its name
    async def on_command(body: dict[str, Any]) -> BoltResponse:
        request = requests.from_command(body, identity.user_id)
        if request is None or await intake.submit(request):
            return BoltResponse(status=200)
        return BoltResponse(status=200, body={"response_type": "ephemeral", "text": wording.STORE_SLOW})

    @app.action(_ANY)
    async def on_click(body: dict[str, Any]) -> BoltResponse:
        if request := requests.from_click(body):
            opened = await open_form(api, request.payload, body.get("trigger_id") or "")
            await intake.submit(replace(request, payload={**request.payload, **opened}))
        return BoltResponse(status=200)

    @app.view(_ANY)
    async def on_form(body: dict[str, Any]) -> BoltResponse:
        request = requests.from_form(body)
        # Without an ack the form stays open, with what was typed in it.
        return BoltResponse(status=200 if request is None or await intake.submit(request) else 503)

    @app.error
    async def on_error(error: Exception) -> None:
        log("bad_request", logging.WARNING, error=error)

    return app
