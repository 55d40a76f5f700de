"""Relative dates, periods and date differences, in the spellings of the usual engines."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast, get_args

from sqlglot import exp

from core.ir import query as q
from core.ir.clock import DAY_SECONDS
from core.ir.schema import Kind
from core.semantics.finder import MistakeError
from core.semantics.formulas.constants import as_time
from core.semantics.formulas.syntax import called, shown, unsupported, unwrapped
from core.sql.kinds import kind_of

Read = Callable[[exp.Expr], q.Expression]

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_UNITS = {*get_args(q.DurationUnit), *get_args(q.CalendarUnit)}
_CYCLES: dict[str, q.CycleUnit] = {"hour": "hour", "isodow": "weekday", "month": "month_of_year"}
_FURTHEST_YEARS = 500
_TIME_TYPES = exp.DataType.TEMPORAL_TYPES


def date_value(node: exp.Expr, read: Read) -> q.Expression | None:
    """None if the node is not about dates."""
    match node:
        case exp.CurrentDate():
            return q.Now("day")
        case exp.CurrentTimestamp() | exp.CurrentDatetime():
            return q.Now()
        case exp.Cast() if node.to.is_type(*_TIME_TYPES) and not node.this.is_string:
            time = _time(node.this, read)
            return _start_of("day", time) if node.to.is_type("date") else time
        case exp.Add() | exp.Sub() if isinstance(node.expression, exp.Interval):
            count, unit = _interval(node.expression)
            return _moved(_time(node.this, read), -count if isinstance(node, exp.Sub) else count, unit)
        case exp.Extract():
            return _extracted(node, read)
    name = re.sub(r"^(timestamp|datetime|date)(?=.)(?!time$)", "date", called(node))
    reader = _FUNCTIONS.get(name)
    try:
        return reader(node, read) if reader else None
    except ValueError:  # another number of arguments
        raise unsupported(node) from None


def date_arithmetic(operator: str, left: q.Expression, right: q.Expression) -> q.Expression | None:
    """A date minus a date is in days, and so is a number added to one."""
    if kind_of(left) is not Kind.TIME or operator not in "+-":
        return None
    if operator == "-" and kind_of(right) is Kind.TIME:
        return q.Elapsed("day", right, left)
    if isinstance(right, q.Constant) and isinstance(right.value, int):
        return _moved(left, -right.value if operator == "-" else right.value, "day")
    return None


def _time(node: exp.Expr, read: Read) -> q.Expression:
    if node.is_string and node.name.lower() == "now":
        return q.Now()
    value = read(node)
    if isinstance(value, q.Constant):
        return q.Constant(as_time(value.value))
    if kind_of(value) is not Kind.TIME:
        raise MistakeError(f"{shown(node)} does not hold dates.")
    return value


def _unit(node: exp.Expr) -> str:
    """Empty if the node names none."""
    is_word = node.is_string or isinstance(node, exp.Var) or (isinstance(node, exp.Column) and not node.table)
    unit = node.name.strip().lower().removesuffix("s")
    return unit if is_word and unit in _UNITS else ""


def _unit_and_rest(node: exp.Expr) -> tuple[str, Sequence[exp.Expr], bool]:
    """The unit comes first or last. The flag says first."""
    first, *middle, last = node.expressions
    if _unit(first):
        return _unit(first), [*middle, last], True
    if _unit(last):
        return _unit(last), [first, *middle], False
    raise MistakeError(f"{shown(node)} needs a unit, such as 'day'.")


def _interval(node: exp.Expr) -> tuple[int, str]:
    text = node.name if node.is_string else node.sql()
    span = re.fullmatch(r"(?:interval\s*)?'?\s*([-+]?\d{1,12})'?\s*([a-z]+?)s?\s*'?", text.strip().lower())
    if span is None or span[2] not in _UNITS:
        raise MistakeError(f"{shown(node)}: expected one whole length, such as interval '30 days'.")
    return int(span[1]), span[2]


def _moved(time: q.Expression, count: int, unit: str) -> q.Expression:
    if not isinstance(time, q.Now):
        raise MistakeError("only current_date and now() can be moved. Compare a difference, as in paid - due > 30.")
    months, seconds = (count * _MONTHS[unit], 0) if unit in _MONTHS else (0, count * int(q.SECONDS[unit]))
    moved = replace(time, months=time.months + months, seconds=time.seconds + seconds)
    if abs(moved.months) / 12 + abs(moved.seconds) / q.SECONDS["year"] > _FURTHEST_YEARS:
        raise MistakeError(f"a date can be moved by at most {_FURTHEST_YEARS} years.")
    return moved


def _start_of(unit: str, time: q.Expression) -> q.Expression:
    if unit not in get_args(q.CalendarUnit):
        raise MistakeError(f"a date can be cut to a day, week, month, quarter or year, not to {unit}s.")
    period = cast(q.CalendarUnit, unit)
    if isinstance(time, q.Now):
        return _start_of_now(period, time)
    if unit == "day" and isinstance(time, q.Field) and not time.column.has_time_of_day:
        return time
    if isinstance(time, q.Field | q.Coalesce):
        return q.Bucket(period, time)
    if unit == "day" and isinstance(time, q.Constant):
        return q.Constant(as_time(str(time.value).partition(" ")[0]))
    raise MistakeError(f"only a column, or today, can be cut to its {unit}.")


def _start_of_now(unit: q.CalendarUnit, now: q.Now) -> q.Now:
    """Cutting after a move is the same as before it, if the move is by whole units."""
    if unit == "day" and now.seconds % DAY_SECONDS == 0:
        return replace(now, unit=now.unit or unit)
    if unit in _MONTHS:
        is_whole = not now.seconds and now.months % _MONTHS[unit] == 0
    else:
        is_whole = not now.months and now.seconds % q.SECONDS[unit] == 0
    if not is_whole or now.unit not in (None, "day", unit):
        raise MistakeError(f"cut the date to its {unit} first, and move it afterwards.")
    return replace(now, unit=unit)


def _extracted(node: exp.Extract, read: Read) -> q.Expression:
    part = node.name.lower()
    if part == "epoch":
        span = read(unwrapped(node.expression))
        if isinstance(span, q.Elapsed):
            return replace(span, unit="second")
    elif isinstance(time := _time(node.expression, read), q.Field | q.Coalesce) and part in ("year", *_CYCLES):
        return q.Bucket(_CYCLES.get(part, "year"), time)
    raise unsupported(node)


def _truncated(node: exp.Expr, read: Read) -> q.Expression:
    unit, (time,), _ = _unit_and_rest(node)
    return _start_of(unit, _time(time, read))


def _added(node: exp.Expr, read: Read) -> q.Expression:
    sign = -1 if called(node).endswith("sub") else 1
    if len(node.expressions) == 2:
        time, length = node.expressions
        count, unit = (int(length.to_py()), "day") if length.is_int else _interval(length)
    else:
        unit, (length, time), _ = _unit_and_rest(node)
        count = int(length.sql())
    return _moved(_time(time, read), sign * count, unit)


def _ends(node: exp.Expr, read: Read) -> tuple[str, q.Expression, q.Expression]:
    """The unit, the start and the end. The end comes first, unless the unit does."""
    unit, rest, is_first = ("day", node.expressions, False) if len(node.expressions) == 2 else _unit_and_rest(node)
    start, end = rest if is_first else reversed(rest)
    if unit not in get_args(q.DurationUnit):
        raise MistakeError(f"{shown(node)}: a difference cannot be in {unit}s.")
    return unit, _time(start, read), _time(end, read)


def _elapsed(node: exp.Expr, read: Read) -> q.Expression:
    unit, start, end = _ends(node, read)
    return q.Elapsed(cast(q.DurationUnit, unit), start, end, whole=called(node) != "elapsed")


def _difference(node: exp.Expr, read: Read) -> q.Expression:
    """timestampdiff counts whole units. datediff counts the starts of days or months that were passed."""
    if not called(node).startswith("date"):
        return _elapsed(node, read)
    unit, start, end = _ends(node, read)
    duration = cast(q.DurationUnit, unit)
    if unit not in get_args(q.CalendarUnit):
        return q.Elapsed(duration, start, end)
    passed = q.Elapsed(duration, _start_of(unit, start), _start_of(unit, end))
    return q.Rounded(passed) if unit == "month" else passed  # months differ in length


def _modified(node: exp.Expr, read: Read) -> q.Expression:
    """SQLite's date('now', 'start of month', '-1 day'), and date(column) anywhere."""
    first, *modifiers = node.expressions
    time = _time(first, read)
    for modifier in modifiers:
        if modifier.name.lower().startswith("start of "):
            time = _start_of(modifier.name.lower().removeprefix("start of "), time)
        elif modifier.name.lower() != "localtime":
            time = _moved(time, *_interval(modifier))
    return _start_of("day", time) if called(node) == "date" else time


_FUNCTIONS: dict[str, Callable[[exp.Expr, Read], q.Expression]] = {
    **dict.fromkeys(("now", "getdate"), lambda node, read: q.Now()),
    **dict.fromkeys(("today", "curdate"), lambda node, read: q.Now("day")),
    **dict.fromkeys(("date", "datetime", "julianday"), _modified),
    **dict.fromkeys(("dateadd", "datesub"), _added),
    **dict.fromkeys(("elapsed", "wholeelapsed"), _elapsed),
    "datetrunc": _truncated,
    "datediff": _difference,
}
