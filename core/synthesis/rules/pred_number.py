"""Predicates on numbers. The Lift rule: a number is compared only with what holds numbers, or with a count."""

from __future__ import annotations

import operator as operators
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import cast

from core.ir.query import (
    SECONDS,
    Aggregate,
    And,
    Compare,
    Constant,
    Elapsed,
    Expression,
    Field,
    OneOf,
    Operator,
    Predicate,
    Rows,
)
from core.ir.schema import Column, Kind
from core.ir.sketch import Duration, Hole, Number, Period, Pred
from core.parse.parts import OPPOSITE
from core.semantics.naming import name_words
from core.semantics.signs import JOININGS
from core.synthesis.context import Context
from core.synthesis.filling import Filling
from core.synthesis.rules.col import col
from core.synthesis.rules.fun import aggregated, any_rows, implied, is_number, is_quantity, paid_sums
from core.synthesis.rules.pred_period import tests_during
from core.synthesis.rules.referents import age_from, as_column, column_of
from core.synthesis.rules.terms import terms
from core.text.units import conversion

_HOLDS = {"<": operators.lt, "<=": operators.le, ">": operators.gt, ">=": operators.ge}
_NO_ROW, _EVERY_ROW = 0.6, 0.85


def number_tests(context: Context, sketch: Pred) -> Iterator[Filling]:
    numbers, term = cast(tuple[Number, ...], sketch.operands), sketch.term
    are_years = all(
        isinstance(n.value, int) and 1000 <= n.value <= 2200 and not n.unit and n.text.isdigit() and n.may_be_year
        for n in numbers
    )
    if not isinstance(term, Hole):
        for filling in terms(context, term, "compared"):
            if not filling.overall:
                yield from _compared(context, filling, sketch)
        return
    if are_years:
        years = [Period(datetime(int(n.value), 1, 1), datetime(int(n.value) + 1, 1, 1)) for n in numbers]
        likely = all(1800 <= n.value <= 2100 for n in numbers) and term.scale in ("", "late", "old")
        for test in tests_during(context, term, sketch.operator, years):
            yield test.but(1.0 if likely else 0.6, "a year")
    for filling in _subjects(context, term, numbers[0]):
        column = column_of(filling)
        if are_years and column and (column.kind is Kind.TIME or context.traits(column.table).is_year(column)):
            continue
        if column and column.kind is Kind.TIME:
            if term.scale == "old" or numbers[0].unit in SECONDS:
                age = age_from(context, filling, numbers[0].unit if numbers[0].unit in SECONDS else "year")
                yield from _compared(context, age, sketch)
        elif filling.kind == "aggregate" or is_number(context, filling):
            yield from _compared(context, filling, sketch)
            if term.words and is_quantity(context, filling) and sketch.operator != "=":
                yield from _compared(
                    context, aggregated(filling, "sum", 0.95 if filling.tags[0] == "takings" else 0.65), sketch
                )
        else:
            yield from _keyed_or_counted(context, filling, sketch)


def _subjects(context: Context, hole: Hole, number: Number) -> Iterator[Filling]:
    yield from col(context, hole)
    if hole.words:
        return
    for column in context.focus.columns:
        traits = context.traits(column.table)
        if column.kind is Kind.NUMBER or number.text in column.values[:500]:
            cue = context.column_cue(column, hole.span)
            if traits.key == (column,):
                cue = max(cue, 0.7 * context.table_cue(column.table, hole.span))
            suits = (number.unit == "money" and traits.is_money(column)) or (
                number.unit in SECONDS and bool(traits.time_unit(column))
            )
            score = (
                0.36
                + 0.1 * traits.is_quantity(column)
                + 0.35 * cue
                + 0.25 * suits
                + 0.04 * (traits.revenue == Field((), column) or column is traits.price)
            )
            yield as_column(context, hole, column, score * context.owned(column.table, hole.owner, 0.25), "by cue")
    yield from paid_sums(context, hole) if number.unit in ("", "money") else ()
    if number.unit in ("month", "year") and "been" in context.question.norms:  # "been with us for over 5 years"
        for column in context.focus.columns:
            if column.kind is Kind.TIME and context.traits(column.table).words[column] & JOININGS:
                yield as_column(context, hole, column, 0.9 * context.owned(column.table, hole.owner, 0.25), "by cue")
    if number.unit in SECONDS:
        yield from (f.but(0.6, "unnamed") for f in terms(context, Duration(number.unit, hole, hole), "compared")[:2])
    elif isinstance(number.value, int) and not number.unit and number.value < 1000:
        counts_a_value = any(start == number.span[1] for start, _ in context.question.values)  # "over 3 desserts"
        yield from (
            rows.but(1, "of values") if counts_a_value else rows
            for rows in any_rows(context, hole, 0.8 if counts_a_value else 0.42, with_children=True)
        )


def _keyed_or_counted(context: Context, filling: Filling, sketch: Pred) -> Iterator[Filling]:
    """The number is a key in "invoice 98", and a count in "more than 3 invoices"."""
    numbers = cast(tuple[Number, ...], sketch.operands)
    hole = cast(Hole, sketch.term)
    number_first = numbers[0].span[0] <= hole.span[0] or numbers[0].span[0] < hole.span[1] - 1
    if hole.words and all(isinstance(number.value, int) and number.unit != "money" for number in numbers):
        for count in implied(context, filling):
            if "sum" not in count.tags:
                yield from _compared(context, count.but(1.0 if number_first else 0.5, "implied"), sketch)
    elif hole.words and filling.kind == "entity":
        yield from (
            test
            for worth in implied(context, filling)
            if "sum" in worth.tags
            for test in _compared(context, worth, sketch)
        )
    if filling.kind == "entity":
        key = filling.identity[0]
        if isinstance(key, Field) and sketch.operator == "=" and not number_first and key.column.kind is Kind.NUMBER:
            yield from _compared(context, filling.but(0.8, "its key", kind="column", shown=(key,)), sketch)
    elif (column := column_of(filling)) and sketch.operator == "=" and column.kind is Kind.TEXT:
        texts = tuple(number.text for number in numbers)
        evidence = 1.0 if texts[0] in column.values[:5000] else 0.4
        yield filling.but(evidence, "as text", kind="test", predicate=OneOf(filling.shown[0], texts), evidence=evidence)
    elif column and (truth := context.traits(column.table).truth(column)) and numbers[0].value in (0, 1):
        yield filling.but(
            1, "value flag", kind="test", predicate=OneOf(filling.shown[0], (truth[not numbers[0].value],))
        )


def _compared(context: Context, filling: Filling, sketch: Pred) -> Iterator[Filling]:
    numbers, column = cast(tuple[Number, ...], sketch.operands), column_of(filling)
    operator = OPPOSITE.get(sketch.operator, sketch.operator) if filling.sign < 0 else sketch.operator
    if column and operator not in ("=", "all") and context.traits(column.table).is_identifier(column):
        filling = filling.but(0.6, "orders keys")
    for multiplier, factor, tag in _conversions(context, filling, numbers[-1]):
        values = [_tidy(number.value * multiplier) for number in numbers]
        evidence = (
            _evidence(column, operator, values) if column else _count_evidence(context, filling, operator, values)
        )
        evidence = evidence if context.use_contents else 1.0
        weight = evidence if not filling.links or filling.links[0].hole.words else evidence**2
        kind = "group_test" if filling.kind == "aggregate" else "test"
        test = _test(filling.shown[0], operator, values)
        yield filling.but(factor * weight, tag, kind=kind, predicate=test, evidence=evidence)


def _conversions(context: Context, filling: Filling, number: Number) -> list[tuple[float, float, str]]:
    """Ways to bring the number into the column's unit: a multiplier, how likely it is, and a tag."""
    first = filling.shown[0]
    element = filling.links[0].element if filling.links else None
    if number.unit == "percent" and isinstance(element, Column):
        fraction = isinstance(element.maximum, int | float) and element.maximum <= 1
        return [(0.01 if fraction else 1, 1, "compared")]
    if number.unit not in SECONDS:
        typed = "".join(context.question.words[number.span[1] : number.span[1] + 1])
        factor = conversion(typed, name_words(element.name)[-1:]) if isinstance(element, Column) else None
        return [(factor or 1, 1, "compared")]
    if isinstance(first, Elapsed):
        return [(SECONDS[number.unit] / SECONDS[first.unit], 1, "converted")]
    unit = context.traits(element.table).time_unit(element) if isinstance(element, Column) else None
    if unit:
        return [(SECONDS[number.unit] / SECONDS[unit], 1, "converted")]
    guesses = {
        "hour": [(60.0, 0.92, "unit guessed"), (3600.0, 0.8, "unit guessed")],
        "minute": [(60.0, 0.7, "unit guessed")],
    }
    return [(1, 0.9, "unit unknown"), *guesses.get(number.unit, [])]


def _tidy(value: float) -> int | float:
    return int(value) if value == int(value) else round(value, 9)


def _test(subject: Expression, operator: str, values: Sequence[int | float]) -> Predicate:
    if operator == "between":
        return And((Compare(">=", subject, Constant(min(values))), Compare("<=", subject, Constant(max(values)))))
    if operator == "all":
        return And(tuple(OneOf(subject, (value,)) for value in values))
    return (
        OneOf(subject, tuple(values))
        if operator == "="
        else Compare(cast(Operator, operator), subject, Constant(values[0]))
    )


def _evidence(column: Column, operator: str, values: Sequence[int | float]) -> float:
    low, high = column.minimum, column.maximum
    if not isinstance(low, int | float) or not isinstance(high, int | float):
        return 0.9
    if operator in _HOLDS:
        ends = [_HOLDS[operator](end, values[0]) for end in (low, high)]
        return _EVERY_ROW if all(ends) else 1.0 if any(ends) else _NO_ROW
    if operator != "between" and column.all_values_known and column.values and not column.stored_as_text:
        return 1.0 if any(value in column.values for value in values) else _NO_ROW
    return 1.0 if min(values) <= high and max(values) >= low else _NO_ROW


def _count_evidence(context: Context, filling: Filling, operator: str, values: Sequence[int | float]) -> float:
    """No group has "more than 300" rows where the usual one has five."""
    figure = filling.shown[0]
    if not (isinstance(figure, Aggregate) and isinstance(figure.argument, Rows)) or operator.startswith("<"):
        return 1.0
    table = figure.argument.path[-1].table if figure.argument.path else filling.table
    usual = [table.rows / max(1, column.distinct) for column in context.traits(table).references]
    most = min(table.rows, 20 + 12 * max(usual, default=table.rows))
    return _NO_ROW if table.rows and min(values) > most else 1.0
