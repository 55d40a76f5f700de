"""Answers as JSON, for `batch` and `ask --json`."""

from typing import Any

from bot.wording import TOO_LONG
from core.answer import MAX_QUESTION_LENGTH, Answer


def refuse_if_too_long(question: str) -> Answer | None:
    """Lets a command refuse before it loads the engine or reads the warehouse."""
    return Answer(status="declined", reason=TOO_LONG) if len(question) > MAX_QUESTION_LENGTH else None


def reply(answer: Answer) -> dict[str, Any]:
    candidates = [
        {
            "sql": reading.sql,
            "confidence": reading.confidence,
            "explanation": reading.explanation,
            "label": reading.label,
            "notes": reading.notes,
            "ignored_words": reading.ignored_words,
        }
        | {name: value for name in ("assumptions", "units", "side", "verified") if any(value := getattr(reading, name))}
        | ({"by_llm": True} if reading.by_llm else {})
        for reading in answer.readings
    ]
    optional = {"reason": answer.reason, "suggestions": answer.suggestions, "trace": answer.trace}
    optional |= {"about": answer.about, "clarification": answer.clarification}
    return {"status": answer.status, "candidates": candidates} | {
        key: value for key, value in optional.items() if value
    }


def error_reply(message: str) -> dict[str, Any]:
    return {"status": "error", "candidates": [], "error": message}
