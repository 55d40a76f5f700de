"""Generated warehouses with one change planted in March, or with none."""

from __future__ import annotations

import random
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum
from pathlib import Path

_FIRST_DAY, _DAYS, _MONTH = date(2026, 2, 1), 56, 3  # 28 days of each month, so that only what is planted changes
_PARTIES = 80
_SMALLEST_PLANTED = 0.12  # of the rows: a change in less would hardly show in the whole


class Plant(Enum):
    FEWER = "a segment loses 40-80% of its rows"
    MORE = "a segment's rows grow by 60-150%"
    SMALLER = "a segment's amounts fall by 35-60%"
    RATE = "an average: one segment's own falls by 25-50%"
    MIX = "an average: the cheapest segment grows 2-4 times"
    EVEN = "none: every segment loses 15-40% of its rows"
    EVEN_RATE = "none: every segment's average falls by 10-25%"
    NOTHING = "none: only chance"


@dataclass(frozen=True)
class Trade:
    events: str
    amount: str
    when: str
    party: str
    own: dict[str, tuple[str, ...]]  # the events' categories
    theirs: dict[str, tuple[str, ...]]  # the parties'


TRADES = (
    Trade(
        "bookings",
        "fare",
        "booked_on",
        "traveller",
        {"cabin": ("economy", "premium", "business"), "route": ("Baltic", "Alpine", "Coastal", "Island", "Polar")},
        {"country": ("Norway", "Chile", "Kenya", "Japan", "Canada", "Peru"), "tier": ("bronze", "silver", "gold")},
    ),
    Trade(
        "donations",
        "amount",
        "donated_at",
        "donor",
        {"appeal": ("winter", "wells", "schools", "forests"), "method": ("card", "cheque", "transfer")},
        {"region": ("North", "South", "East", "West", "Central"), "donor_type": ("person", "trust")},
    ),
    Trade(
        "repairs",
        "cost",
        "repair_date",
        "client",
        {"device": ("phone", "laptop", "tablet", "camera", "console"), "branch": ("Quay", "Mill", "Abbey", "Park")},
        {"industry": ("retail", "health", "law", "farming"), "size": ("small", "medium", "large")},
    ),
)


@dataclass(frozen=True)
class Case:
    plant: Plant
    url: str
    question: str
    segment: str | None  # the planted value


def generate(path: Path, plant: Plant, seed: int, rows_a_month: int) -> Case:
    rng = random.Random(f"{plant.name} {seed}")
    trade = rng.choice(TRADES)
    weights = {name: [rng.uniform(1, 4) for _ in values] for name, values in (trade.own | trade.theirs).items()}

    def draw(categories: dict[str, tuple[str, ...]]) -> dict[str, str]:
        return {name: rng.choices(values, weights[name])[0] for name, values in categories.items()}

    parties = [draw(trade.theirs) for _ in range(_PARTIES)]
    sample = [draw(trade.own) | rng.choice(parties) for _ in range(500)]
    large = sorted({each for row in sample for each in row.items()})
    column, value = rng.choice([(c, v) for c, v in large if _SMALLEST_PLANTED < _share(sample, c, v) < 0.6])
    levels = {each: rng.uniform(0.8, 1.25) for each in large} | ({(column, value): 0.3} if plant is Plant.MIX else {})
    rows_by, size_by = _factors(plant, rng)
    is_planted = plant not in (Plant.EVEN, Plant.EVEN_RATE, Plant.NOTHING)
    events = []
    most = max(1.0, rows_by)
    for _ in range(round(2 * rows_a_month * most)):
        day, party, own = _FIRST_DAY + timedelta(days=rng.randrange(_DAYS)), rng.randrange(_PARTIES), draw(trade.own)
        row = own | parties[party]
        is_hit = day.month == _MONTH and (row[column] == value or not is_planted)
        if rng.random() < (rows_by if is_hit else 1) / most:
            amount = rng.lognormvariate(4, 0.7) * (size_by if is_hit else 1)
            for each in row.items():
                amount *= levels.get(each, 1)
            events.append((party + 1, str(day), *own.values(), round(amount, 2)))
    _write(path, trade, parties, events)
    return Case(plant, f"sqlite:///{path}", _question(trade, plant, rng), value if is_planted else None)


def _share(sample: list[dict[str, str]], column: str, value: str) -> float:
    return sum(row[column] == value for row in sample) / len(sample)


def _factors(plant: Plant, rng: random.Random) -> tuple[float, float]:
    """For the number of rows, and for their amounts."""
    rows = {Plant.FEWER: (0.2, 0.6), Plant.MORE: (1.6, 2.5), Plant.MIX: (2, 4), Plant.EVEN: (0.6, 0.85)}
    amounts = {Plant.SMALLER: (0.4, 0.65), Plant.RATE: (0.5, 0.75), Plant.EVEN_RATE: (0.75, 0.9)}
    return rng.uniform(*rows.get(plant, (1, 1))), rng.uniform(*amounts.get(plant, (1, 1)))


def _question(trade: Trade, plant: Plant, rng: random.Random) -> str:
    """It asks about a change, not a drop, so that no case is let off by moving the other way."""
    total, average = (f"{word} {trade.amount} of {trade.events}" for word in ("total", "average"))
    if plant in (Plant.RATE, Plant.MIX, Plant.EVEN_RATE):
        return f"why did the {average} change in March?"
    figure = total if plant is Plant.SMALLER else rng.choice([total, f"number of {trade.events}"])
    return f"why did the {figure} change in March?"


def _write(path: Path, trade: Trade, parties: list[dict[str, str]], events: list[tuple[object, ...]]) -> None:
    own, theirs = (", ".join(f"{name} TEXT" for name in each) for each in (trade.own, trade.theirs))
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(
            f"PRAGMA synchronous = OFF; CREATE TABLE {trade.party}s (id INTEGER PRIMARY KEY, name TEXT, {theirs});"
            f"CREATE TABLE {trade.events} (id INTEGER PRIMARY KEY, {trade.party}_id INTEGER REFERENCES {trade.party}s,"
            f" {trade.when} DATE, {own}, {trade.amount} REAL)"
        )
        people = [(f"{trade.party.title()} {number}", *party.values()) for number, party in enumerate(parties, 1)]
        for table, rows in ((f"{trade.party}s", people), (trade.events, events)):
            connection.executemany(f"INSERT INTO {table} VALUES (NULL{', ?' * len(rows[0])})", rows)
        connection.commit()
