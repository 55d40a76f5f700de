"""The queries that explain a change run on every engine, with amounts whose squares overflow an integer."""

import itertools
from datetime import date, datetime

import pytest

import core
from core.config import WarehouseConfig

NOW = datetime(2024, 5, 10, 12)
SALES = [
    (region, kind, 2_000_000_000 if (month, region) != (3, "North") else 500_000_000, date(2024, month, day))
    for month, day, region, kind in itertools.product(
        (1, 2, 3), range(1, 11), ("North", "South", None), ("new", "used")
    )
]


@pytest.fixture(scope="module")
def yard(database):
    types = {"id": "INT", "region": "TEXT", "kind": "TEXT", "amount": "INT", "sale_date": "DATE"}
    database.create_table("sales", types, [(number, *row) for number, row in enumerate(SALES)], primary_key=("id",))
    with core.connect(WarehouseConfig(url=database.url)) as sqlizer:
        yield sqlizer


@pytest.mark.parametrize(
    ("turns", "before", "after"),
    [(["total amount by month", "why?"], 4e10, 1e10), (["why did the average amount drop in March?"], 2e9, 5e8)],
)
def test_the_same_segment_on_every_engine(yard, turns, before, after):
    change = yard.explain_change(turns[-1], now=NOW, history=turns[:-1])
    assert [(each.value, each.before, each.after) for each in change.segments] == [("North", before, after)]
    assert len(yard.run(change.segments[0].sql).rows) == 3
