import pytest
from sqlalchemy import make_url

from core.errors import ConfigError, PermissionDeniedError, SchemaChangedError
from core.warehouse import ColumnInfo, ForeignKeyInfo, TableInfo
from core.warehouse.structure import family_of
from tests.engines import ENGINES, only

WITH_KEYS = only("sqlite", "duckdb", "postgres", "mariadb", "mysql")


def by_name(warehouse):
    return {(f"{table.schema}." if table.schema else "") + table.name: table for table in warehouse.reflect()}


def names(table):
    return [column.name for column in table.columns]


@pytest.mark.parametrize("empty", ENGINES, indirect=True)
def test_awkward_names_are_reflected_and_sampled(empty, connect):
    columns = ["MixedCase", "select", "two words", "a.b", "1st", "größe", "100% :x", 'say "hi"']
    name = "order" if empty.engine == "spark" else "Order Lines.2024 é"  # Spark allows no more
    empty.create_table(name, dict.fromkeys(columns, "TEXT"), [columns])
    empty.execute(f"CREATE VIEW seen AS SELECT {empty.quote('select')} FROM {empty.quote(name)}")
    warehouse = connect(empty.url)
    tables = by_name(warehouse)
    assert {key: (names(table), table.is_view) for key, table in tables.items()} == {
        name: (columns, False),
        "seen": (["select"], True),
    }
    sample = warehouse.sample(tables[name], columns, 10)
    assert (sample.columns, sample.rows, sample.truncated) == (tuple(columns), [tuple(columns)], False)
    assert warehouse.count_rows(tables["seen"]) == 1


@pytest.mark.parametrize("empty", [engine for engine in ENGINES if engine != "sqlite"], indirect=True)
def test_one_table_name_in_two_schemas(empty, connect):
    empty.create_table("orders", {"here": "INT"}, [(1,)])
    schema = empty.create_table("orders", {"there": "INT"}, [(2,)], schema="archive")
    several = (f"{empty.name}*",) if schema != "archive" else ()
    warehouse = connect(empty.url, schemas=several)
    found = {key: warehouse.sample(table, names(table), 5).rows for key, table in by_name(warehouse).items()}
    assert found == {"orders": [(1,)], f"{schema}.orders": [(2,)]}
    assert warehouse.default_schema == {"duckdb": "main", "postgres": "public"}.get(empty.engine, empty.name)
    assert list(by_name(connect(empty.url, schemas=(schema.upper(),)))) == [f"{schema}.orders"]
    with pytest.raises(ConfigError, match=f"schemas: no schema matches .* Did you mean '{schema}'"):
        connect(empty.url, schemas=(schema[:-1],)).reflect()


@pytest.mark.parametrize("empty", WITH_KEYS, indirect=True)
def test_composite_and_self_referring_keys(empty, connect):
    empty.execute(
        "CREATE TABLE shelf (aisle INT, place INT, code VARCHAR(9) UNIQUE, PRIMARY KEY (place, aisle))",
        "CREATE TABLE box (id INT PRIMARY KEY, inside INT, a INT, p INT,"
        " FOREIGN KEY (inside) REFERENCES box (id), FOREIGN KEY (p, a) REFERENCES shelf (place, aisle))",
    )
    box, shelf = connect(empty.url).reflect()
    assert (shelf.primary_key, shelf.unique, box.primary_key) == (("place", "aisle"), (("code",),), ("id",))
    assert set(box.foreign_keys) == {
        ForeignKeyInfo(("inside",), None, "box", ("id",)),
        ForeignKeyInfo(("p", "a"), None, "shelf", ("place", "aisle")),
    }


COMMENT_ON = ("CREATE TABLE t (a INT)", "COMMENT ON TABLE t IS 'Things'", "COMMENT ON COLUMN t.a IS 'Size'")
COMMENTED = {
    "duckdb": COMMENT_ON,
    "postgres": COMMENT_ON,
    "mariadb": ["CREATE TABLE t (a INT COMMENT 'Size') COMMENT 'Things'"],
    "mysql": ["CREATE TABLE t (a INT COMMENT 'Size') COMMENT 'Things'"],
    "clickhouse": ["CREATE TABLE t (a INT COMMENT 'Size') ENGINE = Memory COMMENT 'Things'"],
    "spark": ["CREATE TABLE t (a INT COMMENT 'Size') USING parquet COMMENT 'Things'"],
}


@pytest.mark.parametrize("empty", only(*COMMENTED), indirect=True)
def test_comments(empty, connect):
    empty.execute(*COMMENTED[empty.engine])
    (table,) = connect(empty.url).reflect()
    assert (table.comment, table.columns[0].comment) == ("Things", "Size")


@pytest.mark.parametrize("empty", only("sqlite"), indirect=True)
def test_sqlite_s_loose_declarations(empty, connect):
    empty.execute(
        "CREATE TABLE Parent (Id INTEGER PRIMARY KEY AUTOINCREMENT, anything, cost MONEY)",
        "CREATE TABLE child (a REFERENCES PARENT, b REFERENCES parent (ID), c REFERENCES no, d REFERENCES Parent (x))",
        "CREATE VIEW broken AS SELECT * FROM gone",
        "CREATE VIRTUAL TABLE notes USING fts5(body)",
        "INSERT INTO Parent VALUES (1, CAST(x'41ff' AS TEXT), 2)",
    )
    warehouse = connect(empty.url)
    tables = by_name(warehouse)
    assert list(tables) == ["Parent", "child", "notes"]
    assert [column.family for column in tables["Parent"].columns] == ["integer", "unknown", "unknown"]
    assert tables["child"].foreign_keys == tuple(ForeignKeyInfo((name,), None, "Parent", ("Id",)) for name in "ab")
    assert warehouse.sample(tables["Parent"], ["anything"], 5).rows == [("A\ufffd",)]
    assert warehouse.run("SELECT LOWER('ÉMILE')").rows == [("émile",)]
    with pytest.raises(SchemaChangedError):  # not the string 'dropped'
        warehouse.sample(tables["Parent"], ["dropped"], 5)


@pytest.mark.parametrize("empty", only("duckdb"), indirect=True)
def test_a_duckdb_file_named_like_its_schema(empty, connect):
    both = f"{empty.name}.{empty.name}"
    empty.execute(f"CREATE SCHEMA {both}", f"CREATE TABLE {both}.t AS SELECT 1 AS a")
    warehouse = connect(empty.url)
    assert warehouse.sample(*warehouse.reflect(), ["a"], 5).rows == [(1,)]


@pytest.mark.parametrize("empty", only("postgres"), indirect=True)
def test_postgres_partitions_domains_and_keys_across_schemas(empty, connect):
    empty.execute(
        "CREATE SCHEMA sales; CREATE DOMAIN price AS numeric(8, 2); CREATE TYPE mood AS ENUM ('ok')",
        "CREATE TABLE people (id int PRIMARY KEY, mail text, mood mood); CREATE UNIQUE INDEX ON people (mail)",
        "CREATE TABLE sales.orders (buyer int REFERENCES people, cost price, n int) PARTITION BY RANGE (n)",
        "CREATE TABLE sales.early PARTITION OF sales.orders FOR VALUES FROM (0) TO (500)",
        "INSERT INTO sales.orders (n) SELECT generate_series(1, 300); ANALYZE",
        "CREATE MATERIALIZED VIEW ready AS SELECT 1 AS a; CREATE MATERIALIZED VIEW unready AS SELECT 1 WITH NO DATA",
    )
    tables = by_name(connect(empty.url))
    assert list(tables) == ["people", "ready", "sales.orders"]
    orders, people = tables["sales.orders"], tables["people"]
    assert orders.foreign_keys == (ForeignKeyInfo(("buyer",), None, "people", ("id",)),)
    assert (orders.rows, orders.columns[1].family) == (300, "decimal")
    assert (people.unique, people.columns[2].family) == ((("mail",),), "enum")


@pytest.mark.parametrize("empty", only("postgres", "mariadb", "mysql"), indirect=True)
def test_a_select_only_role_sees_what_it_may_read(empty, connect):
    is_postgres = empty.engine == "postgres"
    role = empty.name if is_postgres else f"'{empty.name}'@'%'"
    empty.execute(
        "CREATE TABLE secret (id INT PRIMARY KEY)",
        "CREATE TABLE staff (id INT PRIMARY KEY, salary INT)",
        "CREATE TABLE tasks (id INT PRIMARY KEY, s INT, x INT,"
        " FOREIGN KEY (s) REFERENCES staff (id), FOREIGN KEY (x) REFERENCES secret (id))",
        f"CREATE USER {role} {'PASSWORD' if is_postgres else 'IDENTIFIED BY'} 'p@ss/w'",
    )
    try:
        empty.execute(f"GRANT SELECT ON tasks TO {role}", f"GRANT SELECT (id) ON staff TO {role}")
        url = make_url(empty.url).set(username=empty.name, password="p@ss/w").render_as_string(hide_password=False)
        reader = connect(url)
        tables = by_name(reader)
        assert {key: names(table) for key, table in tables.items()} == {"staff": ["id"], "tasks": ["id", "s", "x"]}
        assert tables["tasks"].primary_key == ("id",)
        assert tables["tasks"].foreign_keys == (ForeignKeyInfo(("s",), None, "staff", ("id",)),)
        for sql in ("SELECT id FROM secret", "SELECT salary FROM staff"):
            with pytest.raises(PermissionDeniedError):
                reader.run(sql)
        assert (reader.can_write(), connect(empty.url).can_write()) == (False, True)
        empty.execute(f"GRANT UPDATE (x) ON tasks TO {role}")
        assert connect(url).can_write()
    finally:
        empty.execute(*[f"DROP OWNED BY {role}"] * is_postgres, f"DROP USER {role}")


@pytest.mark.parametrize(("limit", "count", "truncated"), [(1000, 1000, False), (999, 999, True), (20, 20, True)])
def test_a_sample_says_whether_it_is_the_whole_table(numbers, connect, limit, count, truncated):
    warehouse = connect(numbers.url)
    table = by_name(warehouse)["numbers"]
    sample = warehouse.sample(table, ["word", "n"], limit)
    assert (len(set(sample.rows)), sample.truncated) == (count, truncated)
    assert all(word == f"word {n}" for word, n in sample.rows)
    assert (warehouse.count_rows(table), warehouse.count_rows(table, up_to=10)) == (1000, 10)


@pytest.mark.parametrize("estimate", [None, 0, 10**9])
def test_a_wrong_estimate_does_not_spoil_a_sample(numbers, connect, estimate):
    table = TableInfo("numbers", columns=(ColumnInfo("n", "INT", "integer"),), primary_key=("n",), rows=estimate)
    assert len(connect(numbers.url).sample(table, ["n"], 100).rows) == 100


@pytest.mark.parametrize("empty", WITH_KEYS, indirect=True)
def test_a_large_table_is_sampled_from_end_to_end(empty, connect):
    empty.create_table("digits", {"d": "INT"}, [(d,) for d in range(400)])
    empty.create_table("large", {"n": "INT"}, primary_key=["n"])
    empty.execute("INSERT INTO large SELECT a.d * 400 + b.d FROM digits AS a, digits AS b ORDER BY 1")
    warehouse = connect(empty.url)
    sample = warehouse.sample(by_name(warehouse)["large"], ["n"], 5000)
    assert 2500 <= len(sample.rows) <= 5000 and sample.truncated
    assert {n // 40_000 for (n,) in sample.rows} == {0, 1, 2, 3}


@pytest.mark.parametrize(
    ("family", "declared"),
    {
        "text": ["NVARCHAR(40)", "character varying", "String", "FixedString(2)", "longtext", "CITEXT"],
        "integer": ["int(11) unsigned", "UInt64", "HUGEINT", "UNSIGNED BIG INT", "INT64", "smallint"],
        "decimal": ["NUMBER(38,0)", "BIGNUMERIC", "Decimal(9, 2)"],
        "float": ["DOUBLE PRECISION", "Float32", "REAL"],
        "date": ["Date32", "date"],
        "timestamp": ["DateTime64(3)", "TIMESTAMP_NTZ", "TIMESTAMP WITHOUT TIME ZONE"],
        "timestamptz": ["TIMESTAMP_LTZ", "timestamp(3) with time zone"],
        "enum": ["enum('a','b')", "Enum8('x]' = 1)"],
        "other": ["INTEGER[]", "INTERVAL", "int4range", "DATERANGE", "JSONB", "point", "array<int>", "ENUM('a')[]"],
    }.items(),
)
def test_type_families(family, declared):
    assert {name: family_of(name) for name in declared} == dict.fromkeys(declared, family)
