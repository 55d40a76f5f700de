"""Conditions, with negation pushed down: under `Not`, the tree counts a row that is absent, and SQL does not."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import datetime, time
from decimal import Decimal
from typing import TYPE_CHECKING, Literal

from sqlglot import exp

from core.ir import query as q
from core.ir.clock import MIRRORED, against_day
from core.ir.schema import Kind
from core.ir.walk import conjunction, conjuncts, paths
from core.sql.kinds import is_textual, kind_of
from core.sql.lift.errors import NotLiftableError, unknown
from core.sql.lift.times import CALENDAR_UNITS, after, bare, holds_days, moment_of, start_of

if TYPE_CHECKING:
    from core.sql.lift.values import Reader

_OPERATORS: dict[str, q.Operator] = {"eq": "=", "neq": "<>", "lt": "<", "lte": "<=", "gt": ">", "gte": ">="}
_OPPOSITE: dict[q.Operator, q.Operator] = {"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_LAST_SECOND = time(23, 59, 59)
_ONE, _ZERO = q.Constant(1), q.Constant(0)


def condition(reader: Reader, node: exp.Expr, negated: bool = False) -> q.Predicate:
    node = node.unnest()
    negated ^= bool(node.args.get("negate"))
    match node:
        case exp.Not():
            return condition(reader, node.this, not negated)
        case exp.And() | exp.Or():
            parts = [condition(reader, part, negated) for part in node.flatten()]
            return all_of(parts) if isinstance(node, exp.And) != negated else q.Or(tuple(parts))
        case exp.Is(expression=exp.Null()):
            return _is_null(reader.value(node.this), negated)
        case exp.Is() | exp.NullSafeEQ() | exp.NullSafeNEQ():
            return _same(reader, node, negated != isinstance(node, exp.NullSafeNEQ))
        case exp.Between():
            ends = exp.GTE(this=node.this.copy(), expression=node.args["low"].copy())
            return condition(reader, ends.and_(node.this <= node.args["high"]), negated)
        case exp.In():
            return _among(reader, node, negated)
        case exp.Like() | exp.ILike() | exp.Escape():
            return _like(reader, node, negated)
        case exp.Exists():
            found = reader.exists(node.this)
            return q.Not(found) if negated else found
        case exp.Column() | exp.Coalesce() | exp.Boolean():
            return _compared("<>" if negated else "=", reader.value(node), q.Constant(True))
    if node.key not in _OPERATORS:
        raise unknown(node)
    return _comparison(reader, node, _OPPOSITE[_OPERATORS[node.key]] if negated else _OPERATORS[node.key])


def all_of(parts: list[q.Predicate]) -> q.Predicate:
    """The two ends of a period become one condition."""
    merged: list[q.Predicate] = []
    for part in conjuncts(q.And(tuple(parts))):
        place = next((at for at, other in enumerate(merged) if _are_ends(other, part)), None)
        if place is not None and isinstance(part, q.During) and isinstance(other := merged[place], q.During):
            merged[place] = q.During(part.time, part.start or other.start, part.end or other.end)
        elif part not in merged:
            merged.append(part)
    return conjunction(merged) or q.And(())


def _are_ends(one: q.Predicate, other: q.Predicate) -> bool:
    if not (isinstance(one, q.During) and isinstance(other, q.During) and one.time == other.time):
        return False
    return not (one.start and other.start) and not (one.end and other.end)


def _comparison(reader: Reader, node: exp.Expr, operator: q.Operator) -> q.Predicate:
    first, second = node.this.unnest(), node.expression.unnest()
    if isinstance(first, exp.Lower | exp.Upper) and operator in ("=", "<>"):
        return _one_of(reader, first, [second], operator == "<>")
    left, right = reader.value(first), reader.value(second)
    if isinstance(left, q.Constant):
        operator, left, right, second = MIRRORED[operator], right, left, first
    is_whole_day = not re.search(r"\d:\d\d", second.sql()) and not second.is_number
    return _compared(operator, left, right, is_whole_day)


def _compared(operator: q.Operator, left: q.Expression, right: q.Expression, is_day: bool = False) -> q.Predicate:
    if not isinstance(right, q.Constant):
        return q.Compare(operator, _plain(left), _plain(right))
    if isinstance(left, q.Bucket) and left.unit in CALENDAR_UNITS and (field := bare(left.time)):
        return _in_periods(operator, left, field, right.value)
    if kind_of(left) is not Kind.TIME:
        return q.Compare(operator, _plain(left), q.Constant(fitted(right.value, left)))
    field = bare(left)
    if field and right.value == "" and operator in ("=", "<>"):
        return _is_null(field, operator == "<>")
    moment = moment_of(right.value, field.column if field else None)
    if not field:
        return q.Compare(operator, left, q.Constant(moment))
    if operator == "<=" and moment.time().replace(microsecond=0) == _LAST_SECOND:
        return against_day(operator, field, datetime.combine(moment, time()))
    if moment.time() == time() and (is_day or holds_days(field)):
        return _present(against_day(operator, field, moment), field)
    if operator in (">=", "<"):
        return q.During(field, moment, None) if operator == ">=" else q.During(field, None, moment)
    return q.Compare(operator, field, q.Constant(moment))


def _in_periods(operator: q.Operator, period: q.Bucket, field: q.Field, value: q.Scalar) -> q.Predicate:
    is_year = period.unit == "year" and re.fullmatch(r"\d{4}", str(value))
    start = datetime(int(str(value)), 1, 1) if is_year else moment_of(value)
    if start_of(period.unit, q.Constant(start)) != q.Constant(start):
        if period.unit == "year":
            raise NotLiftableError("a year is compared with a day")
        return q.Compare(operator, period, q.Constant(start))
    end = after(period.unit, start)
    bounds = {"<": (None, start), "<=": (None, end), ">": (end, None), ">=": (start, None)}
    during = q.During(field, *bounds.get(operator, (start, end)))
    return _present(q.Not(during), field) if operator == "<>" else during


def _present(predicate: q.Predicate, subject: q.Expression) -> q.Predicate:
    """A denial that, as in SQL, fails where a left join finds no row."""
    ends = [path for path in dict.fromkeys(paths(subject)) if path] if isinstance(predicate, q.Not) else []
    return q.And((predicate, *map(q.Exists, ends))) if ends else predicate


def _is_null(value: q.Expression, negated: bool) -> q.Predicate:
    if field := bare(value.time if isinstance(value, q.Bucket) else value):
        return q.Not(q.Missing(field)) if negated else q.Missing(field)
    is_there = q.Compare("=", value, value)
    return is_there if negated else _fails(is_there)


def _fails(predicate: q.Predicate) -> q.Predicate:
    """False or unknown."""
    return q.Compare("=", q.Case((q.When(predicate, _ONE),), _ZERO), _ZERO)


def _same(reader: Reader, node: exp.Expr, negated: bool) -> q.Predicate:
    left, right = reader.value(node.this), reader.value(node.expression)
    if not isinstance(right, q.Constant):
        raise unknown(node)
    return q.Or((_is_null(left, False), _compared("<>", left, right))) if negated else _compared("=", left, right)


def _among(reader: Reader, node: exp.In, negated: bool) -> q.Predicate:
    if not node.args.get("query"):
        return _one_of(reader, node.this.unnest(), node.expressions, negated)
    subject = _plain(reader.value(node.this))
    found = q.InQuery(subject, reader.independent(node.args["query"]))
    return _present(q.Not(found), subject) if negated else found


def _one_of(reader: Reader, node: exp.Expr, options: list[exp.Expr], negated: bool) -> q.Predicate:
    any_case = isinstance(node, exp.Lower | exp.Upper)
    subject = reader.value(node.this if any_case else node)
    values = [reader.value(each.this if isinstance(each, exp.Lower | exp.Upper) else each) for each in options]
    constants = [each.value for each in values if isinstance(each, q.Constant)]
    if not values or (any_case and len(constants) < len(values)):
        raise unknown(node)
    is_time = kind_of(subject) is Kind.TIME or (isinstance(subject, q.Bucket) and subject.unit == "year")
    if is_time or len(constants) < len(values):
        tests = [_compared("<>" if negated else "=", subject, each, is_day=True) for each in values]
        return all_of(tests) if negated or len(tests) == 1 else q.Or(tuple(tests))
    found = q.OneOf(_plain(subject), tuple(fitted(each, subject) for each in constants), any_case)
    return _present(q.Not(found), subject) if negated else found


def _like(reader: Reader, node: exp.Expr, negated: bool) -> q.Predicate:
    escape = ""
    if isinstance(node, exp.Escape):
        node, escape = node.this, node.expression.name
        negated ^= bool(node.args.get("negate"))
    subject, written = (
        side.this if isinstance(side, exp.Lower | exp.Upper) else side for side in (node.this, node.expression)
    )
    field = bare(reader.value(subject))
    if not field or not written.is_string or not isinstance(node, exp.Like | exp.ILike):
        raise unknown(node)
    pieces = re.findall(f"{re.escape(escape)}.|." if escape else ".", written.name, re.DOTALL)
    is_open_before, is_open_after = pieces[:1] == ["%"], pieces[-1:] == ["%"]
    pieces = pieces[is_open_before : len(pieces) - is_open_after]
    if not pieces or "%" in pieces:
        raise unknown(node)
    text = "".join(piece[-1] for piece in pieces)
    if field.column.kind is Kind.TIME:
        return _in_written_period(field, text, negated, is_open_after and not is_open_before)
    mode: Literal["contains", "starts", "ends"] = (
        "starts" if not is_open_before else "contains" if is_open_after else "ends"
    )
    found = q.Matches(field, mode, text) if is_open_before or is_open_after else q.OneOf(field, (text,), True)
    return _present(q.Not(found), field) if negated else found


def _in_written_period(field: q.Field, text: str, negated: bool, is_prefix: bool) -> q.Predicate:
    text = text.rstrip("-")
    if not is_prefix or field.column.time_format or not re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
        raise NotLiftableError("a time is matched as text")
    units: tuple[q.CalendarUnit, ...] = ("year", "month", "day")
    unit = units[text.count("-")]
    return _in_periods("<>" if negated else "=", q.Bucket(unit, field), field, text)


def _plain(value: q.Expression) -> q.Expression:
    """A condition joins nothing, so its fields need no mark."""
    if isinstance(value, q.Bucket):
        return replace(value, time=bare(value.time) or value.time)
    return bare(value) or value


def fitted(value: q.Scalar, other: q.Expression) -> q.Scalar:
    """A constant as the kind of thing that it is compared with, and in the letter case in which it is stored."""
    kind, field = kind_of(other), bare(other)
    if kind is Kind.BOOLEAN and not isinstance(value, str) and value in (0, 1):
        return bool(value)
    if kind is Kind.NUMBER and isinstance(value, bool):
        return int(value)
    if kind is Kind.NUMBER and isinstance(value, str) and not (field and is_textual(field.column)):
        if re.fullmatch(r"-?\d{1,18}(\.\d+)?", value):
            return Decimal(value) if "." in value else int(value)
        raise NotLiftableError("a number is compared with text")
    if field and isinstance(value, str) and value not in field.column.values:
        folded = value.casefold()
        return next((each for each in field.column.values if str(each).casefold() == folded), value)
    return value
