"""Tell a question about the data from a question for it."""

from __future__ import annotations

import functools
import re
from enum import StrEnum, auto
from typing import NamedTuple

from core.text.datafiles import data_lines

_POLITE = re.compile(
    r"^((hey|hi|hello|ok|okay|so|and|but|please|sqlizer|(can|could) you(?= (tell|explain|define|describe|show))) )+"
    r"| (please|thanks)$"
)
_LONGEST = 160


class Kind(StrEnum):
    OVERVIEW = auto()
    TOPIC = auto()
    TERM = auto()
    VALUES = auto()
    CATEGORIES = auto()  # as VALUES, in words that may also ask for a column of figures
    FRESHNESS = auto()
    WORKINGS = auto()


class Request(NamedTuple):
    kind: Kind
    subject: str
    only_if_known: bool


def plain_words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|%", text.lower()))


def request_in(text: str) -> Request | None:
    words = _POLITE.sub("", plain_words(text)) if len(text) <= _LONGEST else ""
    for kind, only_if_known, pattern in _patterns():
        if found := pattern.fullmatch(words):
            return Request(kind, next(filter(None, found.groups()), ""), only_if_known)
    return None


@functools.cache
def _patterns() -> list[tuple[Kind, bool, re.Pattern[str]]]:
    patterns = []
    for line in data_lines(__package__, "requests.txt"):
        head, _, pattern = line.partition(": ")
        kind, _, condition = head.partition(" ")
        expression = pattern.replace("(", "(?:").replace("…", "(.+?)")
        patterns.append((Kind(kind), bool(condition), re.compile(expression)))
    return patterns
