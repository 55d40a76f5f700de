"""Cells and figures as readable text."""

import calendar
import json
import math
import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from decimal import ROUND_HALF_UP, Decimal, localcontext

from tabulate import tabulate

from core.answer import ColumnRole
from core.text.identifiers import split_identifier

NULL = "–"
EMPTY = "(empty)"

# Numbers that name something take no thousands separator.
_NAMING_WORDS = frozenset({"id", "key", "code", "zip", "postcode", "phone", "sku", "year", "number", "no"})
_CYCLES: dict[str, dict[object, str]] = {
    "day of the week": dict(enumerate(calendar.day_name, 1)),
    "month of year": dict(enumerate(calendar.month_name[1:], 1)),
}
_CURRENCY = re.compile("[A-Z]{3}")
_SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹", "KRW": "₩"}  # the rest go by their codes
_CENT = Decimal("0.01")
_SIGNIFICANT_DIGITS = 3
_MOST_DECIMALS = 10
_LARGEST_PLAIN = 10**30
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]+")
_MIDNIGHT = re.compile(r"(\d{4}-\d\d-\d\d)(?:[ T]00:00:00(?:\.0+)?)?")


def is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def one_line(text: str) -> str:
    """Without line breaks, control characters or anything that cannot be encoded."""
    return _UNPRINTABLE.sub(" ", text)


def printable(text: str) -> str:
    """Like `one_line`, but keeps the line breaks."""
    return "\n".join(map(one_line, text.split("\n")))


def clip(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def format_cell(value: object, header: str = "", role: ColumnRole | None = None, unit: str = "") -> str:
    return format_column([value], header, role, unit)[0]


def format_rows(
    headers: Sequence[str], roles: Sequence[ColumnRole], rows: Sequence[Sequence[object]], units: Sequence[str] = ()
) -> list[list[str]]:
    units = units if len(units) == len(headers) else [""] * len(headers)
    columns = [
        format_column([row[index] for row in rows], header, roles[index] if index < len(roles) else None, units[index])
        for index, header in enumerate(headers)
    ]
    return [list(row) for row in zip(*columns, strict=True)]


def format_column(
    values: Sequence[object], header: str = "", role: ColumnRole | None = None, unit: str = ""
) -> list[str]:
    """Formats values together, so that they share one number of decimals or one date form."""
    words = split_identifier(header)
    present = [value for value in values if value is not None]
    write: Callable[[object], str] = _plain
    cycle = _CYCLES.get(header.lower(), {}) if role == "label" else {}
    if cycle and all(is_number(value) and value in cycle for value in present):
        write = cycle.__getitem__
    elif unit and all(map(is_number, present)):
        write = _unit_writer(present, unit)
    elif role == "label" and all(map(is_number, present)):  # ids, codes and groups: exactly as stored
        write = str
    elif all(map(is_number, present)):
        names_things = role != "measure" if role else not _NAMING_WORDS.isdisjoint(words[-1:])
        write = _number_writer(present, grouped=not names_things)
    elif role == "time" or all(isinstance(value, date) for value in present):
        write = _period_writer(present, words)
    return [NULL if value is None else write(value) for value in values]


def number_columns(rows: Sequence[Sequence[object]], width: int) -> list[bool]:
    """Which columns hold only numbers, and so align right."""
    return [all(row[index] is None or is_number(row[index]) for row in rows) for index in range(width)]


def text_table(headers: Sequence[str], rows: Sequence[Sequence[str]], right_aligned: Sequence[bool] = ()) -> str:
    alignment = ["right" if right else "left" for right in right_aligned] if rows else []
    return tabulate(rows, headers=headers, disable_numparse=bool(rows), colalign=alignment or None)


def _plain(value: object) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, bytes | bytearray | memoryview):
        return f"({len(value):,} bytes)"
    if isinstance(value, datetime):
        return value.isoformat(sep=" ", timespec="seconds")
    text = _json(value) if isinstance(value, list | tuple | dict) else str(value)
    return one_line(text).strip() or EMPTY


def _json(value: object) -> str:
    def with_text_keys(part: object) -> object:
        if isinstance(part, dict):
            return {str(key): with_text_keys(item) for key, item in part.items()}
        return list(map(with_text_keys, part)) if isinstance(part, list | tuple) else part

    return json.dumps(with_text_keys(value), ensure_ascii=False, default=str)


def _unit_writer(numbers: Sequence[object], unit: str) -> Callable[[object], str]:
    if unit == "money" or _CURRENCY.fullmatch(unit):
        return _money_writer(numbers, unit)
    scale = 100 if unit == "fraction" else 1

    def scaled(value: object) -> float | int:
        return value * scale if isinstance(value, int) else float(Decimal(str(value)) * scale)

    rounded = [scaled(number) for number in numbers]
    decimals = max((_fewest_decimals(number) for number in rounded), default=0)
    digits = _number_writer(rounded, grouped=True, decimals=decimals)

    def write(value: object) -> str:
        text = digits(scaled(value))
        return f"{text}%" if unit in ("%", "fraction") else f"{text} {one_line(unit)}{'' if text == '1' else 's'}"

    return write


def _fewest_decimals(number: float) -> int:
    """Without a zero at the end: 12.5, not 12.50."""
    return len(f"{number:.{_decimals_needed(number)}f}".partition(".")[2].rstrip("0"))


def _money_writer(numbers: Sequence[object], currency: str) -> Callable[[object], str]:
    """To the cent, unless all are whole or an amount would show as nothing."""
    amounts = [Decimal(str(number)) for number in numbers]
    needed = max(map(_decimals_needed, numbers), default=0)
    is_tiny = any(amount.is_finite() and 0 < abs(amount) < _CENT for amount in amounts)
    digits = _number_writer(numbers, grouped=True, decimals=needed if is_tiny else min(needed, 2))
    symbol = _SYMBOLS.get(currency, "" if currency == "money" else f"{currency} ")

    def write(value: object) -> str:
        text = digits(value)
        return f"-{symbol}{text[1:]}" if text.startswith("-") else f"{symbol}{text}"

    return write


def _number_writer(numbers: Sequence[object], *, grouped: bool, decimals: int | None = None) -> Callable[[object], str]:
    if decimals is None:
        decimals = max(map(_decimals_needed, numbers), default=0)

    def write(value: object) -> str:
        number = Decimal(str(value))
        if (
            not number.is_finite()
            or number.copy_abs() >= _LARGEST_PLAIN
            or (number and number.adjusted() < -_MOST_DECIMALS)
        ):
            return str(value)
        with localcontext(rounding=ROUND_HALF_UP):
            return f"{number:z{',' if grouped else ''}.{decimals}f}"

    return write


def _decimals_needed(value: object) -> int:
    number = Decimal(f"{value:.14g}" if isinstance(value, float) else str(value))  # without a float's noise
    if not number.is_finite() or number == number.to_integral_value():
        return 0
    written = len(f"{number:.30f}".rstrip("0").partition(".")[2])
    # A short exact decimal is shown whole; a quotient or a float is rounded.
    if isinstance(value, Decimal) and written <= 4:
        return max(2, written)
    return max(2, min(written, _SIGNIFICANT_DIGITS - 1 - number.adjusted(), _MOST_DECIMALS))


def _period_writer(values: Sequence[object], words: Sequence[str]) -> Callable[[object], str]:
    days = [_whole_day(value) for value in values]
    if not all(days):
        return _plain
    by_month = all(day and day.day == 1 for day in days)

    def write(value: object) -> str:
        day = _whole_day(value)
        assert day
        if by_month and "quarter" in words:
            return f"{day.year} Q{math.ceil(day.month / 3)}"
        return day.isoformat()[:7] if by_month and "month" in words else day.isoformat()

    return write


def _whole_day(value: object) -> date | None:
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else None
    if isinstance(value, date):
        return value
    if isinstance(value, str) and (match := _MIDNIGHT.fullmatch(value)):
        try:
            return date.fromisoformat(match[1])
        except ValueError:
            return None
    return None
