"""Modals. Slack gives three seconds to open one, so it opens bare, and is filled in once access is checked."""

import asyncio
import contextlib
import logging
from collections.abc import Mapping, Sequence
from typing import Any

from bot.slack import blocks
from bot.slack.api import BRIEF, SlackApi, SlackError
from bot.slack.blocks import Block
from bot.slack.logs import log
from bot.slack.teaching.actions import Action
from core.answer import MAX_QUESTION_LENGTH

LONGEST_INPUT = 3000  # Slack's own limit
_LONGEST_REMARK = 500
_SECONDS_TO_OPEN = 2.0  # the click's ack waits for it


def _input(name: str, label: str, hint: str, length: int, *, optional: bool = False) -> Block:
    element = {"type": "plain_text_input", "action_id": name, "max_length": length, "multiline": name != "question"}
    texts = {"label": blocks.plain(label, 150), "hint": blocks.plain(hint, 300)}
    return {"type": "input", "block_id": name, "optional": optional, "element": element, **texts}


_FORMS: dict[str, tuple[str, str, list[Block]]] = {
    Action.SQL: (
        "Verify an answer",
        "Verify",
        [
            _input(
                "sql", "SQL", "One SELECT, run as written. Leave it empty to keep mine.", LONGEST_INPUT, optional=True
            ),
            _input("question", "Question", "Leave it empty to keep it as asked.", MAX_QUESTION_LENGTH, optional=True),
        ],
    ),
    Action.DEFINE: (
        "Define a word",
        "Define",
        [_input("meaning", "It means", "A table, a column, a condition or a figure, in English.", _LONGEST_REMARK)],
    ),
    Action.REMARK: (
        "What was off?",
        "Send",
        [_input("remark", "What was off?", "Curators see this with your question.", _LONGEST_REMARK)],
    ),
}


def _view(action: str, value: str, above: Sequence[Block] = ()) -> dict[str, Any]:
    title, submit, inputs = _FORMS[action]
    words = {"title": blocks.plain(title, 24), "submit": blocks.plain(submit, 24), "close": blocks.plain("Cancel", 24)}
    return {"type": "modal", "callback_id": action, "private_metadata": value, "blocks": [*above, *inputs], **words}


async def open_form(api: SlackApi, payload: Mapping[str, Any], trigger_id: str) -> dict[str, str]:
    """What to add to a click's payload: the id of the form that it opened, if it has one."""
    if payload["action"] not in _FORMS:
        return {}
    try:
        async with asyncio.timeout(_SECONDS_TO_OPEN):
            opened = await api.call(
                "views.open", BRIEF, trigger_id=trigger_id, view=_view(payload["action"], payload["value"])
            )
    except (SlackError, TimeoutError) as error:
        log("form_failed", logging.WARNING, cause=error.code if isinstance(error, SlackError) else "timeout")
        return {}
    return {"view_id": (opened.get("view") or {}).get("id") or "unknown"}


async def fill_form(api: SlackApi, payload: Mapping[str, Any], above: Sequence[Block]) -> None:
    with contextlib.suppress(SlackError):  # it works without, and may be closed already
        view = _view(payload["action"], payload["value"], above)
        await api.call("views.update", BRIEF, view_id=payload["view_id"], view=view)
