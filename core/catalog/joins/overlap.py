"""Compact sets of a column's values, for measuring how many lie in another column."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.ir.schema import Column, Kind

_PROBES = 24
_LONGEST_KEY = 100
_LEAST_EXPECTED_HITS = 10


@dataclass(frozen=True)
class ValueSet:
    """Whole numbers stand for themselves and other values for their hash, so it is never stored."""

    members: NDArray[np.int64]  # sorted
    probes: NDArray[np.int64]  # the first few that were read
    coverage: float  # the share of the table's rows that were read

    def share_in(self, parent: ValueSet) -> float | None:
        """The share of these values that the parent holds; None where the samples cannot tell."""
        positions = np.searchsorted(parent.members, self.members).clip(max=len(parent.members) - 1)
        share = float(np.mean(parent.members[positions] == self.members))
        if parent.coverage == 1 or share >= 0.9:
            return share
        # Samples come in blocks of neighbouring rows, so finding little proves nothing.
        if share * len(self.members) < _LEAST_EXPECTED_HITS or share < parent.coverage / 2:
            return None
        return min(1.0, 1.25 * share / parent.coverage)


def value_set(column: Column, counts: Counter[Any], coverage: float) -> ValueSet | None:
    """None for a column that is empty, or could not be a key."""
    if not counts or column.kind is Kind.BOOLEAN or (column.kind is Kind.NUMBER and not column.whole_numbers):
        return None
    if column.kind is Kind.TEXT and len(str(next(iter(counts)))) > _LONGEST_KEY:
        return None
    members = np.fromiter(map(_coder(column, counts), counts), np.int64, len(counts))
    return ValueSet(np.sort(members), members[:_PROBES].copy(), coverage)


def _coder(column: Column, counts: Counter[Any]) -> Callable[[Any], int]:
    """Equal numbers hash alike whatever their type, so only digits held as text need the slow way."""
    if column.kind is Kind.NUMBER:
        return _number_code if column.stored_as_text else hash
    if column.kind is Kind.TEXT and any(map(str.isdecimal, map(str, counts))):
        return _text_code
    return hash


def _number_code(value: Any) -> int:
    try:
        return hash(int(value))
    except (ValueError, OverflowError):
        return hash(value)


def _text_code(value: Any) -> int:
    text = str(value)
    return int(text) if len(text) < 16 and text.isdecimal() else hash(value)
