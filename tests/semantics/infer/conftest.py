import itertools
import sqlite3
from contextlib import closing

import pytest

from core.catalog.build import build_catalog
from core.catalog.snapshot import from_plain, to_plain
from core.config import IndexBudget, WarehouseConfig
from core.ir.query import Aggregate, Field, Query, Rows
from core.semantics.draft import Draft
from core.semantics.infer import infer
from core.semantics.standing import settle
from core.sql.render import render
from core.warehouse import Warehouse


class Inferred:
    """What the detectors make of a SQLite file, indexed by `table` or by `table.column`."""

    def __init__(self, path, draft):
        self.path, self.model = path, draft.freeze()

    def __getitem__(self, name):
        table, _, column = name.partition(".")
        found = self.model.catalog.table(table)
        return self.model.attributes[found.column(column)] if column else self.model.entities[found]

    def relationship(self, name):
        return next(each for join, each in self.model.relationships.items() if join.child[0].id == name)

    def measure(self, name):
        return next(each for each in self.model.measures if name in each.names)

    def value(self, table, expression, where=None):
        query = settle(Query(self[table].table, (expression,), where), self.model).query
        with closing(sqlite3.connect(self.path)) as connection:
            return connection.execute(render(query, "sqlite")).fetchone()[0]

    def total(self, name):
        return self.value(name.partition(".")[0], Aggregate("sum", Field((), self[name].column)))

    def count(self, table):
        """The rows that count."""
        return self.value(table, Aggregate("count", Rows(())))


@pytest.fixture
def inferred(tmp_path):
    """Takes each table's declaration with its rows. `before` may change the draft, as settings would."""
    numbers = itertools.count()

    def build(tables, *, before=None, sample_rows=20_000):
        path = tmp_path / f"{next(numbers)}.sqlite"
        with closing(sqlite3.connect(path)) as connection, connection:
            connection.execute("PRAGMA synchronous = OFF")
            for declaration, rows in tables.items():
                connection.execute(f"CREATE TABLE {declaration}")
                for row in rows:
                    marks = ", ".join("?" * len(row))
                    connection.execute(f"INSERT INTO {declaration.partition('(')[0]} VALUES ({marks})", row)
        with Warehouse(WarehouseConfig(f"sqlite:///{path}", index=IndexBudget(sample_rows=sample_rows))) as warehouse:
            draft = Draft(from_plain(to_plain(build_catalog(warehouse, warehouse.reflect()))))  # as from the cache
        if before:
            before(draft)
        infer(draft)
        assert draft.warnings == []
        return Inferred(path, draft)

    return build
