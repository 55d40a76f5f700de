import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest

import core
from core.config import FilterConfig, MeasureConfig, WarehouseConfig

NOW = datetime(2026, 6, 17, 12)


def create(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript((Path(__file__).parent / "glazier.sql").read_text("utf-8"))
    return f"sqlite:///{path}"


@pytest.fixture(scope="session")
def opened_glazier(tmp_path_factory):
    config = WarehouseConfig(
        url=create(tmp_path_factory.mktemp("glazier") / "glazier.db"),
        hide=("employees.salary",),
        measures=(MeasureConfig("takings", "jobs", "sum(price_cents) / 100", where="status = 'fitted'"),),
        filters=(FilterConfig("snag", "jobs", "status = 'returned'", description="The glass came back."),),
    )
    with core.connect(config) as sqlizer:
        yield sqlizer


@pytest.fixture
def glazier(opened_glazier):
    yield opened_glazier
    opened_glazier.teach([], [])


def rows(sqlizer, answer):
    return [tuple(row) for row in sqlizer.run(answer.readings[0].sql).rows]
