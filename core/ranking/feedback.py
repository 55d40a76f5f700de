"""Votes on a question that is asked again in the same words."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.answer import Vote
from core.ranking.rank import Ranking
from core.sql.fingerprint import fingerprint

_CONFIRMED = 0.9  # the least confidence in a reading that people chose


def with_votes(ranking: Ranking, question: str, votes: Sequence[Vote]) -> Ranking:
    """For a question that was asked before, the balance of votes comes first and the ranker breaks ties."""
    wording = _wording(question)
    balance: Counter[str] = Counter()
    for vote in votes:
        if _wording(vote.question) == wording:
            balance[vote.key] += 1 if vote.right else -1
    if not balance:
        return ranking
    balances = np.array([balance[fingerprint(candidate.query)] for candidate in ranking.candidates])
    order = np.argsort(-balances, kind="stable")
    ranking = replace(ranking, candidates=[ranking.candidates[place] for place in order], scores=ranking.scores[order])
    if balances[order[0]] > 0:
        return replace(ranking, confidence=max(ranking.confidence, _CONFIRMED), answerable=1.0, confirmed=True)
    return (
        ranking
        if order[0] == 0 and balances[0] == 0
        else replace(ranking, confidence=min(ranking.confidence, 1 - ranking.confidence))
    )


def _wording(question: str) -> list[str]:
    return re.findall(r"[^\W_]+|[<>=%]", question.lower())
