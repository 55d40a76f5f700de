"""How well one word of a question stands for each word of a schema."""

import functools
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from rapidfuzz.distance import Prefix

from core.text.english import is_english, lemma, singular, stem
from core.text.thesaurus import abbreviations, related, synonyms
from core.text.vectors import Floats, WordVectors

WordPairs = Mapping[str, Mapping[str, float]]  # learned in training: question word -> schema word -> score

_COSINES = (0.0, 0.15, 0.3, 0.5, 0.7, 1.0)
_COSINE_SCORES = (0.05, 0.15, 0.36, 0.6, 0.74, 0.82)
_SAME_LEMMA, _SAME_STEM, _EXPANDED, _CLIPPED, _SYNONYM, _RELATED, _SHARED_START = 0.93, 0.86, 0.96, 0.86, 0.8, 0.76, 0.7
_CONTRACTED = 0.92  # `dst` is less surely "destination" than `dest` is
_FALSE_FRIENDS = {"rating": "rate", "rated": "rate"}  # one lemma, two meanings


def is_short_for(short: str, word: str) -> bool:
    """`cust` and `cstmr` are short for customer."""
    letters = iter(word)
    return short[0] == word[0] and len(short) < len(word) and all(letter in letters for letter in short)


@functools.lru_cache(maxsize=4096)
def _consonants(word: str) -> str:
    return re.sub(r"(.)\1", r"\1", word[0] + re.sub("[aeiou]", "", word[1:]))


def shortening(short: str, word: str) -> float:
    """How surely `short` abbreviates the word. Most abbreviations keep the consonants: `brnch`, `chk`."""
    if not is_short_for(short, word):
        return 0.0
    if short == _consonants(word):
        return _CLIPPED if len(short) > 2 else _SYNONYM
    return 0.0 if len(short) < 3 else _RELATED if _consonants(word).startswith(short) else 0.66


def looks_shortened(word: str) -> bool:
    return not is_english(word) or not re.search("[aeiouy]", word)


class Vocabulary:
    def __init__(self, words: Sequence[str], vectors: WordVectors, pairs: WordPairs) -> None:
        self.words = words
        self._vectors = vectors
        self._pairs = pairs
        self._by_form: dict[str, list[tuple[int, float]]] = defaultdict(list)
        self._by_stem: dict[str, list[int]] = defaultdict(list)
        self._by_start: dict[str, list[int]] = defaultdict(list)
        self._short_forms: dict[str, list[int]] = defaultdict(list)
        spelt_out = [self._index(position, word) for position, word in enumerate(words)]
        self._matrix = np.stack([vectors.unit_vector(word) for word in spelt_out])
        self.scores = functools.lru_cache(maxsize=2048)(self._scores)

    def _index(self, position: int, word: str) -> str:
        if not word:
            return word
        expansions = [words[0] for words in abbreviations().get(word, ()) if len(words) == 1]
        self._by_form[word].append((position, 1.0))
        if lemma(word) != word:
            self._by_form[lemma(word)].append((position, _SAME_LEMMA))
        for form in expansions:
            self._by_form[form].append((position, _EXPANDED if form.startswith(word) else _CONTRACTED))
        for form in (word, *expansions):
            self._by_stem[stem(form)].append(position)
        self._by_start[word[:3]].append(position)
        if len(word) > 1 and looks_shortened(word):
            self._short_forms[word[0]].append(position)
        return expansions[0] if expansions and not is_english(word) else word

    def spells(self, word: str) -> bool:
        """Whether the schema has the word, perhaps abbreviated or inflected."""
        return word in self._by_form

    def _scores(self, word: str) -> Floats:
        cosines = self._matrix @ self._vectors.unit_vector(word)
        scores: Floats = np.interp(cosines, _COSINES, _COSINE_SCORES).astype(np.float32)

        def offer(position: int, score: float) -> None:
            scores[position] = max(scores[position], score)

        for form, strength in self._forms(word).items():
            for position, factor in self._by_form.get(form, ()):
                # Among a word's several synonyms, the vectors break the tie.
                nudge = 0.0 if strength > _SYNONYM else 0.12 * (float(cosines[position]) - 0.4)
                offer(position, strength * factor + nudge)
        for position in self._by_stem.get(stem(word), ()):
            offer(position, _SAME_STEM)
        for position in self._by_start.get(word[:3], ()):
            other = self.words[position]
            shared = Prefix.similarity(word, other)
            if shared == len(other) and not is_english(other):
                offer(position, _CLIPPED)
            elif shared == len(word) and not is_english(word):
                offer(position, _SYNONYM)
            elif shared > 4 or shared == len(other) == 4:
                offer(position, _SHARED_START if shared >= min(len(word), len(other)) - 2 else 0.5)
        for position in self._short_forms.get(word[:1], ()):
            offer(position, max(shortening(self.words[position], form) for form in (word, lemma(word))))
        for position, _ in self._by_form.get(_FALSE_FRIENDS.get(word, ""), ()):
            if self.words[position] == _FALSE_FRIENDS[word]:
                scores[position] = min(scores[position], _SHARED_START)
        scores[0] = 0.0  # the padding word
        return scores

    def _forms(self, word: str) -> dict[str, float]:
        """Schema words that this word may stand for."""
        forms: dict[str, float] = {}

        def offer(form: str, score: float) -> None:
            forms[form] = max(forms.get(form, 0.0), score)

        spellings = {lemma(word): _SAME_LEMMA, singular(word): 1.0}
        spellings |= {words[0]: _EXPANDED for words in abbreviations().get(word, ()) if len(words) == 1}
        for spelling, factor in spellings.items():
            offer(spelling, factor)
            for other in synonyms().get((spelling,), ()):
                if len(other) == 1:
                    offer(other[0], _SYNONYM * factor)
            for place, other in enumerate(related().get(spelling, ())):
                if len(other) == 1:
                    offer(other[0], _RELATED - 0.02 * min(place, 5) + 0.04 * (place == 0))
            for other in (other for first in related().get(spelling, ())[:1] for other in synonyms().get(first, ())):
                if len(other) == 1:
                    offer(other[0], _RELATED * _SYNONYM)
            for learned, score in self._pairs.get(spelling, {}).items():
                offer(learned, score)
        return forms
