"""The catalog's part in whole questions."""

from datetime import datetime

import pytest

import core
from core.config import FilterConfig, IndexBudget, MeasureConfig, WarehouseConfig
from core.errors import SchemaChangedError

NOW = datetime(2024, 7, 1)


def rows(sqlizer, question):
    return sorted(sqlizer.run(sqlizer.ask(question, now=NOW).readings[0].sql).rows)


def test_a_question_crosses_an_inferred_join(store):
    assert rows(store.connect(), "how many orders does Ann have?") == [(2,)]


def test_a_team_asks_in_its_own_words(store):
    sqlizer = store.connect(
        synonyms={"customers": ("punters",)},
        measures=(MeasureConfig("takings", "orders", "sum(quantity * price)"),),
        filters=(FilterConfig("bulk orders", "orders", "quantity >= 4"),),
    )
    assert rows(sqlizer, "how many punters are there?") == [(3,)]
    assert rows(sqlizer, "takings by status") == [("paid", 30), ("refunded", 5)]
    assert rows(sqlizer, "how many bulk orders are there?") == [(1,)]


@pytest.mark.parametrize("question", ["show the password hash of each customer", "show everything about customers"])
def test_a_hidden_column_is_never_queried_or_suggested(store, question):
    answer = store.connect().ask(question, now=NOW)
    texts = [reading.sql for reading in answer.readings] + list(answer.suggestions)
    assert texts
    assert [text for text in texts if "password" in text or ".*" in text or "SELECT *" in text] == []


def test_a_rare_value_in_the_wrong_case_is_looked_up(database):
    names = [(number, f"Guest-{number}") for number in range(1, 500)]
    database.create_table("visits", {"id": "INT", "visitor": "TEXT"}, names, primary_key=("id",))
    with core.connect(WarehouseConfig(database.url, index=IndexBudget(values_per_column=100))) as sqlizer:
        assert not sqlizer.catalog.values.find("guest-432")
        assert rows(sqlizer, "how many visits by visitor gUEST-432?") == [(1,)]


def test_columns_come_and_go_while_it_runs(database):
    database.create_table("players", {"id": "INT", "name": "TEXT", "age": "INT"}, [(1, "Ann", 20), (2, "Bo", 30)])
    if database.engine in ("spark", "clickhouse"):
        pytest.skip("changes tables with other statements")
    with core.connect(database.url) as sqlizer:
        before = sqlizer.ask("average age of players", now=NOW).readings[0].sql
        database.execute("ALTER TABLE players ADD COLUMN height INT DEFAULT 180")
        assert rows(sqlizer, "average height of players") == [(180,)]
        database.execute("ALTER TABLE players DROP COLUMN age")
        with pytest.raises(SchemaChangedError):
            sqlizer.run(before)
        after = sqlizer.ask("average age of players", now=NOW)
        for reading in after.readings:
            sqlizer.run(reading.sql)
        assert after.status != "answered"
