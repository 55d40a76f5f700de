import json
import sqlite3
from contextlib import closing

import pytest

from core.training.practice.build import build
from core.training.practice.schema import SourceError, read_schema
from core.training.practice.shorthand import expand

SCHEMA = """
table towns t 3
id INTEGER key
name TEXT = each('Ayr,Bude,Cork')

table trips r 50
id INTEGER key
from_id INTEGER > towns
to_id INTEGER > towns
day DATE = day('2025-01-01')
"""


@pytest.fixture
def sources(tmp_path):
    (tmp_path / "travel.schema").write_text(SCHEMA)
    (tmp_path / "travel.txt").write_text("followup | trips >> how many | SELECT COUNT(*) FROM [r]\nofftopic | hi\n")
    return tmp_path


def rows(path, table):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(f"SELECT * FROM {table}").fetchall()


@pytest.mark.parametrize(
    ("short", "readings"),
    [
        ("[r t:to_id]", ["trips r JOIN towns t ON r.to_id=t.id"]),
        ("[t r?]", ["towns t JOIN trips r ON r.from_id=t.id", "towns t LEFT JOIN trips r ON r.from_id=t.id"]),
        ("day~2024", ["day>='2024-01-01' AND day<'2025-01-01'"]),
        ("day~2025-12..2026-02", ["day>='2025-12-01' AND day<'2026-03-01'"]),
        ("day~2024-02-29", ["day>='2024-02-29' AND day<'2024-03-01'"]),
        ("PERCENT(id IN (1))", ["100.0*SUM(id IN (1))/COUNT(*)", "1.0*SUM(id IN (1))/COUNT(*)"]),
    ],
)
def test_shorthand(sources, short, readings):
    assert expand(short, read_schema(sources / "travel.schema"), {}) == readings


def test_twin_has_the_same_names_and_other_facts_on_every_run(sources):
    build(sources / "one", sources)
    build(sources / "two", sources)
    first, twin = sources / "one/db/travel.sqlite", sources / "one/db/travel.twin.sqlite"
    assert rows(first, "towns") == rows(twin, "towns")
    assert rows(twin, "trips") != rows(first, "trips") == rows(sources / "two/db/travel.sqlite", "trips")


def test_history_and_refusals(sources):
    build(sources / "out", sources)
    follow_up, refusal = map(json.loads, (sources / "out/practice.jsonl").read_text().splitlines())
    assert (follow_up["history"], follow_up["question"]) == (["trips"], "how many")
    assert refusal["gold"] == []


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("filter | q | SELECT COUNT(*) FROM [t] WHERE name='Deal'", "finds nothing"),
        ("filter | q | SELECT size FROM [t]", "no such column"),
        ("filter | q", "has references"),
    ],
)
def test_bad_reference_names_its_line_and_publishes_nothing(sources, line, cause):
    (sources / "travel.txt").write_text(line)
    with pytest.raises(SourceError, match=f"travel.txt:1: .*{cause}"):
        build(sources / "out", sources)
    assert not list((sources / "out/db").iterdir())


def test_every_shipped_set_builds(tmp_path):
    counts = build(tmp_path)
    assert len(counts) >= 10
    assert sum(counts.values()) == len((tmp_path / "practice.jsonl").read_text().splitlines())
