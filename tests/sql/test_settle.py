import sqlite3
from dataclasses import replace
from datetime import datetime

import pytest

from core.catalog.catalog import Catalog
from core.ir.query import (
    Aggregate,
    And,
    Arithmetic,
    Compare,
    Constant,
    During,
    Exists,
    Field,
    Latest,
    Matches,
    Missing,
    Not,
    Now,
    OneOf,
    Or,
    Query,
    Rows,
    SortKey,
    Step,
    Subquery,
)
from core.ir.schema import Column, Join, Kind, Table
from core.semantics.draft import Draft
from core.semantics.model import Basis, Exclusion, Measure, Role, RowRule, Segment, Source, Unit
from core.semantics.standing import lifting_places, settle
from core.sql.compose import as_table, output, step_from, step_to
from core.sql.render import render

INFERRED, TEAM = Basis(Source.INFERENCE, "seen"), Basis(Source.SETTINGS, "stated")
KINDS = {"n": Kind.NUMBER, "t": Kind.TEXT, "b": Kind.BOOLEAN, "d": Kind.TIME}
ROWS = {}


def table(name, columns, rows):
    made = Table(name)
    made.columns = [Column(made, each[2:], KINDS[each[0]]) for each in columns.split()]
    made.key = (made.columns[0],)
    ROWS[made] = rows
    return made


def steps(child, column, parent):
    join = Join((child.column(column),), parent.key)
    return Step(join, True), Step(join, False)


def at(source, name):
    return Field((), source.column(name)) if isinstance(source, Table) else Field((source,), source.table.column(name))


clubs = table("clubs", "n:id t:name b:is_sandbox", [(1, "Otters", 0), (2, "Herons", 0), (3, "QA", 1)])
bills = table(
    "bills",
    "n:id n:club_id t:state n:fee d:archived_at",
    [
        (1, 1, "paid", 1250, None),
        (2, 1, "draft", 400, None),
        (3, 2, "paid", 9000, "2025-01-01"),
        (4, 3, "due", 30000, None),
    ],
)
items = table("bill_items", "n:id n:bill_id n:hours", [(1, 1, 2), (2, 2, 30), (3, 3, 500)])
coaches = table(
    "coaches",
    "n:version_id t:code t:name d:ended",
    [(1, "A", "Ida", "2024-01-01"), (2, "A", "Ida", None), (3, "B", "Joe", None)],
)
lessons = table("lessons", "n:id n:coach_version n:minutes", [(1, 1, 40), (2, 2, 30), (3, 3, 60)])
rates = table("rates", "n:id t:court n:price d:since", [(1, "N", 5, "2024-01-01"), (2, "N", 7, "2025-01-01")])
to_club, to_bills = steps(bills, "club_id", clubs)
to_bill, to_items = steps(items, "bill_id", bills)
to_coach, to_lessons = steps(lessons, "coach_version", coaches)
fee, state, count = at(bills, "fee"), at(bills, "state"), Aggregate("count", Rows(()))
total_fee = Aggregate("sum", fee)


def draft():
    made = Draft(Catalog(list(ROWS)))
    made.add_rule(
        clubs, RowRule(Exclusion.TEST, OneOf(at(clubs, "is_sandbox"), (False,)), replace(INFERRED, certain=False))
    )
    made.add_rule(bills, RowRule(Exclusion.DELETED, Missing(at(bills, "archived_at")), INFERRED))
    made.add_rule(bills, RowRule(Exclusion.DRAFT, Not(OneOf(state, ("draft",))), INFERRED))
    made.add_rule(coaches, RowRule(Exclusion.OLD_VERSION, Missing(at(coaches, "ended")), INFERRED))
    made.add_rule(
        rates, RowRule(Exclusion.OLD_VERSION, Latest((rates.column("court"),), rates.column("since")), INFERRED)
    )
    made.state(coaches, INFERRED, grain=(coaches.column("code"),))
    made.state(items, INFERRED, whole=to_bill.join)
    made.state(bills, INFERRED, names=("invoice",))
    made.state(state.column, INFERRED, role=Role.CATEGORY)
    made.state(fee.column, INFERRED, scale=100, unit=Unit(money=True))
    return made


def rows(query, words="", model=None, **options):
    connection = sqlite3.connect(":memory:")
    for made, stored in ROWS.items():
        connection.execute(f"CREATE TABLE {made.name} ({', '.join(column.name for column in made.columns)})")
        connection.executemany(f"INSERT INTO {made.name} VALUES ({', '.join('?' * len(made.columns))})", stored)
    settled = settle(query, (model or draft()).freeze(), words.split(), **options)
    return connection.execute(render(settled.query, "sqlite")).fetchall()


def by(key, figure, root=bills, **options):
    return Query(root, (key, figure), group_by=(key,), order_by=(SortKey(key),), **options)


def test_the_sql_is_plain_and_the_assumptions_are_stated():
    query = Query(
        bills, (total_fee,), And((Compare(">", fee, Constant(10.5)), OneOf(at(to_club, "name"), ("Otters",))))
    )
    settled = settle(query, draft().freeze())
    assert render(settled.query, "duckdb") == (
        "SELECT SUM(b.fee) / 100.0 AS total_fee FROM bills AS b JOIN clubs AS c ON c.id = b.club_id"
        " AND c.is_sandbox = 0"
        " WHERE b.archived_at IS NULL AND b.state <> 'draft' AND b.fee > 1050 AND c.name = 'Otters'"
    )
    assert settled.assumptions == (
        "archived invoices left out",
        "draft invoices left out",
        "sandbox clubs left out",
        "amounts stored in cents",
    )
    assert [(table, rule.exclusion) for table, rule in settled.doubtful] == [(clubs, Exclusion.TEST)]


def test_a_thing_whose_children_are_all_left_out_has_none():
    name = at(clubs, "name")
    assert rows(Query(clubs, (name,), Not(Exists((to_bills,))))) == [("Herons",)]
    counted = by(at(to_club, "name"), count, keep_empty_groups=True)
    assert rows(counted) == [("Herons", 0), ("Otters", 1)]


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        (None, 2),
        (Not(Missing(at(bills, "archived_at"))), 1),
        (OneOf(state, ("draft",)), 1),
        (Matches(state, "contains", "draf"), 1),
        (Matches(state, "starts", "p"), 1),
        (Not(OneOf(state, ("paid",))), 1),
        (OneOf(at(to_club, "is_sandbox"), (True,)), 1),
    ],
)
def test_a_condition_on_a_rules_column_lifts_it_only_if_it_can_mean_those_rows(where, expected):
    assert rows(Query(bills, (count,), where)) == [(expected,)]


def test_a_breakdown_by_the_column_shows_all_its_values_but_a_list_does_not():
    assert rows(by(state, count)) == [("draft", 1), ("due", 1), ("paid", 1)]
    assert rows(Query(bills, (state,))) == [("paid",), ("due",)]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("bills including deleted ones", 3),
        ("bills incl. drafts and archived", 4),
        ("bills , drafts included", 3),
        ("bills deleted or not", 3),
        ("bills not including drafts", 2),
        ("bills including tax but not drafts", 2),
        ("bills with no drafts", 2),
    ],
)
def test_words_lift_a_rule(words, expected):
    assert rows(Query(bills, (count,)), words) == [(expected,)]


def test_the_words_that_lift_a_rule_are_known():
    assert lifting_places(["clubs", "including", "test", "ones"]) == {1, 2}


def test_a_rule_is_lifted_on_request():
    assert rows(Query(bills, (count,)), lifted={(bills, Exclusion.DRAFT)}) == [(3,)]


def test_lines_follow_their_whole():
    hours = (Aggregate("sum", at(items, "hours")),)
    assert rows(Query(items, hours)) == [(2,)]
    assert rows(Query(items, hours, OneOf(at(to_bill, "state"), ("draft",)))) == [(30,)]


def test_a_rule_may_test_a_parent():
    model = draft()
    model.add_rule(bills, RowRule(Exclusion.TEST, OneOf(at(to_club, "is_sandbox"), (False,)), INFERRED))
    assert rows(Query(bills, (count,)), model=model) == [(1,)]


def test_a_rule_may_follow_the_clock():
    model, ended = draft(), at(coaches, "ended")
    model.add_rule(coaches, RowRule(Exclusion.OLD_VERSION, Or((Missing(ended), Compare(">", ended, Now()))), TEAM))
    assert rows(Query(coaches, (count,)), model=model, now=datetime(2023, 5, 1)) == [(3,)]


def test_history_is_not_cut_off_from_old_versions():
    assert rows(Query(coaches, (count,))) == [(2,)]
    assert rows(by(at(to_coach, "name"), Aggregate("sum", at(lessons, "minutes")), lessons)) == [
        ("Ida", 70),
        ("Joe", 60),
    ]
    name, minutes = at(coaches, "name"), Aggregate("sum", at(to_lessons, "minutes"))
    best = Query(coaches, (name,), None, (at(coaches, "version_id"), name), order_by=(SortKey(minutes, True),), limit=1)
    assert rows(best) == [("Ida",)]
    version = at(coaches, "version_id")
    assert rows(replace(best, select=(name, version, minutes))) == [("Ida", 2, 70)]
    assert rows(by(version, minutes, coaches)) == [(1, 40), (2, 30), (3, 60)]


def test_a_thing_is_found_once_through_any_of_its_versions():
    minutes = at(to_lessons, "minutes")
    assert rows(Query(coaches, (count,), Compare("<", minutes, Constant(50)))) == [(1,)]
    assert rows(Query(coaches, (at(coaches, "name"),), OneOf(minutes, (40,)))) == [("Ida",)]


def test_the_latest_row_counts_unless_its_date_is_asked_about():
    price = (at(rates, "price"),)
    assert rows(Query(rates, price)) == [(7,)]
    assert rows(Query(rates, price, During(at(rates, "since"), None, datetime(2024, 6, 1)))) == [(5,)]


def test_numbers_are_scaled_once():
    assert rows(Query(bills, (fee,), Compare("<", fee, Subquery(Query(bills, (Aggregate("avg", fee),)))))) == [(12.5,)]
    assert rows(Query(bills, (Arithmetic("/", total_fee, Aggregate("max", fee)),), OneOf(fee, (12.5,)))) == [(1,)]
    assert rows(Query(bills, (Aggregate("max", Arithmetic("/", fee, Constant(100))),))) == [(300,)]
    assert rows(Query(bills, (total_fee,)), "total fee in cents") == [(31250,)]


def test_a_teams_formula_is_taken_as_written():
    model, large = draft(), Compare(">", fee, Constant(20000))
    model.measures.append(Measure(("takings",), bills, Arithmetic("/", total_fee, Constant(50)), TEAM))
    model.segments.append(Segment(("large",), bills, large, TEAM))
    narrowed = Aggregate("sum", at(to_bills, "fee"), where=Compare(">", at(to_bills, "fee"), Constant(12)))
    assert rows(Query(clubs, (Arithmetic("/", narrowed, Constant(50)),)), model=model) == [(25,)]
    assert rows(Query(bills, (total_fee,), large), model=model) == [(300,)]


def test_a_rule_may_spare_the_rows_that_point_at_what_it_leaves_out():
    model, name = draft(), at(clubs, "name")
    model.add_rule(clubs, RowRule(Exclusion.DELETED, Not(OneOf(name, ("Otters",))), INFERRED, spares_history=True))
    assert rows(Query(clubs, (count,)), model=model) == [(1,)]
    assert rows(by(at(to_club, "name"), total_fee), model=model) == [("Otters", 12.5)]
    assert rows(by(name, Aggregate("sum", at(to_bills, "fee")), clubs), model=model) == [("Otters", 12.5)]


def test_a_rule_that_leaves_nothing_out_is_applied_in_silence():
    model = draft()
    model.add_rule(
        lessons, RowRule(Exclusion.OTHER, Compare(">", at(lessons, "minutes"), Constant(30)), TEAM, is_idle=True)
    )
    assert rows(Query(lessons, (count,)), model=model) == [(2,)]
    assert settle(Query(lessons, (count,)), model.freeze()).assumptions == ()


def test_derived_tables_are_settled_too():
    per_club = as_table(by(at(bills, "club_id"), total_fee))
    assert rows(Query(per_club, (count,), Compare(">", output(per_club, total_fee), Constant(100)))) == [(1,)]
    per_fee = as_table(by(fee, count))
    assert rows(Query(bills, (output(per_fee, count, step_to(bills, per_fee, fee)),))) == [(1,), (1,)]


def test_a_result_about_rows_that_are_left_out_can_be_joined_to_them():
    key = at(clubs, "id")
    sandboxes = as_table(Query(clubs, (key,), OneOf(at(clubs, "is_sandbox"), (True,))))
    assert rows(Query(sandboxes, (at(step_from(sandboxes, key, key.column), "name"),))) == [("QA",)]
