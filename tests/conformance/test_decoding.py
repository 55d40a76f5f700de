"""Values that are stored in awkward ways, measured by the catalog and decoded on every engine."""

import json
from datetime import date, datetime

import pytest

from core.catalog.build import build_catalog
from core.catalog.snapshot import from_plain, to_plain
from core.ir.query import (
    Aggregate,
    Bucket,
    Compare,
    Constant,
    During,
    Exists,
    Field,
    Missing,
    Not,
    OneOf,
    Query,
    Rows,
    Step,
)
from core.sql.decoding.documents import DIALECTS_THAT_LOOK_INSIDE
from core.sql.render import render
from tests.conformance.rows import canonical

COUNT = Aggregate("count", Rows(()))
MARCH = datetime(2024, 3, 1), datetime(2024, 4, 1)
SEEN = [1709251200, 1711929599, 1711929600]  # the first and last seconds of that March, and the next


def fill(database):
    table = database.create_table
    loans = {"id": "INT", "lent_day": "INT", "seen_at": "BIGINT", "read_at": "BIGINT", "due_on": "DATE"}
    loans |= {"back_on": "DATE", "fee": "TEXT", "levy": "TEXT", "desk": "TEXT", "reader_id": "TEXT"}
    rows = [
        (1, 20240301, SEEN[0] * 10**6, SEEN[0] * 10**9, date(2024, 3, 9), date(1900, 1, 1), "$1,200.50", "1.000,50 €"),
        (2, 20240331, SEEN[1] * 10**6, SEEN[1] * 10**9, date(2099, 12, 31), date(2024, 4, 2), "($200.00)", "2,25 €"),
        (3, 20240401, SEEN[2] * 10**6, SEEN[2] * 10**9, date(2024, 4, 5), date(2024, 4, 3), "N/A", "7 €"),
        (4, 0, 0, 0, None, None, "$9", None),
    ]
    rest = [("East", "7"), ("East ", "7"), (" West", "8"), ("West", "99")]
    table("loans", loans, [(*row, *more) for row, more in zip(rows, rest, strict=True)], ["id"])
    table("readers", {"id": "INT", "town": "TEXT"}, [(7, "Ayr"), (8, "Ely"), (9, "Rye")], ["id"])
    table("books", {"id": "INT", "title": "TEXT"}, [(7, "Emma"), (8, "Kim")], ["id"])
    notes = [(1, "Reader", 7), (2, "Library::Book", 7), (3, "Library::Book", 7), (4, "Reader", 8)]
    table("notes", {"id": "INT", "about_type": "TEXT", "about_id": "INT"}, notes, ["id"])
    days = [(date(2024, 3, day), "term" if day < 3 else "break") for day in (1, 2, 3)]
    table("calendar", {"day": "DATE", "period_name": "TEXT"}, days)
    for year, ids in ((2023, (1, 2)), (2024, (1, 3))):
        visits = [(id, datetime(year, 3, id, 10), 10 * id) for id in ids]
        table(f"visits_{year}", {"id": "INT", "came_at": "TIMESTAMP", "minutes": "INT"}, visits, ["id"])
    table("talks", {"id": "INT", "held_at": "TIMESTAMP"}, [(n, datetime(2024, 3, n, 18)) for n in (1, 2, 3)], ["id"])
    details = [{"room": "Loft", "seats": 5, "paid": True, "host": {"city": "Ayr"}}, {"room": None, "seats": 2.5}]
    details += [{"room": "Loft", "paid": False}]
    lists = [("art, o'k", '["a", "b"]'), ("maps,art, art", '["b"]'), ("maps", "[]")]
    rows = [(n, json.dumps(each), *both) for n, (each, both) in enumerate(zip(details, lists, strict=True))]
    table("clubs", {"id": "INT", "details": "TEXT", "topics": "TEXT", "badges": "TEXT"}, rows, ["id"])
    if database.engine in ("postgres", "duckdb"):
        database.execute(
            "CREATE TYPE stage AS ENUM ('new', 'lost')",
            "CREATE TABLE jobs (id INT PRIMARY KEY, took INTERVAL, tools TEXT[], extra JSON, stage stage)",
            """INSERT INTO jobs VALUES (1, '90 seconds', ARRAY['saw', 'awl'], '{"size": 3}', 'new'),
               (2, '1 day', ARRAY['saw'], NULL, 'new')""",
        )
    if database.engine == "postgres":
        database.execute("CREATE TABLE fines (owed MONEY)", "INSERT INTO fines VALUES (1234.5), (-4)")
    if database.dialect in DIALECTS_THAT_LOOK_INSIDE:
        database.execute(
            "CREATE TABLE holds (state VARCHAR(9) CHECK (state IN ('open', 'expired')))",
            "INSERT INTO holds VALUES ('open')",
        )


class Library:
    def __init__(self, warehouse):
        self.warehouse = warehouse
        self.catalog = from_plain(json.loads(json.dumps(to_plain(build_catalog(warehouse, warehouse.reflect())))))

    def __getitem__(self, name):
        table, column = name.split(".")
        return Field((), self.catalog.table(table).column(column))

    def step(self, start, end):
        (found,) = (
            Step(join, up)
            for join in self.catalog.joins
            for up in (True, False)
            if (Step(join, up).source[0].table.id, Step(join, up).table.id) == (start, end)
        )
        return found

    def across(self, start, name):
        column = self[name].column
        return Field((self.step(start, column.table.id),), column)

    def rows(self, table, *select, **parts):
        sql = render(Query(self.catalog.table(table), select, **parts), self.warehouse.dialect)
        return canonical(self.warehouse.run(sql).rows, False)

    def count(self, table, where):
        return self.rows(table, COUNT, where=where)[0][0]

    def counts(self, table, key):
        return dict(self.rows(table, key, COUNT, group_by=(key,)))


@pytest.fixture(scope="module")
def library(database):
    fill(database)
    with database.opened() as warehouse:
        yield Library(warehouse)


@pytest.fixture
def inside(library, database):
    if database.dialect not in DIALECTS_THAT_LOOK_INSIDE:
        pytest.skip("cells are not looked into here")
    return library


@pytest.mark.parametrize("name", ["lent_day", "seen_at", "read_at"])
def test_times_kept_as_whole_numbers(library, name):
    time = library[f"loans.{name}"]
    assert library.count("loans", During(time, *MARCH)) == 2
    assert library.count("loans", During(time, None, MARCH[1])) == 2
    assert library.counts("loans", Bucket("month", time)) == {"2024-03-01": 2, "2024-04-01": 1, None: 1}


def test_far_off_dates_are_missing_unless_compared_outright(library):
    due, back = library["loans.due_on"], library["loans.back_on"]
    assert library.rows("loans", Aggregate("max", due), Aggregate("min", back)) == [("2024-04-05", "2024-04-02")]
    assert [library.count("loans", Missing(each)) for each in (due, back)] == [2, 2]
    assert library.count("loans", Compare(">", due, Constant(datetime(2025, 1, 1)))) == 1
    assert library.count("loans", Compare("=", back, Constant(datetime(1900, 1, 1)))) == 1
    assert library.count("loans", Compare("<", back, Constant(datetime(2025, 1, 1)))) == 2


def test_numbers_written_for_people(library):
    fee, levy = library["loans.fee"], library["loans.levy"]
    assert library.rows("loans", Aggregate("sum", fee), Aggregate("sum", levy)) == [(1009.5, 1009.75)]
    assert (library.count("loans", Missing(fee)), fee.column.unit, levy.column.unit) == (1, "$", "€")


def test_stray_spaces_make_no_groups(library):
    assert library.counts("loans", library["loans.desk"]) == {"East": 2, "West": 2}
    assert library.count("loans", OneOf(library["loans.desk"], ("East ",))) == 2


def test_text_joins_numbers_and_orphans_are_a_group(library):
    assert library.counts("loans", library.across("loans", "readers.town")) == {"Ayr": 2, "Ely": 1, None: 1}


def test_a_type_column_says_which_table_is_meant(library):
    assert library.counts("notes", library.across("notes", "books.title")) == {"Emma": 2}
    unnoted = Not(Exists((library.step("books", "notes"),)))
    assert library.rows("books", library["books.title"], where=unnoted) == [("Kim",)]


def test_timestamps_meet_a_calendar(library):
    assert library.counts("talks", library.across("talks", "calendar.period_name")) == {"term": 2, "break": 1}


def test_yearly_tables_are_one(library):
    assert library.counts("visits", Bucket("year", library["visits.came_at"])) == {2023: 2, 2024: 2}
    assert library.rows("visits", Aggregate("sum", library["visits.minutes"])) == [(70,)]


def test_fields_of_json(inside):
    assert inside.counts("clubs", inside["clubs.room"]) == {"Loft": 2, None: 1}
    assert inside.rows("clubs", Aggregate("sum", inside["clubs.seats"])) == [(7.5,)]
    assert inside.count("clubs", OneOf(inside["clubs.paid"], (True,))) == 1
    assert inside.count("clubs", OneOf(inside["clubs.host_city"], ("Ayr",))) == 1


def test_members_of_lists(inside):
    topic = inside.across("clubs", "clubs_topics.topic")
    assert inside.counts("clubs", topic) == {"art": 2, "maps": 2, "o'k": 1}
    assert inside.count("clubs", Not(OneOf(topic, ("art",)))) == 1
    assert inside.counts("clubs", inside.across("clubs", "clubs_badges.badge")) == {"a": 1, "b": 2}


def test_a_check_names_values_that_no_row_holds(inside):
    assert inside["holds.state"].column.values == ("open", "expired")


def test_types_that_few_engines_have(library, database):
    if database.engine not in ("postgres", "duckdb"):
        pytest.skip("no such types")
    sums = (Aggregate("sum", library[f"jobs.{name}"]) for name in ("took", "size"))
    assert (library.rows("jobs", *sums), library["jobs.took"].column.unit) == ([(86_490, 3)], "second")
    assert library.counts("jobs", library.across("jobs", "jobs_tools.tool")) == {"saw": 2, "awl": 1}
    assert library["jobs.stage"].column.values == ("new", "lost")
    if database.engine == "postgres":
        assert library.rows("fines", Aggregate("sum", library["fines.owed"])) == [(1230.5,)]
