"""A running service: its log, reloading its settings, its readiness, and Slack's odder refusals."""

import json
import signal

import pytest
import yaml

from bot import wording
from bot.slack import desk, worker
from tests.slack import payloads
from tests.slack.bots import ROOT, BotProcess, until
from tests.slack.test_trouble import COUNT, SLOW, figure, shipments_locked


def events(bot, name):
    return [entry for entry in bot.logs() if entry["event"] == name]


def test_the_real_process_logs_warnings_and_reloads_without_dropping_a_question(
    start, slack, warehouse, tmp_path, todays_shop
):
    file = tmp_path / "s.toml"
    basics = f'[warehouses.main]\nurl = "{warehouse.url}"\n'
    file.write_text(basics)
    bot = start(kind=BotProcess, SQLIZER_CONFIG=file, SQLIZER_DB_URL="x")

    def reload(text, outcome):
        before = len(events(bot, outcome))
        file.write_text(text)
        bot.process.send_signal(signal.SIGHUP)
        return until(lambda: events(bot, outcome)[before:])[0]

    slack.fail("chat.postMessage", "ratelimited", status=429)
    slack.fail("users.info", "user_not_found")
    bot.mention(COUNT)
    assert figure(bot.mention(COUNT)) == ["2"]
    assert all(events(bot, name) for name in ("slack_retry", "access_check_failed", "setting_ignored", "job"))

    narrower = basics + 'hide = ["customers.name"]\n[access.users]\nU1 = "main"\n'
    with shipments_locked(warehouse):
        bot.send(payloads.direct(slack, SLOW, user="U2"))
        slow = until(lambda: [each for each in slack.messages if "cancel" in each.buttons])[0]
        reload(f'[warehouses.main]\nurl = "{todays_shop}"\n[access.users]\nU1 = "main"\n', "reloaded")
    bot.settle()
    assert figure(slow) == ["7"] and bot.direct(COUNT, user="U2").shown == wording.NO_WAREHOUSE

    reload(narrower, "reloaded")
    assert "not valid TOML" in reload(basics + "oops", "reload_failed")["cause"]
    assert "customers.nmae" in reload(basics + 'hide = ["customers.nmae"]', "reload_failed")["cause"]
    assert bot.direct(COUNT, user="U2").shown == wording.NO_WAREHOUSE

    warehouse.execute("ALTER TABLE customers RENAME COLUMN name TO title", "ALTER TABLE customers DROP COLUMN id")
    assert "Annika" not in bot.direct("list customers").shown + bot.direct("titles of customers").shown
    assert any("no longer matches" in entry["message"] for entry in events(bot, "catalog"))


def test_it_is_not_ready_while_the_store_cannot_be_written(start, postgres, monkeypatch):
    monkeypatch.setattr(worker, "_PROBE_SECONDS", 0)
    bot = start(SQLIZER_STORE_URL=postgres.url)
    postgres.execute("ALTER TABLE sqlizer_jobs ADD CONSTRAINT no_room CHECK (false) NOT VALID")
    until(lambda: bot.get("/readyz")[0] == 503)
    assert json.loads(bot.get("/readyz")[1])["store"] is False
    postgres.execute("ALTER TABLE sqlizer_jobs DROP CONSTRAINT no_room")
    bot.wait_until_ready()


def test_a_slow_private_answer_leaves_no_progress_message(start, slack, warehouse, monkeypatch):
    monkeypatch.setattr(desk, "_SLOW_QUERY_SECONDS", 0.1)
    monkeypatch.setattr(desk, "_SLOW_ASIDE_SECONDS", 0.1)
    bot = start(SQLIZER_DATABASE_URL=warehouse.url)
    slack.channels["C2"] = {"is_ext_shared": True}
    for slack.commands_replace, ask, cancel in (
        (False, payloads.command, False),
        (True, payloads.command, False),
        (False, payloads.command, True),
        (False, payloads.mention, False),
    ):
        slack.messages.clear()
        with shipments_locked(warehouse):
            bot.send(ask(slack, SLOW, channel="C2"))
            [progress] = until(lambda: [each for each in slack.messages if "cancel" in each.buttons])
            if cancel:
                bot.click(progress, "cancel")
        bot.settle()
        [answer] = slack.messages
        assert answer.only_for == "U1" and ("Cancelled." in answer.shown if cancel else figure(answer) == ["7"])


@pytest.mark.parametrize("code", ["cannot_reply_to_message", "posting_to_channel_denied", "is_inactive"])
def test_a_closed_place_gets_the_whole_answer_in_a_direct_message(bot, code):
    bot.slack.fail("chat.postMessage", code)
    answer = bot.mention(COUNT)
    assert (answer.channel, figure(answer)) == ("D1", ["400"])


def test_so_does_a_refusal_that_is_new_to_us(bot):
    for _ in range(2):
        bot.slack.fail("chat.postMessage", "frozen_by_policy")
    assert bot.mention(COUNT).channel == "D1"


def test_a_block_that_gets_a_server_error_is_left_out(bot, monkeypatch):
    monkeypatch.setattr("bot.slack.api._FIRST_PAUSE_SECONDS", 0)
    bot.slack.fatal_blocks = {"data_visualization"}
    answer = bot.mention("number of customers by country")
    assert answer.block("table") and not answer.block("data_visualization")


def test_answers_can_be_kept_private_where_there_are_guests(start, slack, tmp_path, todays_shop):
    (tmp_path / "s.toml").write_text(f'[warehouses.a]\nurl = "{todays_shop}"\n[access]\nprivate_where_guests = true')
    bot = start(SQLIZER_CONFIG=tmp_path / "s.toml")
    slack.members["C1"] = ["U1", "U2", "U3"]
    assert bot.mention(COUNT).only_for is None
    slack.users["U9"] = {"is_restricted": True}
    slack.members["C1"].append("U9")
    answer = bot.mention(COUNT)
    assert answer.only_for == "U1" and wording.PRIVATE_WITH_GUESTS in answer.shown
    assert bot.click(bot.command(COUNT), "share")[0].shown == wording.CANNOT_SHARE_GUESTS
    slack.fail("conversations.members", "missing_scope")
    assert bot.mention(COUNT).shown == wording.CHANNEL_CHECK_FAILED


def test_compose_always_installs_the_driver_of_its_store():
    compose = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())
    assert compose["services"]["bot"]["build"]["args"]["EXTRAS"].startswith("postgres,")
