import ast
import sqlite3
from contextlib import closing
from datetime import datetime

import pytest

import core
from core.ir.query import Aggregate, Query, Rows
from core.semantics.concepts.library import library
from core.semantics.standing import settle
from core.sql.render import render

SCRIPT = """
CREATE TABLE deals (id INTEGER PRIMARY KEY, title TEXT, stage TEXT, amount REAL, created_on DATE, closed_on DATE);
INSERT INTO deals VALUES (1, 'Roof', 'Closed Won', 300.5, '2026-01-01', '2026-01-11'),
  (2, 'Porch', 'Closed Lost', 50, '2026-01-02', '2026-02-01'), (3, 'Barn', 'Proposal', 900, '2026-03-01', NULL),
  (4, 'Shed', 'Closed Won', 100, '2026-03-02', '2026-03-22'),
  (5, 'Gate', 'Closed Lost', 20, '2026-03-03', '2026-04-01');
CREATE TABLE tickets (id INTEGER PRIMARY KEY, status TEXT, created_on DATE, due_on DATE);
INSERT INTO tickets VALUES (1, 'solved', '2026-01-01', '2026-01-05'), (2, 'new', '2026-06-01', '2026-06-05'),
  (3, 'pending', '2026-06-10', '2026-07-01'), (4, 'solved', '2026-02-01', '2026-02-05');
CREATE TABLE birds (id INTEGER PRIMARY KEY, name TEXT, amount REAL, status TEXT);
INSERT INTO birds VALUES (1, 'Wren', 3.5, 'common'), (2, 'Rook', 4.5, 'common'), (3, 'Kite', 1.5, 'rare');
"""


@pytest.fixture(scope="module")
def sqlizer(tmp_path_factory):
    path = tmp_path_factory.mktemp("concepts") / "builder.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(SCRIPT)
    with core.connect(f"sqlite:///{path}") as connected:
        yield connected


def value(sqlizer, query):
    settled = settle(query, sqlizer.model, now=datetime(2026, 6, 17))
    return sqlizer.run(render(settled.query, "sqlite")).rows[0][0]


@pytest.mark.parametrize(
    ("name", "expected"), [("bookings", 400.5), ("pipeline", 900), ("win rate", 0.5), ("sales cycle", 15)]
)
def test_a_measure_applies_where_its_needs_are_met(sqlizer, name, expected):
    measure = next(each for each in sqlizer.model.measures if each.names[0] == name)
    assert value(sqlizer, Query(measure.table, (measure.expression,), measure.where)) == expected


@pytest.mark.parametrize(
    ("table", "name", "rows"), [("deals", "lost", 2), ("tickets", "open", 2), ("tickets", "overdue", 1)]
)
def test_a_segment_follows_from_the_stored_states(sqlizer, table, name, rows):
    segment = next(each for each in sqlizer.model.segments if (each.table.name, each.names[0]) == (table, name))
    assert value(sqlizer, Query(segment.table, (Aggregate("count", Rows(())),), segment.predicate)) == rows


def test_no_concept_applies_to_a_table_of_another_kind(sqlizer):
    defined = (*sqlizer.model.measures, *sqlizer.model.segments)
    assert {each.table.name for each in defined} == {"deals", "tickets"}


def test_every_concept_refers_to_what_the_library_has():
    known = library()
    names = {"today", "now", *(concept.names[0].replace(" ", "_") for concept in known.concepts)}
    names |= {name for kind, name in known.slots if kind == "state"}
    for concept in known.concepts:
        assert concept.things <= {thing.name for thing in known.things}, concept.names
        nodes = [node for formula in concept.formulas if formula for node in ast.walk(formula)]
        slots = [node for node in nodes if isinstance(node, ast.Attribute)]
        assert {(node.value.id, node.attr) for node in slots} <= {*known.slots, ("field", "order_number")}
        skipped = [node.value for node in slots] + [node.func for node in nodes if isinstance(node, ast.Call)]
        assert {node.id for node in nodes if isinstance(node, ast.Name) and node not in skipped} <= names
