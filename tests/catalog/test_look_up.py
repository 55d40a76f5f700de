import time

import pytest

from core.catalog.build import build_catalog
from core.catalog.look_up import LiveLookUp
from core.config import IndexBudget, WarehouseConfig
from core.warehouse import Warehouse

RARE = ["McAllister", "O'Neil \\ 100% :x", "Élodie 9"]


class Counted(Warehouse):
    queries = 0

    def run(self, sql, **options):
        self.queries += 1
        return super().run(sql, **options)


@pytest.fixture
def people(database):
    names = [f"person {number}" for number in range(400)] + RARE
    database.create_table("people", {"name": "TEXT"}, [(name,) for name in names])
    with Counted(WarehouseConfig(database.url, index=IndexBudget(values_per_column=150))) as warehouse:
        (column,) = build_catalog(warehouse, warehouse.reflect()).tables[0].columns
        assert not column.all_values_known and set(RARE).isdisjoint(column.values)
        warehouse.queries = 0
        yield warehouse, column, LiveLookUp(warehouse, time.time)


@pytest.mark.parametrize("rows", [403, 10_000_000])
def test_a_rare_value_is_found_in_any_case(people, rows):
    _, column, look_up = people
    column.table.rows = rows
    for name in RARE:
        assert look_up(column, name.swapcase()) == (name,)
    assert look_up(column, "person 1%") == look_up(column, "1' OR '1' = '1") == look_up(column, "a\0 1") == ()


def test_look_ups_are_remembered_and_bounded(people):
    warehouse, column, look_up = people
    assert look_up(column, "nobody 1") == look_up(column, "nobody 1") == look_up(column, "x" * 500) == ()
    assert warehouse.queries == 1
    with look_up.for_one_question():
        found = [look_up(column, f"PERSON {number}") for number in range(20)]
    assert (sum(map(bool, found)), warehouse.queries) == (8, 9)
    assert look_up(column, "PERSON 19") == ("person 19",)
