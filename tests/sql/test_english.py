import random
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

from core.ir.query import Arithmetic, Constant, Field, OneOf, Query, Step
from core.ir.schema import Column, Join, Kind, Table
from core.ir.walk import walk
from core.sql.english.literals import literal, period
from core.sql.explain import explain
from core.sql.headers import headers, roles
from tests.conformance.cases import CASES, count, equals, total
from tests.conformance.shop import field, imports, orders, to_lines
from tests.sql import text_fixtures
from tests.sql.random_queries import RandomQueries

FIXTURES = Path(__file__).with_name("fixtures")


def table(name, *columns):
    made = Table(name)
    made.columns = [Column(made, column, Kind.TEXT) for column in columns]
    return made


def test_explanations_headers_and_roles():
    def shown(query):
        columns = (f"{header} [{role}]" for header, role in zip(headers(query), roles(query), strict=True))
        return f"{explain(query)}\n{' | '.join(columns)}"

    plain = {name: query for name, query in CASES.items() if query.table is not imports or len(query.select) < 4}
    text_fixtures.check(FIXTURES / "english.txt", {name: shown(query) for name, query in plain.items()})


def test_any_query_is_described_in_full():
    for seed in range(100):
        generator = RandomQueries(random.Random(seed))
        best = generator.query()
        line = explain(best)
        # An overall value does not depend on the other columns, or on their order.
        for node in walk(replace(best, select=(), order_by=()) if best.overall else best):
            values = node.values if isinstance(node, OneOf) else (node.value,) if isinstance(node, Constant) else ()
            assert all(literal(value) in line for value in values), (seed, line)
        assert "\n" not in line
        assert len(set(headers(best))) == len(roles(best)) == (1 if best.overall else len(best.select))


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [
        ((2024, 1, 1), (2025, 1, 1), "in 2024"),
        ((2022, 1, 1), (2025, 1, 1), "from 2022 to 2024"),
        ((2024, 10, 1), (2025, 1, 1), "in Q4 2024"),
        ((2024, 2, 1), (2024, 5, 1), "from February to April 2024"),
        ((2023, 12, 1), (2024, 2, 1), "from December 2023 to January 2024"),
        ((2024, 2, 29), (2024, 3, 1), "29 February 2024"),
        ((2024, 5, 6), (2024, 5, 13), "from 6 to 12 May 2024"),
        ((2023, 5, 6), (2024, 5, 6), "from 6 May 2023 to 5 May 2024"),
        ((2024, 5, 6, 9), (2024, 5, 6, 17, 30), "from 6 May 2024 09:00 up to 6 May 2024 17:30"),
        (None, (2020, 1, 1), "before 2020"),
        ((2020, 3, 1), None, "in March 2020 or later"),
        ((2020, 3, 2), None, "on or after 2 March 2020"),
    ],
)
def test_periods(start, end, words):
    assert period(start and datetime(*start), end and datetime(*end)) == words


def test_decorated_names_become_words():
    items = table("fct_OrderItems", "oi_shipdate", "oi_qty", "oi_custAddr")
    query = Query(items, tuple(Field((), column) for column in items.columns))
    assert explain(query) == "Ship date, quantity and customer address of order items."


def test_the_role_of_a_table_is_named():
    trips, stations = table("trips", "origin_id", "dest_id", "station_id"), table("stations", "id", "town")
    steps = [Step(Join((column,), (stations.column("id"),)), to_parent=True) for column in trips.columns]
    first, *others = (Query(trips, (count(),), equals(field(step, "town"), "Ayr")) for step in steps)
    assert explain(first) == "Number of trips where origin town is “Ayr”."
    assert ["destination town" in explain(others[0]), "station town" in explain(others[1])] == [True, True]


def test_the_schema_tells_namesakes_apart():
    archived = Table("orders", "archive")
    assert "archive" in explain(Query(archived, (count(),)))


def test_first_and_last_names_read_as_one():
    people = table("employees", "first_name", "last_name", "employee_id", "manager_id")
    first, last, key, manager = people.columns
    boss = (Step(Join((manager,), (key,)), to_parent=True),)
    shown = (Field((), first), Field((), last), Field((), key), Field(boss, first), Field(boss, last))
    assert explain(Query(people, shown)) == "Full name, ID and manager full name of employees."


def test_a_formula_has_a_short_header():
    formula = total(Arithmetic("*", field(to_lines, "position"), field(to_lines, "quantity")))
    assert headers(Query(orders, (formula,))) == ("Total (position × quantity)",)
