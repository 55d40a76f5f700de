"""What votes teach about other questions: what words name, and what questions like this one used."""

from __future__ import annotations

import heapq
import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from core.answer import Vote
from core.parse.lexicon import words_of
from core.ranking.coverage import Coverage
from core.ranking.links import links_of
from core.synthesis.pool import Candidate
from core.text.english import singular
from core.text.periods import MONTHS, WEEKDAYS

# Added to the ranker's score. Rounded from a fit to votes replayed on the training databases.
_AGREES = {"word": 0.3, "phrase": 0.5, "value": 0.0, "scale": 0.35}
_DISAGREES = {"word": -0.7, "phrase": -0.9, "value": -0.5, "scale": -0.35}
_IGNORES_A_TAUGHT_WORD = -1.8
_LACKS_A_COMPANION = -1.1
_LIKE_A_NEIGHBOUR = 2.7
_NEIGHBOURS = 3
_SAME_BUT_FOR_VALUES = 4.0  # set, not fitted: the training databases have few such pairs
_TIMES = re.compile(
    rf"\b(?:(?:in|on) )?(?:\d[\d.,]*k?|{'|'.join((*MONTHS, *WEEKDAYS))}|today|yesterday"
    r"|(?:this|last|next) (?:week|month|quarter|year))\b"
)


class Lessons:
    def __init__(self, votes: Sequence[Vote]) -> None:
        self.votes = votes
        self.taught = _meanings(votes)
        self._by_pattern = _standing(votes)
        self._chosen = [(_words(pattern), parts) for pattern, parts in self._by_pattern.items()]
        self._with_word: dict[str, list[int]] = defaultdict(list)
        for place, (words, _) in enumerate(self._chosen):
            for word in words:
                self._with_word[word].append(place)
        self._sizes = [math.fsum(map(self._rarity, words)) for words, _ in self._chosen]
        self._uses = Counter(part for _, parts in self._chosen for part in parts)

    def agreement(self, candidates: Sequence[Candidate], coverage: Coverage) -> list[float]:
        """How far each candidate reads the question as the chosen readings read theirs."""
        if not self.votes:
            return [0.0] * len(candidates)
        question = coverage.question
        words = _words(_pattern(question.text, ()))
        asked = (question.words[at] for at in question.content)
        unfamiliar = {word for word in asked if not question.index.vocabulary.spells(word)}
        companions, neighbours = self._companions(words), self._neighbours(words)
        scores = []
        for candidate in candidates:
            links = links_of(candidate, coverage)
            parts = _parts(links)
            scores.append(
                self._by_meanings(links, parts, unfamiliar)
                + _SAME_BUT_FOR_VALUES * (self._by_pattern.get(_pattern(question.text, links)) == parts)
                + _LACKS_A_COMPANION * sum(trust for part, trust in companions.items() if part not in parts)
                + _LIKE_A_NEIGHBOUR * sum(near * len(parts & other) / len(parts | other) for near, other in neighbours)
            )
        most = max(scores)
        return [score - most for score in scores]  # a higher top score would raise the confidence by itself

    def _by_meanings(self, links: Sequence[tuple[str, str]], parts: frozenset[str], unfamiliar: set[str]) -> float:
        agrees: dict[str, bool] = {}
        for words, element in links:
            if words in self.taught and (_kind(words) != "word" or words in unfamiliar):
                agrees[words] = agrees.get(words, False) or element in self.taught[words]
        ignored = (word for word in unfamiliar - agrees.keys() if parts.isdisjoint(self.taught.get(word, parts)))
        score = sum((_AGREES if agreed else _DISAGREES)[_kind(words)] for words, agreed in agrees.items())
        return score + _IGNORES_A_TAUGHT_WORD * sum(1 for _ in ignored)

    def _companions(self, words: frozenset[str]) -> dict[str, float]:
        """What every chosen reading with one of the words used, by how unlikely that is to be chance."""
        found: dict[str, float] = defaultdict(float)
        for word in sorted(words & self._with_word.keys()):
            count = len(self._with_word[word])
            always = frozenset.intersection(*(self._chosen[place][1] for place in self._with_word[word]))
            for part in sorted(always):
                chance = (self._uses[part] / len(self._chosen)) ** count
                found[part] += (1 - chance) * count / (count + 1) / math.sqrt(1 + 2 * len(always))
        return found

    def _neighbours(self, words: frozenset[str]) -> list[tuple[float, frozenset[str]]]:
        """The chosen readings whose questions share most of their rarer words with this one."""
        shared: dict[int, float] = defaultdict(float)
        for word in sorted(words):
            for place in self._with_word.get(word, ()):
                shared[place] += self._rarity(word)
        own = math.fsum(map(self._rarity, words))
        found = ((both / (own + self._sizes[at] - both), self._chosen[at][1]) for at, both in shared.items())
        return heapq.nlargest(_NEIGHBOURS, found, key=lambda pair: pair[0])

    def _rarity(self, word: str) -> float:
        return math.log((len(self._chosen) + 1) / (len(self._with_word.get(word, ())) + 0.5))


def _meanings(votes: Sequence[Vote]) -> dict[str, dict[str, float]]:
    """A meaning counts only while it has at least half the support of the word's best one."""
    support: dict[str, Counter[str]] = defaultdict(Counter)
    for vote in votes:
        for words, element in vote.links:
            if words:
                support[words][element] += 2 if vote.right else -1
    return {
        words: {element: 0.97 if count == most else 0.88 for element, count in counts.items() if 2 * count >= most}
        for words, counts in support.items()
        if (most := max(counts.values())) > 0
    }


def _standing(votes: Sequence[Vote]) -> dict[str, frozenset[str]]:
    """For each pattern of question, what its best-supported reading used. A stray click does not count."""
    balances: dict[str, Counter[frozenset[str]]] = defaultdict(Counter)
    for vote in votes:
        if parts := _parts(vote.links):
            balances[_pattern(vote.question, vote.links)][parts] += 1 if vote.right else -1
    best = ((pattern, *balance.most_common(1)[0]) for pattern, balance in balances.items())
    return {pattern: parts for pattern, parts, balance in best if balance > 0}


def _pattern(question: str, links: Sequence[tuple[str, str]]) -> str:
    """The wording, with `#` for its values, numbers and periods."""
    text = question.lower()
    for words, _ in links:
        text = text.replace(words[1:-1], "#") if words.startswith('"') and len(words) > 4 else text
    return " ".join(re.findall(r"[^\W_]+|#", _TIMES.sub("#", text)))


def _kind(words: str) -> str:
    return {'"': "value", "~": "scale"}.get(words[0], "phrase" if " " in words else "word")


def _parts(links: Sequence[tuple[str, str]]) -> frozenset[str]:
    return frozenset(element for words, element in links if not words)


def _words(question: str) -> frozenset[str]:
    typed = re.findall(r"[^\W\d_]+", question.lower())
    return frozenset(
        singular(word) for word in typed if word not in words_of("stop") and word not in words_of("chatter")
    )
