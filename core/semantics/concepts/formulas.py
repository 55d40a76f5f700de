"""Turn a concept's formula into part of a query, for one table."""

from __future__ import annotations

import ast
from typing import Any, cast

from core.ir.query import (
    SECONDS,
    Aggregate,
    And,
    Arithmetic,
    ArithmeticOperator,
    Compare,
    Constant,
    DurationUnit,
    Elapsed,
    Field,
    Function,
    Missing,
    Not,
    Now,
    Operator,
    Or,
    Rows,
)
from core.ir.walk import conjunction
from core.semantics.concepts.needs import Needs

_ARITHMETIC: dict[type, ArithmeticOperator] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_COMPARISONS: dict[type, Operator] = {
    ast.Eq: "=",
    ast.NotEq: "<>",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}


class UnmetError(Exception):
    """The table lacks something that the concept needs."""


class Formulas:
    """None stands for a condition that always holds, or for a date that is left to the table."""

    def __init__(self, needs: Needs) -> None:
        self._needs = needs
        self.defined: dict[str, Any] = {"today": Now(unit="day"), "now": Now()}

    def read(self, node: ast.expr | None) -> Any:
        match node:
            case None:
                return None
            case ast.Constant(int(value)):
                return Constant(value)
            case ast.Name(name):
                return _met(self.defined.get(name))
            case ast.Attribute(ast.Name(kind), slot):
                return _met(getattr(self._needs, kind)(slot))
            case ast.UnaryOp(ast.Not(), operand):
                part = self.read(operand)
                return part.part if isinstance(part, Not) else Not(part)
            case ast.BoolOp(ast.And(), parts):
                return conjunction([part for part in map(self.read, parts) if part])
            case ast.BoolOp(ast.Or(), parts):
                return Or(tuple(map(self.read, parts)))
            case ast.BinOp(left, operator, right):
                return Arithmetic(_ARITHMETIC[type(operator)], self.read(left), self.read(right))
            case ast.Compare(left, [operator], [right]):
                return Compare(_COMPARISONS[type(operator)], self.read(left), self.read(right))
            case ast.Call(ast.Name(name), arguments):
                return self._choose(name, arguments)
        raise ValueError(f"No concept can say {ast.unparse(node)}")

    def _choose(self, name: str, arguments: list[ast.expr]) -> Any:
        """The functions that look at their arguments before, or without, reading them."""
        match name, arguments:
            case "either", _:
                return _met(next(filter(None, map(self._if_met, arguments)), None))
            case "maybe", [argument]:
                return self._if_met(argument)
            case "lacks", [argument]:
                return None if self._if_met(argument) is None else _met(None)
            case "all_of", _:
                parts = tuple(filter(None, map(self._if_met, arguments)))
                return And(parts) if len(parts) > 1 else _met(next(iter(parts), None))
            case "status" | "stored", _:
                return _met(self._needs.status(list(map(ast.unparse, arguments)), anywhere=name == "stored"))
            case "near", [ast.Attribute(attr=slot)]:
                return _met(self._needs.number(slot, near=True))
        return self._apply(name, list(map(self.read, arguments)))

    def _apply(self, name: str, values: list[Any]) -> Any:
        match name, values:
            case "found", _:
                return None
            case "has", [Field() as field]:
                return _met(Not(Missing(field)) if field.column.null_share else None)
            case "count", _:
                return Aggregate("count", Rows(()), where=values[0] if values else None)
            case "distinct", [field]:
                return Aggregate("count", field, distinct=True)
            case "sum" | "avg", [value, *where]:
                return Aggregate(cast(Function, name), value, where=where[0] if where else None)
            case "years" | "days" | "hours" | "minutes", [start, end]:
                return _met(Elapsed(cast(DurationUnit, name[:-1]), start, end) if start != end else None)
            case "positive", [Field(column=column) as field]:
                is_negative = isinstance(column.maximum, int | float) and column.maximum <= 0
                return Arithmetic("*", Constant(-1), field) if is_negative else field
            case "in_hours", [Field(column=column) as field]:
                per_hour = SECONDS["hour"] / SECONDS[self._needs.draft.attributes[column].unit.duration or "hour"]
                return field if per_hour == 1 else Arithmetic("/", field, Constant(per_hour))
        raise ValueError(f"No concept can use {name}()")

    def _if_met(self, node: ast.expr) -> Any:
        try:
            return self.read(node)
        except UnmetError:
            return None


def _met(found: Any) -> Any:
    if found is None:
        raise UnmetError
    return found
