"""Stored categories that are another form of what was typed: a synonym, an abbreviation, or its initials."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from core.catalog.values import ValueMatch
from core.ir.schema import Column, Kind
from core.ir.sketch import Words
from core.text.english import singular, stem, word_class
from core.text.thesaurus import LINKING_WORDS, abbreviations, synonyms
from core.text.words import looks_shortened, shortening

MOST_CATEGORIES = 25
_MOST_PHRASES = 60  # several words must agree, so a longer list is safe
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+")
_PRACTITIONERS = ("ist", "ician", "ian")
_PARTICIPLE, _SAME_STEM, _SHORTENED, _LAST_WORD, _SYNONYM = 0.86, 0.8, 0.8, 0.78, 0.62


class Categories:
    def __init__(self, columns: Iterable[Column]) -> None:
        self._columns: dict[str, list[Column]] = defaultdict(list)
        for column in columns:
            if column.kind is Kind.TEXT and column.distinct <= _MOST_PHRASES:
                is_category = column.distinct <= (12 if column.unique else MOST_CATEGORIES)
                for value in column.values:
                    if isinstance(value, str) and (is_category or " " in value):
                        self._columns[value].append(column)
        self._by_stem: dict[str, list[str]] = defaultdict(list)
        self._by_last_word: dict[str, list[str]] = defaultdict(list)  # "won" tells `closed_won` from `closed_lost`
        self._by_initials: dict[str, list[tuple[Words, str]]] = defaultdict(list)
        for value in self._columns:
            words = tuple(word for word in _WORD.findall(value) if word.lower() not in LINKING_WORDS)
            if words and value.isascii() and not any(map(str.isdigit, value)):
                self._by_initials[_initials(words)].append((words, value))
            if value.isalpha() and len(value) > 2:
                self._by_stem[stem(value.lower())].append(value)
            elif 1 < len(words) < 4 and " " not in value:
                self._by_stem[stem("".join(words).lower())].append(value)  # Check-up
                self._by_last_word[stem(words[-1].lower())].append(value)

    def kindred(self, typed: Words, with_synonyms: bool) -> list[ValueMatch]:
        """At most one match a column, best first."""
        best: dict[Column, ValueMatch] = {}
        for value, score in sorted(self._values(typed, with_synonyms), key=lambda pair: -pair[1]):
            for column in self._columns[value]:
                best.setdefault(column, ValueMatch(column, (value,), "kindred", score))
        return list(best.values())

    def _values(self, typed: Words, with_synonyms: bool) -> Iterator[tuple[str, float]]:
        for words, value in self._by_initials.get(_initials(typed), ()):
            if len(words) == len(typed) and (with_synonyms or len(typed) > 1) and all(map(_same_word, typed, words)):
                yield value, _SHORTENED
        if len(typed) > 1:
            return
        word = typed[0]
        others = [other[0] for other in synonyms().get(typed, []) if with_synonyms and len(other) == 1]
        forms = dict.fromkeys(map(stem, others), _SYNONYM)
        forms |= dict.fromkeys((stem(word), stem(word.removesuffix("ful"))), _SAME_STEM)
        if word_class(word).endswith("v-ed"):  # "failed" is as good as the stored "Fail"
            forms[stem(word)] = _PARTICIPLE
        for form, score in forms.items():
            yield from ((value, score) for value in self._by_stem.get(form, ()))
        yield from ((value, _LAST_WORD) for value in self._by_last_word.get(stem(word), ()) if with_synonyms)
        for ending in _PRACTITIONERS:  # a cardiologist is in `cardiology`
            if word.endswith(ending) and len(word) > len(ending) + 4:
                fields = (stem(word.removesuffix(ending) + field) for field in ("y", "ics", ""))
                yield from ((value, _SAME_STEM) for form in fields for value in self._by_stem.get(form, ()))
        if with_synonyms and 1 < len(word) < 5 and (len(word) == 2 or looks_shortened(word)):
            initials = self._by_initials.get(word) or self._by_initials.get(word.removesuffix("s"), [])
            yield from ((value, _SHORTENED) for words, value in initials if len(words) > 1)


def _initials(words: Words) -> str:
    return "".join(word[0] for word in words).lower()


def _same_word(typed: str, stored: str) -> bool:
    """Either may be the short one: "insta" for Instagram, and "delinquent" for DELQ."""
    word = singular(stored.lower())
    short, full = sorted((typed, word), key=len)
    is_a_code = short is word and stored.isupper() and len(word) < 5
    if stem(typed) == stem(word) or (full,) in abbreviations().get(short, ()):
        return True
    if len(short) < 3 or not (is_a_code or looks_shortened(short) or short in abbreviations()):
        return False
    return full.startswith(short) or shortening(short, full) > (0.6 if len(short) > 3 else 0.7)
