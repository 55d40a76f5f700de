import json
import sqlite3
from contextlib import closing

import pytest

from core.training.company import build as company
from core.training.practice.schema import SourceError, read_schema
from core.training.practice.shorthand import expand

SCHEMA = """
no declared keys
all TIMESTAMP _synced = moment('2026-06-17')
table buyer b 10 where @._gone=0
id INTEGER key
town TEXT = each('Ayr,Bude')
+ BOOLEAN _gone = rowid>8
+ TEXT fax telex

table order o 60 where @.test=0
id INTEGER key
buyer_id INTEGER > buyer
_town TEXT = buyer_id^town
ship_to TEXT = _town
total INTEGER = rowid
test BOOLEAN = rowid>50
day DATE = '2026-05-04'
"""
ORDERS = 'FROM "order" o'
BUYERS = "JOIN buyer b ON o.buyer_id=b.id AND b._gone=0"


@pytest.fixture
def sources(tmp_path, monkeypatch):
    (tmp_path / "shop.schema").write_text(SCHEMA)
    (tmp_path / "shop.txt").write_text("$n = COUNT(*) [o]\n$may = $n o.day~lm\nsimple | orders in may | $may\n")
    monkeypatch.setattr(company, "UNREAD", tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("short", "readings"),
    [
        ("id [o!]", [f"SELECT id {ORDERS}"]),
        ("SELECT id FROM [o] WHERE id=1 OR id=2", [f"SELECT id {ORDERS} WHERE o.test=0 AND (id=1 OR id=2)"]),
        ("SELECT (SELECT MAX(id) FROM [o])", [f"SELECT (SELECT MAX(id) {ORDERS} WHERE o.test=0)"]),
        ("id [o!] ship_to='A & B' & id>1", [f"SELECT id {ORDERS} WHERE ship_to='A & B' AND id>1"]),
        ("id [o!] BOTTOM 2 total", [f"SELECT id {ORDERS} ORDER BY total LIMIT 2"]),
        (
            "SUM(total) [o] BY b.town TOP 1",
            [
                f"SELECT {shown} {ORDERS} {BUYERS} WHERE o.test=0 GROUP BY b.town ORDER BY SUM(total) DESC LIMIT 1"
                for shown in ("b.town, SUM(total)", "b.town")
            ],
        ),
    ],
)
def test_short_form_and_standing_filters(sources, short, readings):
    assert expand(short, read_schema(sources / "shop.schema"), {}) == readings


def test_a_child_table_is_never_joined_unasked(sources):
    with pytest.raises(SourceError, match="no reference leads to order"):
        expand("COUNT(*) [b] o.total>1", read_schema(sources / "shop.schema"), {})


def test_builds_plumbing_and_references_that_leave_out_test_rows(sources):
    assert company.build(sources / "out", ["shop"], unread=True) == {"shop": 1}
    case = json.loads((sources / "out/unread.jsonl").read_text())
    with closing(sqlite3.connect(sources / "out/db/shop.sqlite")) as database:
        assert database.execute(case["gold"][0]).fetchall() == [(50,)]
        columns = [column[0] for column in database.execute("SELECT * FROM buyer").description]
        assert columns == ["id", "town", "_gone", "fax", "telex", "_synced"]
        assert database.execute(f"SELECT COUNT(*) {ORDERS} {BUYERS} WHERE ship_to=town").fetchall() == [(60,)]
