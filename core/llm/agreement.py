"""Whether two results say the same, for queries that are written differently."""

from __future__ import annotations

from collections import Counter
from decimal import Decimal

from core.warehouse import Result

_SMALL = 10  # two counts below this are too often equal by chance


def agree(ours: Result, theirs: Result) -> bool:
    """`ours` may have more columns. Results that are empty, cut short or one small number prove nothing."""
    if ours.truncated or theirs.truncated or len(ours.rows) != len(theirs.rows) or _is_slight(theirs):
        return False
    own, other = (
        [list(map(_comparable, column)) for column in zip(*each.rows, strict=True)] for each in (ours, theirs)
    )
    matched = [next((each for each in own if Counter(each) == Counter(column)), None) for column in other]
    if None in matched:
        return False
    return Counter(zip(*filter(None, matched), strict=True)) == Counter(zip(*other, strict=True))


def _is_slight(result: Result) -> bool:
    values = [value for row in result.rows for value in row]
    return len(result.rows) <= 1 and all(not each or (isinstance(each, int) and each < _SMALL) for each in values)


def _comparable(value: object) -> str:
    return f"{float(value):.9g}" if isinstance(value, int | float | Decimal) else str(value)
