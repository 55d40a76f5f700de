"""Read one table's sample, and turn it into a profile."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from sqlglot import exp

from core.catalog.catalog import Omission
from core.catalog.inside import look_inside
from core.catalog.joins.overlap import ValueSet, value_set
from core.catalog.keys import infer_key, keep_date_keys_as_numbers
from core.catalog.naming import Names
from core.catalog.profile import LONGEST_VALUE, is_placeholder, merge_padded, profile_column
from core.catalog.regularities import measure_regularities
from core.errors import QueryTimeoutError, WarehouseError, WarehouseUnavailableError
from core.ir.schema import Column, Kind, Table
from core.ir.storage import Encoding
from core.warehouse import TableInfo, Warehouse

_KINDS = {
    "integer": Kind.NUMBER,
    "decimal": Kind.NUMBER,
    "float": Kind.NUMBER,
    "boolean": Kind.BOOLEAN,
    "date": Kind.TIME,
    "timestamp": Kind.TIME,
    "timestamptz": Kind.TIME,
    "other": Kind.OTHER,
}
_NUMBERS_IN_DISGUISE = {
    ("postgres", "money"): (Encoding.MONEY, "money"),
    ("postgres", "interval"): (Encoding.INTERVAL, "second"),
    ("duckdb", "interval"): (Encoding.INTERVAL, "second"),
}
_MODEST_ROWS = 1_000_000  # a smaller table may be scanned to complete its categories
_READ_AS_STORED = (Encoding.PLAIN, Encoding.PADDED)
_MOST_CATEGORIES = 2000
# These bill by the columns that a query touches, whatever its LIMIT.
_BILLED_BY_SCAN = ("bigquery",)


@dataclass
class TableReading:
    sets: dict[Column, ValueSet] = field(default_factory=dict)
    lists: list[Table] = field(default_factory=list)  # each made of the members of one column's lists
    hidden: list[Omission] = field(default_factory=list)  # inside its JSON
    unreadable: str = ""  # why the table cannot be used at all
    unsampled: str = ""  # why only its declaration is known


def declare_table(info: TableInfo, dialect: str) -> Table:
    """The table as declared, before any of it is read."""
    table = Table(info.name, info.schema, rows=info.rows or 0, is_view=info.is_view, comment=info.comment)
    for each in info.columns:
        kind = _KINDS.get(each.family, Kind.TEXT)
        if each.family == "time" and dialect != "sqlite":
            kind = Kind.OTHER
        elif each.declared_type.lower() == "tinyint(1)":  # how MySQL reports BOOLEAN
            kind = Kind.BOOLEAN
        # PostgreSQL names an enum by its own type, which says nothing of what it is.
        is_unmarked_enum = each.family == "enum" and not each.declared_type.lower().startswith("enum")
        declared_type = f"ENUM {each.declared_type}" if is_unmarked_enum else each.declared_type
        column = Column(table, each.name, kind, declared_type, comment=each.comment)
        column.whole_numbers = each.family == "integer"
        column.has_time_of_day = each.family.startswith("timestamp")
        if typed := _NUMBERS_IN_DISGUISE.get((dialect, each.declared_type.lower().partition(" ")[0])):
            column.kind, (column.encoding, column.unit) = Kind.NUMBER, typed
        table.columns.append(column)
    key = next((key for key in (info.primary_key, *info.unique) if key and _is_required(info, key)), ())
    table.key = tuple(map(table.column, key))
    _mark_declared_unique(table, info)
    return table


def read_table(
    warehouse: Warehouse, table: Table, info: TableInfo, names: Names, rows: int, seconds_left: Callable[[], float]
) -> TableReading:
    columns = [column for column in table.columns if column.kind is not Kind.OTHER]
    cells: dict[Column, Sequence[Any]] = {}
    reading = TableReading()
    if seconds_left() <= 0:
        reading.unsampled = "the time for indexing ran out"
    else:
        try:
            sample = warehouse.sample(info, [c.name for c in columns], rows, timeout_seconds=seconds_left())
        except WarehouseUnavailableError:
            raise
        except QueryTimeoutError:
            reading.unsampled = "reading a sample took too long"
        except WarehouseError as error:
            return TableReading(unreadable=str(error))
        else:
            complete, table.is_sampled = not sample.truncated, sample.truncated
            table.rows = len(sample.rows) if complete else _size(warehouse, info, len(sample.rows), seconds_left)
            cells = dict(zip(columns, zip(*sample.rows, strict=True), strict=False))
            most_values = warehouse.config.index.values_per_column
            for column in columns:
                counts = profile_column(column, cells.get(column, ()), complete=complete, most_values=most_values)
                if found := value_set(column, counts, 1 if complete else len(sample.rows) / table.rows):
                    reading.sets[column] = found
            _mark_declared_unique(table, info)
            keep_date_keys_as_numbers(table, names)
            if not complete and rows >= warehouse.config.index.sample_rows:
                _complete_categories(warehouse, table, info, seconds_left)
                _allow_unseen_cases(warehouse, table, names)
    table.key = table.key or infer_key(table, cells, names)
    plain = {c: each for c, each in cells.items() if c.kind is not Kind.OTHER and c.encoding in _READ_AS_STORED}
    table.regularities = measure_regularities(plain, names)
    inside = look_inside(warehouse, table, info, cells, (lambda: 0) if reading.unsampled else seconds_left)
    reading.lists, reading.hidden = inside.lists, inside.hidden
    reading.sets.update(inside.sets)
    if not table.columns:
        reading.unreadable = "holds a hidden field"
    return reading


def _allow_unseen_cases(warehouse: Warehouse, table: Table, names: Names) -> None:
    """A sample misses a rare "LYON" among many "Lyon". Ignoring case costs a scan, so only where one is cheap."""
    is_cheap = table.rows < _MODEST_ROWS and not warehouse.bills_by_scan
    for column in table.columns:
        if column.kind is Kind.TEXT and not (column.all_values_known or column.unique or names.columns[column].is_id):
            column.any_case = is_cheap or len({str(value).lower() for value in column.values}) < len(column.values)


def _is_required(info: TableInfo, key: tuple[str, ...]) -> bool:
    return key == info.primary_key or not any(column.nullable for column in info.columns if column.name in key)


def _mark_declared_unique(table: Table, info: TableInfo) -> None:
    for key in (info.primary_key, *info.unique):
        if len(key) == 1:
            table.column(key[0]).unique = True


def _size(warehouse: Warehouse, info: TableInfo, sampled: int, seconds_left: Callable[[], float]) -> int:
    if info.rows is not None and info.rows > sampled:
        return info.rows
    if warehouse.dialect not in _BILLED_BY_SCAN and seconds_left() > 0:
        with suppress(WarehouseError):
            return max(sampled + 1, warehouse.count_rows(info, timeout_seconds=min(5, seconds_left())))
    return sampled + 1


def _complete_categories(
    warehouse: Warehouse, table: Table, info: TableInfo, seconds_left: Callable[[], float]
) -> None:
    """A sample misses rare statuses and countries. Where a scan is cheap, fetch them all."""
    if table.rows >= _MODEST_ROWS or table.is_view or warehouse.dialect in _BILLED_BY_SCAN:
        return
    most = min(_MOST_CATEGORIES, warehouse.config.index.values_per_column)
    for column in table.columns:
        if column.kind is not Kind.TEXT or column.distinct > most or seconds_left() <= 0:
            continue
        # The inner limit holds even if the estimate of the table's size is far too low.
        head = exp.select(exp.column(column.name, "t", quoted=True).as_("v")).from_(info.expression().as_("t"))
        query = exp.select("v", "COUNT(*)").from_(head.limit(2 * _MODEST_ROWS).subquery("head")).group_by("v")
        try:
            found = warehouse.run(query.sql(warehouse.dialect), max_rows=most, timeout_seconds=seconds_left())
        except WarehouseUnavailableError:
            raise
        except WarehouseError:
            return
        ordered = sorted(found.rows, key=lambda row: (-row[1], str(row[0])))
        counts = Counter({str(value): n for value, n in ordered if value is not None and not is_placeholder(value)})
        merge_padded(column, counts)
        texts = list(counts)
        if not found.truncated and all(len(text) <= LONGEST_VALUE for text in texts):
            column.values = tuple(
                dict.fromkeys([*texts, *(() if column.encoding is Encoding.PADDED else column.values)])
            )
            column.distinct = len(column.values)
            column.all_values_known = sum(count for _, count in ordered) < 2 * _MODEST_ROWS
