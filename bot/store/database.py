"""The store's connection: transactions, the shared clock and migrations, on SQLite or PostgreSQL."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, ColumnElement, Connection, Double, Engine, create_engine, event, exc, literal_column, text

from core.errors import ConfigError, SqlizerError
from core.warehouse import normalise_url

VERSION_TABLE = "sqlizer_version"

_POOL_SIZE = 8
_WAIT_SECONDS = 10
_ADVISORY_LOCK = 0x73716C697A6572  # "sqlizer"
_READ_ONLY = "25006"  # PostgreSQL's code, as on a standby during a failover
_CLOCKS = {
    "sqlite": "((julianday('now') - 2440587.5) * 86400)",
    "postgresql": "CAST(extract(epoch FROM statement_timestamp()) AS double precision)",
}
_ONE_MIGRATION_AT_A_TIME = threading.Lock()  # Alembic keeps its context in a global


class StoreError(SqlizerError):
    """The store refused a statement, or is not one that this version can use."""


class StoreUnavailableError(StoreError):
    """The store cannot be reached or written just now."""


class Database:
    def __init__(self, url: str | None, home: Path) -> None:
        address = _address(url, home)
        self.display_url = address.set(query={}).render_as_string(hide_password=True)
        self._is_sqlite = address.get_backend_name() == "sqlite"
        self._engine = _sqlite_engine(address) if self._is_sqlite else _postgresql_engine(address)
        # SQLite's own wait for the write lock polls, and lets one thread starve.
        self._writer: AbstractContextManager[object] = threading.Lock() if self._is_sqlite else nullcontext()
        # The database's clock, so that replicas agree on when a lease ends.
        self.now: ColumnElement[float] = literal_column(_CLOCKS[address.get_backend_name()], Double)
        try:
            self._migrate()
        except BaseException:
            self.close()
            raise

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except (exc.DBAPIError, exc.TimeoutError) as error:
            cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
            away = isinstance(error, exc.OperationalError | exc.InterfaceError | exc.TimeoutError)
            away = away or getattr(getattr(error, "orig", None), "sqlstate", None) == _READ_ONLY
            kind = StoreUnavailableError if away or getattr(error, "connection_invalidated", False) else StoreError
            raise kind(f"Cannot use the store at {self.display_url}: {cause}") from None

    @contextmanager
    def writing(self, *, exclusive: bool = False) -> Iterator[Connection]:
        """One transaction. Exclusive ones wait for each other, across replicas."""
        with self._writer, self.reading() as connection:
            if self._is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif exclusive:
                connection.execute(text(f"SELECT pg_advisory_xact_lock({_ADVISORY_LOCK})"))
            yield connection
            connection.commit()

    def close(self) -> None:
        self._engine.dispose()

    def _migrate(self) -> None:
        config = Config()
        config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
        known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
        with _ONE_MIGRATION_AT_A_TIME, self.writing(exclusive=True) as connection:
            context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
            current = context.get_current_revision()
            if current is not None and current not in known:
                raise StoreError(f"The store at {self.display_url} was written by a newer sqlizer: upgrade this one")
            if current != known[0]:
                config.attributes.update(connection=connection, version_table=VERSION_TABLE)
                command.upgrade(config, "head")


def _address(url: str | None, home: Path) -> URL:
    if url is None:
        return URL.create("sqlite", database=str(home / "store.sqlite"))
    try:
        address = normalise_url(url)
    except ConfigError as error:
        raise ConfigError(f"SQLIZER_STORE_URL: {error}") from None
    if address.get_backend_name() not in _CLOCKS or address.database == ":memory:":
        raise ConfigError("SQLIZER_STORE_URL must name a PostgreSQL database or a SQLite file")
    return address


def _sqlite_engine(address: URL) -> Engine:
    path = Path(address.database or "")
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not path.exists():
            path.touch(mode=0o600)
    except OSError as error:
        raise ConfigError(f"Cannot create the store at {path}: {error.strerror}") from None
    engine = create_engine(
        address,
        connect_args={"timeout": _WAIT_SECONDS, "isolation_level": None},
        pool_size=_POOL_SIZE,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA secure_delete = ON")
        deadline = time.monotonic() + _WAIT_SECONDS
        while True:  # changing the journal mode does not wait for other processes
            try:
                connection.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                if "locked" not in str(error) or time.monotonic() > deadline:
                    raise
                time.sleep(0.05)

    return engine


def _postgresql_engine(address: URL) -> Engine:
    timeouts = {"connect_timeout": 5, "tcp_user_timeout": _WAIT_SECONDS * 1000, "keepalives_idle": _WAIT_SECONDS}
    try:
        engine = create_engine(
            address,
            connect_args={name: value for name, value in timeouts.items() if name not in address.query},
            pool_size=_POOL_SIZE,
            pool_timeout=_WAIT_SECONDS,
            hide_parameters=True,
        )
    except (ImportError, exc.NoSuchModuleError):
        raise ConfigError("A PostgreSQL store needs its driver: install sqlizer with the postgres extra") from None

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        # A replica that freezes inside a transaction must not keep its locks.
        connection.cursor().execute(f"SET idle_in_transaction_session_timeout = '{_WAIT_SECONDS}s'")
        connection.commit()

    return engine
