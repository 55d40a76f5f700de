"""A settled query over all the rows gives what the plain query gives once the rows that do not count are removed."""

import random
from dataclasses import replace

import pytest

from core.catalog.catalog import Catalog
from core.config import WarehouseConfig
from core.ir.query import Field, Latest, Missing, Not, OneOf, Or
from core.semantics.draft import Draft
from core.semantics.model import Basis, Exclusion, RowRule, Source
from core.semantics.standing import settle
from core.sql.render import render
from core.warehouse import Warehouse
from tests.conformance import shop
from tests.conformance.rows import canonical
from tests.conformance.test_queries import is_ordered
from tests.sql import naive
from tests.sql.random_composed import composed
from tests.sql.random_queries import RandomQueries

BASIS = Basis(Source.INFERENCE, "for the test")
QUERIES = {"sqlite": 160, "duckdb": 16, "spark": 10}
CENTS = (shop.staff.column("salary"), shop.lines.column("quantity"))


def loaded(table):
    """The rows as a loader leaves them: with deleted and test rows, stale copies, and some numbers in hundredths."""
    for row in shop.ROWS[table]:
        row = [
            cell * 100 if column in CENTS and cell else cell for column, cell in zip(table.columns, row, strict=True)
        ]
        yield (*row, None, 2)
        if table is shop.products:
            yield (row[0], "Stale", *row[2:], None, 1)
        elif table in (shop.customers, shop.orders, shop.staff):
            yield (row[0] + 100, *row[1:], "yes", 2)
        elif table is shop.lines:
            yield (row[0] + 100, *row[1:], None, 2)  # of a deleted order


def extra(table, name):
    """A column that random queries never pick."""
    return replace(table.columns[0], name=name, kind=shop.Kind.TEXT if name == "gone" else shop.Kind.NUMBER)


@pytest.fixture(scope="module")
def model():
    draft = Draft(Catalog(list(shop.ROWS), shop.JOINS))
    for table in (shop.customers, shop.orders):
        draft.add_rule(table, RowRule(Exclusion.DELETED, Missing(Field((), extra(table, "gone"))), BASIS))
    gone = Field((), extra(shop.staff, "gone"))
    draft.add_rule(shop.staff, RowRule(Exclusion.TEST, Or((Missing(gone), Not(OneOf(gone, ("yes",))))), BASIS))
    latest = Latest(shop.products.key, extra(shop.products, "batch"))
    draft.add_rule(shop.products, RowRule(Exclusion.DUPLICATE, latest, BASIS))
    draft.state(shop.lines, BASIS, whole=shop.to_order.join)
    for column in CENTS:
        draft.state(column, BASIS, scale=100)
    return draft.freeze()


def test_random_queries_see_only_the_rows_that_count(database, model):
    for table in shop.ROWS:
        types = {column.name: column.declared_type for column in table.columns} | {"gone": "TEXT", "batch": "INT"}
        database.create_table(table.name, types, list(loaded(table)))
    with Warehouse(WarehouseConfig(url=database.url, max_rows=10_000, timeout_seconds=300)) as warehouse:
        for seed in range(QUERIES.get(database.engine, 30)):
            query = composed(random.Random(seed)) if seed % 2 else RandomQueries(random.Random(seed)).query()
            sql, ordered = render(settle(query, model).query, warehouse.dialect), is_ordered(query)
            if "EXISTS(" in sql and database.engine in ("clickhouse", "spark"):
                continue
            expected = canonical(naive.evaluate(query), ordered)
            assert canonical(warehouse.run(sql).rows, ordered) == expected, (seed, sql)
