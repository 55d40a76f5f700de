from core import Vote
from tests.engine.conftest import NOW, first_rows


def vote(question, reading, right=True):
    return Vote(question=question, key=reading.key, links=reading.links, right=right)


def test_a_chosen_reading_comes_first_next_time(nursery):
    second = nursery.ask("average price", now=NOW).readings[1]
    answer = nursery.ask("Average price?", now=NOW, votes=[vote("average price", second)])
    assert (answer.status, answer.readings[0].key) == ("answered", second.key)


def test_a_rejected_reading_steps_back(nursery):
    first = nursery.ask("average price", now=NOW).readings[0]
    answer = nursery.ask("average price", now=NOW, votes=[vote("average price", first, right=False)])
    assert answer.readings[0].key != first.key


def test_one_stray_click_does_not_overturn_confirmations(nursery):
    first, second, *_ = nursery.ask("average price", now=NOW).readings
    votes = [*[vote("average price", first)] * 3, vote("average price", second)]
    assert nursery.ask("average price", now=NOW, votes=votes).readings[0].key == first.key


def test_a_reading_links_unfamiliar_words_to_what_they_named(nursery):
    assert ("client", "customers") in nursery.ask("how many clients are there", now=NOW).readings[0].links


def test_a_taught_word_carries_over_to_other_questions(nursery):
    question = "how many wanderings are there"
    assert nursery.ask(question, now=NOW).status != "answered"
    taught = [Vote(question="list the wanderings", key="", links=(("wandering", "trips"),))]
    answer = nursery.ask(question, now=NOW, votes=taught)
    assert (answer.status, first_rows(nursery, answer)) == ("answered", [(7,)])


def test_a_choice_carries_over_to_the_same_question_about_another_period(nursery):
    asked, later = (f"how many orders went out {when}" for when in ("in may", "last year"))
    chosen = next(reading for reading in nursery.ask(asked, now=NOW).readings if "shipped_date >=" in reading.sql)
    assert "order_date >=" in nursery.ask(later, now=NOW).readings[0].sql
    assert "shipped_date >=" in nursery.ask(later, now=NOW, votes=[vote(asked, chosen)]).readings[0].sql


def test_a_stray_click_teaches_other_questions_nothing(nursery):
    first, second, *_ = nursery.ask("average price", now=NOW).readings
    confirmations = [vote("average price", first)] * 3
    with_stray, without = (
        [reading.key for reading in nursery.ask("highest price", now=NOW, votes=votes).readings]
        for votes in ([*confirmations, vote("average price", second)], confirmations)
    )
    assert with_stray == without
