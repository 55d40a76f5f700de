"""What people's votes teach: which reading a question has, and which table or column a word names."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from core.answer import Vote
from core.catalog.schema import Column
from core.parse.lexicon import function_words
from core.ranking.coverage import Coverage, usage
from core.ranking.rank import Ranking
from core.similarity.matcher import Taught
from core.sql.fingerprint import fingerprint
from core.synthesis.pool import Candidate

_ALREADY_KNOWN = 0.92
_CONFIRMED = 0.9  # the least confidence in a reading that people chose


def taught_words(votes: Sequence[Vote]) -> Taught:
    """A meaning counts only while it has at least half the support of the word's best one."""
    support: dict[str, Counter[str]] = defaultdict(Counter)
    for vote in votes:
        for word, element in vote.links:
            support[word][element] += 2 if vote.right else -1
    return {
        word: {
            element: min(0.99, 0.94 + 0.01 * count) if count == max(counts.values()) else 0.88
            for element, count in counts.items()
            if count > 0 and 2 * count >= max(counts.values())
        }
        for word, counts in support.items()
    }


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


def links_of(candidate: Candidate, coverage: Coverage) -> Iterator[tuple[str, str]]:
    """The words whose meaning a vote for this reading would teach, each with the id of what it names."""
    question = coverage.question
    matcher, focus = question.matcher, question.matcher.focus
    own_words = {question.words[at] for at in question.content if question.norms[at] not in function_words()}
    named = set()
    for placement in candidate.completion.placements.values():
        for hole, element, _ in placement.filling.links:
            table = element.table if isinstance(element, Column) else element
            if table not in focus.table_place or not own_words.intersection(hole.words):
                continue
            named.add(table)
            as_table = {word: matcher.word(word).tables[focus.table_place[table]] for word in hole.words}
            as_column = {
                word: matcher.word(word).columns[focus.column_place[element]] if isinstance(element, Column) else 0
                for word in hole.words
            }
            for word in filter(own_words.__contains__, hole.words):
                column_is_named = any(as_column[other] > max(0.75, as_column[word]) for other in hole.words)
                is_table = (
                    element is table
                    or as_table[word] > as_column[word] + 0.1
                    or (column_is_named and as_column[word] < 0.6)
                )
                if not question.index.vocabulary.spells(word) or max(as_table[word], as_column[word]) < _ALREADY_KNOWN:
                    yield word, table.id if is_table else element.id
    used = usage(candidate.query)
    loose = [
        question.words[at]
        for at, score in zip(question.content, coverage.explained(candidate, used), strict=True)
        if score < 0.5 and coverage.kind_of_word(at) == "noun"
    ]
    root = candidate.query.table
    if (
        len(loose) == 1
        and root not in named
        and root in focus.table_place
        and matcher.table_evidence[focus.table_place[root]] < 0.7
    ):
        yield loose[0], root.id  # one word is left over, and so is one table
