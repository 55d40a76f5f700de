"""MySQL and MariaDB: read-only sessions, stopped by KILL QUERY from a second connection."""

import re
from collections import defaultdict
from datetime import date
from fnmatch import fnmatchcase
from typing import Any

from core.errors import PermissionDeniedError, QueryTimeoutError, SchemaChangedError, WarehouseUnavailableError
from core.warehouse.engines.base import Adapter, Session
from core.warehouse.result import Row
from core.warehouse.structure import ColumnInfo, ForeignKeyInfo, TableInfo, family_of

_GRANT = re.compile(r"GRANT (?P<privileges>.+?) ON (?P<database>\*|`(?:[^`]|``)+`)\.")
_WRITING = re.compile(r"\b(ALL|INSERT|UPDATE|DELETE|DROP|ALTER)\b")


class MySQL(Adapter):
    title = "MySQL"
    dialect = "mysql"
    extra = "mysql"
    driver_module = "pymysql"
    errors = (
        (r"^(1969|3024) ", QueryTimeoutError),
        (r"^(0|1053|1927|2006|2013|4031) ", WarehouseUnavailableError),
        (r"^(1044|1142|1143|1227) ", PermissionDeniedError),
        (r"^(1054|1146) ", SchemaChangedError),
    )
    forbidden_functions = r"load_file|get_lock|release_(all_)?locks?|nextval|setval|sys_(exec|eval)"
    current_schema = "DATABASE()"
    system_schemas = r"information_schema|mysql|performance_schema|sys"
    schemas_are_databases = True

    def engine_options(self) -> dict[str, Any]:
        from pymysql.constants import FIELD_TYPE
        from pymysql.converters import conversions

        def real_dates_only(read: Any) -> Any:
            return lambda text: value if isinstance(value := read(text), date) else None  # 0000-00-00 means none

        dates = (FIELD_TYPE.DATE, FIELD_TYPE.DATETIME, FIELD_TYPE.TIMESTAMP)
        converters = conversions | {kind: real_dates_only(conversions[kind]) for kind in dates}
        converters[FIELD_TYPE.BIT] = int.from_bytes
        options = {"connect_timeout": self.connect_seconds, "charset": "utf8mb4", "local_infile": False}
        return super().engine_options() | {"connect_args": options | {"conv": converters}}

    def guards(self, session: Session) -> list[str]:
        if "mariadb" in session.driver.get_server_info().lower():
            limit = f"max_statement_time = {session.milliseconds / 1000}"
        else:
            limit = f"max_execution_time = {session.milliseconds}"
        # An empty mode ends a string where sqlglot does, whatever the server's default.
        return ["SET SESSION TRANSACTION READ ONLY", f"SET SESSION {limit}, sql_mode = ''"]

    def interrupt(self, session: Session) -> None:
        with session.connection.engine.connect() as other:
            other.exec_driver_sql(f"KILL QUERY {session.driver.thread_id():d}")

    def message(self, error: BaseException) -> str:
        return str(error.args[1]) if len(error.args) == 2 else str(error)

    def signature(self, error: BaseException) -> str:
        return " ".join(map(str, error.args)) + " "

    def can_write(self, session: Session) -> bool:
        schemas = self._schemas(session, self.default_schema(session))
        for (line,) in self.fetch(session, "SHOW GRANTS").rows:
            grant = _GRANT.match(line)
            if grant and _WRITING.search(grant["privileges"]):
                pattern = grant["database"].strip("`").replace("%", "*").replace("\\", "")
                if any(fnmatchcase(schema, pattern) for schema in schemas):
                    return True
        return False

    def _schemas(self, session: Session, default: str | None) -> list[str]:
        return self.chosen_schemas((name for (name,) in self.fetch(session, "SHOW DATABASES").rows), default)

    def reflect(self, session: Session, default: str | None) -> list[TableInfo]:
        # SQLAlchemy's inspector asks table by table, and is refused where a grant names columns.
        schemas = self._schemas(session, default)

        def listing(columns: str, source: str, rest: str) -> dict[tuple[str, str], list[Row]]:
            found = defaultdict(list)
            for schema in schemas:  # one at a time, or MariaDB opens every table on the server
                where = f"WHERE table_schema = {self.literals([schema])} {rest}"
                sql = f"SELECT table_name, {columns} FROM information_schema.{source} {where}"
                for table, *row in self.fetch(session, sql).rows:
                    found[schema, table].append(tuple(row))
            return found

        tables = listing("table_type = 'VIEW', table_comment, table_rows", "tables", "AND table_type <> 'SEQUENCE'")
        columns = listing(
            "column_name, column_type, is_nullable = 'YES', column_comment",
            "columns",
            "AND privileges LIKE '%select%' ORDER BY ordinal_position",
        )
        indexes = listing("index_name, column_name", "statistics", "AND non_unique = 0 ORDER BY seq_in_index")
        references = listing(
            "constraint_name, column_name, referenced_table_schema, referenced_table_name, referenced_column_name",
            "key_column_usage",
            "AND referenced_table_name IS NOT NULL ORDER BY constraint_name, ordinal_position",
        )
        found = []
        for (schema, name), ((is_view, comment, rows),) in tables.items():
            unique = {key: tuple(row[0] or "" for row in parts) for key, parts in _by_name(indexes[schema, name])}
            found.append(
                TableInfo(
                    name,
                    None if schema == default else schema,
                    tuple(_column(*row) for row in columns[schema, name]),
                    is_view=bool(is_view),
                    comment="" if is_view else comment or "",  # a view's is always "VIEW"
                    primary_key=unique.pop("PRIMARY", ()),
                    unique=tuple(unique.values()),
                    foreign_keys=tuple(_reference(parts, default) for _, parts in _by_name(references[schema, name])),
                    rows=rows or None,
                )
            )
        return found

    def spread_sample(self, session: Session, table: TableInfo, selection: str, rows: int) -> list[Row]:
        families = {column.name: column.family for column in table.columns}
        if not table.primary_key or families[table.primary_key[0]] != "integer":
            return []
        return self.sample_by_key(session, table, selection, rows, f"t.{self.quote(table.primary_key[0])}")


def _by_name(rows: list[Row]) -> list[tuple[str, list[Row]]]:
    groups = defaultdict(list)
    for name, *rest in rows:
        groups[name].append(tuple(rest))
    return list(groups.items())


def _column(name: str, declared_type: str, nullable: int, comment: str | None) -> ColumnInfo:
    family = "integer" if declared_type.startswith("bit") else family_of(declared_type)
    return ColumnInfo(name, declared_type, family, bool(nullable), comment or "")


def _reference(parts: list[Row], default: str | None) -> ForeignKeyInfo:
    columns, schemas, parents, parent_columns = zip(*parts, strict=True)
    return ForeignKeyInfo(columns, None if schemas[0] == default else schemas[0], parents[0], parent_columns)
