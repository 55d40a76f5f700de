"""From a question's sketches to its pool of candidate queries."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from core.answer import Ablation
from core.ir.canonical import Canonical, canonical
from core.ir.query import Query
from core.ir.schema import Column
from core.parse.chart import Weights
from core.parse.parser import Parse, Parser
from core.parse.question import Question
from core.synthesis.completion import Completer, Completion
from core.synthesis.context import Context
from core.synthesis.follow_up import refinements, without_replaced
from core.synthesis.loop import Synthesiser
from core.synthesis.shaping.shape import Shape, shapes

_PARSE_WEIGHT = 0.35  # of a sketch's log-probability, beside its completion's log-score
_PER_SKETCH = 1  # completions that every sketch may offer, whatever their score


@dataclass(frozen=True)
class Budget:
    sketches: int = 12
    queries: int = 40
    least_probability: float = 0.001  # of a sketch; two in five are under it, and they are next to never right


@dataclass(eq=False)
class Candidate:
    parse: Parse
    parse_rank: int
    completion: Completion
    completion_rank: int  # within its sketch
    shape: Shape
    canonical: Canonical
    promise: float  # the search's own estimate, before ranking
    others: list[Candidate] = field(default_factory=list)  # less promising ways to the same meaning

    @property
    def query(self) -> Query:
        return self.shape.query


@dataclass(frozen=True)
class Pool:
    completer: Completer
    parser: Parser
    parses: list[Parse]
    candidates: list[Candidate]

    def kinships(self) -> list[int]:
        """The same number for candidates that compute the same thing over different joins."""
        numbers: dict[object, int] = {}
        return [numbers.setdefault(candidate.canonical.outline, len(numbers)) for candidate in self.candidates]


def build_pool(
    question: Question,
    weights: Weights,
    budget: Budget,
    *,
    earlier: Candidate | None = None,
    without: Ablation | None = None,
    note: Callable[[str], None] | None = None,
) -> Pool:
    """With `earlier`, the question is read as a change to that candidate."""
    context = Context(question, without)
    parser = Parser(question, weights, fragment=earlier is not None)
    parses = [p for p in parser.parses(budget.sketches) if math.exp(p.log_probability) >= budget.least_probability]
    completer = Completer(context)
    if earlier:
        pinned = earlier.completion.placements
        completer = Completer(context, earlier.completion.root, pinned)
        filtered = (link.element for slot, p in pinned.items() if slot.use == "filter" for link in p.filling.links)
        context.earlier_columns = frozenset(element for element in filtered if isinstance(element, Column))
        standing = (
            without_replaced(earlier.completion, earlier.query)
            if "replaces" in earlier.shape.tags
            else earlier.completion.sketch
        )
        parses = [replace(parse, sketch=s) for parse in parses for s in refinements(standing, parse.sketch, question)]
    synthesiser = Synthesiser(completer, repair=without != "repair", note=note)
    completions = []
    for parse_rank, parse in enumerate(parses):
        if note:
            note(f"sketch {parse_rank + 1} (p={math.exp(parse.log_probability):.2f}): {parse.sketch}")
        for rank, completion in enumerate(synthesiser.synthesise(parse.sketch)):
            completions.append(
                (_PARSE_WEIGHT * parse.log_probability + completion.log_score, parse, parse_rank, completion, rank)
            )
    completions.sort(key=lambda entry: (entry[4] >= _PER_SKETCH, -entry[0]))
    meanings: dict[object, list[Candidate]] = {}
    for promise, parse, parse_rank, completion, rank in completions[: 2 * budget.queries]:
        for shape in shapes(completer, completion):
            candidate = Candidate(
                parse, parse_rank, completion, rank, shape, canonical(shape.query), promise + math.log(shape.likelihood)
            )
            meanings.setdefault(candidate.canonical, []).append(candidate)
        if rank and len(meanings) >= budget.queries:
            break
    candidates = []
    for ways in meanings.values():
        first, *first.others = sorted(ways, key=lambda way: -way.promise)
        candidates.append(first)
    return Pool(completer, parser, parses, sorted(candidates, key=lambda candidate: -candidate.promise))
