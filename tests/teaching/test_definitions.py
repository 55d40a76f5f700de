from datetime import datetime

import pytest

from core.engine.asker import personalised
from core.engine.definitions import NotUnderstoodError
from tests.teaching.conftest import NOW, rows


def test_words_conditions_and_figures(glazier):
    meanings = {
        "patrons": "customers",
        "patch": "customer town",
        "whopper job": "price over 500",
        "corker": "price over 800",
        "backlog": "total price of quoted jobs",
        "fresh job": "created in the last 30 days",
    }
    definitions = [glazier.colleague().define(name, meaning, NOW) for name, meaning in meanings.items()]
    assert glazier.mistakes_with(definitions) == []
    glazier.teach(definitions, [])

    def ask(question, now=NOW):
        return sorted(rows(glazier, glazier.ask(question, now=now)))

    assert ask("number of patrons by patch") == [("Derby", 2), ("Stoke", 1)]
    assert ask("how many whopper jobs") == [(2,)]  # in whole money, not cents
    assert ask("how many corkers") == [(1,)]
    assert ask("backlog") == [(200,)]
    assert ask("how many fresh jobs", datetime(2026, 4, 12)) == [(2,)]
    glazier.teach([], [])
    assert "no definition" in glazier.ask("what does whopper job mean", now=NOW).reason


@pytest.mark.parametrize("meaning", ["blorp frob", "salary over 40000", "jobs by status", "?"])
def test_what_is_no_definition_is_refused(glazier, meaning):
    with pytest.raises(NotUnderstoodError):
        glazier.colleague().define("thingy", meaning, NOW)


def test_my_means_the_asker(glazier):
    who = glazier.colleague().who_is("ines@PANES.example")
    assert rows(glazier, glazier.ask(personalised("How many of my jobs are fitted?", who), now=NOW)) == [(2,)]
    assert [glazier.colleague().who_is(each) for each in ("Tomas Reed", "Nobody", "x@y.z")] == [
        "Tomas Reed",
        None,
        None,
    ]


def test_my_is_never_sure_without_an_asker(glazier):
    answer = glazier.ask("total price of my jobs", now=NOW)
    assert answer.status == "unsure" and "who you are" in answer.reason
    assert glazier.ask("show me the number of jobs", now=NOW).status == "answered"
