import json
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from bot.cli.terminal import describe

TWO_WAREHOUSES = '[warehouses.sales]\nurl = "{0}"\n[warehouses.finance]\nurl = "{0}"\n'


def assert_one_line(done, cause):
    assert done.code == 1
    assert done.err.startswith("sqlizer: ")
    assert done.err.count("\n") == 1
    assert cause.lower() in done.err.lower()
    assert "hunter2" not in done.err + done.out
    assert "Unexpected" not in done.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["ask", "orders", "--db", "reader:hunter2"], "URL is not valid"),
        (["ask", "orders", "--db", ""], "URL is empty"),
        (["ask", "orders", "--db", "postgresql://reader:hunter2@127.0.0.1:port/db"], "port"),
        (["ask", "orders", "--db", "nosuch://reader:hunter2@127.0.0.1/db"], "nosuch"),
        (["ask", "orders", "--db", "sqlite:///mistyped.db"], "mistyped.db"),
        (["ask", "orders", "--now", "teatime"], "--now is not an ISO date"),
        (["ask", "orders", "--warehouse", "sales"], "SQLIZER_CONFIG is not set"),
        (["ask", "orders", "--warehouse", "sales", "--db", "sqlite:///a.db"], "not both"),
        (["demo", "--db", "sqlite:///mistyped.db"], "mistyped.db"),
        (["eval", "missing.jsonl"], "missing.jsonl: no such file"),
        (["train", "missing"], "missing: no such folder"),
    ],
)
def test_mistake_is_one_line(sqlizer, arguments, cause):
    assert_one_line(sqlizer(*arguments), cause)
    assert not Path("mistyped.db").exists()


def test_unreachable_database(sqlizer):
    with socket.socket() as deaf:  # ours, and not listening
        deaf.bind(("127.0.0.1", 0))
        done = sqlizer("ask", "orders", "--db", f"postgresql://reader:hunter2@127.0.0.1:{deaf.getsockname()[1]}/db")
    assert_one_line(done, "refused")


def test_missing_driver_names_the_extra(sqlizer, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    assert_one_line(sqlizer("ask", "orders", "--db", "postgresql://reader:hunter2@127.0.0.1/test"), "[postgres]")


def test_empty_database(sqlizer):
    with closing(sqlite3.connect("empty.db")) as connection:
        connection.execute("VACUUM")
    assert_one_line(sqlizer("ask", "orders", "--db", "sqlite:///empty.db"), "no tables")


def test_file_that_is_no_database(sqlizer):
    Path("notes.db").write_text("some notes " * 100)
    assert_one_line(sqlizer("ask", "orders", "--db", "sqlite:///notes.db"), "not a")


def test_broken_env_file(sqlizer):
    Path(".env").write_text("SQLIZER_DATABASE_URL 'hunter2")
    assert_one_line(sqlizer("ask", "orders"), ".env, line 1")


@pytest.mark.parametrize(("options", "cause"), [([], "several warehouses"), (["--warehouse", "sale"], "named 'sale'")])
def test_unclear_warehouse_lists_the_names(sqlizer, monkeypatch, shop_url, options, cause):
    Path("sqlizer.toml").write_text(TWO_WAREHOUSES.format(shop_url))
    monkeypatch.setenv("SQLIZER_CONFIG", "sqlizer.toml")
    done = sqlizer("ask", "orders", *options)
    assert_one_line(done, cause)
    assert "sales, finance" in done.err


def test_error_is_also_json_when_json_was_asked_for(sqlizer):
    done = sqlizer("ask", "orders", "--db", "sqlite:///mistyped.db", "--json")
    assert_one_line(done, "mistyped.db")
    assert json.loads(done.out)["status"] == "error"


def test_long_question_is_refused_before_anything_is_opened(sqlizer, home):
    done = sqlizer("ask", "x" * 1001)
    assert (done.code, done.err) == (0, "")
    assert "1,000" in done.out
    assert not home.exists()


def test_unforeseen_error_keeps_its_password():
    line = describe(RuntimeError("cannot use\n  mysql://reader:hun@ter2@localhost/db"))
    assert line.startswith("Unexpected RuntimeError: cannot use mysql://reader:***@localhost/db")


def test_help_loads_no_heavy_library():
    script = "import sys, atexit; atexit.register(lambda: print(*sys.modules)); from bot.cli.main import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "--help"], cwd=Path(__file__).parents[2], capture_output=True, text=True
    )
    loaded = set(done.stdout.split())
    assert {"Usage:", "bot.cli.ask"} <= loaded
    assert not loaded & {"spacy", "gensim", "sqlalchemy", "sqlglot", "numpy", "slack_bolt", "aiohttp"}
