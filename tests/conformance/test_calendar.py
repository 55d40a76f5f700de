"""Time zones, and weeks and years that start where the team's do, on every engine."""

from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

import core
from core.ir.query import Bucket, During, Query, SortKey
from core.ir.schema import Kind
from tests.conformance.rows import canonical
from tests.conformance.test_storage import count, create, run

DENVER, KATHMANDU = ZoneInfo("America/Denver"), timezone(timedelta(hours=5, minutes=45))
# In UTC. Denver's clocks went forward at 09:00 on 10 March.
MOMENTS = [datetime(2024, 1, 1, 6, 30), datetime(2024, 3, 10, 8, 59), datetime(2024, 3, 10, 9), datetime(2024, 7, 1, 6)]


def test_weeks_and_fiscal_periods(database):
    days = [date(2024, 1, 31), date(2024, 2, 1), date(2024, 11, 2), date(2024, 11, 3), None]
    table, (n, day) = create(database, "days", {"n": "INT", "day": "DATE"}, list(enumerate(days)), Kind.TIME)
    buckets = (
        Bucket("week", day, week_start=7),
        Bucket("week", day, week_start=4),
        Bucket("quarter", day, year_start=2),
        Bucket("year", day, year_start=2),
        Bucket("year", day, year_start=2, named_by_end=False),
    )
    (rows,) = run(database, Query(table, buckets, order_by=(SortKey(n),)))
    assert canonical(rows, True) == [
        ("2024-01-28", "2024-01-25", "2023-11-01", 2024, 2023),
        ("2024-01-28", "2024-02-01", "2024-02-01", 2025, 2024),
        ("2024-10-27", "2024-10-31", "2024-11-01", 2025, 2024),
        ("2024-11-03", "2024-10-31", "2024-11-01", 2025, 2024),
        (None,) * 5,
    ]


@pytest.mark.parametrize("kind", ["TIMESTAMP", "TIMESTAMPTZ", "BIGINT"])
def test_time_zones(database, kind):
    if kind == "TIMESTAMPTZ" and database.engine not in ("postgres", "duckdb", "bigquery"):
        pytest.skip("no such type")
    instants = [moment.replace(tzinfo=UTC) for moment in MOMENTS]
    stored = {"TIMESTAMP": MOMENTS, "TIMESTAMPTZ": instants, "BIGINT": [int(at.timestamp()) for at in instants]}[kind]
    table, (n, at) = create(
        database, f"as_{kind.lower()}", {"n": "INT", "at": kind}, list(enumerate(stored)), Kind.TIME
    )
    at.column.minimum, at.column.maximum = MOMENTS[0], MOMENTS[-1]
    at.column.time_format = "epoch_s" if kind == "BIGINT" else None
    if database.engine == "bigquery":
        at.column.declared_type = {"TIMESTAMP": "DATETIME", "TIMESTAMPTZ": "TIMESTAMP"}.get(kind, kind)
    buckets = tuple(Bucket(unit, at, zone) for zone in (DENVER, KATHMANDU) for unit in ("day", "hour"))
    first_half = During(at, datetime(2024, 1, 1, tzinfo=DENVER), datetime(2024, 7, 1, tzinfo=DENVER))
    rows, counted = run(database, Query(table, buckets, order_by=(SortKey(n),)), Query(table, (count(first_half),)))
    local = [[instant.astimezone(zone) for zone in (DENVER, KATHMANDU)] for instant in instants]
    assert canonical(rows, True) == [(f"{a:%F}", a.hour, f"{b:%F}", b.hour) for a, b in local]
    assert canonical(counted, True) == [(2,)]


def test_the_askers_day_begins_at_their_midnight(database, tmp_path):
    if database.engine != "postgres":
        pytest.skip("one engine shows it")
    times = ["2024-06-09 05:00+00", "2024-06-09 07:00+00", "2024-06-10 03:00+00", "2024-06-10 05:59+00"]
    database.create_table("rides", {"id": "INT", "started_at": "TIMESTAMPTZ"}, list(enumerate(times)), ["id"])
    now = datetime(2024, 6, 10, 9, tzinfo=DENVER)
    with core.connect(database.url, cache_dir=tmp_path) as sqlizer:
        questions = ("how many rides yesterday", "how many rides yesterday in UTC", "number of rides by day")
        readings = [sqlizer.ask(question, now=now).readings[0] for question in questions]
        rows = [canonical(sqlizer.run(reading.sql).rows, True) for reading in readings]
    assert rows == [[(3,)], [(2,)], [("2024-06-08", 1), ("2024-06-09", 3)]]
    assert readings[0].key == readings[1].key
