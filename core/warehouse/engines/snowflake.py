"""Snowflake. It has no read-only switch: the role's grants are the guard. Not run against the service."""

from dataclasses import replace
from math import ceil
from typing import Any

from core.errors import PermissionDeniedError, QueryTimeoutError, SchemaChangedError, WarehouseUnavailableError
from core.warehouse.engines.base import Adapter, Session
from core.warehouse.structure import TableInfo

_ROW_COUNTS = "SELECT table_schema, table_name, row_count FROM information_schema.tables"


class Snowflake(Adapter):
    title = "Snowflake"
    dialect = "snowflake"
    extra = "snowflake"
    driver_module = "snowflake.sqlalchemy"
    errors = (
        (r"000630|statement or warehouse timeout", QueryTimeoutError),
        (r"^OperationalError|39011[124]", WarehouseUnavailableError),
        (r"003001|Insufficient privileges", PermissionDeniedError),
        (r"002003|000904|does not exist or not authorized|invalid identifier", SchemaChangedError),
    )
    forbidden_functions = r"system\$\w+"
    connect_seconds = 30

    def engine_options(self) -> dict[str, Any]:
        options = {} if "login_timeout" in self.url.query else {"login_timeout": self.connect_seconds}
        return super().engine_options() | {"connect_args": options}

    def guards(self, session: Session) -> list[str]:
        return [f"ALTER SESSION SET STATEMENT_TIMEOUT_IN_SECONDS = {ceil(session.seconds)}, QUERY_TAG = 'sqlizer'"]

    def interrupt(self, session: Session) -> None:
        with session.connection.engine.connect() as other:
            other.exec_driver_sql(f"SELECT SYSTEM$CANCEL_ALL_QUERIES({session.driver.session_id:d})")

    def message(self, error: BaseException) -> str:
        return " ".join(str(error).split())  # the cause is on the second line

    def reflect(self, session: Session, default: str | None) -> list[TableInfo]:
        counts = {(schema, name): rows for schema, name, rows in self.fetch(session, _ROW_COUNTS).rows}
        tables = super().reflect(session, default)
        return [replace(table, rows=counts.get((table.schema or default, table.name))) for table in tables]

    def sample_clause(self, percent: str) -> str:
        return f"SAMPLE SYSTEM ({percent})"
