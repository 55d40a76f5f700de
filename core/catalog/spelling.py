"""Find the stored words that are an edit or two from a typed one, at a cost that ignores their number."""

import re
import string
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence

from rapidfuzz import process
from rapidfuzz.distance import OSA

from core.catalog.postings import Postings

_LETTERS_FOR_ONE_EDIT = 5
_LETTERS_FOR_TWO_EDITS = 9
_LONGEST = 60
_NEIGHBOURS = 400
_DIGITS = re.compile(r"\d+")


class Speller:
    """Tries every single edit. For two, it compares the words that start or end most like the typed one."""

    def __init__(self, indexes: Sequence[Postings], words: Iterable[str]) -> None:
        """`words` are the keys of the indexes."""
        self._indexes = indexes
        plain = {word for word in filter(str.isalpha, words) if _LETTERS_FOR_ONE_EDIT - 1 <= len(word) <= _LONGEST}
        self._by_start = sorted(plain)
        self._by_end = sorted(plain, key=_backwards)

    def near(self, typed: str) -> list[tuple[str, int]]:
        """Other words with their distance. Digits must agree: room 101 is not a slip for room 102."""
        letters = sum(map(str.isalpha, typed))
        if letters < _LETTERS_FOR_ONE_EDIT or len(typed) > _LONGEST:
            return []
        edited = list(_single_edits(typed))
        candidates = {word for index in self._indexes for word in index.among(edited)}
        edits = 2 if letters >= _LETTERS_FOR_TWO_EDITS else 1
        if edits > 1 or not typed.isascii():
            candidates.update(_around(self._by_start, bisect_left(self._by_start, typed)))
            candidates.update(_around(self._by_end, bisect_left(self._by_end, _backwards(typed), key=_backwards)))
        found = process.extract(typed, list(candidates), scorer=OSA.distance, score_cutoff=edits, limit=None)
        digits = _DIGITS.findall(typed)
        return sorted((word, int(cost)) for word, cost, _ in found if cost and _DIGITS.findall(word) == digits)


def _backwards(word: str) -> str:
    return word[::-1]


def _around(ordered: list[str], position: int) -> list[str]:
    return ordered[max(0, position - _NEIGHBOURS) : position + _NEIGHBOURS]


def _single_edits(word: str) -> Iterator[str]:
    for cut in range(len(word) + 1):
        head, tail = word[:cut], word[cut:]
        rest = tail[1:]
        yield head + rest
        yield head + rest[:1] + tail[:1] + rest[1:]
        for letter in string.ascii_lowercase:
            yield head + letter + tail
            yield head + letter + rest
