"""What a question gets back, and what the asker can tell sqlizer about it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

Status = Literal["answered", "unsure", "declined"]
Ablation = Literal["data", "types", "repair"]
ColumnRole = Literal["label", "time", "measure"]

MAX_QUESTION_LENGTH = 1000


@dataclass(frozen=True, kw_only=True)
class Reading:
    """One way to understand a question. Plain data, so it can be stored as JSON."""

    key: str  # the same for the same query on the same schema
    sql: str
    confidence: float  # the probability that this reading is the one meant
    explanation: str  # what is computed, in plain English
    label: str = ""  # what sets it apart from the first reading
    headers: tuple[str, ...] = ()
    roles: tuple[ColumnRole, ...] = ()  # one for each header
    notes: tuple[str, ...] = ()  # near matches that were used, and values that were not found
    ignored_words: tuple[str, ...] = ()
    links: tuple[tuple[str, str], ...] = ()  # what a vote teaches: (words, the table or column they stood for)
    assumptions: tuple[str, ...] = ()  # short phrases: the date used, the rows left out, whose definition
    units: tuple[str, ...] = ()  # if any, one for each header: an ISO currency code, "money", "%", "fraction", "day"...
    timeless_keys: tuple[str, ...] = ()  # its first is among those of the same reading, asked at any other time
    side: str = ""  # where readings split on one point, this one's side of it: "by close date"
    verified: str = ""  # the badge of a reading that a curator has verified
    by_llm: bool = False  # a language model wrote it, as its first note says
    explains_change: bool = False  # the question asks why a figure changed, which `Sqlizer.explain_change` answers


@dataclass(frozen=True, kw_only=True)
class Answer:
    status: Status
    readings: tuple[Reading, ...] = ()  # best first, at most five; none if declined
    reason: str = ""  # why it is unsure or declined
    suggestions: tuple[str, ...] = ()  # questions that work on this warehouse, if declined
    is_follow_up: bool = False  # it refines the history; otherwise the conversation starts afresh
    trace: tuple[str, ...] = ()
    about: tuple[str, ...] = ()  # the answer to a question about the data itself, which is declined as a query

    @property
    def clarification(self) -> str:
        """What to ask back, if the readings split on one point."""
        *others, last = [reading.side for reading in self.readings if reading.side] or [""]
        comma = "," * any(" or " in side for side in (*others, last))
        asked = f"{', '.join(others)}{comma} or {last}?" if others else ""
        return asked[:1].upper() + asked[1:]


@dataclass(frozen=True)
class Turn:
    """An earlier question, with the key of the reading that was chosen and when it was asked."""

    question: str
    chosen: str | None = None
    asked_at: datetime | None = None


@dataclass(frozen=True, kw_only=True)
class Vote:
    """One person's latest verdict on one reading of one question."""

    question: str
    key: str
    links: tuple[tuple[str, str], ...] = ()
    right: bool = True
