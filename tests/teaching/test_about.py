import pytest

from core import Turn
from tests.teaching.conftest import NOW


def about(sqlizer, question, **more):
    answer = sqlizer.ask(question, now=NOW, **more)
    assert (answer.status, answer.readings) == ("declined", ())
    return "\n".join(answer.about)


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        ("What data do you have?", ["jobs", "customers", "takings", "snag"]),
        ("hey, what can I ask you about", ["jobs", "customer town"]),
        ("what can you tell me about jobs?", ["price", "status", "Linked to:", "deleted jobs left out"]),
        ("what does takings mean", ["status is “fitted”", "Formula: sum(price_cents)", "your team’s definition"]),
        ("How are takings worked out?", ["Formula: sum(price_cents)"]),
        ("what counts as a snag", ["status is “returned”", "The glass came back."]),
        ("what does job price mean", ["jobs.price_cents", "from 80 to 999"]),
        ("which values does status take?", ["3 values", "“quoted”"]),
        ("what are the possible values for the town field", ["“Derby” and “Stoke”"]),
        ("what does Stoke mean", ["a value of customer town"]),
        ("what does takngs mean", ["no definition of “takngs”", "“taking”"]),
        ("how fresh is the data?", ["10 June 2026 (7 days ago)", "last synced on 16 June 2026 04:30 (yesterday)"]),
        ("is the customers table up to date", ["no dated event"]),
        ("how did you get that", ["no answer here to explain"]),
    ],
)
def test_questions_about_the_data(glazier, question, expected):
    said = about(glazier, question)
    assert [words for words in expected if words not in said] == []


def test_how_an_answer_was_worked_out(glazier):
    history = [Turn("takings last month", asked_at=NOW.replace(month=4)), "what does snag mean"]
    said = about(glazier, "How did you get that number?", history=history)
    assert all(words in said for words in ("March 2026", "status is “fitted”", "your team’s", "Deleted jobs left out"))


def test_what_is_hidden_is_not_described(glazier):
    assert "salary" not in about(glazier, "tell me about employees")
    assert "no definition" in about(glazier, "what does salary mean")


@pytest.mark.parametrize("question", ["what is the mean price of jobs", "tell me about Oak School", "what are takings"])
def test_a_question_for_data_gets_data(glazier, question):
    assert glazier.ask(question, now=NOW).about == ()
