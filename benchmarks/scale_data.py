"""The PostgreSQL databases of the scale benchmark, and its questions."""

import random
import sqlite3
from contextlib import closing
from datetime import datetime
from itertools import product
from pathlib import Path

from bot.demo import demo_url
from tests.engines import ScratchDatabase

NOW = datetime(2026, 6, 17, 12)
QUESTIONS = (
    "how many orders were placed last month?",
    "top 5 customers by revenue",
    "number of customers by country",
    "which products have never been ordered?",
    "average order total by channel",
    "orders by month this year",
    "how many customers are in Germany?",
    "cheapest product in each category",
    "list the discontinued products",
    "cancelled orders in 2025",
    "total amount of returned orders",
    "customers who signed up last year",
    "products priced over 100",
    "which country has the most customers?",
    "how many enterprise customers do we have?",
    "total quantity sold by product",
    "customers with more than 30 orders",
    "average price of kitchen products",
    "the 10 newest orders",
    "orders that have not shipped",
    "number of orders by status",
    "products with a price above average",
    "customers in France or Spain",
    "how many mobile orders yesterday?",
    "revenue by segment",
    "products with stock below 50",
    "customers who never placed an order",
    "most expensive product",
    "emails of customers in Berlin",
    "how many different cities are customers from?",
    "largest order in March 2026",
    "orders from customers in Japan last week",
    "number of products by category",
    "customers whose name starts with A",
    "total amount by quarter in 2025",
    "how many products are there?",
    "customers who bought furniture",
    "average quantity by category",
    "pending web orders",
    "orders between 100 and 200",
)

_AREAS = (
    "lab fleet payroll clinic library campus network weather mining transit farm studio hotel court museum airport "
    "survey patent league theatre forest harbour factory satellite archive"
).split()
_THINGS = (
    "sensor reading shift permit visit ticket route device sample batch audit asset contract incident session booking "
    "badge meter vehicle lesson grant claim task alarm zone schedule inspection licence room team member document "
    "station journey test award budget policy event message"
).split()
_MEASURES = "weight duration score cost amount length capacity voltage rating quantity".split()
_LABELS = "kind colour region grade priority category phase owner".split()
_WORDS = "open closed active pending north south red green alpha beta major minor manual remote daily urgent".split()
UNRELATED_ROWS = 1000


def load_shop(database: ScratchDatabase, folder: Path, times: int = 1) -> None:
    """The demo shop, with its customers, orders and items repeated under new ids and names."""
    with closing(sqlite3.connect(demo_url(folder, NOW.date()).removeprefix("sqlite:///"))) as shop:
        for name in ("customers", "products", "orders", "order_items"):
            columns = {row[1]: row[2] for row in shop.execute(f"PRAGMA table_info({name})")}
            flags = [kind == "BOOLEAN" for kind in columns.values()]
            rows = [
                [bool(cell) if flag else cell for cell, flag in zip(row, flags, strict=True)]
                for row in shop.execute(f"SELECT * FROM {name}")
            ]
            database.create_table(name, columns, rows, primary_key=("id",))
    copies = f"generate_series(1, {times - 1}) AS n"
    database.execute(
        "INSERT INTO customers SELECT id + 10000 * n, name || ' ' || initcap(translate(n::text, '0123456789', "
        f"'aeioulmnrs')), n || email, city, country, segment, signup_date, _fivetran_synced "
        f"FROM customers, {copies}",
        "INSERT INTO orders SELECT id + 10000 * n, customer_id + 10000 * n, order_date, shipped_date, status, channel, "
        f"total_amount, is_draft, is_test, deleted_at, _fivetran_synced FROM orders, {copies}",
        "INSERT INTO order_items SELECT id + 10000 * n, order_id + 10000 * n, product_id, quantity, unit_price "
        f"FROM order_items, {copies}",
        "ALTER TABLE orders ADD FOREIGN KEY (customer_id) REFERENCES customers",
        "ALTER TABLE order_items ADD FOREIGN KEY (order_id) REFERENCES orders",
        "ALTER TABLE order_items ADD FOREIGN KEY (product_id) REFERENCES products",
        "ANALYZE",
    )


def add_unrelated_tables(database: ScratchDatabase, start: int, stop: int) -> None:
    """They share everyday column names and values with the shop, and refer to each other without saying so."""
    statements = []
    for area, thing in list(product(_AREAS, _THINGS))[start:stop]:
        rng = random.Random(area + thing)
        first, second = rng.sample(_MEASURES, 2)
        other = rng.choice([each for each in _THINGS if each != thing])
        statuses, labels = (f"(ARRAY{rng.sample(_WORDS, 4)})[1 + n % 4]" for _ in range(2))
        statements += [
            f"CREATE TABLE {area}_{thing} AS SELECT n AS id,"
            f" initcap('{thing} ') || left(md5('{area}' || n), 6) AS name,"
            f" {statuses} AS status, {labels} AS {rng.choice(_LABELS)}, n * 7 % 500 AS {first},"
            f" n * 13 % 1000 / 10.0 AS {second}, DATE '2024-01-01' + n % 900 AS created_at,"
            f" 1 + n * 31 % 400 AS {area}_{other}_id FROM generate_series(1, {UNRELATED_ROWS}) AS n",
            f"ALTER TABLE {area}_{thing} ADD PRIMARY KEY (id)",
        ]
    database.execute("SET synchronous_commit = off", *statements, "ANALYZE")


def load_huge_table(database: ScratchDatabase, rows: int) -> None:
    database.execute(
        "CREATE UNLOGGED TABLE visits AS SELECT n AS id, 'Guest-' || n * 7 AS visitor,"
        f" (ARRAY{_WORDS})[1 + n % {len(_WORDS)}] AS status, n % 1000 / 10.0::float AS duration,"
        f" TIMESTAMP '2024-01-01' + n * INTERVAL '5 seconds' AS started_at FROM generate_series(1, {rows}) AS n",
        "ANALYZE",
    )
