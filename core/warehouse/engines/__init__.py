"""One adapter for each engine's oddities."""

from sqlalchemy import URL

from core.config import WarehouseConfig, did_you_mean
from core.errors import ConfigError
from core.warehouse.engines.base import Adapter
from core.warehouse.engines.bigquery import BigQuery
from core.warehouse.engines.clickhouse import ClickHouse
from core.warehouse.engines.duckdb import DuckDB
from core.warehouse.engines.mysql import MySQL
from core.warehouse.engines.postgres import PostgreSQL
from core.warehouse.engines.snowflake import Snowflake
from core.warehouse.engines.spark import Spark
from core.warehouse.engines.sqlite import SQLite
from core.warehouse.engines.trino import Trino

ADAPTERS: dict[str, type[Adapter]] = {
    "sqlite": SQLite,
    "duckdb": DuckDB,
    "postgresql": PostgreSQL,
    "mysql": MySQL,
    "clickhousedb": ClickHouse,
    "hive": Spark,
    "snowflake": Snowflake,
    "bigquery": BigQuery,
    "trino": Trino,
}


def adapter_for(url: URL, config: WarehouseConfig) -> Adapter:
    scheme = url.get_backend_name()
    if scheme not in ADAPTERS:
        raise ConfigError(
            f"The database URL starts with {scheme}://, which is not one of {', '.join(ADAPTERS)}."
            f"{did_you_mean(scheme, ADAPTERS)}"
        )
    return ADAPTERS[scheme](url, config)
