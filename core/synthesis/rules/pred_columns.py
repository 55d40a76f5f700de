"""Predicates that compare two columns. Where only one is named, the other is the column most like it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from core.ir.query import Aggregate, Bucket, Compare, Expression, Field, Operator
from core.ir.schema import Column, Kind
from core.ir.sketch import Hole, Pred, Term
from core.parse.parts import OPPOSITE
from core.semantics.signs import ALLOWANCES
from core.synthesis.context import Context
from core.synthesis.filling import Filling
from core.synthesis.rules.fun import is_quantity
from core.synthesis.rules.referents import as_column, column_of
from core.synthesis.rules.terms import pairs, terms


def kind_of(filling: Filling) -> Kind:
    column = column_of(filling)
    return column.kind if column else Kind.NUMBER


def column_tests(context: Context, sketch: Pred, operand: Term) -> Iterator[Filling]:
    lefts, rights = ([f for f in terms(context, s, "operand") if f.kind == "column"] for s in (sketch.term, operand))
    roles = [f for f in terms(context, operand, "operand") if f.tags[0] == "role" and f.path[-1].table is f.table]
    found = [
        (left, left.placed(role.path).but(role.score, "of role", links=role.links))
        for role in roles
        for left in lefts[:3]
        if left.table is role.table
    ]
    is_named = not isinstance(sketch.term, Hole) or bool(sketch.term.words)
    found += pairs(context, lefts, rights) if is_named else ()
    if isinstance(sketch.term, Hole) and not (is_named and any(left.score > 0.75 for left in lefts)):
        for right in rights[:3]:
            found += pairs(context, _peers(context, sketch.term, right), [right])
    for left, right in found:
        one, other = column_of(left), column_of(right)
        keys = [c for c in (one, other) if c and context.traits(c.table).is_identifier(c)]
        is_well_typed = kind_of(left) is kind_of(right) and len(keys) == (2 if keys and sketch.operator == "=" else 0)
        if sketch.term == operand and one and other and one.id > other.id:
            continue  # the same pair, the other way round
        if is_well_typed or not context.use_types:
            operator = OPPOSITE[sketch.operator] if left.sign < 0 else sketch.operator
            test = compare_columns(cast(Operator, operator), left.shown[0], right.shown[0])
            fit = 0.55 + 0.45 * _likeness(context, one, other) if one and other else 0.8
            is_unordered = kind_of(left) is Kind.TEXT and sketch.operator != "="
            score = (left.score * right.score) ** 0.5 * (0.5 if is_unordered else fit)
            tags = ("two columns", "left unnamed") if left.tags[0] == "peer" else ("two columns",)
            row_test = Filling(left.table, score, "test", tags, predicate=test, links=left.links + right.links)
            allowance = _allowance(context, other) if "of parent" in right.tags and is_quantity(context, left) else None
            if not allowance or allowance & {"limit", "cap"}:  # these may hold for each row; a budget holds for all
                yield row_test
            if allowance:
                totals = replace(test, left=Aggregate("sum", test.left))  # "departments that are over budget"
                yield row_test.but(1, "sum", kind="group_test", predicate=totals, shown=(totals.left,))


def compare_columns(operator: Operator, left: Expression, right: Expression) -> Compare:
    """What comes back at noon on the day that it is due is not late."""
    if isinstance(left, Field) and isinstance(right, Field) and left.column.kind is right.column.kind is Kind.TIME:
        if left.column.has_time_of_day and not right.column.has_time_of_day:
            return Compare(operator, Bucket("day", left), right)
        if right.column.has_time_of_day and not left.column.has_time_of_day:
            return Compare(operator, left, Bucket("day", right))
    return Compare(operator, left, right)


def _allowance(context: Context, column: Column | None) -> frozenset[str]:
    return context.traits(column.table).words[column] & ALLOWANCES if column else frozenset()


def _peers(context: Context, hole: Hole, right: Filling) -> list[Filling]:
    """The columns of the row, or of its children, that could be set against the named one."""
    named = column_of(right)
    if named is None or named.kind not in (Kind.NUMBER, Kind.TIME):
        return []
    children = (step.table for step in context.index.steps.get(named.table, ()) if not step.to_parent)
    found = []
    for table in dict.fromkeys((named.table, *children)):
        traits = context.traits(table)
        for column in table.columns if table in context.focus.table_place else ():
            if (
                column is not named
                and (traits.is_quantity(column) or column.kind is Kind.TIME)
                and column.kind is named.kind
            ):
                score = 0.45 + 0.3 * _likeness(context, column, named) + 0.25 * context.column_cue(column, hole.span)
                found.append(as_column(context, hole, column, score * (0.8 if hole.words else 1), "peer"))
    return sorted(found, key=lambda filling: -filling.score)[:3]


def _likeness(context: Context, one: Column, other: Column) -> float:
    """From 0 to 1: how likely it is that the two measure the same thing."""
    first, second = context.traits(one.table), context.traits(other.table)
    if one.kind is Kind.TIME:  # a deadline is set against when the thing was done
        return 1.0 if first.is_outcome(one) or second.is_outcome(other) else 0.7
    if not (first.is_quantity(one) and second.is_quantity(other)):
        return 0.9 if first.words[one] & second.words[other] else 0.5
    signs = [
        bool(first.words[one] & second.words[other])
        or (first.is_count(one) and one.whole_numbers == other.whole_numbers),
        first.is_money(one) == second.is_money(other) and first.time_unit(one) == second.time_unit(other),
        one.whole_numbers == other.whole_numbers,
    ]
    if isinstance(one.maximum, int | float) and isinstance(other.maximum, int | float):
        signs.append(0.2 * other.maximum <= one.maximum <= 8 * other.maximum)
    return sum(signs) / len(signs)
