"""Find which columns hold a phrase. Everything is in memory, and no look-up scans the values."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import Literal, NamedTuple

import numpy as np

from core.catalog.codes import families_of, things_named
from core.catalog.folding import fold, plurals, singulars, spaced, squash, words
from core.catalog.postings import Postings, hashes_of
from core.catalog.spelling import Speller
from core.ir.schema import Column, Kind

How = Literal["exact", "spacing", "plural", "code", "partial", "misspelt", "kindred", "full name"]

_MOST_VALUES = 20
_MOST_PARTIAL_CANDIDATES = 300
_MOST_WORDS = 12  # a longer value is prose
_MOST_WORDS_TO_GLUE = 5
_FUNCTION_WORDS = frozenset(
    "a an the of in on at to for from by with and or not no is are was were be it its as that this all any each me my "
    "we our you your i do does did has have had how what which who when where than more most".split()
)


@dataclass(frozen=True, slots=True)
class ValueMatch:
    column: Column
    values: tuple[str, ...]  # as stored, best first
    how: How
    score: float


class _Keys(NamedTuple):
    whole: Postings
    first_word: Postings
    any_word: Postings  # and neighbouring words run together
    speller: Speller


class ValueIndex:
    """Every `find` gives at most one match a column, best first. Safe to share between threads."""

    def __init__(self, columns: Iterable[Column]) -> None:
        # Entries are positions in these two lists. Small columns come first, so that a bounded
        # search is not used up by one large column.
        self._columns: list[Column] = []
        self._values: list[str] = []
        for column in sorted(filter(_is_indexed, columns), key=lambda column: len(column.values)):
            texts = [value for value in column.values if isinstance(value, str)]
            self._values += texts
            self._columns += [column] * len(texts)
        self._families: dict[Column, frozenset[str]] = {}

    def __len__(self) -> int:
        return len(self._values)

    def prepare(self) -> None:
        """Build now what the first look-ups would otherwise build."""
        _ = self._keys, things_named("Monday")

    def find(self, text: str) -> list[ValueMatch]:
        """Values that the whole text stands for."""
        key = squash(text)
        if not key:
            return []
        best: dict[Column, ValueMatch] = {}
        for match in (*self._same(text, key), *self._other_number(key), *self._coded(text)):
            best.setdefault(match.column, match)
        return _ranked(best.values())

    def find_partial(self, text: str) -> list[ValueMatch]:
        """Values of which the text is a run of whole words, but not all."""
        typed = words(text)
        key = "".join(typed)
        if len(key) < 3 or _FUNCTION_WORDS.issuperset(typed):
            return []
        by_word = self._keys.any_word
        entries = by_word.get(key, _MOST_PARTIAL_CANDIDATES)
        if len(typed) > 1:
            pieces = [*typed, *filter(by_word.count, map("".join, pairwise(typed)))]
            entries += by_word.get(min(pieces, key=by_word.count), _MOST_PARTIAL_CANDIDATES)
        scored = defaultdict(list)
        for entry in sorted(set(entries)):
            if self._columns[entry].kind is Kind.TEXT and (score := _partial_score(key, words(self._values[entry]))):
                scored[self._columns[entry]].append((score, self._values[entry]))
        return _ranked(_best_first(column, found, "partial") for column, found in scored.items())

    def find_misspelt(self, text: str) -> list[ValueMatch]:
        """The nearest values, or values whose first word is nearest, within one or two edits."""
        key = squash(text)
        scored: dict[Column, dict[str, float]] = defaultdict(dict)
        for near, edits in self._keys.speller.near(key):
            likeness = 1 - edits / max(len(key), len(near))
            for weight, postings in ((0.9, self._keys.whole), (0.7, self._keys.first_word)):
                for entry in postings.get(near, _MOST_PARTIAL_CANDIDATES):
                    found, value = scored[self._columns[entry]], self._values[entry]
                    found[value] = max(found.get(value, 0), weight * likeness)
        matches = []
        for column, found in scored.items():
            top = max(found.values())
            matches.append(_best_first(column, [(top, v) for v, score in found.items() if score == top], "misspelt"))
        return _ranked(matches)

    def _same(self, text: str, key: str) -> Iterator[ValueMatch]:
        typed, folded = text.strip(), fold(text)
        # Punctuation carries the meaning of 1.5 and of A-, though not of a phone number.
        spacing_is_free = len(key) >= 7 if key.isdigit() else len(key) >= 3 or (len(key) == 2 and key.isalpha())
        for column, values in self._stored([key]).items():
            if exact := [value for value in values if fold(value) == folded]:
                exact.sort(key=lambda value: value.strip() != typed)
                yield ValueMatch(column, tuple(exact), "exact", 1.0 if exact[0].strip() == typed else 0.97)
            elif spacing_is_free:
                yield ValueMatch(column, tuple(values), "spacing", 0.92)

    def _other_number(self, key: str) -> Iterator[ValueMatch]:
        forms = [form for form in singulars(key) + plurals(key) if min(len(form), len(key)) >= 3 or form == "tv"]
        for column, values in self._stored(forms).items():
            yield ValueMatch(column, tuple(values), "plural", 0.88)

    def _coded(self, text: str) -> Iterator[ValueMatch]:
        for thing in things_named(text):
            for column, values in self._stored(sorted(thing.spellings)).items():
                if column not in self._families:
                    self._families[column] = families_of(column)
                if thing.family in self._families[column]:
                    yield ValueMatch(column, tuple(values), "code", 0.9)

    def _stored(self, keys: Iterable[str]) -> dict[Column, list[str]]:
        found = defaultdict(list)
        for key in keys:
            for entry in self._keys.whole.get(key):
                found[self._columns[entry]].append(self._values[entry])
        return found

    @cached_property
    def _keys(self) -> _Keys:
        return _index(self._values)


def _index(values: list[str]) -> _Keys:
    lines = spaced(values)
    wholes = [line.replace(" ", "") or squash(value) for line, value in zip(lines, values, strict=True)]
    lengths = np.fromiter(map(len, map(str.split, lines)), np.int64, len(lines))
    phrases = np.flatnonzero((lengths > 1) & (lengths <= _MOST_WORDS))
    lengths = lengths[phrases]
    all_words = " ".join([lines[entry] for entry in phrases.tolist()]).split()
    starts = np.cumsum(lengths) - lengths
    first_words = [all_words[start] for start in starts.tolist()]
    glued = list(_glued_pairs(lines, phrases[(lengths > 2) & (lengths <= _MOST_WORDS_TO_GLUE)].tolist()))
    word_hashes = hashes_of(all_words + [pair for pair, _ in glued])
    whole = Postings(hashes_of(wholes), np.arange(len(wholes)))
    first_word = Postings(word_hashes[starts], phrases)
    any_word = Postings(word_hashes, np.append(np.repeat(phrases, lengths), [entry for _, entry in glued]))
    return _Keys(whole, first_word, any_word, Speller((whole, first_word), chain(wholes, first_words)))


def _glued_pairs(lines: list[str], entries: list[int]) -> Iterator[tuple[str, int]]:
    for entry in entries:
        for pair in filter(str.isalpha, map("".join, pairwise(lines[entry].split()))):
            yield pair, entry


def _is_indexed(column: Column) -> bool:
    return column.kind is Kind.TEXT or (column.kind is Kind.NUMBER and column.stored_as_text)


def _partial_score(key: str, parts: list[str]) -> float:
    """Zero unless some of the parts in a row spell the key."""
    for start, part in enumerate(parts):
        run, end = part, start + 1
        while len(run) < len(key) and end < len(parts) and key.startswith(run):
            run, end = run + parts[end], end + 1
        if run == key and end - start < len(parts):
            return 0.4 + 0.35 * len(key) / sum(map(len, parts)) + (0.12 if start == 0 else 0)
    return 0.0


def _best_first(column: Column, scored: list[tuple[float, str]], how: How) -> ValueMatch:
    """A phrase that fits many values says less about each."""
    scored.sort(key=lambda pair: -pair[0])
    score = scored[0][0] / (1 + 0.12 * math.log(len(scored)))
    return ValueMatch(column, tuple(value for _, value in scored[:_MOST_VALUES]), how, round(score, 4))


def _ranked(matches: Iterable[ValueMatch]) -> list[ValueMatch]:
    return sorted(matches, key=lambda match: -match.score)
