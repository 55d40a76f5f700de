import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest

import core

NOW = datetime(2026, 6, 17, 12)
FIXTURES = Path(__file__).parent / "fixtures"


def create(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    return core.connect(f"sqlite:///{path}")


def warehouse(name):
    @pytest.fixture(scope="session", name=name)
    def connected(tmp_path_factory):
        script = (FIXTURES / f"{name}.sql").read_text("utf-8")
        with create(tmp_path_factory.mktemp(name) / f"{name}.db", script) as sqlizer:
            yield sqlizer

    return connected


nursery, kennels, roastery, removals, bindery = map(
    warehouse, ("nursery", "kennels", "roastery", "removals", "bindery")
)


def first_rows(sqlizer, answer):
    return [tuple(row) for row in sqlizer.run(answer.readings[0].sql).rows]
