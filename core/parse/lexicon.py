"""The phrases that the grammar knows, by category."""

import functools
import re
from collections import defaultdict
from typing import NamedTuple

from core.ir.sketch import Words
from core.text.datafiles import data_lines
from core.text.thesaurus import scales
from core.text.tokens import tokenize

_WORD_LISTS = ("stop", "chatter", "linking", "filler", "maybe_noun", "write", "continuing", "referring")
_DEGREE_CATEGORIES = ("sup", "cmp", "op", "postop", "dir", "top")


class Degree(NamedTuple):
    """A direction or comparison along an adjective's scale: "younger" is ("old", "<")."""

    scale: str
    operator: str
    place: int = 1  # 2 in "second youngest"

    @property
    def rising(self) -> bool:
        return self.operator.startswith(">")


class Entry(NamedTuple):
    category: str
    meaning: str | Degree


@functools.cache
def _phrases() -> list[tuple[Words, Entry]]:
    phrases = []
    for line in data_lines("core.parse", "data/lexicon.txt"):
        head, _, body = line.partition(": ")
        category, _, text = head.partition(" ")
        degree = re.fullmatch(r"([a-z]*)([<>=]+)", text) if category in _DEGREE_CATEGORIES else None
        entry = Entry(category, Degree(degree[1], degree[2]) if degree else text)
        for phrase in body.split(", "):
            whole = category in _WORD_LISTS[:4]
            phrases.append(((phrase,) if whole else tuple(token.norm for token in tokenize(phrase)), entry))
    for scale in scales().values():
        for operator, adjectives in ((">", scale.rising), ("<", scale.falling)):
            for forms in adjectives:
                for category, form in zip(("adj", "cmp", "sup"), forms, strict=False):
                    phrases.append(((form,), Entry(category, Degree(scale.name, operator))))
    return phrases


@functools.cache
def by_first_word() -> dict[str, list[tuple[Words, Entry]]]:
    index = defaultdict(list)
    for words, entry in dict.fromkeys(_phrases()):
        if entry.category not in _WORD_LISTS:
            index[words[0]].append((words, entry))
    return dict(index)


@functools.cache
def phrases_of(category: str) -> frozenset[Words]:
    return frozenset(words for words, entry in _phrases() if entry.category == category)


@functools.cache
def words_of(category: str) -> frozenset[str]:
    return frozenset(words[0] for words in phrases_of(category) if len(words) == 1)


@functools.cache
def function_words() -> frozenset[str]:
    """The only words that weights may name; any other word is known by its part of speech alone."""
    return frozenset(word for words, entry in _phrases() if entry.category != "write" for word in words) | {
        "name",
        "id",
    }
