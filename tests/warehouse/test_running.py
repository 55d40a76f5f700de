import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlglot import exp

from core.errors import NotASelectError, QueryCancelledError, QueryTimeoutError, SchemaChangedError, WarehouseError
from core.warehouse import job, warehouse

CROSS_JOIN = (
    "SELECT SUM(CASE WHEN a.n + b.n > c.n + d.n + e.n THEN 1 ELSE 0 END) AS endless FROM numbers AS a"
    " CROSS JOIN numbers AS b CROSS JOIN numbers AS c CROSS JOIN numbers AS d CROSS JOIN numbers AS e"
)
ACTIVE = {
    "postgres": "SELECT query FROM pg_stat_activity WHERE datname = current_database() AND state = 'active'",
    "mariadb": "SELECT info FROM information_schema.processlist WHERE db = DATABASE() AND info IS NOT NULL",
    "clickhouse": "SELECT query FROM system.processes",
}
ACTIVE["mysql"] = ACTIVE["mariadb"]
EARLIER_THREADS = set()


@pytest.fixture(autouse=True)
def without_earlier_threads():
    """Another test may have left one waiting on a silent server."""
    EARLIER_THREADS.update(threading.enumerate())


def endless(database):
    # Spark notices a cancel only as it reads input, not inside a cross join. This fills both executors,
    # so the next query is answered only if the tasks really stopped.
    return "SELECT MAX(id % 7) FROM RANGE(0, 100000000000000, 1, 2)" if database.engine == "spark" else CROSS_JOIN


def endless_is_running(database):
    if database.engine in ACTIVE:
        return any("endless" in text for (text,) in database.execute(ACTIVE[database.engine]))
    return any(thread.name == "sqlizer-query" for thread in set(threading.enumerate()) - EARLIER_THREADS)


def eventually(condition):
    deadline = time.monotonic() + 20
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


@pytest.mark.parametrize(
    ("sql", "count", "truncated"),
    [
        ("SELECT n FROM numbers", 5, True),
        ("SELECT n FROM numbers WHERE n < 5", 5, False),
        ("SELECT n FROM numbers WHERE n < 0", 0, False),
        ("SELECT n FROM numbers LIMIT 5", 5, False),
        ("SELECT n FROM numbers ORDER BY n LIMIT 900 OFFSET 997", 3, False),
        ("SELECT n FROM numbers UNION ALL SELECT n FROM numbers", 5, True),
        ("WITH u AS (SELECT n FROM numbers) SELECT RANK() OVER (ORDER BY u.n) AS n FROM u;", 5, True),
        # A thousand million rows: this ends only if the server applies the cap.
        ("SELECT a.n AS n FROM numbers AS a CROSS JOIN numbers AS b CROSS JOIN numbers AS c", 5, True),
    ],
)
def test_the_row_cap_is_stated(numbers, connect, sql, count, truncated):
    result = connect(numbers.url, max_rows=5, timeout_seconds=120).run(sql)
    assert (result.columns, len(result.rows), result.truncated) == (("n",), count, truncated)


def test_the_cap_keeps_the_order_and_can_be_raised(numbers, connect):
    result = connect(numbers.url, max_rows=1).run("SELECT n FROM numbers ORDER BY n DESC", max_rows=3)
    assert result.rows == [(999,), (998,), (997,)]


def test_text_reaches_the_server_as_written(numbers, connect):
    texts = [
        "100%",
        "%s %(a)s %%",
        ":name ::x ?",
        "a\\b\\",
        "\\'; --",
        'O\'Neil "x"',
        "${a} $1 {b:Int8}",
        "Zoë 東京 🙂",
    ]
    selection = ", ".join(f"{exp.convert(text).sql(numbers.dialect)} AS c{n}" for n, text in enumerate(texts))
    assert connect(numbers.url).run(f"SELECT {selection}").rows == [tuple(texts)]


def test_nothing_and_missing_rows_are_null(numbers, connect):
    run = connect(numbers.url).run
    assert run("SELECT COUNT(*), COUNT(DISTINCT word), MAX(n) FROM numbers WHERE n < 0").rows == [(0, 0, None)]
    lonely = "SELECT b.n FROM numbers AS a LEFT JOIN numbers AS b ON b.n = a.n + 1 WHERE a.n = 999"
    assert run(lonely).rows == [(None,)]


def test_whether_the_owner_can_write(numbers, connect):
    expected = {"sqlite": False, "duckdb": False, "spark": None}.get(numbers.engine, True)
    assert connect(numbers.url).can_write() is expected


def test_a_write_is_not_sent(numbers, connect):
    with pytest.raises(NotASelectError):
        connect(numbers.url).run("SELECT 1; DROP TABLE numbers")
    assert numbers.execute("SELECT COUNT(*) FROM numbers") == [(1000,)]


def test_the_session_is_read_only_even_without_the_check(numbers, connect, monkeypatch):
    if numbers.engine == "spark":
        pytest.skip("Spark has no read-only switch")
    monkeypatch.setattr(warehouse, "limited_select", lambda sql, *_: sql)
    with pytest.raises(WarehouseError, match=r"(?i)read.?only"):
        connect(numbers.url).run("INSERT INTO numbers SELECT -1, 'x'")
    assert numbers.execute("SELECT COUNT(*) FROM numbers") == [(1000,)]


def test_a_time_out_stops_the_query(numbers, connect):
    opened = connect(numbers.url)
    seconds = 5 if numbers.engine == "spark" else 0.3  # long enough for the work to begin
    with pytest.raises(QueryTimeoutError, match=f"{seconds} s"):
        opened.run(endless(numbers), timeout_seconds=seconds)
    assert eventually(lambda: not endless_is_running(numbers))
    assert opened.run("SELECT MAX(n) FROM numbers").rows == [(999,)]


def test_the_server_keeps_the_time_limit_by_itself(numbers, connect, monkeypatch):
    if numbers.engine in ("sqlite", "duckdb"):
        pytest.skip("there is no server")
    monkeypatch.setattr(job.Job, "_raise_if_over", lambda *_: None)
    with pytest.raises(QueryTimeoutError):
        connect(numbers.url, timeout_seconds=1).run(endless(numbers))


def test_cancelling_stops_the_query_and_spares_others(numbers, connect):
    opened, cancel = connect(numbers.url, timeout_seconds=120), threading.Event()
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(opened.run, endless(numbers), cancel=cancel)
        assert eventually(lambda: endless_is_running(numbers))
        if numbers.engine == "spark":
            time.sleep(5)  # for the tasks to begin; they leave no executor free for another query
        else:
            assert opened.run("SELECT 7").rows == [(7,)]
        cancel.set()
        assert isinstance(slow.exception(), QueryCancelledError)
    assert eventually(lambda: not endless_is_running(numbers))
    assert opened.run("SELECT MAX(n) FROM numbers").rows == [(999,)]


def test_closing_cancels_what_is_running(numbers, connect):
    opened = connect(numbers.url, timeout_seconds=120)
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(opened.run, endless(numbers))
        assert eventually(lambda: endless_is_running(numbers))
        opened.close()
        assert isinstance(slow.exception(), QueryCancelledError)
    assert eventually(lambda: not endless_is_running(numbers))
    with pytest.raises(WarehouseError, match="closed"):
        opened.check()


def test_many_threads_each_get_their_own_rows(numbers, connect):
    opened = connect(numbers.url, timeout_seconds=120)
    count = 4 if numbers.engine == "spark" else 48
    with ThreadPoolExecutor(12) as pool:
        found = list(pool.map(lambda n: opened.run(f"SELECT word FROM numbers WHERE n = {n}").rows, range(count)))
    assert found == [[(f"word {n}",)] for n in range(count)]


@pytest.mark.parametrize("sql", ["SELECT t.gone FROM numbers AS t", "SELECT gone FROM numbers", "SELECT 1 FROM gone"])
def test_a_missing_name_says_that_the_schema_changed(numbers, connect, sql):
    with pytest.raises(SchemaChangedError, match="gone") as error:
        connect(numbers.url).run(sql)
    assert "\n" not in str(error.value)


def test_new_rows_and_columns_are_seen_without_reopening(numbers, connect):
    opened = connect(numbers.url)
    numbers.create_table("growing", {"a": "INT"}, [(1,)])
    assert opened.run("SELECT * FROM growing").rows == [(1,)]
    numbers.execute("ALTER TABLE growing ADD COLUMN b INT", "INSERT INTO growing VALUES (2, 3)")
    assert opened.run("SELECT COUNT(*) FROM growing").rows == [(2,)]
    assert opened.run("SELECT a, b FROM growing WHERE a = 2").rows == [(2, 3)]
    assert [column.name for column in opened.reflect()[0].columns] == ["a", "b"]
