"""Answers as JSON, for `batch` and `ask --json`."""

from typing import Any

from core.answer import MAX_QUESTION_LENGTH, Answer


def refuse_if_too_long(question: str) -> Answer | None:
    """Lets a command refuse before it loads the engine or reads the warehouse."""
    if len(question) <= MAX_QUESTION_LENGTH:
        return None
    reason = f"That question is too long: {len(question):,} characters, and the limit is {MAX_QUESTION_LENGTH:,}."
    return Answer(status="declined", reason=reason)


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
        for reading in answer.readings
    ]
    optional = {"reason": answer.reason, "suggestions": answer.suggestions, "trace": answer.trace}
    return {"status": answer.status, "candidates": candidates} | {
        key: value for key, value in optional.items() if value
    }


def error_reply(message: str) -> dict[str, Any]:
    return {"status": "error", "candidates": [], "error": message}
