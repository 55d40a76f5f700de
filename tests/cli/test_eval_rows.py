import sqlite3
from contextlib import closing
from datetime import date, datetime
from decimal import Decimal

import pytest

from core.config import WarehouseConfig
from core.training.eval_rows import load_reference
from core.warehouse import Result, Warehouse


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tmp_path_factory.mktemp("rows") / "staff.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(
            "CREATE TABLE staff (name TEXT, team TEXT, pay REAL);"
            "INSERT INTO staff VALUES ('Ann', 'a', 30), ('Bo', 'b', 30), ('Cy', 'a', 20), ('Di', 'a', 11);"
        )
    with Warehouse(WarehouseConfig(url=f"sqlite:///{path}")) as warehouse:
        yield lambda sql, max_rows=100: warehouse.run(sql, max_rows=max_rows)


@pytest.mark.parametrize(
    ("reference", "candidate", "right"),
    [
        ("name, pay FROM staff", "pay, name FROM staff ORDER BY pay", True),
        ("name FROM staff", "name, team, pay FROM staff", True),
        ("name FROM staff", "name, team, pay, 1 FROM staff", False),
        ("name, pay FROM staff", "name FROM staff", False),
        ("name FROM staff", "name FROM staff WHERE pay > 11", False),
        ("name FROM staff WHERE pay > 11", "name FROM staff", False),
        ("team FROM staff", "DISTINCT team FROM staff", True),
        ("name, team FROM staff", "name, iif(team = 'a', 'b', 'a') FROM staff", False),
        ("1, 1", "1, 2", False),
        ("name FROM staff WHERE pay > 99", "name FROM staff WHERE team = 'z'", True),
        ("name FROM staff WHERE pay > 99", "name FROM staff", False),
        ("name FROM staff", "name FROM staff WHERE pay > 99", False),
        # order and ties
        ("name FROM staff ORDER BY pay DESC", "name FROM staff ORDER BY pay DESC, name DESC", True),
        ("name FROM staff ORDER BY pay DESC", "name FROM staff ORDER BY pay", False),
        ("name, pay AS p FROM staff ORDER BY p", "name, pay FROM staff ORDER BY name", False),
        ("name, pay FROM staff ORDER BY 2", "name, pay FROM staff ORDER BY pay, name DESC", True),
        ("* FROM staff ORDER BY pay", "* FROM staff ORDER BY pay DESC", False),
        ("name FROM staff ORDER BY pay DESC LIMIT 1", "name FROM staff WHERE pay = 30", True),
        ("name FROM staff ORDER BY pay DESC LIMIT 1", "'Bo'", True),
        ("name FROM staff ORDER BY pay DESC LIMIT 1", "'Cy'", False),
        ("name FROM staff ORDER BY pay DESC LIMIT 3", "name FROM staff WHERE pay = 30", False),
        ("name FROM staff ORDER BY pay DESC LIMIT 3", "name FROM staff ORDER BY pay DESC", False),
        ("team FROM staff GROUP BY team ORDER BY count(*) DESC LIMIT 1", "'a', 3", True),
        # numbers and periods
        ("0.1 + 0.2", "0.3", True),
        ("7", "7.0", True),
        ("12345678901234", "12345678901235", False),
        ("round(avg(pay), 1) FROM staff WHERE team = 'a'", "avg(pay) FROM staff WHERE team = 'a'", True),
        ("20.3", "avg(pay) FROM staff WHERE team = 'a'", False),
        ("'2026-03'", "'2026-03-01'", True),
        ("'2026'", "'2026-01-01'", True),
        ("'2026-03'", "'2026-03-02'", False),
        ("'2026-03-01'", "'2026-03-01 10:00:00'", False),
        ("NULL", "0", False),
    ],
)
def test_comparing_rows(run, reference, candidate, right):
    assert load_reference(f"SELECT {reference}", "sqlite", run).accepts(run(f"SELECT {candidate}")) is right


def test_typed_cells_equal_their_text(run):
    reference = load_reference("SELECT '2026-03-01', '2026-03-02', 2.5, 1", "sqlite", run)
    row = (datetime(2026, 3, 1), date(2026, 3, 2), Decimal("2.50"), True)
    assert reference.accepts(Result(columns=("a", "b", "c", "d"), rows=[row], truncated=False))
