"""Find the table or column that a setting names, or say what is wrong with the name."""

from collections.abc import Sequence
from typing import TypeVar

from core.catalog.catalog import Catalog
from core.catalog.patterns import Name, Written
from core.config import did_you_mean
from core.ir.schema import Column, Table

_Named = TypeVar("_Named", Table, Column)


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

    def column(self, text: str) -> Column:
        """From `table.column`."""
        if found := self._columns(text, least_parts=2):
            return _only(text, found)
        raise self._missing("column", text, self._column_ids())

    def column_of(self, table: Table, text: str) -> Column:
        written = Written(text)
        found = [column for column in table.columns if written.matches((*self._name(table), column.name))]
        if found:
            return next((column for column in found if column.name == text), found[0])
        if hidden := self._hidden(f"{table.id}.{text}"):
            raise hidden
        nearest = did_you_mean(text, [column.name for column in table.columns])
        raise MistakeError(f"{table.id} has no column named {text!r}.{nearest}")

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
        written = Written(text)
        return [table for table in self.catalog.tables if written.matches(self._name(table))]

    def _columns(self, text: str, least_parts: int) -> list[Column]:
        written, folded = Written(text), text.casefold()
        return [
            column
            for table in self.catalog.tables
            for column in table.columns
            if column.name.strip().casefold() in folded
            and written.matches((*self._name(table), column.name), least_parts)
        ]

    def _column_ids(self) -> list[str]:
        return [column.id for table in self.catalog.tables for column in table.columns]

    def _missing(self, what: str, text: str, choices: list[str]) -> MistakeError:
        return self._hidden(text) or MistakeError(f"no {what} named {text!r}.{did_you_mean(text, choices)}")

    def _hidden(self, text: str) -> MistakeError | None:
        for omission in self.catalog.hidden:
            if f"{text.casefold()}.".startswith(f"{omission.name.casefold()}."):
                return MistakeError(f"{omission.name} is hidden: {omission.reason.rstrip('.')}.")
        return None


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
