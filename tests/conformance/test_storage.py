"""Awkward names, text and types, on every engine."""

import random
from datetime import datetime
from decimal import Decimal

import pytest
from sqlglot import Dialect

from core.ir.query import (
    Aggregate,
    Arithmetic,
    Bucket,
    Constant,
    Elapsed,
    Field,
    Matches,
    OneOf,
    Query,
    Rows,
    SortKey,
    Step,
)
from core.ir.schema import Column, Join, Kind, Table
from core.sql.render import render
from tests.conformance.rows import canonical

DATE_PATTERNS = [
    *("%m/%d/%Y", "%d/%m/%Y", "%Y/%m/%d", "%d.%m.%Y", "%m-%d-%Y", "%d-%b-%Y", "%d %B %Y", "%b %d, %Y", "%B %d %Y"),
    *("%Y-%m-%d", "%Y%m%d", "%Y-%m", "%m/%d/%y", "%d-%b-%y"),
]
CLOCK_PATTERNS = [" %H:%M:%S", " %H:%M", " %I:%M %p", " %I:%M:%S %p"]
ENGINE_KEYWORDS = {
    "duckdb": "SELECT keyword_name FROM duckdb_keywords()",
    "postgres": "SELECT word FROM pg_get_keywords()",
    "mariadb": "SELECT word FROM information_schema.keywords",
    "mysql": "SELECT word FROM information_schema.keywords",
    "clickhouse": "SELECT keyword FROM system.keywords",
}


def create(database, name, types, rows, kind=Kind.TEXT, schema=None):
    table = Table(name, database.create_table(name, types, rows, schema=schema))
    table.columns = [Column(table, column, Kind.NUMBER if t == "INT" else kind, t) for column, t in types.items()]
    return table, [Field((), column) for column in table.columns]


def run(database, *queries):
    with database.opened() as warehouse:
        return [warehouse.run(render(query, warehouse.dialect)).rows for query in queries]


def count(where):
    return Aggregate("count", Rows(()), where=where)


def test_times_written_as_text(database):
    patterns = DATE_PATTERNS + [f"%m/%d/%Y{clock}" for clock in CLOCK_PATTERNS]
    moments = [datetime(2003, 2, 9, 0, 5, 7), datetime(2024, 12, 31, 13, 45, 59)]
    rows = [(n, *(moment.strftime(pattern) for pattern in patterns)) for n, moment in enumerate(moments)]
    junk = [(2, *[""] * len(patterns)), (3, *["see note 7"] * len(patterns)), (4, *[None] * len(patterns))]
    types = {"n": "INT"} | {f"t{place}": "TEXT" for place in range(len(patterns))}
    table, (n, *times) = create(database, "written", types, rows + junk, Kind.TIME)
    for time, pattern in zip(times, patterns, strict=True):
        time.column.time_format, time.column.stored_as_text = pattern, True
    start = datetime(2000, 1, 1)
    seconds, months = run(
        database,
        Query(table, tuple(Elapsed("second", Constant(start), time) for time in times), order_by=(SortKey(n),)),
        Query(table, tuple(Bucket("month", time) for time in times), order_by=(SortKey(n),)),
    )
    parsed = [[datetime.strptime(*pair) for pair in zip(row[1:], patterns, strict=True)] for row in rows]
    unknown = [(None,) * len(patterns)] * len(junk)
    expected = [[(moment - start).total_seconds() for moment in row] for row in parsed]
    assert canonical(seconds, True) == canonical(expected + unknown, True)
    assert canonical(months, True) == [("2003-02-01",) * len(patterns), ("2024-12-01",) * len(patterns), *unknown]


def test_any_text_stays_text(database):
    generator = random.Random(0)
    pieces = [*"'\"`\\%_!:;*?[]{}\n\tx", "--", "/*", "%s", ":a", "é", "\\'"]
    texts = sorted({"".join(generator.choices(pieces, k=generator.randint(1, 4))) for _ in range(40)})
    table, (n, text) = create(database, "texts", {"n": "INT", "t": "TEXT"}, list(enumerate(texts)))
    tests = {"contains": str.__contains__, "starts": str.startswith, "ends": str.endswith}
    equal, *matched = run(
        database,
        Query(table, tuple(Aggregate("sum", n, where=OneOf(text, (each, f"{each}\0!"))) for each in texts)),
        *(Query(table, tuple(count(Matches(text, mode, each)) for each in texts)) for mode in tests),
    )
    assert canonical(equal, True) == [tuple(range(len(texts)))]
    for rows, test in zip(matched, tests.values(), strict=True):
        assert rows == [tuple(sum(test(stored, each) for stored in texts) for each in texts)]


def test_no_variable_is_expanded_in_text(database):
    table, _ = create(database, "single", {"n": "INT"}, [(1,)])
    texts = ("${x}", "$1", "{x:String}", "%(x)s", "@x", "line\nbreak")
    assert run(database, Query(table, tuple(map(Constant, texts)))) == [[texts]]


def test_every_keyword_can_name_a_column(database):
    words = set(Dialect.get_or_raise(database.dialect).tokenizer_class.KEYWORDS)
    if database.engine in ENGINE_KEYWORDS:
        words |= {word for (word,) in database.execute(ENGINE_KEYWORDS[database.engine])}
    names = sorted({word.lower() for word in words if word.isidentifier()} - {"xmin", "xmax"})
    for start in range(0, len(names), 400):
        batch = names[start : start + 400]
        row = tuple(range(len(batch)))
        table, fields = create(database, f"keywords{start}", dict.fromkeys(batch, "INT"), [row])
        assert run(database, Query(table, tuple(fields), order_by=tuple(map(SortKey, fields[:30])))) == [[row]]


def test_one_table_name_in_two_schemas(database):
    if database.engine == "sqlite":
        pytest.skip("SQLite has no schemas")
    old, (old_id, _) = create(database, "order", {"id": "INT", "total": "INT"}, [(1, 5), (2, 7)], schema="archive")
    new, (_, copy_of) = create(database, "order", {"total": "INT", "copy_of": "INT"}, [(9, 2)], schema="live")
    step = Step(Join((copy_of.column,), (old_id.column,)), to_parent=True)
    query = Query(new, (Field((), new.column("total")), Field((step,), old.column("total"))))
    assert run(database, query) == [[(9, 7)]]


def test_decimals_stay_exact(database):
    if database.engine == "sqlite":
        pytest.skip("SQLite has no decimals")
    rows = [(Decimal("12345678901234567.10"), 3), (Decimal("0.20"), 1)]
    table, (price, quantity) = create(database, "prices", {"price": "DECIMAL(20,2)", "n": "INT"}, rows, Kind.NUMBER)
    sums = (Aggregate("sum", price), Aggregate("sum", Arithmetic("*", price, quantity)))
    query = Query(table, (*sums, count(OneOf(price, (Decimal("0.20"),)))))
    assert run(database, query) == [[(Decimal("12345678901234567.30"), Decimal("37037036703703701.50"), 1)]]


def test_enums_uuids_and_json(database):
    if database.engine not in ("postgres", "duckdb"):
        pytest.skip("only these have all three types")
    database.execute("CREATE TYPE mood AS ENUM ('Happy', 'sad')")
    token = "0b9c7a52-6d0e-4c1f-9a3b-5e2f8d7c6b1a"
    rows = [("Happy", token, '{"a": 1}'), ("Happy", None, '{"a": 1}'), ("sad", None, None)]
    table, (mood, uuid, extra) = create(database, "typed", {"mood": "mood", "token": "UUID", "extra": "JSON"}, rows)
    extra.column.kind = Kind.OTHER
    filters = [OneOf(mood, ("happy",), True), OneOf(mood, ("unheard of",)), Matches(mood, "ends", "AD")]
    filters += [Matches(uuid, "starts", "0B9C"), OneOf(uuid, (token,)), OneOf(uuid, ("not a UUID",))]
    counts, different = run(
        database,
        Query(table, (*map(count, filters), Aggregate("max", uuid))),
        Query(table, (mood, extra), distinct=True, overall="count"),
    )
    assert (counts, different) == ([(2, 0, 1, 1, 1, 0, token)], [(2,)])
