from datetime import datetime

import pytest

from core.config import VerifiedConfig
from tests.teaching.conftest import NOW, rows

GROSS = VerifiedConfig(
    "gross intake in Derby last month",
    "select sum(j.price_cents) / 100 from jobs j join customers c on c.id = j.customer_id "
    "where c.town = 'Derby' and j.created_at between '2026-05-01' and '2026-05-31'",
    NOW,
    "Ines",
)
# No query tree holds group_concat.
ROSTER = VerifiedConfig(
    "roster of fitted jobs in May",
    "select group_concat(id) from jobs where status = 'fitted' "
    "and created_at >= '2026-05-01' and created_at < '2026-06-01'",
    NOW,
)
DEAR = VerifiedConfig("customers with over 2 jobs", "select customer_id from jobs group by 1 having count(*) > 2", NOW)


@pytest.fixture
def taught(glazier):
    glazier.teach([], [GROSS, ROSTER, DEAR])
    return glazier


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        ("Gross intake in Derby last month?", [(750,)]),
        ("last month, what was our gross intake for derby", [(750,)]),
        ("gross intake in Derby in March", [(200,)]),
        ("Stoke gross intake this year", [(550,)]),
        ("roster of fitted jobs in March", [("1,2",)]),
        ("show me the roster for quoted jobs last month", [("6",)]),
        ("clients with more than 1 job", [(1,), (2,), (3,)]),
    ],
)
def test_it_answers_rewordings_and_other_periods_and_values(taught, question, expected):
    answer = taught.ask(question, now=NOW)
    assert (answer.status, rows(taught, answer)) == ("answered", expected)
    assert answer.readings[0].verified.startswith("Verified by")


@pytest.mark.parametrize(
    "question",
    [
        "net intake in Derby last month",
        "intake in Derby last month",
        "gross intake not in Derby last month",
        "gross intake outside Derby last month",
        "gross intake in Derby",
        "gross intake last month",
        "average gross intake in Derby last month",
        "gross intake in Derby last month by status",
        "gross intake in Derby and Stoke last month",
        "gross intake in Oak School last month",
        "gross intake in Derby last month vs the month before",
        "roster of unfitted jobs in May",
        "customers with under 2 jobs",
        "jobs with over 2 customers",
    ],
)
def test_a_near_miss_gets_no_badge(taught, question):
    assert not any(each.verified for each in taught.ask(question, now=NOW).readings)


def test_a_relative_period_moves_with_the_clock(taught):
    assert rows(taught, taught.ask(GROSS.question, now=datetime(2026, 5, 2))) == [(900,)]


def test_sql_that_reads_the_clock_is_not_taken_for_a_fixed_month(glazier):
    sql = "select group_concat(id) from jobs where created_at >= date('now', 'start of month')"
    glazier.teach([], [VerifiedConfig("roster this month", sql, NOW)])
    later = datetime(2026, 9, 1)
    assert glazier.ask("roster this month", now=later).readings[0].verified
    assert not any(each.verified for each in glazier.ask("roster in June", now=later).readings)


def test_a_value_among_others_is_not_swapped(glazier):
    sql = "select count(*) from jobs where status in ('returned', 'quoted')"
    glazier.teach([], [VerifiedConfig("tally of returned jobs", sql, NOW)])
    assert not any(each.verified for each in glazier.ask("tally of fitted jobs", now=NOW).readings)


def test_a_verified_alternate_comes_first_and_can_be_refined(glazier):
    readings = glazier.ask("how many jobs last month", now=NOW).readings
    by_close = next(each for each in readings if "closed_at >=" in each.sql and "status" not in each.sql)
    glazier.teach([], [VerifiedConfig("how many jobs last month", by_close.sql, NOW, "Ines", by_close.key)])
    answer = glazier.ask("number of jobs in March", now=NOW)
    assert (rows(glazier, answer), answer.clarification) == ([(1,)], "")
    assert answer.readings[0].verified == "Verified by Ines, as “how many jobs last month”."
    refined = glazier.ask("by status", now=NOW, history=["how many jobs last month"])
    assert sorted(rows(glazier, refined)) == [("fitted", 1), ("returned", 1)] and not refined.readings[0].verified


def test_a_next_turn_keeps_the_badge_only_for_a_period_or_a_value(taught):
    answer = taught.ask("what about Stoke", now=NOW, history=[GROSS.question, "and in March?"])
    assert (rows(taught, answer), answer.is_follow_up) == ([(350,)], True) and answer.readings[0].verified
    assert taught.ask("by status", now=NOW, history=[GROSS.question]).status != "answered"


@pytest.mark.parametrize(
    "sql",
    [
        "delete from jobs",
        "select 1; drop table jobs",
        "select salary from employees",
        "select gone from jobs",
        "nonsense",
    ],
)
def test_sql_that_must_not_run_is_reported_and_never_offered(glazier, sql):
    verified = VerifiedConfig("payroll", sql, NOW)
    assert glazier.colleague().check(verified, NOW).problem
    glazier.teach([], [verified])
    assert not any(each.verified for each in glazier.ask("payroll", now=NOW).readings)


def test_a_star_leaves_out_what_is_hidden(glazier):
    glazier.teach([], [VerifiedConfig("crew", "select * from employees", NOW)])
    assert not any("41000" in str(glazier.run(each.sql).rows) for each in glazier.ask("crew", now=NOW).readings)


def test_the_curator_hears_of_rows_that_the_sql_keeps(glazier):
    assert "jobs.is_deleted" in glazier.colleague().check(GROSS, NOW).notes[0]
