"""Values and periods as people write them."""

from __future__ import annotations

import re
from datetime import datetime, time, timedelta
from decimal import Decimal

from core.ir.query import SECONDS, Now, Scalar

# Not strftime, whose names follow the process's locale.
_MONTH_NAMES = "January February March April May June July August September October November December"
MONTHS = tuple(_MONTH_NAMES.split())
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAY = timedelta(days=1)


def literal(value: Scalar) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case str():
            return "“" + re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", " ", value) + "”"
        case datetime():
            return moment(value)
    exact = Decimal(str(value)).normalize()
    if not exact.is_finite() or abs(exact.adjusted()) > 18:
        return str(value)
    return f"{exact:,f}" if abs(exact) >= 10000 else f"{exact:f}"  # a year takes no comma


def moment(value: datetime) -> str:
    day = f"{value.day} {MONTHS[value.month - 1]} {value.year}"
    if value.time() == time():
        return day
    return f"{day} {value.time().isoformat('seconds' if value.second else 'minutes')}"


def period(start: datetime | None, end: datetime | None) -> str:
    """What follows "is": "in March 2024", "before 2020", "from 3 to 9 May 2024". Both ends are inclusive."""
    if start is None:
        return f"before {_coarsest(end)}" if end else "known"
    if end is None:
        if _starts_month(start):
            return f"in {_coarsest(start)} or later"
        return f"{'on' if start.time() == time() else 'at'} or after {moment(start)}"
    if start.time() != time() or end.time() != time() or end <= start:
        return f"from {moment(start)} up to {moment(end)}"
    last = end - _DAY
    if start == last:
        return moment(start)
    if not (_starts_month(start) and _starts_month(end)):
        first = moment(start).removesuffix(f" {last.year}").removesuffix(f" {MONTHS[last.month - 1]}")
        return f"from {first} to {moment(last)}"
    if start.month == end.month == 1:
        return f"in {start.year}" if start.year == last.year else f"from {start.year} to {last.year}"
    months = (end.year - start.year) * 12 + end.month - start.month
    if months == 3 and start.month % 3 == 1:
        return f"in Q{start.month // 3 + 1} {start.year}"
    if months == 1:
        return f"in {_month(start)}"
    return f"from {_month(start).removesuffix(f' {last.year}')} to {_month(last)}"


def _starts_month(value: datetime) -> bool:
    return value.day == 1 and value.time() == time()


def _month(value: datetime) -> str:
    return f"{MONTHS[value.month - 1]} {value.year}"


def _coarsest(value: datetime) -> str:
    if not _starts_month(value):
        return moment(value)
    return str(value.year) if value.month == 1 else _month(value)


def precision(digits: int) -> str:
    """What a number is rounded to: "2 decimal places", "the nearest 1,000"."""
    if digits > 0:
        return f"{digits} decimal place{'s' * (digits > 1)}"
    return f"the nearest {10**-digits:,}" if digits else "a whole number"


def relative_date(clock: Now) -> str:
    """Such as "30 days before today" and "the start of this month"."""
    start = {None: "now", "day": "today"}.get(clock.unit, f"the start of this {clock.unit}")
    unit = next(unit for unit in ("day", "hour", "minute", "second") if not clock.seconds % SECONDS[unit])
    moves = {unit: int(clock.seconds // SECONDS[unit]), "month": clock.months}
    steps = [
        f"{abs(n):,} {name}{'s' * (abs(n) > 1)} {'before' if n < 0 else 'after'}" for name, n in moves.items() if n
    ]
    return " ".join([*steps, start])
