"""What an expression gives, and what it depends on."""

from __future__ import annotations

from datetime import datetime

from core.ir.query import (
    Aggregate,
    Blank,
    Bucket,
    Case,
    Coalesce,
    Constant,
    DateParts,
    Exists,
    Expression,
    Field,
    Now,
    Query,
    Rows,
    Shifted,
    Subquery,
    Window,
)
from core.ir.schema import Column, Kind, Table
from core.ir.sources import Derived, Stack, queries_of
from core.ir.walk import Node, walk

NUMBERED_BUCKETS = frozenset({"year", "hour", "weekday", "month_of_year"})


def kind_of(expression: Expression | DateParts) -> Kind:
    match expression:
        case Field():
            return expression.column.kind
        case DateParts() | Now() | Constant(value=datetime()):
            return Kind.TIME
        case Constant(value=bool()):
            return Kind.BOOLEAN
        case Constant(value=str()):
            return Kind.TEXT
        case Bucket() if expression.unit not in NUMBERED_BUCKETS:
            return Kind.TIME
        case Aggregate("min" | "max", argument) | Window("min" | "max" | "lag", argument):
            kind = Kind.NUMBER if argument is None or isinstance(argument, Rows) else kind_of(argument)
            return Kind.NUMBER if kind is Kind.BOOLEAN else kind
        case Shifted():
            return kind_of(expression.period)
        case Blank():
            return expression.kind
        case Subquery():
            return kind_of_result(expression.query)
        case Coalesce() | Case():
            return _shared_kind(outcomes(expression))
    return Kind.NUMBER


def outcomes(choice: Coalesce | Case) -> tuple[Expression, ...]:
    """The values that it chooses between."""
    if isinstance(choice, Coalesce):
        return choice.values
    return (*(when.value for when in choice.whens), *([choice.otherwise] if choice.otherwise else []))


def _shared_kind(values: tuple[Expression, ...]) -> Kind:
    """Flags are stored in too many ways to mix, so they become 0 and 1."""
    kinds = {Kind.NUMBER if kind is Kind.BOOLEAN else kind for kind in map(kind_of, values)}
    return kinds.pop() if len(kinds) == 1 else Kind.TEXT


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


def has_window(node: Node) -> bool:
    return any(isinstance(part, Window) for part in walk(node))


def is_count(expression: Expression) -> bool:
    """A count is never NULL."""
    return isinstance(expression, Aggregate) and expression.function == "count"


def is_one_row(table: Table) -> bool:
    """A result that holds only totals."""
    queries = queries_of(table) if isinstance(table, Derived) and not isinstance(table.recipe, Stack) else ()
    return bool(queries) and all(any(map(has_aggregate, query.select)) and not query.group_by for query in queries)


def is_grouped(query: Query) -> bool:
    return bool(query.group_by or query.having) or any(map(has_aggregate, (*query.select, *query.order_by)))


def varies(node: Node) -> bool:
    """Whether the value can differ from one row or group to the next."""
    return any(isinstance(part, Field | Aggregate | Window | Exists) for part in walk(node))
