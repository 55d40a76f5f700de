"""DuckDB: read-only, with no reach beyond its own file, which is released between queries."""

import re
from collections import defaultdict
from typing import Any

import sqlglot
from sqlalchemy import URL, NullPool
from sqlalchemy.dialects import registry
from sqlglot import exp

from core.config import WarehouseConfig
from core.errors import ConfigError, PermissionDeniedError, SchemaChangedError
from core.warehouse.engines.base import Adapter, Session
from core.warehouse.engines.files import existing_file
from core.warehouse.result import Result, Row
from core.warehouse.structure import ColumnInfo, ForeignKeyInfo, TableInfo, family_of

_OWN_DIALECT = "sqlizer_duckdb"
registry.register(_OWN_DIALECT, "core.warehouse.engines.duckdb_dialect", "DuckDBDialect")


class DuckDB(Adapter):
    title = "DuckDB"
    dialect = "duckdb"
    extra = "duckdb"
    driver_module = "duckdb"
    errors = (
        (r"^PermissionException", PermissionDeniedError),
        (r"Table with name .* does not exist|Referenced column|does not have a column named", SchemaChangedError),
    )
    forbidden_functions = r"query|(force_)?checkpoint|(en|dis)able_(logging|profiling)"
    locks_file = True

    def __init__(self, url: URL, config: WarehouseConfig) -> None:
        path = existing_file(url, self.title, magic=(8, b"DUCK"))
        if url.query.keys() - {"read_only", "access_mode"}:
            raise ConfigError("A DuckDB URL takes no options: sqlizer opens the file read-only.")
        super().__init__(URL.create(_OWN_DIALECT, database=str(path)), config)
        self.local_file = path

    def engine_options(self) -> dict[str, Any]:
        # read_only alone would still let a query read any file.
        settings = {
            "enable_external_access": False,
            "lock_configuration": True,
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "disabled_optimizers": "common_subplan",  # in 1.5.6 it can swap the sides of a repeated self-join
        }
        # No pool: even a reader locks out the job that loads the file.
        return {"poolclass": NullPool, "connect_args": {"read_only": True, "config": settings}}

    def fetch(self, session: Session, sql: str) -> Result:
        # DuckDB's cursor is a second connection, which an interrupt of the first would not reach.
        session.raise_if_stopping()
        self.execute(session, session.driver, sql)
        return Result(tuple(column[0] for column in session.driver.description), self.read_rows(session.driver))

    def execute(self, session: Session, cursor: Any, sql: str) -> None:
        try:
            cursor.execute(sql)
        except Exception as error:
            if "Ambiguous reference to catalog or schema" not in str(error):
                raise
            # The file is named like one of its schemas, so that schema needs its full name.
            cursor.execute("SELECT current_database()")
            (database,) = cursor.fetchone()
            query = sqlglot.parse_one(sql, self.dialect)
            for table in query.find_all(exp.Table):
                if table.db and not table.catalog:
                    table.set("catalog", exp.to_identifier(database, quoted=True))
            cursor.execute(query.sql(self.dialect))

    def interrupt(self, session: Session) -> None:
        session.driver.interrupt()

    def message(self, error: BaseException) -> str:
        if not re.search("database file with (storage )?version number", str(error)):
            return str(error)
        from duckdb import __version__

        return f"a newer DuckDB than {__version__} wrote this file. Run: pip install --upgrade duckdb"

    def can_write(self, session: Session) -> bool:
        return False

    def reflect(self, session: Session, default: str | None) -> list[TableInfo]:
        def listing(columns: str, source: str, rest: str = "") -> dict[tuple[str, str], list[Row]]:
            sql = f"SELECT schema_name, {columns} FROM {source}() WHERE database_name = current_database() {rest}"
            found = defaultdict(list)
            for schema, table, *row in self.fetch(session, sql).rows:
                found[schema, table].append(tuple(row))
            return found

        tables = listing("table_name, false, comment, estimated_size", "duckdb_tables")
        tables |= listing("view_name, true, comment, NULL", "duckdb_views", "AND NOT internal")
        columns = listing(
            "table_name, column_name, data_type, is_nullable, comment", "duckdb_columns", "ORDER BY column_index"
        )
        keys = listing(
            "table_name, constraint_type, constraint_column_names, referenced_table, referenced_column_names",
            "duckdb_constraints",
            "ORDER BY constraint_index",
        )
        chosen = self.chosen_schemas({schema for schema, _ in tables}, default)
        return [
            _table(None if schema == default else schema, name, facts, columns[schema, name], keys[schema, name])
            for (schema, name), (facts,) in tables.items()
            if schema in chosen
        ]

    def spread_sample(self, session: Session, table: TableInfo, selection: str, rows: int) -> list[Row]:
        # TABLESAMPLE takes whole vectors of 2,048 rows, too coarse for all but huge tables; ranges of rowid are not.
        if any(column.name.lower() == "rowid" for column in table.columns):
            return []
        return self.sample_by_key(session, table, selection, rows, "t.rowid")


def _table(schema: str | None, name: str, facts: Row, columns: list[Row], keys: list[Row]) -> TableInfo:
    is_view, comment, rows = facts
    return TableInfo(
        name,
        schema,
        tuple(ColumnInfo(column, kind, family_of(kind), null, note or "") for column, kind, null, note in columns),
        is_view,
        comment or "",
        primary_key=next((tuple(names) for kind, names, _, _ in keys if kind == "PRIMARY KEY"), ()),
        unique=tuple(tuple(names) for kind, names, _, _ in keys if kind == "UNIQUE"),
        foreign_keys=tuple(
            ForeignKeyInfo(tuple(names), schema, parent, tuple(parent_names))
            for kind, names, parent, parent_names in keys
            if kind == "FOREIGN KEY"
        ),
        rows=rows,
    )
