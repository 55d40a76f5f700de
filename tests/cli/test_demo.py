import json
import os
import pty
import sqlite3
from contextlib import closing

import pytest

import core
from bot.cli.conversation import Conversation
from bot.demo import SAMPLE_QUESTIONS
from bot.store import Store

AMBIGUOUS = "average price"  # of products, or of order items


@pytest.fixture
def chat(shop_url, shop_now, home, capsys):
    with core.connect(shop_url) as sqlizer, Store(None, home) as store:
        conversation = Conversation(sqlizer, "shop", store, ["an example"])

        def hear(line):
            conversation.hear(line, shop_now)
            out, err = capsys.readouterr()
            assert not err
            return out

        yield hear


def sql_of(out):
    return out[out.index("SELECT") :].partition("\n\n")[0].strip()


def test_with_no_terminal_it_answers_samples_from_the_shop(sqlizer, monkeypatch):
    monkeypatch.setenv("SQLIZER_DATABASE_URL", "sqlite:///not-the-demo.db")
    done = sqlizer("demo")
    assert (done.code, done.err) == (0, "")
    answers = f"\n{done.out}".split("\n> ")[1:]
    for question, answer in zip(SAMPLE_QUESTIONS, answers, strict=True):
        assert answer.startswith(question)
        assert "SELECT" in answer
    assert "Pasta Maker" in answers[-1]


def test_on_a_terminal_a_choice_reaches_feedback_export(spawn, sqlizer):
    keyboard, terminal = pty.openpty()
    process = spawn("demo", stdin=terminal)
    os.write(keyboard, f"{AMBIGUOUS}\n2\nquit\n".encode())
    out, err = process.communicate(timeout=300)
    os.close(keyboard)
    os.close(terminal)
    assert (process.returncode, err) == (0, "")
    (click,) = map(json.loads, sqlizer("feedback", "export").out.splitlines())
    assert (click["question"], click["kind"], click["chosen"]) == (AMBIGUOUS, "alternate", 1)
    assert click["sql"] in out
    assert json.loads(sqlizer("ask", AMBIGUOUS, "--json").out)["candidates"][0]["sql"] == click["sql"]


def test_follow_up_refines_and_a_new_question_starts_afresh(chat, shop_url):
    with closing(sqlite3.connect(shop_url.removeprefix("sqlite:///"))) as connection:
        (germans,) = connection.execute("SELECT count(*) FROM customers WHERE country = 'Germany'").fetchone()
    assert ": 400\n" in chat("how many customers are there?")
    assert "1,000" in chat("x" * 1001)  # a refusal keeps the thread
    assert f": {germans}\n" in chat("only in Germany")
    assert "Germany" not in sql_of(chat("how many products are there?"))


def test_choice_is_shown_and_remembered(chat):
    first = chat(AMBIGUOUS)
    assert "  2. " in first
    second = chat("2")
    assert sql_of(second) != sql_of(first)
    assert "  1. " in second
    assert "afresh" in chat("new")
    assert sql_of(chat(AMBIGUOUS)) == sql_of(second)


def test_commands(chat, home):
    assert "Ask a question first" in chat("2")
    assert "an example" in chat("")
    assert "Showing the first 15 of 34 rows." in chat("names of products")
    assert "Showing" not in chat("all")
    assert "SELECT" not in chat("9")
    assert "Noted" in chat("wrong")
    with Store(None, home) as store:
        assert [(vote.question, vote.right) for vote in store.feedback.votes("shop")] == [("names of products", False)]
