"""Dates, periods and differences, in the spellings of the usual engines."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, cast, get_args

import sqlglot
from dateutil.relativedelta import relativedelta
from sqlglot import exp

from core.ir import query as q
from core.ir.clock import bind_clock
from core.ir.schema import Column, Kind
from core.sql.kinds import kind_of
from core.sql.lift.errors import NotLiftableError, unknown
from core.sql.render import UnsupportedQueryError, render

CALENDAR_UNITS = get_args(q.CalendarUnit)
_FORMATS = {"%Y": "year", "%Y-%m": "month", "%Y-%m-01": "month", "%Y-%m-%d": "day", "%m": "month_of_year", "%H": "hour"}
_PARTS = {"year": "year", "month": "month_of_year", "hour": "hour", "isodow": "weekday", "dayofweekiso": "weekday"}
_ISO_PREFIXES = {"4": "year", "7": "month", "10": "day"}
_TRUNCATIONS = (exp.DateTrunc, exp.TimestampTrunc, exp.DatetimeTrunc)
_FORWARD = (exp.DateAdd, exp.DatetimeAdd, exp.TimestampAdd, exp.TsOrDsAdd)
_BACK = (exp.DateSub, exp.DatetimeSub, exp.TimestampSub)
_DIFFERENCES = (exp.DateDiff, exp.DatetimeDiff, exp.TimestampDiff)
_SPAN = re.compile(r"([-+]?\d{1,6}) *(second|minute|hour|day|week|month|quarter|year)s?")
_PER_SECOND = {"epoch_s": 1, "epoch_ms": 1000}


@dataclass(frozen=True)
class Times:
    read: Callable[[exp.Expr], q.Expression]
    now: datetime
    dialect: str

    def value(self, node: exp.Expr) -> q.Expression | None:
        """None if the node is not about times."""
        return self._as_rendered(node) or self._moment(node) or self._part(node) or self._span(node)

    def time(self, node: exp.Expr) -> q.Expression:
        node = node.unnest()
        if isinstance(node, exp.Div | exp.IntDiv) and node.expression.name in ("1000", "1000.0"):
            value = self.read(node.this)
            if _format(value) == "epoch_ms":
                return value
        if node.is_string:
            return q.Constant(self.now if node.name.lower() == "now" else moment_of(node.name))
        value = self.read(node)
        if kind_of(value) is not Kind.TIME:
            raise unknown(node)
        return value

    def _moment(self, node: exp.Expr) -> q.Expression | None:
        name = _called(node)
        if isinstance(node, exp.CurrentDate) or name == "today":
            return start_of("day", q.Constant(self.now))
        if isinstance(node, exp.CurrentTimestamp | exp.CurrentDatetime) or name == "now":
            return q.Constant(self.now)
        if name in ("date", "datetime", "todate", "todatetime") and node.expressions:
            time = self._modified(node.expressions)
            return time if name.endswith("time") else start_of("day", time)
        match node:
            case exp.Date() | exp.TsOrDsToDate() if _is_unary(node):
                return start_of("day", self.time(node.this))
            case exp.TsOrDsToTimestamp() | exp.Datetime() | exp.Timestamp() if _is_unary(node):
                return self.time(node.this)
            case exp.UnixToTime() if not node.args.get("format"):
                return self.time(node.this)
            case exp.AtTimeZone(this=exp.CurrentTimestamp()):
                return q.Constant(self.now)
            case exp.Cast() if node.to.is_type(*exp.DataType.TEMPORAL_TYPES) and not node.to.is_type("time"):
                time = self.time(node.this)
                return start_of("day", time) if node.to.is_type("date") else time
            case exp.Add() | exp.Sub() if isinstance(span := node.expression.unnest(), exp.Interval):
                return _moved(self.time(node.this), f"{span.name} {span.text('unit')}", isinstance(node, exp.Sub))
        if isinstance(node, _TRUNCATIONS):
            return start_of(node.text("unit").lower(), self.time(node.this))
        if isinstance(node, _FORWARD + _BACK):
            span = node.expression if isinstance(node.expression, exp.Interval) else node
            count = span.name if span is not node else node.expression.sql().strip("'")
            return _moved(self.time(node.this), f"{count} {span.text('unit') or 'day'}", isinstance(node, _BACK))
        return None

    def _part(self, node: exp.Expr) -> q.Expression | None:
        if found := self._formatted(node):
            pattern, time = found
            return start_of(_FORMATS.get(pattern, pattern), time) if pattern != "%s" else _epoch(time)
        if isinstance(node, exp.Extract) and node.name.lower() in _PARTS:
            return start_of(_PARTS[node.name.lower()], self.time(node.expression), as_number=True)
        if node.key in _PARTS:
            return start_of(_PARTS[node.key], self.time(node.this), as_number=True)
        if isinstance(node, exp.Substring) and node.text("start") == "1" and node.text("length") in _ISO_PREFIXES:
            time = self.time(node.this)
            return None if _format(time) else start_of(_ISO_PREFIXES[node.text("length")], time)
        return None

    def _formatted(self, node: exp.Expr) -> tuple[str, q.Expression] | None:
        """A strftime pattern, and the time that it is applied to."""
        if isinstance(node, exp.TimeToStr):
            return node.text("format"), self.time(node.this)
        if _called(node) == "strftime" and len(node.expressions) > 1:
            return node.expressions[0].name, self._modified(node.expressions[1:])
        if _called(node) in ("unixepoch", "unix_timestamp") and node.expressions:
            return "%s", self._modified(node.expressions)
        is_epoch = isinstance(node, exp.Extract) and node.name.lower() == "epoch"
        if isinstance(node, exp.TimeToUnix) or (is_epoch and not isinstance(node.expression.unnest(), exp.Sub)):
            return "%s", self.time(node.expression if is_epoch else node.this)
        return None

    def _span(self, node: exp.Expr) -> q.Expression | None:
        if isinstance(node, _DIFFERENCES):
            return self._difference(node)
        if isinstance(node, exp.Extract) and node.name.lower() == "epoch":
            span = node.expression.unnest()
            return q.Elapsed("second", self.time(span.expression), self.time(span.this))
        if not isinstance(node, exp.Sub):
            return None
        end, start = self._counted(node.this.unnest()), self._counted(node.expression.unnest())
        if not end or not start or end[0] != start[0]:
            return None
        if end[0] == "millisecond":
            return q.Arithmetic("*", q.Elapsed("second", start[1], end[1]), q.Constant(_PER_SECOND["epoch_ms"]))
        return q.Elapsed(cast(q.DurationUnit, end[0]), start[1], end[1])

    def _counted(self, node: exp.Expr) -> tuple[str, q.Expression] | None:
        """A time as a side of a subtraction: the unit that it is counted in, and the time."""
        if isinstance(node, exp.Cast) and node.to.is_type(*exp.DataType.NUMERIC_TYPES):
            node = node.this
        if _called(node) == "julianday" and node.expressions:
            return "day", self._modified(node.expressions)
        if (found := self._formatted(node)) and found[0] == "%s":
            return "second", found[1]
        if node.is_string or kind_of(value := self.read(node)) is not Kind.TIME:
            return None
        if _format(value) in _PER_SECOND:
            return "second" if _format(value) == "epoch_s" else "millisecond", value
        return ("day", value) if self.dialect != "sqlite" else None

    def _difference(self, node: exp.Expr) -> q.Expression:
        unit, start, end = node.text("unit").lower() or "day", self.time(node.expression), self.time(node.this)
        if unit not in get_args(q.DurationUnit):
            raise unknown(node)
        duration = cast(q.DurationUnit, unit)
        if not node.args.get("date_part_boundary") or unit not in CALENDAR_UNITS:
            return q.Elapsed(duration, start, end, whole=True)
        passed = q.Elapsed(duration, start_of(unit, start), start_of(unit, end))
        if unit == "year":
            return q.Arithmetic("-", start_of(unit, end, as_number=True), start_of(unit, start, as_number=True))
        return q.Rounded(passed) if unit == "month" else passed  # months differ in length

    def _modified(self, arguments: list[exp.Expr]) -> q.Expression:
        """SQLite's time and modifiers."""
        time = self.time(arguments[0])
        for modifier in (each.name.lower().strip() if each.is_string else each.key for each in arguments[1:]):
            if modifier.startswith("start of "):
                time = start_of(modifier.removeprefix("start of "), time)
            elif re.fullmatch("weekday [0-6]", modifier) and isinstance(time, q.Constant):
                time = _moved(time, f"{(int(modifier[-1]) - _at(time).isoweekday()) % 7} day")
            elif modifier != "unixepoch":
                time = _moved(time, modifier)
        return time

    def _as_rendered(self, node: exp.Expr) -> q.Expression | None:
        """Periods as sqlizer itself writes them, however the engine and the column's format make that look."""
        columns = set(node.find_all(exp.Column))
        if len(columns) != 1 or isinstance(node, exp.Column) or node.find(exp.Query, exp.AggFunc):
            return None
        time = self.read(columns.pop())
        if not isinstance(time, q.Field | q.Coalesce) or kind_of(time) is not Kind.TIME or not (field := bare(time)):
            return None
        unit = _spellings(field.column, self.dialect).get(_shape(node))
        return start_of(unit, time) if unit else None


def start_of(unit: str, time: q.Expression, as_number: bool = False) -> q.Expression:
    if isinstance(time, q.Constant) and unit in CALENDAR_UNITS:
        start = bind_clock(q.Now(cast(q.CalendarUnit, unit)), _at(time))
        return q.Constant(_at(time).year) if as_number else cast(q.Expression, start)
    if isinstance(time, q.Bucket) and time.unit in (unit, "day") and unit != "hour":
        time = cast(q.Expression, time.time)
    if unit == "day" and (field := bare(time)) and holds_days(field) and not field.column.time_format:
        return time
    if isinstance(time, q.Aggregate) and time.function in ("min", "max") and unit in ("day", "week", "month"):
        return replace(time, argument=start_of(unit, cast(q.Expression, time.argument)))
    if not isinstance(time, q.Field | q.Coalesce) or unit not in (*CALENDAR_UNITS, *get_args(q.CycleUnit)):
        raise NotLiftableError(f"the query tree cannot cut this time to {unit!r}")
    return q.Bucket(cast(q.CalendarUnit, unit), time)


def holds_days(field: q.Field) -> bool:
    """A sample may have missed the times of day that the type allows."""
    return not field.column.has_time_of_day and "time" not in field.column.declared_type.lower()


def bare(value: object) -> q.Field | None:
    """The field, also if it is marked as one that may be absent."""
    if isinstance(value, q.Coalesce) and len(value.values) == 1:
        value = value.values[0]
    return value if isinstance(value, q.Field) else None


def moment_of(value: q.Scalar, column: Column | None = None) -> datetime:
    """A constant that is compared with a time: in ISO form, or as the column stores it."""
    if isinstance(value, datetime):
        return value
    pattern, text = (column.time_format if column else None) or "", str(value).strip()
    try:
        if pattern in _PER_SECOND and not re.match(r"\d{4}-", text):
            return datetime.fromtimestamp(float(text) / _PER_SECOND[pattern], UTC).replace(tzinfo=None)
        if re.match(r"\d{4}-\d\d($|-)", text):
            return datetime.fromisoformat(text if text.count("-") > 1 else f"{text}-01").replace(tzinfo=None)
        return datetime.strptime(text, pattern)
    except (ValueError, OverflowError, OSError):
        raise NotLiftableError(f"{text[:40]!r} is not a date") from None


def after(unit: str, start: datetime, count: int = 1) -> datetime:
    length: dict[str, Any] = {"months": 3 * count} if unit == "quarter" else {f"{unit}s": count}
    return start + relativedelta(**length)


def _moved(time: q.Expression, span: str, back: bool = False) -> q.Expression:
    match = _SPAN.fullmatch(span.strip().lower())
    if not match:
        raise NotLiftableError(f"the query tree cannot move a time by {span[:40]!r}")
    count, unit = -int(match[1]) if back else int(match[1]), match[2]
    if isinstance(time, q.Constant):
        return q.Constant(after(unit, _at(time), count))
    if isinstance(time, q.Bucket) and time.unit == unit != "year":
        return q.Shifted(time, cast(q.CalendarUnit, unit), q.Constant(count))
    if unit == "day" and (field := bare(time)) and holds_days(field):
        return q.Shifted(q.Bucket("day", cast(q.Field, time)), "day", q.Constant(count))
    raise NotLiftableError("the query tree cannot move a stored time")


def _epoch(time: q.Expression) -> q.Expression:
    if isinstance(time, q.Constant):
        return q.Constant(int(_at(time).replace(tzinfo=UTC).timestamp()))
    raise NotLiftableError("the query tree has no epochs")


def _at(time: q.Constant) -> datetime:
    return moment_of(time.value)


def _format(value: q.Expression) -> str | None:
    return field.column.time_format if (field := bare(value)) else None


def _called(node: exp.Expr) -> str:
    return node.name.lower() if isinstance(node, exp.Anonymous) else ""


def _is_unary(node: exp.Expr) -> bool:
    return len(list(node.iter_expressions())) == 1


def _shape(node: exp.Expr) -> str:
    return node.transform(lambda each: exp.Null() if isinstance(each, exp.Column) else each).sql().lower()


_SPELLINGS: dict[tuple[object, ...], dict[str, str]] = {}


def _spellings(column: Column, dialect: str) -> dict[str, str]:
    storage = (dialect, column.time_format, column.stored_as_text, column.declared_type, column.has_time_of_day)
    if storage not in _SPELLINGS:
        units = (*CALENDAR_UNITS, *get_args(q.CycleUnit))
        _SPELLINGS[storage] = {_shape(node): unit for unit in units if (node := spelling(unit, column, dialect))}
    return _SPELLINGS[storage]


def spelling(unit: str, column: Column, dialect: str) -> exp.Expr | None:
    """How sqlizer writes the column's period; None if this engine cannot."""
    period = q.Bucket(cast(q.CalendarUnit, unit), q.Field((), column))
    try:
        written: exp.Expr = sqlglot.parse_one(render(q.Query(column.table, (period,)), dialect), read=dialect)
    except UnsupportedQueryError:
        return None
    first: exp.Expr = written.expressions[0].unalias()
    return first
