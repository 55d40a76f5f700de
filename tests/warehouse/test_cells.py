import json
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from uuid import UUID

import pytest

from core.warehouse import json_value
from tests.engines import ENGINES, only

ID = "123e4567-e89b-12d3-a456-426614174000"
NOON = datetime(2024, 2, 29, 12, tzinfo=UTC)
# An expression, and its value in JSON.
SPECIAL = {
    "sqlite": {"x'00ff'": "00ff", "9e999": "Infinity", "9007199254740993": 9007199254740993},
    "duckdb": {
        f"UUID '{ID}'": ID,
        "'\\x00\\xFF'::BLOB": "00ff",
        "[1.50, NULL]": ["1.50", None],
        "{'a': [DATE '2024-02-29']}": {"a": ["2024-02-29"]},
        "'b'::ENUM('a', 'b')": "b",
        "'{\"a\": 1}'::JSON": '{"a": 1}',
        "'nan'::DOUBLE": "NaN",
        "INTERVAL 26 HOUR": "1 day, 2:00:00",
    },
    "postgres": {
        f"'{ID}'::uuid": ID,
        "'\\x00ff'::bytea": "00ff",
        "ARRAY[1.50, NULL]": ["1.50", None],
        "'{\"a\": [1, null]}'::jsonb": {"a": [1, None]},
        "'infinity'::date": "infinity",
        "'-infinity'::timestamptz": "-infinity",
        "'NaN'::numeric": "NaN",
        "'10.0.0.1'::inet": "10.0.0.1",
        "interval '-2 hours'": "-2:00:00",
    },
    "mariadb": {
        "x'00ff'": "00ff",
        f"CAST('{ID}' AS UUID)": ID,
        "JSON_OBJECT('a', 1)": '{"a": 1}',
        "CAST('0000-00-00' AS DATE)": None,
        "SUM(2)": 2,
    },
    "mysql": {"x'00ff'": "00ff", "JSON_OBJECT('a', 1)": '{"a": 1}', "CAST('0000-00-00' AS DATE)": None, "SUM(2)": 2},
    "clickhouse": {
        f"toUUID('{ID}')": ID,
        "[1, NULL]": [1, None],
        "CAST('DE' AS LowCardinality(FixedString(2)))": "DE",
        "map('a', toDate('2024-02-29'))": {"a": "2024-02-29"},
        "CAST('b' AS Enum8('a' = 1, 'b' = 2))": "b",
    },
    "spark": {"X'00ff'": "00ff", "array(1, NULL)": [1, None], "named_struct('a', 1.50)": {"a": "1.50"}},
}


@pytest.mark.parametrize("empty", ENGINES, indirect=True)
def test_each_engine_s_own_types_become_strict_json(empty, connect):
    cases = SPECIAL[empty.engine]
    (row,) = connect(empty.url).run(f"SELECT {', '.join(cases)}").rows
    assert json.loads(json.dumps(json_value(row), allow_nan=False)) == list(cases.values())


@pytest.mark.parametrize("empty", [engine for engine in ENGINES if engine != "sqlite"], indirect=True)
def test_common_types_come_back_exactly(empty, connect):
    columns = {"id": "INT", "exact": "DECIMAL(38,10)", "day": "DATE", "moment": "TIMESTAMP", "flag": "BOOLEAN"}
    rows = [
        (
            1,
            Decimal("1234567890123456789012345.0123456789"),
            date(2024, 2, 29),
            datetime(2024, 2, 29, 1, 2, 3, 4),
            True,
        ),
        (2, None, None, None, None),
    ]
    empty.create_table("t", columns, rows)
    warehouse = connect(empty.url)
    assert warehouse.run("SELECT * FROM t ORDER BY id").rows == rows
    families = [column.family for column in warehouse.reflect()[0].columns]
    assert families[:4] == ["integer", "decimal", "date", "timestamp"]


@pytest.mark.parametrize("empty", only("duckdb", "postgres"), indirect=True)
def test_a_zoned_time_keeps_its_instant(empty, connect):
    ((cell,),) = connect(empty.url).run("SELECT TIMESTAMPTZ '2024-02-29 17:30:00+05:30'").rows
    assert datetime.fromisoformat(json_value(cell)) == NOON


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        (Decimal("0.10"), "0.10"),
        (Decimal("1E-12"), "0.000000000001"),
        (Decimal("1E+3"), 1000),
        (Decimal("-Infinity"), "-Infinity"),
        (float("-inf"), "-Infinity"),
        (NOON, "2024-02-29T12:00:00+00:00"),
        (time(9, 30), "09:30:00"),
        (timedelta(days=-1, hours=-2), "-1 day, 2:00:00"),
        (memoryview(b"\1"), "01"),
        ({1: (UUID(ID), None)}, {"1": [ID, None]}),
    ],
)
def test_json_value(cell, expected):
    assert json_value(cell) == expected
