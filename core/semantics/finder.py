"""Find the table or column that a setting names, or say what is wrong with the name."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TypeVar

from core.catalog.catalog import Catalog
from core.catalog.patterns import Name, Written, is_pattern
from core.config import did_you_mean
from core.ir.query import Scalar
from core.ir.schema import Column, Table

_Named = TypeVar("_Named", Table, Column)

BRACES = re.compile(r"\{([^{}]*)\}")


class MistakeError(Exception):
    """Something wrong with one setting. Whoever catches it knows which."""


class Finder:
    def __init__(self, catalog: Catalog, default_schema: str | None) -> None:
        self.catalog = catalog
        self._default_schema = default_schema or ""

    def table(self, text: str) -> Table:
        if found := self._tables(text):
            return _only(text, found)
        raise self._missing("table", text, [table.id for table in self.catalog.tables])

    def has_table(self, text: str) -> bool:
        return bool(self._tables(text))

    def has_column(self, table: Table, text: str) -> bool:
        return bool(self._columns_of(table, text))

    def is_called(self, column: Column, text: str) -> bool:
        return column in self._columns_of(column.table, text)

    def as_stored(self, column: Column, value: Scalar) -> Scalar:
        """A team spells its own values as they are stored."""
        return value

    def columns(self, text: str) -> list[Column]:
        """From `table.column`, `table.{one,another}` or a pattern with wildcards."""
        if self._columns(text, least_parts=2) or not (is_pattern(text) or BRACES.search(text)):
            return [self.column(text)]
        return [column for each in expanded(text) for column in self._matching(each)]

    def _matching(self, text: str) -> list[Column]:
        if not is_pattern(text):
            return [self.column(text)]
        written = Written(text, wildcards=True)
        every = (column for table in self.catalog.tables for column in table.columns)
        if found := [column for column in every if written.matches((*self._name(column.table), column.name))]:
            return found
        raise MistakeError(f"no column matches {text!r}.")

    def column(self, text: str) -> Column:
        """From `table.column`."""
        if found := self._columns(text, least_parts=2):
            return _only(text, found)
        raise self._missing("column", text, self._column_ids())

    def column_of(self, table: Table, text: str) -> Column:
        if found := self._columns_of(table, text):
            return next((column for column in found if column.name == text), found[0])
        raise self._no_column(table, text)

    def table_or_columns(self, text: str) -> Sequence[Table | Column]:
        """A column's name on its own means that column in every table."""
        if self._tables(text):
            return [self.table(text)]
        if self._columns(text, least_parts=2):
            return [self.column(text)]
        if found := self._columns(text, least_parts=1):
            return found
        raise self._missing("table or column", text, [table.id for table in self.catalog.tables] + self._column_ids())

    def _name(self, table: Table) -> Name:
        return table.schema or self._default_schema, table.name

    def _tables(self, text: str) -> list[Table]:
        written, folded = Written(text), text.casefold()
        return [table for name, table in self._by_name if name in folded and written.matches(self._name(table))]

    @cached_property
    def _by_name(self) -> list[tuple[str, Table]]:
        return [(table.name.strip().casefold(), table) for table in self.catalog.tables]

    def _columns_of(self, table: Table, text: str, least_parts: int = 1) -> list[Column]:
        written, folded = Written(text), text.casefold()
        return [
            column
            for column in table.columns
            if column.name.strip().casefold() in folded
            and written.matches((*self._name(table), column.name), least_parts)
        ]

    def _columns(self, text: str, least_parts: int) -> list[Column]:
        folded = text.casefold()
        tables = [table for name, table in self._by_name if least_parts == 1 or name in folded]
        return [column for table in tables for column in self._columns_of(table, text, least_parts)]

    def _column_ids(self) -> list[str]:
        return [column.id for table in self.catalog.tables for column in table.columns]

    def _no_column(self, table: Table, text: str) -> MistakeError:
        nearest = did_you_mean(text, [column.name for column in table.columns])
        return self._hidden(f"{table.id}.{text}") or MistakeError(f"{table.id} has no column named {text!r}.{nearest}")

    def _missing(self, what: str, text: str, choices: list[str]) -> MistakeError:
        return self._hidden(text) or MistakeError(f"no {what} named {text!r}.{did_you_mean(text, choices)}")

    def _hidden(self, text: str) -> MistakeError | None:
        for omission in self.catalog.hidden:
            if f"{text.casefold()}.".startswith(f"{omission.name.casefold()}."):
                return MistakeError(f"{omission.name} is hidden: {omission.reason.rstrip('.')}.")
        return None


def expanded(text: str) -> Iterator[str]:
    """a.{b,c} gives a.b and a.c."""
    braces = BRACES.search(text)
    if braces is None:
        yield text
        return
    for part in braces[1].split(","):
        yield from expanded(text[: braces.start()] + part.strip() + text[braces.end() :])


def _only(text: str, found: list[_Named]) -> _Named:
    """The very spelling settles a tie, and so does the default schema, whose ids have no prefix."""
    for best in (
        [each for each in found if each.id == text],
        [each for each in found if each.id.casefold() == text.casefold()],
        found,
    ):
        if len(best) == 1:
            return best[0]
    raise MistakeError(f"{text!r} could be {' or '.join(each.id for each in found[:4])}. Write one of these.")
