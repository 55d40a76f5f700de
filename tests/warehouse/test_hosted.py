"""What needs a hosted service. Only what sqlizer would send is checked: no client is made, and nothing connects."""

import threading
from unittest.mock import Mock

import pytest
import sqlglot

from core.catalog.look_up import LiveLookUp
from core.catalog.visibility import worth_describing
from core.config import WarehouseConfig
from core.errors import ConfigError
from core.ir.query import Field, Query
from core.ir.schema import Column, Kind, Table
from core.sql.render import render
from core.warehouse import ColumnInfo, ForeignKeyInfo, Result, TableInfo, normalise_url
from core.warehouse.engines import adapter_for
from core.warehouse.engines.base import Session
from core.warehouse.engines.bigquery import table_from_resource
from core.warehouse.sampling import sample_table
from core.warehouse.urls import display_url, without_secrets
from tests.warehouse.hosted import Metastore


def adapter(url, **settings):
    return adapter_for(normalise_url(url), WarehouseConfig(url=url, **settings))


def session(seconds):
    return Session(Mock(), seconds, threading.Event())


@pytest.mark.parametrize(
    ("url", "guard"),
    [
        ("snowflake://a/db", "ALTER SESSION SET STATEMENT_TIMEOUT_IN_SECONDS = 3, QUERY_TAG = 'sqlizer'"),
        ("trino://h/hive", "SET SESSION query_max_run_time = '3s'"),
    ],
)
def test_the_time_limit_is_set_on_the_server(url, guard):
    lent = session(2.5)
    lent.driver.cursor().description = None
    adapter(url).begin(lent)
    lent.driver.cursor().execute.assert_called_once_with(guard)


@pytest.mark.parametrize(
    ("options", "cap"), [("", 500), ("?maximum_bytes_billed=7", 7), ("?maximum_bytes_billed=900", 500)]
)
def test_bigquery_takes_the_lower_cap_on_bytes(options, cap):
    settings = adapter(f"bigquery://p/d{options}", max_bytes_billed=500).job_settings(session(2.5))
    assert settings == {"maximum_bytes_billed": cap, "job_timeout_ms": 2500, "use_legacy_sql": False}


@pytest.mark.parametrize(("url", "bound"), [("snowflake://a/db", "SAMPLE SYSTEM (0.012000)"), ("trino://h/c", "LIMIT")])
def test_samples_are_bounded(url, bound):
    hosted = adapter(url)
    hosted.fetch = Mock(return_value=Result(("a",), [("x",)] * 200))
    table = TableInfo("T", "S", (ColumnInfo("a", "TEXT", "text"),), rows=1_000_000)
    assert len(sample_table(hosted, session(1), table, ["a"], 100).rows) == 100
    sql = hosted.fetch.call_args.args[1]
    assert bound in sql and sqlglot.parse_one(sql, hosted.dialect).args["limit"]


def test_a_clickhouse_account_that_cannot_change_its_settings():
    def settings_sent(**fixed):
        lent = session(2)
        lent.driver.client.server_settings = {name: Mock(value=value, readonly=1) for name, value in fixed.items()}
        cursor = Mock()
        adapter("clickhouse://h/db").execute(lent, cursor, "SELECT 1")
        return cursor.execute.call_args.kwargs["settings"]

    sent = settings_sent(readonly="2", join_use_nulls="1")
    assert sent["max_execution_time"] == "2.0" and not sent.keys() & {"readonly", "join_use_nulls"}
    with pytest.raises(ConfigError, match="readonly = 2, or join_use_nulls = 1"):
        settings_sent(readonly="1", join_use_nulls="0")


def test_bigquery_s_description_of_a_table():
    resource = {
        "tableReference": {"datasetId": "shop", "tableId": "orders"},
        "type": "TABLE",
        "numRows": "12",
        "schema": {
            "fields": [
                {"name": "id", "type": "INTEGER", "mode": "REQUIRED", "description": "The order"},
                {"name": "tags", "type": "STRING", "mode": "REPEATED"},
                {"name": "at", "type": "TIMESTAMP"},
            ]
        },
        "tableConstraints": {
            "primaryKey": {"columns": ["id"]},
            "foreignKeys": [
                {
                    "referencedTable": {"datasetId": "crm", "tableId": "deals"},
                    "columnReferences": [{"referencingColumn": "id", "referencedColumn": "order_id"}],
                }
            ],
        },
    }
    table = table_from_resource(resource, "shop")
    assert (table.schema, table.name, table.rows, table.primary_key) == (None, "orders", 12, ("id",))
    assert table.columns[0] == ColumnInfo("id", "INTEGER", "integer", False, "The order")
    assert [column.family for column in table.columns[1:]] == ["other", "timestamptz"]
    assert table.foreign_keys == (ForeignKeyInfo(("id",), "crm", "deals", ("order_id",)),)


def test_secrets_in_options_stay_out_of_messages():
    url = normalise_url("trino://ann:p%40ss@h:8443/hive?access_token=abc123&source=bot")
    assert display_url(url) == "trino://ann@h:8443/hive"
    assert without_secrets("bot: p@ss, p%40ss or abc123", url) == "bot: ***, *** or ***"


def reflected(url, metastore, **settings):
    hosted, lent = adapter(url, **settings), session(1)
    hosted.fetch = metastore.fetch
    lent.survey.choose = lambda names: worth_describing(names, hosted.config)
    return {table.name: table for table in hosted.reflect(lent, "sales")}, lent.survey


@pytest.mark.parametrize("url", ["trino://h/lake/sales", "snowflake://a/db/sales"])
def test_a_broken_table_costs_only_itself(url):
    metastore = Metastore()
    tables, survey = reflected(url, metastore)
    assert (len(tables), list(survey.broken)) == (99, [("sales", "table_13")])
    assert [(column.name, column.family) for column in tables["table_7"].columns] == [("id", "uuid"), ("Label", "text")]
    assert len(metastore.statements) <= 20


@pytest.mark.parametrize(
    ("settings", "described"),
    [
        ({"include": ("table_2?",)}, 10),
        ({"include": ("sales.table_5.id",), "hide": ("table_6.Label", "*.email")}, 2),
        ({"include": ("label",)}, 99),
    ],
)
def test_only_tables_that_the_settings_name_are_described(settings, described):
    assert len(reflected("trino://h/lake/sales", Metastore(), **settings)[0]) == described


def test_snowflake_s_keys():
    metastore = Metastore()
    own = ("schema_name", "table_name", "column_name", "key_sequence", "constraint_name")
    sides = [f"{side}_{fact}_name" for side in ("pk", "fk") for fact in ("database", "schema", "table", "column")]
    metastore.shown = {
        "SHOW PRIMARY KEYS IN DATABASE": Result(
            own, [("sales", "table_1", "id", 2, "k"), ("sales", "table_1", "Label", 1, "k")]
        ),
        "SHOW IMPORTED KEYS IN DATABASE": Result(
            (*sides, "key_sequence", "fk_name"),
            [("db", "sales", "table_2", "id", "db", "sales", "table_1", "Label", 1, "f")],
        ),
    }
    table = reflected("snowflake://a/db/sales", metastore)[0]["table_1"]
    assert (table.primary_key, table.rows) == (("Label", "id"), 1)
    assert table.foreign_keys == (ForeignKeyInfo(("Label",), None, "table_2", ("id",)),)


def test_snowflake_names_keep_their_stored_case():
    table = Table("visits")
    table.columns = [Column(table, "city", Kind.TEXT)]
    assert render(Query(table, (Field((), table.columns[0]),)), "snowflake") == 'SELECT "city" FROM "visits"'


def test_snowflake_logs_in_with_a_key_pair_or_a_token(tmp_path):
    (tmp_path / "key.p8").touch()

    def login(url):
        hosted = adapter(url, source=tmp_path / "sqlizer.toml")
        assert hosted.url.password is None and not hosted.url.query
        return hosted.engine_options()["connect_args"]

    keyed = login("snowflake://bot:phrase@a/db?private_key_file=key.p8")
    assert (keyed["private_key_file"], keyed["private_key_file_pwd"]) == (str(tmp_path / "key.p8"), "phrase")
    assert login("snowflake://bot:t0ken@a/db?authenticator=programmatic_access_token")["token"] == "t0ken"
    with pytest.raises(ConfigError, match="private_key_file names: No such file"):
        login("snowflake://bot@a/db?private_key_file=absent.p8")


@pytest.mark.parametrize(
    ("url", "scheme"),
    [
        ("trino://ann:pw@h:8443/lake", "https"),
        ("trino://ann@h:8443/lake?http_scheme=https", "https"),
        ("trino://ann@h:443/lake", "https"),
        ("trino://ann@h:8080/lake", "http"),
    ],
)
def test_trino_uses_tls_where_it_must_and_one_time_zone(url, scheme):
    assert adapter(url).engine_options()["connect_args"] == {"http_scheme": scheme, "timezone": "UTC", "verify": True}


def test_bigquery_samples_a_table_under_a_row_policy_with_a_query():
    hosted, lent = adapter("bigquery://data/shop?billing_project=payer"), session(1)
    lent.driver._client.get_table().schema = []
    lent.driver._client.list_rows.side_effect = RuntimeError("Access Denied: needs full row access")
    hosted.fetch = Mock(return_value=Result(("a",), [("x",)]))
    assert sample_table(hosted, lent, TableInfo("t"), ["a"], 10).rows == [("x",)]
    assert hosted.engine_options()["billing_project_id"] == "payer"


def test_look_ups_are_few_and_small_where_scans_are_billed():
    warehouse = Mock(dialect="bigquery", bills_by_scan=True, config=WarehouseConfig(url=""))
    warehouse.run.return_value = Result((), [])
    look_up, column = LiveLookUp(warehouse, lambda: 0.0), Column(Table("guests"), "name", Kind.TEXT)
    with look_up.for_one_question():
        assert not any(look_up(column, f"Guest {number}") for number in range(8))
    assert [call.kwargs["max_bytes_billed"] for call in warehouse.run.call_args_list] == [100_000_000] * 2
