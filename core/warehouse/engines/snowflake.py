"""Snowflake. It has no read-only switch: the role's grants are the guard. Not run against the service."""

from collections import defaultdict
from dataclasses import replace
from math import ceil
from typing import Any

from sqlalchemy import URL

from core.config import WarehouseConfig
from core.errors import PermissionDeniedError, QueryTimeoutError, SchemaChangedError, WarehouseUnavailableError
from core.warehouse.engines.base import Adapter, Session
from core.warehouse.engines.files import file_in_option
from core.warehouse.listing import with_columns
from core.warehouse.structure import ForeignKeyInfo, TableInfo
from core.warehouse.urls import option

_Key = list[dict[str, Any]]  # a row of SHOW KEYS for each column

_TABLES = """
SELECT table_schema, table_name, table_type, comment, row_count FROM information_schema.tables
WHERE table_schema IN ({schemas})
"""
_FILES = ("private_key_file", "token_file_path")
_ACCESS_TOKEN = "PROGRAMMATIC_ACCESS_TOKEN"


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

    def __init__(self, url: URL, config: WarehouseConfig) -> None:
        self._login = _login(url, config)  # the driver takes these only as arguments
        rest = url.difference_update_query(self._login)
        super().__init__(rest._replace(password=None) if self._login else url, config)

    def engine_options(self) -> dict[str, Any]:
        options = {} if "login_timeout" in self.url.query else {"login_timeout": self.connect_seconds}
        return super().engine_options() | {"connect_args": options | self._login}

    def guards(self, session: Session) -> list[str]:
        return [f"ALTER SESSION SET STATEMENT_TIMEOUT_IN_SECONDS = {ceil(session.seconds)}, QUERY_TAG = 'sqlizer'"]

    def interrupt(self, session: Session) -> None:
        with session.connection.engine.connect() as other:
            other.exec_driver_sql(f"SELECT SYSTEM$CANCEL_ALL_QUERIES({session.driver.session_id:d})")

    def message(self, error: BaseException) -> str:
        return " ".join(str(error).split())  # the cause is on the second line

    def reflect(self, session: Session, default: str | None) -> list[TableInfo]:
        names = self.fetch(session, "SELECT schema_name FROM information_schema.schemata").rows
        schemas = self.literals(self.chosen_schemas((name for (name,) in names), default))
        tables = [
            TableInfo(name, schema, is_view="VIEW" in kind, comment=comment or "", rows=rows)
            for schema, name, kind, comment, rows in self.fetch(session, _TABLES.format(schemas=schemas)).rows
        ]
        primary, unique = (self._keys(session, kind, "", "constraint_name") for kind in ("PRIMARY", "UNIQUE"))
        references = self._keys(session, "IMPORTED", "fk_", "fk_name")
        return [
            replace(
                table,
                schema=None if table.schema == default else table.schema,
                columns=tuple(columns),
                primary_key=next((_each(key, "column_name") for key in primary[table.schema, table.name]), ()),
                unique=tuple(_each(key, "column_name") for key in unique[table.schema, table.name]),
                foreign_keys=tuple(
                    _reference(key, default)
                    for key in references[table.schema, table.name]
                    if key[0]["pk_database_name"] == key[0]["fk_database_name"]
                ),
            )
            for table, columns in with_columns(self, session, tables).items()
        ]

    def _keys(self, session: Session, kind: str, prefix: str, name: str) -> dict[tuple[str | None, str], list[_Key]]:
        shown = self.fetch_if_possible(session, f"SHOW {kind} KEYS IN DATABASE")
        parts = (dict(zip(shown.columns, row, strict=True)) for row in shown.rows)
        keys: dict[tuple[str, str, str], _Key] = defaultdict(list)
        for part in sorted(parts, key=lambda part: int(part["key_sequence"])):
            keys[part[f"{prefix}schema_name"], part[f"{prefix}table_name"], part[name]].append(part)
        by_table: dict[tuple[str | None, str], list[_Key]] = defaultdict(list)
        for (schema, table, _), key in keys.items():
            by_table[schema, table].append(key)
        return by_table

    def sample_clause(self, percent: str) -> str:
        return f"SAMPLE SYSTEM ({percent})"


def _login(url: URL, config: WarehouseConfig) -> dict[str, str]:
    """With a key pair or an access token, the URL's password is the key's passphrase or the token."""
    login = {name: file_in_option(name, path, config) for name in _FILES if (path := option(url, name))}
    authenticator = (option(url, "authenticator") or "").upper()
    if "private_key_file" in login:
        passphrase = url.password or option(url, "private_key_file_pwd")
        return login | {"authenticator": "SNOWFLAKE_JWT"} | ({"private_key_file_pwd": passphrase} if passphrase else {})
    if login or authenticator == _ACCESS_TOKEN:
        return (
            login
            | {"authenticator": authenticator or _ACCESS_TOKEN}
            | ({"token": url.password} if url.password else {})
        )
    return {}


def _each(key: _Key, fact: str) -> tuple[str, ...]:
    return tuple(part[fact] for part in key)


def _reference(key: _Key, default: str | None) -> ForeignKeyInfo:
    schema, table = key[0]["pk_schema_name"], key[0]["pk_table_name"]
    return ForeignKeyInfo(
        _each(key, "fk_column_name"), None if schema == default else schema, table, _each(key, "pk_column_name")
    )
