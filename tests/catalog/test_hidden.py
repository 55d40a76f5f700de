"""What is hidden stays hidden when the warehouse's names change."""

import pytest

from core.errors import ConfigError

RENAME_COLUMN = "ALTER TABLE growers RENAME COLUMN mobile TO reach"
RENAME_TABLE = "ALTER TABLE growers RENAME TO farms"


@pytest.fixture
def market(file):
    file.table("growers (id INT, name TEXT, mobile TEXT)", [(1, "Oakfield", "Zebedee")])
    return file.table("buyers (id INT, town TEXT, mobile TEXT)", [(1, "Leeds", "Quince")])


def columns(sqlizer):
    return {f"{table.name}.{column.name}" for table in sqlizer.catalog.tables for column in table.columns}


@pytest.mark.parametrize("change", [RENAME_COLUMN, RENAME_TABLE, f"{RENAME_COLUMN}; {RENAME_TABLE}"])
@pytest.mark.parametrize("entry", ["growers.mobile", "grow*.mob*", "*.mobile", "mobile", "growers"])
def test_a_rename_reveals_nothing_now_or_after_a_restart(market, tmp_path, entry, change):
    running = market.connect(tmp_path / "cache", hide=(entry,))
    market.execute(change)
    running.refresh()
    for sqlizer in (running, market.connect(tmp_path / "cache", hide=(entry,))):
        assert not sqlizer.catalog.values.find("Zebedee")
        assert sqlizer.catalog.values.find("Leeds")


def test_everything_new_waits_until_the_entry_is_mended_and_the_admin_is_told_once(market, tmp_path, caplog):
    running = market.connect(tmp_path / "cache", hide=("growers.mobile",))
    before = columns(running)
    for change in (RENAME_COLUMN, "SELECT 1", "CREATE TABLE stalls (rent INT)"):
        market.execute(change)
        running.refresh()
    assert columns(running) == before
    assert [record.levelname for record in caplog.records if "no longer matches" in record.message] == ["ERROR"] * 2
    assert "growers.reach, stalls.rent" in running.catalog.mistakes[0]
    assert columns(market.connect(tmp_path / "cache", hide=("growers.reach",))) == before | {"stalls.rent"}


def test_a_rename_while_stopped_and_a_second_rename_are_caught(market, tmp_path):
    market.connect(tmp_path / "cache", hide=("*.mobile",))
    for change in (RENAME_COLUMN, "ALTER TABLE growers RENAME COLUMN reach TO line; CREATE TABLE stalls (rent INT)"):
        market.execute(change)
        assert not market.connect(tmp_path / "cache", hide=("*.mobile",)).catalog.values.find("Zebedee")
    assert "stalls.rent" in columns(market.connect(tmp_path / "cache", hide=("*.mobile",)))
    assert "growers.line" in columns(market.connect(tmp_path / "cache", hide=("*.mobile",), show=("growers.line",)))


def test_a_damaged_record_refuses_a_wildcard_that_matches_nothing(market, tmp_path):
    market.connect(tmp_path / "cache", hide=("grow*",))
    market.execute(RENAME_TABLE)
    next((tmp_path / "cache").glob("*.hidden")).write_text("[")
    for _ in range(2):
        with pytest.raises(ConfigError, match="no table or column matches"):
            market.connect(tmp_path / "cache", hide=("grow*",))
