"""Order a pool of candidates, and say how likely the first is to be right."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.parse.chart import weigh
from core.parse.question import Question
from core.ranking.coverage import Coverage
from core.ranking.features import Describer
from core.ranking.lessons import Lessons
from core.ranking.model import Model
from core.ranking.slot_features import Dense
from core.ranking.trees import Scores
from core.synthesis.pool import Candidate, Pool
from core.text.english import word_class

# The trees also see how far each of these falls short of the best in the pool.
RELATIVE = (
    "linear",
    "promise",
    "support",
    "log_score",
    "paper_score",
    "lost",
    "mean explained",
    "score",
    "joins",
    "join_cost",
    "unnamed tables",
)
_LOWER_IS_BETTER = frozenset(["lost", "joins", "join_cost", "unnamed tables"])
# Questions whose right answer is empty cannot be trained on, so the trees would rather drop a value than find nothing.
CORRECTIONS = {"drops a condition": -4.0, "filter stored nowhere": 3.0}


@dataclass(frozen=True)
class Ranking:
    candidates: list[Candidate]  # best first
    scores: Scores
    confidence: float
    answerable: float
    coverage: Coverage

    def drops_a_condition(self, candidate: Candidate) -> bool:
        return self.coverage.drops_a_condition(candidate)


def softmax(scores: Scores) -> Scores:
    shares: Scores = np.exp(scores - scores.max())
    return shares / shares.sum()  # type: ignore[no-any-return]


def shortfall(name: str, values: Scores) -> Scores:
    return values - (values.min() if name in _LOWER_IS_BETTER else values.max())  # type: ignore[no-any-return]


def rank(pool: Pool, model: Model, lessons: Lessons) -> Ranking:
    """The pool must not be empty."""
    describer = Describer(pool)
    rows = []
    for candidate in pool.candidates:
        dense, sparse = describer.describe(candidate)
        dense["linear"] = candidate.promise + weigh(sparse, model.linear)
        rows.append(dense)
    for name in RELATIVE:
        for row, gap in zip(
            rows, shortfall(name, np.array([row.get(name, 0.0) for row in rows])).tolist(), strict=True
        ):
            row[f"{name} gap"] = gap
    scores = model.ranker.predict(rows) + lessons.agreement(pool.candidates, describer.coverage)
    scores += [sum(weight * row.get(name, 0.0) for name, weight in CORRECTIONS.items()) for row in rows]
    order = np.argsort(-scores, kind="stable")
    summary = rows[order[0]] | outlook(scores, pool.kinships()) | question_features(pool.completer.context.question)
    confidence, answerable = (
        1 / (1 + np.exp(-trees.predict([summary])[0])) for trees in (model.confidence, model.answerable)
    )
    return Ranking(
        [pool.candidates[place] for place in order],
        scores[order],
        float(confidence),
        float(answerable),
        describer.coverage,
    )


def outlook(scores: Scores, kinships: Sequence[int]) -> Dense:
    by_kin = np.bincount(kinships, softmax(scores))
    shares = np.sort(softmax(scores))[::-1]
    return {
        "top share": float(shares[0]),
        "kin share": float(by_kin[kinships[int(scores.argmax())]]),
        "second share": float(shares[1:2].sum()),
        "entropy": float(-(shares * np.log(shares + 1e-12)).sum()),
        "top score": float(scores.max()),
        "pool": len(scores),
    }


def question_features(question: Question) -> Dense:
    """How much of the question the warehouse knows, whichever way it is read."""
    known = list(question.resemblance)
    for (start, end), found in question.values.items():
        known[start:end] = [max(score, found[0].score) for score in known[start:end]]
    words: Sequence[float] = [known[at] for at in question.content if question.shapes[at].startswith("<")] or [0.0]
    nouns = [
        known[at]
        for at in question.content
        if question.shapes[at].startswith("<") and word_class(question.norms[at])[:1] in ("n", "")
    ] or [1.0]
    return {
        "tokens": len(question.tokens),
        "content words": len(question.content),
        "best known": max(words),
        "mean known": sum(words) / len(words),
        "least known": min(words),
        "least known noun": min(nouns),
        "unknown words": sum(score < 0.55 for score in words),
        "unknown nouns": sum(score < 0.55 for score in nouns),
        "known words": sum(score > 0.9 for score in words),
        "best table": max(question.matcher.table_evidence),
        "asks why or how": any(
            one == "why" or (one == "how" and other in ("do", "does", "can", "has", "have", "should", "is", "to"))
            for one, other in zip(question.norms, question.norms[1:], strict=False)
        ),
    }
