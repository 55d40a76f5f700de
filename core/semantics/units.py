"""The unit of a figure, from the units of its columns."""

from collections.abc import Mapping

from core.ir.query import Aggregate, Arithmetic, Constant, Elapsed, Expression, Field, Rows, Share
from core.ir.schema import Column
from core.semantics.model import Attribute, Unit


def unit_of(figure: Expression | Rows, attributes: Mapping[Column, Attribute]) -> Unit:
    match figure:
        case Field(column=column):
            return attributes[column].unit if column in attributes else Unit()
        case Aggregate(function=function, argument=argument) if function != "count":
            return unit_of(argument, attributes)
        case Elapsed(unit=unit):
            return Unit(duration=unit)
        case Share():
            return Unit(percent=True)
        case Arithmetic():
            return _of_arithmetic(figure, unit_of(figure.left, attributes), unit_of(figure.right, attributes))
    return Unit()


def _of_arithmetic(figure: Arithmetic, left: Unit, right: Unit) -> Unit:
    if figure.operator != "/":
        return left if left.money or not right.money else right
    if isinstance(figure.right, Constant):
        return left if left.money else Unit()
    is_part = isinstance(figure.left, Aggregate) and figure.left.where is not None
    if left == right and (left.money or is_part):
        return Unit(fraction=True)
    return left if left.money and not right.money else Unit()


def unit_name(unit: Unit) -> str:
    """As `Reading.units` gives it."""
    if unit.money:
        return unit.currency or "money"
    return "%" if unit.percent else "fraction" if unit.fraction else unit.duration or ""
