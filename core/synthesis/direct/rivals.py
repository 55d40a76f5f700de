"""Meanings that compete for the same words."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from core.ir.query import Aggregate, Field
from core.ir.sketch import Span
from core.linking.cues import Sign, find_cues
from core.linking.mentions import Mention, Stored
from core.semantics.model import Attribute, Entity, EntityKind, Measure, Segment, SemanticModel

_NEAR_A_COUNT = 2  # words
_PLACES_TOLD_APART = 3


def without_lesser_twins(mentions: list[Mention], norms: list[str], model: SemanticModel) -> list[Mention]:
    cues = list(find_cues(norms))
    counts = [span[1] for span, cue in cues if cue.sign is Sign.COUNT and span[1] - span[0] > 1]
    buckets = {span for span, cue in cues if cue.sign is Sign.BUCKET}
    by_span: dict[Span, list[Mention]] = defaultdict(list)
    for mention in mentions:
        by_span[mention.span].append(mention)

    def is_lesser(mention: Mention) -> bool:
        meaning, rivals = mention.meaning, [each for each in by_span[mention.span] if each.fit >= mention.fit]
        assert mention.table
        if model.entities[mention.table].kind is EntityKind.CALENDAR:
            return mention.span in buckets  # a month's name would merge the years
        if isinstance(meaning, Measure) and meaning.unit.money:  # "how many refunds" counts rows
            is_counted = any(0 <= mention.span[0] - end <= _NEAR_A_COUNT for end in counts)
            return is_counted and any(isinstance(each.meaning, Entity) for each in rivals)
        if isinstance(meaning, Attribute):  # the measure knows which rows count
            total = Aggregate("sum", Field((), meaning.column))
            return any(isinstance(each.meaning, Measure) and each.meaning.expression == total for each in rivals)
        return False

    return [mention for mention in mentions if not is_lesser(mention)]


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
