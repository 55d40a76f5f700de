"""Lengths of time in a measure's settings."""

import re
from typing import NamedTuple, cast

from core.ir.query import CalendarUnit

_UNIT = r"(day|week|month|quarter|year)"


class Span(NamedTuple):
    """`length` units. With no length, since the unit began; with no unit either, all time."""

    unit: CalendarUnit | None = None
    length: int | None = None

    def __str__(self) -> str:
        if self.length is None:
            return f"{self.unit} to date" if self.unit else "all time"
        return f"{self.length} {self.unit}{'s' * (self.length != 1)}"


def read_span(text: str) -> Span | None:
    """From "30 days", "month to date" or "all time"."""
    text = " ".join(text.lower().replace("-", " ").split()) if not text.strip().startswith("-") else ""
    if counted := re.fullmatch(rf"([1-9]\d{{0,2}}) {_UNIT}s?", text):
        return Span(cast(CalendarUnit, counted[2]), int(counted[1]))
    if so_far := re.fullmatch(rf"{_UNIT} to date", text):
        return Span(cast(CalendarUnit, so_far[1]))
    return Span() if text == "all time" else None
