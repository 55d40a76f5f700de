"""Which alternates are worth a button: those that could be meant, and that would give other rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from core.engine.alternates.differences import Difference, differences
from core.engine.alternates.facets import Aspect, Facets
from core.engine.alternates.labels import label
from core.engine.checks import faults
from core.engine.opinion import Option
from core.ir.canonical import canonical
from core.ir.query import Field
from core.linking.cues import Sign, find_cues
from core.semantics.model import EntityKind, Role, SemanticModel
from core.sql.english.outline import is_identifier
from core.text.english import singular
from core.text.identifiers import ID_WORDS, split_identifier

_MOST_TRIED = 40
_CALENDAR_UNITS = frozenset("day week month quarter year".split())
_SPLITTING = frozenset(
    (Sign.BY, Sign.PER, Sign.BUCKET, Sign.TREND, Sign.MOST, Sign.LEAST, Sign.RANK, Sign.VERSUS, Sign.WHICH, Sign.SHARE)
)


class Alternate(NamedTuple):
    option: Option
    differences: list[Difference]
    label: str


class Offer:
    def __init__(self, best: Option, model: SemanticModel, words: Sequence[str]) -> None:
        self.best, self._model, self._words = Facets(best, model), model, words
        self._said = set(map(singular, words))
        self._signs = {cue.sign for _, cue in find_cues(words)}

    def alternates(self, options: Sequence[Option]) -> Iterator[Alternate]:
        offered: list[Alternate] = []
        seen = [self.best]
        for option in options[:_MOST_TRIED]:
            facets = Facets(option, self._model)
            if (option.is_partial and not self.best.option.is_partial) or self._is_far_fetched(option):
                continue
            if any(self._gives_the_same_rows(earlier, facets) for earlier in seen):
                continue
            found = differences(self.best, facets)
            if words := label(found, [each.differences for each in offered], [each.label for each in offered]):
                seen.append(facets)
                offered.append(Alternate(option, found, words))
                yield offered[-1]

    def _gives_the_same_rows(self, one: Facets, other: Facets) -> bool:
        if canonical(one.query).only_adds_joins_to(canonical(other.query)):
            return True
        aspects = {each.aspect for each in differences(one, other)}
        return aspects <= ({Aspect.ORDER} if Sign.RANK not in self._signs else set())

    def _is_far_fetched(self, option: Option) -> bool:
        query, best = option.query, self.best.option.query
        if faults(query, self._model, self._words) - faults(best, self._model, self._words):
            return True
        if query.group_by and not best.group_by and self._signs.isdisjoint(_SPLITTING) and not option.is_follow_up:
            return True
        own = {part.column for part in (*best.select, *best.group_by) if isinstance(part, Field)}
        added = [part for part in query.select if isinstance(part, Field) and part.column not in own]
        has_names = any(isinstance(part, Field) and not self._is_an_id(part) for part in query.select)
        shows_ids = any(map(self._is_an_id, added)) and not (has_names and own) and self._said.isdisjoint(ID_WORDS)
        return shows_ids or any(map(self._is_only_named_like_a_period, added))

    def _is_an_id(self, field: Field) -> bool:
        attribute, entity = self._model.attributes.get(field.column), self._model.entities.get(field.column.table)
        if attribute is None or entity is None or field.column in entity.label:
            return False
        is_named = self._said.issuperset(map(singular, split_identifier(field.column.name)))
        return (attribute.role is Role.KEY or is_identifier(field)) and not is_named

    def _is_only_named_like_a_period(self, field: Field) -> bool:
        """ "Monthly" does not ask for the month in which a card expires."""
        entity = self._model.entities.get(field.column.table)
        words = set(map(singular, split_identifier(field.column.name)))
        rest = words - _CALENDAR_UNITS
        is_elsewhere = bool(field.path) and entity is not None and entity.kind is not EntityKind.CALENDAR
        return is_elsewhere and bool(rest) and rest != words and self._said.isdisjoint(rest)
