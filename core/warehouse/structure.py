"""Tables, columns and keys as the warehouse declares them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal

from sqlglot import exp

Family = Literal[
    "text",
    "integer",
    "decimal",
    "float",
    "boolean",
    "date",
    "timestamp",
    "timestamptz",
    "time",
    "uuid",
    "enum",
    "other",
    "unknown",
]


@dataclass(frozen=True)
class ColumnInfo:
    name: str
    declared_type: str
    family: Family
    nullable: bool = True
    comment: str = ""


@dataclass(frozen=True)
class ForeignKeyInfo:
    columns: tuple[str, ...]
    parent_schema: str | None
    parent_table: str
    parent_columns: tuple[str, ...]


@dataclass(frozen=True)
class TableInfo:
    name: str
    schema: str | None = None  # None for the connection's default schema
    columns: tuple[ColumnInfo, ...] = ()
    is_view: bool = False
    comment: str = ""
    primary_key: tuple[str, ...] = ()
    unique: tuple[tuple[str, ...], ...] = ()
    foreign_keys: tuple[ForeignKeyInfo, ...] = ()
    rows: int | None = field(default=None, compare=False)  # the engine's own estimate

    def expression(self) -> exp.Table:
        schema = exp.to_identifier(self.schema, quoted=True) if self.schema else None
        return exp.Table(this=exp.to_identifier(self.name, quoted=True), db=schema)


# The first pattern that matches the start of a type's name decides.
_FAMILIES: tuple[tuple[str, Family], ...] = (
    (r".*\]$|array|map|struct|row\b|tuple|nested|union|interval|.*range\b", "other"),
    (r"enum", "enum"),
    (r"bool", "boolean"),
    (r"timestamp_?l?tz|timestamp.* with (local )?time zone", "timestamptz"),
    (r"timestamp|(small)?datetime", "timestamp"),
    (r"date", "date"),
    (r"time", "time"),
    (r"uuid", "uuid"),
    (r"(unsigned )?u?(tiny|small|medium|big|huge)? ?int(eger)?\d*\b|(small|big)?serial|year", "integer"),
    (r"(big)?(decimal|numeric)|number|dec\b", "decimal"),
    (r"b?float|double|real", "float"),
    (r"(n|var|nvar|bp|varying |native )?char|(tiny|medium|long|ci|n)?text|(fixed)?string|n?clob|set\(|name$", "text"),
)


@lru_cache(maxsize=1024)
def family_of(declared_type: str) -> Family:
    name = declared_type.strip().lower()
    return next((family for pattern, family in _FAMILIES if re.match(pattern, name)), "other")


def with_sound_keys(tables: Iterable[TableInfo]) -> list[TableInfo]:
    """The tables in a stable order, less any key that names something absent or unreadable."""
    ordered = sorted((table for table in tables if table.columns), key=lambda table: (table.schema or "", table.name))
    # SQLite and MySQL keep a reference as it was typed, so another letter case matches too.
    by_name = {(table.schema, table.name.lower()): table for table in ordered}
    by_name.update({(table.schema, table.name): table for table in ordered})

    def resolve(table: TableInfo, key: ForeignKeyInfo) -> ForeignKeyInfo | None:
        schema, name = key.parent_schema, key.parent_table
        parent = by_name.get((schema, name)) or by_name.get((schema, name.lower()))
        if parent is None:
            return None
        columns = _true_names(table, key.columns)
        parent_columns = _true_names(parent, key.parent_columns or parent.primary_key)
        if not columns or len(columns) != len(parent_columns):
            return None
        return ForeignKeyInfo(columns, parent.schema, parent.name, parent_columns)

    return [
        replace(
            table,
            primary_key=_true_names(table, table.primary_key),
            unique=tuple(sorted({_true_names(table, key) for key in table.unique} - {(), table.primary_key})),
            foreign_keys=tuple(dict.fromkeys(filter(None, (resolve(table, key) for key in table.foreign_keys)))),
        )
        for table in ordered
    ]


def _true_names(table: TableInfo, names: Sequence[str]) -> tuple[str, ...]:
    """The names as the table spells them, or nothing if one is missing."""
    known = {column.name.lower(): column.name for column in table.columns}
    known.update({column.name: column.name for column in table.columns})
    found = tuple(known.get(name) or known.get(name.lower(), "") for name in names)
    return found if all(found) else ()
