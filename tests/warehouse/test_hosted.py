"""What needs a hosted service. Only what sqlizer would send is checked: no client is made, and nothing connects."""

import threading
from unittest.mock import Mock

import pytest
import sqlglot

from core.config import WarehouseConfig
from core.errors import ConfigError
from core.warehouse import ColumnInfo, ForeignKeyInfo, Result, TableInfo, normalise_url
from core.warehouse.engines import adapter_for
from core.warehouse.engines.base import Session
from core.warehouse.engines.bigquery import table_from_resource
from core.warehouse.sampling import sample_table
from core.warehouse.urls import display_url, without_secrets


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
