import sqlite3
from contextlib import ExitStack, closing

import pytest

import core
from core.config import WarehouseConfig
from tests.engines import ENGINES, scratch_database


class File:
    """A SQLite file that a test fills, changes and connects to."""

    def __init__(self, path, stack):
        self.path, self.url, self._stack = path, f"sqlite:///{path}", stack

    def execute(self, script):
        with closing(sqlite3.connect(self.path)) as connection:
            connection.executescript(f"PRAGMA synchronous = OFF; BEGIN; {script}; COMMIT")
        return self

    def table(self, declaration, rows=()):
        with closing(sqlite3.connect(self.path)) as connection, connection:
            connection.execute("PRAGMA synchronous = OFF")
            connection.execute(f"CREATE TABLE {declaration}")
            name = declaration.partition("(")[0]
            for row in rows:
                connection.execute(f"INSERT INTO {name} VALUES ({', '.join('?' * len(row))})", row)
        return self

    def config(self, **settings):
        return WarehouseConfig(url=self.url, **settings)

    def connect(self, cache_dir=None, progress=None, **settings):
        return self._stack.enter_context(core.connect(self.config(**settings), cache_dir=cache_dir, progress=progress))

    def catalog(self, **settings):
        return self.connect(**settings).catalog


@pytest.fixture
def file(tmp_path):
    with ExitStack() as stack:
        yield File(tmp_path / "warehouse.sqlite", stack)


@pytest.fixture
def store(file):
    """A small shop with no declared references."""
    return file.execute("""
        CREATE TABLE customers (id INTEGER PRIMARY KEY, name TEXT, email TEXT, password_hash TEXT, is_vip INT,
                                joined DATE);
        INSERT INTO customers VALUES (1, 'Ann', 'ann@example.com', 'hunter2', 1, '2023-05-01'),
          (2, 'Bo', 'bo@example.com', 'letmein', 0, '2024-01-01'), (3, 'Cy', NULL, 'qwerty', 0, '2024-06-30');
        CREATE TABLE orders (id INTEGER PRIMARY KEY, customer_id INT, paid_via INT, status TEXT, quantity INT,
                             price REAL, placed_at TIMESTAMP);
        INSERT INTO orders VALUES (1, 1, 2, 'paid', 2, 10, '2024-01-31 18:00:00'),
          (2, 1, 2, 'refunded', 1, 5, '2024-02-01 09:00:00'), (3, 2, 1, 'paid', 4, 2.5, '2024-03-01 09:00:00')
    """)


@pytest.fixture(params=ENGINES)
def database(request, tmp_path):
    with scratch_database(request.param, tmp_path) as scratch:
        yield scratch


@pytest.fixture
def postgres(tmp_path):
    with scratch_database("postgres", tmp_path) as scratch:
        yield scratch
