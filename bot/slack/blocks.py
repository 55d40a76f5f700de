"""Block Kit pieces. Each clips to Slack's limit, and none uses mrkdwn, so no text can ping, link or format."""

from collections.abc import Iterable, Sequence
from typing import Any

from bot.formatting import clip, one_line, printable

Block = dict[str, Any]


def plain(text: str, length: int) -> Block:
    return {"type": "plain_text", "text": clip(one_line(text).strip(), length) or "…", "emoji": False}


def header(text: str) -> Block:
    return {"type": "header", "text": plain(text, 150)}


def section(text: str) -> Block:
    return {"type": "section", "text": plain(text, 1000)}


def context(lines: Iterable[str]) -> list[Block]:
    elements = [plain(line, 300) for line in lines if line]
    return [{"type": "context", "elements": elements[:10]}] if elements else []


def preformatted(text: str, length: int = 3000) -> Block:
    element = {"type": "rich_text_preformatted", "elements": [{"type": "text", "text": clip(printable(text), length)}]}
    return {"type": "rich_text", "elements": [element]}


def bullets(items: Sequence[str]) -> Block:
    sections = [
        {"type": "rich_text_section", "elements": [{"type": "text", "text": clip(one_line(item), 300)}]}
        for item in items[:10]
    ]
    return {"type": "rich_text", "elements": [{"type": "rich_text_list", "style": "bullet", "elements": sections}]}


def table(headers: Sequence[str], rows: Sequence[Sequence[str]], right_aligned: Sequence[bool]) -> Block:
    return {
        "type": "table",
        "column_settings": [{"align": "right"} if right else {"is_wrapped": True} for right in right_aligned],
        "rows": [[{"type": "raw_text", "text": cell} for cell in row] for row in (headers, *rows)],
    }


def button(label: str, action_id: str, value: str) -> Block:
    return {"type": "button", "text": plain(label, 75), "action_id": action_id, "value": value}


def actions(buttons: Sequence[Block]) -> list[Block]:
    return [{"type": "actions", "elements": list(buttons)}] if buttons else []
