"""Why did it change? On a ferry line whose rows are exact, so that each figure can be worked out by hand."""

import itertools
import random
import sqlite3
import threading
from contextlib import closing
from datetime import datetime

import pytest

import core
from benchmarks.change import outcome
from benchmarks.change_data import Plant, generate
from bot.cli.conversation import Conversation
from core.engine.change.attribution import change_of, effects
from core.engine.change.investigate import MOST_QUERIES
from core.engine.change.tally import Sums, Tally, total
from core.errors import QueryCancelledError

NOW = datetime(2026, 7, 10, 12)
ROUTES = ("Skerry", "Firth", "Sound'); DROP TABLE--")
FARES = {"foot": 1000, "car": 5000}
SCHEMA = """
CREATE TABLE agents (id INTEGER PRIMARY KEY, name TEXT, region TEXT);
INSERT INTO agents VALUES (1, 'Ada', 'North'), (2, 'Bo', 'North'), (3, 'Cy', 'South'), (4, 'Di', 'South');
CREATE TABLE bookings (id INTEGER PRIMARY KEY, agent_id INTEGER REFERENCES agents, booked_on DATE, route TEXT,
    deck TEXT, status TEXT, fare_cents INTEGER, is_deleted BOOLEAN);
CREATE TABLE fuel_snapshots (snapshot_date DATE, depot TEXT, balance REAL);
"""


def bookings():
    """480 a month. March: Skerry loses 3 in 4. May: half of all. June: as April. July: as June, so far."""
    for month, route, deck, agent, copy in itertools.product(range(1, 8), ROUTES, FARES, range(1, 5), range(20)):
        is_lost = ((month, route) == (3, "Skerry") and copy % 4) or (month == 5 and copy % 2)
        fare = FARES[deck] // 2 if (month, route) == (1, "Firth") else FARES[deck]
        if month < 7 or copy < 9:
            day = f"2026-{month:02}-{copy + 1:02}"
            yield agent, day, route, deck, "pending" if month == 5 else "sailed", fare, bool(is_lost)
    for month, copy in itertools.product((11, 12), range(400)):  # in December, cars are three times as many
        if month == 12 or copy < 200:
            deck = "foot" if copy < 100 else "car"
            yield copy % 4 + 1, f"2025-{month}-05", ROUTES[copy % 3], deck, "sailed", FARES[deck], False


@pytest.fixture(scope="module")
def ferries(tmp_path_factory):
    path = tmp_path_factory.mktemp("ferries") / "ferries.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(SCHEMA)
        connection.executemany("INSERT INTO bookings VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", bookings())
        for month, day, depot in itertools.product(range(1, 7), (1, 15, 28), ("Quay", "Mole", "Slip", "Dock")):
            litres = 400 if (depot, month, day) == ("Mole", 6, 28) else 1000 + day
            connection.execute(
                "INSERT INTO fuel_snapshots VALUES (?, ?, ?)", (f"2026-{month:02}-{day:02}", depot, litres)
            )
        connection.commit()
    with core.connect(f"sqlite:///{path}") as sqlizer:
        yield sqlizer


def explain(sqlizer, *turns, **options):
    *history, question = turns
    answer = sqlizer.ask(question, now=NOW, history=history)
    assert answer.readings and answer.readings[0].explains_change, answer.reason
    return sqlizer.explain_change(question, now=NOW, history=history, **options)


def test_a_segment_accounts_for_a_drop_in_the_rows_that_count_and_in_spoken_units(ferries):
    change = explain(ferries, "why did total fare drop in March?")
    [segment] = change.segments
    assert (change.verdict, change.before, change.after) == ("segments", 14400, 10800)
    assert (segment.dimension, segment.value, segment.before, segment.after) == ("route", "Skerry", 4800, 1200)
    assert segment.share == pytest.approx(1)
    assert ("Skerry", 4800, 1200) in ferries.run(segment.sql).rows
    assert ferries.run(change.sql).rows == [(14400, 10800)]
    assert "accounts for all of the drop" in change.summary[1] and "cause" not in " ".join(change.summary)
    assert f"I ran {len(change.queries)} queries (at most {MOST_QUERIES})" in " ".join(change.notes)


@pytest.mark.parametrize(
    "turns",
    [
        ["why did bookings fall in March?"],
        ["How come the number of bookings went down by 25% in March 2026"],
        ["what drove the sharp drop in bookings from February to March?"],
        ["why were there fewer bookings in March than in February"],
        ["explain the March dip in bookings"],
        ["how many bookings in March", "why?"],
        ["how many bookings in March", "hmm, why is that so low?"],
        ["how many bookings are there?", "why did it drop in March?"],
        ["number of bookings by month in 2026", "why the drop in March?"],
        ["number of bookings by month from February to April 2026", "why?"],
        ["number of bookings in February vs March", "why?"],
        ["why did bookings drop in May?", "what about March?"],
    ],
    ids=" / ".join,
)
def test_ways_to_ask(ferries, turns):
    change = explain(ferries, *turns)
    assert (change.before, change.after, [each.value for each in change.segments]) == (480, 360, ["Skerry"])


def test_conditions_carry_over(ferries):
    change = explain(ferries, "number of bookings in the North region in March", "why?")
    assert (change.before, change.after, change.segments[0].value) == (240, 180, "Skerry")


def test_after_a_trend_it_is_the_largest_step_that_way_among_finished_periods(ferries):
    change = explain(ferries, "number of bookings by month in 2026", "why the drop?")
    assert change.columns[1:3] == ("April 2026", "May 2026")


def test_an_even_drop_names_nobody_and_no_status(ferries):
    change = explain(ferries, "why did bookings drop in May?")
    assert (change.verdict, change.segments) == ("even", ())
    assert "spread evenly" in change.summary[1] and "status" not in change.summary[1]


def test_a_segment_that_went_the_other_way_does_not_make_the_others_stand_out(ferries):
    change = explain(ferries, "why did bookings rise from March to April?")
    assert [each.value for each in change.segments] == ["Skerry"]
    change = explain(ferries, "why did bookings drop in May compared to March?")
    assert change.segments == () and "but for route “Skerry”: it rose by 100%" in change.summary[1]


def test_there_was_no_drop(ferries):
    change = explain(ferries, "why did bookings drop in April?")
    assert (change.verdict, change.summary[0], len(change.queries)) == ("no change", "There was no drop.", 1)
    assert "rose by 33%" in change.summary[1]


def test_an_unfinished_period_meets_as_much_of_the_one_before(ferries):
    change = explain(ferries, "why are bookings down this month?")
    assert (change.verdict, change.before, change.after) == ("no change", 216, 216)


def test_a_period_with_no_rows(ferries):
    assert explain(ferries, "why did bookings rise in November 2025?").verdict == "no data"


def test_rate_is_told_from_mix(ferries):
    by_rate = explain(ferries, "why did the average fare rise in February?")
    by_mix = explain(ferries, "why did the average fare rise in December?")
    assert [(each.value, each.mix, each.rate) for each in by_rate.segments] == [("Firth", 0, pytest.approx(5))]
    assert [(each.value, each.mix, each.rate) for each in by_mix.segments] == [("car", pytest.approx(10), 0)]
    assert "rate, not mix" in by_rate.summary[2] and "mix, not rate" in by_mix.summary[2]


def test_a_balance_is_taken_on_each_periods_last_date(ferries):
    change = explain(ferries, "why did the fuel balance fall in June?")
    assert (change.before, change.after, change.segments[0].value) == (4112, 3484, "Mole")


def test_another_reading_is_explained_by_its_key(ferries):
    question = "why did bookings drop in March?"
    [other] = [each for each in ferries.ask(question, now=NOW).readings if each.label == "Against a year earlier"]
    assert ferries.explain_change(question, now=NOW, chosen=other.key).columns[1] == "March 2025"


def test_the_conversation_goes_on_from_the_figure(ferries):
    answer = ferries.ask("by deck", now=NOW, history=["why did bookings drop in March?"])
    assert answer.is_follow_up and sorted(ferries.run(answer.readings[0].sql).rows) == [("car", 180), ("foot", 180)]


@pytest.mark.parametrize(
    ("question", "reason"),
    [
        ("why?", "Which figure"),
        ("why did the median fare drop in March?", "a median"),
        ("why did bookings drop in March 2031?", "has not begun"),
        ("why did bookings drop on weekends?", "two periods"),
    ],
)
def test_what_cannot_be_explained_is_declined_by_name(ferries, question, reason):
    answer = ferries.ask(question, now=NOW)
    assert answer.status == "declined" and reason in answer.reason
    with pytest.raises(core.SqlizerError, match=reason):
        ferries.explain_change(question, now=NOW)


@pytest.mark.parametrize("question", ["why were bookings declined?", "bookings in March", "why did agents sign up"])
def test_other_questions_are_left_alone(ferries, question):
    assert not any(each.explains_change for each in ferries.ask(question, now=NOW).readings)
    with pytest.raises(core.SqlizerError, match="not a question about a change"):
        ferries.explain_change(question, now=NOW)


def test_cancelling_stops_the_queries_that_are_left(ferries, monkeypatch):
    cancel, run, finished = threading.Event(), ferries.run, []

    def run_and_cancel(sql, **options):
        finished.append(run(sql, **options))
        cancel.set()
        return finished[-1]

    monkeypatch.setattr(ferries, "run", run_and_cancel)
    with pytest.raises(QueryCancelledError):
        explain(ferries, "why did bookings drop in March?", cancel=cancel)
    assert len(finished) == 1


def test_queries_are_bounded_and_what_was_left_out_is_named(tmp_path):
    rng, kinds = (
        random.Random(1),
        "colour size finish brand material style shape origin grade pattern wood glaze".split(),
    )
    with closing(sqlite3.connect(tmp_path / "wide.db")) as connection:
        connection.execute(f"CREATE TABLE vases (made_on DATE, {', '.join(f'{kind} TEXT' for kind in kinds)})")
        rows = [(f"2026-0{2 + (n < 200)}-01", *rng.choices(["plain", "fancy"], k=len(kinds))) for n in range(600)]
        connection.executemany(f"INSERT INTO vases VALUES (?{', ?' * len(kinds)})", rows)
        connection.commit()
    with core.connect(f"sqlite:///{tmp_path / 'wide.db'}") as sqlizer:
        change = explain(sqlizer, "number of vases by month", "why?")
    assert len(change.queries) == MOST_QUERIES and "that would take more queries" in change.notes[-1]


def test_the_parts_of_a_ratio_add_up_to_its_change():
    rng = random.Random(2)

    def sums():
        return Sums(rng.uniform(0, 50), rng.uniform(1, 90)) if rng.random() < 0.8 else Sums()

    for _ in range(200):
        parts = [Tally(sums(), sums()) for _ in range(3)]
        whole = total(parts) + Tally(Sums(5, 10), Sums(7, 9))
        added = sum(each.own + each.mix for each in effects(parts, whole, is_ratio=True))
        assert added == pytest.approx(change_of(whole, is_ratio=True))


@pytest.mark.parametrize("plant", [Plant.FEWER, Plant.MIX, Plant.EVEN])
def test_the_benchmark_runs(tmp_path, plant):
    assert outcome(generate(tmp_path / "case.db", plant, seed=1, rows_a_month=2000))[0]


def test_the_demo_shops_bad_month(shop_url, shop_now):
    with core.connect(shop_url) as shop:
        segment = shop.explain_change("why did revenue drop in March?", now=shop_now).segments[0]
    assert (segment.dimension, segment.value) == ("channel", "web")


def test_in_the_terminal(shop_url, shop_now, capsys):
    with core.connect(shop_url) as shop:
        conversation = Conversation(shop, "shop", None, ())
        conversation.hear("number of orders by month this year", shop_now)
        conversation.hear("why the dip?", shop_now)
    out = capsys.readouterr().out
    assert "Channel “web” accounts for" in out and "Everything else" in out and "GROUP BY channel" in out
