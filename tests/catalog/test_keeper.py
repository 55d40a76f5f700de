import os
from contextlib import ExitStack
from dataclasses import replace

import pytest

import core
from core.catalog import cache
from core.catalog.snapshot import to_plain
from core.config import MeasureConfig, WarehouseConfig
from core.engine.keeper import Keeper
from core.errors import SchemaChangedError
from core.warehouse import Warehouse


class Clock:
    now = 1e9

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def keep(tmp_path, clock):
    """Opens a keeper. Its `read` lists the tables that were read from the warehouse for that."""
    with ExitStack() as stack:

        def open_keeper(config, seconds_per_table=0):
            keeper = Keeper(Warehouse(config), tmp_path / "home" / "cache", clock)
            stack.callback(keeper.stop)
            keeper.read = []

            def progress(done, total, table):
                keeper.read.append(table)
                clock.now += seconds_per_table

            keeper.open(progress)
            return keeper

        yield open_keeper


@pytest.fixture
def server(postgres):
    postgres.create_table("teams", {"id": "INT", "name": "TEXT"}, [(1, "Reds"), (2, "Blues")])
    postgres.create_table("players", {"id": "INT", "team_id": "INT", "age": "INT"}, [(1, 1, 20), (2, 1, 30)])
    return postgres


def test_a_restart_reads_nothing_and_knows_the_same(store, keep):
    first, second = keep(store.config()), keep(store.config(synonyms={"orders": ("sales",)}))
    assert (first.read, second.read) == (["customers", "orders"], [])
    assert to_plain(second.catalog) == to_plain(first.catalog)
    assert second.catalog.table("orders").synonyms == ("sales",)


def test_only_the_owner_can_read_the_cache(store, keep):
    before = os.umask(0)
    try:
        path = keep(store.config()).cache_file
    finally:
        os.umask(before)
    assert [each.stat().st_mode & 0o777 for each in (path, path.parent, path.parent.parent)] == [0o600, 0o700, 0o700]
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data.replace(b"Ann", b"Anx"),
        lambda data: data.replace(b"catalog 1", b"catalog 2"),
        lambda data: b"\x80\x04\xff" * 50,
    ],
)
def test_a_damaged_cache_is_rebuilt(store, keep, damage):
    path = keep(store.config()).cache_file
    path.write_bytes(damage(path.read_bytes()))
    assert keep(store.config()).read
    assert keep(store.config()).catalog.values.find("Ann")


def test_accounts_and_visibility_each_have_their_own_cache(tmp_path):
    config = WarehouseConfig("postgresql://ann:one@db/shop")
    others = [replace(config, url=config.url.replace(*change)) for change in (("ann", "bo"), ("one", "two"))]
    paths = {cache.cache_path(tmp_path, each, None) for each in (config, *others, replace(config, hide=("x",)))}
    assert len(paths) == 4


def test_a_cache_that_cannot_be_written_is_no_error(store, keep, tmp_path):
    (tmp_path / "home").write_text("a file, not a folder")
    keeper = keep(store.config())
    assert keeper.catalog.values.find("Ann")
    assert "Cannot save" in keeper.cache_problem


def test_a_changed_file_is_read_again_at_the_start_and_before_a_question(store, keep):
    running = keep(store.config())
    store.execute("UPDATE customers SET name = 'Dee' WHERE id = 1; ALTER TABLE orders ADD COLUMN coupon TEXT")
    restarted = keep(store.config())
    running.before_question()
    for keeper in (restarted, running):
        assert keeper.catalog.values.find("Dee")
        assert keeper.catalog.table("orders").columns[-1].name == "coupon"


def test_an_old_cache_is_rebuilt_at_once_if_that_is_quick(server, keep, clock):
    keep(WarehouseConfig(server.url))
    server.execute("INSERT INTO teams VALUES (3, 'Greens')")
    assert keep(WarehouseConfig(server.url)).read == []
    clock.now += 3601
    assert keep(WarehouseConfig(server.url)).catalog.values.find("Greens")


def test_a_slow_one_is_used_and_renewed_in_the_background(server, keep, clock):
    keep(WarehouseConfig(server.url), seconds_per_table=30)
    server.execute("INSERT INTO teams VALUES (3, 'Greens')")
    clock.now += 3601
    keeper = keep(WarehouseConfig(server.url))
    assert not keeper.catalog.values.find("Greens")
    keeper.before_question()
    keeper.wait(30)
    assert keeper.catalog.values.find("Greens")
    assert keep(WarehouseConfig(server.url)).read == []


def test_where_reading_is_slow_only_a_changed_table_is_read(server, keep):
    keep(WarehouseConfig(server.url), seconds_per_table=30)
    server.execute("ALTER TABLE teams ADD COLUMN city TEXT DEFAULT 'Oslo'")
    keeper = keep(WarehouseConfig(server.url))
    assert keeper.read == ["teams"]
    assert keeper.catalog.values.find("Oslo")
    (join,) = keeper.catalog.joins
    assert join.parent == (keeper.catalog.table("teams").column("id"),)


def test_an_added_column_is_noticed_in_the_background(server, keep, clock):
    keeper = keep(WarehouseConfig(server.url))
    server.execute("ALTER TABLE teams ADD COLUMN city TEXT DEFAULT 'Oslo'")
    clock.now += 61
    keeper.before_question()
    keeper.wait(30)
    assert keeper.catalog.values.find("Oslo")


def test_a_failed_refresh_keeps_the_old_catalog(store, keep, caplog):
    keeper = keep(store.config())
    store.path.unlink()
    keeper.before_question()
    assert keeper.catalog.values.find("Ann")
    assert "Keeping the old catalog" in caplog.text


def test_closing_during_a_refresh_leaves_the_cache_whole(store, keep):
    keeper = keep(store.config())
    keeper.refresh(lambda *_: keeper.stop())
    assert len(keep(store.config()).catalog.tables) == 2


def test_a_dropped_column_leaves_the_catalog_with_the_measure_that_used_it(server):
    with core.connect(WarehouseConfig(server.url, measures=(MeasureConfig("m", "players", "avg(age)"),))) as sqlizer:
        server.execute("ALTER TABLE players DROP COLUMN age")
        with pytest.raises(SchemaChangedError):
            sqlizer.run("SELECT age FROM players")
        assert [column.name for column in sqlizer.catalog.table("players").columns] == ["id", "team_id"]
        assert sqlizer.catalog.measures == []
        assert "measures.m.sql" in sqlizer.catalog.mistakes[0]


def test_a_column_whose_type_changed_fails_once(server):
    with core.connect(server.url) as sqlizer:
        server.execute("ALTER TABLE players ALTER COLUMN age TYPE TEXT USING 'adult'")
        with pytest.raises(SchemaChangedError):
            sqlizer.run("SELECT sum(age) FROM players")
        assert sqlizer.catalog.values.find("adult")
