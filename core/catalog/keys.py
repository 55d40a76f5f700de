"""Guess a table's key where none is declared."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from itertools import combinations, islice
from math import prod
from typing import Any

from core.catalog.naming import Names
from core.ir.schema import Column, Kind, Table

ROWS_THAT_PROVE_UNIQUENESS = 100  # with fewer, a column is often unique by chance
_PACKED_DAY = "%Y%m%d"
_MOST_PAIRS = 8
_LEAST_SERIAL_NUMBER = 100_000


def infer_key(table: Table, cells: Mapping[Column, Sequence[Any]], names: Names) -> tuple[Column, ...]:
    usable = [column for column in table.columns if _can_identify(column)]
    unique = [column for column in usable if column.unique or not table.rows]
    for column in unique:
        if names.columns[column].words in (("id",), ("pk",), ("uuid",)):
            return (column,)
    for column in unique:
        if names.columns[column].is_id and names.is_named_after_its_table(column):
            return (column,)
    ids = [column for column in usable if names.columns[column].is_id]
    if not table.rows:
        return ()
    is_link_table = len(ids) == len(table.columns) == 2
    if not is_link_table and (first := _first_that_identifies(table, unique, names)):
        return (first,)
    times = [column for column in usable if column.kind is Kind.TIME]
    leading = usable if len(table.columns) == 2 else [column for column in table.columns[:1] if column in usable]
    for pair in islice(combinations(dict.fromkeys([*leading, *ids, *times]), 2), _MOST_PAIRS):
        if _is_unique_together([cells[column] for column in pair if column in cells], pair):
            return pair
    return ()


def keep_date_keys_as_numbers(table: Table, names: Names) -> None:
    """Beside `order_date`, `order_date_key` is only a key, and no second date to choose from."""
    spelt_out = {_days(c) for c in table.columns if c.kind is Kind.TIME and c.time_format != _PACKED_DAY}
    for column in table.columns:
        is_a_key = column.time_format == _PACKED_DAY and not column.stored_as_text and names.columns[column].is_id
        if is_a_key and (days := _days(column)) and days in spelt_out:
            column.kind, column.time_format, column.whole_numbers = Kind.NUMBER, None, True
            column.minimum, column.maximum = (float(day.strftime(_PACKED_DAY)) for day in days)
            column.early_stand_ins = column.late_stand_ins = ()


def _days(column: Column) -> tuple[date, ...]:
    return tuple(end.date() for end in (column.minimum, column.maximum) if isinstance(end, datetime))


def _can_identify(column: Column) -> bool:
    if column.kind is Kind.NUMBER and column.table.rows and not column.whole_numbers:
        return False
    return column.kind is not Kind.BOOLEAN and column.null_share == 0


def _first_that_identifies(table: Table, unique: list[Column], names: Names) -> Column | None:
    """By convention the key comes first. A small number that is not named like an id is a quantity."""
    for column in unique:
        name = names.columns[column]
        if column is table.columns[0]:
            if name.is_id or column.kind is Kind.TEXT or names.is_named_after_its_table(column):
                return column
            if column.kind is Kind.TIME and table.rows >= ROWS_THAT_PROVE_UNIQUENESS:
                return column
            if isinstance(column.minimum, float) and column.minimum >= _LEAST_SERIAL_NUMBER:
                return column
        elif name.is_id and name.words[-1] in ("id", "uuid", "key") and table.rows >= ROWS_THAT_PROVE_UNIQUENESS:
            return column
    return None


def _is_unique_together(cells: list[Sequence[Any]], columns: tuple[Column, ...]) -> bool:
    if len(cells) < len(columns) or prod(column.distinct for column in columns) < len(cells[0]):
        return False
    return len(set(zip(*cells, strict=True))) == len(cells[0])
