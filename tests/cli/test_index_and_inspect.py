import json
import sqlite3
from contextlib import closing

import pytest


@pytest.fixture
def url(tmp_path):
    with closing(sqlite3.connect(tmp_path / "club.sqlite")) as connection:
        connection.executescript("""
            CREATE TABLE teams (id INT PRIMARY KEY, name TEXT, api_key TEXT);
            CREATE TABLE players (id INT PRIMARY KEY, team_id INT, born DATE);
            INSERT INTO teams VALUES (1, 'Reds' || char(27) || '[2J', 'abc123');
            INSERT INTO players VALUES (1, 1, '2001-02-03'), (2, 1, '2004-05-06');
        """)
    return f"sqlite:///{tmp_path / 'club.sqlite'}"


def test_index_always_writes_the_cache(sqlizer, url, home):
    assert "2 tables, 1 join, 1 value" in sqlizer("index", "--db", url).out
    (cached,) = (home / "cache").iterdir()
    first = cached.read_bytes()
    assert sqlizer("index", "--db", url).code == 0
    assert cached.read_bytes() != first


def test_index_goes_on_after_a_warehouse_fails(sqlizer, url, tmp_path, monkeypatch):
    (tmp_path / "sqlizer.toml").write_text(f'[warehouses.lost]\nurl = "{url}x"\n[warehouses.club]\nurl = "{url}"\n')
    monkeypatch.setenv("SQLIZER_CONFIG", "sqlizer.toml")
    result = sqlizer("index")
    assert result.code == 1
    assert result.err.startswith("sqlizer: lost: ") and result.out.startswith("club: 2 tables")


def test_index_fails_if_it_cannot_save(sqlizer, url, home):
    home.mkdir()
    (home / "cache").write_text("in the way")
    result = sqlizer("index", "--db", url)
    assert result.code == 1 and "Cannot save the catalog" in result.err


def test_inspect_shows_tables_joins_and_what_is_hidden(sqlizer, url):
    lines = [line.split() for line in sqlizer("inspect", "--db", url).out.splitlines()]
    assert ["players", "2", "3", "id"] in lines
    assert ["players.team_id", "teams.id", "inferred", "0.95"] in lines
    assert ["teams.api_key", "looks", "like", "a", "secret"] in lines


def test_inspect_shows_one_table_harmlessly(sqlizer, url):
    out = sqlizer("inspect", "TEAMS", "--db", url).out
    assert "Reds" in out and "\x1b" not in out and "abc123" not in out
    born = json.loads(sqlizer("inspect", "players", "--db", url, "--json").out)["columns"][2]
    assert (born["kind"], born["range"]) == ("time", ["2001-02-03", "2004-05-06"])
    assert "Did you mean 'teams'?" in sqlizer("inspect", "taems", "--db", url).err
