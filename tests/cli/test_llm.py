"""The commands, with a language model on loopback."""

import json
import tomllib

import pytest

from tests.llm.conftest import bikes  # noqa: F401
from tests.llm.server import Server, fails, says, writes

HARD = "how wobbly were the rentals, all things considered"
KEY = "sk-not-a-real-key"
PROPOSED = """```toml
[synonyms]
rentals = ["spin"]
saddles = ["seat"]
[measures.takings]
table = "rentals"
sql = "sum(fee_cents) / 100.0"
[measures.snoop]
table = "rentals"
sql = "max(readfile(remark))"
[filters.vanished]
table = "rentals"
sql = "status = 'lost'"
[filters.stolen]
table = "rentals"
sql = "status = 'stolen'"
[tables.rentals]
keep = { test = "minutes > 5" }
[tables.stops]
keep = { test = "id < 0" }
[tables.riders]
hide = ["name"]
```"""


@pytest.fixture
def server(monkeypatch, bikes):  # noqa: F811
    with Server() as server:
        variables = {"LLM_URL": server.url, "LLM_MODEL": "m", "LLM_API_KEY": KEY, "DATABASE_URL": f"sqlite:///{bikes}"}
        for name, value in variables.items():
            monkeypatch.setenv(f"SQLIZER_{name}", value)
        yield server


def test_ask_says_who_wrote_it_and_batch_has_the_same_reply(sqlizer, server):
    server.play(writes("SELECT MAX(minutes) - MIN(minutes) FROM rentals"))
    asked = sqlizer("ask", HARD, "--trace", "--now", "2025-06-01")
    assert "A language model wrote this query" in asked.out and KEY not in asked.out + asked.err
    again = sqlizer("batch", stdin=json.dumps({"question": HARD, "now": "2025-06-01 09:00:00"}).encode())
    assert json.loads(again.out)["candidates"][0]["by_llm"] and len(server.requests) == 1


def test_half_the_settings_are_a_mistake(sqlizer, server, monkeypatch):
    monkeypatch.delenv("SQLIZER_LLM_MODEL")
    assert "SQLIZER_LLM_MODEL" in sqlizer("ask", HARD).err


def test_doctor_checks_the_server(sqlizer, server):
    server.play(writes("SELECT 1"), fails(401, KEY))
    assert "language model: m at 127.0.0.1 answers" in sqlizer("doctor").out
    refused = sqlizer("doctor").out
    assert "refused the API key" in refused and KEY not in refused


def test_a_draft_keeps_only_the_proposals_that_run(sqlizer, server, tmp_path, monkeypatch):
    server.play(says(PROPOSED))
    drafted = sqlizer("model", "draft", "--llm", "--output", "drafted.toml")
    text = (tmp_path / "drafted.toml").read_text()
    assert "Kept 4 proposals" in drafted.err and text.count("proposed by a language model") >= 3
    assert all(name in drafted.err for name in ("saddles", "snoop", "stolen", "tables.stops", "tables.riders"))
    assert "takings" in tomllib.loads(text)["warehouses"]["main"]["measures"] and "readfile" not in text
    monkeypatch.setenv("SQLIZER_CONFIG", "drafted.toml")
    monkeypatch.setenv("SQLIZER_LLM_ASK", "never")
    assert "status = 'lost'" in sqlizer("ask", "how many vanished spins").out and len(server.requests) == 1
