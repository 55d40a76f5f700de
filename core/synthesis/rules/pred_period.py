"""Predicates on time: literal half-open ranges on the date that the question means."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import cast

from core.ir.query import (
    And,
    Bucket,
    Compare,
    Constant,
    CycleUnit,
    DateParts,
    During,
    Field,
    Missing,
    OneOf,
    Or,
    Predicate,
)
from core.ir.schema import Kind
from core.ir.sketch import Hole, Period, Pred
from core.synthesis.context import Context
from core.synthesis.filling import Filling
from core.synthesis.rules.referents import as_column
from core.synthesis.rules.times import Time, dates, holds
from core.text.periods import MONTHS, whole

_NOTHING_THEN = 0.75  # mild, since "orders in 1890" has an honest answer
_UNDER_WAY = frozenset("running force ongoing underway active valid employed".split())
_BEGINNINGS = frozenset("start started begin hire hired".split())
_ENDS = frozenset("end ended termination terminated expiry expire".split())


def period_tests(context: Context, sketch: Pred) -> Iterator[Filling]:
    periods = cast(tuple[Period, ...], sketch.operands)
    if isinstance(sketch.term, Hole) and periods[0].sides:
        tests = tests_during(context, sketch.term, "=", periods[0].sides) if sketch.operator == "=" else ()
        yield from (test.but(1, "two periods") for test in tests)
    elif isinstance(sketch.term, Hole):
        yield from _stored_hours(context, sketch.term, sketch.operator, periods[0]) if len(periods) == 1 else ()
        yield from _under_way(context, periods[0]) if sketch.operator == "=" and len(periods) == 1 else ()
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
        recurs = "birthday" in context.question.words and "birth" in _words_of(context, time)
        parts = [
            test
            for period in (filter(None, map(_every_year, periods)) if recurs else periods)
            if (test := _during(time, operator, period) or _by_month_name(context, time, operator, period))
        ]
        if len(parts) == len(periods):
            predicate = parts[0] if len(parts) == 1 else (And if operator == "all" else Or)(tuple(parts))
            evidence = 1.0 if not context.use_contents or any(map(_overlaps_contents, parts)) else _NOTHING_THEN
            yield filling.but(1.1 * evidence, "during", kind="test", shown=(), predicate=predicate, evidence=evidence)


def _under_way(context: Context, period: Period) -> Iterator[Filling]:
    """What was "running" or "in force" in a period had begun by its end, and had not ended before it."""
    near = range(max(0, period.span[0] - 2), min(period.span[0], len(context.question.norms)))
    at = next((at for at in near if context.question.norms[at] in _UNDER_WAY), None)
    for table in context.focus.tables if at is not None and period.start and period.end else ():
        words = context.traits(table).words
        times = [column for column in table.columns if column.kind is Kind.TIME]
        start, end = (next((c for c in times if words[c] & side), None) for side in (_BEGINNINGS, _ENDS))
        if at is not None and start and end:
            lasts: Predicate = During(Field((), end), period.start, None)
            lasts = Or((lasts, Missing(Field((), end)))) if end.null_share else lasts
            hole = Hole((context.question.words[at],), (at, at + 1))
            found = as_column(context, hole, start, 0.95 + 0.1 * context.table_cue(table, period.span), "named date")
            test = And((During(Field((), start), None, period.end), lasts))
            yield found.but(1, "during", kind="test", shown=(), predicate=test)


def _stored_hours(context: Context, hole: Hole, operator: str, period: Period) -> Iterator[Filling]:
    """For an hour of the day that is kept as a number of its own."""
    if not period.cycle or period.cycle[0] != "hour":
        return
    for column in context.focus.columns:
        is_on_a_clock = column.whole_numbers and isinstance(column.maximum, int | float) and 12 < column.maximum <= 24
        if is_on_a_clock and column.name.lower().endswith(("hour", "hr")):
            test = _at_hours(Field((), column), operator, period.cycle[1])
            found = as_column(context, hole, column, 0.75 + 0.2 * context.column_cue(column, hole.span), "named date")
            yield found.but(1, "during", kind="test", shown=(), predicate=test)


def _at_hours(hour: Field | Bucket, operator: str, hours: tuple[int, ...]) -> Predicate:
    if operator[0] in "<>":
        return Compare(">=" if operator[0] == ">" else "<", hour, Constant(hours[0]))
    return OneOf(hour, hours)


def _words_of(context: Context, time: Time) -> frozenset[str]:
    column = (time.year if isinstance(time, DateParts) else time).column
    return context.traits(column.table).words[column]


def _every_year(period: Period) -> Period | None:
    """A birthday "this month" falls in this month of any year."""
    if period.unit == "month" and period.start and not period.relative:
        return Period(None, None, cycle=("month_of_year", (period.start.month,)))
    return None if period.unit in ("day", "week") else period


def _during(time: Time, operator: str, period: Period) -> Predicate | None:
    if period.cycle:
        unit, values = period.cycle
        if unit == "hour" and operator[0] in "<>" and holds(time, unit):
            return _at_hours(Bucket("hour", time), operator, values)
        usable = holds(time, unit) and operator in ("=", "all")
        return OneOf(Bucket(cast(CycleUnit, unit), time), values) if usable else None
    ranges = {">": (period.end, None), ">=": (period.start, None), "<": (None, period.start), "<=": (None, period.end)}
    start, end = ranges.get(operator, (period.start, period.end))
    finest = "year"
    for bound in filter(None, (start, end)):
        finest = "day" if bound.day != 1 or finest == "day" else "month" if bound.month != 1 else finest
    return During(time, start, end) if holds(time, finest) else None


def _by_month_name(context: Context, time: Time, operator: str, period: Period) -> Predicate | None:
    """For a year column beside a column of month names."""
    column = context.traits(time.column.table).month_names if isinstance(time, Field) else None
    if column is None or operator not in ("=", "all"):
        return None

    def named(numbers: Iterable[int]) -> Predicate:
        starts = {MONTHS[number - 1][:3] for number in numbers}
        stored = tuple(value for value in column.values if str(value).lower()[:3] in starts)
        return OneOf(Field((), column), stored or tuple(sorted(starts)))

    if period.cycle:
        return named(period.cycle[1]) if period.cycle[0] == "month_of_year" else None
    if not period.start or not period.end or period.start.day != 1 or period.end.day != 1:
        return None
    year, last = whole("year", period.start), period.end - timedelta(days=1)
    months = named(range(period.start.month, last.month + 1))
    return And((During(time, year.start, year.end), months)) if last.year == period.start.year else None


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
