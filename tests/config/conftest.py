import sqlite3
from contextlib import ExitStack, closing
from datetime import datetime

import pytest

from core.config import load_config
from core.engine.keeper import Keeper
from core.ir.clock import bind_clock
from core.ir.query import Aggregate, Query, Rows
from core.semantics.figures import as_query
from core.sql.render import render
from core.warehouse import Warehouse

NOW = datetime(2025, 3, 12, 15, 30)

STUDIO = """
CREATE TABLE staff (id INTEGER PRIMARY KEY, name TEXT);
INSERT INTO staff VALUES (1, 'Ida'), (2, 'Jon');
CREATE TABLE pupils (id INTEGER PRIMARY KEY, name TEXT, town TEXT, is_deleted BOOLEAN, enrolled_on DATE,
                     tutor_id INT REFERENCES staff, scout_id INT REFERENCES staff);
INSERT INTO pupils VALUES (1, 'Ann', 'Leeds', 0, '2024-05-01', 1, 2), (2, 'Bo', 'York', NULL, '2025-01-10', 2, 2),
  (3, 'Cy', NULL, 1, '2025-02-20', 1, 1), (4, 'Di', 'York', 0, '2025-03-01', 1, 2);
CREATE TABLE bills (id INTEGER PRIMARY KEY, pupil_id INT REFERENCES pupils, state TEXT, fee INT, rebate INT, ccy TEXT,
                    issued_at TIMESTAMP, due_on DATE, paid_at TIMESTAMP);
INSERT INTO bills VALUES
  (1, 1, 'settled', 10000, 500, 'gbp', '2025-01-31 18:00:00', '2025-02-14', '2025-02-02 06:00:00'),
  (2, 1, 'sent', 4000, NULL, 'gbp', '2025-02-15 09:00:00', '2025-03-11', NULL),
  (3, 2, 'sent', 2550, NULL, 'gbp', '2025-03-02 09:00:00', '2025-03-12', NULL),
  (4, 2, 'settled', 6000, NULL, 'gbp', '2025-03-05 09:00:00', '2025-03-20', '2025-03-09 21:00:00');
CREATE TABLE adverts (id INTEGER PRIMARY KEY, cost REAL, run_on DATE);
INSERT INTO adverts VALUES (1, 30, '2025-01-05'), (2, 50, '2025-02-05');
"""


class Modelled:
    """A warehouse and its semantic model, whose definitions can be run as they are written."""

    def __init__(self, warehouse):
        keeper = Keeper(warehouse, None, lambda: 0.0)
        keeper.open()
        self.warehouse, self.model = warehouse, keeper.model

    def entity(self, name):
        return self.model.entities[self.model.catalog.table(name)]

    def attribute(self, name):
        table, _, column = name.rpartition(".")
        return self.model.attributes[self.model.catalog.table(table).column(column)]

    def measure(self, name):
        (found,) = (each for each in self.model.measures if name in each.names)
        return found

    def segment(self, name):
        (found,) = (each for each in self.model.segments if name in each.names)
        return found

    def first(self, query):
        return self.warehouse.run(render(bind_clock(query, NOW), self.warehouse.dialect)).rows[0][0]

    def value(self, name):
        return self.first(as_query(self.measure(name)))

    def count(self, name):
        segment = self.segment(name)
        return self.first(Query(segment.table, (Aggregate("count", Rows(())),), segment.predicate))


@pytest.fixture
def modelled(tmp_path):
    """Takes the SQL that fills a warehouse, and the settings under its name, where @ stands for that name."""

    def build(script, settings=""):
        database = tmp_path / "warehouse.sqlite"
        if not database.exists():
            with closing(sqlite3.connect(database)) as connection:
                connection.executescript(f"PRAGMA synchronous = OFF; BEGIN; {script}; COMMIT")
        text = f'[warehouses.main]\nurl = "sqlite:///warehouse.sqlite"\n{settings.replace("[@", "[warehouses.main")}'
        (tmp_path / "sqlizer.toml").write_text(text)
        warehouse = Warehouse(load_config(tmp_path / "sqlizer.toml").warehouses["main"])
        stack.callback(warehouse.close)
        return Modelled(warehouse)

    with ExitStack() as stack:
        yield build


@pytest.fixture
def studio(modelled):
    return lambda settings="": modelled(STUDIO, settings)
