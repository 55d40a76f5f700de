"""Reading requests for schedules and alerts, and working out when they run."""

import random
from datetime import UTC, datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from bot.schedules.threshold import Threshold
from bot.schedules.timing import NotUnderstoodError, read_timing
from bot.schedules.wishes import Order, Verb, read_order, read_wish

ZONE = "Europe/Berlin"
NOW = datetime(2026, 3, 4, 12, tzinfo=ZoneInfo(ZONE))  # a Wednesday


def runs(timing, count, start=NOW):
    recurrence, moments = read_timing(timing, start, ZONE), [start.timestamp()]
    for _ in range(count):
        moments.append(recurrence.after(moments[-1]))
    return [recurrence.local(moment) for moment in moments[1:]]


@pytest.mark.parametrize(
    ("text", "question", "when", "to_owner"),
    [
        ("Post this here every Tuesday at 8am", None, "every Tuesday at 08:00", False),
        ("could you send me this every Monday, please?", None, "every Monday at 09:00", True),
        ("send it to me at 8.15am every day", None, "every day at 08:15", True),
        (
            "every Mon, Wed and Fri at 5 post top 5 farms",
            "top 5 farms",
            "every Monday, Wednesday and Friday at 17:00",
            False,
        ),
        ("every weekday at 7am, send me visits yesterday", "visits yesterday", "every weekday at 07:00", True),
        ("post visits each day every Monday", "visits each day", "every Monday at 09:00", False),
        ("post rent by farm on the 1st of every month", "rent by farm", "every month on day 1 at 09:00", False),
        ("post this on the last Friday of each month", None, "every month on the last Friday at 09:00", False),
        ("schedule this daily at 9am and 5pm", None, "every day at 09:00 and 17:00", False),
        ("share this every other Friday afternoon", None, "every 2 weeks on Friday at 14:00", False),
        ("dm me this every half hour on weekdays", None, "every 30 minutes on weekdays", True),
        ("send me the farms in the US weekly", "the farms in the US", "every Monday at 09:00", True),
    ],
)
def test_schedules(text, question, when, to_owner):
    wish = read_wish(text, NOW, ZONE)
    assert (wish.question, str(wish.recurrence), wish.to_owner, wish.threshold) == (question, when, to_owner, None)


@pytest.mark.parametrize(
    ("text", "question", "threshold", "when", "to_owner"),
    [
        ("tell me when refunds today go over 1,000", "refunds today", "over 1,000", "every 15 minutes", True),
        ("alert this channel when rent drops below $1.5k, check hourly", "rent", "under 1,500", "every hour", False),
        (
            "let me know if there are more than five open calls",
            "number of open calls",
            "over 5",
            "every 15 minutes",
            True,
        ),
        ("ping me when loans over 100 exceed 5 today", "loans over 100 today", "over 5", "every 15 minutes", True),
        ("tell me when this reaches 12.5%", None, "at least 12.5%", "every 15 minutes", True),
        ("warn me when stock hits zero every day at 9am", "stock", "at most 0", "every day at 09:00", True),
    ],
)
def test_alerts(text, question, threshold, when, to_owner):
    wish = read_wish(text, NOW, ZONE)
    assert (wish.question, str(wish.threshold), str(wish.recurrence), wish.to_owner) == (
        question,
        threshold,
        when,
        to_owner,
    )


@pytest.mark.parametrize(
    "text",
    [
        "show me rent every month",
        "how many visits every Monday",
        "share of rent every month",
        "show visits made on Mondays",
        "tell me when the last loan was made",
        "tell me when rent was over 100",
        "tell me if any farm has a size over 100",
        "list all schedules",
        "send count by campaign",
    ],
)
def test_ordinary_questions_are_left_alone(text):
    assert read_order(text) is None and read_wish(text, NOW, ZONE) is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("post this every 5 minutes", "15 minutes apart"),
        ("post this daily at 9:00 and 9:05", "15 minutes apart"),
        ("post this every day at 25:00", "no such time"),
        ("post this every Monday except holidays", "“except holidays”"),
        ("post this every month on the 32nd", "don’t understand"),
        ("post this every Monday in #sales", "ask me there"),
        ("send me this tomorrow", "when to repeat it"),
        ("alert me when rent drops by more than 10%", "one level"),
        ("alert me when rent goes over 5 or visits go over 3", "one figure"),
        ("alert me when rent goes over 1.000,50", "what number"),
    ],
)
def test_what_cannot_be_done_is_named(text, cause):
    with pytest.raises(NotUnderstoodError, match=cause):
        read_wish(text, NOW, ZONE)


def test_orders():
    texts = ("My schedules", "pause schedule 3", "please delete alert #4", "delete my schedule")
    assert list(map(read_order, texts)) == [
        Order(Verb.LIST),
        Order(Verb.PAUSE, 3),
        Order(Verb.DELETE, 4),
        Order(Verb.LIST),
    ]


@pytest.mark.parametrize(
    ("words", "zone"),
    [("", ZONE), ("PT", "America/Los_Angeles"), ("New York time", "America/New_York"), ("UTC+5:30", "+05:30")],
)
def test_zones(words, zone):
    assert read_timing(f"every day at 8am {words}", NOW, ZONE).zone == zone


def test_the_wall_clock_holds_when_the_clocks_change():
    spring, autumn = (datetime(2026, *day, tzinfo=ZoneInfo(ZONE)) for day in ((3, 28), (10, 24)))
    assert [run.astimezone(UTC).hour for run in runs("every day at 8am", 2, spring)] == [7, 6]
    assert [f"{run:%d %H:%M}" for run in runs("every day at 02:30", 3, spring)] == ["28 02:30", "29 03:30", "30 02:30"]
    assert [run.day for run in runs("every day at 02:30", 3, autumn)] == [24, 25, 26]
    for start in (spring, autumn):
        assert {b.timestamp() - a.timestamp() for a, b in pairwise(runs("hourly", 60, start))} == {3600}


def test_short_months_quarters_and_fortnights():
    def days(timing):
        return [f"{run:%m-%d}" for run in runs(timing, 3)]

    assert days("every month on the 31st") == ["03-31", "04-30", "05-31"]
    assert days("every quarter") == ["04-01", "07-01", "10-01"]
    assert days("on the last business day of every quarter") == ["03-31", "06-30", "09-30"]
    assert days("every other Monday") == ["03-09", "03-23", "04-06"]


def test_a_share_is_compared_as_it_is_shown():
    assert Threshold(">", "12", is_percent=True).is_met_by(0.125, "fraction")
    assert not Threshold(">", "0.3").is_met_by(0.1 + 0.2, "")
    assert Threshold("<", "1").is_met_by(None, "")


def test_any_jumble_of_its_words_is_read_or_refused():
    words = "post send me this here every each other 0 2 31st last day month week Monday to Fri weekday at 9 5pm 13:70"
    words += " noon and , UTC quarter of the on hourly minutes tell when goes over 1,0 % $ k zero second year"
    rng = random.Random(3)
    for _ in range(1500):
        text = rng.choice(["post this every ", "tell me when ", ""]) + " ".join(
            rng.choices(words.split(), k=rng.randint(1, 6))
        )
        try:
            wish = read_wish(text, NOW, ZONE)
        except NotUnderstoodError:
            continue
        assert wish is None or (str(wish.recurrence) and wish.recurrence.after(NOW.timestamp()) > NOW.timestamp()), text
