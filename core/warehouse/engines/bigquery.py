"""BigQuery. Each query has a cap on bytes billed, and samples are read for free. Not run against the service."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import URL

from core.config import WarehouseConfig
from core.errors import PermissionDeniedError, QueryTimeoutError, SchemaChangedError, WarehouseUnavailableError
from core.warehouse.engines.base import Adapter, Session
from core.warehouse.result import Result, Row
from core.warehouse.structure import ColumnInfo, ForeignKeyInfo, TableInfo, family_of
from core.warehouse.urls import option


class BigQuery(Adapter):
    title = "BigQuery"
    dialect = "bigquery"
    extra = "bigquery"
    driver_module = "sqlalchemy_bigquery"
    errors = (
        (r"Job timed out", QueryTimeoutError),
        (r"^(ServiceUnavailable|RetryError|RefreshError|TransportError)", WarehouseUnavailableError),
        (r"Access Denied|(?i:row.(access|level))", PermissionDeniedError),
        (r"^NotFound|Unrecognized name|Name .* not found inside", SchemaChangedError),
    )
    forbidden_functions = "external_query"
    schemas_are_databases = True
    bills_by_scan = True
    connect_seconds = 30

    def __init__(self, url: URL, config: WarehouseConfig) -> None:
        super().__init__(url.difference_update_query(["billing_project"]), config)
        self._billing_project = option(url, "billing_project")

    def engine_options(self) -> dict[str, Any]:
        # No ping: there is no connection to go stale.
        return super().engine_options() | {"pool_pre_ping": False, "billing_project_id": self._billing_project}

    def job_settings(self, session: Session) -> dict[str, Any]:
        in_url = [int(cap) for cap in self.url.normalized_query.get("maximum_bytes_billed", ()) if int(cap) > 0]
        return {
            "maximum_bytes_billed": min(
                [self.config.max_bytes_billed, *in_url, *filter(None, [session.max_bytes_billed])]
            ),
            "job_timeout_ms": session.milliseconds,
            "use_legacy_sql": False,
        }

    def fetch(self, session: Session, sql: str) -> Result:
        from google.cloud.bigquery import QueryJobConfig

        # The client rather than a cursor, which gives no job to cancel until the query ends.
        session.raise_if_stopping()
        job = session.running = _client(session).query(sql, job_config=QueryJobConfig(**self.job_settings(session)))
        rows = job.result()
        return Result(tuple(field.name for field in rows.schema), [tuple(row.values()) for row in rows])

    def free_rows(self, session: Session, table: TableInfo, columns: Sequence[str], limit: int) -> list[Row] | None:
        if table.is_view or not columns:
            return None
        client = _client(session)
        stored = client.get_table(f"{self._project(session)}.{table.schema or self.url.database}.{table.name}")
        fields = [field for field in stored.schema if field.name in columns]
        try:
            rows = client.list_rows(stored, selected_fields=fields, max_results=limit)
            return [tuple(row[name] for name in columns) for row in rows]
        except Exception as error:
            if self.classify(error) is PermissionDeniedError:
                return None  # under a row policy, only a query may read the rows that the account is allowed
            raise

    def default_schema(self, session: Session) -> str | None:
        return self.url.database or None

    def reflect(self, session: Session, default: str | None) -> list[TableInfo]:
        client, project = _client(session), self._project(session)
        datasets = self.chosen_schemas((item.dataset_id for item in client.list_datasets(project)), default)
        names = [
            (dataset, item.table_id) for dataset in datasets for item in client.list_tables(f"{project}.{dataset}")
        ]
        tables = []
        for dataset, name in sorted(session.survey.choose(names)):
            session.raise_if_stopping()
            try:
                tables.append(
                    table_from_resource(client.get_table(f"{project}.{dataset}.{name}").to_api_repr(), default)
                )
            except Exception as error:
                if not self.is_about_one_table(error):
                    raise
                session.survey.broken[dataset, name] = error
        return tables

    def _project(self, session: Session) -> str:
        return str(self.url.host or _client(session).project)


def table_from_resource(resource: dict[str, Any], default: str | None) -> TableInfo:
    """Reads the REST API's Table resource."""

    def schema_of(reference: dict[str, str]) -> str | None:
        return None if reference["datasetId"] == default else reference["datasetId"]

    def column(field: dict[str, Any]) -> ColumnInfo:
        kind = f"ARRAY<{field['type']}>" if field.get("mode") == "REPEATED" else field["type"]
        family = "timestamptz" if kind == "TIMESTAMP" else family_of(kind)
        return ColumnInfo(field["name"], kind, family, field.get("mode") != "REQUIRED", field.get("description") or "")

    constraints = resource.get("tableConstraints") or {}
    is_stored = resource.get("type") in ("TABLE", "SNAPSHOT")
    return TableInfo(
        resource["tableReference"]["tableId"],
        schema_of(resource["tableReference"]),
        tuple(map(column, resource.get("schema", {}).get("fields", ()))),
        is_view=not is_stored,
        comment=resource.get("description") or "",
        primary_key=tuple(constraints.get("primaryKey", {}).get("columns", ())),
        foreign_keys=tuple(
            ForeignKeyInfo(
                tuple(pair["referencingColumn"] for pair in key["columnReferences"]),
                schema_of(key["referencedTable"]),
                key["referencedTable"]["tableId"],
                tuple(pair["referencedColumn"] for pair in key["columnReferences"]),
            )
            for key in constraints.get("foreignKeys", ())
        ),
        rows=int(resource["numRows"]) if is_stored and "numRows" in resource else None,
    )


def _client(session: Session) -> Any:
    return session.driver._client  # as SQLAlchemy's own BigQuery dialect reaches it
