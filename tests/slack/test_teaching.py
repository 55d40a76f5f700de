"""Being taught, through the real server. U9 curates the glazier's warehouse; the channel C2 has another."""

import json
import sqlite3
from contextlib import closing

import pytest
from typer.testing import CliRunner

from bot import wording as general
from bot.cli.main import app
from bot.slack.teaching import wording
from bot.slack.teaching.typed import proposal_in
from core.config import load_config
from core.engine.alternates import ask_back
from tests.slack import limits, payloads
from tests.slack.bots import SCOPES, BotThread, environment
from tests.slack.stand_in import StandIn
from tests.teaching.conftest import create

SETTINGS = """
[warehouses.glass]  # ours
url = "{url}"
curators = ["U9"]
hide = ["employees.salary"]
[warehouses.other]
url = "{url}"
[warehouses.glass.synonyms]
customers = "punters"
[access]
default = "glass"
channels = {{ C2 = "other" }}
"""
LOOSE = ("how many fitted jobs in 2026", "average price by town", "total price in May 2026", "jobs by month")
IN_MARCH = (
    "select sum(price_cents) / 100 from jobs\n-- as booked\nwhere created_at between '2026-03-01' and '2026-03-31';"
)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    home = tmp_path_factory.mktemp("taught")
    (home / "sqlizer.toml").write_text(SETTINGS.format(url=create(home / "glazier.db")))
    with closing(StandIn(SCOPES)) as slack:
        variables = environment(slack, home, SQLIZER_CONFIG=home / "sqlizer.toml", SQLIZER_QUESTIONS_PER_MINUTE=1000)
        with closing(BotThread(slack, variables)) as bot:
            yield bot.wait_until_ready()


@pytest.fixture
def bot(running):
    running.slack.reset()
    running.store.feedback.forget()
    running.store.teachings.forget()
    yield running
    assert running.slack.violations == []


def cli(bot, *arguments):
    return CliRunner().invoke(app, arguments, env=bot.variables)


def home(bot, user="U9"):
    bot.do(payloads.home(user=user))
    return bot.slack.homes[user]["blocks"]


def press_in_home(bot, near, label):
    layout = home(bot)
    at = next(at for at, block in enumerate(layout) if near in " ".join(limits.texts(block)))
    button = next(each for each in layout[at + 1]["elements"] if each["text"]["text"] == label)
    return bot.do(payloads.click_in_home(bot.slack, button, user="U9"))


def give_sql(bot, question, sql):
    bot.mention(f"sql: {sql}", user="U9", thread_ts=bot.mention(question).thread_ts)


def test_questions_about_the_data(bot):
    assert "jobs" in bot.direct("what data do you have?").shown
    assert "“quoted”" in bot.direct("which values does status take").shown
    bot.direct("how many jobs in Derby")
    assert "Deleted jobs left out" in bot.direct("how did you get that?").shown
    assert bot.direct("by status").table[0][0] == "Status"
    assert [each.question for each in bot.store.feedback.failures() if "declined" in each.causes] == []


def test_a_split_is_asked_about_once(bot, monkeypatch):
    for name in ("_LEAST_SHARE", "_LEAST_OF_THE_BEST"):  # whatever the weights think of the rival
        monkeypatch.setattr(ask_back, name, 0)
    asked = (bot.mention(each) for each in ("jobs last month", "total price in May 2026", "how many jobs in May 2026"))
    message = next(each for each in asked if "alternate_0" in each.buttons)
    assert f" {message.buttons['alternate_1']['text']['text'].lower()}" in message.shown.lower().partition("?")[0]
    bot.click(message, "alternate_1")
    [click] = bot.store.feedback.export()
    assert (click["kind"], click["chosen"]) == ("alternate", 1)
    again = bot.mention(click["question"], user="U2")
    assert again.sql == message.sql and "alternate_0" not in again.buttons


def test_a_sure_answer_offers_two_alternates_and_the_rest_on_request(bot):
    message = next(each for each in map(bot.mention, LOOSE) if "more_readings" in each.buttons)
    assert {name for name in message.buttons if name.startswith("alternate")} <= {f"alternate_{n}" for n in range(3)}
    [rest], before = bot.click(message, "more_readings"), message.sql
    assert bot.click(rest, "alternate_3") == [] and message.sql != before


@pytest.mark.parametrize("typed", ["that's not right", "No, that number looks wrong!", "wrong", None])
def test_wrong_is_a_vote_and_asks_what_was_off(bot, typed):
    answer = bot.mention("how many jobs")
    asking = bot.mention(typed, thread_ts=answer.thread_ts) if typed else bot.click(answer, "feedback_wrong")[0]
    assert "What was off?" in asking.shown and "teach_sql" not in asking.buttons
    assert [(each["kind"], each["question"]) for each in bot.store.feedback.export()] == [("wrong", "how many jobs")]
    assert bot.click(asking, "teach_aspect_2", user="U2")[0].shown == general.NOT_YOURS
    bot.click(asking, "teach_remark")
    bot.do(payloads.submit(bot.slack.forms[-1], remark="quotes are <!here> no jobs"))
    assert "quotes are <!here> no jobs" in " ".join(limits.texts(home(bot)))


def test_wrong_with_a_correction_is_also_a_next_turn(bot):
    bot.direct("how many jobs")
    assert bot.direct("that's wrong, only in Derby").block("header")["text"]["text"] == "4"
    assert [each["kind"] for each in bot.store.feedback.export()] == ["wrong"]


def test_only_a_curator_verifies_and_only_in_their_warehouse(bot):
    answer = bot.mention("how many fitted jobs in March 2026")
    assert bot.click(answer, "teach_verify")[0].shown == wording.NOT_A_CURATOR
    assert bot.mention("verify", thread_ts=answer.thread_ts).shown == wording.NOT_A_CURATOR
    [done] = bot.click(answer, "teach_verify", user="U9")
    assert "Verified by Member U9" in bot.direct("number of quoted jobs in May 2026").shown
    assert "Verified" not in bot.mention("how many jobs were not fitted in March 2026").shown
    elsewhere = bot.mention("how many fitted jobs in March 2026", channel="C2")
    assert "Verified" not in elsewhere.shown and "teach_verify" not in elsewhere.buttons
    assert bot.click(done, "teach_undo")[0].shown == wording.NOT_A_CURATOR
    bot.click(done, "teach_undo", user="U9")
    assert "Verified" not in bot.mention("how many fitted jobs in March 2026").shown
    [listed] = map(json.loads, cli(bot, "teachings", "list").stdout.splitlines())
    assert (listed["user"], [(each["state"], each["user"]) for each in listed["history"]]) == ("U9", [("undone", "U9")])


def test_a_curator_gives_the_sql(bot):
    [asking] = bot.click(bot.mention("price of jobs in March 2026"), "feedback_wrong", user="U9")
    bot.click(asking, "teach_sql", user="U9")
    form = bot.slack.forms[-1]
    assert "“price of jobs in March 2026”" in limits.texts(form)
    for sql in ("delete from jobs", "select salary from employees"):
        [refusal] = bot.do(payloads.submit(form, user="U9", sql=sql))
        assert "did not verify" in refusal.shown and refusal.sql == sql
    assert bot.do(payloads.submit(form, user="U1", sql=IN_MARCH))[0].shown == wording.NOT_A_CURATOR
    bot.do(payloads.submit(form, user="U9", sql=f"```sql\n{IN_MARCH}\n```", question="gross intake in March 2026"))
    answer = bot.mention("what was our gross intake in April 2026?")
    assert "Verified" in answer.shown and answer.block("header")["text"]["text"].startswith("900")
    assert "Verified" not in bot.mention("net intake in March 2026").shown


def test_a_definition_holds_once_a_curator_approves(bot):
    mine, theirs = bot.do(payloads.mention(bot.slack, "whopper job means price over 500"))
    assert (mine.only_for, theirs.channel) == ("U1", "D9") and "price is more than 500" in theirs.shown
    assert "no definition" in bot.direct("what does whopper job mean").shown
    assert bot.click(theirs, "teach_approve")[0].shown == wording.NOT_A_CURATOR
    _, told = bot.click(theirs, "teach_approve", user="U9")
    assert told.channel == "D1" and bot.click(theirs, "teach_reject", user="U9")[0].shown == wording.ALREADY_DECIDED
    assert bot.mention("how many whopper jobs").block("header")["text"]["text"] == "2"
    assert "approved by Member U9" in cli(bot, "ask", "what does whopper job mean").stdout
    assert "no definition" in bot.mention("what does whopper job mean", channel="C2").shown
    press_in_home(bot, "whopper job” means", "Undo")
    assert "no definition" in bot.direct("what does whopper job mean").shown
    assert "sqlizer.toml" in bot.direct("punters means employees").shown


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Clients means accounts.", ("clients", "accounts")),
        ('"big deal" means amount over 50k', ("big deal", "amount over 50k")),
        ("when I say patch, I mean town", ("patch", "town")),
        ('define lost as status is "returned"', ("lost", 'status is "returned"')),
        ("no, I mean last year", None),
        ("orders by means of payment", None),
        ("that means nothing to me", None),
    ],
)
def test_proposals(text, expected):
    assert proposal_in(text) == expected


def test_the_review_queue_groups_by_cause_and_each_has_its_fix(bot):
    for question in ("how many zorbs", "zorbs by town", "list the zorbs"):
        bot.mention(question)
    bot.click(bot.mention("how many jobs"), "feedback_wrong")
    bot.mention("how many frobs", channel="C2")
    question, corrected = next((each, said) for each in LOOSE if "alternate_1" in (said := bot.mention(each)).buttons)
    bot.click(corrected, "alternate_1")
    entries = [block["text"]["text"] for block in home(bot) if block["type"] == "section"]
    assert [each.partition(",")[0] for each in entries[:3]] == ["Unknown word “zorbs”", "Marked wrong", "Corrected"]
    assert "3 times" in entries[0] and "frobs" not in str(entries) and "zorbs" not in str(home(bot, "U1"))

    press_in_home(bot, "Unknown word", "Define it")
    bot.do(payloads.submit(bot.slack.forms[-1], user="U9", meaning="customers"))
    press_in_home(bot, "Corrected", "Verify their choice")
    press_in_home(bot, "Marked wrong", "Dismiss")
    assert wording.NOTHING_TO_REVIEW in limits.texts(bot.slack.homes["U9"])
    assert bot.mention("how many zorbs").block("header")["text"]["text"] == "3"
    assert "Verified" in (again := bot.mention(f"show me {question}")).shown and again.sql == corrected.sql


def test_my_is_the_asker_by_email_or_else_it_asks(bot):
    bot.slack.users["U2"] = {"profile": {"email": "ines@panes.example"}}
    assert bot.mention("how many of my jobs are fitted", user="U2").block("header")["text"]["text"] == "2"
    assert bot.direct("how many of my jobs are quoted").shown == wording.WHO_ARE_YOU
    assert "nobody called" in bot.direct("I am Zed Quux").shown
    noted, answer = bot.do(payloads.direct(bot.slack, "Tomas Reed"))
    assert "Tomas Reed" in answer.sql and answer.block("header")["text"]["text"] == "1"
    assert "Tomas Reed" in bot.direct("total price of my jobs").sql
    bot.click(noted, "teach_undo")
    assert bot.direct("total price of my jobs").shown == wording.WHO_ARE_YOU


def test_one_that_breaks_is_withdrawn_and_reported(bot):
    def alter(change):
        with closing(sqlite3.connect(bot.settings.home / "glazier.db")) as connection:
            connection.execute(f"alter table customers {change}")

    give_sql(bot, "lapsing cards", "select count(card_exp_month) from customers")
    assert "lapsing cards" in (ran := cli(bot, "model", "check")).stdout and ran.exit_code == 0
    alter("rename card_exp_month to expiry")
    try:
        assert "It is withdrawn" in " ".join((ran := cli(bot, "model", "check")).stdout.split()) and ran.exit_code == 1
        assert "did not verify" in press_in_home(bot, "I withdrew", "Restore")[0].shown
        give_sql(bot, "expiring cards", "select count(expiry) from customers")
    finally:
        alter("rename expiry to card_exp_month")
    *_, answer, report = bot.do(payloads.mention(bot.slack, "expiring cards"))
    assert "Verified" not in answer.shown and report.channel == "D9" and "I withdrew" in report.shown


def test_export_and_forget(bot, tmp_path):
    give_sql(bot, "intake in March 2026", IN_MARCH.replace("-- as booked", ""))
    for text in (
        "patrons means customers",
        "whopper job means price over 500",
        "backlog means total price of quoted jobs",
    ):
        bot.click(bot.do(payloads.direct(bot.slack, text, user="U3"))[1], "teach_approve", user="U9")
    file = tmp_path / "sqlizer.toml"
    assert cli(bot, "teachings", "export", "-o", str(file)).exit_code == 0
    glass, other = load_config(file).warehouses.values()
    assert glass.synonyms == {"customers": ("punters", "patrons")} and "# ours" in file.read_text()
    assert [len(each) for each in (glass.filters, glass.measures, glass.verified, other.verified)] == [1, 1, 1, 0]
    alone = {"SQLIZER_CONFIG": str(file), "SQLIZER_HOME": str(tmp_path)}
    assert "Verified by" in CliRunner().invoke(app, ["ask", "intake in April 2026"], env=alone).stdout
    again = CliRunner().invoke(app, ["teachings", "export"], env=bot.variables | {"SQLIZER_CONFIG": str(file)})
    assert again.stdout == file.read_text()

    cli(bot, "feedback", "forget", "--older-than", "0")
    assert len(bot.store.teachings.in_force("glass")) == 4
    cli(bot, "feedback", "forget", "--user", "U9")
    assert len(bot.store.teachings.in_force("glass")) == 3 and "U9" not in cli(bot, "teachings", "list").stdout
    cli(bot, "feedback", "forget", "--user", "U3")
    assert cli(bot, "teachings", "list").stdout == ""
