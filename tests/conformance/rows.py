"""Rows in a form that is the same on every engine."""

import re
from datetime import date, datetime
from decimal import Decimal


def cell(value):
    """Numbers to seven digits, flags as 0 and 1, and times as text without a midnight."""
    if isinstance(value, int | float | Decimal):
        return int(value) if value == int(value) else float(f"{float(value):.7g}")
    if isinstance(value, date):
        value = str(value.replace(tzinfo=None) if isinstance(value, datetime) else value)
    return re.sub(r"(?<=^\d{4}-\d\d-\d\d) 00:00:00$", "", value) if isinstance(value, str) else value


def canonical(rows, ordered):
    rows = [tuple(map(cell, row)) for row in rows]
    return rows if ordered else sorted(rows, key=lambda row: [(each is None, each) for each in row])
