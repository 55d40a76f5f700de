"""Stored rates and averages, which must be worked out again from their parts for any group of rows."""

import math
from dataclasses import replace

from core.ir.query import Aggregate, Arithmetic, Constant, Expression, Field
from core.ir.schema import Column, Law, Table
from core.semantics.infer.lexicon import Words, ends_with, mentions, without
from core.semantics.infer.survey import Survey, for_each_table, inferred
from core.semantics.model import Attribute, EntityKind, Measure, Role

_SUMMED_KINDS = (EntityKind.REPORT, EntityKind.SNAPSHOT)
_PERCENT = 100


@for_each_table
def find_ratios(survey: Survey, table: Table) -> None:
    attributes = survey.draft.attributes
    known = set()
    for (ratio, top, bottom), (factor,) in survey.regularities(table, Law.QUOTIENT):
        if all(_is_a_part(attributes[part]) for part in (top, bottom)) and _is_a_ratio(
            survey, attributes[ratio], attributes[bottom]
        ):
            known.add(ratio)
            _recompute(survey, attributes[ratio], attributes[top], attributes[bottom], factor)
    if survey.kind(table) is EntityKind.REPORT:
        for column in survey.having(table, Role.QUANTITY):
            if column not in known and survey.words[column][0] in ("average", "mean"):
                _weigh(survey, attributes[column])


def _is_a_part(attribute: Attribute) -> bool:
    return attribute.role is Role.QUANTITY and attribute.adds_up


def _is_a_ratio(survey: Survey, ratio: Attribute, bottom: Attribute) -> bool:
    """The average price of some lines, or density of some countries, is a plain average."""
    table, words = ratio.column.table, survey.words[ratio.column]
    if ratio.role is not Role.QUANTITY:
        return False
    if survey.kind(table) in _SUMMED_KINDS:
        return not ratio.adds_up or not (mentions(words, "count") or mentions(words, "main figure"))
    if ratio.adds_up or "price" in words or "unit" in words or survey.words[bottom.column][-1] == "quantity":
        return False
    return ratio.unit.fraction or ratio.unit.percent or mentions(words, "ratio")


def _recompute(survey: Survey, ratio: Attribute, top: Attribute, bottom: Attribute, factor: float) -> None:
    evidence = f"it is {top.column.name} divided by {bottom.column.name}"
    scaled = factor * top.scale / bottom.scale / ratio.scale
    quotient: Expression = Arithmetic("/", _total(top.column), _total(bottom.column))
    if not math.isclose(scaled, 1):
        quotient = Arithmetic("*", quotient, Constant(round(scaled) if scaled > 1 else scaled))
    unit = ratio.unit
    if top.unit.money and not bottom.unit.money:
        unit = top.unit
    elif scaled == _PERCENT:
        unit = replace(unit, money=False, percent=True, fraction=False)
    elif top.unit.money:
        unit = replace(unit, money=False, currency="")
    is_balance = survey.kind(ratio.column.table) is EntityKind.SNAPSHOT and top.is_balance and bottom.is_balance
    survey.state(ratio.column, evidence, adds_up=False, unit=unit, is_balance=is_balance)
    measure = Measure(ratio.names, ratio.column.table, quotient, inferred(evidence), unit=unit, is_balance=is_balance)
    survey.draft.measures.append(measure)


def _weigh(survey: Survey, average: Attribute) -> None:
    """Each row's average counts for as many things as it was taken over."""
    column = average.column
    counts = [
        each
        for each in survey.having(column.table, Role.QUANTITY)
        if each.whole_numbers and _is_a_count(survey.draft.attributes[each]) and _counts_things(survey.words[each])
    ]
    named = [each for each in counts if set(without(survey.words[each], "count")) & set(survey.words[column])]
    weights = named or counts
    if len(weights) != 1:
        return
    weight, value = Field((), weights[0]), Field((), column)
    quotient = Arithmetic("/", Aggregate("sum", Arithmetic("*", value, weight)), Aggregate("sum", weight))
    basis = inferred(f"each row's average is weighted by {weights[0].name}", certain=bool(named))
    survey.draft.measures.append(Measure(average.names, column.table, quotient, basis, unit=average.unit))


def _counts_things(words: Words) -> bool:
    return mentions(words, "count") or ends_with(words, "occurrence") or ends_with(words, "party")


def _is_a_count(attribute: Attribute) -> bool:
    return attribute.adds_up and not attribute.unit.money and attribute.unit.duration is None


def _total(column: Column) -> Aggregate:
    return Aggregate("sum", Field((), column))
