import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest


def scalar(url, sql):
    with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
        return connection.execute(sql).fetchone()[0]


@pytest.fixture
def books():
    with closing(sqlite3.connect("books.db")) as connection:
        connection.execute("CREATE TABLE books (id INTEGER PRIMARY KEY, title TEXT)")
        titles = ["[bold red]Emma[/]", "\x1b]0;owned\x07\x1b[2JUlysses", "two\rlines :smile:"]
        connection.executemany("INSERT INTO books (title) VALUES (?)", [(title,) for title in titles])
        connection.commit()
    return "sqlite:///books.db"


def test_first_question_in_a_new_process_prints_only_the_answer(spawn):
    process = spawn("ask", "how many customers are there?")
    out, err = process.communicate()
    assert (process.returncode, err) == (0, "")
    assert ": 400\n" in out
    assert "SELECT" in out
    assert "\x1b" not in out


def test_json_holds_the_batch_reply_and_the_rows(sqlizer, shop_url):
    done = sqlizer("ask", "how many orders last month", "--db", shop_url, "--now", "2026-03-30T12:00+09:00", "--json")
    reply = json.loads(done.out)
    real = "deleted_at IS NULL AND NOT is_draft AND NOT is_test"
    expected = scalar(shop_url, f"SELECT count(*) FROM orders WHERE order_date LIKE '2026-02-%' AND {real}")
    assert reply["status"] in ("answered", "unsure")
    assert (reply["rows"], len(reply["columns"]), reply["truncated"]) == ([[expected]], 1, False)
    assert scalar(shop_url, reply["candidates"][0]["sql"]) == expected
    assert all(0 <= candidate["confidence"] <= 1 for candidate in reply["candidates"])


def test_question_needs_no_quotes_and_database_may_come_from_env_file(sqlizer, books):
    Path(".env").write_text(f"SQLIZER_DATABASE_URL={books}\r\n", "utf-16")
    assert json.loads(sqlizer("ask", "how", "many", "books", "--json").out)["rows"] == [[3]]


def test_named_warehouse_and_its_row_cap(sqlizer, books, shop_url, monkeypatch):
    Path("s.toml").write_text(f'[warehouses.shop]\nurl = "{shop_url}"\n[warehouses.b]\nurl = "{books}"\nmax_rows = 2\n')
    monkeypatch.setenv("SQLIZER_CONFIG", "s.toml")
    assert "Showing the first 2 of more than 2 rows." in sqlizer("ask", "titles of books", "--warehouse", "b").out


def test_stored_text_stays_text(sqlizer, books):
    out = sqlizer("ask", "titles of books", "--db", books).out
    assert all(text in out for text in ("[bold red]Emma[/]", "[2JUlysses", ":smile:"))
    assert not set(out) & set("\x1b\x07\r")


@pytest.mark.parametrize("question", [[], [""], ["  "]])
def test_empty_question_gets_examples_from_this_warehouse(sqlizer, books, question):
    done = sqlizer("ask", *question, "--db", books)
    assert (done.code, done.err) == (0, "")
    assert "book" in done.out.partition("You could ask:")[2].lower()


def test_request_to_write_is_declined(sqlizer, books):
    reply = json.loads(sqlizer("ask", "delete all books", "--db", books, "--json").out)
    assert (reply["status"], reply["candidates"], reply["rows"]) == ("declined", [], [])
    assert reply["reason"]


def test_trace_is_shown_only_on_request(sqlizer, books):
    trace = json.loads(sqlizer("ask", "how many books", "--db", books, "--json", "--trace").out)["trace"]
    assert trace[0] in sqlizer("ask", "how many books", "--db", books, "--trace").out
    assert "trace" not in json.loads(sqlizer("ask", "how many books", "--db", books, "--json").out)


@pytest.mark.parametrize("command", ["ask", "batch"])
def test_without_repair_finds_no_join(sqlizer, shop_url, command):
    question = "total quantity of order items for customers in Germany"

    def first_sql(*options):
        arguments = [question, "--json"] if command == "ask" else []
        line = json.dumps({"question": question}).encode()
        reply = json.loads(sqlizer(command, *arguments, "--db", shop_url, *options, stdin=line).out)
        assert reply["status"] != "error"
        return [candidate["sql"] for candidate in reply["candidates"][:1]]

    assert first_sql() != first_sql("--without", "repair")
