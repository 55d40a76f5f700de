"""SQL speaks of stored numbers, such as cents. The engine's queries speak as people do, and `settle` converts."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal
from typing import Any

from core.ir.query import Aggregate, Arithmetic, Coalesce, Compare, Constant, Expression, Field, Query, SortKey
from core.ir.sources import queries_of
from core.ir.walk import Node, derived_tables, map_children, walk
from core.semantics.model import SemanticModel
from core.semantics.standing.written import written_in


class _TooMixedError(Exception):
    pass


def in_spoken_units(query: Query, model: SemanticModel) -> Query | None:
    """None where the two could come apart: the SQL's own arithmetic then stands, and `settle` must not scale it."""
    converter = _Converter(model)
    inner = [each for table in derived_tables(query) for each in queries_of(table)]
    inner += [node for node in walk(query, subqueries=True) if isinstance(node, Query) and node is not query]
    if any(map(converter.has_scaled, inner)):
        return None
    if not converter.has_scaled(query):
        return query
    try:
        spoken = converter.query(query)
    except _TooMixedError:
        return None
    written = written_in(model)  # which `settle` takes as they are
    is_written = (
        written.has_measure(node) if isinstance(node, Expression) else written.has_condition(node)
        for node in (*walk(query), *walk(spoken))
        if not isinstance(node, Query) and converter.has_scaled(node)
    )
    return None if any(is_written) else spoken


class _Converter:
    def __init__(self, model: SemanticModel) -> None:
        self._model = model

    def has_scaled(self, node: Node) -> bool:
        return any(self._scale(part) != 1 for part in walk(node, subqueries=True) if isinstance(part, Field))

    def query(self, query: Query) -> Query:
        """A figure that was left in cents is shown in the spoken unit too."""
        return map_children(query, self._whole)

    def _whole(self, node: Node) -> Any:
        if not self.has_scaled(node):
            return node
        if isinstance(node, Expression):
            return self._value(node)[0]
        if isinstance(node, Compare):
            (left, right), _ = self._aligned((node.left, node.right))
            return Compare(node.operator, left, right)
        if isinstance(node, SortKey) or not any(isinstance(getattr(node, name), Field) for name in node.__slots__):
            return map_children(node, self._whole)
        raise _TooMixedError

    def _value(self, node: Any) -> tuple[Any, int]:
        """The spoken expression, and how many times greater the SQL's value is."""
        if not self.has_scaled(node):
            return node, 1
        match node:
            case Field():
                return node, self._scale(node)
            case Aggregate():
                argument, factor = self._value(node.argument)
                spoken = replace(node, argument=argument, where=node.where and self._whole(node.where))
                return spoken, 1 if node.function == "count" else factor
            case Coalesce():
                values, factor = self._aligned(node.values)
                return Coalesce(values), factor
            case Arithmetic(operator="+" | "-"):
                (left, right), factor = self._aligned((node.left, node.right))
                return Arithmetic(node.operator, left, right), factor
            case Arithmetic():
                return self._product(node)
        raise _TooMixedError

    def _product(self, node: Arithmetic) -> tuple[Any, int]:
        (left, first), (right, second) = self._value(node.left), self._value(node.right)
        if node.operator == "/" and first != 1 and right == Constant(first):
            return left, 1
        if isinstance(left, Constant) or isinstance(right, Constant) or (node.operator == "/" and first % second):
            raise _TooMixedError
        return Arithmetic(node.operator, left, right), first * second if node.operator == "*" else first // second

    def _aligned(self, parts: tuple[Expression, ...]) -> tuple[tuple[Any, ...], int]:
        values = [self._value(part) for part in parts]
        factors = {factor for value, factor in values if not isinstance(value, Constant)}
        if len(factors) != 1:
            raise _TooMixedError
        factor = factors.pop()
        return tuple(_divided(value, factor) if isinstance(value, Constant) else value for value, _ in values), factor

    def _scale(self, field: Field) -> int:
        attribute = self._model.attributes.get(field.column)
        return attribute.scale if attribute else 1


def _divided(constant: Constant, factor: int) -> Constant:
    if not isinstance(constant.value, int | Decimal):
        raise _TooMixedError
    quotient = Decimal(constant.value) / factor
    return Constant(int(quotient) if quotient == int(quotient) else quotient)
