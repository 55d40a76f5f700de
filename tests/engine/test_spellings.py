"""Dates, numbers and signs as people type them."""

from datetime import UTC, timedelta, timezone

import pytest

from core.linking.schema_index import SchemaIndex
from core.parse.question import Question
from core.text.clock import Clock
from core.text.numbers import find_numbers
from core.text.periods import find_periods
from core.text.tokens import clean, tokenize
from core.text.vectors import load_vectors
from tests.engine.conftest import NOW, create, first_rows

FROM_JULY = Clock(NOW, UTC, fiscal_year_start=7)


def spelt(text, clock=FROM_JULY):
    return max(find_periods(tokenize(clean(text)), clock), key=lambda period: period.span)


def bounds(period):
    return " to ".join(f"{bound:%Y-%m-%d %H:%M}".removesuffix(" 00:00") for bound in (period.start, period.end))


PERIODS = {
    "2026-02-19 to 2026-02-20": "19.02.26|19-02-2026|19-Feb-2026|19FEB26|2/19/26|Thu, Feb 19, 2026|on 20260219",
    "2026-02-01 to 2026-03-01": "02/2026|Feb '26|Feb'26|Feb-2026|Feb-26|2026/02",
    "2026-02-19 08:15 to 2026-02-19 08:15": "2026-02-19T08:15:00Z|2026-02-19 10:15:00+02:00|2026-02-19T01:15:00.5-0700",
    "2026-02-19 15:00 to 2026-02-19 16:00": "Feb 19 at 3pm",
    "2026-06-03 to 2026-06-18": "last 14d|past 2w|L14D|last 2 wks",
    "2026-06-16 to 2026-06-17 12:00": "last 36h|past 36 hrs",
    "2026-06-17 11:15 to 2026-06-17 12:00": "last 45 min",
    "2026-02-16 to 2026-02-23": "week 8|wk 8|2026-W08|8th week of 2026|week of Feb 19|w/c 16 Feb|week ending 22 Feb",
    "2026-02-16 to 2026-03-09": "weeks 8 to 10|weeks 8-10|16.2.–8.3.2026",
    "2025-07-21 to 2025-07-28": "week 30",
    "2026-02-19 to 2026-02-26": "the week starting Feb 19",
    "2024-07-01 to 2025-07-01": "fy25|FY2025|FY'25|FY 2024/25|fiscal 2025|last fiscal year|last FY",
    "2025-10-01 to 2026-01-01": "fiscal Q2 2026|Q2 FY26|FY26 Q2|fiscal q2|Q4'25|4Q25|2025Q4|q4 last year",
    "2026-01-01 to 2026-04-01": "last fiscal quarter|third quarter of this fiscal year|Q1",
    "2025-07-01 to 2026-06-18": "fytd|fiscal year to date",
    "2026-01-01 to 2026-07-01": "H1|H2 FY26",
    "2025-01-01 to 2025-06-18": "same period last year|ytd last year",
    "2025-04-01 to 2025-06-18": "qtd vs the same period last year",
    "2025-02-01 to 2025-03-01": "february vs the same month last year",
    "2026-02-28 to 2026-03-01": "at the end of february",
    "2025-12-31 to 2026-01-01": "as of the end of 2025|end of last year",
}


@pytest.mark.parametrize("expected", PERIODS)
def test_periods(expected):
    texts = PERIODS[expected].split("|")
    assert {text: bounds(spelt(text)) for text in texts} == dict.fromkeys(texts, expected)


@pytest.mark.parametrize("text", ["version 1.2.10", "3/4 of them", "31-02-2026", "H3", "week 60", "per week 12"])
def test_what_only_looks_like_a_date(text):
    assert find_periods(tokenize(text), NOW) == []


def test_the_calendar_moves_weeks_and_fiscal_years():
    clock = Clock(NOW, week_start=7, fiscal_year_start=2, fiscal_year_named_by_end=False)
    assert [bounds(spelt(text, clock)) for text in ("last week", "FY25", "last fiscal quarter")] == [
        "2026-06-07 to 2026-06-14",
        "2025-02-01 to 2026-02-01",
        "2026-02-01 to 2026-05-01",
    ]
    assert "do not know when your fiscal year starts" in spelt("FY25", NOW).note


def test_another_date_or_a_weekday_shows_that_the_day_comes_first():
    assert bounds(spelt("from 28/01/2026 to 05/02/2026")).startswith("2026-02-05")
    assert bounds(spelt("Thu 05/02/2026")).startswith("2026-02-05")


NUMBERS = {
    "−7|below minus 7|under -$7": [-7],
    "4 000|4.000|4'000|four thousand|over 4e3": [4000],
    "4.000,25|4 000,25|4,000.25": [4000.25],
    "over 7,5|7,5%": [7.5],
    "three hundred and twenty-five|three hundred twenty five": [325],
    "two thousand one hundred and six": [2106],
    "half a million|5,00,000|500.000|five hundred thousand": [500_000],
    "rooms 201 202|ids 201,202|#201, #202": [201, 202],
    "between one hundred and two hundred": [100, 200],
}


@pytest.mark.parametrize("texts", NUMBERS)
def test_numbers(texts):
    for text in texts.split("|"):
        assert [number.value for number in find_numbers(tokenize(clean(text)))] == NUMBERS[texts], text


PARCELS = """
CREATE TABLE parcels (id INTEGER PRIMARY KEY, country TEXT, carrier TEXT, price REAL, sent_at TIMESTAMP);
INSERT INTO parcels VALUES
  (2024, 'Norway', 'Posten', 1800, '2025-06-30 09:00:00'), (7105, 'Norway', 'Bring', 40, '2026-02-05 09:00:00'),
  (7106, 'Italy', 'Poste', 325, '2026-05-02 10:00:00'), (7107, 'Italy', 'Bartolini', 2600, '2026-06-07 11:00:00'),
  (7108, 'Japan', 'Yamato', 90, '2026-06-13 23:30:00'), (7109, 'Japan', 'Sagawa', 15, '2026-06-14 08:00:00'),
  (7110, 'Japan', 'Yamato', 700, '2026-06-17 03:00:00');
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("parcels")


@pytest.fixture(scope="module")
def parcels(folder):
    with create(folder / "parcels.db", PARCELS) as sqlizer:
        yield sqlizer


@pytest.mark.parametrize(
    ("question", "rows"),
    [
        ("how many parcels with country ≠ Japan", [(4,)]),
        ("how many parcels with price ≥ 325", [(4,)]),
        ("how many parcels with price≤40", [(2,)]),
        ("how many parcels with country =/= Japan", [(4,)]),
        ("how many parcels with price !> 40", [(2,)]),
        ("number of parcels mtd vs the same period last month", [("1 to 17 June 2026", 4), ("1 to 17 May 2026", 1)]),
        ("how many parcels over 1700", [(2,)]),
        ("how many parcels over 2000", [(1,)]),
        ("how many parcels to 🇮🇹", [(2,)]),
        ("price of parcel #2024", [(1800,)]),
        ("country of parcels with id 7105, 7106, 7108, 9999", [("Italy",), ("Japan",), ("Norway",)]),
        ("total price of parcels with id 7105,7106,7108", [(455,)]),
        ("carrier of parcels with id 7105 and 7106", [("Bring",), ("Poste",)]),
        ("how many parcels in week 24", [(2,)]),
        ("how many parcels last week (weeks start on Sunday)", [(2,)]),
        ("total price last week, with weeks ending Saturday", [(2690,)]),
        (
            "number of parcels in June 2026 by week starting Sunday",
            [("2026-05-31", 0), ("2026-06-07", 2), ("2026-06-14", 2)],
        ),
        ("how many parcels yesterday", [(0,)]),
        ("how many parcels yesterday Eastern time", [(1,)]),
        ("how many parcels on June 14 in CET", [(2,)]),
        ("how many parcels on June 14 UTC+9", [(2,)]),
    ],
)
def test_questions(parcels, question, rows):
    assert sorted(first_rows(parcels, parcels.ask(question, now=NOW))) == rows


def test_an_ambiguous_spelling_says_how_it_was_read(parcels):
    answer = parcels.ask("how many parcels on 05/02/2026", now=NOW)
    assert "2026-05-02" in answer.readings[0].sql
    assert answer.readings[0].notes == ("I read “05/02/2026” as 2 May 2026.",)
    assert all(not r.notes for r in answer.readings if "2026-02-05" in r.sql)
    (note,) = parcels.ask("how many parcels with price over 1.500", now=NOW).readings[0].notes
    assert note == "I read “1.500” as the whole number 1500."


def test_times_stored_with_no_zone_move_only_when_the_question_names_one(parcels):
    now = NOW.replace(tzinfo=timezone(timedelta(hours=-4)))
    plain, named = (parcels.ask(f"how many parcels yesterday{zone}", now=now) for zone in ("", " ET"))
    assert (first_rows(parcels, plain), first_rows(parcels, named)) == ([(0,)], [(1,)])
    assert "to be in UTC" in named.readings[0].notes[0]


def test_a_follow_up_keeps_the_clock_and_the_period_of_the_conversation(parcels):
    index, context = SchemaIndex(parcels.catalog, load_vectors(), {}), None
    periods = []
    for text in (
        "parcels last week in CET, with weeks starting on Sunday",
        "only Italy",
        "same week last year",
        "this week",
    ):
        question = Question(text, index, NOW, earlier=context)
        context = question.time_context
        periods += map(bounds, question.periods)
    assert periods == ["2026-06-07 to 2026-06-14", "2025-06-08 to 2025-06-15", "2026-06-14 to 2026-06-21"]
    assert str(question.timing.clock.zone) == "Europe/Berlin"
