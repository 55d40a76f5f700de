import pytest

from core.training.eval_rows import load_reference
from tests.engine.conftest import FIXTURES, NOW, first_rows


def read_cases(name):
    lines = (FIXTURES / name).read_text("utf-8").splitlines()
    return [line.split(" | ") for line in lines if line and not line.startswith("#")]


CASES = read_cases("questions.txt")


def case(database, conversation, reference):
    return pytest.param(database, conversation, reference, id=conversation)


@pytest.mark.parametrize(
    ("database", "conversation", "reference"),
    [
        *(case("nursery", *line) for line in CASES),
        *(case(name, *line) for name in ("kennels", "roastery", "removals") for line in read_cases(f"{name}.txt")),
    ],
)
def test_the_first_reading_gives_the_right_rows(request, database, conversation, reference):
    sqlizer = request.getfixturevalue(database)
    *history, question = conversation.split(" >> ")
    answer = sqlizer.ask(question, now=NOW, history=history)
    assert answer.readings, answer.reason
    expected = load_reference(reference, "sqlite", lambda sql, most: sqlizer.run(sql, max_rows=most))
    assert expected.accepts(sqlizer.run(answer.readings[0].sql)), answer.readings[0].sql


def test_a_change_is_shown_beside_both_figures(nursery):
    reading = nursery.ask("percentage change in number of orders from 2025 to 2026", now=NOW).readings[0]
    assert reading.headers == ("Number of orders in 2025", "Number of orders in 2026", "Change (%)")
    assert reading.explanation.startswith("Percentage change in number of orders from 2025 to 2026")


def test_things_are_shown_by_name(nursery):
    assert first_rows(nursery, nursery.ask("which customer has the most orders", now=NOW)) == [("Harbour Hotel", 4)]


def test_alternates_differ_and_say_how(nursery):
    readings = nursery.ask("average price", now=NOW).readings
    assert len(readings) > 1
    assert len({reading.sql for reading in readings}) == len({reading.label for reading in readings}) == len(readings)
    assert [r.confidence for r in readings] == sorted((r.confidence for r in readings), reverse=True)
    assert sum(reading.confidence for reading in readings) <= 1


def test_an_answer_is_repeatable(nursery):
    assert nursery.ask("revenue by country", now=NOW) == nursery.ask("revenue by country", now=NOW)


def test_last_month_on_30_march_is_february(nursery):
    sql = nursery.ask("how many orders last month", now=NOW.replace(month=3, day=30)).readings[0].sql
    assert "order_date >= '2026-02-01' AND order_date < '2026-03-01'" in sql
