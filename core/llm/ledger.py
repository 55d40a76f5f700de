"""Kept replies and the day's calls. In a file, so that they outlast a restart and all commands share them."""

from __future__ import annotations

import sqlite3
import threading
from pathlib import Path
from typing import Any

_DAY_SECONDS = 86_400
_DAYS_KEPT = 30
_TABLES = """
CREATE TABLE IF NOT EXISTS replies (key TEXT PRIMARY KEY, sql TEXT NOT NULL, day INTEGER NOT NULL);
CREATE TABLE IF NOT EXISTS calls (day INTEGER PRIMARY KEY, made INTEGER NOT NULL);
"""


class Ledger:
    def __init__(self, folder: Path | None) -> None:
        self._path = folder / "llm.sqlite" if folder else None
        self._lock = threading.Lock()
        self._connection: sqlite3.Connection | None = None

    def reply(self, key: str) -> str | None:
        return next((str(sql) for (sql,) in self._run("SELECT sql FROM replies WHERE key = ?", key)[0]), None)

    def keep(self, key: str, sql: str, at: float) -> None:
        day = int(at // _DAY_SECONDS)
        self._run("DELETE FROM replies WHERE day < ?", day - _DAYS_KEPT)
        self._run("INSERT OR REPLACE INTO replies VALUES (?, ?, ?)", key, sql, day)

    def take_call(self, at: float, most: int) -> bool:
        """False once the day, in UTC, has had `most`."""
        counting = "INSERT INTO calls VALUES (?, 1) ON CONFLICT (day) DO UPDATE SET made = made + 1 WHERE made < ?"
        return most > 0 and self._run(counting, int(at // _DAY_SECONDS), most)[1] == 1

    def _run(self, sql: str, *values: object) -> tuple[list[Any], int]:
        """A file that is damaged or cannot be written gives way to memory."""
        with self._lock:
            try:
                cursor = self._open().execute(sql, values)
            except (sqlite3.Error, OSError):
                self._path = self._connection = None
                cursor = self._open().execute(sql, values)
            return cursor.fetchall(), cursor.rowcount

    def _open(self) -> sqlite3.Connection:
        if self._connection is None:
            if self._path:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._path.touch(mode=0o600)
            connection = sqlite3.connect(self._path or ":memory:", isolation_level=None, check_same_thread=False)
            connection.executescript(_TABLES)
            self._connection = connection
        return self._connection
