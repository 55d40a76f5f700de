"""Find which columns hold a phrase. Everything is in memory, and no look-up scans the values."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

from core.catalog.codes import families_of, things_named
from core.catalog.folding import fold, plurals, singulars, squash, words
from core.catalog.schema import Column, Kind
from core.catalog.spelling import Speller

How = Literal["exact", "spacing", "plural", "code", "partial", "misspelt"]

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
        _ = self._whole, self._by_word, self._speller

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
        entries = self._by_word.get(key, [])[:_MOST_PARTIAL_CANDIDATES]
        if len(typed) > 1:
            pieces = [*typed, *(pair for pair in map("".join, pairwise(typed)) if pair in self._by_word)]
            entries += min((self._by_word.get(piece, []) for piece in pieces), key=len)[:_MOST_PARTIAL_CANDIDATES]
        scored = defaultdict(list)
        for entry in sorted(set(entries)):
            if score := _partial_score(key, words(self._values[entry])):
                scored[self._columns[entry]].append((score, self._values[entry]))
        return _ranked(_best_first(column, found, "partial") for column, found in scored.items())

    def find_misspelt(self, text: str) -> list[ValueMatch]:
        """The nearest values, or values whose first word is nearest, within one or two edits."""
        key = squash(text)
        scored: dict[Column, dict[str, float]] = defaultdict(dict)
        for near, edits in self._speller.near(key):
            likeness = 1 - edits / max(len(key), len(near))
            for weight, entries in ((0.9, self._whole.get(near, [])), (0.7, self._by_first_word.get(near, []))):
                for entry in entries[:_MOST_PARTIAL_CANDIDATES]:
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
            for entry in self._whole.get(key, ()):
                found[self._columns[entry]].append(self._values[entry])
        return found

    @cached_property
    def _whole(self) -> dict[str, list[int]]:
        index = defaultdict(list)
        for entry, value in enumerate(self._values):
            index[squash(value)].append(entry)
        return dict(index)

    @property
    def _by_word(self) -> dict[str, list[int]]:
        return self._word_indexes[0]

    @property
    def _by_first_word(self) -> dict[str, list[int]]:
        return self._word_indexes[1]

    @cached_property
    def _word_indexes(self) -> tuple[dict[str, list[int]], dict[str, list[int]]]:
        by_word, by_first_word = defaultdict(list), defaultdict(list)
        for entry, value in enumerate(self._values):
            if value.isascii() and value.isalnum():
                continue
            parts = words(value)
            if not 1 < len(parts) <= _MOST_WORDS or self._columns[entry].kind is not Kind.TEXT:
                continue
            by_first_word[parts[0]].append(entry)
            for part in parts:
                by_word[part].append(entry)
            if 2 < len(parts) <= _MOST_WORDS_TO_GLUE:
                for pair in filter(str.isalpha, map("".join, pairwise(parts))):
                    by_word[pair].append(entry)
        return dict(by_word), dict(by_first_word)

    @cached_property
    def _speller(self) -> Speller:
        keys = (*self._whole, *self._by_first_word)
        return Speller({key for key in keys if len(key) >= 4 and not key.isdigit()})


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
