"""Spark SQL's Thrift server. It has no read-only switch, and PyHive's own reflection does not work on it."""

import json
import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from math import ceil
from typing import Any

from sqlalchemy import NullPool

from core.errors import (
    PermissionDeniedError,
    QueryTimeoutError,
    SchemaChangedError,
    WarehouseError,
    WarehouseUnavailableError,
)
from core.warehouse.engines.base import Adapter, Session
from core.warehouse.result import Row
from core.warehouse.structure import ColumnInfo, TableInfo, family_of

_POLL_SECONDS = 0.02


class _OperationFailed(Exception):
    pass


class Spark(Adapter):
    title = "Spark"
    dialect = "spark"
    extra = "spark"
    driver_module = "pyhive.hive"
    errors = (
        (r"TIMEDOUT", QueryTimeoutError),
        (r"^TTransportException|Invalid SessionHandle", WarehouseUnavailableError),
        (r"AccessControlException|Permission denied|INSUFFICIENT_PERMISSIONS", PermissionDeniedError),
        (r"TABLE_OR_VIEW_NOT_FOUND|UNRESOLVED_COLUMN", SchemaChangedError),
    )
    forbidden_functions = r"(try_)?reflect|java_method"
    schemas_are_databases = True
    connect_seconds = 60  # a new session loads the metastore's client

    def engine_options(self) -> dict[str, Any]:
        # PyHive refuses a password unless told how it is checked.
        needs_mode = self.url.password is not None and "auth" not in self.url.query and self.url.drivername == "hive"
        # No pool: a session remembers each table's columns and files, and would keep giving old rows.
        return {"poolclass": NullPool, "connect_args": {"auth": "LDAP"} if needs_mode else {}}

    def guards(self, session: Session) -> list[str]:
        return [
            f"SET spark.sql.thriftServer.queryTimeout={ceil(session.seconds)}s",
            "SET spark.sql.variable.substitute=false",  # or ${...} is rewritten even inside a string
            "SET spark.sql.runSQLOnFiles=false",
        ]

    def execute(self, session: Session, cursor: Any, sql: str) -> None:
        from TCLIService.ttypes import TOperationState as State

        # A Thrift connection is not thread-safe, so the thread that waits is the one that cancels.
        cursor.execute(sql, async_=True)
        unfinished = (State.INITIALIZED_STATE, State.PENDING_STATE, State.RUNNING_STATE)
        while (status := cursor.poll(get_progress_update=False)).operationState in unfinished:
            if session.stopping.wait(_POLL_SECONDS):
                cursor.cancel()
                session.raise_if_stopping()
        if status.operationState != State.FINISHED_STATE:
            raise _OperationFailed(status.errorMessage or State._VALUES_TO_NAMES[status.operationState])

    def interrupt(self, session: Session) -> None:
        """`execute` sees that the session is stopping."""

    def read_rows(self, cursor: Any) -> list[Row]:
        readers = [_READERS.get(column[1]) for column in cursor.description]
        return [
            tuple(read(cell) if read and cell is not None else cell for read, cell in zip(readers, row, strict=True))
            for row in cursor.fetchall()
        ]

    def message(self, error: BaseException) -> str:
        status = getattr(error.args[0], "status", None) if error.args else None
        text = getattr(status, "errorMessage", None) or str(error)
        return re.sub(r"^.*?Exception: (?=\[)|\b(org|java)\.[\w.$]+: |Error running query: ", "", text)

    def reflect(self, session: Session, default: str | None) -> list[TableInfo]:
        tables = []
        for schema in self.chosen_schemas((name for (name,) in self.fetch(session, "SHOW DATABASES").rows), default):
            for _, name, is_temporary in self.fetch(session, f"SHOW TABLES IN {self.quote(schema)}").rows:
                if is_temporary:
                    continue
                try:
                    lines = self.fetch(session, f"DESCRIBE EXTENDED {self.quote(schema)}.{self.quote(name)}").rows
                except _OperationFailed as error:
                    if self.classify(error) in (WarehouseError, PermissionDeniedError, SchemaChangedError):
                        continue  # a broken view, or a table that the account may not see
                    raise
                tables.append(_table(None if schema == default else schema, name, lines))
        return tables


def _table(schema: str | None, name: str, lines: list[Row]) -> TableInfo:
    """DESCRIBE lists the columns, then sections whose headings have no type."""
    end = next((index for index, (label, kind, _) in enumerate(lines) if not kind), len(lines))
    details = {label: value for label, value, _ in lines[end:]}
    rows = re.search(r"(\d+) rows", details.get("Statistics", ""))
    return TableInfo(
        name,
        schema,
        tuple(ColumnInfo(column, kind, family_of(kind), comment=note or "") for column, kind, note in lines[:end]),
        is_view=details.get("Type") == "VIEW",
        comment=details.get("Comment", ""),
        rows=int(rows[1]) or None if rows else None,
    )


def _nested(text: str) -> object:
    """Arrays, maps and structs arrive as text, which is JSON unless it holds bare dates or keys."""
    try:
        return json.loads(text, parse_float=Decimal)
    except ValueError:
        return text


def _date(text: str) -> date | str:
    try:
        return date.fromisoformat(text)
    except ValueError:
        return text


_READERS: dict[str, Callable[[str], object]] = {
    "DATE_TYPE": _date,
    "ARRAY_TYPE": _nested,
    "MAP_TYPE": _nested,
    "STRUCT_TYPE": _nested,
}
