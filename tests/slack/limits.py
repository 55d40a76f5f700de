"""Slack's published limits on a message, written independently of the code that must keep to them."""

import json
import math
import re

from slack_sdk.errors import SlackObjectFormationError
from slack_sdk.models.blocks import Block

BLOCK_TYPES = {
    "actions",
    "context",
    "data_visualization",
    "divider",
    "header",
    "input",
    "rich_text",
    "section",
    "table",
}


def walk(node):
    if isinstance(node, dict):
        yield node
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from walk(child)


def texts(node):
    return [each["text"] for each in walk(node) if isinstance(each.get("text"), str)]


def problems(message, most_blocks=50):
    """Why Slack would refuse the message, or let its text ping, link or format."""
    blocks, text = message.get("blocks") or [], message.get("text") or ""
    checks = {
        "neither text nor blocks": bool(text or blocks),
        "text too long": len(text) <= 4000,
        "too many blocks": len(blocks) <= most_blocks,
        "blocks too long": sum(map(len, texts(blocks))) <= 13000,
        "more than one table": sum(block["type"] == "table" for block in blocks) <= 1,
        "more than two charts": sum(block["type"] == "data_visualization" for block in blocks) <= 2,
        "empty text object": all(texts(blocks)),
        "live text": not re.search(r"[<>]|&(?!amp;|lt;|gt;)|[@#]\w|://", text),
        "markup in a block": not any(each.get("type") in ("mrkdwn", "link", "broadcast") for each in walk(blocks)),
    }
    found = [name for name, holds in checks.items() if not holds]
    try:
        json.dumps(message, allow_nan=False, ensure_ascii=False).encode()
    except ValueError:
        found.append("not JSON in UTF-8")
    return found + [problem for block in blocks for problem in _block_problems(block)]


def _block_problems(block):
    kind = block["type"]
    checks = {"unknown type": kind in BLOCK_TYPES}
    if kind in ("section", "header"):
        checks["too long"] = len(block["text"]["text"]) <= (3000 if kind == "section" else 150)
    elif kind == "context":
        checks["element count"] = 1 <= len(block["elements"]) <= 10
    elif kind == "actions":
        buttons = block["elements"]
        checks["element count"] = 1 <= len(buttons) <= 25
        checks["repeated action_id"] = len({button["action_id"] for button in buttons}) == len(buttons)
        checks["label"] = all(len(button["text"]["text"]) <= 75 for button in buttons)
        checks["value"] = all(1 <= len(button["value"]) <= 2000 for button in buttons)
    elif kind == "table":
        rows = block["rows"]
        checks["row count"] = 1 <= len(rows) <= 100
        checks["column count"] = 1 <= len(rows[0]) <= 20 and len(set(map(len, rows))) == 1
        checks["characters"] = sum(map(len, texts(rows))) <= 10000
    elif kind == "data_visualization":
        series = block["chart"]["series"]
        categories = block["chart"]["axis_config"]["categories"]
        checks["points"] = len(set(categories)) == len(categories) <= 20
        checks["labels"] = all(1 <= len(label) <= 20 for label in categories + [each["name"] for each in series])
        checks["values"] = all(math.isfinite(point["value"]) for each in series for point in each["data"])
    found = [f"{kind}: {name}" for name, holds in checks.items() if not holds]
    try:
        Block.parse(block).to_dict()  # the SDK's own rules too
    except SlackObjectFormationError as error:
        found.append(f"{kind}: {error}")
    return found
