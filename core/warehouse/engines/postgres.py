"""PostgreSQL: each query has its own read-only transaction, which also suits a connection pooler."""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import Any

from sqlalchemy import inspect

from core.errors import PermissionDeniedError, QueryTimeoutError, SchemaChangedError, WarehouseUnavailableError
from core.warehouse.engines.base import Adapter, Session
from core.warehouse.inspection import inspect_schema
from core.warehouse.structure import TableInfo

# What the role may read, less partitions (their parent stands for them) and extensions' own tables.
_READABLE = """
SELECT n.nspname, c.relname, c.relkind IN ('v', 'f'),
  CASE WHEN c.relkind = 'p' THEN (
    SELECT SUM(p.reltuples) FROM pg_partition_tree(c.oid) AS tree JOIN pg_class AS p ON p.oid = tree.relid
    WHERE tree.isleaf AND p.reltuples > 0
  ) WHEN c.reltuples > 0 THEN c.reltuples ELSE pg_stat_get_live_tuples(c.oid) END,
  c.relpages, pg_relation_size(c.oid) / current_setting('block_size')::int,
  ARRAY(
    SELECT a.attname::text FROM pg_attribute AS a
    WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped AND has_column_privilege(c.oid, a.attnum, 'SELECT')
  )
FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND c.relispopulated AND NOT c.relispartition
  AND n.nspname IN ({schemas}) AND has_any_column_privilege(c.oid, 'SELECT')
  AND c.oid NOT IN (SELECT objid FROM pg_depend WHERE classid = 'pg_class'::regclass AND deptype = 'e')
"""
_UNIQUE_INDEXES = """
SELECT n.nspname, c.relname, ARRAY(
  SELECT a.attname::text FROM unnest(i.indkey::int2[]) WITH ORDINALITY AS k (number, place)
  JOIN pg_attribute AS a ON a.attrelid = c.oid AND a.attnum = k.number WHERE k.place <= i.indnkeyatts ORDER BY k.place
)
FROM pg_index AS i JOIN pg_class AS c ON c.oid = i.indrelid JOIN pg_namespace AS n ON n.oid = c.relnamespace
WHERE i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL AND n.nspname IN ({schemas})
"""
_CAN_WRITE = """
SELECT current_setting('is_superuser') = 'on' OR EXISTS (
  SELECT 1 FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'v', 'f') AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'
    AND (has_table_privilege(c.oid, 'DELETE, TRUNCATE') OR has_any_column_privilege(c.oid, 'INSERT, UPDATE'))
)
"""
_GUESSED_ROWS_PER_PAGE = 50  # for a table that was never analysed
_FEW_PAGES = 100


class PostgreSQL(Adapter):
    title = "PostgreSQL"
    dialect = "postgres"
    extra = "postgres"
    driver_module = "psycopg"
    errors = (
        (r"^57014.*timeout", QueryTimeoutError),
        (r"^(08|57P0|None OperationalError)", WarehouseUnavailableError),
        (r"^42501", PermissionDeniedError),
        (r"^(42P01|42703|3F000)", SchemaChangedError),
    )
    forbidden_functions = (
        r"set_config|nextval|setval|dblink\w*|lo_\w+|(query|cursor)_to_xml\w*|ts_stat"
        r"|pg_(terminate|cancel|reload|rotate|read|ls|stat_file|stat_reset|(try_)?advisory|notify|logical"
        r"|create|drop|switch|promote|backup|replication|wal_replay)\w*"
    )
    system_schemas = r"information_schema|pg_.*|_timescaledb_.*"

    def engine_options(self) -> dict[str, Any]:
        defaults = {"connect_timeout": self.connect_seconds, "application_name": "sqlizer", "keepalives_idle": 60}
        options = {name: value for name, value in defaults.items() if name not in self.url.query}
        options |= {"client_encoding": "utf8", "prepare_threshold": None}
        return super().engine_options() | {"connect_args": options, "use_native_hstore": False}

    def prepare(self, driver: Any) -> None:
        driver.rollback()
        driver.read_only = True
        for name in ("date", "timestamp", "timestamptz"):
            driver.adapters.register_loader(name, _lenient_loader(name))

    def guards(self, session: Session) -> list[str]:
        settings = {
            "transaction_read_only": "on",
            "statement_timeout": session.milliseconds,
            "standard_conforming_strings": "on",  # so that the server ends a string where sqlglot does
            "DateStyle": "ISO",
        }
        return ["; ".join(f"SET LOCAL {name} = {value}" for name, value in settings.items())]

    def interrupt(self, session: Session) -> None:
        session.driver.cancel_safe(timeout=2)

    def signature(self, error: BaseException) -> str:
        return f"{getattr(error, 'sqlstate', None)} {super().signature(error)}"

    def can_write(self, session: Session) -> bool:
        return bool(self.fetch(session, _CAN_WRITE).rows[0][0])

    def reflect(self, session: Session, default: str | None) -> list[TableInfo]:
        usable = self.fetch(session, "SELECT nspname FROM pg_namespace WHERE has_schema_privilege(oid, 'USAGE')")
        schemas = self.literals(self.chosen_schemas((name for (name,) in usable.rows), default))
        # With nothing else on the path, every foreign key names its parent's schema.
        self.fetch(session, "SET LOCAL search_path = pg_catalog; SET LOCAL jit = off")
        readable: dict[str, dict[str, Any]] = defaultdict(dict)
        for schema, name, *facts in self.fetch(session, _READABLE.format(schemas=schemas)).rows:
            readable[schema][name] = facts
        unique = defaultdict(list)
        for schema, name, columns in self.fetch(session, _UNIQUE_INDEXES.format(schemas=schemas)).rows:
            unique[schema, name].append(tuple(columns))
        inspector = inspect(session.connection)
        tables = []
        for schema, facts_by_name in readable.items():
            for table in inspect_schema(inspector, schema, default, only=list(facts_by_name)):
                is_view, tuples, pages_then, pages_now, names = facts_by_name[table.name]
                tables.append(
                    replace(
                        table,
                        columns=tuple(column for column in table.columns if column.name in names),
                        is_view=is_view,
                        unique=tuple(unique[schema, table.name]),
                        rows=None if is_view else _estimate(tuples or 0, pages_then, pages_now or 0),
                    )
                )
        return tables

    def sample_clause(self, percent: str) -> str:
        return f"TABLESAMPLE SYSTEM ({percent}) REPEATABLE (1)"


def _estimate(tuples: float, pages_then: int, pages_now: int) -> int | None:
    """As the planner does it: the density at the last ANALYZE, times the present size."""
    if tuples > 0 and (pages_then > 0 or tuples >= pages_now):  # a count since the statistics were reset may be tiny
        return round(tuples * pages_now / pages_then if pages_then > 0 else tuples)
    return pages_now * _GUESSED_ROWS_PER_PAGE if pages_now > _FEW_PAGES else None


@cache
def _lenient_loader(name: str) -> type:
    """Gives text for 'infinity' and other times beyond Python's range, where the driver would fail the query."""
    import psycopg
    from psycopg.adapt import Loader

    strict: Any = psycopg.adapters.get_loader(psycopg.adapters.types[name].oid, psycopg.pq.Format.TEXT)

    class LenientLoader(Loader):
        def __init__(self, oid: int, context: Any = None) -> None:
            super().__init__(oid, context)
            self._load = strict(oid, context).load

        def load(self, data: Any) -> Any:
            try:
                return self._load(data)
            except psycopg.DataError:
                return bytes(data).decode()

    return LenientLoader
