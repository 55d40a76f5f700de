"""Constants, as the kind of thing that they are compared with."""

from datetime import datetime
from decimal import Decimal

from sqlglot import exp

from core.ir import query as q
from core.ir.schema import Column, Kind
from core.semantics.finder import MistakeError
from core.semantics.formulas.syntax import unsupported
from core.sql.kinds import kind_of

_TRUTHS = dict.fromkeys(("1", "true", "t", "y", "yes"), True) | dict.fromkeys(("0", "false", "f", "n", "no"), False)
_WANTED = {Kind.TIME: "a date such as '2024-01-31'", Kind.BOOLEAN: "true or false"}


def constant(node: exp.Expr) -> q.Scalar:
    if isinstance(node, exp.Cast) and node.this.is_string:  # DATE '2024-01-01'
        node = node.this
    if isinstance(node, exp.Boolean):
        return bool(node.this)
    if node.is_string:
        return node.name
    if node.is_number:
        return int(node.to_py()) if node.is_int else Decimal(node.to_py())
    if isinstance(node, exp.Null):
        raise MistakeError("nothing equals NULL. Write IS NULL or IS NOT NULL.")
    raise unsupported(node)


def fitted(value: q.Scalar, other: q.Expression) -> q.Scalar:
    if isinstance(other, q.Field):
        return fitted_to_column(value, other.column)
    return as_time(value) if kind_of(other) is Kind.TIME else value


def fitted_to_column(value: q.Scalar, column: Column) -> q.Scalar:
    try:
        if column.kind is Kind.TIME:
            return _time(value)
        if column.kind is Kind.BOOLEAN:
            return _TRUTHS[str(value).lower()]
        if column.kind is Kind.NUMBER:
            return int(value) if isinstance(value, int) else Decimal(str(value))
    except (ValueError, KeyError, ArithmeticError):
        raise MistakeError(f"compare {column.id} with {_WANTED.get(column.kind, 'a number')}, not {value!r}.") from None
    if column.kind is Kind.OTHER:
        raise MistakeError(f"{column.id} holds {column.declared_type}, which sqlizer cannot compare.")
    if isinstance(value, bool):
        return next((each for each in column.values if _TRUTHS.get(str(each).lower()) is value), str(value).lower())
    return str(value)


def as_time(value: q.Scalar) -> datetime:
    try:
        return _time(value)
    except ValueError:
        raise MistakeError(f"expected {_WANTED[Kind.TIME]}, not {value!r}.") from None


def is_flag(column: Column) -> bool:
    if column.kind is Kind.TEXT:
        is_known = bool(column.values) or column.null_share == 1
        return is_known and all(str(value).lower() in _TRUTHS for value in column.values)
    return column.kind in (Kind.BOOLEAN, Kind.NUMBER)


def _time(value: q.Scalar) -> datetime:
    return datetime.fromisoformat(str(value).strip()).replace(tzinfo=None)
