from pathlib import Path

import pytest

import core
from core.catalog.secrets import looks_secret
from core.config import FilterConfig, JoinConfig, MeasureConfig, TableConfig, WarehouseConfig
from core.errors import ConfigError
from core.ir.query import Field, Query, SortKey
from core.sql.render import render
from core.warehouse import ColumnInfo


def column_ids(catalog):
    return {column.id for table in catalog.tables for column in table.columns}


@pytest.mark.parametrize(
    "name", ["password", "PasswordHash", "user_pwd", "api_key", "apikey", "refresh_token", "client_secret", "salt"]
)
def test_names_that_look_secret(name):
    assert looks_secret(ColumnInfo(name, "TEXT", "text"))


@pytest.mark.parametrize(
    ("name", "family"),
    [
        ("customer_key", "text"),
        ("secretary", "text"),
        ("token_type", "text"),
        ("passenger", "text"),
        ("input_tokens", "integer"),
        ("salt", "float"),
        ("password_changed", "timestamp"),
    ],
)
def test_names_that_only_resemble_them(name, family):
    assert not looks_secret(ColumnInfo(name, "", family))


def test_hidden_columns_reach_neither_the_catalog_nor_the_cache(store, tmp_path):
    catalog = store.catalog(hide=("*.EMAIL",), cache_dir=tmp_path / "cache")
    assert {(each.name, each.reason) for each in catalog.hidden} == {
        ("customers.email", "matches '*.EMAIL' in hide"),
        ("customers.password_hash", "looks like a secret"),
    }
    assert column_ids(catalog).isdisjoint({"customers.email", "customers.password_hash"})
    assert catalog.values.find("hunter2") == []
    (cached,) = (path.read_text() for path in (tmp_path / "cache").glob("*.catalog"))
    assert "Ann" in cached and "hunter2" not in cached and "example.com" not in cached


def test_show_brings_back_a_column_that_only_looks_secret(store):
    assert store.catalog(show=("customers.password_hash",)).values.find("hunter2")


@pytest.mark.parametrize(
    ("settings", "tables"),
    [
        ({"hide": ("Orders",)}, {"customers"}),
        ({"hide": ("ord*",)}, {"customers"}),
        ({"hide": ("orders.*",)}, {"customers"}),
        ({"hide": ("main.orders",)}, {"customers"}),
        ({"hide": ("tmp_*",)}, {"customers", "orders"}),
        ({"include": ("cust*",)}, {"customers"}),
        ({"include": ("main",), "hide": ("customers",)}, {"orders"}),
    ],
)
def test_including_and_hiding_tables(store, settings, tables):
    assert {table.id for table in store.catalog(**settings).tables} == tables


def test_including_columns_and_hiding_a_key(store):
    assert column_ids(store.catalog(include=("customers.name",))) == {"customers.name"}
    assert store.catalog(hide=("customer_id",)).joins == []


def test_names_with_dots_and_brackets(file):
    file.table('"a.b" ("c.d" TEXT, "e[1]" TEXT, f TEXT, g TEXT)')
    assert column_ids(file.catalog(hide=("a.b.c.d", "*.e[1]", '"a.b"."f"'))) == {"a.b.g"}


def test_schemas_in_names(postgres):
    for schema in (None, "crm"):
        postgres.create_table("users", {"id": "INT", "email": "TEXT"}, schema=schema)
    config = WarehouseConfig(
        postgres.url, hide=("public.users.email",), synonyms={"users": ("a",), "CRM.users": ("b",)}
    )
    with core.connect(config) as sqlizer:
        assert column_ids(sqlizer.catalog) == {"users.id", "crm.users.id", "crm.users.email"}
        assert {table.id: table.synonyms for table in sqlizer.catalog.tables} == {"users": ("a",), "crm.users": ("b",)}


def test_synonyms_labels_dates_and_joins(store):
    catalog = store.catalog(
        synonyms={"Customers": ("clients",), "orders.price": ("rate",)},
        tables={"customers": TableConfig(label=("Name",), date="joined")},
        joins=(JoinConfig(("customers.id",), ("orders.paid_via",)),),  # written from the wrong side
    )
    customers = catalog.table("customers")
    assert (customers.synonyms, catalog.table("orders").column("price").synonyms) == (("clients",), ("rate",))
    assert (customers.label, customers.default_date) == ((customers.column("name"),), customers.column("joined"))
    assert {join.child[0].name: join.source for join in catalog.joins} == {
        "customer_id": "inferred",
        "paid_via": "config",
    }


def test_dbt_descriptions_and_relationships(store, tmp_path):
    (tmp_path / "schema.yml").write_text("""
models:
  - name: ORDERS
    description: One row for each sale.
    columns:
      - name: Customer_Id
        description: Who bought.
        tests: [{relationships: {to: "ref('customers')", field: id}}]
      - name: dropped_long_ago
        tests: [{relationships: {to: "ref('not_built')", field: id}}]
""")
    catalog = store.catalog(dbt=(tmp_path / "schema.yml",))
    orders = catalog.table("orders")
    assert (orders.comment, orders.column("customer_id").comment) == ("One row for each sale.", "Who bought.")
    assert [(join.child[0].id, join.source, join.confidence) for join in catalog.joins] == [
        ("orders.customer_id", "dbt", 1)
    ]


@pytest.mark.parametrize(
    ("table", "sql", "expected"),
    [
        ("orders", "SUM(quantity * Price)", 35),
        ("orders", "count(*) AS n", 3),
        ("orders", "count(distinct orders.customer_id)", 2),
        ("orders", "sum(price) filter (where status = 'paid')", 12.5),
        ("orders", "100.0 * sum(case when status = 'paid' then 1 else 0 end) / nullif(count(*), 0)", 200 / 3),
        ("orders", "cast(sum(quantity) as real) / count(*)", 7 / 3),
        ("orders", "sum(-price * (1 - 0.5))", -8.75),
        ("orders", "sum(case when customers.is_vip then price end)", 15),
        ("customers", "sum(orders.price) / count(*)", 17.5 / 3),
    ],
)
def test_a_measure_computes_what_its_sql_says(store, table, sql, expected):
    sqlizer = store.connect(measures=(MeasureConfig("takings", table, sql, ("sales",)),))
    (measure,) = sqlizer.catalog.measures
    assert measure.names == ("takings", "sales")
    assert sqlizer.run(render(Query(measure.table, (measure.expression,)), "sqlite")).rows == [
        (pytest.approx(expected),)
    ]


@pytest.mark.parametrize(
    ("table", "sql", "ids"),
    [
        ("orders", "status = 'paid' AND (price > 5 OR quantity >= 4)", [1, 3]),
        ("orders", "status NOT IN ('paid', 'lost')", [2]),
        ("orders", "5 < price", [1]),
        ("orders", "quantity between 2 and '4'", [1, 3]),
        ("orders", "status like 're%'", [2]),
        ("orders", "status not like '%fund%'", [1, 3]),
        ("orders", "placed_at <= '2024-01-31'", [1]),
        ("orders", "placed_at > '2024-02-01 08:00:00'", [2, 3]),
        ("orders", "customers.name = 'Bo'", [3]),
        ("customers", "email is not null and not is_vip", [2]),
        ("customers", "is_vip = 1", [1]),
        ("customers", "orders.status = 'paid'", [1, 2]),
    ],
)
def test_a_filter_keeps_what_its_sql_says(store, table, sql, ids):
    sqlizer = store.connect(filters=(FilterConfig("special", table, sql),))
    (named,) = sqlizer.catalog.filters
    key = Field((), named.table.key[0])
    query = Query(named.table, (key,), named.predicate, order_by=(SortKey(key),))
    assert [row[0] for row in sqlizer.run(render(query, "sqlite")).rows] == ids


def measure(sql, table="orders"):
    return {"measures": (MeasureConfig("m", table, sql),)}


def condition(sql):
    return {"filters": (FilterConfig("f", "orders", sql),)}


@pytest.mark.parametrize(
    ("settings", "key", "words"),
    [
        ({"hide": ("customers.emial",)}, "hide", "Did you mean 'customers.email'?"),
        ({"include": ("sales_*",)}, "include", "no table or column matches"),
        ({"hide": ("*",)}, "hide", "every table"),
        ({"synonyms": {"custmers": ("a",)}}, "synonyms.custmers", "Did you mean 'customers'?"),
        ({"tables": {"orders": TableConfig(label=("staus",))}}, "tables.orders.label", "Did you mean 'status'?"),
        ({"tables": {"orders": TableConfig(date="price")}}, "tables.orders.date", "These do: placed_at."),
        ({"joins": (JoinConfig(("orders.paid_by",), ("customers.id",)),)}, "joins[1]", "'orders.paid_via'?"),
        ({"joins": (JoinConfig(("orders.paid_via",), ("customers.is_vip",)),)}, "joins[1]", "counted twice"),
        (measure("count(*)", "order"), "measures.m.table", "Did you mean 'orders'?"),
        (measure("sum(prise)"), "measures.m.sql", "Did you mean 'price'?"),
        (measure("price * quantity"), "measures.m.sql", "as in sum(price * quantity)"),
        (measure("sum(price) * quantity"), "measures.m.sql", "inside an aggregate"),
        (measure("sum(status)"), "measures.m.sql", "not a number"),
        (measure("sum(price"), "measures.m.sql", "not valid SQL"),
        (measure("sum(price); DROP TABLE orders"), "measures.m.sql", "one SQL expression"),
        (measure("(SELECT max(price) FROM orders)"), "measures.m.sql", "not supported"),
        (measure("max(password_hash)", "customers"), "measures.m.sql", "is hidden"),
        (condition("status = 'paid"), "filters.f.sql", "not valid SQL"),
        (condition("placed_at > random()"), "filters.f.sql", "not supported"),
        (condition("placed_at > 'yesterday'"), "filters.f.sql", "a date such as"),
        (condition("sum(price) > 1"), "filters.f.sql", "is an aggregate"),
        (condition("status"), "filters.f.sql", "not a condition"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_way_out(store, settings, key, words):
    with pytest.raises(ConfigError) as raised:
        store.connect(source=Path("sqlizer.toml"), **settings)
    assert str(raised.value).startswith(f"sqlizer.toml: warehouses.default.{key}: ")
    assert words in str(raised.value) and "\n" not in str(raised.value)
