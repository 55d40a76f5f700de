"""Whether a thing is among the things that share something with it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from core.ir.query import (
    And,
    Field,
    Not,
    OneOf,
)
from core.ir.walk import map_paths
from core.synthesis.shaping.draft import Draft, deepest


def exclude_self(draft: Draft) -> Iterator[Draft]:
    """Ann is seldom meant to be among "the people who worked with Ann"."""
    looped = [
        test
        for test in draft.where
        if isinstance(test, OneOf) and isinstance(field := test.expression, Field) and field.column.table is draft.table
        if any(one.join is other.join and one.to_parent != other.to_parent for one, other in pairwise(field.path))
    ]
    yield draft
    if looped:
        itself = [
            Not(And(tuple(map_paths(test, lambda _: ()) for test in looped if deepest(test) == path)))
            for path in dict.fromkeys(map(deepest, looped))
        ]
        yield draft.but("without itself", where=(*draft.where, *itself))
