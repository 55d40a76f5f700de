"""The SQLizer paper's worked examples, and each of its tactics."""

import pytest

from core.ir.sketch import Func, Hole, Pred, Project, Select, TableHole, Text
from core.linking.schema_index import SchemaIndex
from core.parse.question import Question
from core.sql.render import render
from core.synthesis.completion import Completer
from core.synthesis.context import Context
from core.synthesis.loop import GAMMA, Synthesiser
from core.synthesis.shaping.shape import shapes
from core.text.vectors import load_vectors
from tests.engine.conftest import NOW, create, first_rows

SCRIPT = """
CREATE TABLE Conference (cid INTEGER PRIMARY KEY, name TEXT);
INSERT INTO Conference VALUES (1, 'VLDB'), (2, 'POPL');
CREATE TABLE Publication (pid INTEGER PRIMARY KEY, title TEXT, year INTEGER, cid INTEGER REFERENCES Conference);
INSERT INTO Publication VALUES (1, 'Joins', 2010, 1), (2, 'Trees', 2010, 1), (3, 'Logs', 2011, 1),
  (4, 'Types', 2010, 2);
CREATE TABLE Courses (cid INTEGER PRIMARY KEY, cname TEXT, dept TEXT);
INSERT INTO Courses VALUES (101, 'C1', 'CS'), (102, 'C2', 'EE'), (103, 'C3', 'CS'), (104, 'C4', 'EE');
CREATE TABLE Grades (id INTEGER PRIMARY KEY, name TEXT, score INTEGER, cid_fk INTEGER REFERENCES Courses);
INSERT INTO Grades VALUES (1, 'John', 60, 101), (2, 'Jack', 80, 102), (3, 'Jane', 80, 103), (4, 'Mike', 90, 104),
  (5, 'Peter', 100, 103), (6, 'Alice', 100, 104);
"""


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    with create(tmp_path_factory.mktemp("paper") / "p.db", SCRIPT) as sqlizer:
        yield sqlizer


def synthesise(sqlizer, text, sketch, **options):
    """The best completion of one sketch, its rows, and the tactics that were applied."""
    lines = []
    question = Question(text, SchemaIndex(sqlizer.catalog, load_vectors(), {}), NOW)
    completer = Completer(Context(question, None))
    best = Synthesiser(completer, note=lines.append, **options).synthesise(sketch)[0]
    rows = sqlizer.run(render(shapes(completer, best)[0].query, "sqlite")).rows
    return best, [tuple(row) for row in rows], [line.split()[1].rstrip(":") for line in lines if "repair" in line]


def sketch_of(item, table, *conditions):
    return Project((item,), Select(conditions, TableHole(table)))


VLDB = sketch_of(
    Func("count", Hole(("paper",), (0, 1))), ("paper",), Pred(Hole(), "=", (Text("VLDB 2010", (2, 4), True),))
)


def test_a_sketch_prints_as_in_the_paper():
    assert str(VLDB) == 'Π{count(?[paper])}(σ{? = "VLDB 2010"}(??[paper]))'


def test_vldb_2010_is_split_and_gains_its_join(paper):
    best, rows, tactics = synthesise(paper, "papers in VLDB 2010", VLDB)
    assert tactics[:2] == ["AddPred", "AddJoin1"]
    assert rows == [(2,)]
    assert best.score > GAMMA


def test_without_repair_it_finds_nothing(paper):
    assert synthesise(paper, "papers in VLDB 2010", VLDB, repair=False)[1:] == ([(0,)], [])


@pytest.mark.parametrize("value", ["VLDB 2010", '"VLDB 2010"'])
def test_the_whole_question_is_answered_and_traced(paper, value):
    answer = paper.ask(f"Find the number of papers in {value}", now=NOW, trace=True)
    assert first_rows(paper, answer) == [(2,)]
    for step in ("sketch 1", "fault: ", "repair AddPred", "repair AddJoin1", "best score", "reading 1"):
        assert any(step in line for line in answer.trace), step


def test_average_score_by_department(paper):
    answer = paper.ask("Find the average score for each department", now=NOW)
    assert sorted(first_rows(paper, answer)) == [("CS", 80), ("EE", 90)]


def test_the_students_with_the_highest_score(paper):
    answer = paper.ask("Find the names of all students with the highest score", now=NOW)
    assert sorted(row[0] for row in first_rows(paper, answer)) == ["Alice", "Peter"]


def test_add_func(paper):
    _, rows, tactics = synthesise(paper, "mean score", sketch_of(Hole(("mean", "score"), (0, 2)), ("score",)))
    assert (rows, tactics) == ([(85,)], ["AddFunc"])


def test_add_col(nursery):
    larger = Pred(Hole(("bonus",), (2, 3)), ">", (Text("salary", (4, 5)),))
    sketch = sketch_of(Hole(("age",), (0, 1)), ("age",), larger)
    assert synthesise(nursery, "age where bonus above salary", sketch)[1:] == ([(29,)], ["AddCol"])


def test_add_join_2_and_3_reach_a_table_through_its_link(nursery):
    items = Hole(("plant",), (0, 1)), Hole(("tag",), (2, 3))
    _, rows, tactics = synthesise(nursery, "plants and tags", Project(items, Select((), TableHole(("plant",)))))
    assert tactics[:2] == ["AddJoin2", "AddJoin3"]
    assert ("Boxwood", "evergreen") in [row[:2] for row in rows]


@pytest.mark.parametrize(
    ("without", "question", "right"),
    [
        ("data", "how many plants are fragrant", 3),
        ("types", "how many orders are from customers in Italy", 2),
        ("repair", "how many orders are from customers in Italy", 2),
    ],
)
def test_an_ablation_loses_what_it_leaves_out(nursery, without, question, right):
    assert first_rows(nursery, nursery.ask(question, now=NOW)) == [(right,)]
    ablated = nursery.ask(question, now=NOW, without=without)
    assert not ablated.readings or first_rows(nursery, ablated) != [(right,)]
