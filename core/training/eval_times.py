"""Dates and times as spreadsheets save them."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from enum import Enum

from dateutil import parser

_NUMERIC = re.compile(r"\s*(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)\b")
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")  # days since _EXCEL_EPOCH, as a cell with no date format shows them
_EXCEL_EPOCH = datetime(1899, 12, 30)
_TWO_DEFAULTS = (datetime(2000, 1, 1), datetime(2004, 3, 3))
_MONTHS = 12


class Order(Enum):
    DAY_FIRST = "day first"
    MONTH_FIRST = "month first"


def order_of(texts: Iterable[str]) -> Order | None:
    """A column has one order, which any day after the 12th gives away."""
    dates = [(int(match[1]), int(match[3])) for match in map(_NUMERIC.match, texts) if match]
    if any(first > _MONTHS for first, _ in dates):
        return Order.DAY_FIRST
    return Order.MONTH_FIRST if any(second > _MONTHS for _, second in dates) else None


def read_time(text: str, order: Order | None) -> tuple[datetime, str]:
    """With a note if day and month could have been the other way round. Raises ValueError."""
    text = text.strip()
    if _SERIAL.fullmatch(text):
        return _EXCEL_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400)), ""
    try:
        return datetime.fromisoformat(text), ""
    except ValueError:
        numeric = _NUMERIC.match(text)
    used = (order or _usual_order(numeric)) if numeric else None
    try:
        time, again = (parser.parse(text, default=each, dayfirst=used is Order.DAY_FIRST) for each in _TWO_DEFAULTS)
    except OverflowError:
        raise ValueError(text) from None
    if time != again or (numeric and time.day != int(numeric[1 if used is Order.DAY_FIRST else 3])):
        raise ValueError(text)  # a part is missing, or it is not in the column's order
    is_guess = numeric and order is None and time.day != time.month
    return time, f"Read {text} as {time.day} {time:%B %Y}. Write it as {time:%Y-%m-%d} to be sure." if is_guess else ""


def _usual_order(date: re.Match[str]) -> Order:
    """Excel writes 3/4/2026 in the United States, and 04/03/2026 or 4.3.2026 elsewhere."""
    is_american = date[2] == "/" and not (date[1].startswith("0") or date[3].startswith("0"))
    return Order.MONTH_FIRST if is_american else Order.DAY_FIRST
