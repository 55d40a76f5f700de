"""Which date a question means, and the buckets and durations built on it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations
from typing import cast

from core.ir.query import (
    SECONDS,
    Arithmetic,
    Bucket,
    CalendarUnit,
    Constant,
    DateParts,
    DurationUnit,
    Elapsed,
    Expression,
    Field,
)
from core.ir.schema import Column, Kind
from core.ir.sketch import Duration, Hole, TimeBucket
from core.synthesis.context import Context
from core.synthesis.filling import Filling, Link

Time = Field | DateParts

_ENDS = (("start", "end"), ("checkin", "checkout"), ("opened", "closed"), ("entry", "exit"), ("pickup", "dropoff"))
_CLOCK_UNITS = {"millisecond", "second", "minute", "hour"}


def dates(context: Context, hole: Hole) -> Iterator[tuple[Time, Filling]]:
    """Each date in focus, scored by the hint or, without one, by the words around it and the table's default."""
    for table in context.focus.tables:
        traits = context.traits(table)
        parents = (join.parent[0].table for join in traits.references.values())
        has_a_calendar = not table.default_date and any(context.traits(parent).is_calendar for parent in parents)
        columns = {time: (time.year if isinstance(time, DateParts) else time).column for time in traits.dates}
        cues = {time: context.column_cue(column, hole.span) for time, column in columns.items()}
        for place, (time, column) in enumerate(columns.items(), 2 * has_a_calendar):
            cue = cues[time]
            score = 0.74 - 0.05 * min(place, 3) + 0.18 * cue + 0.08 * context.table_cue(table, hole.span)
            score, tag = score * context.owned(table, hole.owner, 0.1), "default date" if place == 0 else "other date"
            if max(cues.values()) > 0.6:  # the words around it choose among the table's dates
                is_cued = cue > max(cues.values()) - 0.1
                score, tag = (score, "default date") if is_cued else (0.85 * score, "other date")
            if hole.words:
                named = float(context.matcher.columns(hole.words)[context.focus.column_place[column]])
                as_table = float(context.matcher.tables(hole.words)[context.focus.table_place[table]])
                plain = 0.85 * score if hole.words in (("year",), ("date",), ("month",), ("time",)) else 0.0
                score, tag = max((named, "named date"), (as_table * score, tag), (plain, tag))
            is_background = traits.name and traits.has_dated_children
            score *= (
                0.94 if is_background and cue < 0.5 and tag != "named date" else 1
            )  # a customer's orders, not their signing up
            score *= 0.7 if traits.is_bookkeeping(column) and cue < 0.6 and tag != "named date" else 1
            score *= 0.65 if has_a_calendar and cue < 0.5 and tag != "named date" else 1
            score *= 0.88 if "birth" in traits.words[column] and cue < 0.5 and not hole.words else 1
            links = (Link(hole, column, score),)
            yield time, Filling(table, score, "column", (tag,), (Field((), column),), links=links)


def holds(time: Time, unit: str) -> bool:
    """Whether the time is stored finely enough for the unit."""
    if isinstance(time, DateParts):
        return unit in ("year", "quarter", "month", "month_of_year") or (time.day is not None and unit != "hour")
    return unit == "year" or (time.column.kind is Kind.TIME and (unit != "hour" or time.column.has_time_of_day))


def buckets(context: Context, term: TimeBucket) -> Iterator[Filling]:
    for time, filling in dates(context, term.time):
        if not holds(time, term.unit):
            continue
        stored_year = term.unit == "year" and (isinstance(time, DateParts) or time.column.kind is Kind.NUMBER)
        if stored_year:
            yield filling.but(1.1, "stored year")
        else:
            yield filling.but(1.1, "bucket", shown=(Bucket(cast(CalendarUnit, term.unit), time),))
        if term.unit == "month":
            yield filling.but(0.6, "month of any year", shown=(Bucket("month_of_year", time),))


def durations(context: Context, term: Duration) -> Iterator[Filling]:
    unit = cast(DurationUnit, term.unit or "day")
    starts = {time: filling for time, filling in dates(context, term.start) if _is_moment(time)}
    if term.end is None:
        for start in starts.values():
            yield start.but(1, "until now", shown=(Elapsed(unit, start.shown[0], Constant(context.question.now)),))
        return
    yield from _stored_durations(context, term)
    ends = {time: filling for time, filling in dates(context, term.end) if _is_moment(time)}
    for first, last in permutations(starts, 2):
        start, end = starts[first], ends[last]
        if start.table is not end.table:
            steps = context.index.steps.get(end.table, ())
            step = next((step for step in steps if step.to_parent and step.table is start.table), None)
            if step is None:
                continue
            start = start.placed((step,)).but(0.85, "of parent")
        score = (start.score * end.score) ** 0.5 * (1.0 if _usually_before(start, end) else 0.6)
        score *= _fit_as_a_span(context, term, cast(Field, first).column, cast(Field, last).column)
        shown = (Elapsed(unit, start.shown[0], end.shown[0]),)
        yield Filling(end.table, score, "column", ("duration", end.tags[0]), shown, links=start.links + end.links)


def _fit_as_a_span(context: Context, term: Duration, start: Column, end: Column) -> float:
    """Time is measured up to when something happened, seldom up to a deadline that the question does not name."""
    traits, words = context.traits(end.table), context.traits(start.table).words[start]
    is_named = term.end is not None and context.column_cue(end, term.end.span) > 0.6
    fit = 1.1 if traits.is_outcome(end) else 0.85 if traits.is_deadline(end) and not is_named else 1.0
    fit *= 1.15 if any(first in words and last in traits.words[end] for first, last in _ENDS) else 1
    return fit * (0.7 if term.unit in ("second", "minute", "hour") and not end.has_time_of_day else 1)


def lifetimes(context: Context, hole: Hole) -> Iterator[Filling]:
    """The longest stay has the most time between its start and its end, and the fastest delivery the least."""
    for filling in durations(context, Duration("", hole, hole)):
        if (
            filling.tags[0] == "duration"
            and len({link.element for link in filling.links} & set(filling.table.columns)) == 2
        ):
            yield filling.but(0.95, "of the thing", sign=-1 if hole.scale == "fast" else 1)


def _stored_durations(context: Context, term: Duration) -> Iterator[Filling]:
    hole = term.end if term.end and term.end.words else term.start
    for column in context.focus.columns if not (term.start.words and hole is not term.start) else ():
        traits = context.traits(column.table)
        unit = traits.time_unit(column)
        if unit or (traits.is_quantity(column) and "duration" in traits.words[column]):
            named = (
                float(context.matcher.columns(hole.words)[context.focus.column_place[column]]) if hole.words else 0.0
            )
            cue = max(named, context.column_cue(column, hole.span), 0.5 * context.table_cue(column.table, hole.span))
            score = 0.6 + 0.2 * cue + 0.15 * (unit == term.unit or not term.unit or {unit, term.unit} <= _CLOCK_UNITS)
            stored: Expression = Field((), column)
            if unit and term.unit and unit != term.unit:
                stored = Arithmetic("/", stored, Constant(SECONDS[term.unit] / SECONDS[unit]))
            yield Filling(
                column.table, score, "column", ("stored duration",), (stored,), links=(Link(hole, column, score),)
            )


def _is_moment(time: Time) -> bool:
    return isinstance(time, Field) and time.column.kind is Kind.TIME


def _usually_before(start: Filling, end: Filling) -> bool:
    first, last = (cast(Field, filling.shown[0]).column.minimum for filling in (start, end))
    return first is None or last is None or first <= last  # type: ignore[operator]
