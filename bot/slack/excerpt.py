"""The part of a result that fits in a message."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from bot import wording
from bot.formatting import clip, format_cell, format_rows, number_columns, text_table
from core.answer import ColumnRole, Reading
from core.warehouse import Result

MOST_ROWS = 50

_MOST_COLUMNS = 20
# Slack allows a table 10,000 characters, but has refused whole messages of about 13,000.
_MOST_CHARACTERS = 6000
_LONGEST_CELL = 200


def describe_columns(reading: Reading, result: Result) -> tuple[list[str], Sequence[ColumnRole]]:
    """The reading's headers and roles, or the warehouse's names where the reading has none."""
    width = len(result.columns)
    headers = reading.headers if len(reading.headers) == width else result.columns
    unknown: list[ColumnRole] = ["label"] * width
    roles = reading.roles if len(reading.roles) == width else unknown
    return [format_cell(header) for header in headers], roles


@dataclass(frozen=True)
class Excerpt:
    result: Result
    headers: list[str]
    rows: list[list[str]]
    right_aligned: list[bool]
    clipped: bool = False

    @classmethod
    def of(cls, reading: Reading, result: Result) -> Excerpt:
        """As much as a table block takes."""
        headers, roles = describe_columns(reading, result)
        headers, rows = headers[:_MOST_COLUMNS], result.rows[:MOST_ROWS]
        units = reading.units[:_MOST_COLUMNS] if len(reading.units) == len(result.columns) else ()
        whole = cls(result, headers, format_rows(headers, roles, rows, units), number_columns(rows, len(headers)))
        excerpt = whole._clip(min(_LONGEST_CELL, _MOST_CHARACTERS // (2 * len(headers))))
        room, count = _MOST_CHARACTERS - sum(map(len, excerpt.headers)), 0
        for row in excerpt.rows:
            room -= sum(map(len, row))
            count += room >= 0
        return replace(excerpt, rows=excerpt.rows[:count])

    def as_text(self, length: int, escape: Callable[[str], str] = str) -> tuple[Excerpt, str]:
        """A text table within `length`, and the smaller excerpt that it shows."""
        excerpt = self._clip(40)
        while len(text := escape(text_table(excerpt.headers, excerpt.rows, excerpt.right_aligned))) > length:
            if len(excerpt.rows) > 1:
                excerpt = replace(excerpt, rows=excerpt.rows[: max(1, len(excerpt.rows) * length // len(text))])
            else:
                headers, aligned = excerpt.headers[:-1], excerpt.right_aligned[:-1]
                excerpt = replace(excerpt, headers=headers, rows=[excerpt.rows[0][:-1]], right_aligned=aligned)
        return excerpt, text

    @property
    def omissions(self) -> list[str]:
        """What is left out, in words."""
        result, lines = self.result, []
        if len(self.rows) < len(result.rows) or result.truncated:
            lines.append(wording.rows_shown(len(self.rows), len(result.rows), truncated=result.truncated))
        if len(self.headers) < len(result.columns):
            lines.append(wording.columns_shown(len(self.headers), len(result.columns)))
        return [*lines, wording.CELLS_CLIPPED] if self.clipped else lines

    def _clip(self, length: int) -> Excerpt:
        rows = [[clip(cell, length) for cell in row] for row in self.rows]
        headers = [clip(header, length) for header in self.headers]
        return replace(self, headers=headers, rows=rows, clipped=self.clipped or rows != self.rows)
