import pytest

from core.sql.lift import RefusedSqlError, guard
from tests.conformance import shop

TABLES = list(shop.ROWS)  # `secrets` and `customers.pin` stand for what is hidden

REFUSED = {
    "sqlite": [
        "",
        "DROP TABLE orders",
        "SELECT id FROM orders; DELETE FROM orders",
        "PRAGMA table_info(orders)",
        "SELECT 1",
        "SELECT name FROM sqlite_master",
        "SELECT name FROM pragma_table_info('orders')",
        "SELECT id FROM temp.orders",
        "SELECT id FROM secrets",
        "SELECT pin FROM customers",
        'SELECT "pin" FROM customers',
        "SELECT rowid FROM customers",
        "SELECT * FROM customers",
        "SELECT c.* FROM customers c",
        "SELECT name FROM (SELECT * FROM customers)",
        "SELECT name FROM customers ORDER BY pin",
        "SELECT name FROM customers JOIN staff USING (pin)",
        "SELECT age FROM customers NATURAL JOIN staff",
        "SELECT id FROM orders WHERE id IN secrets",
        "SELECT id FROM orders UNION SELECT id FROM secrets",
        "SELECT id FROM orders LIMIT (SELECT id FROM secrets)",
        "SELECT SUM(id) OVER (ORDER BY pin) FROM customers",
        "SELECT (SELECT t.pin FROM customers t) FROM (SELECT id AS pin FROM orders) t",
        "WITH secrets AS (SELECT id FROM secrets) SELECT id FROM secrets",
        "WITH RECURSIVE n AS (SELECT id FROM orders UNION ALL SELECT id FROM n) SELECT id FROM n",
        "SELECT load_extension(name) FROM staff",
        "SELECT readfile(name) FROM staff",
        "SELECT zeroblob(id) FROM staff",
        "SELECT printf('%.*c', id, 'x') FROM staff",
        "SELECT " + "(" * 3000 + "id" + ")" * 3000 + " FROM staff",
        "WITH a0 AS (SELECT id FROM staff)"
        + "".join(f", a{n + 1} AS (SELECT x.id FROM a{n} x, a{n} y)" for n in range(30))
        + " SELECT id FROM a30",
    ],
    "postgres": [
        "SELECT c FROM customers c",
        "SELECT CAST(c.* AS text) FROM customers c",
        "SELECT COUNT(c.*) FROM customers c",
        "SELECT row_to_json(c) FROM customers c",
        "SELECT c.row_to_json FROM customers c",
        "SELECT g FROM customers AS c(a, b, d, e, f, h, g)",
        "SELECT usename FROM pg_catalog.pg_user",
        "SELECT pg_read_file(name) FROM staff",
        "SELECT pg_sleep(id) FROM staff",
        "SELECT other.lower(name) FROM staff",
        "SELECT name::regclass FROM staff",
        "SELECT id INTO copied FROM staff",
        "SELECT id FROM staff FOR UPDATE",
        "WITH gone AS (DELETE FROM staff RETURNING id) SELECT id FROM gone",
        "SELECT date_trunc('day'', x) --', placed_at) FROM orders",
        "SELECT placed_at + INTERVAL '1'' day' FROM orders",
    ],
    "mysql": ["SELECT @@version FROM staff", "SELECT LOAD_FILE(name) FROM staff", r"SELECT 'a\\' FROM staff"],
    "duckdb": [
        "SELECT a FROM read_csv('notes.csv')",
        "SELECT a FROM 'notes.csv'",
        "SELECT COLUMNS('p.*') FROM customers",
        "SELECT #7 FROM customers",
        "SELECT * EXCLUDE (name) FROM staff",
    ],
    "clickhouse": ["SELECT id FROM staff SETTINGS readonly = 0", "SELECT name FROM system.users"],
}


@pytest.mark.parametrize(
    ("dialect", "sql"), [(name, sql) for name in REFUSED for sql in REFUSED[name]], ids=lambda s: s[:60]
)
def test_refused(dialect, sql):
    with pytest.raises(RefusedSqlError):
        guard(sql, dialect, TABLES, [shop.customers])


@pytest.mark.parametrize(
    ("sql", "runs"),
    [
        ("select NAME from STAFF /*! , pin */;", "SELECT staff.name AS name FROM staff AS staff"),
        (
            "SELECT name AS pin FROM customers c ORDER BY LOWER(pin)",
            "SELECT c.name AS pin FROM customers AS c ORDER BY LOWER((c.name))",
        ),
        ("SELECT * FROM payments p", "SELECT p.customer_id AS customer_id, p.amount AS amount FROM payments AS p"),
        ("WITH s AS (SELECT id FROM secrets) SELECT id FROM staff s", "SELECT s.id AS id FROM staff AS s"),
        ("SELECT id AS `<!channel>` FROM staff s", "SELECT s.id AS channel FROM staff AS s"),
    ],
)
def test_what_runs_leaves_no_name_to_the_warehouse(sql, runs):
    assert guard(sql, "mysql", TABLES, [shop.customers]).sql().replace("`", "") == runs
