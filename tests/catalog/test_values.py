import random
import string
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.catalog.values import ValueIndex
from core.ir.schema import Column, Kind, Table

COLUMNS = {
    "city": ["Paris", "paris", "São Paulo", "Łódź ", "San Francisco", "Philadelphia"],
    "band": ["AC/DC", "Simon & Garfunkel", "Room 101"],
    "method": ["credit_card", "Gift Cards"],
    "genre": ["Comedy", "Hip Hop/Rap"],
    "grade": ["A", "A-", "B", "F", "1.5"],
    "state": ["CA", "NY", "IN", "TX"],
    "country": ["USA", "United Kingdom", "Germany", "India"],
    "origin": ["DE", "FR", "JP"],
    "nationality": ["French", "Dutch"],
    "sex": ["M", "F"],
    "size": ["S", "M", "L"],
    "currency": ["EUR", "USD"],
    "day": ["Mon", "Tue"],
    "place": ["La Guardia", "La Guardia Field East", "Delta Air Lines Inc.", "Great River Delta Tours"],
    "prose": ["it was a long and winding story about a walrus that nobody ever got to the end of"],
}


def index_of(columns):
    table = Table("t")
    return ValueIndex(Column(table, name, Kind.TEXT, values=tuple(values)) for name, values in columns.items())


INDEX = index_of(COLUMNS)


def found(matches):
    return {match.column.name: list(match.values) for match in matches}


@pytest.mark.parametrize(
    ("text", "how", "expected"),
    [
        ("PARIS", "exact", {"city": ["Paris", "paris"]}),
        ("paris", "exact", {"city": ["paris", "Paris"]}),
        ("sao paulo", "exact", {"city": ["São Paulo"]}),
        ("lodz", "exact", {"city": ["Łódź "]}),
        ("A-", "exact", {"grade": ["A-"]}),
        ("acdc", "spacing", {"band": ["AC/DC"]}),
        ("credit card", "spacing", {"method": ["credit_card"]}),
        ("simon and garfunkel", "spacing", {"band": ["Simon & Garfunkel"]}),
        ("comedies", "plural", {"genre": ["Comedy"]}),
        ("gift card", "plural", {"method": ["Gift Cards"]}),
        ("california", "code", {"state": ["CA"]}),
        ("united states", "code", {"country": ["USA"]}),
        ("uk", "code", {"country": ["United Kingdom"]}),
        ("german", "code", {"country": ["Germany"], "origin": ["DE"]}),
        ("France", "code", {"nationality": ["French"], "origin": ["FR"]}),
        ("women", "code", {"sex": ["F"]}),
        ("males", "code", {"sex": ["M"]}),
        ("euros", "code", {"currency": ["EUR"]}),
        ("mondays", "code", {"day": ["Mon"]}),
    ],
)
def test_whole_values(text, how, expected):
    matches = INDEX.find(text)
    assert found(matches) == expected
    assert {match.how for match in matches} == {how}


@pytest.mark.parametrize("text", ["", " ", "15", "B+", "canada", "as", "Delta"])
def test_what_is_not_a_whole_value(text):
    assert INDEX.find(text) == []


def test_a_common_word_is_a_code_only_in_capitals():
    assert found(INDEX.find("in")) == {"state": ["IN"]}
    assert found(INDEX.find("IN")) == {"state": ["IN"], "country": ["India"]}


def test_the_same_case_scores_higher():
    assert [INDEX.find(text)[0].score for text in ("Comedy", "comedy")] == [1.0, 0.97]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("laguardia", {"place": ["La Guardia Field East"]}),
        ("guardia", {"place": ["La Guardia", "La Guardia Field East"]}),
        ("hip hop", {"genre": ["Hip Hop/Rap"]}),
        ("hiphop", {"genre": ["Hip Hop/Rap"]}),
        ("delta", {"place": ["Delta Air Lines Inc.", "Great River Delta Tours"]}),
        ("delta airlines", {"place": ["Delta Air Lines Inc."]}),
        ("delt", {}),
        ("delta lines", {}),
        ("and", {}),
        ("walrus", {}),
    ],
)
def test_parts_of_values(text, expected):
    assert found(INDEX.find_partial(text)) == expected


def test_a_part_of_many_values_is_capped_and_scores_lower():
    index = index_of({"many": [f"Acme {number}" for number in range(5000)], "one": ["Acme 1"]})
    one, many = index.find_partial("acme")
    assert (one.column.name, len(many.values)) == ("one", 20)
    assert one.score > many.score


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("germnay", {"country": ["Germany"]}),
        ("hermany", {"country": ["Germany"]}),
        ("filadelphia", {"city": ["Philadelphia"]}),
        ("san fransisco", {"city": ["San Francisco"]}),
        ("dleta", {"place": ["Delta Air Lines Inc."]}),
        ("jermani", {}),
        ("pari", {}),
        ("germany", {}),
        ("rooom 102", {}),
    ],
)
def test_misspelt_values(text, expected):
    assert found(INDEX.find_misspelt(text)) == expected


def test_one_slip_anywhere_is_found_among_many_values_from_many_threads():
    rng = random.Random(1)
    names = ["".join(rng.choices(string.ascii_lowercase, k=10)) for _ in range(20_000)]
    index = index_of({"name": names})

    def is_found(at):
        name = names[at]
        return name in index.find_misspelt(name[: at % 10] + name[at % 10 + 1 :])[0].values

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(is_found, range(100)))


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.text(min_size=1).filter(lambda text: text.strip() and text.isprintable()))
def test_any_stored_value_finds_itself(text):
    index = index_of({"any": [text]})
    for match in (*index.find_partial(text), *index.find_misspelt(text)):
        assert 0 < match.score < 1
    assert found(index.find(text)) == {"any": [text]}
