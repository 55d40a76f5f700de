"""What a button carries: ids that point into the store, and never SQL or data."""

import hashlib

from bot.store import Question
from core.answer import Reading

ALTERNATE = "alternate"  # followed by a number, as an action_id may occur once in a block
MORE = "more_readings"
RIGHT = "feedback_right"
WRONG = "feedback_wrong"
CSV = "download_csv"
SHARE = "share"
RETRY = "retry"
CANCEL = "cancel"


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:24]


def value_for(question: Question, reading: Reading) -> str:
    return f"{question.id}:{digest(reading.key)}:{digest(question.text)}"


def question_id_in(value: str) -> str:
    return value.partition(":")[0]


def reading_in(value: str, question: Question) -> Reading | None:
    """None if the question was edited since: a vote must not count for words that the clicker did not see."""
    for reading in question.answer.readings:
        current = value_for(question, reading)
        if value in (current, current.rpartition(":")[0]):  # older messages' buttons lack the last part
            return reading
    return None
