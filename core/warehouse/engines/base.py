"""What every engine must provide, with the defaults that suit most."""

import re
import threading
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from math import ceil
from pathlib import Path
from typing import Any, ClassVar

from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import DBAPIError
from sqlglot import exp

from core.config import WarehouseConfig, did_you_mean
from core.errors import ConfigError, QueryCancelledError, QueryTimeoutError, WarehouseError, WarehouseUnavailableError
from core.warehouse.result import Result, Row
from core.warehouse.structure import TableInfo

SAMPLE_BLOCKS = 50  # how many places a sample by key range reads from


TableName = tuple[str, str]  # with its schema
Chooser = Callable[[Sequence[TableName]], Collection[TableName]]


@dataclass
class Survey:
    """For engines that are asked about tables by name."""

    choose: Chooser = set
    broken: dict[TableName, Exception] = field(default_factory=dict)


class Session:
    """One connection, lent for one piece of work."""

    def __init__(self, connection: Connection, seconds: float, stopping: threading.Event) -> None:
        self.connection = connection
        self.driver: Any = connection.connection.dbapi_connection
        self.seconds = seconds
        self.stopping = stopping
        self.running: Any = None  # what `interrupt` needs: the cursor, unless the engine says otherwise
        self.reusable = True
        self.max_bytes_billed: int | None = None  # below the warehouse's own cap
        self.survey = Survey()

    @property
    def milliseconds(self) -> int:
        return max(1, round(self.seconds * 1000))  # zero would mean no limit

    def raise_if_stopping(self) -> None:
        if self.stopping.is_set():
            raise QueryCancelledError("The query was cancelled.")


class Adapter:
    title: ClassVar[str]
    dialect: ClassVar[str]  # sqlglot's name
    extra: ClassVar[str] = ""  # installs the driver
    driver_module: ClassVar[str]
    # Patterns in an error's text; the first that matches decides.
    errors: ClassVar[tuple[tuple[str, type[WarehouseError]], ...]] = ()
    # Functions that act, or reach beyond the tables, even in a read-only session.
    forbidden_functions: ClassVar[str] = ""
    current_schema: ClassVar[str] = "CURRENT_SCHEMA()"
    system_schemas: ClassVar[str] = "information_schema"
    # Where a schema is a whole separate database, only the URL's own is read unless more are configured.
    schemas_are_databases: ClassVar[bool] = False
    substring_function: ClassVar[str] = "SUBSTR"
    locks_file: ClassVar[bool] = False
    bills_by_scan: ClassVar[bool] = False
    connect_seconds: ClassVar[int] = 10

    def __init__(self, url: URL, config: WarehouseConfig) -> None:
        self.url = url
        self.config = config
        self.local_file: Path | None = None

    def create_engine(self) -> Engine:
        engine = create_engine(self.url, **self.engine_options())
        event.listen(engine, "connect", lambda driver, _record: self.prepare(driver))
        return engine

    def engine_options(self) -> dict[str, Any]:
        # The ping replaces connections that a restart broke. Callers bound the concurrency, so the pool never waits.
        return {"pool_pre_ping": True, "pool_size": 4, "max_overflow": -1, "pool_recycle": 3600}

    def prepare(self, driver: Any) -> None:
        """Set up a new connection."""

    def guards(self, session: Session) -> list[str]:
        """Statements that make the coming work read-only and limit its time on the server."""
        return []

    def begin(self, session: Session) -> None:
        for statement in self.guards(session):
            self.fetch(session, statement)

    def fetch(self, session: Session, sql: str) -> Result:
        session.raise_if_stopping()
        cursor = session.running = session.driver.cursor()
        try:
            self.execute(session, cursor, sql)
            if not cursor.description:
                return Result((), [])
            return Result(tuple(column[0] for column in cursor.description), self.read_rows(cursor))
        finally:
            cursor.close()

    def fetch_if_possible(self, session: Session, sql: str) -> Result:
        """For facts that reflection can do without, and that a broken table or a missing grant may withhold."""
        try:
            return self.fetch(session, sql)
        except Exception as error:
            if not self.is_about_one_table(error):
                raise
            return Result((), [])

    def execute(self, session: Session, cursor: Any, sql: str) -> None:
        cursor.execute(sql)  # with no parameters, drivers leave % and : alone

    def read_rows(self, cursor: Any) -> list[Row]:
        return [tuple(row) for row in cursor.fetchall()]

    def interrupt(self, session: Session) -> None:
        """Stop the session's statement on the server. Called from another thread."""
        session.running.cancel()

    def message(self, error: BaseException) -> str:
        return str(error)

    def classify(self, error: Exception) -> type[WarehouseError]:
        original = error.orig if isinstance(error, DBAPIError) and error.orig else error
        if isinstance(original, OSError | EOFError):
            return WarehouseUnavailableError
        text = self.signature(original)
        return next((kind for pattern, kind in self.errors if re.search(pattern, text)), WarehouseError)

    def is_about_one_table(self, error: Exception) -> bool:
        """Whether reflection may go on after this error."""
        is_fatal = self.classify(error) in (WarehouseUnavailableError, QueryTimeoutError)
        return not (is_fatal or isinstance(error, QueryCancelledError))

    def signature(self, error: BaseException) -> str:
        """The text that `errors` is matched against."""
        return f"{type(error).__name__}: {self.message(error)}"

    def default_schema(self, session: Session) -> str | None:
        name: str | None = self.fetch(session, f"SELECT {self.current_schema}").rows[0][0]
        return name

    def reflect(self, session: Session, default: str | None) -> list[TableInfo]:
        raise NotImplementedError

    def chosen_schemas(self, schemas: Iterable[str], default: str | None) -> list[str]:
        names = sorted({name for name in schemas if not re.fullmatch(self.system_schemas, name, re.IGNORECASE)})
        if not self.config.schemas:
            return [default] if default and self.schemas_are_databases else names
        chosen: set[str] = set()
        for pattern in self.config.schemas:
            matches = [name for name in names if fnmatchcase(name.casefold(), pattern.casefold())]
            if not matches:
                where = self.config.where("schemas")
                raise ConfigError(f"{where}: no schema matches {pattern!r}.{did_you_mean(pattern, names)}")
            chosen.update(matches)
        return sorted(chosen)

    def free_rows(self, session: Session, table: TableInfo, columns: Sequence[str], limit: int) -> list[Row] | None:
        """A table's first rows, where they can be had without a billed query."""
        return None

    def sample_clause(self, percent: str) -> str | None:
        """The clause that reads about this share of a table's blocks, if the engine has one."""
        return None

    def spread_sample(self, session: Session, table: TableInfo, selection: str, rows: int) -> list[Row]:
        """About `rows` rows from all over the table, or none if that would take a scan."""
        if not table.rows or table.rows <= rows:
            return []
        source = table.expression().sql(self.dialect)
        percent = min(100.0, 120 * rows / table.rows)
        found: list[Row] = []
        for _ in range(3):
            clause = self.sample_clause(f"{max(percent, 0.000001):.6f}")
            if clause is None:
                break
            found = self.fetch(session, f"SELECT {selection} FROM {source} AS t {clause} LIMIT {3 * rows}").rows
            if len(found) < 3 * rows:
                break
            percent /= 2.5  # the estimate was low, and the limit cut off the table's end
        return found

    def sample_by_key(self, session: Session, table: TableInfo, selection: str, rows: int, key: str) -> list[Row]:
        """Runs of rows from evenly spaced ranges of an indexed whole-number key, the newest rows included."""
        source = f"{table.expression().sql(self.dialect)} AS t"
        ends = f"SELECT (SELECT MIN({key}) FROM {source}), (SELECT MAX({key}) FROM {source})"
        low, high = self.fetch(session, ends).rows[0]
        if not (isinstance(low, int) and isinstance(high, int)):
            return []
        blocks = max(1, min(SAMPLE_BLOCKS, rows))
        edges = [low + (high + 1 - low) * block // blocks for block in range(blocks + 1)]

        def read(block: int, share: int) -> list[Row]:
            within = f"{key} BETWEEN {edges[block]} AND {edges[block + 1] - 1}"
            order = f"{key} {'DESC' if block == blocks - 1 else 'ASC'}"
            return self.fetch(
                session, f"SELECT {selection} FROM {source} WHERE {within} ORDER BY {order} LIMIT {share}"
            ).rows

        share = ceil(rows / blocks)
        runs = {block: read(block, share) for block in range(blocks)}
        # Where the key has gaps, the full ranges make up for the others.
        missing = rows - sum(map(len, runs.values()))
        full = [block for block, run in runs.items() if len(run) == share]
        if missing > 0 and full:
            runs |= {block: read(block, share + ceil(missing / len(full))) for block in full}
        return [row for run in runs.values() for row in run]

    def can_write(self, session: Session) -> bool | None:
        return None

    def quote(self, name: str) -> str:
        return exp.to_identifier(name, quoted=True).sql(self.dialect)

    def literals(self, texts: Iterable[str]) -> str:
        """The inside of an IN list."""
        return ", ".join(exp.Literal.string(text).sql(self.dialect) for text in texts) or "NULL"
