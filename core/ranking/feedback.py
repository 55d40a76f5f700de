"""What people's votes teach: which reading a question has, and which table or column a word names."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.answer import Vote
from core.ranking.coverage import Coverage
from core.ranking.links import links_of
from core.ranking.rank import Ranking
from core.sql.fingerprint import fingerprint
from core.synthesis.pool import Candidate

_AGREES, _DISAGREES = 1.0, -0.5  # on the ranker's score, for each word read as people chose, or otherwise
_CONFIRMED = 0.9  # the least confidence in a reading that people chose


class Lessons:
    """A meaning counts only while it has at least half the support of the word's best one."""

    def __init__(self, votes: Sequence[Vote]) -> None:
        self.votes = votes
        support: dict[str, Counter[str]] = defaultdict(Counter)
        for vote in votes:
            for word, element in vote.links:
                support[word][element] += 2 if vote.right else -1
        self.taught: dict[str, dict[str, float]] = {}
        for word, counts in support.items():
            if (most := max(counts.values())) > 0:
                self.taught[word] = {
                    element: 0.97 if count == most else 0.88 for element, count in counts.items() if 2 * count >= most
                }

    def agreement(self, candidate: Candidate, coverage: Coverage) -> float:
        """How far the candidate reads its words and values as voted readings did."""
        if not self.votes:
            return 0.0
        agrees: dict[str, bool] = {}
        for word, element in links_of(candidate, coverage):
            if word in self.taught:
                agrees[word] = agrees.get(word, False) or element in self.taught[word]
        return sum(_AGREES if agreed else _DISAGREES for agreed in agrees.values())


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
