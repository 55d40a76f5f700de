import random
import re
from dataclasses import replace

import pytest

from core import Vote
from core.engine.alternates.ask_back import rivals, sides, with_choices
from core.engine.alternates.offer import Offer
from core.engine.opinion import Opinion, Option
from core.sql.lift import guard, lift
from tests.teaching.conftest import NOW

IN_MAY = "created_at >= '2026-05-01' and created_at < '2026-06-01'"
TOTAL = f"select sum(price_cents) from jobs where status = 'fitted' and {IN_MAY}"
JOINED = "from jobs j join customers c on c.id = j.customer_id"


def option(sqlizer, sql, share=0.4):
    query = lift(guard(sql, "sqlite", sqlizer.catalog.tables), list(sqlizer.model.relationships), NOW).query
    return Option(query, None, share, tuple, tuple)


def labels(sqlizer, best, others, words="by"):
    offer = Offer(option(sqlizer, best), sqlizer.model, words.split())
    return [each.label for each in offer.alternates([option(sqlizer, sql) for sql in others])]


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (TOTAL.replace("sum", "avg"), "Average price, not total price"),
        (TOTAL.replace("created_at", "closed_at"), "By closed date, not created date"),
        (TOTAL.replace("fitted", "quoted"), "Where status is “quoted”, not “fitted”"),
        (TOTAL.replace("status = 'fitted' and", ""), "Any status"),
        (TOTAL.replace(f"and {IN_MAY}", ""), "At any time"),
        (
            f"select c.town, sum(price_cents) {JOINED} where status = 'fitted' and {IN_MAY} group by 1",
            "By customer town",
        ),
    ],
)
def test_a_label_starts_with_the_difference(glazier, other, expected):
    assert labels(glazier, TOTAL, [other]) == [expected]


@pytest.mark.parametrize(
    ("best", "other"),
    [
        ("select count(*) from jobs", "select count(distinct id) from jobs"),
        (TOTAL, f"{TOTAL} and created_at is not null and status <> 'quoted'"),
        (TOTAL, f"select sum(price_cents) filter (where status in ('fitted')) from jobs where {IN_MAY}"),
        (
            f"select c.name, count(*) {JOINED} group by c.name",
            f"select c.name, count(*) {JOINED} group by c.id, c.name",
        ),
        ("select name from customers", "select name from customers order by name"),
        ("select name from customers", "select id from customers"),
        ("select sum(price_cents) from jobs", f"select c.card_exp_month, sum(price_cents) {JOINED} group by 1"),
    ],
)
def test_the_same_rows_and_the_far_fetched_are_not_offered(glazier, best, other):
    assert labels(glazier, best, [other], "monthly") == []


def test_labels_differ_and_fit(glazier):
    chance = random.Random(4)
    figures = ["count(*)", "sum(price_cents)", "avg(price_cents), max(price_cents), min(price_cents), max(closed_at)"]
    tests = [
        "status = 'fitted'",
        "c.town = 'Derby'",
        IN_MAY,
        "price_cents > 5",
        "closed_at is null",
        "c.name like 'O%'",
    ]
    for _ in range(25):
        best, *others = (
            f"select {chance.choice(figures)} {JOINED} where {' and '.join(chance.sample(tests, chance.randint(1, 5)))}"
            for _ in range(5)
        )
        found = labels(glazier, best, others)
        assert found and len(set(found)) == len(found)
        assert all(len(each) <= 75 and not re.search("another way|The same", each) for each in found)


def test_a_split_is_asked_about_until_the_team_has_chosen(glazier):
    def opinion(sql):
        return Opinion([option(glazier, sql, 0.5), option(glazier, sql.replace("created_at", "closed_at"))], 0.5, True)

    best, rival = opinion(TOTAL).options
    offer = Offer(best, glazier.model, [])
    taken = sides(best, rivals(offer, list(offer.alternates([rival])), 0.5))
    assert [each.words for each in taken.values()] == ["by created date", "by closed date"]
    vote = Vote(question="an earlier question", key=rival.key, links=taken[rival].links)

    in_april = opinion(TOTAL.replace("05-01", "04-01").replace("06-01", "05-01"))
    settled = with_choices(in_april, glazier.model, [], [vote])
    assert settled.options[0].query == in_april.options[1].query and settled.is_settled
    assert settled.options[0].notes == ("I went by closed date, as your team chose before.",)
    counted = opinion(TOTAL.replace("sum(price_cents)", "count(*)"))
    assert with_choices(counted, glazier.model, [], [vote]) is counted
    assert with_choices(in_april, glazier.model, [], [vote, replace(vote, right=False)]) is in_april
