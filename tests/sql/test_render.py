import random
import sqlite3
from dataclasses import replace
from pathlib import Path

import pytest
import sqlglot
from sqlglot import exp

from core.ir.query import Aggregate, Bucket, Constant, DateParts, Exists, Field, Query, Rows, SortKey
from core.sql.dialects import DIALECTS
from core.sql.render import UnsupportedQueryError, render
from tests.conformance import cases
from tests.conformance.cases import CASES, age, check, count
from tests.conformance.shop import customers, imports, notes, orders, to_orders
from tests.sql import text_fixtures
from tests.sql.random_queries import RandomQueries

FIXTURES = Path(__file__).with_name("fixtures")
WHERE_ENGINES_DIFFER = (
    *("quotes and backslashes", "wildcards are text", "odd names", "composite semi-join", "division"),
    *("median of the top", "trend", "weekends", "from a time of day", "age of the latest", "text dates sort as dates"),
)


def test_sqlite_text():
    plain = {name: query for name, query in CASES.items() if query.table is not imports}
    text_fixtures.check(FIXTURES / "sqlite.txt", {name: render(query, "sqlite") for name, query in plain.items()})


def test_text_for_engines_that_are_not_run():
    written = {
        f"{name}: {dialect}": render(CASES[name], dialect)
        for name in WHERE_ENGINES_DIFFER
        for dialect in ("snowflake", "bigquery", "trino")
    }
    text_fixtures.check(FIXTURES / "cloud.txt", written)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_parses_as_one_select(dialect):
    for query in (*CASES.values(), *(RandomQueries(random.Random(seed)).query() for seed in range(40))):
        (statement,) = sqlglot.parse(render(query, dialect), dialect)
        assert isinstance(statement, exp.Select)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        (Query(customers, ()), "selects nothing"),
        (Query(customers, (age,), limit=-1), "limit"),
        (Query(customers, (age,), check(count(), ">", 1)), "an aggregate cannot stand"),
        (Query(customers, (Aggregate("max", count()),)), "an aggregate cannot stand"),
        (Query(customers, (count(),), group_by=(count(),)), "grouped by an aggregate"),
        (Query(customers, (count(),), order_by=(SortKey(age),)), "single total"),
        (Query(customers, (Aggregate("sum", Rows(())),)), "rows can be counted"),
        (Query(customers, (age,), group_by=(age,), having=Exists((to_orders,))), "condition on groups"),
        (Query(customers, (age,), check(age, ">", float("inf"))), "inf is not a number"),
        (Query(customers, (Field((), orders.column("total")),)), "ends at customers"),
        (Query(orders, (Aggregate("avg", cases.placed),)), "needs numbers"),
        (Query(imports, (Bucket("day", DateParts(cases.parts.year)),)), "does not record the day"),
    ],
)
def test_a_query_without_meaning_is_refused(query, cause):
    with pytest.raises(UnsupportedQueryError, match=cause):
        render(query, "sqlite")


def test_an_unknown_dialect_is_named():
    with pytest.raises(UnsupportedQueryError, match="oracle"):
        render(CASES["flag"], "oracle")


def test_a_constant_sort_key_is_not_read_as_a_position():
    assert "ORDER" not in render(Query(customers, (age,), order_by=(SortKey(Constant(1)),)), "sqlite")


def test_a_huge_limit_fits_every_engine():
    assert render(replace(CASES["flag"], limit=10**30), "spark").endswith("LIMIT 2147483647")


def test_a_dropped_column_is_an_error_on_sqlite():
    connection = sqlite3.connect(":memory:")
    connection.execute("CREATE TABLE OrderNotes (other)")
    with pytest.raises(sqlite3.OperationalError, match="no such column"):
        connection.execute(render(Query(notes, (cases.note,)), "sqlite"))
