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
