"""What real warehouses have beside tidy rows: tests, drafts, deletions, cents, snapshots, copies and a bad month."""

from __future__ import annotations

import random
import sqlite3
from collections import Counter
from datetime import date, timedelta

_OUTAGE_MONTH, _OUTAGE_CHANNEL = 3, "web"
_STILL_GOT_THROUGH = 10  # one customer in so many
_DAYS_TO_MATCH = 26  # in which the other channels may sell as much as in all of February
_TEST_ORDERS, _DELETED_ORDERS, _DRAFT_ORDERS = 45, 60, 25
_TEST_QUANTITY = 20  # enough to top any ranking that counts them
_UNTIDY_DAYS, _DRAFT_DAYS, _STAGED_DAYS, _SNAPSHOT_WEEKS = 540, 90, 60, 52
_REFUND_REASONS = {"wrong size": 4, "damaged": 3, "changed mind": 5, "arrived late": 1}
_DAYS_TO_REFUND = 3


class Outage:
    """The web shop was down for most of the latest March."""

    def __init__(self, today: date) -> None:
        self._year = today.year - (today.month < _OUTAGE_MONTH)
        self._others_sold: Counter[int] = Counter()  # by month

    def loses(self, day: date, channel: str, buyer: int, amount: float) -> bool:
        """The other channels stay near February's level, or a few large orders would hide the dip on some days."""
        is_during = (day.year, day.month) == (self._year, _OUTAGE_MONTH)
        if channel == _OUTAGE_CHANNEL:
            return is_during and buyer % _STILL_GOT_THROUGH != 0
        sold = self._others_sold
        if is_during and sold[day.month] + amount > sold[day.month - 1] * day.day / _DAYS_TO_MATCH:
            return True
        sold[day.month] += round(amount) * (day.year == self._year)
        return False


def make_untidy(connection: sqlite3.Connection, rng: random.Random, today: date) -> None:
    _add_refunds(connection, rng)
    _add_stock_snapshots(connection, rng, today)
    _add_unreal_orders(connection, rng, today)
    for table in ("customers", "orders"):
        connection.execute(f"UPDATE {table} SET _fivetran_synced = ?", (f"{today} 00:00:00",))
    connection.execute(
        "INSERT INTO stg_orders SELECT id, customer_id, order_date, status, channel, total_amount, _fivetran_synced"
        " FROM orders WHERE order_date > ?",
        (str(today - timedelta(days=_STAGED_DAYS)),),
    )


def _add_refunds(connection: sqlite3.Connection, rng: random.Random) -> None:
    returned = connection.execute("SELECT id, shipped_date, total_amount FROM orders WHERE status = 'returned'")
    for order, shipped, amount in returned.fetchall():
        day = date.fromisoformat(shipped) + timedelta(days=_DAYS_TO_REFUND)
        reason = rng.choices(list(_REFUND_REASONS), list(_REFUND_REASONS.values()))[0]
        connection.execute(
            "INSERT INTO refunds VALUES (NULL, ?, ?, ?, ?)", (order, str(day), reason, round(amount * 100))
        )


def _add_stock_snapshots(connection: sqlite3.Connection, rng: random.Random, today: date) -> None:
    """One a week. Today's agrees with the products."""
    for product, units in connection.execute("SELECT id, stock FROM products").fetchall():
        for weeks in range(_SNAPSHOT_WEEKS + 1):
            day = today - timedelta(weeks=weeks)
            connection.execute("INSERT INTO stock_snapshots VALUES (?, ?, ?)", (str(day), product, units))
            units = max(0, units + rng.randint(-8, 8))


def _add_unreal_orders(connection: sqlite3.Connection, rng: random.Random, today: date) -> None:
    """Of people who have ordered anyway, so that those who never did stay the same."""
    since = str(today - timedelta(days=_UNTIDY_DAYS))
    buyers = connection.execute("SELECT DISTINCT customer_id FROM orders WHERE order_date < ? ORDER BY 1", (since,))
    customers = [customer for (customer,) in buyers]
    for _ in range(_DELETED_ORDERS):
        day = today - timedelta(days=rng.randrange(1, _UNTIDY_DAYS))
        order = _add_order(connection, rng, rng.choice(customers), day)
        connection.execute(
            "UPDATE orders SET deleted_at = ? WHERE id = ?", (f"{day} 17:{rng.randrange(60):02}:00", order)
        )
    for _ in range(_DRAFT_ORDERS):
        day = today - timedelta(days=rng.randrange(_DRAFT_DAYS))
        order = _add_order(connection, rng, rng.choice(customers), day)
        connection.execute("UPDATE orders SET is_draft = 1 WHERE id = ?", (order,))
    for _ in range(_TEST_ORDERS):
        day = today - timedelta(days=rng.randrange(_UNTIDY_DAYS))
        order = _add_order(connection, rng, customers[0], day, _TEST_QUANTITY)
        connection.execute("UPDATE orders SET is_test = 1 WHERE id = ?", (order,))


def _add_order(
    connection: sqlite3.Connection, rng: random.Random, customer: int, day: date, quantity: int = 1
) -> int | None:
    """With one line, of a product that sells."""
    selling = "SELECT id, price FROM products WHERE NOT discontinued AND id IN (SELECT product_id FROM order_items)"
    product, price = rng.choice(connection.execute(f"{selling} ORDER BY id").fetchall())
    order = connection.execute(
        "INSERT INTO orders (customer_id, order_date, status, channel, total_amount) VALUES (?, ?, ?, ?, ?)",
        (customer, str(day), "pending", rng.choice(["web", "mobile"]), round(quantity * price, 2)),
    ).lastrowid
    connection.execute("INSERT INTO order_items VALUES (NULL, ?, ?, ?, ?)", (order, product, quantity, price))
    return order
