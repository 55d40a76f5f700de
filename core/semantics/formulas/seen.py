"""What a condition does with the values that were seen, without asking the warehouse."""

from core.ir import query as q
from core.ir.schema import Column, Kind
from core.ir.walk import walk


def outcomes_seen(predicate: q.Predicate) -> set[bool] | None:
    """Whether it holds, for each stored value. None unless it is about one column, whose values are all known."""
    fields = {node for node in walk(predicate) if isinstance(node, q.Field)}
    if len(fields) != 1 or (field := fields.pop()).path:
        return None
    column = field.column
    if not column.all_values_known or column.kind is Kind.TIME:
        return None
    values = [*column.values, *([None] if column.null_share else [])]
    try:
        return {_holds(predicate, column, value) is True for value in values}
    except _UnknowableError:
        return None


class _UnknowableError(Exception):
    pass


def _holds(predicate: q.Predicate, column: Column, value: q.Scalar | None) -> bool | None:
    """In SQL's logic, where None is unknown."""
    match predicate:
        case q.And() | q.Or():
            decides = isinstance(predicate, q.Or)
            found = {_holds(part, column, value) for part in predicate.parts}
            return decides if decides in found else None if None in found else not decides
        case q.Not():
            inner = _holds(predicate.part, column, value)
            return None if inner is None else not inner
        case q.Missing():
            return value is None
        case q.Compare("=" | "<>", q.Field(), q.Constant(wanted)):
            return None if value is None else _is_among(value, (wanted,), column) == (predicate.operator == "=")
        case q.OneOf(q.Field(), options, any_case=False):
            return None if value is None else _is_among(value, options, column)
    raise _UnknowableError


def _is_among(value: q.Scalar, options: tuple[q.Scalar, ...], column: Column) -> bool:
    return (str(value).lower() in ("1", "true", "t", "y", "yes") if column.kind is Kind.BOOLEAN else value) in options
