import random
import sqlite3
from contextlib import closing
from datetime import date, timedelta

import pytest

from tests.llm.server import Server, says

SCHEMA = """
CREATE TABLE riders (id INTEGER PRIMARY KEY, name TEXT, email TEXT, tier TEXT, coach TEXT, salary INTEGER);
CREATE TABLE rentals (
    id INTEGER PRIMARY KEY, rider_id INTEGER REFERENCES riders, status TEXT, fee_cents INTEGER, minutes INTEGER,
    started_at TIMESTAMP, remark TEXT, deleted_at TIMESTAMP
);
CREATE TABLE stops (id INTEGER PRIMARY KEY, rental_id INTEGER REFERENCES rentals, dock TEXT);
CREATE TABLE payroll (id INTEGER PRIMARY KEY, wage INTEGER);
"""
PEOPLE = [f"{first} {last}" for first in ("Ines", "Tomas", "Yuki", "Omar") for last in ("Varga", "Okafor", "Lindqvist")]
COACHES = ("Priya Raman", "Dmitri Volkov")
REMARKS = ("flat tyre on the bridge", "left a scarf in the basket")


@pytest.fixture(scope="package")
def bikes(tmp_path_factory):
    """The path of a bicycle hire's database, with cents, deleted rows, people and prose."""
    path, seeded = tmp_path_factory.mktemp("llm") / "bikes.db", random.Random(4)
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(SCHEMA)
        for at, name in enumerate(PEOPLE, 1):
            row = (at, name, f"r{at}@example.com", ("gold", "basic")[at % 3 > 0], COACHES[at % 2], 777_000 + at)
            database.execute("INSERT INTO riders VALUES (?, ?, ?, ?, ?, ?)", row)
        for at in range(1, 121):
            day = f"{date(2025, 1, 1) + timedelta(days=at)} 09:30:00"
            status, fee = seeded.choice(("returned", "returned", "lost")), seeded.randrange(150, 4000)
            row = (at, seeded.randint(1, 11), status, fee, seeded.randint(5, 90), day, REMARKS[at % 2])
            database.execute("INSERT INTO rentals VALUES (?, ?, ?, ?, ?, ?, ?, ?)", (*row, None if at % 10 else day))
            for dock in ("north", "south", "east")[: 1 + at % 3]:
                database.execute("INSERT INTO stops (rental_id, dock) VALUES (?, ?)", (at, dock))
        database.execute("INSERT INTO payroll VALUES (1, 777000)")
    return path


@pytest.fixture(scope="package")
def _server():
    with Server() as server:
        yield server


@pytest.fixture
def server(_server):
    _server.play(says("cannot tell"))
    return _server
