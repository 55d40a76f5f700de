"""Questions from end to end, with a model that says what each test tells it to."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import count

import pytest

import core
from core.config import Asking, FilterConfig, LlmUse, WarehouseConfig
from core.config.model import VerifiedConfig
from core.llm.client import Llm
from tests.llm.conftest import COACHES, PEOPLE, REMARKS
from tests.llm.server import fails, says, writes

HARD = "how wobbly were the rentals, all things considered"
EASY = "how many riders are there"
LIVE = "FROM rentals WHERE deleted_at IS NULL"
DAYS = count()


def opened(bikes, server, **settings):
    config = WarehouseConfig(
        url=f"sqlite:///{bikes}",
        hide=("payroll", "riders.salary"),
        filters=(FilterConfig("epic", "rentals", "minutes > 60 AND status = 'returned'"),),
        verified=(
            VerifiedConfig("gloomy tally", "SELECT COUNT(*) FROM rentals WHERE status = 'lost'", datetime(2025, 1, 5)),
            VerifiedConfig("gloomy one", f"SELECT id FROM riders WHERE name = '{PEOPLE[0]}'", datetime(2025, 1, 5)),
            VerifiedConfig("gloomy pay", "SELECT SUM(wage) FROM payroll", datetime(2025, 1, 5)),
        ),
    )
    return core.connect(replace(config, **settings), llm=Llm(server.url, "stand-in"))


@pytest.fixture(scope="module")
def sqlizer(bikes, _server):
    with opened(bikes, _server) as sqlizer:
        yield sqlizer


@pytest.fixture
def now():
    """A day of its own, so that no test gets another's kept reply."""
    return datetime(2025, 6, 1, 12) + timedelta(days=next(DAYS))


@pytest.fixture
def truth(bikes):
    with closing(sqlite3.connect(bikes)) as database:
        yield lambda sql: database.execute(sql).fetchall()


def rows(sqlizer, answer):
    return [tuple(row) for row in sqlizer.run(answer.readings[0].sql).rows]


@pytest.mark.parametrize("question", [EASY, "delete all the rentals", "hello"])
def test_it_is_not_asked_what_is_sure_or_refused(sqlizer, server, now, question):
    sqlizer.ask(question, now=now)
    assert server.requests == []


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("SELECT MAX(minutes) - MIN(minutes) FROM rentals", f"SELECT MAX(minutes) - MIN(minutes) {LIVE}"),
        ("SELECT SUM(fee_cents) / 100.0 FROM rentals", f"SELECT SUM(fee_cents) / 100.0 {LIVE}"),
        ("SELECT SUM(fee_cents / 100.0) FROM rentals", f"SELECT SUM(fee_cents) / 100.0 {LIVE}"),
        ("SELECT SUM(fee_cents) FROM rentals", f"SELECT SUM(fee_cents) / 100.0 {LIVE}"),
        ("SELECT COUNT(*) FROM rentals WHERE fee_cents > 2050", f"SELECT COUNT(*) {LIVE} AND fee_cents > 2050"),
        ("SELECT COUNT(*) FROM rentals WHERE fee_cents / 100.0 > 20", f"SELECT COUNT(*) {LIVE} AND fee_cents > 2000"),
        ("SELECT SUM(fee_cents) * 0.01 FROM rentals", f"SELECT SUM(fee_cents) / 100.0 {LIVE}"),
        ("SELECT SUM(fee_cents * 20 / 100.0) / 100.0 FROM rentals", f"SELECT SUM(fee_cents) / 500.0 {LIVE}"),
        (
            "WITH t AS (SELECT SUM(fee_cents) AS c FROM rentals GROUP BY rider_id) SELECT MAX(c) / 100.0 FROM t",
            f"SELECT SUM(fee_cents) / 100.0 AS s {LIVE} GROUP BY rider_id ORDER BY s DESC LIMIT 1",
        ),
        (
            "SELECT SUM(r.minutes) FROM rentals r JOIN stops s ON s.rental_id = r.id",
            f"SELECT SUM(minutes) {LIVE}",
        ),
        ("SELECT COUNT(*) FROM rentals WHERE status = 'LOST'", f"SELECT COUNT(*) {LIVE} AND status = 'lost'"),
        ("SELECT COUNT(*) FROM rentals WHERE deleted_at IS NOT NULL", "SELECT 12"),
    ],
)
def test_its_query_gets_the_standing_filters_and_is_scaled_once(sqlizer, server, now, truth, written, meant):
    server.play(writes(written))
    answer = sqlizer.ask(HARD, now=now)
    assert rows(sqlizer, answer)[0] == pytest.approx(truth(meant)[0])
    assert answer.status == "unsure" and answer.readings[0].by_llm
    assert answer.readings[0].notes[0] == "A language model wrote this query, and sqlizer checked it."


def test_sql_with_no_tree_is_an_unchecked_guess_over_the_rows_that_count(sqlizer, server, now, truth):
    server.play(writes("SELECT SUM(minutes % 7) FROM rentals WHERE started_at < date('now')"))
    answer = sqlizer.ask(HARD, now=now)
    assert rows(sqlizer, answer) == truth(f"SELECT SUM(minutes % 7) {LIVE}")
    assert answer.status == "unsure" and "could not check" in answer.readings[0].notes[0]
    assert f"{now:%Y-%m-%d}" in answer.readings[0].sql


def test_agreement_is_sure_and_a_difference_offers_both(sqlizer, server, now):
    question = "total minutes of wobbly rentals"
    own = sqlizer.ask(question, now=now)
    assert own.status == "unsure"
    server.play(writes("SELECT SUM(m) FROM (SELECT minutes + 0 AS m FROM rentals) AS t"))
    agreed = sqlizer.ask(question, now=now + timedelta(days=1000))
    assert (agreed.status, agreed.readings[0].key) == ("answered", own.readings[0].key)
    server.play(writes("SELECT SUM(minutes) FROM rentals WHERE status = 'lost'"))
    differing = sqlizer.ask(question, now=now + timedelta(days=2000))
    assert differing.status == "unsure" and differing.readings[0].by_llm
    assert differing.readings[1].key == own.readings[0].key and differing.readings[1].label


def test_asking_always_makes_disagreement_a_doubt(bikes, server, now):
    server.play(writes("SELECT COUNT(*) FROM stops"))
    with opened(bikes, server, llm=LlmUse(Asking.ALWAYS, send_labels=False)) as sqlizer:
        answer = sqlizer.ask(EASY, now=now)
    assert answer.status == "unsure" and [each.by_llm for each in answer.readings[:2]] == [False, True]
    assert "tier" in server.sent and "gold" not in server.sent and "returned" not in server.sent


def test_a_warehouse_can_switch_it_off(bikes, server, now):
    with opened(bikes, server, llm=LlmUse(Asking.NEVER)) as sqlizer:
        sqlizer.ask(HARD, now=now)
    assert server.requests == []


def test_the_teams_definition_is_not_overruled(sqlizer, server, now):
    question = "how wobbly were the epic rentals"
    server.play(writes("SELECT AVG(minutes) FROM rentals WHERE minutes > 30"))
    assert not any(each.by_llm for each in sqlizer.ask(question, now=now).readings)
    assert len(server.requests) == 2 and "minutes > 60" in server.requests[0]["messages"][-1]["content"]
    server.play(writes("SELECT MIN(minutes) FROM rentals r WHERE r.status IN ('returned') AND r.minutes > 60"))
    assert sqlizer.ask(question, now=now + timedelta(days=1000)).readings[0].by_llm


def test_only_labels_leave_and_the_trace_shows_all_that_does(sqlizer, server, now):
    trace = "\n".join(sqlizer.ask("how gloomy and wobbly was Varga", now=now, trace=True).trace)
    system, last = server.requests[0]["messages"]
    assert system["content"] in trace and last["content"] in trace
    assert last["content"].endswith("how gloomy and wobbly was Varga")
    assert all(text in server.sent for text in ("'gold'", "'lost'", "gloomy tally", f"{now:%Y-%m-%d}", "sqlite"))
    assert [
        text for text in (*PEOPLE, *COACHES, *REMARKS, "@example", "payroll", "salary") if text in server.sent
    ] == []


@pytest.mark.parametrize(
    "sql",
    ["SELECT wage FROM payroll", "SELECT * FROM riders", "SELECT salary FROM riders", "DELETE FROM stops", "SELEC 1"],
)
def test_refused_sql_goes_back_once_and_leaves_the_engines_answer(sqlizer, server, now, sql):
    server.play(writes(sql))
    answer = sqlizer.ask(HARD, now=now)
    assert len(server.requests) == 2 and server.requests[1]["messages"][-1]["content"].endswith(HARD)
    assert not any(each.by_llm for each in answer.readings) and "could not be used" in repr(answer)


def test_a_database_error_goes_back_without_its_words(sqlizer, server, now):
    server.play(writes("SELECT json_extract(remark, '$.a') FROM rentals"), writes("SELECT MAX(minutes) FROM rentals"))
    assert "MAX" in sqlizer.ask(HARD, now=now).readings[0].sql
    assert "could not run it" in server.sent and "malformed" not in server.sent


@pytest.mark.parametrize("reply", [fails(401), says("```sql\nSELECT", "length"), (200, b"<html>", {})])
def test_a_failure_leaves_a_note_and_is_not_kept(sqlizer, server, now, reply):
    server.play(reply, writes("SELECT MAX(minutes) FROM rentals"))
    assert "The language model " in repr(sqlizer.ask(HARD, now=now))
    assert sqlizer.ask(HARD, now=now).readings[0].by_llm


def test_a_question_keeps_its_answer_for_the_day(sqlizer, server, now):
    server.play(writes("SELECT MAX(minutes) FROM rentals"), writes("SELECT MIN(minutes) FROM rentals"))
    first = sqlizer.ask(HARD, now=now)
    assert sqlizer.ask(HARD, now=now + timedelta(hours=1)).readings[0] == first.readings[0]
    assert sqlizer.ask(HARD, now=now + timedelta(days=1000)).readings[0] != first.readings[0]


def test_a_follow_up_goes_on_from_its_query(sqlizer, server, now):
    first, second = "SELECT MAX(minutes) FROM rentals", "SELECT MAX(minutes) FROM rentals WHERE status = 'lost'"
    server.play(writes(first), writes(second))
    key = sqlizer.ask(HARD, now=now).readings[0].key
    answer = sqlizer.ask("only the lost ones", now=now, history=[core.Turn(HARD, key, now)])
    assert first in server.requests[1]["messages"][-1]["content"]
    assert answer.is_follow_up and "MAX" in answer.readings[0].sql and "lost" in answer.readings[0].sql


def test_votes_confirm_and_reject_its_query(sqlizer, server, now):
    server.play(writes("SELECT MAX(minutes) - MIN(minutes) FROM rentals"))
    vote = core.Vote(question=HARD, key=sqlizer.ask(HARD, now=now).readings[0].key)
    assert sqlizer.ask(HARD, now=now, votes=[vote]).status == "answered"
    assert not any(each.by_llm for each in sqlizer.ask(HARD, now=now, votes=[replace(vote, right=False)]).readings)


def test_openai_is_not_imported_without_a_model():
    code = "import sys, bot.slack.checks, core.engine.interpreter; sys.exit('openai' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
