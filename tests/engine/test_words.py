from datetime import datetime

import pytest

from core.errors import ConfigError
from core.semantics.naming import name_words
from core.text.numbers import find_numbers
from core.text.periods import find_periods
from core.text.tokens import clean, tokenize
from core.text.vectors import load_vectors
from tests.engine.conftest import NOW


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("1.5k", 1500, ""),
        ("$2,000", 2000, "money"),
        ("10%", 10, "percent"),
        ("five", 5, ""),
        ("twenty-two", 22, ""),
        ("2 million", 2_000_000, ""),
        ("5k+", 5000, ""),
        ("two and a half", 2.5, ""),
        ("$3mm", 3_000_000, "money"),
        ("40mm", 40, ""),
        ("price>=-3.25", -3.25, ""),
    ],
)
def test_numbers(text, value, unit):
    assert [(number.value, number.unit) for number in find_numbers(tokenize(text))] == [(value, unit)]


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("yesterday", "2026-06-16", "2026-06-17"),
        ("last week", "2026-06-08", "2026-06-15"),
        ("last quarter", "2026-01-01", "2026-04-01"),
        ("ytd", "2026-01-01", "2026-06-18"),
        ("past 30 days", "2026-05-18", "2026-06-18"),
        ("last 2 full months", "2026-04-01", "2026-06-01"),
        ("november", "2025-11-01", "2025-12-01"),
        ("Q3 2024", "2024-07-01", "2024-10-01"),
        ("July 4th, 2021", "2021-07-04", "2021-07-05"),
        ("2024-02-29", "2024-02-29", "2024-03-01"),
        ("25/12/2020", "2020-12-25", "2020-12-26"),
        ("last friday", "2026-06-12", "2026-06-13"),
        ("due in november", "2026-11-01", "2026-12-01"),
        ("not in over a year", "2025-06-17", "2026-06-18"),
        ("the 90s", "1990-01-01", "2000-01-01"),
    ],
)
def test_periods(text, start, end):
    found = [(period.start, period.end) for period in find_periods(tokenize(text), NOW)]
    assert found == [(datetime.fromisoformat(start), datetime.fromisoformat(end))]


def test_an_impossible_date_is_no_period():
    assert find_periods(tokenize("2023-02-30"), NOW) == []


def test_quotations_stay_whole_and_apostrophes_do_not_open_them():
    tokens = tokenize(clean("the shop's id isn't “Fern & Co.” or 'Moss'"))
    assert [token.text for token in tokens if token.quoted] == ["Fern & Co.", "Moss"]
    assert {"id", "not"} <= {token.norm for token in tokens}


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("shipToZIPCode", "ship zip code"),
        ("x_duedate", "x due date"),
        ("custid", "cust id"),
        ("checked_in_at", "checkin"),
        ("ORDER_ITEMS", "order item"),
    ],
)
def test_names_are_split_into_words(name, words):
    assert " ".join(name_words(name)) == words


def test_a_teams_word2vec_file_is_used(tmp_path):
    path = tmp_path / "words.txt"
    path.write_text("2 2\nfern 3 4\nmoss 0 2\n")
    vectors = load_vectors(path)
    assert vectors.unit_vector("fern") @ vectors.unit_vector("moss") == pytest.approx(0.8)
    assert not vectors.unit_vector("oak").any()


def test_a_bad_vectors_file_is_named(tmp_path):
    with pytest.raises(ConfigError, match=r"absent\.bin"):
        load_vectors(tmp_path / "absent.bin")
