"""Apply the grammar bottom-up, to find every phrase that a question may hold."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import repeat
from typing import NamedTuple

from core.parse.grammar import Rule, rules
from core.parse.leaves import find_leaves
from core.parse.lexicon import words_of
from core.parse.parts import Parts
from core.parse.question import Question

Weights = Mapping[str, float]

_MOST_PER_START = 10  # constituents of one category


class Constituent(NamedTuple):
    category: str
    start: int
    end: int
    meaning: object
    score: float  # the priors plus the weights of the features
    features: tuple[str, ...]
    traits: tuple[str, ...]
    rule: str = ""


def weigh(features: Iterable[str], weights: Weights) -> float:
    return sum(map(weights.get, features, repeat(0.0)))


@functools.cache
def _openers() -> list[tuple[Rule, frozenset[str]]]:
    """Each rule with the categories and words that can start it."""
    found = []
    for rule in rules():
        openers: set[str] = set()
        for symbol in rule.symbols:
            openers |= {f"'{words[0]}" for words in symbol.literals} or {symbol.category}
            if not symbol.optional:
                break
        found.append((rule, frozenset(openers)))
    return found


class Chart:
    def __init__(self, question: Question, weights: Weights) -> None:
        self._norms = question.norms
        self._weights = weights
        self._cells: list[dict[str, list[Constituent]]] = [defaultdict(list) for _ in range(len(self._norms) + 1)]
        for leaf in find_leaves(question):
            score = leaf.prior + weigh(leaf.features, weights)
            constituent = Constituent(leaf.category, *leaf.span, leaf.meaning, score, leaf.features, leaf.traits)
            self._cells[leaf.span[0]][leaf.category].append(constituent)
        for start in reversed(range(len(self._norms))):
            self._fill(start)

    def phrases(self, start: int) -> list[Constituent]:
        return [phrase for category, found in self._cells[start].items() if category.isupper() for phrase in found]

    def _fill(self, start: int) -> None:
        cell = self._cells[start]
        present = {*cell, f"'{self._norms[start]}"}
        for rule, openers in _openers():
            if openers.isdisjoint(present):
                continue
            built = [self._apply(rule, start, end, parts) for end, parts in self._matches(rule, 0, start, ())]
            if fresh := [constituent for constituent in built if constituent]:
                best: dict[tuple[int, object], Constituent] = {}
                for constituent in sorted(cell[rule.result] + fresh, key=lambda other: -other.score):
                    best.setdefault((constituent.end, constituent.meaning), constituent)
                cell[rule.result] = list(best.values())[:_MOST_PER_START]
                present.add(rule.result)

    def _matches(
        self, rule: Rule, place: int, position: int, parts: tuple[tuple[str, Constituent], ...]
    ) -> Iterator[tuple[int, tuple[tuple[str, Constituent], ...]]]:
        if place == len(rule.symbols):
            if parts:
                yield position, parts
            return
        symbol = rule.symbols[place]
        if symbol.optional:
            yield from self._matches(rule, place + 1, position, parts)
        while position < len(self._norms):
            for words in symbol.literals:
                end = position + len(words)
                if words[0] == self._norms[position] and tuple(self._norms[position:end]) == words:
                    phrase = " ".join(words)
                    literal = Constituent("", position, end, phrase, 0.3 * len(words), (), (f"'{phrase}",))
                    yield from self._matches(rule, place + 1, end, (*parts, (symbol.argument, literal)))
            for constituent in self._cells[position].get(symbol.category, ()):
                yield from self._matches(rule, place + 1, constituent.end, (*parts, (symbol.argument, constituent)))
            if not parts or self._norms[position] not in words_of("filler"):
                break
            position += 1

    def _apply(
        self, rule: Rule, start: int, end: int, matched: tuple[tuple[str, Constituent], ...]
    ) -> Constituent | None:
        parts = Parts({argument: part.meaning for argument, part in matched}, at=(start, end), constant=rule.constant)
        meaning = rule.meaning(parts)
        if meaning is None:
            return None
        children = [part for _, part in matched]
        features = tuple([feature for child in children for feature in child.features])
        score = rule.prior + sum([child.score for child in children])
        traits = tuple([trait for child in children for trait in child.traits])
        if len(rule.symbols) == 1 and rule.result.islower():  # a mere renaming
            return Constituent(rule.result, start, end, meaning, score, features, traits)
        own = (rule.name, *[f"{rule.name} | {trait}" for trait in traits])
        if rule.result.isupper():
            own += tuple([f"{rule.result} | {trait}" for trait in traits])
        else:
            traits = (rule.result, *[f"{rule.result} {trait}" for trait in traits if trait.startswith(("fn ", "op "))])
        score += weigh(own, self._weights)
        return Constituent(rule.result, start, end, meaning, score, features + own, traits, rule.name)
