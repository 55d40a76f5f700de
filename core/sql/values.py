"""Expressions as SQL."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime

from sqlglot import exp

from core.ir.query import (
    SECONDS,
    Absolute,
    Arithmetic,
    Bin,
    Blank,
    Bucket,
    Case,
    Coalesce,
    Constant,
    DateParts,
    Elapsed,
    Expression,
    Field,
    PeriodsApart,
    Rounded,
    Scalar,
    Shifted,
    Subquery,
    Window,
)
from core.ir.schema import Column, Kind
from core.ir.storage import EPOCH_TICKS
from core.sql.context import Context
from core.sql.errors import UnsupportedQueryError
from core.sql.kinds import is_textual, kind_of
from core.sql.local_time import bucket_of, stored_time, wall_clock
from core.sql.scope import Scope
from core.sql.tree import Sql, arithmetic, call, case, compare, is_null, number
from core.sql.windows import window

_EXACT_DIGITS = 9
_IN_DAYS_OR_MONTHS = {
    "day": ("day", 1),
    "week": ("day", 7),
    "month": ("month", 1),
    "quarter": ("month", 3),
    "year": ("month", 12),
}
_PARTS = ("year", "month_of_year")
_TRUE_WORDS = frozenset({"1", "t", "true", "y", "yes", "on"})
_FALSE_WORDS = frozenset({"0", "f", "false", "n", "no", "off"})


class Values:
    """Writes expressions over the rows of a scope, or over groups whose keys and aggregates are `known`."""

    def __init__(self, context: Context, scope: Scope | None, known: Mapping[Expression, Sql] | None = None) -> None:
        self.context = context
        self.dialect = context.dialect
        self.scope = scope
        self._known = known

    def stored(self, expression: Expression) -> Sql:
        """The value as it is shown, grouped and joined."""
        if self._known is not None and expression in self._known:
            return self._known[expression]
        match expression:
            case Field() if self.scope is not None:
                return self.scope.field(expression)
            case Constant():
                return self.literal(expression.value)
            case Bucket():
                return self._bucket(expression)
            case Elapsed():
                elapsed = self._elapsed(expression)
                return self.dialect.floor(elapsed) if expression.whole else elapsed
            case Arithmetic():
                left, right = self.numeric(expression.left), self.numeric(expression.right)
                if expression.operator == "/":
                    return self.dialect.divide(left, right)
                return arithmetic(expression.operator, left, right)
            case Coalesce():
                choices = [self._alike(value, expression) for value in expression.values]
                return call("COALESCE", *choices) if len(choices) > 1 else choices[0]
            case Case():
                return self._case(expression)
            case Rounded():
                return self.dialect.round(self.numeric(expression.value), expression.digits)
            case Absolute():
                return call("ABS", self.numeric(expression.value))
            case Bin():
                return self._bin(expression)
            case Blank():
                return self.dialect.null_like(expression.kind)
            case Shifted():
                return self._shifted(expression)
            case PeriodsApart():
                return self._periods_apart(expression)
            case Window():
                return window(self, expression)
            case Subquery():
                return exp.Subquery(this=self.context.nested(expression.query, "value"))
        raise UnsupportedQueryError("an aggregate cannot stand in a condition on rows or inside another aggregate")

    def undecoded(self, field: Field) -> Values:
        """These values, but with a time's stand-ins left as they are stored."""
        if self.scope is None or field.column.made_from or (self._known is not None and field in self._known):
            return self
        return Values(self.context, self.scope, {field: self.scope.stored(field.path, field.column)})

    def comparable(self, expression: Expression) -> Sql:
        """The value as it is sorted, compared and aggregated: numbers and times held as text are converted."""
        value = self.stored(expression)
        if not isinstance(expression, Field):
            return value
        column = expression.column
        if column.kind is Kind.NUMBER and column.stored_as_text:
            return self.dialect.parse_number(value, column)
        if column.kind is Kind.TIME and column.time_format:
            return self.time(expression)
        if column.kind is Kind.TIME and (column.stored_as_text or column.placeholders):
            return self.dialect.comparable_iso(value, column)
        return value

    def numeric(self, expression: Expression) -> Sql:
        """The value in arithmetic, where true is 1 and false is 0."""
        kind = kind_of(expression)
        if kind is Kind.NUMBER:
            return self.comparable(expression)
        if isinstance(expression, Constant) and kind is Kind.BOOLEAN:
            return number(int(bool(expression.value)))
        if isinstance(expression, Field) and kind is Kind.TEXT:
            return self.dialect.parse_number(self.stored(expression), expression.column)
        if isinstance(expression, Field) and kind is Kind.BOOLEAN:
            value = self.stored(expression)
            if not is_textual(expression.column) and not _is_native_boolean(expression.column):
                return value
            is_true = exp.In(this=value, expressions=self.literals_for(expression.column, True))
            return case(is_null(value, negated=True), case(is_true, 1, 0))
        raise UnsupportedQueryError(f"arithmetic needs numbers, not a value of the kind {kind.value}")

    def time(self, expression: Expression | DateParts) -> Sql:
        """The value as date functions take it."""
        if isinstance(expression, DateParts):
            return self._date(expression.year, expression.month, expression.day)
        if not isinstance(expression, Field):
            return self.stored(expression)
        column = expression.column
        if column.kind is Kind.NUMBER:
            return self._date(expression, None, None)
        value = self.stored(expression)
        if ticks := EPOCH_TICKS.get(column.time_format or ""):
            count = self.epoch(expression)
            return self.dialect.from_epoch(count if ticks == 1 else self.dialect.divide(count, number(ticks)))
        if column.time_format:
            return self.dialect.parse_time(
                value if is_textual(column) else self.dialect.as_text(value), column.time_format
            )
        return self.dialect.parse_iso(value) if is_textual(column) else value

    def epoch(self, field: Field) -> Sql:
        value = self.stored(field)
        return self.dialect.parse_number(value, field.column) if field.column.stored_as_text else value

    def literal(self, value: Scalar) -> Sql:
        match value:
            case str():
                return self.dialect.string(value)
            case bool():
                return exp.Boolean(this=value)
            case datetime():
                return self.dialect.moment(value, None)
        return number(value)

    def literals_for(self, column: Column, value: Scalar) -> list[Sql]:
        """The ways in which the column stores `value`, in the column's own type."""
        if column.kind is Kind.BOOLEAN:
            word = str(value).lower()
            if is_textual(column):
                if isinstance(value, str):
                    return [self.literal(value)]
                words = _TRUE_WORDS if value else _FALSE_WORDS
                spellings = [str(stored) for stored in column.values if str(stored).strip().lower() in words]
                return [self.literal(spelling) for spelling in spellings or [str(bool(value)).lower()]]
            if word in _TRUE_WORDS or word in _FALSE_WORDS:
                is_true = word in _TRUE_WORDS
                return [self.literal(is_true if _is_native_boolean(column) else int(is_true))]
        if column.kind is Kind.TEXT and not isinstance(value, str | datetime):
            whole = isinstance(value, float) and value.is_integer()
            return [self.literal(str(int(value) if whole else value).lower())]
        return [self.literal(int(value) if isinstance(value, bool) else value)]

    def _case(self, choice: Case) -> Sql:
        ifs = [
            exp.If(this=self.context.condition(self, when.condition), true=self._alike(when.value, choice))
            for when in choice.whens
        ]
        return exp.Case(ifs=ifs, default=choice.otherwise and self._alike(choice.otherwise, choice))

    def _alike(self, value: Expression, among: Coalesce | Case) -> Sql:
        """One of several values, which may be stored in different ways, in the form that they share."""
        kind = kind_of(among)
        if kind is Kind.NUMBER:
            return self.numeric(value)
        if kind is not Kind.TEXT:
            return self.comparable(value)
        written = self.stored(value)
        if not isinstance(value, Field) or not is_textual(value.column):
            return written if kind_of(value) is Kind.TEXT else self.dialect.as_text(written)
        written = self.dialect.plain_text(written, value.column)
        for placeholder in value.column.placeholders if isinstance(among, Coalesce) else ():
            written = call("NULLIF", written, self.literal(placeholder))
        return written

    def _bin(self, band: Bin) -> Sql:
        if not band.width > 0:
            raise UnsupportedQueryError(f"a range cannot be {band.width} wide")
        widths = self.dialect.divide(self.numeric(band.value), number(band.width))
        if isinstance(band.width, int):
            return arithmetic("*", self.dialect.signed_floor(widths), band.width)
        # In floating point, 0.3 / 0.1 is a little under 3.
        start = arithmetic("*", self.dialect.signed_floor(self.dialect.round(widths, _EXACT_DIGITS)), band.width)
        return self.dialect.round(start, _EXACT_DIGITS)

    def _shifted(self, shifted: Shifted) -> Sql:
        count = self.numeric(shifted.count)
        if kind_of(shifted.period) is Kind.NUMBER:
            return arithmetic("+", self.numeric(shifted.period), count)
        unit, times = _IN_DAYS_OR_MONTHS[shifted.unit]
        moved = self.dialect.later(
            unit, self.time(shifted.period), arithmetic("*", times, count) if times > 1 else count
        )
        return self.dialect.truncate("day", moved)

    def _periods_apart(self, apart: PeriodsApart) -> Sql:
        if apart.start.unit != apart.end.unit or apart.end.unit not in _IN_DAYS_OR_MONTHS:
            raise UnsupportedQueryError("periods are counted in one calendar unit")
        start, end, dialect = self.stored(apart.start), self.stored(apart.end), self.dialect
        if apart.end.unit == "year":
            return arithmetic("-", end, start)
        unit, times = _IN_DAYS_OR_MONTHS[apart.end.unit]
        if unit == "day":
            return dialect.as_integer(dialect.round(dialect.elapsed(apart.end.unit, start, end), 0))
        years, months = (arithmetic("-", *(dialect.time_part(part, side) for side in (end, start))) for part in _PARTS)
        between = arithmetic("+", arithmetic("*", 12, years), months)
        return dialect.as_integer(dialect.divide(between, number(times))) if times > 1 else between

    def _date(self, year: Field, month: Field | None, day: Field | None) -> Sql:
        date = self.dialect.make_date(*(self.numeric(part) if part else number(1) for part in (year, month, day)))
        return case(compare(">", self.numeric(year), 0), date)

    def _bucket(self, bucket: Bucket) -> Sql:
        time, unit = bucket.time, bucket.unit
        if isinstance(time, Field) and time.column.kind is Kind.NUMBER:
            time = DateParts(time)
        if isinstance(time, DateParts):
            if unit == "year" and bucket.year_start == 1:
                return self.numeric(time.year)
            finest = time.month if unit in ("year", "quarter", "month", "month_of_year") else time.day
            if finest is None or unit == "hour":
                raise UnsupportedQueryError(f"{time.year.column.table.id} does not record the {unit}")
            if unit == "month_of_year":
                return self.numeric(finest)
            if unit in ("day", "month"):
                return self._date(time.year, time.month, time.day if unit == "day" else None)
            if unit in ("quarter", "year"):
                time = DateParts(time.year, time.month)
        value = self.time(time)
        if bucket.zone and (column := stored_time(time)):
            value = wall_clock(self.dialect, value, column, bucket.zone)
        return bucket_of(self.dialect, value, bucket)

    def _elapsed(self, elapsed: Elapsed) -> Sql:
        if Kind.NUMBER not in (kind_of(elapsed.start), kind_of(elapsed.end)):
            return self.dialect.elapsed(elapsed.unit, self.time(elapsed.start), self.time(elapsed.end))
        years = arithmetic("-", self._year(elapsed.end), self._year(elapsed.start))
        return years if elapsed.unit == "year" else arithmetic("*", years, SECONDS["year"] / SECONDS[elapsed.unit])

    def _year(self, expression: Expression) -> Sql:
        if isinstance(expression, Constant) and isinstance(expression.value, datetime):
            return number(expression.value.year)
        if kind_of(expression) is Kind.NUMBER:
            return self.numeric(expression)
        return self.dialect.time_part("year", self.time(expression))


def _is_native_boolean(column: Column) -> bool:
    return "bool" in column.declared_type.lower() or any(isinstance(value, bool) for value in column.values)
