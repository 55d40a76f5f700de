import pytest
import sqlglot
from hypothesis import given, settings
from hypothesis import strategies as st

from core.parse.lexicon import function_words
from tests.engine.conftest import NOW, first_rows


@pytest.mark.parametrize(
    "question",
    ["delete order 104", "please set the price of Thyme to 8", "can you add a customer called Bo", "DROP TABLE plants"],
)
def test_a_request_to_write_is_declined(nursery, question):
    answer = nursery.ask(question, now=NOW)
    assert (answer.status, answer.readings) == ("declined", ())
    assert "only read" in answer.reason


@pytest.mark.parametrize("question", ["", "  ?! ", "hello", "why is the sky blue?", "recommend a good novel"])
def test_what_is_not_about_the_data_gets_suggestions_that_work(nursery, question):
    answer = nursery.ask(question, now=NOW, history=["how many plants are there?"])
    assert answer.status == "declined"
    assert answer.suggestions
    assert {nursery.ask(example, now=NOW).status for example in answer.suggestions} == {"answered"}


@pytest.mark.parametrize(
    ("question", "unknown"),
    [("average pollen level by category", "pollen"), ("how many customers have a helicopter", "helicopter")],
)
def test_a_word_that_the_data_lacks_is_named(nursery, question, unknown):
    answer = nursery.ask(question, now=NOW)
    assert answer.status != "answered"
    assert unknown in " ".join((answer.reason, *(note for reading in answer.readings[:1] for note in reading.notes)))


@pytest.mark.parametrize("question", ["did the number of orders go up", "has the number of orders grown"])
def test_change_without_two_periods_is_never_sure(nursery, question):
    answer = nursery.ask(question, now=NOW)
    assert answer.status == "unsure"
    assert "need to know the periods" in answer.reason


def test_a_follow_up_is_no_surer_than_the_guess_that_it_builds_on(nursery):
    guess = "did the number of orders go up"
    first = nursery.ask(guess, now=NOW)
    follow_up = nursery.ask("only in Canada", now=NOW, history=[guess])
    assert (first.status, follow_up.status, follow_up.is_follow_up) == ("unsure", "unsure", True)
    assert nursery.ask("only in Canada", now=NOW, history=["number of orders"]).status == "answered"


def test_a_denying_word_that_is_not_understood_makes_a_guess(nursery):
    assert nursery.ask("number of unwatered plants by category", now=NOW).status != "answered"


def test_counting_only_one_side_of_two_is_a_guess(nursery):
    answer = nursery.ask("how many plants cost more than 20 and how many do not", now=NOW)
    assert answer.status == "unsure"


def test_one_figure_for_all_is_no_sure_answer_to_a_breakdown(nursery):
    answer = nursery.ask("number of plants in each display", now=NOW)
    assert answer.status != "answered" or "GROUP BY" in answer.readings[0].sql


def test_an_increasing_order_is_no_change(nursery):
    assert nursery.ask("list plant names in increasing order of price", now=NOW).status == "answered"


def test_a_value_that_is_not_stored_finds_nothing_and_says_so(nursery):
    answer = nursery.ask('how many plants have the category "Cactus"', now=NOW)
    assert first_rows(nursery, answer) == [(0,)]
    assert "did not find “Cactus”" in answer.readings[0].notes[0]
    assert "Shrub" in answer.readings[0].notes[0]


def test_a_near_match_is_shown(nursery):
    assert nursery.ask("price of lavendar", now=NOW).readings[0].notes == ("I took “lavendar” to mean “Lavender”.",)


@pytest.mark.parametrize(("question", "limit"), [("plants " * 143, "1,000 characters"), ("a b " * 100, "80 words")])
def test_a_long_question_is_refused_with_the_limit(nursery, question, limit):
    answer = nursery.ask(question, now=NOW)
    assert answer.status == "declined"
    assert limit in answer.reason


WORDS = sorted(function_words())
NAMES = (
    "plants orders customers price salary manager trips origin Canada "
    "Boxwood 2025 3 -1 1.5k 'x' \"%\" ; march 31".split()
)
PHRASES = st.lists(st.sampled_from(WORDS) | st.sampled_from(NAMES), min_size=1, max_size=12).map(" ".join)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(question=PHRASES | st.text(max_size=40), history=st.lists(PHRASES, max_size=1))
def test_any_text_gives_one_select_or_a_refusal(nursery, question, history):
    answer = nursery.ask(question, now=NOW, history=history)
    assert bool(answer.readings) != (answer.status == "declined" and bool(answer.reason))
    for reading in answer.readings:
        (statement,) = sqlglot.parse(reading.sql, read="sqlite")
        assert isinstance(statement, sqlglot.exp.Select)
        assert len(nursery.run(reading.sql).columns) == len(reading.headers)


def test_a_turn_that_opens_like_an_edit_is_not_sure_as_a_fresh_question(nursery):
    answer = nursery.ask("all customers", now=NOW, history=["how many orders from Harbour Hotel in 2025"])
    assert answer.is_follow_up or answer.status != "answered"
