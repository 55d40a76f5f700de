"""Scratch databases on every engine that runs locally.

PostgreSQL and MariaDB are found on their usual ports, or at TEST_POSTGRES_URL and TEST_MARIADB_URL.
MySQL, ClickHouse and Spark join in under `make test-engines`, which starts them and sets TEST_ENGINES.
"""

import os
import uuid
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cache

import duckdb
import pytest
from sqlalchemy import NullPool, create_engine
from sqlalchemy.exc import OperationalError
from sqlglot import exp

from core.config import WarehouseConfig
from core.warehouse import Warehouse, normalise_url

CHOSEN = os.environ.get("TEST_ENGINES", "sqlite duckdb postgres mariadb").split()
ENGINES = [name for name in CHOSEN if name not in ("bigquery", "hosted")]  # those two have tests of their own
SERVER_URLS = {
    "postgres": os.environ.get("TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/test"),
    "mariadb": os.environ.get("TEST_MARIADB_URL", "mysql://root@127.0.0.1:3306/test"),
    "mysql": os.environ.get("TEST_MYSQL_URL", "mysql://root@127.0.0.1:3307/test"),
    "spark": os.environ.get("TEST_SPARK_URL", "hive://tester@127.0.0.1:10000/default"),
    "clickhouse": "clickhousedb:///default?interface=chdb",
}
_TYPES = {
    "sqlite": {"INT": "INTEGER"},
    "duckdb": {},
    "postgres": {"DOUBLE": "DOUBLE PRECISION"},
    "mariadb": {"TIMESTAMP": "DATETIME(6)", "TEXT": "VARCHAR(255)", "VARCHAR": "VARCHAR(255)"},
    "clickhouse": {"TIMESTAMP": "DateTime64(6)", "DATE": "Date32", "BOOLEAN": "Bool"},
    "spark": {"TEXT": "STRING", "VARCHAR": "STRING"},
}
_TYPES["mysql"] = _TYPES["mariadb"]


def only(*engines):
    """Those of these engines that this run covers."""
    return [engine for engine in engines if engine in ENGINES]


@dataclass
class ScratchDatabase:
    engine: str
    name: str
    url: str
    extra_databases: list = field(default_factory=list)

    @property
    def dialect(self):
        return "mysql" if self.engine == "mariadb" else self.engine

    def quote(self, name):
        return exp.to_identifier(name, quoted=True).sql(self.dialect)

    def opened(self):
        return Warehouse(WarehouseConfig(url=self.url, timeout_seconds=300))

    def execute(self, *statements):
        """Run statements as the owner, verbatim, and return the last one's rows."""
        return _execute(self.url, statements)

    def create_schema(self, name):
        """Returns the schema's true name: where schemas are databases, it has a unique prefix."""
        if self.engine in ("duckdb", "postgres"):
            self.execute(f"CREATE SCHEMA IF NOT EXISTS {self.quote(name)}")
            return name
        name = f"{self.name}_{name}"
        if name not in self.extra_databases:
            self.execute(f"CREATE DATABASE {self.quote(name)}")
            self.extra_databases.append(name)
        return name

    def create_table(self, name, columns, rows=(), primary_key=(), schema=None):
        """`columns` maps names to DuckDB's type names. Returns the true name of the schema, if any."""
        schema = schema and self.create_schema(schema)
        table = ".".join(self.quote(part) for part in (schema, name) if part)
        parts = [f"{self.quote(column)} {self._type(kind, column in primary_key)}" for column, kind in columns.items()]
        if primary_key and self.engine not in ("clickhouse", "spark"):
            parts.append(f"PRIMARY KEY ({', '.join(map(self.quote, primary_key))})")
        storage = {"clickhouse": " ENGINE = MergeTree ORDER BY tuple()", "spark": " USING parquet"}
        statements = [f"CREATE TABLE {table} ({', '.join(parts)}){storage.get(self.engine, '')}"]
        tuples = [f"({', '.join(map(self._literal, row))})" for row in rows]
        for start in range(0, len(tuples), 2000):
            statements.append(f"INSERT INTO {table} VALUES {', '.join(tuples[start : start + 2000])}")
        self.execute(*statements)
        return schema

    def _type(self, kind, in_key):
        kind = _TYPES[self.engine].get(kind.upper(), kind)
        return f"Nullable({kind})" if self.engine == "clickhouse" and not in_key else kind

    def _literal(self, value):
        if isinstance(value, date):
            keyword = "TIMESTAMP" if isinstance(value, datetime) else "DATE"
            return f"{keyword} '{value}'" if self.engine == "spark" else f"'{value}'"
        if isinstance(value, Decimal):
            return format(value, "f")
        return exp.convert(value).sql(self.dialect)


@contextmanager
def scratch_database(engine, folder):
    """An empty database that is dropped afterwards. A missing server skips the test, or fails it in CI."""
    name = f"sqlizer_test_{uuid.uuid4().hex[:12]}"
    if engine in ("sqlite", "duckdb"):
        database = ScratchDatabase(engine, name, f"{engine}:///{folder / name}.{engine}")
        database.execute("CREATE TABLE first (n INT)", "DROP TABLE first")
        yield database
        return
    server = SERVER_URLS[engine]
    if engine == "clickhouse":
        _keep_chdb_alive()
    try:
        _execute(server, ["SELECT 1"])
    except OperationalError as error:
        give_up = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
        give_up(f"{engine} is not running: {error.orig}")
    _execute(server, [f"CREATE DATABASE {name}"])
    url = normalise_url(server).set(database=name, drivername=server.partition(":")[0])
    database = ScratchDatabase(engine, name, url.render_as_string(hide_password=False))
    try:
        yield database
    finally:
        how = {"postgres": " WITH (FORCE)", "spark": " CASCADE"}.get(engine, "")
        _execute(server, [f"DROP DATABASE {database.quote(each)}{how}" for each in (*database.extra_databases, name)])


@cache
def _keep_chdb_alive():
    """The in-process engine forgets everything when its last connection closes."""
    return create_engine(SERVER_URLS["clickhouse"]).connect()


def _execute(url, statements):
    url = normalise_url(url)
    if url.drivername == "duckdb":
        with duckdb.connect(url.database) as connection:
            return [connection.execute(statement).fetchall() for statement in statements][-1]
    transactional = url.get_backend_name() not in ("hive", "clickhousedb")
    engine = create_engine(url, poolclass=NullPool, **({"isolation_level": "AUTOCOMMIT"} if transactional else {}))
    with engine.connect() as connection:
        cursor = connection.connection.cursor()
        for statement in statements:
            # Only ClickHouse's driver unescapes %% when there are no parameters.
            cursor.execute(statement.replace("%", "%%") if engine.name == "clickhousedb" else statement)
        return [tuple(row) for row in cursor.fetchall()] if cursor.description else []
