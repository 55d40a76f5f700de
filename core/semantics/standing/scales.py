"""Numbers that are stored as multiples of the spoken ones, such as cents.

Division is put off for as long as possible, so that sums stay exact and conditions test the bare column.
"""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from core.ir.query import (
    Absolute,
    Aggregate,
    Arithmetic,
    Case,
    Coalesce,
    Compare,
    Constant,
    Expression,
    Field,
    Missing,
    OneOf,
    Query,
    Rows,
    Scalar,
    Series,
    Share,
    When,
)
from core.ir.schema import Column
from core.ir.walk import Node, map_children, walk
from core.semantics.model import Attribute, SemanticModel
from core.semantics.standing.written import written_in
from core.sql.compose import map_links

_ONE = Fraction(1)


class _Stored(NamedTuple):
    value: Any  # an expression
    scale: Fraction = _ONE

    @property
    def spoken(self) -> Any:
        value, scale = self.value, self.scale
        if scale.denominator != 1:
            value = Arithmetic("*", value, Constant(scale.denominator))
        return Arithmetic("/", value, Constant(float(scale.numerator))) if scale.numerator != 1 else value


class Scaler:
    def __init__(self, model: SemanticModel, as_stored: bool) -> None:
        self._model = model
        self._as_stored = as_stored
        self.scaled: list[Attribute] = []

    def apply(self, query: Query) -> Query:
        """For this query alone: those inside it give spoken numbers once they have been scaled themselves."""
        if self._as_stored:
            return query
        query = map_links(query, self._spoken)
        if all(self._scale(node.column) == 1 for node in walk(query) if isinstance(node, Field)):
            return query
        return map_children(query, self._spoken)

    def _scale(self, column: Column) -> int:
        attribute = self._model.attributes.get(column)
        return attribute.scale if attribute else 1

    def _spoken(self, node: Node) -> Any:
        if isinstance(node, Expression):
            return self._stored(node).spoken
        if isinstance(node, Missing) or written_in(self._model).has_condition(node):
            return node
        if isinstance(node, Compare):
            (left, right), _ = self._aligned((node.left, node.right))
            return Compare(node.operator, left, right)
        if isinstance(node, OneOf):
            (subject, *options), _ = self._aligned((node.expression, *map(Constant, node.values)))
            return replace(node, expression=subject, values=tuple(option.value for option in options))
        return map_children(node, self._spoken)

    def _stored(self, node: Expression) -> _Stored:
        if written_in(self._model).has_measure(node):
            return _Stored(self._only_conditions(node))
        match node:
            case Field() if self._scale(node.column) != 1:
                return self._field(node)
            case Aggregate():
                return self._aggregate(node)
            case Arithmetic():
                return self._arithmetic(node)
            case Absolute():
                inner = self._stored(node.value)
                return _Stored(Absolute(inner.value), inner.scale)
            case Coalesce():
                values, scale = self._aligned(node.values)
                return _Stored(Coalesce(tuple(values)), scale)
            case Case():
                return self._case(node)
            case Share() | Series():
                inner = self._stored(node.aggregate)
                has_unit = isinstance(node, Series) and node.kind != "percentage change"
                return _Stored(replace(node, aggregate=inner.value), inner.scale if has_unit else _ONE)
        return _Stored(map_children(node, self._spoken))

    def _field(self, field: Field) -> _Stored:
        attribute = self._model.attributes[field.column]
        if attribute not in self.scaled:
            self.scaled.append(attribute)
        return _Stored(field, Fraction(attribute.scale))

    def _only_conditions(self, node: Node) -> Any:
        """A definition's figures stay as they are, but the question may have narrowed them."""
        if isinstance(node, Aggregate):
            return replace(node, where=node.where and self._spoken(node.where))
        return map_children(node, self._only_conditions)

    def _aggregate(self, aggregate: Aggregate) -> _Stored:
        argument = aggregate.argument
        is_count = isinstance(argument, Rows) or aggregate.function == "count"
        inner = _Stored(argument) if isinstance(argument, Rows | Field) and is_count else self._stored(argument)  # type: ignore[arg-type]
        where = aggregate.where and self._spoken(aggregate.where)
        return _Stored(replace(aggregate, argument=inner.value, where=where), _ONE if is_count else inner.scale)

    def _arithmetic(self, node: Arithmetic) -> _Stored:
        if node.operator in "+-":
            (first, second), scale = self._aligned((node.left, node.right))
            return _Stored(Arithmetic(node.operator, first, second), scale)
        left, right = self._stored(node.left), self._stored(node.right)
        value = Arithmetic(node.operator, left.value, right.value)
        factor = _number(node.right.value) if isinstance(node.right, Constant) else None
        if factor and left.scale == (factor if node.operator == "/" else 1 / factor):
            return _Stored(value)  # whoever wrote it has converted it already
        return _Stored(value, left.scale * right.scale if node.operator == "*" else left.scale / right.scale)

    def _case(self, case: Case) -> _Stored:
        outcomes = (*(when.value for when in case.whens), *([case.otherwise] if case.otherwise else []))
        values, scale = self._aligned(outcomes)
        whens = (When(self._spoken(when.condition), value) for when, value in zip(case.whens, values, strict=False))
        return _Stored(Case(tuple(whens), values[-1] if case.otherwise else None), scale)

    def _aligned(self, parts: tuple[Expression, ...]) -> tuple[list[Any], Fraction]:
        """The parts in one unit: the stored one, if all but constants share it."""
        stored = [self._stored(part) for part in parts]
        scales = {each.scale for each in stored if not isinstance(each.value, Constant)}
        if len(scales) != 1 or _ONE in scales:
            return [each.spoken for each in stored], _ONE
        scale = scales.pop()
        values = [each.value for each in stored]
        return [Constant(_times(each.value, scale)) if isinstance(each, Constant) else each for each in values], scale


def _number(value: Scalar) -> Fraction | None:
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal | str):
        return None
    try:
        return Fraction(Decimal(str(value)))
    except (ArithmeticError, ValueError):
        return None


def _times(value: Scalar, scale: Fraction) -> Scalar:
    number = _number(value)
    if number is None:
        return value
    product = number * scale
    return int(product) if product.denominator == 1 else Decimal(product.numerator) / product.denominator
