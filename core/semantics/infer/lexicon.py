"""The detectors' word lists, and the ways to look for their phrases in a name."""

import functools

from core.text.datafiles import data_lines, split_list

Words = tuple[str, ...]

_FILES = ("names", "columns", "tables", "rows", "times")
_LONGEST_PHRASE = 4


@functools.cache
def entries(file: str) -> dict[str, tuple[str, ...]]:
    lines = (line.partition(":") for line in data_lines("core.semantics.infer", f"data/{file}.txt"))
    return {name: tuple(split_list(phrases)) for name, _, phrases in lines}


@functools.cache
def listed(name: str) -> tuple[str, ...]:
    """A list in its written order."""
    return {name: phrases for file in _FILES for name, phrases in entries(file).items()}[name]


@functools.cache
def phrases(name: str) -> frozenset[str]:
    return frozenset(listed(name))


def vocabulary() -> set[str]:
    """Every word in any list."""
    return {word for file in _FILES for each in entries(file).values() for phrase in each for word in phrase.split()}


@functools.lru_cache(maxsize=65536)
def runs(words: Words) -> frozenset[str]:
    """Every phrase that the words hold."""
    starts = range(len(words))
    return frozenset(" ".join(words[at : at + size]) for at in starts for size in range(1, _LONGEST_PHRASE + 1))


def mentions(words: Words, name: str) -> bool:
    return not phrases(name).isdisjoint(runs(words))


def spells(words: Words, name: str) -> bool:
    return " ".join(words) in phrases(name)


def ends_with(words: Words, name: str) -> bool:
    return spells(words[-1:], name) or spells(words[-2:], name)


@functools.lru_cache(maxsize=65536)
def without(words: Words, name: str) -> Words:
    return tuple(word for word in words if word not in phrases(name))


def without_prefix(words: Words, name: str) -> Words:
    """Never the last word."""
    for size in (2, 1):
        if len(words) > size and spells(words[:size], name):
            return without_prefix(words[size:], name)
    return words


@functools.lru_cache(maxsize=65536)
def without_suffix(words: Words, name: str) -> Words:
    """Never the first word."""
    for size in (2, 1):
        if len(words) > size and spells(words[-size:], name):
            return without_suffix(words[:-size], name)
    return words
