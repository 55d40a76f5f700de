"""What a server's JSON says, and what a reply's text holds."""

from __future__ import annotations

import json
import re
from enum import Enum
from typing import Any, NamedTuple

from core.errors import SqlizerError

_TOO_LONG = re.compile(r"context.(length|size|window)|prompt is too long", re.IGNORECASE)
_ADAPTABLE = ("temperature", "max_completion_tokens", "max_tokens")


class Failure(Enum):
    """Each value ends the sentence "The language model ..."."""

    TIMED_OUT = "took too long"
    UNREACHABLE = "could not be reached"
    RATE_LIMITED = "is over its rate limit"
    NO_QUOTA = "has no quota left"
    KEY_REFUSED = "refused the API key"
    NOT_FOUND = "was not found at that address, or under that name"
    SERVER_ERROR = "had an error"
    BAD_REQUEST = "refused the request"
    TOO_LONG = "needs a shorter prompt"
    REFUSED = "declined to answer"
    CUT_OFF = "was cut off"
    NONSENSE = "gave a reply that could not be read"
    CAPPED = "has had its calls for today"
    PAUSED = "is paused after repeated failures"
    BUSY = "is busy with other questions"


class LlmError(SqlizerError):
    """Its words are our own: a server's may quote the key."""

    def __init__(self, failure: Failure, *, wait: float | None = None, field: str = "") -> None:
        super().__init__(f"The language model {failure.value}.")
        self.failure = failure
        self.wait = wait  # the seconds that the server asks for
        self.field = field  # of the request, if the server does not take it


class Call(NamedTuple):
    outcome: str  # "ok", or a Failure's name in lower case
    prompt_tokens: int = 0
    completion_tokens: int = 0


class Completion(NamedTuple):
    text: str
    prompt_tokens: int
    completion_tokens: int
    failure: Failure | None = None  # its tokens were spent all the same


def completion(body: bytes) -> Completion:
    try:
        reply = json.loads(body)
        choice = reply["choices"][0]
        message, finish = choice["message"], choice.get("finish_reason")
        content, is_refusal = message.get("content") or "", bool(message.get("refusal"))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return Completion("", 0, 0, Failure.NONSENSE)
    usage = reply.get("usage") if isinstance(reply.get("usage"), dict) else {}
    tokens = (_count(usage.get("prompt_tokens")), _count(usage.get("completion_tokens")))
    text = content.rpartition("</think>")[2] if isinstance(content, str) else ""
    if finish == "length" or "<think>" in text:
        return Completion("", *tokens, Failure.CUT_OFF)
    if is_refusal or finish == "content_filter":
        return Completion("", *tokens, Failure.REFUSED)
    text = text.encode(errors="replace").decode().strip()
    return Completion(text, *tokens, None if text else Failure.NONSENSE)


def error_of(status: int, body: bytes, wait: float | None, sent: list[str]) -> LlmError:
    """`sent` names the request's fields."""
    text = body.decode(errors="replace")
    if status == 429:
        return LlmError(Failure.NO_QUOTA if "insufficient_quota" in text else Failure.RATE_LIMITED, wait=wait)
    if status in (401, 403, 404):
        return LlmError(Failure.NOT_FOUND if status == 404 else Failure.KEY_REFUSED)
    if status == 408 or status >= 500:
        return LlmError(Failure.SERVER_ERROR, wait=wait)
    if status == 413 or _TOO_LONG.search(text):
        return LlmError(Failure.TOO_LONG)
    if "content_filter" in text:
        return LlmError(Failure.REFUSED)
    return LlmError(Failure.BAD_REQUEST, field=next((name for name in _ADAPTABLE if name in sent and name in text), ""))


def fenced(text: str, language: str) -> str:
    """The last block in that language; empty if there is none."""
    blocks: list[str] = re.findall(rf"```[ \t]*{language}\b(.*?)```", text, re.DOTALL | re.IGNORECASE)
    return blocks[-1].strip() if blocks else ""


def _count(value: Any) -> int:
    return value if isinstance(value, int) and value > 0 else 0
