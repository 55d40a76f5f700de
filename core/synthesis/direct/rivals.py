"""Meanings that compete for the same words."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from core.ir.query import Aggregate, Field
from core.ir.sketch import Span
from core.linking.cues import Sign, find_cues
from core.linking.mentions import Event, Meaning, Mention, Stored
from core.semantics.model import (
    Attribute,
    Entity,
    EntityKind,
    Measure,
    Relationship,
    Role,
    Segment,
    SemanticModel,
    Source,
)

_NEAR_A_COUNT = 2  # words
_PLACES_TOLD_APART = 3
_AS_CLOSE, _PLAINLY = 0.08, 0.9  # in fit


def without_lesser_twins(
    mentions: list[Mention], values: list[Mention], norms: list[str], model: SemanticModel
) -> list[Mention]:
    """`mentions` and `values` without the meanings that another of the same words plainly beats."""
    judge = _Judge([*values, *mentions], norms, model)
    return [mention for mention in (*values, *mentions) if not judge.is_lesser(mention)]


class _Judge:
    def __init__(self, mentions: list[Mention], norms: list[str], model: SemanticModel) -> None:
        self._model = model
        cues = list(find_cues(norms))
        self._counts = [span[1] for span, cue in cues if cue.sign is Sign.COUNT and span[1] - span[0] > 1]
        self._buckets = {span for span, cue in cues if cue.sign is Sign.BUCKET}
        self._nets = [span for span, cue in cues if cue.sign is Sign.NET]
        self._by_span: dict[Span, list[Mention]] = defaultdict(list)
        for mention in mentions:
            self._by_span[mention.span].append(mention)
        self._long_names = [each.span for each in mentions if _is_a_long_name(each)]

    def is_lesser(self, mention: Mention) -> bool:
        meaning, (start, end) = mention.meaning, mention.span
        if any(first <= start and end <= last for first, last in self._nets):
            return True
        if mention.span in self._buckets and self._is_a_calendar(meaning):
            return True
        is_inside = any(
            first <= start and end <= last and last - first > end - start for first, last in self._long_names
        )
        if is_inside and isinstance(meaning, Entity | Event) and "first name" not in mention.traits:
            return True
        rivals = [
            each for each in self._by_span[mention.span] if each.fit >= mention.fit - _AS_CLOSE and not each.negated
        ]
        if isinstance(meaning, Measure):
            return self._is_lesser_measure(mention, meaning, [each.meaning for each in rivals])
        if isinstance(meaning, Attribute):
            return self._is_lesser_column(mention, meaning, [each.meaning for each in rivals])
        is_loose = "first name" not in mention.traits or "other word" in mention.traits
        return isinstance(meaning, Entity) and is_loose and any(self._picks_among(each, meaning) for each in rivals)

    def _is_a_calendar(self, meaning: Meaning) -> bool:
        if isinstance(meaning, Relationship):
            meaning = self._model.entities[meaning.join.parent[0].table]
        return isinstance(meaning, Entity) and meaning.kind is EntityKind.CALENDAR

    def _is_lesser_measure(self, mention: Mention, measure: Measure, rivals: list[Meaning]) -> bool:
        if measure.basis.source < Source.PACK and any(
            isinstance(each, Measure) and each.basis.source >= Source.PACK for each in rivals
        ):
            return True
        is_counted = any(0 <= mention.span[0] - end <= _NEAR_A_COUNT for end in self._counts)
        # "How many refunds" counts rows.
        return is_counted and measure.unit.money and any(isinstance(each, Entity) for each in rivals)

    def _is_lesser_column(self, mention: Mention, attribute: Attribute, rivals: list[Meaning]) -> bool:
        column = attribute.column
        if mention.span in self._buckets:  # a month's name would merge the years, and a card's expiry is not the month
            return self._model.entities[column.table].kind is EntityKind.CALENDAR or "whole name" not in mention.traits
        total = Aggregate("sum", Field((), column))
        parents = (
            {join.parent[0].table for join in self._model.relationships if join.child == (column,)}
            if attribute.role is Role.KEY
            else set()
        )
        return any(
            (isinstance(each, Measure) and each.expression == total)  # which knows the rows that count
            or (isinstance(each, Relationship) and each.join.child == (column,))
            or (isinstance(each, Entity) and each.table in parents)
            for each in rivals
        )

    def _picks_among(self, rival: Mention, entity: Entity) -> bool:
        """Where only some issues are bugs, "bugs" is not a word for all issues."""
        meaning = rival.meaning
        if isinstance(meaning, Segment):
            return meaning.table is entity.table and "first name" in rival.traits and "same word" in rival.traits
        if not isinstance(meaning, Stored) or rival.fit < _PLAINLY or meaning.column.distinct < 2:
            return False
        owner = self._model.entities[meaning.column.table]
        names = (
            *self._model.attributes[meaning.column].names,
            *(owner.names if owner.kind is EntityKind.LOOK_UP else ()),
        )
        is_near = owner is entity or any(
            (join.child[0].table, join.parent[0].table) == (entity.table, owner.table)
            for join in self._model.relationships
        )
        return is_near and any(name.rpartition(" ")[2] in ("type", "kind") for name in names)


def _is_a_long_name(mention: Mention) -> bool:
    """In "purchase orders", "purchase" is no word for a sale."""
    is_plain = {"first name", "whole name", "same word"} <= set(mention.traits)
    return is_plain and isinstance(mention.meaning, Entity) and mention.span[1] - mention.span[0] == 2


def among_rivals(mentions: list[Mention], model: SemanticModel) -> list[Mention]:
    """Each with its place among the meanings of its kind that the same words have."""

    def standing(mention: Mention) -> tuple[float, float, bool, float, int]:
        assert mention.table
        meaning, entity = mention.meaning, model.entities[mention.table]
        source = meaning.basis.source + meaning.basis.certain / 2 if isinstance(meaning, Measure | Segment) else 0
        return -round(mention.fit, 1), -source, "later name" in mention.traits, -entity.prominence, -entity.table.rows

    rivals: dict[tuple[Span, type], list[Mention]] = defaultdict(list)
    best: dict[Span, float] = defaultdict(float)
    for mention in sorted(mentions, key=standing):
        rivals[mention.span, type(mention.meaning)].append(mention)
        best[mention.span] = max(best[mention.span], mention.fit)
    is_a_value = {mention.span for mention in mentions if isinstance(mention.meaning, Stored) and mention.fit == 1}
    return [
        replace(
            mention,
            traits=(
                *mention.traits,
                f"rival {min(place, _PLACES_TOLD_APART)}",
                *["not the closest"] * (mention.fit < best[mention.span] - 0.1),
                *["also a value"] * (mention.span in is_a_value and not isinstance(mention.meaning, Stored)),
            ),
        )
        for found in rivals.values()
        for place, mention in enumerate(found)
    ]
