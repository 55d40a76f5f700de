"""A catalog as plain data, before a team's own words are added. It is what the cache holds."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

from core.catalog.catalog import Catalog, Omission
from core.ir.schema import Column, Join, Kind, Law, Regularity, Table

Plain = dict[str, Any]

_COLUMN_FIELDS = [field.name for field in fields(Column) if field.name not in ("table", "synonyms")]
_TABLE_FIELDS = ("name", "schema", "rows", "is_sampled", "is_view", "is_staging_copy", "comment")


@dataclass(frozen=True)
class Snapshot:
    contents: Plain
    structure: dict[str, str]  # a digest of each table's declaration
    file_state: str  # the size and time of a local database file
    read_at: float
    seconds_to_read: float


def to_plain(catalog: Catalog) -> Plain:
    places = {table: place for place, table in enumerate(catalog.tables)}

    def side(columns: tuple[Column, ...]) -> list[Any]:
        return [places[columns[0].table], [column.name for column in columns]]

    return {
        "tables": [_plain_table(table) for table in catalog.tables],
        "joins": [[side(j.child), side(j.parent), j.source, j.confidence, j.one_to_one] for j in catalog.joins],
        "hidden": [[each.name, each.reason] for each in catalog.hidden],
        "unsampled": [[each.name, each.reason] for each in catalog.unsampled],
    }


def from_plain(plain: Plain) -> Catalog:
    tables = [_table(table) for table in plain["tables"]]

    def side(place: int, names: list[str]) -> tuple[Column, ...]:
        return tuple(map(tables[place].column, names))

    return Catalog(
        tables,
        [Join(side(*child), side(*parent), *rest) for child, parent, *rest in plain["joins"]],
        hidden=[Omission(*each) for each in plain["hidden"]],
        unsampled=[Omission(*each) for each in plain["unsampled"]],
    )


def _plain_table(table: Table) -> Plain:
    return {name: getattr(table, name) for name in _TABLE_FIELDS} | {
        "columns": [_plain_column(column) for column in table.columns],
        "key": [column.name for column in table.key],
        "regularities": [[each.law.value, list(each.columns), list(each.figures)] for each in table.regularities],
    }


def _plain_column(column: Column) -> Plain:
    plain: Plain = {name: getattr(column, name) for name in _COLUMN_FIELDS}
    times = {name: value.isoformat() for name, value in plain.items() if isinstance(value, datetime)}
    return plain | times | {"kind": column.kind.value}


def _table(plain: Plain) -> Table:
    table = Table(**{name: plain[name] for name in _TABLE_FIELDS})
    for each in plain["columns"]:
        ends = {
            name: datetime.fromisoformat(each[name]) for name in ("minimum", "maximum") if isinstance(each[name], str)
        }
        tuples = {name: tuple(each[name]) for name in ("values", "placeholders")}
        table.columns.append(Column(table, **each | ends | tuples | {"kind": Kind(each["kind"])}))
    table.key = tuple(map(table.column, plain["key"]))
    table.regularities = tuple(
        Regularity(Law(law), tuple(columns), tuple(figures)) for law, columns, figures in plain["regularities"]
    )
    return table
