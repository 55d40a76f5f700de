"""Trino. Read-only access is the server's setting, not a session's. Not run against the service."""

from dataclasses import replace
from math import ceil
from typing import Any

from sqlalchemy import URL

from core.config import WarehouseConfig
from core.errors import (
    ConfigError,
    PermissionDeniedError,
    QueryTimeoutError,
    SchemaChangedError,
    WarehouseUnavailableError,
)
from core.warehouse.engines.base import Adapter, Session
from core.warehouse.engines.files import file_in_option
from core.warehouse.listing import with_columns
from core.warehouse.structure import TableInfo
from core.warehouse.urls import option

_TABLES = "SELECT table_schema, table_name, table_type FROM information_schema.tables"
_TLS_PORT = 443
_SECRETS = frozenset(["access_token", "cert", "externalAuthentication"])


class Trino(Adapter):
    title = "Trino"
    dialect = "trino"
    extra = "trino"
    driver_module = "trino.sqlalchemy"
    errors = (
        (r"name=EXCEEDED_TIME_LIMIT", QueryTimeoutError),
        (r"^(TrinoConnectionError|Http\w*Error)|name=SERVER_(STARTING_UP|SHUTTING_DOWN)", WarehouseUnavailableError),
        (r"name=PERMISSION_DENIED", PermissionDeniedError),
        (r"name=(TABLE|COLUMN|SCHEMA)_NOT_FOUND", SchemaChangedError),
    )
    forbidden_functions = r"(raw_|native_)?query|procedure"  # these hand their text to the database behind Trino
    current_schema = "CURRENT_SCHEMA"
    schemas_are_databases = True
    connect_seconds = 30

    def __init__(self, url: URL, config: WarehouseConfig) -> None:
        """The driver's own reading of a URL drops these options, and takes `verify` for JSON."""
        super().__init__(url.difference_update_query(["http_scheme", "timezone", "verify"]), config)
        logs_in = bool(url.password) or not _SECRETS.isdisjoint(url.query)
        is_secure = url.port == _TLS_PORT or (logs_in and option(url, "allow_insecure_auth") != "true")
        scheme = (option(url, "http_scheme") or ("https" if is_secure else "http")).lower()
        if scheme not in ("http", "https"):
            raise ConfigError("In a Trino URL, http_scheme is http or https.")
        verify = (option(url, "verify") or "true").strip('"')
        is_a_switch = verify.lower() in ("true", "false")
        self._connection = {
            "http_scheme": scheme,
            "timezone": option(url, "timezone") or "UTC",  # or else answers would depend on where sqlizer runs
            "verify": verify.lower() == "true" if is_a_switch else file_in_option("verify", verify, config),
        }

    def engine_options(self) -> dict[str, Any]:
        # No ping: each statement is a request of its own.
        return super().engine_options() | {"pool_pre_ping": False, "connect_args": self._connection}

    def reflect(self, session: Session, default: str | None) -> list[TableInfo]:
        names = self.fetch(session, "SELECT schema_name FROM information_schema.schemata").rows
        schemas = self.literals(self.chosen_schemas((name for (name,) in names), default))
        listing = f"{_TABLES} WHERE table_schema IN ({schemas})"
        tables = [
            TableInfo(name, schema, is_view="VIEW" in kind) for schema, name, kind in self.fetch(session, listing).rows
        ]
        described, comments = with_columns(self, session, tables), self._comments(session, schemas)
        return [
            replace(
                table,
                schema=None if table.schema == default else table.schema,
                columns=tuple(columns),
                comment=comments.get((table.schema, table.name), ""),
            )
            for table, columns in described.items()
        ]

    def _comments(self, session: Session, schemas: str) -> dict[tuple[str | None, str], str]:
        sql = (
            "SELECT schema_name, table_name, comment FROM system.metadata.table_comments"
            f" WHERE catalog_name = CURRENT_CATALOG AND schema_name IN ({schemas}) AND comment IS NOT NULL"
        )
        return {(schema, name): comment for schema, name, comment in self.fetch_if_possible(session, sql).rows}

    def guards(self, session: Session) -> list[str]:
        return [f"SET SESSION query_max_run_time = '{ceil(session.seconds)}s'"]

    def message(self, error: BaseException) -> str:
        return str(getattr(error, "message", error))

    def signature(self, error: BaseException) -> str:
        return f"{type(error).__name__} name={getattr(error, 'error_name', '')}"
