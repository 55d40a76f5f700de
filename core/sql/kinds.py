"""What an expression gives, and what it depends on."""

from __future__ import annotations

from datetime import datetime

from core.ir.query import Aggregate, Bucket, Constant, DateParts, Expression, Field, Query, Subquery
from core.ir.schema import Column, Kind
from core.ir.walk import Node, walk

NUMBERED_BUCKETS = frozenset({"year", "hour", "weekday", "month_of_year"})


def kind_of(expression: Expression | DateParts) -> Kind:
    match expression:
        case Field():
            return expression.column.kind
        case DateParts() | Constant(value=datetime()):
            return Kind.TIME
        case Constant(value=bool()):
            return Kind.BOOLEAN
        case Constant(value=str()):
            return Kind.TEXT
        case Bucket() if expression.unit not in NUMBERED_BUCKETS:
            return Kind.TIME
        case Aggregate(function="min" | "max", argument=Field() | Bucket() as argument):
            return Kind.NUMBER if kind_of(argument) is Kind.BOOLEAN else kind_of(argument)
        case Subquery():
            return kind_of_result(expression.query)
    return Kind.NUMBER


def kind_of_result(query: Query) -> Kind:
    """The kind of a query's first column."""
    if query.overall and query.select:
        return kind_of(Aggregate(query.overall, query.select[-1]))
    return kind_of(query.select[0]) if query.select else Kind.NUMBER


def is_textual(column: Column) -> bool:
    """Whether the warehouse holds the column's values as text, whatever they mean."""
    if column.kind is Kind.BOOLEAN:
        return column.stored_as_text or any(isinstance(value, str) for value in column.values)
    return column.kind is Kind.TEXT or column.stored_as_text


def has_aggregate(node: Node) -> bool:
    return any(isinstance(part, Aggregate) for part in walk(node))


def varies(node: Node) -> bool:
    """Whether the value can differ from one row or group to the next."""
    return any(isinstance(part, Field | Aggregate) for part in walk(node))
