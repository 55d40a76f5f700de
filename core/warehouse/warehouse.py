"""A read-only, thread-safe handle on one warehouse."""

import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Self, TypeVar

from sqlalchemy.exc import DBAPIError, NoSuchModuleError

from core.config import WarehouseConfig
from core.errors import (
    ConfigError,
    PermissionDeniedError,
    QueryTimeoutError,
    SqlizerError,
    WarehouseError,
    WarehouseUnavailableError,
)
from core.warehouse.engines import adapter_for
from core.warehouse.engines.base import Chooser, Session
from core.warehouse.guard import limited_select
from core.warehouse.job import Job, SilentPoolError, timed_out, wait_for
from core.warehouse.result import Result
from core.warehouse.sampling import sample_table
from core.warehouse.structure import TableInfo, with_sound_keys
from core.warehouse.urls import display_url, normalise_url, without_secrets

T = TypeVar("T")

_MESSAGE_CHARACTERS = 300


class Warehouse:
    """Checks the URL, the driver and the file at once, and connects when first used."""

    def __init__(self, config: WarehouseConfig) -> None:
        self.config = config
        self._url = normalise_url(config.url)
        self._adapter = adapter_for(self._url, config)
        self._closed = threading.Event()
        self.dialect = self._adapter.dialect
        self.display_url = display_url(self._url)
        self.local_file: Path | None = self._adapter.local_file
        self.bills_by_scan = self._adapter.bills_by_scan
        self.broken_tables: dict[str, str] = {}  # each with its error; set by `reflect`
        self._in_process: set[threading.Thread] = set()
        self._stop = weakref.finalize(self, _stop, self._closed, self._in_process)  # also called at exit
        self.default_schema: str | None = None  # the name of the schema that is reported as None; set by `reflect`
        try:
            import_module(self._adapter.driver_module)
            self._engine = self._adapter.create_engine()
        except (ImportError, NoSuchModuleError):
            extra = self._adapter.extra
            raise ConfigError(
                f"The {self._adapter.title} driver is not installed. Install sqlizer with its {extra} extra: "
                f"pip install '.[{extra}]' in the checkout."
            ) from None
        except SqlizerError:
            raise
        except Exception as error:
            raise ConfigError(f"Cannot use {self.display_url}: {self._one_line(error)}") from None

    def run(
        self,
        sql: str,
        *,
        max_rows: int | None = None,
        cancel: threading.Event | None = None,
        timeout_seconds: float | None = None,
        max_bytes_billed: int | None = None,
    ) -> Result:
        """Run one SELECT. Setting `cancel` stops it on the server."""
        cap = self.config.max_rows if max_rows is None else max_rows
        if cap < 0:
            raise ValueError("max_rows must not be negative")
        limited = limited_select(sql, self.dialect, cap + 1, self._adapter.forbidden_functions)

        def fetch(session: Session) -> Result:
            session.max_bytes_billed = max_bytes_billed
            return self._adapter.fetch(session, limited)

        result = self._perform(fetch, timeout_seconds, cancel)
        return Result(result.columns, result.rows[:cap], truncated=len(result.rows) > cap)

    def check(self) -> None:
        """Raise a WarehouseError unless the warehouse answers."""
        self.run("SELECT 1")

    def reflect(self, choose: Chooser = set) -> list[TableInfo]:
        """The tables and views of the configured schemas that the account may read.

        Engines on which describing a table is slow describe only those that `choose` picks.
        """

        def read(session: Session) -> list[TableInfo]:
            self.default_schema = self._adapter.default_schema(session)
            session.survey.choose = choose
            tables = self._adapter.reflect(session, self.default_schema)
            self.broken_tables = {
                name if schema == self.default_schema else f"{schema}.{name}": self._one_line(error)
                for (schema, name), error in session.survey.broken.items()
            }
            return tables

        return with_sound_keys(self._perform(read, max(self.config.timeout_seconds, self.config.index.seconds)))

    def sample(
        self, table: TableInfo, columns: Sequence[str], rows: int, *, timeout_seconds: float | None = None
    ) -> Result:
        """At most `rows` rows, found without a scan. Unless `truncated`, they are the whole table."""
        return self._perform(
            lambda session: sample_table(self._adapter, session, table, columns, rows), timeout_seconds
        )

    def count_rows(self, table: TableInfo, *, up_to: int = 1_000_000, timeout_seconds: float | None = None) -> int:
        source = table.expression().sql(self.dialect)
        sql = f"SELECT COUNT(*) FROM (SELECT 1 AS one FROM {source} LIMIT {up_to:d}) AS head"
        return int(self._perform(lambda session: self._adapter.fetch(session, sql), timeout_seconds).rows[0][0])

    def can_write(self) -> bool | None:
        """Whether the account could change data, going by its grants. None when the engine does not say."""
        try:
            return self._perform(self._adapter.can_write)
        except PermissionDeniedError:
            return None

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """Wrap a run of many queries in this: a DuckDB file is otherwise reopened for each."""
        with ExitStack() as stack:
            if self._adapter.locks_file:
                with suppress(Exception):  # the first query reports the cause
                    stack.enter_context(self._engine.connect())
            yield

    def close(self) -> None:
        """Cancel running queries and release every connection."""
        self._stop()
        self._engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _perform(
        self,
        work: Callable[[Session], T],
        timeout_seconds: float | None = None,
        cancel: threading.Event | None = None,
        *,
        afresh: bool = False,
    ) -> T:
        if self._closed.is_set():
            raise WarehouseError(f"The connection to {self.display_url} is closed.")
        seconds = self.config.timeout_seconds if timeout_seconds is None else timeout_seconds
        job = Job(self._engine, self._adapter, work, seconds, afresh=afresh)
        if self.local_file:
            self._in_process.add(job.thread)
        try:
            return job.run(
                lambda: self._closed.is_set() or (cancel is not None and cancel.is_set()),
                self._adapter.connect_seconds + 1,
            )
        except SilentPoolError:
            return self._perform(work, timeout_seconds, cancel, afresh=True)
        except SqlizerError:
            raise
        except Exception as error:  # each driver has its own family of exceptions
            failure = self._explain(error, seconds, connected=job.connected_at is not None)
        finally:
            if not job.thread.is_alive():
                self._in_process.discard(job.thread)
        # Raised out here so that the driver's exception, which may hold the password, is not attached.
        raise failure

    def _explain(self, error: Exception, seconds: float, *, connected: bool) -> WarehouseError:
        cause = self._one_line(error)
        if not connected:
            return WarehouseUnavailableError(f"Cannot connect to {self.display_url}: {cause}")
        kind = self._adapter.classify(error)
        if kind is QueryTimeoutError:
            return timed_out(seconds)
        if kind is WarehouseUnavailableError:
            return kind(f"Lost the connection to {self.display_url}: {cause}")
        return kind(f"{self._adapter.title} refused the query: {cause}")

    def _one_line(self, error: Exception) -> str:
        original = error.orig if isinstance(error, DBAPIError) and error.orig else error
        text = without_secrets(self._adapter.message(original), self._url).strip()
        line = " ".join(text.partition("\n")[0].split()) or type(original).__name__
        return line if len(line) <= _MESSAGE_CHARACTERS else f"{line[:_MESSAGE_CHARACTERS]}…"


def _stop(closed: threading.Event, in_process: set[threading.Thread]) -> None:
    closed.set()
    wait_for(in_process.copy())
