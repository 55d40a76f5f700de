"""Duplicates, limits, and Slack, the warehouse or the store failing."""

import signal
from contextlib import contextmanager

import pytest
from sqlalchemy import NullPool, create_engine, select, update

from bot import wording
from bot.slack import intake, worker
from bot.store.tables import jobs
from core.warehouse import normalise_url
from tests.engines import SERVER_URLS
from tests.slack import limits, payloads
from tests.slack.bots import BotProcess, until
from tests.slack.stand_in import APP_TOKEN, BOT_TOKEN

COUNT = "how many customers are there?"
SLOW = "how many shipments are there?"


@contextmanager
def connected(url):
    with create_engine(normalise_url(url), poolclass=NullPool).begin() as connection:
        yield connection


@contextmanager
def shipments_locked(warehouse):
    with connected(warehouse.url) as connection:
        connection.exec_driver_sql("LOCK TABLE shipments")
        yield


@contextmanager
def away(database):
    """Closes one scratch database to everyone."""
    with connected(SERVER_URLS["postgres"]) as server:
        server.exec_driver_sql(f"ALTER DATABASE {database.name} ALLOW_CONNECTIONS false")
    with connected(SERVER_URLS["postgres"]) as server:
        server.exec_driver_sql(
            f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{database.name}'"
        )
    yield
    with connected(SERVER_URLS["postgres"]) as server:
        server.exec_driver_sql(f"ALTER DATABASE {database.name} ALLOW_CONNECTIONS true")


def figure(message):
    return limits.texts(message.block("header") or [])


def progress_message(slack):
    return until(lambda: next((message for message in slack.messages if "cancel" in message.buttons), None))


def test_retries_and_duplicates_get_one_answer(bot):
    mention, command = payloads.mention(bot.slack, COUNT), payloads.command(bot.slack, COUNT)
    same_message = payloads.event(mention[1]["event"])  # under another event_id
    acks = [bot.send(request, retry=n) for n, request in enumerate([mention, mention, same_message, command, command])]
    bot.settle()
    assert {ack.status for ack in acks} == {200} and len(bot.slack.messages) == 2
    click = payloads.click(bot.slack, bot.slack.messages[0], "feedback_right")
    assert (len(bot.do(click)), bot.do(click), len(list(bot.store.feedback.export()))) == (1, [], 1)


def test_two_replicas_share_questions_buttons_and_feedback(start, slack, postgres):
    one, other = start(SQLIZER_STORE_URL=postgres.url), start(SQLIZER_STORE_URL=postgres.url)
    requests = [payloads.mention(slack, COUNT, user=f"U{n}") for n in range(10)]
    for request in requests:
        assert one.send(request).status == other.send(request, retry=1).status == 200
    one.settle()
    assert sorted(each.thread_ts for each in slack.messages) == [request[1]["event"]["ts"] for request in requests]
    _, message = one.with_alternates(one.mention)
    one.close()
    other.click(message, "alternate_1")
    assert message.updates == 1 and len(other.store.feedback.votes("default")) == 1


@pytest.mark.parametrize(("code", "status"), [("ratelimited", 429), ("fatal_error", 503)])
def test_slack_failing_for_a_moment_ends_in_one_answer(bot, code, status):
    for method in ("users.info", "chat.postMessage", "response_url"):
        bot.slack.fail(method, code, status=status)
    assert figure(bot.mention(COUNT)) == figure(bot.command(COUNT)) == ["400"]


def test_an_answer_that_slack_would_not_take_is_tried_again_later(bot, monkeypatch):
    monkeypatch.setattr(worker, "_PAUSE_SECONDS", 0)
    bot.slack.fail("chat.postMessage", "ratelimited", status=429, retry_after=600)
    assert figure(bot.mention(COUNT)) == ["400"]


def test_an_answer_that_cannot_be_posted_in_place_comes_by_dm(bot):
    bot.slack.fail("chat.postMessage", "restricted_action")
    answer = bot.mention(COUNT)
    assert (answer.channel, figure(answer)) == ("D1", ["400"])
    assert bot.click(answer, "feedback_right")[0].shown == wording.THANKS_RIGHT
    bot.slack.fail("response_url", "expired_url", status=404)
    assert bot.command(COUNT).only_for == "U1"


def test_a_slow_query_shows_progress_holds_up_nobody_and_can_be_cancelled(start, slack, warehouse):
    bot = start(SQLIZER_DATABASE_URL=warehouse.url)
    with shipments_locked(warehouse):
        bot.send(payloads.mention(slack, SLOW))
        progress = progress_message(slack)
        bot.send(payloads.mention(slack, COUNT, user="U2", thread_ts=progress.thread_ts))
        bot.send(payloads.click(slack, progress, "cancel", user="U2"))
        until(lambda: len(slack.messages) == 3)
        assert ["2"] in map(figure, slack.messages) and wording.CANNOT_CANCEL in [each.shown for each in slack.messages]
        assert bot.click(progress, "cancel") == []
        assert progress.shown.startswith("Cancelled.")
        waiting = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
        until(lambda: not warehouse.execute(waiting))
    assert bot.click(progress, "retry") == [] and figure(progress) == ["7"]


def test_a_warehouse_that_is_slow_down_or_changed_ends_in_a_clear_message(start, warehouse, tmp_path):
    (tmp_path / "sqlizer.toml").write_text(f'[warehouses.main]\nurl = "{warehouse.url}"\ntimeout_seconds = 1\n')
    bot = start(SQLIZER_CONFIG=tmp_path / "sqlizer.toml")
    with shipments_locked(warehouse):
        assert "timed out" in bot.mention(SLOW).shown
    with away(warehouse):
        failed = bot.mention(COUNT)
    assert "can’t reach the warehouse" in failed.shown and "127.0.0.1" not in failed.shown
    bot.click(failed, "retry")
    assert figure(failed) == ["2"]
    warehouse.execute("ALTER TABLE customers RENAME name TO full_name")
    assert "Annika" in bot.mention("list all customers").shown
    assert {"error": 1} in [failure.causes for failure in bot.store.feedback.failures()]


def test_a_store_that_is_away_ends_in_an_answer_or_a_clear_message(start, slack, postgres, monkeypatch):
    monkeypatch.setattr(intake, "_ACK_SECONDS", 0.2)
    bot = start(SQLIZER_STORE_URL=postgres.url)
    bot.store.close()
    with away(postgres):
        assert bot.send(payloads.mention(slack, COUNT)).status == 503  # not stored, so not acked
        assert "storage" in bot.send(payloads.command(slack, COUNT)).body
        until(lambda: bot.get("/readyz")[0] == 503)
        assert bot.get("/healthz")[0] == 200
    until(lambda: len(slack.messages) == 2 and bot.get("/readyz")[0] == 200)
    assert [figure(message) for message in slack.messages] == [["400"], ["400"]]
    bot.settle()

    monkeypatch.setattr(intake, "_KEEP_TRYING_SECONDS", 0)
    with away(postgres):
        bot.send(payloads.direct(slack, COUNT))
        assert until(lambda: slack.messages[2:])[0].shown == wording.STORE_AWAY


def test_limits_refuse_politely_and_once(start, slack, warehouse):
    bot = start(SQLIZER_DATABASE_URL=warehouse.url, SQLIZER_QUESTIONS_PER_MINUTE=1, SQLIZER_QUEUE_LIMIT=1)
    bot.mention(COUNT)
    too_fast = payloads.mention(slack, COUNT)
    assert bot.send(too_fast).status == bot.send(too_fast).status == 200
    with shipments_locked(warehouse):
        bot.send(payloads.mention(slack, SLOW, user="U2"))
        bot.send(payloads.command(slack, COUNT, user="U3"))
        until(lambda: sum(bool(each.only_for) for each in slack.messages) == 2)
    bot.settle()
    refusals = sorted((each.only_for, each.shown) for each in slack.messages if each.only_for)
    assert refusals == [("U1", wording.too_fast(1)), ("U3", wording.QUEUE_FULL)]


def test_a_question_that_keeps_crashing_the_server_is_given_up(bot):
    bot.slack.fail("chat.postMessage", "ratelimited", status=429, retry_after=600)
    bot.send(payloads.direct(bot.slack, COUNT))
    paused = update(jobs).where(jobs.c.finished_at.is_(None), jobs.c.owner.is_(None), jobs.c.available_at > 0)

    def count_crashes():
        with bot.store.database.writing() as connection:
            return connection.execute(paused.values(attempts=4, available_at=0)).rowcount

    until(count_crashes)
    bot.settle()
    assert [message.shown for message in bot.slack.messages] == [wording.UNEXPECTED]


def test_kill_and_restart_loses_nothing_and_sigterm_drains(start, slack, warehouse):
    variables = {"SQLIZER_DATABASE_URL": warehouse.url, "SQLIZER_LOG_LEVEL": "debug"}
    first = start("http", BotProcess, **variables)
    listed = first.mention("list all customers")
    with shipments_locked(warehouse):
        assert first.send(payloads.mention(slack, SLOW)).status == 200
        progress = progress_message(slack)
        until(lambda: "progress_ts" in unfinished(first)[0].payload)
        assert first.send(payloads.direct(slack, SLOW)).status == 200
        first.process.kill()
        first.process.wait()
    with first.store.database.writing() as connection:  # as if the leases' 15 seconds had passed
        connection.execute(update(jobs).values(available_at=jobs.c.available_at - worker.LEASE_SECONDS))

    second = start("socket", BotProcess, **variables)
    second.settle()
    assert [figure(message) for message in slack.messages[1:]] == [["7"], ["7"]] and figure(progress) == ["7"]
    assert second.click(listed, "feedback_right")[0].shown == wording.THANKS_RIGHT

    before = len(slack.messages)
    with shipments_locked(warehouse):
        for _ in range(6):  # more than one person may run at once, so some are still queued
            assert second.send(payloads.mention(slack, SLOW)).status == 200
        second.process.send_signal(signal.SIGTERM)
        until(lambda: second.get("/readyz")[0] == 503)
    assert second.process.wait(60) == 0
    assert [figure(message) for message in slack.messages[before:]] == [["7"]] * 6 and unfinished(second) == []

    logs = first.logs() + second.logs()
    assert {"ready", "job", "draining", "drained"} <= {entry["event"] for entry in logs}
    assert [word for word in (BOT_TOKEN, APP_TOKEN, "Annika", "shipments", "/respond/") if word in str(logs)] == []


def unfinished(bot):
    with bot.store.database.reading() as connection:
        return connection.execute(select(jobs).where(jobs.c.finished_at.is_(None)).order_by(jobs.c.id)).all()
