"""How an answer was arrived at."""

from __future__ import annotations

import re
from collections.abc import Iterator

from core.answer import Reading
from core.engine.about.subjects import some
from core.engine.about.terms import meaning, whose
from core.engine.glossary import spelt
from core.semantics.model import Measure, Segment, SemanticModel, Source
from core.sql.english.names import capitalised

_MOST_DEFINITIONS = 3


def workings(model: SemanticModel, reading: Reading) -> Iterator[str]:
    yield f"I worked out: {reading.explanation}"
    yield from filter(None, [reading.verified])
    tables = {table.id for table in model.entities}
    if used := [part for words, part in reading.links if not words and part in tables]:
        yield f"It comes from {some(used)}."
    for words, part in reading.links:
        if words and not tables.isdisjoint((part, part.rpartition(".")[0])):
            typed, is_a_value = words.strip('"~'), words.startswith('"')
            yield f"I took “{typed}” for {'a value of ' * is_a_value}{part}."
    for each in _definitions(model, reading, set(used)):
        is_stated = each.basis.source >= Source.DBT  # any other is spelt out among the assumptions
        yield f"{meaning(model, each) if is_stated else f'I used “{spelt(each.names[0])}”.'} {whose(each.basis)}"
    yield from (f"{capitalised(each.rstrip('.'))}." for each in reading.assumptions if not each.endswith("defines it"))
    yield from reading.notes
    if reading.ignored_words:
        yield f"I left out {some(f'“{word}”' for word in reading.ignored_words)}, which I did not understand."


def _definitions(model: SemanticModel, reading: Reading, tables: set[str]) -> list[Measure | Segment]:
    """Those that the reading says it assumed, on the tables that it reads."""
    assumed = "; ".join(reading.assumptions).lower()
    every: list[Measure | Segment] = [*model.measures, *model.segments]
    found: dict[str, list[Measure | Segment]] = {}
    for each in every:
        if each.table.id in tables and re.search(rf"(^|; | and ){re.escape(each.names[0])} (=|means|as) ", assumed):
            found.setdefault(each.names[0], []).append(each)
    return [only[0] for only in found.values() if len(only) == 1][:_MOST_DEFINITIONS]
