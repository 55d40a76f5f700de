"""As much of a SQLAlchemy dialect as opening a file takes. The published ones hold DuckDB back from 2.0."""

from typing import Any

from sqlalchemy import URL
from sqlalchemy.engine.default import DefaultDialect


class DuckDBDialect(DefaultDialect):
    name = "duckdb"
    supports_statement_cache = False

    @classmethod
    def import_dbapi(cls) -> Any:
        import duckdb

        return duckdb

    def create_connect_args(self, url: URL) -> tuple[list[Any], dict[str, Any]]:
        return [url.database], {}

    def do_rollback(self, dbapi_connection: Any) -> None:
        """No transaction is ever begun."""
