"""Generate a SQLite database from a schema."""

import sqlite3
from contextlib import closing
from pathlib import Path

from core.training.practice.facts import Facts
from core.training.practice.schema import Schema, SourceError, Table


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
    draft.execute(f"CREATE TABLE {table.name} ({', '.join(f'{c.name} {c.type}' for c in table.columns)})")
    draft.executemany(f"INSERT INTO {table.name} DEFAULT VALUES", [()] * table.rows)
    for column in table.columns:
        keys = []
        if column.target:
            keys = [
                key for (key,) in draft.execute(f"SELECT {schema.tables[column.target].key[0]} FROM {column.target}")
            ]
        place = f"{schema.name}.{table.name}.{column.name}"
        facts = Facts(draft, place, seed, keys)
        for row in range(table.rows):
            facts.row = row
            try:
                draft.execute(f"UPDATE {table.name} SET {column.name} = {column.rule} WHERE rowid = ?", (row + 1,))
            except sqlite3.Error as error:
                raise SourceError(f"{place}: {error}") from error


def _publish(draft: sqlite3.Connection, schema: Schema, table: Table) -> None:
    """Copy a table without its working columns, and with one row for each key."""
    columns = [column for column in table.columns if not column.name.startswith("_")]
    parts = [f"{column.name} {column.type}" for column in columns]
    key = ", ".join(table.key)
    if schema.declares_keys:
        parts.append(f"PRIMARY KEY ({key})")
        parts += [
            f"FOREIGN KEY ({column.name}) REFERENCES {column.target} ({schema.tables[column.target].key[0]})"
            for column in columns
            if column.target
        ]
    draft.execute(f"CREATE TABLE final.{table.name} ({', '.join(parts)})")
    draft.execute(
        f"INSERT INTO final.{table.name} SELECT {', '.join(column.name for column in columns)} FROM main.{table.name} "
        f"WHERE rowid IN (SELECT MIN(rowid) FROM main.{table.name} GROUP BY {key})"
    )
