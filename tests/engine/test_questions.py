import pytest

from core.training.eval_rows import load_reference
from tests.engine.conftest import FIXTURES, NOW, first_rows

LINES = (FIXTURES / "questions.txt").read_text("utf-8").splitlines()
CASES = [line.split(" | ") for line in LINES if line and not line.startswith("#")]
KNOWN_GAPS = {"monthly revenue in 2025": "an unrelated `month` column outranks the bucket; the answer is marked unsure"}


def case(conversation, reference):
    marks = [pytest.mark.xfail(reason=KNOWN_GAPS[conversation], strict=True)] if conversation in KNOWN_GAPS else []
    return pytest.param(conversation, reference, id=conversation, marks=marks)


@pytest.mark.parametrize(("conversation", "reference"), [case(*line) for line in CASES])
def test_the_first_reading_gives_the_right_rows(nursery, conversation, reference):
    *history, question = conversation.split(" >> ")
    answer = nursery.ask(question, now=NOW, history=history)
    assert answer.readings, answer.reason
    expected = load_reference(reference, "sqlite", lambda sql, most: nursery.run(sql, max_rows=most))
    assert expected.accepts(nursery.run(answer.readings[0].sql)), answer.readings[0].sql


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
