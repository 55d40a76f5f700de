"""Each engine's oddities, one file an engine."""

import functools

from core.sql.dialects.base import Dialect
from core.sql.dialects.bigquery import BigQuery
from core.sql.dialects.clickhouse import ClickHouse
from core.sql.dialects.duckdb import DuckDB
from core.sql.dialects.mysql import MySQL
from core.sql.dialects.postgres import Postgres
from core.sql.dialects.snowflake import Snowflake
from core.sql.dialects.spark import Spark
from core.sql.dialects.sqlite import SQLite
from core.sql.dialects.trino import Trino
from core.sql.errors import UnsupportedQueryError

__all__ = ["DIALECTS", "Dialect", "dialect_named"]

DIALECTS: dict[str, type[Dialect]] = {
    "sqlite": SQLite,
    "duckdb": DuckDB,
    "postgres": Postgres,
    "mysql": MySQL,
    "clickhouse": ClickHouse,
    "spark": Spark,
    "snowflake": Snowflake,
    "bigquery": BigQuery,
    "trino": Trino,
}


@functools.cache
def dialect_named(name: str) -> Dialect:
    if name not in DIALECTS:
        raise UnsupportedQueryError(f"sqlizer writes no SQL for {name}; it knows {', '.join(DIALECTS)}")
    return DIALECTS[name](name)
