import pytest

from core.config import WarehouseConfig
from core.warehouse import Warehouse
from tests.engines import ENGINES, scratch_database


@pytest.fixture(scope="module", params=ENGINES)
def numbers(request, tmp_path_factory):
    """A database on each engine, with the table numbers(n, word): 0 to 999. Shared: leave that table as it is."""
    with scratch_database(request.param, tmp_path_factory.mktemp("numbers")) as database:
        rows = [(n, f"word {n}") for n in range(1000)]
        database.create_table("numbers", {"n": "INT", "word": "TEXT"}, rows, primary_key=["n"])
        yield database


@pytest.fixture
def empty(request, tmp_path):
    """A fresh database on the engine that the test names, by indirect parametrisation."""
    with scratch_database(request.param, tmp_path) as database:
        yield database


@pytest.fixture
def connect():
    """Opens warehouses that are closed when the test ends."""
    opened = []

    def open_warehouse(url, **settings):
        opened.append(Warehouse(WarehouseConfig(url=url, **settings)))
        return opened[-1]

    yield open_warehouse
    for warehouse in opened:
        warehouse.close()
