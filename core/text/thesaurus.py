"""General English knowledge kept as data: synonyms, related words, abbreviations and adjective scales."""

import functools
from collections import defaultdict
from dataclasses import dataclass

from core.ir.sketch import Words
from core.text.datafiles import data_lines, split_list
from core.text.english import singular

LINKING_WORDS = frozenset(["of", "the", "a", "an", "in", "on", "at", "by", "for", "to", "per", "and", "is", "has"])


def as_words(phrase: str) -> Words:
    return tuple(singular(word) for word in phrase.replace("-", " ").split() if word not in LINKING_WORDS)


def _entries(name: str) -> dict[str, list[str]]:
    entries: dict[str, list[str]] = defaultdict(list)
    for line in data_lines("core.text", f"data/{name}.txt"):
        word, _, meanings = line.partition(":")
        entries[word.strip()] += split_list(meanings)
    return dict(entries)


@functools.cache
def synonyms() -> dict[Words, list[Words]]:
    found: dict[Words, list[Words]] = defaultdict(list)
    for line in data_lines("core.text", "data/thesaurus.txt"):
        group = [words for phrase in split_list(line) if (words := as_words(phrase))]
        for words in group:
            found[words] += [other for other in group if other != words and other not in found[words]]
    return dict(found)


@functools.cache
def related() -> dict[str, list[Words]]:
    return {word: [as_words(phrase) for phrase in phrases] for word, phrases in _entries("related").items()}


@functools.cache
def abbreviations() -> dict[str, list[Words]]:
    return {word: [as_words(phrase) for phrase in phrases] for word, phrases in _entries("abbreviations").items()}


@dataclass(frozen=True)
class Scale:
    """What an adjective measures. Each noun has a sign: -1 where more of the adjective means a smaller value."""

    name: str
    rising: list[list[str]]  # each as positive, comparative, superlative
    falling: list[list[str]]
    nouns: list[tuple[str, int]]


@functools.cache
def scales() -> dict[str, Scale]:
    found = {}
    for adjectives, nouns in _entries("scales").items():
        rising, _, falling = adjectives.partition("/")
        forms = [[adjective.split() for adjective in split_list(side)] for side in (rising, falling)]
        name = forms[0][0][0]
        found[name] = Scale(
            name, forms[0], forms[1], [(noun.lstrip("-"), -1 if noun[0] == "-" else 1) for noun in nouns]
        )
    return found
