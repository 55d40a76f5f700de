"""A sqlizer.toml in the working folder, names that are nearly settings, and the demo shop's warning."""

import json
from pathlib import Path

import pytest

from bot import wording
from bot.cli.warehouses import choose
from bot.settings import load_settings
from core.errors import ConfigError

FILE = """
[warehouses.books]
url = "postgresql://reader:secret@db.example.com/ledgers"
[warehouses.stock]
url = "sqlite:///stock.db"
hide = ["bins.code"]
[access]
default = "books"
"""


def chosen(db=None, **variables):
    return choose(load_settings(environment={"SQLIZER_HOME": "home"} | variables), db, None)


def test_it_is_used_when_nothing_else_is_named_or_the_url_is_its_own(capsys, tmp_path):
    Path("sqlizer.toml").write_text(FILE)
    assert chosen().name == chosen("postgres://reader:other@DB.example.com:5432/ledgers").name == "books"
    assert chosen("sqlite:///./stock.db").hide == ("bins.code",)
    assert chosen(SQLIZER_DATABASE_URL=f"sqlite:///{tmp_path}/stock.db").hide == ("bins.code",)
    assert capsys.readouterr().err == ""


def test_otherwise_it_is_said_to_be_ignored(capsys):
    Path("sqlizer.toml").write_text(FILE)
    Path("other.toml").write_text('[warehouses.other]\nurl = "sqlite:///other.db"')
    for given in (
        {"db": "sqlite:///a.db"},
        {"SQLIZER_DATABASE_URL": "sqlite:///a.db"},
        {"SQLIZER_CONFIG": "other.toml"},
    ):
        assert chosen(**given).name not in ("books", "stock")
        assert "Ignoring sqlizer.toml" in capsys.readouterr().err


def test_a_broken_one_stops_only_the_databases_that_it_names():
    Path("sqlizer.toml").write_text(FILE + "oops")
    assert chosen("sqlite:///elsewhere.db").hide == ()
    with pytest.raises(ConfigError, match="not valid TOML"):
        chosen("sqlite:///stock.db")


def test_a_near_miss_is_reported_unless_the_file_uses_it(capsys):
    Path("sqlizer.toml").write_text('[warehouses.a]\nurl = "${SQLIZER_SALES_URL}"')
    chosen(SQLIZER_SALES_URL="sqlite:///a.db", SQLIZER_DB_URL="sqlite:///b.db", SQLIZER_SERVICE_PORT="3000")
    [line] = capsys.readouterr().err.splitlines()
    assert "SQLIZER_DB_URL" in line and "Did you mean SQLIZER_DATABASE_URL?" in line


def test_the_demo_shop_says_that_it_is_invented(sqlizer, shop_url):
    assert wording.INVENTED in sqlizer("ask", "how many customers").out
    assert json.loads(sqlizer("ask", "how many customers", "--json").out)["notice"] == wording.INVENTED
    assert wording.INVENTED not in sqlizer("ask", "how many customers", "--db", shop_url).out
