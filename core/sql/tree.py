"""Small builders of sqlglot nodes. Unlike sqlglot's own, they never parse or copy."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from functools import reduce

from sqlglot import exp

from core.sql.errors import UnsupportedQueryError

Sql = exp.Expr

_COMPARISONS = {"=": exp.EQ, "<>": exp.NEQ, "<": exp.LT, "<=": exp.LTE, ">": exp.GT, ">=": exp.GTE}
_ARITHMETIC = {"+": exp.Add, "-": exp.Sub, "*": exp.Mul, "%": exp.Mod}


def text(value: str) -> Sql:
    return exp.Literal(this=value, is_string=True)


def number(value: float | Decimal) -> Sql:
    if isinstance(value, int):
        return exp.Literal(this=str(int(value)), is_string=False)
    exact = Decimal(str(value))
    if not exact.is_finite():
        raise UnsupportedQueryError(f"{value} is not a number that SQL can hold")
    return exp.Literal(this=f"{exact:f}" if abs(exact.adjusted()) < 19 else f"{exact:e}", is_string=False)


def keyword(word: str) -> Sql:
    return exp.Var(this=word)


def _node(value: Sql | str | float) -> Sql:
    if isinstance(value, str):
        return text(value)
    return number(value) if isinstance(value, int | float) else value


def call(function: str, *arguments: Sql | str | float) -> Sql:
    """A call that sqlglot writes as it stands; Python strings and numbers become literals."""
    return exp.Anonymous(this=function, expressions=[_node(argument) for argument in arguments])


def cast(value: Sql, type_name: str, function: str = "CAST") -> Sql:
    return call(function, exp.Tag(this=value, prefix="", postfix=f" AS {type_name}"))


def extract(part: str, value: Sql) -> Sql:
    return call("EXTRACT", exp.Tag(this=value, prefix=f"{part} FROM ", postfix=""))


def distinct(value: Sql) -> Sql:
    return exp.Distinct(expressions=[value])


def operand(value: Sql) -> Sql:
    """`value`, in brackets if an operator beside it could split it."""
    return exp.Paren(this=value) if isinstance(value, exp.Binary) else value


def arithmetic(operator: str, left: Sql | float, right: Sql | float) -> Sql:
    first = _node(left)
    binds_first = isinstance(first, exp.Mul) or (operator in "+-" and isinstance(first, exp.Add | exp.Sub | exp.Div))
    second = _node(right)
    binds_second = operator in "+-" and isinstance(second, exp.Mul)
    return _ARITHMETIC[operator](
        this=first if binds_first else operand(first), expression=second if binds_second else operand(second)
    )


def compare(operator: str, left: Sql, right: Sql | str | float) -> Sql:
    return _COMPARISONS[operator](this=left, expression=_node(right))


def is_null(value: Sql, negated: bool = False) -> Sql:
    return exp.Is(this=operand(value), expression=keyword("NOT NULL") if negated else exp.Null())


def before_operator(value: Sql, negated: bool) -> Sql:
    """The left side of IN or LIKE. sqlglot would write `NOT x IN`; people write `x NOT IN`."""
    return exp.Tag(this=operand(value), prefix="", postfix=" NOT") if negated else operand(value)


def is_in(value: Sql, among: Sql | list[Sql], negated: bool = False) -> Sql:
    if isinstance(among, list):
        return exp.In(this=before_operator(value, negated), expressions=among)
    return exp.In(this=before_operator(value, negated), query=exp.Subquery(this=among))


def truth(value: bool) -> Sql:
    return compare("=", number(1), int(value))


def all_of(parts: Sequence[Sql]) -> Sql:
    if len(parts) < 2:
        return parts[0] if parts else truth(True)
    bracketed: list[Sql] = [exp.Paren(this=part) if isinstance(part, exp.Or) else part for part in parts]
    return reduce(lambda left, right: exp.And(this=left, expression=right), bracketed)


def any_of(parts: Sequence[Sql]) -> Sql:
    if len(parts) < 2:
        return parts[0] if parts else truth(False)
    bracketed: list[Sql] = [exp.Paren(this=part) if isinstance(part, exp.And) else part for part in parts]
    return reduce(lambda left, right: exp.Or(this=left, expression=right), bracketed)


def case(condition: Sql, then: Sql | float, otherwise: Sql | float | None = None) -> Sql:
    default = None if otherwise is None else _node(otherwise)
    return exp.Case(ifs=[exp.If(this=condition, true=_node(then))], default=default)


def over(function: Sql, partition: Sequence[Sql] = (), order: Sequence[Sql] = ()) -> Sql:
    ordering = exp.Order(expressions=list(order)) if order else None
    return exp.Window(this=function, partition_by=list(partition), order=ordering, over="OVER")


def add_where(select: exp.Select, conditions: Sequence[Sql]) -> None:
    if conditions:
        where = select.args.get("where")
        select.set("where", exp.Where(this=all_of([where.this, *conditions] if where else conditions)))


def group_by(select: exp.Select, keys: Sequence[Sql]) -> None:
    if keys:
        select.set("group", exp.Group(expressions=list(keys)))
