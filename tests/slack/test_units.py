"""Figures in their units, and the line of assumptions."""

from datetime import datetime
from decimal import Decimal

import pytest

from bot.cli.display import show_result
from bot.formatting import format_cell, format_column
from bot.slack import messages
from bot.slack.csv_file import csv_file
from bot.store import Question
from core import Answer, Reading
from core.warehouse import Result
from tests.slack import limits


@pytest.mark.parametrize(
    ("values", "unit", "shown"),
    [
        ([Decimal("2210.5512"), -3, None], "USD", ["$2,210.55", "-$3.00", "–"]),
        ([1500, 20], "EUR", ["€1,500", "€20"]),
        ([9.5], "SEK", ["SEK 9.50"]),
        ([1234.5], "money", ["1,234.50"]),
        ([0.0042], "USD", ["$0.0042"]),
        ([12.5], "%", ["12.5%"]),
        ([0.125, Decimal(1)], "fraction", ["12.5%", "100.0%"]),
        ([0.07], "fraction", ["7%"]),
        ([1, 3], "day", ["1 day", "3 days"]),
        ([2.3456], "hour", ["2.35 hours"]),
        ([float("nan")], "%", ["nan%"]),
        (["n/a"], "USD", ["n/a"]),
    ],
)
def test_units(values, unit, shown):
    assert format_column(values, "Figure", "measure", unit) == shown


def test_a_json_cell_shows_as_json():
    assert format_cell({"gift": True, "note": None, "to": ["Zoë"]}) == '{"gift": true, "note": null, "to": ["Zoë"]}'


def test_slack_and_the_terminal_show_units_and_assumptions_and_the_csv_stays_raw(capsys):
    described = {"headers": ("Revenue",), "roles": ("measure",), "units": ("USD",)}
    assumed = ("by payment date", "without voided invoices")
    reading = Reading(key="k", sql="SELECT 1", confidence=1, explanation="Revenue", assumptions=assumed, **described)
    answer, result = Answer(status="answered", readings=(reading,)), Result(("x",), [(2210.55,)], truncated=False)
    question = Question(warehouse="w", user_id="U1", text="revenue", asked_at=datetime(2026, 1, 1), answer=answer)
    rich, plain = messages.answer(question, result)
    show_result(reading, result)
    for shown in ("\n".join(limits.texts(rich["blocks"])), plain["text"], capsys.readouterr().out):
        assert "Revenue: $2,210.55" in shown and "Assumed: by payment date; without voided invoices." in shown
    assert csv_file(reading, result)[1].splitlines()[1] == b"2210.55"
