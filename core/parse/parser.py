"""The semantic parser: the top k sketches of a question under a log-linear model.

A derivation is a row of phrases. Its score adds up the phrases, how each follows the last, and the skipped words.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any

from core.ir.sketch import Hole, Project
from core.parse.assemble import assemble
from core.parse.chart import Chart, Constituent, Weights, weigh
from core.parse.leaves import level
from core.parse.lexicon import by_first_word, words_of
from core.parse.parts import Items
from core.parse.question import Question

_BEAM = 36
_MARGIN = 9.0
_REMEMBERED = {
    "ITEM": "i",
    "GROUP": "g",
    "RANK": "r",
    "SORT": "s",
    "LIMIT": "l",
    "NEST": "n",
    "RATIO": "q",
    "COND": "c",
}

State = tuple[str, str]  # the last phrase's role, and a letter for each kind of phrase seen
Hypothesis = tuple[float, State, tuple[Constituent, ...]]


@dataclass(frozen=True, eq=False)
class Parse:
    sketch: Project
    phrases: tuple[Constituent, ...]
    score: float
    log_probability: float = 0.0


class Parser:
    def __init__(self, question: Question, weights: Weights, *, fragment: bool = False) -> None:
        """A `fragment` refines an earlier question, so it need not ask for anything."""
        self._question = question
        self._weights = weights
        self._fragment = fragment
        self._start: State = ("START", "f" if fragment else "")
        self._shapes = [*question.shapes, "<end>"]
        self._before = ["<start>"]  # the last word that is no filler, for each position
        for shape in question.shapes:
            self._before.append(self._before[-1] if shape in words_of("filler") else shape)

        self._place = []  # in which sentence each token is, and whether only small words precede it there
        sentence, opening = 0, True
        for norm, kind in zip(question.norms, question.kinds, strict=True):
            self._place.append(f"{min(sentence, 1)} {opening}")
            opening = norm in ".?!" or (opening and kind in ("stop", "chatter", "mark"))
            sentence += norm in ".?!"

    def parses(self, most: int) -> list[Parse]:
        found: dict[Project, tuple[float, tuple[Constituent, ...]]] = {}
        for score, phrases in self.derivations:
            sketch = self.sketch(phrases)
            if sketch is not None:
                found.setdefault(sketch, (score, phrases))
            if len(found) == most:
                break
        if not found:
            return []
        top = max(score for score, _ in found.values())
        total = top + math.log(sum(math.exp(score - top) for score, _ in found.values()))
        return [Parse(sketch, phrases, score, score - total) for sketch, (score, phrases) in found.items()]

    def sketch(self, phrases: tuple[Constituent, ...]) -> Project | None:
        return assemble(phrases, self._question, fragment=self._fragment)

    @cached_property
    def derivations(self) -> list[tuple[float, tuple[Constituent, ...]]]:
        chart, count = Chart(self._question, self._weights), len(self._question.tokens)
        beams: list[list[Hypothesis]] = [[] for _ in range(count + 1)]
        beams[0].append((0.0, self._start, ()))
        for position in range(count):
            kept = heapq.nlargest(_BEAM, beams[position], key=itemgetter(0))
            kept = [hypothesis for hypothesis in kept if hypothesis[0] > kept[0][0] - _MARGIN]
            skip = self._score(*self._skip(position))
            beams[position + 1] += [(score + skip, state, phrases) for score, state, phrases in kept]
            states = {state for _, state, _ in kept}
            moves: dict[tuple[str, State], tuple[float, State]] = {}
            for phrase in chart.phrases(position):
                own, role = phrase.score + weigh(self._context(phrase), self._weights), _role(phrase)
                for state in states:
                    if (role, state) not in moves:
                        moves[role, state] = self._score(*self._move(state, role, position)), _after(state, role)
                beam = beams[phrase.end]
                for score, state, phrases in kept:
                    gain, reached = moves[role, state]
                    beam.append((score + own + gain, reached, (*phrases, phrase)))
        finished = heapq.nlargest(3 * _BEAM, beams[count], key=itemgetter(0))
        scored = [(score + self._score(*self._finish(state)), phrases) for score, state, phrases in finished]
        return sorted(scored, key=itemgetter(0), reverse=True)

    def features(self, phrases: tuple[Constituent, ...]) -> Iterator[str]:
        """Everything that a derivation's score weighs."""
        state, position = self._start, 0
        for phrase in phrases:
            for skipped in range(position, phrase.start):
                yield from self._skip(skipped)[1]
            yield from (*phrase.features, *self._context(phrase), *self._move(state, _role(phrase), phrase.start)[1])
            state, position = _after(state, _role(phrase)), phrase.end
        for skipped in range(position, len(self._question.tokens)):
            yield from self._skip(skipped)[1]
        yield from self._finish(state)[1]

    def _score(self, prior: float, features: tuple[str, ...]) -> float:
        return prior + weigh(features, self._weights)

    def _skip(self, position: int) -> tuple[float, tuple[str, ...]]:
        question = self._question
        kind, shape = question.kinds[position], self._shapes[position]
        features: tuple[str, ...] = (
            f"skip {shape}",
            f"skip {shape} before {self._shapes[position + 1]}",
            f"skip {shape} after {self._before[position]}",
        )
        if kind in ("stop", "mark", "chatter"):
            meaningful = any(
                len(words) == 1 and entry.category in ("neg", "or", "op", "sup")
                for words, entry in by_first_word().get(shape, ())
            )
            return -0.5 * meaningful, features
        stored = max((found[0].score for (a, b), found in question.values.items() if a <= position < b), default=0.0)
        resemblance = question.resemblance[position]
        features += (
            f"skip {kind} resembles {level(resemblance)}",
            f"skip {kind} stored {level(stored)}",
            f"skip {shape} {level(resemblance) // 2}",
        )
        if position == 0:
            return 0.0, (*features, "skip first")
        return (-0.2 - 0.6 * (resemblance > 0.85) - 0.6 * (stored > 0.85) if kind == "word" else -2.0), features

    def _context(self, phrase: Constituent) -> tuple[str, ...]:
        role, before, after = phrase.category, self._before[phrase.start], self._shapes[phrase.end]
        earlier = self._before[phrase.start - 1] if phrase.start else "<start>"
        head = phrase.traits[0] if phrase.traits else ""
        return (
            f"{role} after {before}",
            f"{role} after {earlier} {self._shapes[phrase.start - 1] if phrase.start else ''}",
            f"{role} before {after}",
            f"{role} between {before} {after}",
            f"{phrase.rule} after {before}",
            f"{phrase.rule} before {after}",
            f"{role} {head} after {before}",
            f"{role} {head} before {after}",
        )

    def _move(self, state: State, role: str, position: int) -> tuple[float, tuple[str, ...]]:
        last, seen = state
        before = self._before[position]
        features = (
            f"{last} > {role}",
            f"{last} > {before} > {role}",
            f"{role} given {seen}",
            f"{last} > {role} at {self._place[position]}",
            f"{role} at {self._place[position]} given {'i' in seen}",
            f"{role} after {before} given {'i' in seen}",
            *[f"{role} once {letter}" for letter in seen],
        )
        prior = -0.2
        if role in ("ITEM", "TOTAL"):
            listed = before in ("and", ",", "as", "with") or self._shapes[position - 1] in ("its", "their")
            prior = 0.8 if "i" not in seen else 0.4 if listed and last != "COND" else -0.8
        elif role == "SORT" and "l" in seen:
            prior = 1.2
        elif role == "RANK" and "i" in seen:
            prior = 0.3
        return prior, features

    @staticmethod
    def _finish(state: State) -> tuple[float, tuple[str, ...]]:
        last, seen = state
        prior = -1.5 * ("i" not in seen and "f" not in seen) - 2.0 * (last in ("NOT", "OR", "RATIO"))
        return prior, (f"{last} > END", f"END given {seen}")


def _role(phrase: Constituent) -> str:
    meaning: Any = phrase.meaning
    return "TOTAL" if isinstance(meaning, Items) and not isinstance(meaning.terms[0], Hole) else phrase.category


def _after(state: State, role: str) -> State:
    letters = "it" if role == "TOTAL" else _REMEMBERED.get(role, "")
    return role, "".join(sorted({*state[1], *letters}))
