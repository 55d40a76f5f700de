import shutil
import sqlite3
from contextlib import closing
from datetime import date

import pytest

import core
from bot.demo import demo_url
from core.errors import ConfigError

DAY = date(2024, 2, 29)


def query(url, sql):
    with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
        return connection.execute(sql).fetchall()


def test_same_date_gives_the_same_rows(tmp_path):
    first, second = demo_url(tmp_path / "a", DAY), demo_url(tmp_path / "b", DAY)
    for table in ("customers", "products", "orders", "order_items", "refunds", "stock_snapshots", "stg_orders"):
        assert query(first, f"SELECT * FROM {table}") == query(second, f"SELECT * FROM {table}") != []


def test_kept_for_a_day_and_then_renewed(tmp_path):
    url = demo_url(tmp_path, DAY)
    written = (tmp_path / "demo.sqlite").stat().st_ino
    assert demo_url(tmp_path, DAY) == url
    assert (tmp_path / "demo.sqlite").stat().st_ino == written
    assert query(url, "SELECT max(order_date) FROM orders") == [("2024-02-29",)]
    demo_url(tmp_path, date(2024, 3, 1))
    assert query(url, "SELECT max(order_date) FROM orders") == [("2024-03-01",)]
    assert [path.name for path in tmp_path.iterdir()] == ["demo.sqlite"]


def test_damaged_file_is_renewed(tmp_path):
    (tmp_path / "demo.sqlite").write_text("not a database, " * 100)
    assert query(demo_url(tmp_path, DAY), "SELECT count(*) FROM customers") == [(400,)]


def test_home_that_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ConfigError, match="SQLIZER_HOME"):
        demo_url(tmp_path / "file", DAY)


@pytest.mark.parametrize(
    "contradiction",
    [
        "PRAGMA foreign_key_check",
        "SELECT 1 FROM orders JOIN customers c ON c.id = customer_id WHERE order_date < signup_date",
        "SELECT 1 FROM orders WHERE shipped_date <= order_date OR shipped_date > '2026-06-17'",
        "SELECT 1 FROM orders WHERE (shipped_date IS NULL) != (status IN ('pending', 'cancelled'))",
        "SELECT 1 FROM orders o LEFT JOIN order_items ON order_id = o.id GROUP BY o.id"
        " HAVING abs(total_amount - total(quantity * unit_price)) > 0.01",
        "SELECT 1 FROM refunds JOIN orders o ON o.id = order_id WHERE abs(amount_cents - 100 * total_amount) > 0.5",
        "SELECT 1 FROM refunds WHERE refund_date > '2026-06-17'",
        "SELECT 1 FROM stock_snapshots JOIN products p ON p.id = product_id"
        " WHERE snapshot_date = '2026-06-17' AND units_on_hand != stock",
    ],
)
def test_rows_are_consistent(shop_url, contradiction):
    assert query(shop_url, contradiction) == []


def test_never_questions_have_answers(shop_url):
    assert query(shop_url, "SELECT 1 FROM products WHERE id NOT IN (SELECT product_id FROM order_items)")
    assert query(shop_url, "SELECT 1 FROM customers WHERE id NOT IN (SELECT customer_id FROM orders)")


REAL = "deleted_at IS NULL AND NOT is_draft AND NOT is_test"
IN_MAY = "BETWEEN '2026-05-01' AND '2026-05-31'"


@pytest.fixture(scope="module")
def shop(shop_url):
    with core.connect(shop_url) as sqlizer:
        yield sqlizer


@pytest.mark.parametrize(
    ("question", "right", "naive"),
    [
        (
            "how many orders were placed last month?",
            f"SELECT count(*) FROM orders WHERE order_date {IN_MAY} AND {REAL}",
            f"SELECT count(*) FROM orders WHERE order_date {IN_MAY}",
        ),
        ("how many draft orders", "SELECT count(*) FROM orders WHERE is_draft", "SELECT 0"),
        (
            "total refunds last month",
            f"SELECT sum(amount_cents) / 100.0 FROM refunds WHERE refund_date {IN_MAY}",
            f"SELECT sum(amount_cents) FROM refunds WHERE refund_date {IN_MAY}",
        ),
        ("total units on hand", "SELECT sum(stock) FROM products", "SELECT sum(units_on_hand) FROM stock_snapshots"),
    ],
)
def test_the_untidy_rows_would_mislead_a_naive_query(shop, shop_url, shop_now, question, right, naive):
    rows = shop.run(shop.ask(question, now=shop_now).readings[0].sql).rows
    assert rows == query(shop_url, right) != query(shop_url, naive)


def test_asking_for_a_status_lifts_the_flag_that_says_the_same(shop_url, shop_now, tmp_path):
    copy = shutil.copy(shop_url.removeprefix("sqlite:///"), tmp_path / "shop.db")
    with closing(sqlite3.connect(copy)) as connection:
        connection.executescript("UPDATE orders SET status = 'draft' WHERE is_draft")
    with core.connect(f"sqlite:///{copy}") as shop:
        reading = shop.ask("how many orders have status draft", now=shop_now).readings[0]
        assert shop.run(reading.sql).rows == [(25,)]
