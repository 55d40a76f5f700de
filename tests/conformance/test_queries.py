"""Every construct gives the same rows on every engine."""

import json
import random
from pathlib import Path

import pytest

from core.config import WarehouseConfig
from core.sql.render import render
from core.warehouse import Warehouse
from tests.conformance import shop
from tests.conformance.cases import CASES
from tests.conformance.rows import canonical
from tests.sql import naive, text_fixtures
from tests.sql.random_composed import composed
from tests.sql.random_queries import RandomQueries

ROWS = text_fixtures.read(Path(__file__).with_name("rows.txt"))
RANDOM_QUERIES = {"sqlite": 400, "duckdb": 40, "spark": 20}


@pytest.fixture(scope="module")
def warehouse(database):
    shop.load(database)
    with Warehouse(WarehouseConfig(url=database.url, max_rows=10_000, timeout_seconds=300)) as opened:
        yield opened


def is_ordered(query):
    """Rows that tie on every sort key may come in any order."""
    return bool(query.order_by) and not (query.with_ties and len(query.order_by) == 1)


@pytest.mark.parametrize("name", CASES)
def test_rows(warehouse, name):
    query = CASES[name]
    sql = render(query, warehouse.dialect, pretty=True)
    expected = [json.loads(line) for line in ROWS[name].splitlines()]
    assert canonical(warehouse.run(sql).rows, is_ordered(query)) == canonical(expected, is_ordered(query)), sql


@pytest.mark.parametrize(
    "generate", [lambda seeded: RandomQueries(seeded).query(), composed], ids=["plain", "composed"]
)
def test_random_queries_agree_with_a_naive_evaluator(database, warehouse, generate):
    for seed in range(RANDOM_QUERIES.get(database.engine, 80)):
        query = generate(random.Random(seed))
        sql, ordered = render(query, warehouse.dialect), is_ordered(query)
        if "EXISTS(" in sql and database.engine in ("clickhouse", "spark"):
            continue  # they refuse some correlated subqueries; docs/sql.md says which
        assert canonical(warehouse.run(sql).rows, ordered) == canonical(naive.evaluate(query), ordered), (seed, sql)
