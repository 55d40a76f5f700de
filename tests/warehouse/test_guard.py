import sqlite3

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.errors import NotASelectError
from core.warehouse.engines import ADAPTERS
from core.warehouse.guard import MAX_SQL_CHARACTERS, limited_select

FORBIDDEN = {adapter.dialect: adapter.forbidden_functions for adapter in ADAPTERS.values()}


@pytest.mark.parametrize("dialect", FORBIDDEN)
@pytest.mark.parametrize(
    "sql",
    [
        "",
        " ; ",
        "-- SELECT 1",
        "DELETE FROM t",
        "UPDATE t SET a = 1",
        "INSERT INTO t SELECT 1",
        "DROP TABLE t",
        "CREATE TABLE u AS SELECT 1",
        "SET x = 1",
        "PRAGMA query_only = OFF",
        "EXPLAIN ANALYZE DELETE FROM t",
        "SELECT 1; SELECT 2",
        "SELECT 1; DROP TABLE t",
        "SELECT 1 /* ; */ ; DELETE FROM t",
        "WITH gone AS (DELETE FROM t RETURNING *) SELECT * FROM gone",
        "WITH a AS (SELECT 1) INSERT INTO t SELECT * FROM a",
        "SELECT * INTO u FROM t",
        "SELECT * FROM t INTO OUTFILE 'x'",
        "SELECT * FROM t FOR UPDATE",
        "SELECT 'unfinished",
        "SELECT 'a\0b'",
        pytest.param("SELECT " + "(" * 3000 + "1" + ")" * 3000, id="deep"),
        pytest.param("SELECT 1" + " " * MAX_SQL_CHARACTERS, id="long"),
    ],
)
def test_anything_but_one_select_is_refused_in_one_line(sql, dialect):
    with pytest.raises(NotASelectError) as refusal:
        limited_select(sql, dialect, 10)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("dialect", "sql"),
    [
        ("mysql", "SELECT 1 /*! INTO OUTFILE 'x' */"),
        ("mysql", "/*M! SET STATEMENT max_statement_time=0 FOR */ SELECT 1"),
        ("mysql", "SELECT /*+ MAX_EXECUTION_TIME(0) */ 1"),
        ("mysql", "SELECT LOAD_FILE('x')"),
        ("postgres", "SELECT pg_catalog.set_config('statement_timeout', '0', false)"),
        ("postgres", "SELECT \"pg_read_file\" ('x')"),
        ("clickhouse", "SELECT 1 SETTINGS max_execution_time = 0"),
        ("clickhouse", "SELECT * FROM file('x')"),
        ("spark", "SELECT java_method('java.lang.Math', 'random')"),
        ("snowflake", "SELECT SYSTEM$ABORT_SESSION(1)"),
        ("bigquery", "SELECT * FROM EXTERNAL_QUERY('c', 'SELECT 1')"),
        ("trino", "SELECT * FROM TABLE(pg.system.query(query => 'SELECT 1'))"),
        ("sqlite", "SELECT load_extension('x')"),
    ],
)
def test_a_select_that_does_more_than_read_is_refused(dialect, sql):
    with pytest.raises(NotASelectError):
        limited_select(sql, dialect, 10, FORBIDDEN[dialect])


@pytest.mark.parametrize("dialect", FORBIDDEN)
@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("select a from t", "select a from t LIMIT 10"),
        ("SELECT a FROM t; -- done", "SELECT a FROM t LIMIT 10"),
        ("SELECT a FROM t LIMIT 3", "SELECT a FROM t LIMIT 3"),
        ("SELECT 'é', 500 FROM t\r\nLIMIT 500", "SELECT 'é', 500 FROM t\r\nLIMIT 10"),
        ("SELECT * FROM (SELECT a FROM t LIMIT 50) AS u", "SELECT * FROM (SELECT a FROM t LIMIT 50) AS u LIMIT 10"),
        ("SELECT '; DROP TABLE t; /*! file(x) */'", "SELECT '; DROP TABLE t; /*! file(x) */' LIMIT 10"),
        (
            "WITH u AS (SELECT a FROM t) SELECT RANK() OVER (ORDER BY a) FROM u",
            "WITH u AS (SELECT a FROM t) SELECT RANK() OVER (ORDER BY a) FROM u LIMIT 10",
        ),
    ],
)
def test_only_the_limit_changes(sql, expected, dialect):
    assert limited_select(sql, dialect, 10, FORBIDDEN[dialect]) == expected


PIECES = ["SELECT a FROM t", "SELECT ", "DELETE FROM t", " UNION ", " LIMIT 9", "WITH u AS (", "/*", "*/", "--"]


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.lists(st.sampled_from(PIECES + list(";'\"()[]`\n\\ 1")), max_size=6).map("".join))
def test_what_passes_changes_nothing_even_on_a_writable_connection(tail):
    connection = sqlite3.connect(":memory:")
    connection.executescript("CREATE TABLE t (a); INSERT INTO t VALUES (1), (2), (3)")
    try:
        connection.executescript(limited_select(f"SELECT a FROM t {tail}", "sqlite", 2))
    except (NotASelectError, sqlite3.Error) as error:
        assert "\n" not in str(error) or isinstance(error, sqlite3.Error)
    assert connection.execute("SELECT COUNT(*) FROM t").fetchone() == (3,)
