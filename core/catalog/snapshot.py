"""A catalog as plain data, before a team's own words are added. It is what the cache holds."""

from dataclasses import asdict, dataclass, fields
from datetime import datetime
from typing import Any

from core.catalog.catalog import Catalog, Omission
from core.ir.schema import Column, Join, Kind, Law, Regularity, Table
from core.ir.storage import Encoding, JsonField, ListForm, Members, TypedReference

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
        "joins": [
            [side(j.child), side(j.parent), j.source, j.confidence, j.one_to_one, j.dangles] for j in catalog.joins
        ],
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
        "shards": list(table.shards),
        "members": table.members and asdict(table.members) | {"form": table.members.form.value},
        "regularities": [[each.law.value, list(each.columns), list(each.figures)] for each in table.regularities],
    }


def _plain_column(column: Column) -> Plain:
    plain: Plain = {name: getattr(column, name) for name in _COLUMN_FIELDS}
    times = {name: value.isoformat() for name, value in plain.items() if isinstance(value, datetime)}
    made_from = column.made_from and asdict(column.made_from)
    return plain | times | {"kind": column.kind.value, "encoding": column.encoding.value, "made_from": made_from}


def _column(table: Table, plain: Plain) -> Column:
    column = Column(table, **plain)
    column.kind, column.encoding = Kind(plain["kind"]), Encoding(plain["encoding"])
    column.rewrites = tuple(map(tuple, plain["rewrites"]))
    for name in ("values", "placeholders", "early_stand_ins", "late_stand_ins"):
        setattr(column, name, tuple(plain[name]))
    for name in ("minimum", "maximum"):
        if isinstance(plain[name], str):
            setattr(column, name, datetime.fromisoformat(plain[name]))
    if source := plain["made_from"]:
        is_field = "keys" in source
        column.made_from = (
            JsonField(source["document"], tuple(source["keys"])) if is_field else TypedReference(**source)
        )
    return column


def _table(plain: Plain) -> Table:
    table = Table(**{name: plain[name] for name in _TABLE_FIELDS})
    table.columns = [_column(table, each) for each in plain["columns"]]
    table.shards = tuple(plain["shards"])
    if members := plain["members"]:
        table.members = Members(**members | {"form": ListForm(members["form"])})
    table.key = tuple(map(table.column, plain["key"]))
    table.regularities = tuple(
        Regularity(Law(law), tuple(columns), tuple(figures)) for law, columns, figures in plain["regularities"]
    )
    return table
