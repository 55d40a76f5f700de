"""Votes on a question that is asked again in the same words."""

from __future__ import annotations

import re
from collections.abc import Sequence

from core.answer import Vote


def same_wording(votes: Sequence[Vote], question: str) -> list[Vote]:
    wording = _wording(question)
    return [vote for vote in votes if _wording(vote.question) == wording]


def _wording(question: str) -> list[str]:
    return re.findall(r"[^\W_]+|[<>=%]", question.lower())
