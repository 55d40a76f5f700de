"""After a trend, "why?" is about its most striking step."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, datetime
from itertools import pairwise
from typing import Any

from core.engine.change.asking import Direction
from core.engine.change.periods import Sides, Stretch
from core.engine.change.tally import number
from core.ir.query import Bucket
from core.ir.sketch import Period
from core.text.clock import JANUARY, length

_UNDOES = 0.4  # a step that takes back this much of the one before is only the end of a dip or a spike


def finished_periods(
    rows: Sequence[Sequence[Any]], bucket: Bucket, span: Period | None, now: datetime, first: object
) -> list[tuple[Stretch, float]]:
    """Without those that the question's period, the clock or the `first` date in the table cuts short."""
    start, end = (span.start, span.end) if span else (None, None)
    found = []
    for period, value in (row[:2] for row in rows if row[0] is not None and row[1] is not None):
        stretch = _stretch(period, bucket)
        begins_late = (
            isinstance(first, datetime)
            and first.replace(tzinfo=None) - stretch.start > (stretch.end - stretch.start) / 10
        )
        if (start or stretch.start) <= stretch.start and stretch.end <= min(end or now, now) and not begins_late:
            found.append((stretch, number(value)))
    return sorted(found, key=lambda each: each[0].start)


def steps(points: Sequence[tuple[Stretch, float]]) -> list[tuple[Sides, float]]:
    return [(Sides(one, other), now - was) for (one, was), (other, now) in pairwise(points) if one.end == other.start]


def most_striking(found: Sequence[tuple[Sides, float]], asked: Direction) -> Sides | None:
    wanted = [at for at, (_, change) in enumerate(found) if change and change * asked.value >= 0]
    if not wanted:
        return None
    best = max(wanted, key=lambda at: (abs(found[at][1]), at))
    is_a_return = best - 1 in wanted and -found[best - 1][1] / found[best][1] >= _UNDOES
    return found[best - is_a_return][0]


def _stretch(period: Any, bucket: Bucket) -> Stretch:
    if bucket.unit == "year":
        is_named_by_end = bucket.named_by_end and bucket.year_start != JANUARY
        start = datetime(int(period) - is_named_by_end, bucket.year_start, 1)
    else:
        day = date.fromisoformat(str(period)[:10])
        start = datetime(day.year, day.month, day.day)
    return Stretch(start, start + length(bucket.unit))
