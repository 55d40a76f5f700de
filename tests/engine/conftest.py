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


@pytest.fixture(scope="session")
def nursery(tmp_path_factory):
    with create(tmp_path_factory.mktemp("nursery") / "n.db", (FIXTURES / "nursery.sql").read_text("utf-8")) as sqlizer:
        yield sqlizer


@pytest.fixture(scope="session")
def kennels(tmp_path_factory):
    with create(tmp_path_factory.mktemp("kennels") / "k.db", (FIXTURES / "kennels.sql").read_text("utf-8")) as sqlizer:
        yield sqlizer


@pytest.fixture(scope="session")
def roastery(tmp_path_factory):
    script = (FIXTURES / "roastery.sql").read_text("utf-8")
    with create(tmp_path_factory.mktemp("roastery") / "r.db", script) as sqlizer:
        yield sqlizer


def first_rows(sqlizer, answer):
    return [tuple(row) for row in sqlizer.run(answer.readings[0].sql).rows]
