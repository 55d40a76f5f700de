import random
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

from core.ir.query import Aggregate, And, Arithmetic, Bucket, Constant, During, Exists, Field, Not, OneOf, Query, Step
from core.ir.schema import Column, Join, Kind, Table
from core.ir.walk import walk
from core.sql.contrast import contrast
from core.sql.english.literals import literal, period
from core.sql.explain import explain
from core.sql.headers import headers, roles
from tests.conformance import cases
from tests.conformance.cases import CASES, amount, check, count, down, equals, grouped, placed, status, total, up
from tests.conformance.shop import customers, field, imports, orders, to_agent, to_customer, to_lines, to_orders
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


def test_labels_of_alternates():
    in_march, paid = During(placed, *cases.MARCH), equals(status, "paid")
    revenue = Query(orders, (total(amount),), And((in_march, paid)))
    top = grouped(customers, cases.person, cases.spent, order_by=down(cases.spent), limit=5)
    listing = Query(customers, (cases.name,), equals(cases.city, "Paris"))
    by_orders = count(to_orders)
    readings = {
        "a total": [
            revenue,
            replace(revenue, select=(Aggregate("avg", amount),)),
            replace(revenue, select=(total(field(to_lines, "quantity")),)),
            replace(revenue, where=And((During(cases.shipped, *cases.MARCH), paid))),
            replace(revenue, where=And((in_march, equals(status, "open")))),
            replace(revenue, where=in_march),
            replace(revenue, where=And((in_march, paid, check(amount, ">", 10)))),
            grouped(orders, (Bucket("day", placed),), total(amount), where=revenue.where),
        ],
        "a ranking": [
            top,
            grouped(customers, cases.person, by_orders, order_by=down(by_orders), limit=5),
            replace(top, order_by=up(cases.spent)),
            replace(top, with_ties=True),
            replace(top, limit=None),
            replace(top, keep_empty_groups=True),
            replace(top, overall="avg"),
        ],
        "a listing": [
            listing,
            replace(listing, distinct=True),
            replace(listing, select=(cases.name, cases.age)),
            replace(listing, select=(count(),)),
            replace(listing, where=equals(field(to_agent, "name"), "Paris")),
            replace(listing, where=And((listing.where, Not(Exists((to_orders,)))))),
            Query(orders, (field(to_customer, "name"),), equals(cases.buyer_city, "Paris")),
        ],
    }
    written = {
        name: "\n".join([explain(best), *(f"- {label}" for label in contrast(best, others))])
        for name, (best, *others) in readings.items()
    }
    text_fixtures.check(FIXTURES / "contrast.txt", written)


def test_any_query_is_described_in_full():
    for seed in range(100):
        generator = RandomQueries(random.Random(seed))
        best, *others = (generator.query() for _ in range(4))
        line = explain(best)
        # An overall value does not depend on the other columns, or on their order.
        for node in walk(replace(best, select=(), order_by=()) if best.overall else best):
            values = node.values if isinstance(node, OneOf) else (node.value,) if isinstance(node, Constant) else ()
            assert all(literal(value) in line for value in values), (seed, line)
        assert "\n" not in line
        assert len(set(headers(best))) == len(roles(best)) == (1 if best.overall else len(best.select))
        labels = contrast(best, [*others, others[0], best])
        assert len(set(labels)) == 5 and all(0 < len(label) <= 70 for label in labels), (seed, labels)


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
    assert contrast(first, others) == [
        "Where destination town is “Ayr”, not origin town",
        "Where station town is “Ayr”, not origin town",
    ]


def test_the_schema_tells_namesakes_apart():
    live, archived = Table("orders", "live"), Table("orders", "archive")
    assert "archive" in explain(Query(archived, (count(),)))
    assert "archive" in contrast(Query(live, (count(),)), [Query(archived, (count(),))])[0]


def test_a_dropped_condition_leads_the_label():
    in_march, paid = During(placed, *cases.MARCH), equals(status, "paid")
    best = Query(orders, (total(amount),), And((in_march, paid)))
    much_else = grouped(orders, (cases.buyer_city, Bucket("day", placed)), total(field(to_lines, "quantity")))
    two_for_one = replace(best, where=During(cases.shipped, *cases.MARCH))
    first, second = contrast(best, [replace(much_else, where=in_march), two_for_one])
    assert first.startswith("Drop the filter on status; ")
    assert second.startswith("Drop the filter on status; where shipped date")


def test_look_alikes_are_told_apart_in_words():
    best = Query(customers, (cases.name,))
    with_age = replace(best, select=(cases.name, cases.age))
    assert contrast(best, [with_age, replace(with_age, distinct=True), with_age]) == [
        "Also show age",
        "Also show age (without repeats)",
        "Also show age (another way)",
    ]


def test_first_and_last_names_read_as_one():
    people = table("employees", "first_name", "last_name", "employee_id", "manager_id")
    first, last, key, manager = people.columns
    boss = (Step(Join((manager,), (key,)), to_parent=True),)
    shown = (Field((), first), Field((), last), Field((), key), Field(boss, first), Field(boss, last))
    assert explain(Query(people, shown)) == "Full name, ID and manager full name of employees."


def test_a_formula_has_a_short_header():
    formula = total(Arithmetic("*", field(to_lines, "position"), field(to_lines, "quantity")))
    assert headers(Query(orders, (formula,))) == ("Total (position × quantity)",)
