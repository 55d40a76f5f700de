"""Conditions on one row or group, each written plain or negated."""

from __future__ import annotations

from datetime import datetime
from decimal import Decimal, InvalidOperation

from core.ir.query import Compare, Constant, During, Expression, Field, InQuery, Matches, Missing, OneOf, Scalar
from core.ir.schema import Column, Kind
from core.ir.storage import Encoding
from core.sql.kinds import is_textual, kind_of, kind_of_result
from core.sql.periods import during
from core.sql.tree import Sql, all_of, any_of, compare, is_in, is_null, number, truth
from core.sql.values import Values

Comparison = Compare | OneOf | Matches | Missing | During | InQuery

OPPOSITE = {"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
MIRRORED = {"=": "=", "<>": "<>", "<": ">", ">": "<", "<=": ">=", ">=": "<="}


def comparison(values: Values, condition: Comparison, negated: bool) -> Sql:
    match condition:
        case Compare():
            operator = OPPOSITE[condition.operator] if negated else condition.operator
            return _compare(values, operator, condition.left, condition.right)
        case OneOf():
            return _one_of(values, condition, negated)
        case Matches():
            return values.dialect.matches(_as_text(values, condition.field), condition.mode, condition.text, negated)
        case Missing():
            return _missing(values, condition.field, negated)
        case During():
            return during(values, condition, negated)
        case InQuery():
            return _in_query(values, condition, negated)


def _missing(values: Values, field: Field, negated: bool) -> Sql:
    value = values.stored(field)
    tests = [is_null(value, negated)]
    if field.column.placeholders:
        tests.append(is_in(value, [values.literal(each) for each in field.column.placeholders], negated))
    return all_of(tests) if negated else any_of(tests)


def _compare(values: Values, operator: str, left: Expression, right: Expression) -> Sql:
    if isinstance(left, Constant) and not isinstance(right, Constant):
        operator, left, right = MIRRORED[operator], right, left
    if not isinstance(right, Constant):
        if operator in ("=", "<>") and _stored_alike(left, right):
            return compare(operator, values.stored(left), values.stored(right))
        if {kind_of(left), kind_of(right)} == {Kind.NUMBER, Kind.TEXT} and isinstance(left, Field):
            return compare(operator, values.numeric(left), values.numeric(right))
        return compare(operator, values.comparable(left), values.comparable(right))
    if isinstance(right.value, datetime):
        return _compare_time(values, operator, left, right.value)
    if operator in ("=", "<>"):
        return _one_of(values, OneOf(left, (right.value,)), operator == "<>")
    if isinstance(right.value, str):
        as_number = _number_in(right.value) if kind_of(left) is Kind.NUMBER else None
        if as_number is None:
            return compare(operator, _as_text(values, left), values.literal(right.value))
        return compare(operator, values.numeric(left), number(as_number))
    if kind_of(left) is Kind.TIME:
        return compare(operator, values.dialect.time_part("year", values.time(left)), number(right.value))
    return compare(operator, values.numeric(left), number(right.value))


def _compare_time(values: Values, operator: str, left: Expression, moment: datetime) -> Sql:
    if kind_of(left) is Kind.NUMBER:
        return compare(operator, values.numeric(left), moment.year)
    if isinstance(left, Field) and _meets_stand_ins(left.column, moment):
        values = values.undecoded(left)
    if isinstance(left, Field) and operator in (">=", "<"):
        return during(values, During(left, moment, None) if operator == ">=" else During(left, None, moment), False)
    is_bare = isinstance(left, Field) and not left.column.time_format and not left.column.stored_as_text
    literal = values.dialect.instant_literal(moment, left.column if isinstance(left, Field) and is_bare else None)
    return compare(operator, values.dialect.instant(values.time(left)), literal)


def _meets_stand_ins(column: Column, moment: datetime) -> bool:
    """Whoever writes `ends > today` or `ends = '9999-12-31'` counts on what is stored."""
    is_early = not isinstance(column.minimum, datetime) or moment.replace(tzinfo=None) < column.minimum
    return bool(column.late_stand_ins or (column.early_stand_ins and is_early))


def _one_of(values: Values, condition: OneOf, negated: bool) -> Sql:
    subject, options, kind = condition.expression, condition.values, kind_of(condition.expression)
    if not options:
        return truth(negated)
    if any(isinstance(option, datetime) for option in options):
        each = [_compare(values, "<>" if negated else "=", subject, Constant(option)) for option in options]
        return all_of(each) if negated else any_of(each)
    column = subject.column if isinstance(subject, Field) else None
    if column and column.encoding is Encoding.PADDED:
        options = tuple(dict.fromkeys(each.strip(" ") if isinstance(each, str) else each for each in options))
    any_case = condition.any_case or (column is not None and column.any_case)
    if any_case and kind is not Kind.NUMBER and all(isinstance(option, str) for option in options):
        return values.dialect.equals_any_case(_as_text(values, subject), list(map(str, options)), negated)
    is_text = isinstance(subject, Field) and is_textual(subject.column)
    if kind is Kind.NUMBER and not (is_text and all(isinstance(option, str) for option in options)):
        numbers = [_number_in(option) for option in options]
        if None in numbers:
            value, literals = _as_text(values, subject), [values.literal(str(option)) for option in options]
        else:
            value, literals = values.numeric(subject), [number(each) for each in numbers if each is not None]
    elif isinstance(subject, Field):
        value = values.stored(subject)
        if kind is Kind.TEXT and not set(options) <= set(subject.column.values):
            value = _as_text(values, subject)  # an enum or a UUID refuses text that it cannot hold
        literals = [literal for option in options for literal in values.literals_for(subject.column, option)]
    else:
        value, literals = values.stored(subject), [values.literal(option) for option in options]
    if len(literals) == 1:
        return compare("<>" if negated else "=", value, literals[0])
    return is_in(value, literals, negated)


def _in_query(values: Values, condition: InQuery, negated: bool) -> Sql:
    query, subject = condition.query, condition.expression
    if query.select and not query.overall and _stored_alike(subject, query.select[0]):
        return is_in(values.stored(subject), values.context.nested(query, "stored", negated), negated)
    meets_numbers = kind_of_result(query) is Kind.NUMBER
    value = values.numeric(subject) if meets_numbers and isinstance(subject, Field) else values.comparable(subject)
    return is_in(value, values.context.nested(query, "comparable", negated), negated)


def _stored_alike(left: Expression, right: Expression) -> bool:
    return (
        isinstance(left, Field)
        and isinstance(right, Field)
        and is_textual(left.column) == is_textual(right.column)
        and left.column.time_format == right.column.time_format
    )


def _as_text(values: Values, expression: Expression) -> Sql:
    value = values.stored(expression)
    if isinstance(expression, Field) and is_textual(expression.column):
        return values.dialect.plain_text(value, expression.column)
    return value if kind_of(expression) is Kind.TEXT else values.dialect.as_text(value)


def _number_in(value: Scalar) -> float | Decimal | None:
    if not isinstance(value, str | datetime):
        return value
    try:
        parsed = Decimal(str(value))
    except InvalidOperation:
        return None
    return parsed if parsed.is_finite() else None
