"""ClickHouse: the guards travel with each query, with settings that make it treat NULL as standard SQL does."""

import re
import uuid
from collections import defaultdict
from typing import Any

from core.errors import (
    ConfigError,
    PermissionDeniedError,
    QueryTimeoutError,
    SchemaChangedError,
    WarehouseUnavailableError,
)
from core.warehouse.engines.base import Adapter, Session
from core.warehouse.structure import ColumnInfo, TableInfo, family_of

# Without these, a missing row reads as 0 or '', and an alias hides the column of the same name.
_STANDARD_SQL = {"join_use_nulls": "1", "aggregate_functions_null_for_empty": "1", "prefer_column_name_to_alias": "1"}
_WRAPPER = re.compile(r"(?:Nullable\(|LowCardinality\(|SimpleAggregateFunction\(\w+, )*")


class ClickHouse(Adapter):
    title = "ClickHouse"
    dialect = "clickhouse"
    extra = "clickhouse"
    driver_module = "clickhouse_connect"
    errors = (
        (r"TIMEOUT_EXCEEDED|TOO_SLOW", QueryTimeoutError),
        (r"ACCESS_DENIED", PermissionDeniedError),
        (r"UNKNOWN_(TABLE|IDENTIFIER|DATABASE)", SchemaChangedError),
        (r"^OperationalError", WarehouseUnavailableError),
    )
    forbidden_functions = (
        r"(file|url|s3|hdfs|azureBlobStorage|iceberg|deltaLake|hudi)(Cluster)?|gcs|remote(Secure)?|executable"
        r"|mysql|postgresql|sqlite|mongodb|redis|jdbc|odbc"
    )
    current_schema = "currentDatabase()"
    system_schemas = r"system|information_schema"
    schemas_are_databases = True
    substring_function = "substringUTF8"

    def execute(self, session: Session, cursor: Any, sql: str) -> None:
        session.running = tag = f"sqlizer-{uuid.uuid4().hex}"
        cursor.execute(
            f"{sql} /* {tag} */",
            settings=self._settings(session),
            query_formats={"FixedString": "string"},  # else a country code arrives as bytes
            pyformat_encoded=False,
        )

    def _settings(self, session: Session) -> dict[str, str]:
        on_server = session.driver.client.server_settings
        fixed = {name: setting.value for name, setting in on_server.items() if setting.readonly}
        if unmet := [name for name, value in _STANDARD_SQL.items() if fixed.get(name, value) != value]:
            raise ConfigError(
                "This ClickHouse account may not change its settings, and answers would be wrong without them. "
                f"Give it readonly = 2, or {', '.join(f'{name} = 1' for name in unmet)}."
            )
        wanted = _STANDARD_SQL | {"max_execution_time": str(session.milliseconds / 1000), "readonly": "1"}
        return {name: value for name, value in wanted.items() if name not in fixed}

    def interrupt(self, session: Session) -> None:
        if isinstance(session.running, str):
            with session.connection.engine.connect() as other:
                match = f"position(query, '{session.running}') > 0 AND NOT startsWith(query, 'KILL')"
                other.exec_driver_sql(f"KILL QUERY WHERE {match} ASYNC")

    def message(self, error: BaseException) -> str:
        network = re.search(r"^Error HTTP.*\[Errno -?\d+\] ([\w ]+)", str(error))
        return network[1] if network else str(error).rpartition("DB::Exception: ")[2]

    def can_write(self, session: Session) -> bool | None:
        if session.driver.client.server_settings["readonly"].value != "0":
            return False
        grants = [line for (line,) in session.driver.client.query("SHOW GRANTS FINAL").result_rows]
        return any(re.match(r"GRANT .*\b(ALL|INSERT|ALTER|DROP|TRUNCATE)\b.* ON ", line) for line in grants)

    def reflect(self, session: Session, default: str | None) -> list[TableInfo]:
        # A primary key here only orders the rows and need not be unique, so none is reported.
        databases = (name for (name,) in self.fetch(session, "SELECT name FROM system.databases").rows)
        where = f"WHERE database IN ({self.literals(self.chosen_schemas(databases, default))})"
        columns = defaultdict(list)
        for database, table, name, kind, comment in self.fetch(
            session, f"SELECT database, table, name, type, comment FROM system.columns {where} ORDER BY position"
        ).rows:
            family = family_of(_WRAPPER.sub("", kind, count=1))
            columns[database, table].append(ColumnInfo(name, kind, family, "Nullable(" in kind, comment))
        # Reading a queue's table would consume its messages.
        tables = self.fetch(
            session,
            f"SELECT database, name, engine, comment, total_rows FROM system.tables {where}"
            " AND NOT startsWith(name, '.inner') AND NOT match(engine, 'Kafka|RabbitMQ|NATS|Queue|FileLog')",
        )
        return [
            TableInfo(
                name,
                None if database == default else database,
                tuple(columns[database, name]),
                is_view=engine.endswith("View"),
                comment=comment,
                rows=rows,
            )
            for database, name, engine, comment, rows in tables.rows
        ]
