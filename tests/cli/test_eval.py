import json
from pathlib import Path

import pytest

REAL = "deleted_at IS NULL AND NOT is_draft AND NOT is_test"
CASES = [
    {"question": "how many customers are there?", "sql": "SELECT count(id) FROM customers;"},
    {
        "question": "how many orders last month",
        "now": "2026-03-30",
        "sql": ["SELECT -1", f"SELECT count(*) FROM orders WHERE order_date LIKE '2026-02%' AND {REAL}"],
    },
    {"question": "delete all orders", "sql": None},
    {"question": "how many products are there?", "sql": "SELECT -1"},
    {"question": "how many orders are there?", "sql": "DELETE FROM orders"},
]


@pytest.fixture
def evaluate(sqlizer, shop_url):
    Path("cases.jsonl").write_text("\n".join(map(json.dumps, CASES)))
    return lambda *options: sqlizer("eval", "cases.jsonl", "--db", shop_url, *options)


def test_report_lists_only_the_misses(evaluate):
    done = evaluate()
    assert (done.code, done.err) == (0, "")
    assert "Right first time:   3 of 5 (60.0%)" in done.out
    assert "Line 4: how many products are there?\n  No reading gives your rows." in done.out
    assert "Line 5: how many orders are there?\n  Your SQL could not be checked" in done.out
    assert done.out.count("No reading gives") == 1
    assert "Line 1" not in done.out


def test_json(evaluate):
    report = json.loads(evaluate("--json").out)
    assert [case["rank"] for case in report["cases"]] == [1, 1, 1, None, None]
    assert report["summary"].items() >= {"questions": 5, "right_first": 3, "right_in_five": 3}.items()


@pytest.mark.parametrize(("threshold", "code"), [("60", 0), ("60.1", 1)])
def test_threshold_sets_the_exit_code(evaluate, threshold, code):
    assert evaluate("--fail-under", threshold).code == code
