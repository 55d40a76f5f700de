"""Schedules and alerts through the real server, on a clock that the tests set."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from bot import wording as general
from bot.cli.main import run
from bot.schedules import wording
from tests.engines import scratch_database
from tests.slack.bots import BotProcess, until
from tests.slack.test_trouble import COUNT, SLOW, figure, shipments_locked

MONDAY = datetime(2026, 3, 23, 12, tzinfo=UTC)


@pytest.fixture
def ferry(tmp_path):
    """Crossings on each day of March and April 2026: as many as the number of the day."""
    days = [datetime(2026, 3, 1, 6) + timedelta(days=n) for n in range(61)]
    rows = [(number, *row) for number, row in enumerate((day, 10) for day in days for _ in range(day.day))]
    with scratch_database("sqlite", tmp_path) as database:
        database.create_table("crossings", {"id": "INT", "sailed_at": "TIMESTAMP", "fare": "INT"}, rows, ["id"])
        yield database


def at(bot, moment):
    """Moves the clock, and gives what is posted as a result."""
    before, bot.now = len(bot.slack.messages), moment.timestamp()
    bot.store.schedules.queue_due(bot.now)
    bot.settle()
    return bot.slack.messages[before:]


def confirmed(bot, text, **fields):
    proposal = bot.mention(text, **fields)
    assert "schedule_confirm" in proposal.buttons, proposal.shown
    bot.click(proposal, "schedule_confirm", user=fields.get("user", "U1"))
    return bot.store.schedules.confirmed()[-1]


def run_now(bot, schedule):
    before = len(bot.slack.messages)
    bot.store.schedules.queue_run(schedule)
    bot.settle()
    return bot.slack.messages[before:]


def test_it_starts_on_confirmation_and_its_period_moves_across_a_change_of_the_clocks(start, slack, ferry):
    bot = start(SQLIZER_DATABASE_URL=ferry.url)
    slack.users["U1"] = {"tz": "Europe/Berlin"}
    bot.now = MONDAY.timestamp()
    proposal = bot.mention("post how many crossings yesterday here every Tuesday at 8am")
    for fact in ("this channel", "Europe/Berlin", "Tuesday 24 March 2026 at 08:00", "2026-03-22"):
        assert fact in proposal.shown
    assert bot.click(proposal, "schedule_confirm", user="U2")[0].shown == wording.GONE
    assert bot.store.schedules.confirmed() == []
    bot.click(proposal, "schedule_confirm")
    assert "has started" in proposal.shown and "schedule_confirm" not in proposal.buttons

    assert at(bot, datetime(2026, 3, 24, 6, 59, tzinfo=UTC)) == []
    [post] = at(bot, datetime(2026, 3, 24, 7, tzinfo=UTC))
    assert (post.channel, post.thread_ts, post.only_for, figure(post)) == ("C1", None, None, ["23"])
    assert [figure(each) for each in at(bot, datetime(2026, 3, 31, 6, tzinfo=UTC))] == [["30"]]
    assert [figure(each) for each in at(bot, datetime(2026, 4, 23, 12, tzinfo=UTC))] == [["22"]]  # three were missed
    assert bot.click(post, "feedback_right", user="U2")[0].shown == general.THANKS_RIGHT

    ferry.execute("ALTER TABLE crossings RENAME COLUMN sailed_at TO booked_at")
    [notice] = at(bot, datetime(2026, 4, 28, 6, tzinfo=UTC))
    assert notice.channel == "D1" and wording.READING_CHANGED in notice.shown


def test_this_is_the_reading_on_show_with_its_follow_ups_whatever_is_voted_later(bot):
    question, answer = bot.with_alternates(bot.mention)
    first = answer.sql
    bot.click(answer, "alternate_1")
    schedule = confirmed(bot, "send me this every Monday", thread_ts=answer.thread_ts)
    for user in ("U1", "U2", "U3"):
        bot.click(answer, "feedback_wrong", user=user)
    [post] = run_now(bot, schedule)
    assert (post.channel, schedule.question) == ("D1", question) and post.sql == answer.sql != first

    refined = bot.mention("only in Germany", thread_ts=bot.mention(COUNT).thread_ts)
    [post] = run_now(bot, confirmed(bot, "post this here daily"))
    assert post.sql == refined.sql and "Germany" in bot.mention("by segment", thread_ts=post.ts).sql
    assert bot.mention("post this here daily", user="U7").shown == wording.SAY_WHAT


def test_the_two_readings_of_a_period_are_kept_apart(bot):
    answer = bot.mention("how many orders in the last 3 months")
    days = answer.sql
    bot.click(answer, next(name for name in answer.buttons if name.startswith("alternate")))
    [post] = run_now(bot, confirmed(bot, "post this here weekly", thread_ts=answer.thread_ts))
    assert post.sql == answer.sql != days


def test_an_alert_fires_once_for_each_crossing(start, ferry):
    bot = start(SQLIZER_DATABASE_URL=ferry.url)
    bot.now = MONDAY.timestamp()
    assert bot.mention("alert me when the number of crossings by month goes over 3").shown == wording.NOT_ONE_FIGURE
    confirmed(bot, "tell me when crossings today go over 24")
    fired = {day: at(bot, MONDAY + timedelta(days=day - 23)) for day in (24, 25, 26, 27, 33, 57, 58)}
    assert {day: figure(posts[0]) for day, posts in fired.items() if posts} == {25: ["25"], 57: ["26"]}
    assert fired[25][0].channel == "D1" and "is now over 24" in fired[25][0].shown


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda slack: slack.users["U1"].update(deleted=True), general.OUTSIDER),
        (lambda slack: slack.users["U1"].update(is_restricted=True), general.GUEST),
        (lambda slack: slack.channels["C1"].update(is_ext_shared=True), general.CANNOT_SHARE_OUTSIDE),
        (lambda slack: slack.channels["C1"].update(is_member=False), "not_in_channel"),
    ],
)
def test_each_run_checks_again_and_a_refusal_pauses_it_and_tells_the_owner_once(bot, change, reason):
    schedule = confirmed(bot, f"post {COUNT} every day")
    change(bot.slack)
    [notice] = run_now(bot, schedule)
    assert notice.channel == "D1" and reason in notice.shown and "400" not in notice.shown
    assert run_now(bot, schedule) == []
    bot.slack.reset()
    bot.click(notice, "schedule_resume")
    assert bot.store.schedules.confirmed()[0].state == "active"


def test_passing_trouble_is_tried_again_and_lasting_trouble_pauses_it(bot):
    bot.now = MONDAY.timestamp()
    confirmed(bot, f"post {COUNT} every Tuesday at 12:00")
    due = MONDAY + timedelta(days=1)
    bot.slack.fail("users.info", "team_added_to_org")
    assert at(bot, due) == [] and figure(at(bot, due + timedelta(minutes=10))[0]) == ["400"]
    posts = []
    for minutes in (0, 10, 70):
        bot.slack.fail("users.info", "team_added_to_org")
        posts += at(bot, due + timedelta(days=7, minutes=minutes))
    assert [post.channel for post in posts] == ["D1"] and "3 times in a row" in posts[0].shown


def test_a_channels_data_stops_coming_to_someone_who_has_left_it(start, slack, ferry, tmp_path):
    (tmp_path / "s.toml").write_text(f'[warehouses.a]\nurl = "{ferry.url}"\n[access.channels]\nC1 = "a"')
    bot = start(SQLIZER_CONFIG=tmp_path / "s.toml")
    slack.members["C1"] = ["U1"]
    schedule = confirmed(bot, "send me the number of crossings every day")
    assert figure(run_now(bot, schedule)[0])
    slack.members["C1"] = []
    assert wording.WAREHOUSE_CHANGED in run_now(bot, schedule)[0].shown


def test_people_manage_their_own_and_admins_all(bot, monkeypatch, capsys, tmp_path):
    def sqlizer(*arguments):
        with pytest.raises(SystemExit) as stop:
            run(list(map(str, arguments)))
        return stop.value.code, capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SQLIZER_HOME", bot.variables["SQLIZER_HOME"])
    bot.slack.channels["C2"] = {"is_ext_shared": True}
    assert wording.TRY_A_DIRECT_MESSAGE in bot.mention(f"post {COUNT} every day", channel="C2").shown
    mine, theirs, third = (confirmed(bot, f"post {COUNT} every day", user=user) for user in ("U1", "U2", "U3"))
    listing = bot.command("my schedules")
    assert listing.only_for == "U1" and mine.name in listing.shown and theirs.name not in listing.shown
    assert bot.direct(f"delete schedule {theirs.id}").shown == wording.GONE
    bot.click(listing, "schedule_pause")
    listed = [json.loads(line) for line in sqlizer("schedules", "list")[1].splitlines()]
    assert [(each["id"], each["state"]) for each in listed][:2] == [(mine.id, "paused"), (theirs.id, "active")]

    before = len(bot.slack.messages)
    assert sqlizer("schedules", "run", theirs.id)[0] == 0
    bot.settle()
    assert list(map(figure, bot.slack.messages[before:])) == [["400"]]
    assert [sqlizer("schedules", "delete", theirs.id)[0] for _ in range(2)] == [0, 1]
    assert "Schedules: 1." in sqlizer("feedback", "forget", "--user", third.user_id)[1]
    bot.direct(f"delete schedule {mine.id}")
    assert bot.direct("my schedules").shown == wording.NONE_YET and sqlizer("schedules", "list") == (0, "")


def test_a_kill_during_the_query_loses_nothing_and_one_during_the_post_repeats_nothing(start, slack, warehouse):
    victim = start(kind=BotProcess, SQLIZER_DATABASE_URL=warehouse.url)
    querying, posting = (confirmed(victim, f"post {question} every day") for question in (SLOW, COUNT))
    slack.messages.clear()
    slack.stall_next_post = True
    with shipments_locked(warehouse):
        for schedule in (querying, posting):
            victim.store.schedules.queue_run(schedule)
        until(lambda: slack.messages)
        victim.process.kill()
        victim.process.wait()
    with victim.store.database.writing() as connection:
        connection.exec_driver_sql("UPDATE sqlizer_jobs SET available_at = 0")  # the leases run out
    survivor = start(SQLIZER_DATABASE_URL=warehouse.url)
    survivor.settle()
    assert [figure(each) for each in slack.messages if each.channel == "C1"] == [["2"], ["7"]]
    [doubt] = [each for each in slack.messages if each.channel == "D1"]
    assert "can’t tell whether it arrived" in doubt.shown and "schedule_run" in doubt.buttons
