"""Slack's payloads as requests to store. None means that the payload asks for nothing."""

import time
import uuid
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from bot.formatting import one_line, printable
from bot.slack import buttons
from bot.slack.buttons import digest
from bot.slack.origin import Origin
from bot.slack.teaching.forms import LONGEST_INPUT
from bot.slack.text import clean_question
from bot.store.jobs import Request

QUESTION = "question"
CLICK = "click"
HOME = "home"

Payload = Mapping[str, Any]

_TYPED_BY_A_PERSON = (None, "file_share", "me_message", "thread_broadcast")


def from_event(body: Payload, bot_user_id: str) -> Request | None:
    event = body.get("event") or {}
    channel = event.get("channel") or ""
    if event.get("type") == "app_home_opened" and event.get("tab", "home") == "home" and event.get("user"):
        key = digest(HOME, event["user"], body.get("event_id") or uuid.uuid4())
        return _request(HOME, key, key, Origin(user_id=event["user"]))
    if event.get("type") not in ("app_mention", "message") or not isinstance(channel, str):
        return None
    is_direct = event.get("channel_type") == "im" or channel.startswith("D")
    if event["type"] == "message" and not is_direct:
        return None
    message, edited_at = event, (event.get("edited") or {}).get("ts")
    if event.get("subtype") == "message_changed":
        message = event.get("message") or {}
        before = event.get("previous_message") or {}
        # Link previews and new replies also count as changes.
        if before.get("text") == message.get("text") or not (before or message.get("edited")):
            return None
        edited_at = (message.get("edited") or {}).get("ts") or event.get("ts")
    user, ts = message.get("user"), message.get("ts")
    if message.get("bot_id") or message.get("subtype") not in _TYPED_BY_A_PERSON or user in (None, bot_user_id):
        return None
    if not (channel and ts):
        return None
    origin = Origin(
        user_id=user,
        channel_id=channel,
        user_team=message.get("user_team") or message.get("team"),
        is_direct=is_direct,
        is_ext_shared=bool(body.get("is_ext_shared_channel")),
        thread_ts=_thread_of(message, is_direct),
        message_ts=ts,
    )
    text = clean_question(message.get("text") or "", bot_user_id)
    question_id = digest(channel, ts)
    key = digest(question_id, edited_at, text) if edited_at else question_id
    return _request(QUESTION, key, question_id, origin, text=text, version=_number(edited_at))


def from_command(body: Payload, bot_user_id: str) -> Request | None:
    if not body.get("user_id"):
        return None
    origin = Origin(
        user_id=body["user_id"], channel_id=body.get("channel_id") or "", response_url=body.get("response_url")
    )
    text = clean_question(body.get("text") or "", bot_user_id)
    key = digest(origin, text, body.get("trigger_id") or uuid.uuid4())
    return _request(QUESTION, key, key, origin, text=text, version=0.0)


def from_click(body: Payload) -> Request | None:
    user, action = body.get("user") or {}, (body.get("actions") or [{}])[0]
    if not (user.get("id") and action.get("action_id")):
        return None
    container, message = body.get("container") or {}, body.get("message") or {}
    origin = Origin(
        user_id=user["id"],
        channel_id=(body.get("channel") or {}).get("id") or container.get("channel_id") or "",
        user_team=user.get("team_id"),
        thread_ts=container.get("thread_ts") or message.get("thread_ts"),
        response_url=body.get("response_url"),
    )
    if container.get("type") == "view":
        origin = _in_a_view(user)
    name = buttons.ALTERNATE if action["action_id"].startswith(buttons.ALTERNATE) else action["action_id"]
    value = one_line(str(action.get("value") or ""))[:100]
    moment = (action.get("action_ts"), body.get("trigger_id"))
    key = digest(origin, name, value, moment if any(moment) else uuid.uuid4())
    # Clicks that change an answer wait for its question, and for each other.
    subject = buttons.question_id_in(value) if name in (buttons.ALTERNATE, buttons.RETRY, buttons.SHARE) else key
    return _request(CLICK, key, subject, origin, action=one_line(name), value=value)


def from_form(body: Payload) -> Request | None:
    user, view = body.get("user") or {}, body.get("view") or {}
    if not (user.get("id") and view.get("callback_id")):
        return None
    fields = ((view.get("state") or {}).get("values") or {}).values()
    inputs = {
        name: printable(str(each.get("value") or "")[:LONGEST_INPUT]) for one in fields for name, each in one.items()
    }
    value, origin = one_line(str(view.get("private_metadata") or ""))[:100], _in_a_view(user)
    key = digest(origin, view.get("id") or uuid.uuid4(), value, inputs)
    return _request(CLICK, key, key, origin, action=one_line(view["callback_id"]), value=value, inputs=inputs)


def _in_a_view(user: Payload) -> Origin:
    """The Home tab and forms are in no channel, so replies come as direct messages."""
    return Origin(user_id=user["id"], channel_id=user["id"], user_team=user.get("team_id"), is_direct=True)


def _thread_of(message: Payload, is_direct: bool) -> str | None:
    thread_ts: str | None = message.get("thread_ts")
    if is_direct:  # a message that has gained replies carries its own ts here
        return thread_ts if thread_ts != message["ts"] else None
    return thread_ts or message["ts"]


def _number(ts: str | None) -> float:
    try:
        return float(ts or 0)
    except ValueError:
        return time.time()


def _request(kind: str, key: str, subject: str, origin: Origin, **details: object) -> Request:
    return Request(
        key=key,
        kind=kind,
        user_id=one_line(origin.user_id),
        channel_id=one_line(origin.channel_id),
        subject=subject,
        received_at=time.time(),
        payload={"origin": asdict(origin), **details},
    )
