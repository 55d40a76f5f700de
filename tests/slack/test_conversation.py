"""People talking to the bot, through real Bolt, the real engine and the demo shop."""

import csv
import io
import json
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from bot import wording
from bot.slack.requests import from_event
from tests.slack import limits, payloads
from tests.slack.bots import until
from tests.slack.stand_in import BOT_USER

COUNT = "how many customers are there?"
BREAKDOWN = "number of customers by country"


@pytest.mark.parametrize("mode", ["http", "socket"])
def test_a_mention_a_dm_a_command_and_a_click_in_each_mode(start, slack, mode):
    bot = start(mode)
    request = payloads.mention(slack, COUNT)
    [in_thread] = bot.do(request)
    assert (in_thread.channel, in_thread.thread_ts, in_thread.only_for) == ("C1", request[1]["event"]["ts"], None)
    direct, private = bot.direct(COUNT), bot.command(COUNT)
    assert (direct.channel, direct.thread_ts, private.only_for) == ("D1", None, "U1")
    for message in (in_thread, direct, private):
        assert limits.texts(message.block("header")) == ["400"]
        assert message.sql.startswith("SELECT") and message.block("table") is None

    question, message = bot.with_alternates(bot.mention)
    first_sql = message.sql
    assert bot.click(message, "alternate_1", user="U2") == []
    [click] = bot.store.feedback.export()
    assert (click["user"], click["kind"], click["question"], click["chosen"]) == ("U2", "alternate", question, 1)
    assert [each["sql"] for each in click["candidates"][:2]] == [first_sql, message.sql]
    assert wording.chosen_by("Member U2") in message.shown
    assert "alternate_0" in message.buttons and "alternate_1" not in message.buttons
    assert [bot.get(path)[0] for path in ("/healthz", "/readyz")] == [200, 200]
    assert 'sqlizer_jobs_total{kind="click",outcome="alternate"}' in bot.get("/metrics")[1]


def test_a_wrong_signature_is_refused(bot):
    assert bot.send(payloads.mention(bot.slack, COUNT), secret="another").status == 401
    assert bot.store.jobs.count_unfinished() == 0 and bot.slack.messages == []


def test_url_verification(bot):
    ack = bot.send(("events_api", {"type": "url_verification", "challenge": "abc"}))
    assert json.loads(ack.body) == {"challenge": "abc"}


def test_events_that_ask_nothing_are_acked_and_ignored(bot):
    slack = bot.slack
    question = payloads.direct(slack, COUNT)
    for request in (
        payloads.mention(slack, COUNT, bot_id="B9"),
        payloads.direct(slack, COUNT, user=BOT_USER),
        payloads.direct(slack, "", subtype="message_deleted"),
        payloads.direct(slack, COUNT, channel="C1", channel_type="channel"),
        payloads.edit(slack, question, COUNT),  # a link preview arrived; the text is the same
        payloads.event({"type": "reaction_added", "user": "U1"}),
    ):
        assert bot.do(request) == []


def test_a_breakdown_has_a_table_and_a_bar_chart(bot):
    message = bot.mention(BREAKDOWN)
    assert len(message.table) == 11 and sum(int(row[-1]) for row in message.table[1:]) == 400
    assert message.block("data_visualization")["chart"]["type"] == "bar"


def test_a_trend_has_a_line_chart(bot):
    assert bot.mention("number of orders by month").block("data_visualization")["chart"]["type"] == "line"


def test_a_long_result_says_how_much_is_shown_and_offers_the_csv(bot):
    message = bot.mention("list all customers")
    assert f"Showing {len(message.table) - 1} of 400 rows." in message.shown
    assert bot.click(message, "download_csv") == []
    [file] = bot.slack.files
    assert (file["channel"], file["thread_ts"]) == ("C1", message.thread_ts)
    rows = list(csv.reader(io.StringIO(file["content"].decode("utf-8-sig"))))
    assert rows[0] == message.table[0] and len(rows) == 401


def test_the_csv_of_a_private_answer_goes_to_a_dm(bot):
    posted = bot.click(bot.command("list all customers"), "download_csv")
    assert [file["channel"] for file in bot.slack.files] == ["D1"]
    assert [(each.channel, each.only_for) for each in posted] == [("D1", None), ("C1", "U1")]


def test_a_forbidden_upload_is_explained(bot):
    bot.slack.fail("files.getUploadURLExternal", "file_uploads_disabled")
    [notice] = bot.click(bot.mention("list all customers"), "download_csv")
    assert notice.shown == wording.upload_failed("file_uploads_disabled")


@pytest.mark.parametrize("refused", ["data_visualization", "table", "*"])
@pytest.mark.parametrize("way", ["mention", "command"])
def test_the_answer_arrives_when_slack_refuses_a_block(bot, refused, way):
    bot.slack.refused_blocks = {refused}
    message = getattr(bot, way)(BREAKDOWN)
    assert "Germany" in message.shown and "SELECT" in message.shown
    assert bool(message.block("table")) == (refused == "data_visualization")
    assert bool(message.buttons) == (refused != "*")


def test_a_mention_in_the_thread_refines_and_a_new_question_starts_afresh(bot):
    first = bot.mention(COUNT)
    refined = bot.mention("only in Germany", thread_ts=first.thread_ts, user="U2")
    assert "Germany" in refined.sql and "COUNT" in refined.sql.upper() and refined.thread_ts == first.thread_ts
    assert "Germany" in bot.mention("by segment", thread_ts=first.thread_ts).sql
    assert "Germany" not in bot.mention("how many products are there?", thread_ts=first.thread_ts).sql


def test_the_next_dm_refines_even_when_sent_before_the_answer(bot):
    for text in (COUNT, "Thanks!", "only in Germany"):
        bot.send(payloads.direct(bot.slack, text))
    bot.settle()
    counts = [message.sql for message in bot.slack.messages if message.buttons and message.block("header")]
    assert sorted("Germany" in sql for sql in counts) == [False, True]
    assert wording.WELCOME in [message.shown for message in bot.slack.messages]


def test_a_follow_up_builds_on_the_reading_last_chosen(bot):
    question, message = bot.with_alternates(bot.mention)
    bot.click(message, "alternate_1")
    follow_up = payloads.mention(bot.slack, "only in Germany", thread_ts=message.thread_ts)
    bot.do(follow_up)
    [click] = bot.store.feedback.export()
    stored = bot.store.questions.get(from_event(follow_up[1], BOT_USER).subject)
    [turn] = bot.store.questions.history(stored.previous_id, stored.previous_key)
    assert (turn.question, turn.chosen) == (question, click["candidates"][1]["key"])


@pytest.mark.parametrize("way", [payloads.mention, payloads.direct])
def test_editing_a_question_updates_its_answer(bot, way):
    original = way(bot.slack, COUNT)
    [message] = bot.do(original)
    old_value = message.buttons["feedback_right"]["value"]
    older_edit = payloads.edit(bot.slack, original, "how many orders are there?")
    edit = payloads.edit(bot.slack, original, "how many products are there?")
    assert bot.do(edit) == bot.do(edit) == bot.do(older_edit) == bot.do(original) == []
    assert (limits.texts(message.block("header")), message.updates) == (["34"], 1)
    assert [each.shown for each in bot.click(message, "feedback_right", value=old_value)] == [wording.STALE_BUTTON]


def test_a_button_that_does_not_name_the_wording_still_works(bot):
    [message] = bot.do(payloads.mention(bot.slack, COUNT))
    question_id, reading, _ = message.buttons["feedback_right"]["value"].split(":")
    [thanks] = bot.click(message, "feedback_right", value=f"{question_id}:{reading}")
    assert thanks.shown == wording.THANKS_RIGHT


def test_ask_works_and_shares_where_the_bot_is_not_a_member(bot):
    bot.slack.channels["C1"]["is_member"] = False
    private = bot.command(COUNT, name="/data")
    [public] = bot.click(private, "share")
    assert (private.only_for, public.only_for, public.channel) == ("U1", None, "C1")
    assert wording.asked_by("Member U1", COUNT) in public.shown and "400" in public.shown
    assert "share" not in public.buttons
    assert [each.shown for each in bot.click(private, "share")] == [wording.ALREADY_SHARED]


def test_a_shared_answer_can_be_refined_in_its_thread(bot):
    [public] = bot.click(bot.command(COUNT), "share")
    assert "Germany" in bot.mention("only in Germany", thread_ts=public.ts, user="U2").sql


def test_an_alternate_of_a_private_answer_replaces_it_and_stays_private(bot):
    _, message = bot.with_alternates(bot.command)
    first_sql = message.sql
    assert bot.click(message, "alternate_1") == []
    assert message.sql != first_sql and message.only_for == "U1"
    assert wording.OTHER_READINGS_AFTER_CHOICE in message.shown


def test_relative_dates_use_the_askers_time_zone(bot):
    for user, zone in (("U1", "Pacific/Kiritimati"), ("U2", "Pacific/Pago_Pago")):  # never the same date
        bot.slack.users[user]["tz"] = zone
        days = [datetime.now(ZoneInfo(zone)).date()]
        sql = bot.mention("how many orders were placed today?", user=user).sql
        days.append(datetime.now(ZoneInfo(zone)).date())
        assert any(f">= '{day}" in sql or f"= '{day}" in sql for day in days), sql


def test_help_and_home_show_examples_that_work(bot):
    assert bot.do(payloads.home()) == []
    home = bot.slack.homes["U1"]["blocks"]
    assert bot.mention("").blocks == bot.direct("Help!").blocks == bot.command("").blocks == home
    examples = limits.texts(next(block for block in home if block["type"] == "rich_text"))
    assert examples and "/ask" not in examples[0]
    for example in examples:
        assert "feedback_right" in bot.mention(example).buttons, example
    assert bot.store.feedback.failures() == []


def test_a_question_that_is_too_long_is_refused(bot):
    assert bot.mention("orders " * 150).shown == bot.direct("orders " * 5000).shown == wording.TOO_LONG


def test_a_question_off_topic_gets_suggestions_and_no_query(bot):
    message = bot.mention("what will the weather be like tomorrow?")
    assert wording.TRY_ASKING in message.shown and message.buttons == {}


def test_slacks_encodings_give_the_same_answer(bot):
    clean = bot.mention('how many customers in "Germany" have id > 10').sql
    assert bot.mention("\u00a0*how many* _customers_ in “Germany” have `id` &gt; 10 :pray:").sql == clean


def test_verdicts_are_logged_and_change_the_next_ranking(bot):
    question, message = bot.with_alternates(bot.mention)
    first_sql = message.sql
    [thanks] = bot.click(message, "feedback_wrong")
    assert (thanks.text, thanks.only_for, message.updates) == (wording.THANKS_WRONG, "U1", 0)
    bot.click(message, "alternate_1")
    for user in ("U2", "U3"):
        bot.click(message, "feedback_right", user=user)
    assert [each["kind"] for each in bot.store.feedback.export()] == ["wrong", "alternate", "right", "right"]
    again = bot.mention(question, user="U4", channel="C2")
    assert again.sql == message.sql != first_sql

    bot.click(again, "feedback_wrong", user="U4")  # one stray click
    assert bot.mention(question, user="U5").sql == message.sql


def test_cancelling_a_finished_query_says_so(bot):
    message = bot.mention(COUNT)
    bot.send(payloads.click(bot.slack, message, "cancel", value="not a number"))
    assert until(lambda: bot.slack.messages[1:])[0].shown == wording.CANNOT_CANCEL
