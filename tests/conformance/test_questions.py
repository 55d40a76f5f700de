"""The same English questions, through the catalog and the engine, give the same rows on every engine."""

from datetime import date, datetime
from decimal import Decimal

import pytest

import core
from core.config import WarehouseConfig
from tests.conformance.rows import canonical, cell

NOW = datetime(2024, 3, 30, 12)
CUSTOMERS = [
    (1, "Ann Lee", "Paris", 30),
    (2, "Bob O'Brien", "paris", 41),
    (3, "Cat Diaz", "Rome", 52),
    (4, "Dan Wu", "Oslo", 25),
    (5, "Eve Stone", "Rome", None),
]
ORDERS = [
    (101, 1, "shipped", Decimal("10.25"), date(2023, 12, 31)),
    (102, 1, "shipped", Decimal("10.25"), date(2024, 2, 1)),
    (103, 1, "cancelled", Decimal("40.00"), date(2024, 2, 29)),
    (104, 2, "shipped", Decimal("25.50"), date(2024, 3, 1)),
    (105, 3, "pending", Decimal("70.00"), date(2024, 3, 29)),
]
PAYMENTS = [(501, 1, 20), (502, 1, 20), (503, 2, 7), (504, 3, 3)]
PRODUCTS = [(11, "Cotton 100%", 4, "red"), (12, "Cotton 1000", 9, "red"), (13, "Pipe A\\B: long", 20, "blue")]

# Each question's rows; the reading may show further columns beside these.
QUESTIONS = {
    "how many customers are there": [(5,)],
    "how many customers are in Paris": [(2,)],
    "how many orders does Bob O'Brien have": [(1,)],
    "names of customers older than 35": [("Bob O'Brien",), ("Cat Diaz",)],
    "names of customers whose age is missing": [("Eve Stone",)],
    "names of customers with no orders": [("Dan Wu",), ("Eve Stone",)],
    "names of customers with more than 2 orders": [("Ann Lee",)],
    "names of customers with a shipped order": [("Ann Lee",), ("Bob O'Brien",)],
    "names of customers whose age is above average": [("Bob O'Brien",), ("Cat Diaz",)],
    "who is the oldest customer": [("Cat Diaz",)],
    "which customer has the most orders": [("Ann Lee",)],
    "average age of customers": [(37,)],
    "median age of customers": [(35.5,)],
    "number of orders by status": [("cancelled", 1), ("pending", 1), ("shipped", 3)],
    "what percentage of orders are shipped": [(60,)],
    "top 2 customers by total order amount": [("Ann Lee", 60.5), ("Cat Diaz", 70)],
    "how many orders last month": [(2,)],
    "how many orders in 1890": [(0,)],
    "number of orders per month": [("2023-12-01", 1), ("2024-02-01", 2), ("2024-03-01", 2)],
    "total order amount and total payment amount for each customer": [
        ("Ann Lee", 60.5, 40),
        ("Bob O'Brien", 25.5, 7),
        ("Cat Diaz", 70, 3),
    ],
    'unit price of products whose name contains "100%"': [(4,)],
    'unit price of the product "Pipe A\\B: long"': [(20,)],
    "average unit price of products by group": [("blue", 20), ("red", 6.5)],
}


@pytest.fixture(scope="module")
def shop(database, tmp_path_factory):
    """No foreign keys are declared, and the products have awkward names."""
    products = "Products" if database.engine == "spark" else "Product List"  # Spark allows no space
    tables = {
        "customers": ({"id": "INT", "name": "TEXT", "city": "TEXT", "age": "INT"}, CUSTOMERS),
        "orders": (
            {"id": "INT", "customer_id": "INT", "status": "TEXT", "amount": "DECIMAL(10,2)", "order_date": "DATE"},
            ORDERS,
        ),
        "payments": ({"id": "INT", "customer_id": "INT", "amount": "INT"}, PAYMENTS),
        products: ({"id": "INT", "Name": "TEXT", "Unit.Price": "INT", "group": "TEXT"}, PRODUCTS),
    }
    for name, (types, rows) in tables.items():
        database.create_table(name, types, rows, primary_key=["id"])
    schemas = []
    if database.engine != "sqlite":
        for schema, count in (("europe", 2), ("asia", 3)):
            rows = [(number, f"Depot {number}") for number in range(count)]
            schemas.append(database.create_table("depots", {"id": "INT", "name": "TEXT"}, rows, ["id"], schema))
    listed = (database.name, *schemas) if database.extra_databases else ()
    config = WarehouseConfig(url=database.url, schemas=listed, timeout_seconds=300)
    connected = core.connect(config, cache_dir=tmp_path_factory.mktemp("cache"))
    yield connected
    connected.close()


def answer(shop, question):
    reply = shop.ask(question, now=NOW)
    assert reply.readings, reply.reason
    return shop.run(reply.readings[0].sql).rows, reply.readings[0].sql


@pytest.mark.parametrize("question", QUESTIONS)
def test_question(shop, question):
    rows, sql = answer(shop, question)
    expected = QUESTIONS[question]
    wanted = [set(column) for column in zip(*expected, strict=True)]
    shown = [column for column in zip(*rows, strict=True) if set(map(cell, column)) in wanted]
    assert canonical(zip(*shown, strict=True), False) == expected, (sql, rows)


def test_both_tables_of_one_name_are_offered(database, shop):
    if database.engine == "sqlite":
        pytest.skip("SQLite has no schemas")
    readings = shop.ask("how many depots are there", now=NOW).readings
    assert {shop.run(reading.sql).rows[0] for reading in readings[:2]} == {(2,), (3,)}


def test_a_schema_chooses_between_tables_of_one_name(database, shop):
    if database.engine not in ("duckdb", "postgres"):
        pytest.skip("scratch schemas have generated names here")
    assert [answer(shop, f"how many {schema} depots are there")[0] for schema in ("europe", "asia")] == [[(2,)], [(3,)]]
