"""Generate the demo shop: the same rows for the same date, ending on that date."""

from __future__ import annotations

import os
import random
import sqlite3
import tempfile
import tomllib
import unicodedata
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path
from typing import Any

from sqlalchemy import URL

from bot.demo.untidy import Outage, make_untidy
from core.errors import ConfigError

SAMPLE_QUESTIONS = (
    "how many orders were placed last month?",
    "top 5 customers by revenue",
    "number of customers by country",
    "which products have never been ordered?",
)

_SEED = 1
_VERSION = 3  # raise it when the rows or the schema change, so that saved copies are renewed
_DAYS = 3 * 365
_CUSTOMERS = 400
_FIRST_CUSTOMERS = 30
_SEASON = (0.8, 0.8, 0.9, 1.0, 1.0, 0.9, 0.9, 0.9, 1.0, 1.1, 1.5, 1.7)

Row = tuple[object, ...]


@dataclass(frozen=True)
class _Customer:
    row: Row
    signup_date: date
    appetite: float
    is_business: bool


def demo_url(home: Path, today: date) -> str:
    """The URL of the demo shop in `home`, which is written first if it is missing, damaged or of another day."""
    path = (home / "demo.sqlite").resolve()
    stamp = _VERSION * 10_000_000 + today.toordinal()
    if _stamp_of(path) != stamp:
        try:
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=home) as scratch:
                draft = Path(scratch, path.name)
                _write(draft, today, stamp)
                os.replace(draft, path)  # in one step: another process may be reading it
        except (OSError, sqlite3.Error) as error:
            cause = getattr(error, "strerror", None) or error
            raise ConfigError(f"Cannot write the demo shop in {home}: {cause}. Set SQLIZER_HOME to a folder.") from None
    return URL.create("sqlite", database=str(path)).render_as_string()


def _stamp_of(path: Path) -> int | None:
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as connection:
            return int(connection.execute("PRAGMA user_version").fetchone()[0])
    except sqlite3.Error:
        return None


def _write(path: Path, today: date, stamp: int) -> None:
    folder = files(__package__)
    data = tomllib.loads((folder / "data.toml").read_text("utf-8"))
    rng = random.Random(_SEED)
    customers = list(_customers(rng, data, today))
    orders, items = _orders(rng, data, customers, today)
    tables = {
        "customers": [customer.row for customer in customers],
        "products": list(_products(data)),
        "orders": orders,
        "order_items": items,
    }
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(f"PRAGMA synchronous = OFF; {(folder / 'schema.sql').read_text('utf-8')}")
        for table, rows in tables.items():
            columns = [name for _, name, *_ in connection.execute(f"PRAGMA table_info({table})")][1 : len(rows[0]) + 1]
            slots = ", ".join("?" * len(columns))
            connection.executemany(f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({slots})", rows)
        make_untidy(connection, random.Random(_SEED), today)
        connection.commit()
        connection.executescript(f"ANALYZE; PRAGMA user_version = {stamp}")


def _customers(rng: random.Random, data: dict[str, Any], today: date) -> Iterator[_Customer]:
    names = rng.sample([f"{first} {last}" for first in data["first_names"] for last in data["last_names"]], _CUSTOMERS)
    ages = [_DAYS] * _FIRST_CUSTOMERS + [rng.randrange(_DAYS) for _ in range(_CUSTOMERS - _FIRST_CUSTOMERS)]
    for name, age in zip(names, sorted(ages, reverse=True), strict=True):
        city, country, _ = rng.choices(data["places"], [place[-1] for place in data["places"]])[0]
        segment = rng.choices(["Consumer", "Small Business", "Enterprise"], [70, 22, 8])[0]
        plain_name = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        email = plain_name.lower().replace(" ", ".").replace("'", "") + "@example.com"
        signup_date = today - timedelta(days=age)
        appetite = 0 if rng.random() < 0.06 else rng.lognormvariate(0, 0.7)  # some never order
        row = (name, email, city, country, segment, signup_date.isoformat())
        yield _Customer(row, signup_date, appetite, is_business=segment != "Consumer")


def _products(data: dict[str, Any]) -> Iterator[Row]:
    rng = random.Random(_SEED)
    for name, category, price, _ in data["products"]:
        discontinued = name in data["discontinued"]
        yield name, category, price, 0 if discontinued else rng.randrange(5, 300), discontinued


def _orders(
    rng: random.Random, data: dict[str, Any], customers: list[_Customer], today: date
) -> tuple[list[Row], list[Row]]:
    products, outage = data["products"], Outage(today)
    orders: list[Row] = []
    items: list[Row] = []
    for age in range(_DAYS, -1, -1):
        day = today - timedelta(days=age)
        appetites = [customer.appetite for customer in customers if customer.signup_date <= day]
        demand = [0 if name in data["discontinued"] and age < 180 else weight for name, _, _, weight in products]
        expected = (1.5 + 4 * (1 - age / _DAYS)) * _SEASON[day.month - 1] * (0.75 if day.weekday() >= 5 else 1.1)
        count = max(1, round(rng.gauss(expected, 1)))
        for buyer in rng.choices(range(len(appetites)), appetites, k=count):
            total, lines = 0.0, []
            for product in sorted(set(rng.choices(range(len(products)), demand, k=rng.choice([1, 1, 2, 2, 3, 4])))):
                quantity = rng.randint(1, 6) if customers[buyer].is_business else rng.choice([1, 1, 1, 2])
                unit_price = round(products[product][2] * rng.choices([1, 0.9, 0.8], [80, 15, 5])[0], 2)
                lines.append((len(orders) + 1, product + 1, quantity, unit_price))
                total += quantity * unit_price
            status, shipped_date = _progress(rng, day, today)
            channel = rng.choices(["web", "mobile", "store"], [55, 33, 12])[0]
            if not outage.loses(day, channel, buyer, total):
                orders.append((buyer + 1, day.isoformat(), shipped_date, status, channel, round(total, 2)))
                items += lines
    return orders, items


def _progress(rng: random.Random, ordered: date, today: date) -> tuple[str, str | None]:
    """An order's status, and the day it was shipped."""
    shipped = ordered + timedelta(days=rng.randint(1, 4))
    luck = rng.random()
    if luck < 0.04:
        return "cancelled", None
    if shipped > today:
        return "pending", None
    if (today - shipped).days < 4:
        return "shipped", shipped.isoformat()
    return "returned" if luck < 0.09 else "delivered", shipped.isoformat()
