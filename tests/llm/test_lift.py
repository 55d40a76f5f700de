"""A lifted query gives the rows of the SQL that it came from."""

import random
from datetime import datetime

import pytest

from core.config import WarehouseConfig
from core.sql.explain import explain
from core.sql.lift import NotLiftableError, guard, lift
from core.sql.render import render
from core.warehouse import Warehouse
from tests.conformance import shop
from tests.conformance.rows import canonical
from tests.engines import scratch_database
from tests.sql.random_composed import composed
from tests.sql.random_queries import RandomQueries

NOW = datetime(2024, 4, 10, 9)
SEEDS = {"sqlite": 80, "postgres": 25}
ORDERS = "FROM customers c LEFT JOIN orders o ON o.customer_id = c.id"
WRITTEN = [
    f"SELECT c.name, COUNT(o.id) {ORDERS} GROUP BY c.id, c.name",
    f"SELECT c.id, COALESCE(SUM(o.total), 0) {ORDERS} AND o.status = 'paid' GROUP BY c.id",
    f"SELECT c.name {ORDERS} AND o.status = 'open' WHERE o.id IS NULL",
    f"SELECT c.name {ORDERS} WHERE o.total > 20",
    f"SELECT COUNT(DISTINCT c.id), COUNT(o.id) {ORDERS}",
    "SELECT o.id, c.name FROM orders o LEFT JOIN customers c ON c.id = o.customer_id AND c.city = 'Paris'",
    "SELECT o.id FROM orders o LEFT JOIN customers c ON c.id = o.customer_id WHERE c.age < 20 OR city NOT IN ('Rome')",
    "SELECT COUNT(*) FROM customers c, orders o WHERE o.customer_id = c.id",
    "SELECT SUM(p.price) FROM order_lines l JOIN products p ON p.id = l.product_id",
    "SELECT e.name, m.name FROM staff e JOIN staff m ON m.id = e.manager_id WHERE e.salary > m.salary",
    "SELECT name FROM customers c WHERE NOT EXISTS (SELECT * FROM orders o WHERE o.customer_id = c.id AND o.total > 9)",
    "SELECT name, (SELECT COUNT(*) FROM orders o WHERE o.customer_id = c.id) FROM customers c",
    "SELECT name FROM products WHERE price > (SELECT AVG(price) FROM products) OR name LIKE 'I%'",
    "SELECT (SELECT COUNT(*) FROM orders) - (SELECT COUNT(*) FROM staff)",
    "WITH n AS (SELECT customer_id, COUNT(*) AS k FROM orders GROUP BY 1) "
    "SELECT c.name, COALESCE(n.k, 0) FROM customers c LEFT JOIN n ON n.customer_id = c.id",
    "WITH t AS (SELECT SUM(total) AS s FROM orders) SELECT o.id, o.total / t.s FROM orders o CROSS JOIN t",
    "SELECT name FROM (SELECT name, RANK() OVER (PARTITION BY category ORDER BY price DESC) AS r FROM products) t "
    "WHERE r = 1",
    "SELECT name FROM staff UNION SELECT name FROM customers",
    "SELECT status, SUM(total) AS s FROM orders GROUP BY status HAVING COUNT(*) > 1 ORDER BY s DESC LIMIT 1",
    "SELECT CASE WHEN age < 30 THEN 'young' ELSE 'older' END AS band, COUNT(*) FROM customers GROUP BY band",
    "SELECT id FROM orders WHERE shipped_on BETWEEN '2024-01-02' AND '2024-04-01'",
]
DATED = {
    "sqlite": [
        "SELECT id FROM orders WHERE strftime('%Y-%m', placed_at) = '2024-03' OR strftime('%Y', placed_at) < '2024'",
        "SELECT date(placed_at, 'start of month'), COUNT(*) FROM orders GROUP BY 1",
        "SELECT AVG(julianday(shipped_on) - julianday(date(placed_at))) FROM orders",
        "SELECT id FROM orders WHERE placed_at >= date('2024-04-10', 'start of month', '-1 month')",
    ],
    "postgres": [
        "SELECT date_trunc('quarter', placed_at)::date, COUNT(*) FILTER (WHERE total > 9) FROM orders GROUP BY 1",
        "SELECT id FROM orders WHERE EXTRACT(YEAR FROM placed_at) = 2024 AND shipped_on - placed_at::date > 1",
        "SELECT id FROM orders WHERE placed_at >= DATE '2024-04-10' - INTERVAL '30 days'",
        "SELECT percentile_cont(0.25) WITHIN GROUP (ORDER BY age) FROM customers",
    ],
}


@pytest.fixture(scope="module", params=SEEDS)
def warehouse(request, tmp_path_factory):
    with scratch_database(request.param, tmp_path_factory.mktemp("lift")) as database:
        shop.load(database)
        with Warehouse(WarehouseConfig(url=database.url)) as opened:
            yield opened


def lifted(sql, dialect, **options):
    return lift(guard(sql, dialect, list(shop.ROWS)), shop.JOINS, NOW, **options).query


def assert_same_rows(warehouse, sql):
    query = lifted(sql, warehouse.dialect)
    again = render(query, warehouse.dialect)
    assert canonical(warehouse.run(again).rows, False) == canonical(warehouse.run(sql).rows, False), (sql, again)
    assert explain(query)


@pytest.mark.parametrize(
    "generate", [lambda seeded: RandomQueries(seeded).query(), composed], ids=["plain", "composed"]
)
def test_lifting_what_is_rendered(warehouse, generate):
    """Random queries are far more tangled than any that is asked for. Those that lift must keep their rows."""
    seeds, given_up = SEEDS[warehouse.dialect], 0
    for seed in range(seeds):
        try:
            assert_same_rows(warehouse, render(generate(random.Random(seed)), warehouse.dialect))
        except NotLiftableError:
            given_up += 1
    assert given_up < 0.6 * seeds


def test_sql_as_people_write_it(warehouse):
    for sql in (*WRITTEN, *DATED[warehouse.dialect]):
        assert_same_rows(warehouse, sql)


@pytest.mark.parametrize(
    ("dialect", "start"),
    [
        ("sqlite", "date('now', 'start of month', '-1 month')"),
        ("postgres", "date_trunc('month', now()) - INTERVAL '1 month'"),
        ("mysql", "DATE_SUB(CURDATE(), INTERVAL 40 DAY)"),
        ("snowflake", "DATEADD(day, -40, CURRENT_DATE)"),
        ("bigquery", "DATE_TRUNC(DATE_SUB(CURRENT_DATE(), INTERVAL 1 MONTH), MONTH)"),
    ],
)
def test_the_clock_is_the_askers(dialect, start):
    assert lifted(f"SELECT id FROM orders WHERE placed_at >= {start}", dialect).where.start == datetime(2024, 3, 1)


def test_a_repeated_total_is_counted_once(warehouse):
    sql = "SELECT SUM(o.total) FROM orders o JOIN order_lines l ON l.order_id = o.id"
    query = lifted(sql, warehouse.dialect, counts_once=lambda column: True)
    assert warehouse.run(render(query, warehouse.dialect)).rows[0][0] == 126


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT (CAST(strftime('%m', placed_at) AS INTEGER) + 2) / 3 FROM orders",
        "SELECT age / 10 * 10 FROM customers",
        "SELECT s.name FROM staff s JOIN customers c ON c.age > s.id",
        "SELECT name, MAX(salary) FROM staff",
        "SELECT name FROM staff ORDER BY id LIMIT 1 OFFSET 1",
    ],
)
def test_what_would_change_its_meaning_is_not_lifted(sql):
    with pytest.raises(NotLiftableError):
        lifted(sql, "sqlite")
