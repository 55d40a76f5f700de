"""SQLite: the file is opened read-only, and a query is stopped by an interrupt."""

import os
import re
import sqlite3
from collections import defaultdict
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, QueuePool, create_engine, event
from sqlalchemy.exc import DisconnectionError

from core.config import WarehouseConfig
from core.errors import SchemaChangedError, WarehouseUnavailableError
from core.warehouse.engines.base import Adapter, Session
from core.warehouse.engines.files import existing_file
from core.warehouse.result import Row
from core.warehouse.structure import ColumnInfo, Family, ForeignKeyInfo, TableInfo, family_of

_SHADOW_SUFFIX = r"_(data|idx|content|docsize|config|segments|segdir|stat|node|parent|rowid)"


class _Connection(sqlite3.Connection):
    inode = 0


class SQLite(Adapter):
    title = "SQLite"
    dialect = "sqlite"
    driver_module = "sqlite3"
    errors = (
        (r"no such (table|column)", SchemaChangedError),
        (r"database is locked|disk I/O error|file is not a database", WarehouseUnavailableError),
    )
    current_schema = "'main'"
    forbidden_functions = "load_extension"

    def __init__(self, url: URL, config: WarehouseConfig) -> None:
        super().__init__(url, config)
        self._path = self.local_file = existing_file(url, self.title, magic=(0, b"SQLite format 3"))
        self._sealed = _is_sealed_wal(self._path)

    def create_engine(self) -> Engine:
        engine = create_engine("sqlite://", creator=self._open, poolclass=QueuePool, pool_size=4, max_overflow=-1)
        event.listen(engine, "checkout", self._reject_if_replaced)
        return engine

    def _open(self) -> sqlite3.Connection:
        inode = self._path.stat().st_ino
        address = f"{self._path.as_uri()}?mode=ro{'&immutable=1' if self._sealed else ''}"
        connection = sqlite3.connect(address, uri=True, check_same_thread=False, factory=_Connection)
        connection.inode = inode
        connection.text_factory = lambda data: data.decode(errors="replace")
        try:
            connection.execute("PRAGMA query_only = ON")
            connection.execute("SELECT 1 FROM sqlite_master LIMIT 1").fetchall()  # is it a database at all?
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def _reject_if_replaced(self, connection: _Connection, _record: object, _proxy: object) -> None:
        if connection.inode != self._path.stat().st_ino:
            raise DisconnectionError("the file was replaced")

    def execute(self, session: Session, cursor: Any, sql: str) -> None:
        if not sql.isascii() and re.search(r"\blower\(", sql, re.IGNORECASE):
            # SQLite's own lower() knows only ASCII. It is much faster, so other queries keep it.
            session.driver.create_function("lower", 1, _lower, deterministic=True)
            session.reusable = False
        cursor.execute(sql)

    def interrupt(self, session: Session) -> None:
        session.driver.interrupt()

    def can_write(self, session: Session) -> bool:
        return False

    def reflect(self, session: Session, default: str | None) -> list[TableInfo]:
        # Pragmas rather than SQLAlchemy's inspector, which loses declared types and trips over dangling keys.
        listing = self.fetch(
            session,
            "SELECT name, type = 'view', sql LIKE 'CREATE VIRTUAL%' FROM sqlite_master"
            r" WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite\_%' ESCAPE '\'",
        ).rows
        virtual = [name for name, _, is_virtual in listing if is_virtual]
        tables = []
        for name, is_view, _ in listing:
            if any(re.fullmatch(re.escape(owner) + _SHADOW_SUFFIX, name) for owner in virtual):
                continue
            session.raise_if_stopping()
            try:
                tables.append(self._table(session.driver, name, bool(is_view)))
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_ERROR:  # else a broken view, or a missing extension
                    raise
        return tables

    def _table(self, connection: sqlite3.Connection, name: str, is_view: bool) -> TableInfo:
        def pragma(sql: str, subject: str = name) -> list[Row]:
            return connection.execute(sql, (subject,)).fetchall()

        columns = pragma('SELECT name, type, "notnull", pk FROM pragma_table_xinfo(?) WHERE hidden != 1')
        indexes = pragma('SELECT name FROM pragma_index_list(?) WHERE "unique" AND NOT partial')
        references: dict[tuple[int, str], list[Row]] = defaultdict(list)
        for number, parent, *pair in pragma(
            'SELECT id, "table", "from", "to" FROM pragma_foreign_key_list(?) ORDER BY id DESC, seq'
        ):
            references[number, parent].append(tuple(pair))
        return TableInfo(
            name,
            columns=tuple(ColumnInfo(column, kind, _family(kind), not needed) for column, kind, needed, _ in columns),
            is_view=is_view,
            primary_key=tuple(row[0] for row in sorted(columns, key=lambda row: row[3]) if row[3]),
            unique=tuple(
                tuple(column or "" for (column,) in pragma("SELECT name FROM pragma_index_info(?)", index))
                for (index,) in indexes
            ),
            foreign_keys=tuple(
                ForeignKeyInfo(tuple(child for child, _ in pairs), None, parent, tuple(to for _, to in pairs if to))
                for (_, parent), pairs in references.items()
            ),
        )

    def spread_sample(self, session: Session, table: TableInfo, selection: str, rows: int) -> list[Row]:
        try:
            return self.sample_by_key(session, table, selection, rows, "t._rowid_")
        except sqlite3.OperationalError as error:
            if "_rowid_" not in str(error):  # a WITHOUT ROWID table
                raise
            return []


def _family(declared_type: str) -> Family:
    family = family_of(declared_type)
    # Any word may be a type here, and only the contents can say what it means.
    return "unknown" if family == "other" and not re.search("blob|json|binary", declared_type.lower()) else family


def _lower(value: str | bytes | float | None) -> str | bytes | None:
    return value if value is None or isinstance(value, bytes) else str(value).lower()


def _is_sealed_wal(path: Path) -> bool:
    """A finished write-ahead-log database in a read-only folder, where SQLite cannot make its side files."""
    if os.access(path.parent, os.W_OK) or Path(f"{path}-wal").exists():
        return False
    with path.open("rb") as file:
        return file.read(20)[18:] == b"\2\2"
