"""Predicates on time: literal half-open ranges on the date that the question means."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import cast

from core.query import And, Bucket, CycleUnit, DateParts, During, OneOf, Or, Predicate
from core.sketch import Hole, Period, Pred
from core.synthesis.context import Context
from core.synthesis.filling import Filling
from core.synthesis.rules.times import Time, dates, holds

_NOTHING_THEN = 0.75  # mild, since "orders in 1890" has an honest answer


def period_tests(context: Context, sketch: Pred) -> Iterator[Filling]:
    periods = cast(tuple[Period, ...], sketch.operands)
    if isinstance(sketch.term, Hole):
        yield from tests_during(context, sketch.term, sketch.operator, periods)
        if all(period.otherwise for period in periods):
            others = [period.otherwise for period in periods if period.otherwise]
            tag = "recurring" if others[0].cycle else "other period"
            yield from (test.but(0.8, tag) for test in tests_during(context, sketch.term, sketch.operator, others))


def tests_during(context: Context, hole: Hole, operator: str, periods: Sequence[Period]) -> Iterator[Filling]:
    if hole.scale == "old":
        operator = operator.translate(str.maketrans("<>", "><"))
    if operator == "between":
        operator, periods = "=", [Period(periods[0].start, periods[-1].end)]
    for time, filling in dates(context, hole):
        parts = [test for period in periods if (test := _during(time, operator, period))]
        if len(parts) == len(periods):
            predicate = parts[0] if len(parts) == 1 else (And if operator == "all" else Or)(tuple(parts))
            evidence = 1.0 if not context.use_contents or any(map(_overlaps_contents, parts)) else _NOTHING_THEN
            yield filling.but(1.1 * evidence, "during", kind="test", shown=(), predicate=predicate, evidence=evidence)


def _during(time: Time, operator: str, period: Period) -> Predicate | None:
    if period.cycle:
        unit, values = period.cycle
        usable = holds(time, unit) and operator in ("=", "all")
        return OneOf(Bucket(cast(CycleUnit, unit), time), values) if usable else None
    ranges = {">": (period.end, None), ">=": (period.start, None), "<": (None, period.start), "<=": (None, period.end)}
    start, end = ranges.get(operator, (period.start, period.end))
    finest = "year"
    for bound in filter(None, (start, end)):
        finest = "day" if bound.day != 1 or finest == "day" else "month" if bound.month != 1 else finest
    return During(time, start, end) if holds(time, finest) else None


def _overlaps_contents(test: Predicate) -> bool:
    if not isinstance(test, During):
        return True
    column = (test.time.year if isinstance(test.time, DateParts) else test.time).column
    low, high = column.minimum, column.maximum
    if isinstance(low, int | float) and isinstance(high, int | float):
        return (not test.start or test.start.year <= high) and (
            not test.end or test.end > datetime(max(1, int(low)), 1, 1)
        )
    if isinstance(low, datetime) and isinstance(high, datetime):
        return (not test.start or test.start <= high.replace(tzinfo=None)) and (
            not test.end or test.end > low.replace(tzinfo=None)
        )
    return True
