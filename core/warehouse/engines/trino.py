"""Trino. Read-only access is the server's setting, not a session's. Not run against the service."""

from math import ceil

from core.errors import PermissionDeniedError, QueryTimeoutError, SchemaChangedError, WarehouseUnavailableError
from core.warehouse.engines.base import Adapter, Session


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

    def guards(self, session: Session) -> list[str]:
        return [f"SET SESSION query_max_run_time = '{ceil(session.seconds)}s'"]

    def message(self, error: BaseException) -> str:
        return str(getattr(error, "message", error))

    def signature(self, error: BaseException) -> str:
        return f"{type(error).__name__} name={getattr(error, 'error_name', '')}"
