"""From a question about the data to its answer in words."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from core.answer import Answer, Reading
from core.engine.about.freshness import Rows, freshness
from core.engine.about.requests import Kind, Request
from core.engine.about.subjects import describe_entity, describe_values, overview, some
from core.engine.about.terms import define
from core.engine.about.workings import workings
from core.engine.glossary import Glossary, Named, full_name, table_of
from core.ir.schema import Kind as ColumnKind
from core.semantics.model import Attribute, Entity, EntityKind, Role

NO_DEFINITION = "I have no definition of"

_MOST_COLUMNS = 3
_LONGEST_TERM = 4  # words
_NOTHING_TO_EXPLAIN = "There is no answer here to explain yet. Ask a question first, then ask this in its thread."


@dataclass(frozen=True)
class Guide:
    glossary: Glossary
    dialect: str
    now: datetime
    rows: Rows
    read: Callable[[str], Answer]
    last_reading: Callable[[], Reading | None]
    examples: Callable[[], tuple[str, ...]]

    def answer(self, request: Request) -> Answer | None:
        """None if it is an ordinary question after all."""
        model, found = self.glossary.model, self.glossary.find(request.subject)
        match request.kind:
            case Kind.OVERVIEW:
                return replace(_saying(overview(model)), suggestions=self.examples())
            case Kind.WORKINGS:
                reading = self.last_reading()
                return _saying(workings(model, reading) if reading else [_NOTHING_TO_EXPLAIN])
            case Kind.FRESHNESS if found or not request.subject:
                only = model.entities[table_of(_entity(found) or found[0])] if found else None
                return _saying(freshness(model, self.rows, self.now, only))
            case Kind.VALUES | Kind.CATEGORIES if columns := self._columns(found, request.kind is Kind.CATEGORIES):
                return _saying(line for each in columns for line in describe_values(model, each))
            case Kind.TOPIC if entity := _entity(found):
                return _saying(describe_entity(model, entity))
            case Kind.TOPIC | Kind.TERM if found:
                return _saying(define(model, self.dialect, found))
            case Kind.TERM if not request.only_if_known and len(request.subject.split()) <= _LONGEST_TERM:
                return self._undefined(request.subject)
        return None

    def _columns(self, found: list[Named], only_categories: bool) -> list[Attribute]:
        """Where a look-up table has the name, its labels are the values."""
        attributes = self.glossary.model.attributes
        tables = (each for each in found if isinstance(each, Entity))
        named = [each for each in found if isinstance(each, Attribute)]
        own = [each for each in named if each.role is not Role.KEY]
        labels = [attributes[column] for each in tables for column in each.label[:1]][:1]
        if labels and (not own or self.glossary.model.entities[labels[0].column.table].kind is EntityKind.LOOK_UP):
            return labels
        own = own or named
        return [each for each in own if each.role is Role.CATEGORY or not only_categories][:_MOST_COLUMNS]

    def _undefined(self, term: str) -> Answer:
        model = self.glossary.model
        stored = [each.column for each in model.catalog.values.find(term) if each.column.kind is ColumnKind.TEXT]
        if holders := [c for c in stored if model.entities[c.table].kind is not EntityKind.COPY]:
            names = some((full_name(model, column) for column in holders), _MOST_COLUMNS)
            return _saying([f"“{term}” is a value of {names}. Nobody has defined it beyond that."])
        return replace(_saying(self._guesses(term)), reason=f"{NO_DEFINITION} “{term}”.")

    def _guesses(self, term: str) -> Iterator[str]:
        yield f"{NO_DEFINITION} “{term}”."
        for guess in self.read(term).readings[:1]:
            yield from [f"Asked for it, I would guess: {guess.explanation}"] * (not guess.ignored_words)
        if near := self.glossary.near(term):
            yield f"I do know {some(f'“{name}”' for name in near)}."


def _entity(found: list[Named]) -> Entity | None:
    return next((each for each in found if isinstance(each, Entity)), None)


def _saying(lines: Iterable[str]) -> Answer:
    """A program that knows nothing of `about` shows the reason."""
    about = tuple(dict.fromkeys(lines))
    return Answer(status="declined", reason=" ".join(about), about=about)
