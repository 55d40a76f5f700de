"""One adapter for each engine's oddities."""

from sqlalchemy import URL

from core.config import WarehouseConfig, did_you_mean
from core.errors import ConfigError
from core.warehouse.engines.base import Adapter
from core.warehouse.engines.duckdb import DuckDB
from core.warehouse.engines.mysql import MySQL
from core.warehouse.engines.postgres import PostgreSQL
from core.warehouse.engines.sqlite import SQLite

_BY_SCHEME: dict[str, type[Adapter]] = {
    "sqlite": SQLite,
    "duckdb": DuckDB,
    "postgresql": PostgreSQL,
    "mysql": MySQL,
}


def adapter_for(url: URL, config: WarehouseConfig) -> Adapter:
    scheme = url.get_backend_name()
    if scheme not in _BY_SCHEME:
        raise ConfigError(
            f"The database URL starts with {scheme}://, which is not one of {', '.join(_BY_SCHEME)}."
            f"{did_you_mean(scheme, _BY_SCHEME)}"
        )
    return _BY_SCHEME[scheme](url, config)
