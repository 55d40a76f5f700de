"""A figure as a sum of counts and totals, or one such sum over another. Only those split into segments."""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import Decimal

from core.ir.query import Aggregate, Arithmetic, Coalesce, Constant, Expression, Rounded, Subquery
from core.ir.walk import walk

Terms = tuple[tuple[float, Aggregate], ...]  # each with its factor


@dataclass(frozen=True)
class Formula:
    top: Terms
    bottom: Terms = ()  # none unless it is a ratio

    @property
    def aggregates(self) -> tuple[Aggregate, ...]:
        return tuple(dict.fromkeys(aggregate for _, aggregate in (*self.top, *self.bottom)))


def formula_of(figure: Expression) -> Formula | None:
    """None for a median, an extreme, or a figure with parts from other tables."""
    match figure:
        case Aggregate(function="sum" | "count"):
            return Formula(((1.0, figure),))
        case Aggregate(function="avg", distinct=False):
            return Formula(((1.0, replace(figure, function="sum")),), ((1.0, replace(figure, function="count")),))
        case Rounded(value=value) | Coalesce(values=(value, Constant(value=0))):
            return formula_of(value)
        case Arithmetic():
            return _of_arithmetic(figure)
    return None


def why_not(figure: Expression) -> str:
    """What kind of figure it is, where it has no formula."""
    parts = walk(figure)
    if any(isinstance(part, Subquery) for part in parts):
        return "it is made of figures from more than one table or date"
    functions = {part.function for part in parts if isinstance(part, Aggregate)}
    if "median" in functions:
        return "a median or a percentile does not split into segments"
    if functions & {"min", "max"}:
        return "a highest or lowest value does not split into segments"
    return "it is neither a total nor one total over another"


def _of_arithmetic(figure: Arithmetic) -> Formula | None:
    left, right = formula_of(figure.left), formula_of(figure.right)
    first, second = _number(figure.left), _number(figure.right)
    sign = -1.0 if figure.operator == "-" else 1.0
    match figure.operator:
        case "*" if right and first is not None:
            return replace(right, top=_times(right.top, first))
        case "*" | "/" if left and second:
            return replace(left, top=_times(left.top, second if figure.operator == "*" else 1 / second))
        case "/" if left and right and not (left.bottom or right.bottom):
            return Formula(left.top, right.top)
        case "+" | "-" if left and right and left.bottom == right.bottom:
            return replace(left, top=left.top + _times(right.top, sign))
        case "+" | "-" if right and right.bottom and first is not None:
            return replace(right, top=_times(right.bottom, first) + _times(right.top, sign))
        case "+" | "-" if left and left.bottom and second is not None:
            return replace(left, top=left.top + _times(left.bottom, sign * second))
    return None


def _number(part: Expression) -> float | None:
    return float(part.value) if isinstance(part, Constant) and isinstance(part.value, int | float | Decimal) else None


def _times(terms: Terms, factor: float) -> Terms:
    return tuple((factor * own, aggregate) for own, aggregate in terms)
