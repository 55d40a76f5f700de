import sqlite3
from contextlib import closing
from datetime import date

import pytest

from bot.demo import demo_url
from core.errors import ConfigError

DAY = date(2024, 2, 29)


def query(url, sql):
    with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
        return connection.execute(sql).fetchall()


def test_same_date_gives_the_same_rows(tmp_path):
    first, second = demo_url(tmp_path / "a", DAY), demo_url(tmp_path / "b", DAY)
    for table in ("customers", "products", "orders", "order_items"):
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
    ],
)
def test_rows_are_consistent(shop_url, contradiction):
    assert query(shop_url, contradiction) == []


def test_never_questions_have_answers(shop_url):
    assert query(shop_url, "SELECT 1 FROM products WHERE id NOT IN (SELECT product_id FROM order_items)")
    assert query(shop_url, "SELECT 1 FROM customers WHERE id NOT IN (SELECT customer_id FROM orders)")
