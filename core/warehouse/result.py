"""Rows from a warehouse, and their cells as JSON."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from enum import Enum
from typing import Any, TypeAlias

Row: TypeAlias = tuple[Any, ...]
Json: TypeAlias = "bool | int | float | str | list[Json] | dict[str, Json] | None"


@dataclass(frozen=True)
class Result:
    columns: tuple[str, ...]
    rows: list[Row]
    truncated: bool = False  # the query has more rows than these


def json_value(cell: object) -> Json:
    """A cell as strict JSON. A decimal with a fractional part is a string, so that no reader rounds it."""
    match cell:
        case Enum():
            return json_value(cell.value)
        case None | bool() | int() | str():
            return cell
        case float():
            return cell if math.isfinite(cell) else str(Decimal(cell))
        case Decimal():
            digits = format(cell, "f")
            # Some engines give the sum of whole numbers as a decimal.
            return int(cell) if cell.is_finite() and "." not in digits and cell.adjusted() < 100 else digits
        case date() | time():
            return cell.isoformat()
        case timedelta():
            return f"-{-cell}" if cell < timedelta(0) else str(cell)
        case bytes() | bytearray() | memoryview():
            return cell.hex()
        case Mapping():
            return {str(json_value(key)): json_value(value) for key, value in cell.items()}
        case list() | tuple():
            return [json_value(item) for item in cell]
    return str(cell)
