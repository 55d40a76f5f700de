import random

import pytest

import core
from core.config import FilterConfig, MeasureConfig, WarehouseConfig
from tests.engine.conftest import NOW, create, first_rows


def ask(sqlizer, conversation, **more):
    *history, question = conversation.split(" >> ")
    return sqlizer.ask(question, now=NOW, history=history, **more)


@pytest.mark.parametrize(
    ("conversation", "rows"),
    [
        ("revenue last month", [(600.5,)]),
        ("revenue by channel this year", [("phone", 670), ("web", 280.5)]),
        ("top client by revenue", [("Cedar Archive", 670)]),
        ("how many clients do we have", [(4,)]),
        ("how many orders were cancelled", [(1,)]),
        ("aov in april", [(150,)]),
        ("total ar outstanding", [(700.5,)]),
        ("how many invoices are overdue", [(2,)]),
        ("how much vellum do we have in stock", [(5,)]),
        ("stock on hand at the end of may", [(73,)]),
        ("revenue in april vs may", [(300, 600.5)]),
        ("how many clients ordered in 2025 but not this year", [(1,)]),
        ("revenue last month >> and april?", [(300,)]),
        ("revenue last month >> just web", [(150.5,)]),
        ("revenue last month >> by channel >> and april?", [("phone", 220), ("web", 80)]),
        ("revenue last month >> how many clients do we have", [(4,)]),
    ],
)
def test_the_first_reading_gives_the_right_rows(bindery, conversation, rows):
    assert first_rows(bindery, ask(bindery, conversation)) == rows


def test_an_answer_speaks_in_the_models_words_and_says_what_it_assumed(bindery):
    reading = ask(bindery, "revenue by channel last month").readings[0]
    assert reading.explanation == "Revenue by channel, in May 2026."
    assert (reading.headers, reading.units) == (("Channel", "Revenue"), ("", "money"))
    assumed = "; ".join(reading.assumptions)
    assert "ordered date" in assumed
    assert "cents" in assumed
    assert "status is" in assumed


def test_a_condition_that_the_warehouse_cannot_express_never_leaves_an_answer_sure(bindery):
    questions = ["revenue last month", "how many orders this year", "orders by channel", "top client by revenue"]
    conditions = ["from {} clients", "that were {}", "excluding {} ones", "for the {} range", "with no {}", "per {}"]
    words = ["wholesale", "gilded", "insured", "seasonal", "referral", "warranty", "franchise", "complaint"]
    chance = random.Random(0)
    for _ in range(40):
        question = f"{chance.choice(questions)} {chance.choice(conditions).format(chance.choice(words))}"
        assert ask(bindery, question).status != "answered", question


def test_the_word_that_was_not_understood_is_named(bindery):
    assert "“gilded”" in ask(bindery, "revenue from gilded orders last month").reason


@pytest.fixture(scope="module")
def defined(bindery):
    measures = (
        MeasureConfig("revenue", "app_invoices", "sum(total_cents - balance_cents) / 100.0"),
        MeasureConfig("invoices", "app_invoices", "sum(total_cents) / 100.0"),
    )
    filters = (FilterConfig("overdue", "app_invoices", "due_on < '2026-02-01' and status = 'open'"),)
    with core.connect(WarehouseConfig(url=bindery.config.url, measures=measures, filters=filters)) as sqlizer:
        yield sqlizer


@pytest.mark.parametrize(
    ("question", "rows"),
    [("revenue in 2025", [(320,)]), ("how many overdue invoices", [(1,)]), ("how many invoices in 2025", [(2,)])],
)
def test_a_teams_definition_displaces_the_built_in_one(defined, question, rows):
    assert first_rows(defined, ask(defined, question)) == rows


def test_a_vote_does_not_displace_a_definition(bindery, defined):
    built_in = ask(bindery, "revenue in 2025").readings[0]
    answer = ask(defined, "revenue in 2025", votes=[core.Vote(question="revenue in 2025", key=built_in.key)])
    assert first_rows(defined, answer) == [(320,)]
    assert "revenue as your team defines it" in answer.readings[0].assumptions


def test_rows_that_a_doubtful_rule_leaves_out_are_offered(tmp_path):
    script = """
        CREATE TABLE users (id INTEGER PRIMARY KEY, name TEXT, is_internal BOOLEAN);
        INSERT INTO users VALUES (1, 'Ada', 0), (2, 'Bo', 0), (3, 'Cy', 0), (4, 'Di', 1);
    """
    with create(tmp_path / "app.db", script) as sqlizer:
        first, *_, last = ask(sqlizer, "how many users").readings
        assert [sqlizer.run(each.sql).rows[0][0] for each in (first, last)] == [3, 4]
        assert first.assumptions[0].endswith("left out")
        assert last.label.startswith("With ")


@pytest.mark.parametrize(
    ("question", "rows"),
    [("how many child teams does Sales have", [(2,)]), ("teams whose parent is Field", [("North",)])],
)
def test_a_value_after_a_role_names_the_parent(tmp_path, question, rows):
    script = """
        CREATE TABLE teams (id INTEGER PRIMARY KEY, name TEXT, parent_id INTEGER REFERENCES teams);
        INSERT INTO teams VALUES (1, 'Sales', NULL), (2, 'Field', 1), (3, 'Inside', 1), (4, 'North', 2);
    """
    with create(tmp_path / "org.db", script) as sqlizer:
        assert [row[:1] for row in first_rows(sqlizer, ask(sqlizer, question))] == rows


@pytest.mark.parametrize(("loader", "users"), [("", 4), (", _loaded_at TIMESTAMP", 3)])
def test_a_test_flag_with_gaps_is_a_rule_only_where_a_loader_left_them(tmp_path, loader, users):
    script = f"""
        CREATE TABLE users (id INTEGER PRIMARY KEY, name TEXT, is_test BOOLEAN{loader});
        INSERT INTO users (id, name, is_test) VALUES (1, 'Ada', 0), (2, 'Bo', NULL), (3, 'Cy', NULL), (4, 'Di', 1);
    """
    with create(tmp_path / "app.db", script) as sqlizer:
        assert first_rows(sqlizer, ask(sqlizer, "how many users")) == [(users,)]
        assert bool(sqlizer.model.warnings) == (not loader)
