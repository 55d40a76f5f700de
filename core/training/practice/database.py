"""Generate a SQLite database from a schema."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from core.training.practice.facts import Cell, Facts
from core.training.practice.schema import Column, Schema, SourceError, Table, quoted

PARENT_COLUMN = re.compile(r"(\w+)\^(\w+)")


def write_database(schema: Schema, seed: str, path: Path) -> None:
    path.unlink(missing_ok=True)
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as draft:
        draft.execute("ATTACH ? AS final", (str(path),))
        draft.execute("BEGIN")
        for table in schema.tables.values():
            _fill(draft, schema, table, seed)
        for table in schema.tables.values():
            _publish(draft, schema, table)
        draft.execute("COMMIT")


def _fill(draft: sqlite3.Connection, schema: Schema, table: Table, seed: str) -> None:
    """Fill column by column, so that a rule can read earlier columns and earlier tables."""
    try:
        draft.execute(f'CREATE TABLE "{table.name}" ({", ".join(map(_declaration, table.columns))})')
    except sqlite3.Error as error:
        raise SourceError(f"{schema.name}.{table.name}: {error}") from error
    draft.executemany(f'INSERT INTO "{table.name}" DEFAULT VALUES', [()] * table.rows)
    for column in table.columns:
        if column.rule == "NULL":
            continue
        place = f"{schema.name}.{table.name}.{column.name}"
        try:
            facts = Facts(draft, place, seed, *_target_keys(draft, schema, table, column))
            rule = PARENT_COLUMN.sub(lambda match: _parent_column(schema, table, match[1], match[2]), column.rule)
            update = f'UPDATE "{table.name}" SET "{column.name}" = {rule} WHERE rowid = ?'
            draft.executemany(update, _each_row(facts, table.rows))
        except (sqlite3.Error, SourceError) as error:
            raise SourceError(f"{place}: {error}") from error
    if len(table.key) == 1:
        draft.execute(f'CREATE INDEX "{table.name} key" ON "{table.name}" ("{table.key[0]}")')


def _each_row(facts: Facts, rows: int) -> Iterator[tuple[int]]:
    for row in range(rows):
        facts.row = row
        yield (row + 1,)


def _target_keys(
    draft: sqlite3.Connection, schema: Schema, table: Table, column: Column
) -> tuple[list[Cell], list[Cell]]:
    """The keys that a column may refer to: those that pass the target's standing filter, and all of them."""
    if not column.target:
        return [], []
    target = schema.tables[column.target]
    # A table that refers to itself has not filled the columns of its filter yet.
    condition = (target.standing_filter if target is not table else None) or "1"
    query = f'SELECT "{target.key[0]}", {condition.replace("@", "t")} FROM "{target.name}" t ORDER BY rowid'
    rows = draft.execute(query).fetchall()
    return [key for key, stands in rows if stands], [key for key, _ in rows]


def _parent_column(schema: Schema, table: Table, reference: str, wanted: str) -> str:
    target = next((column.target for column in table.columns if column.name == reference), None)
    if not target:
        raise SourceError(f"{reference} refers to no table")
    key = schema.tables[target].key[0]
    return f'(SELECT up."{wanted}" FROM "{target}" up WHERE up."{key}" = "{table.name}"."{reference}")'


def _declaration(column: Column) -> str:
    return f"{quoted(column.name)} {column.type}"


def _publish(draft: sqlite3.Connection, schema: Schema, table: Table) -> None:
    """Copy a table without its working columns, and with one row for each key."""
    columns = [column for column in table.columns if not column.is_working]
    parts = [_declaration(column) for column in columns]
    name, key = quoted(table.name), ", ".join(map(quoted, table.key))
    if schema.declares_keys:
        parts += [f"PRIMARY KEY ({key})"] if key else []
        parts += [
            f"FOREIGN KEY ({column.name}) REFERENCES {quoted(column.target)} ({schema.tables[column.target].key[0]})"
            for column in columns
            if column.target
        ]
    draft.execute(f"CREATE TABLE final.{name} ({', '.join(parts)})")
    draft.execute(
        f"INSERT INTO final.{name} SELECT {', '.join(quoted(column.name) for column in columns)} FROM main.{name} "
        f"WHERE rowid IN (SELECT MIN(rowid) FROM main.{name} GROUP BY {key or 'rowid'})"
    )
