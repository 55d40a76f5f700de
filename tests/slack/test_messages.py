"""Messages, charts and CSV files made from any result."""

import csv
import io
import random
import uuid
from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest

from bot import wording
from bot.slack import messages
from bot.slack.charts import chart
from bot.slack.csv_file import csv_file
from bot.store import Question
from core import Answer, Reading
from core.warehouse import Result
from core.warehouse.guard import limited_select
from tests.slack import limits

PIECES = ["<!channel>", "<@U1>", "@here", "#general", "https://a.b", "```", "*b*", "&", "=1+1", "\n", "\x00", "\ud800"]
PIECES += [" ", "é", "漢", "😀", "word", "&" * 300, "x" * 5000]


def any_text(rng):
    return "".join(rng.choices(PIECES, k=rng.choice([0, 1, 1, 2, 6])))


CELLS = [
    any_text,
    lambda rng: rng.choice([None, True, b"\x00", uuid.UUID(int=1), {"a": [1]}, [any_text(rng)], timedelta(-1), 1]),
    lambda rng: rng.randint(-(10 ** rng.randint(0, 40)), 10**9),
    lambda rng: rng.choice([rng.random(), 1e308, 5e-324, float("inf"), float("nan"), None]),
    lambda rng: rng.choice([Decimal("1.50"), Decimal("NaN"), Decimal("1E+400"), Decimal("-1E-400")]),
    lambda rng: date(2020, 1, 1) + timedelta(rng.randint(0, 9999)),
]


def reading_of(headers, roles, **more):
    fields = {"key": "k", "sql": "SELECT 1 GROUP BY 1", "confidence": 0.5, "explanation": "What was computed"} | more
    return Reading(headers=tuple(headers), roles=tuple(roles), **fields)


def question_of(*readings, status="answered", reason="", **more):
    answer = Answer(status=status, readings=readings, reason=reason)
    return Question(warehouse="w", user_id="U1", asked_at=datetime(2026, 1, 1), answer=answer, **{"text": "q"} | more)


@pytest.mark.parametrize("seed", range(8))
def test_any_result_fits_slacks_limits_in_every_form(seed):
    rng = random.Random(seed)
    for _ in range(15):
        width, height = rng.choice([1, 2, 2, 2, 3, 25]), rng.choice([0, 1, 2, 21, 120])
        makers = rng.choices(CELLS, k=width)
        rows = [tuple(make(rng) for make in makers) for _ in range(height)]
        result = Result(tuple(any_text(rng) for _ in makers), rows, truncated=rng.random() < 0.2)
        roles = [*rng.choices(["label", "time"], k=width - 1), "measure"]
        readings = [
            reading_of(result.columns, roles, key=str(n), sql=f"SELECT {any_text(rng)} GROUP BY", label=any_text(rng),
                       explanation=any_text(rng) or "x", notes=(any_text(rng),) * 5, ignored_words=(any_text(rng),))
            for n in range(5)
        ]  # fmt: skip
        question = question_of(
            *readings, status="unsure", reason=any_text(rng), text=any_text(rng), shared_by="<!here>"
        )
        for form in (
            *messages.answer(question, result, [any_text(rng)], shareable=True),
            *messages.failed(question, f"x{any_text(rng)}"),
            *messages.declined(f"x{any_text(rng)}", [f"x{any_text(rng)}"] * 4),
        ):
            assert limits.problems(form) == []
        assert len(list(csv.reader(io.StringIO(csv_file(readings[0], result)[1].decode())))) == height + 1


def test_any_text_gets_an_answer_or_a_refusal_and_only_ever_one_select(bot):
    rng = random.Random(0)
    words = [*PIECES[:-2], "how many", "customers", "orders", "top", "by", "in", "not", "and", "or", "named", "Germany"]
    words += ["last month", "5", "-1", "1e999"]
    words += ["'", '"', "\\", "%", ";", "--", "; DROP TABLE orders", "delete all orders", "31 February", "(", "9" * 30]
    for _ in range(40):
        message = bot.mention(" ".join(rng.choices(words, k=rng.randint(1, 9))))
        assert wording.UNEXPECTED not in message.shown and "could not run" not in message.shown
        if message.buttons:
            assert limited_select(message.sql, "sqlite", 1, frozenset())


def test_a_guess_is_marked_and_names_what_was_left_out():
    readings = [reading_of(["Share (%)"], ["measure"], key=key, ignored_words=("loyal",), label=key) for key in "ab"]
    form = next(messages.answer(question_of(*readings, status="unsure"), Result(("n",), [(12.345,)])))
    shown = limits.texts(form["blocks"])
    assert shown[:4] == [wording.GUESS, "What was computed", wording.not_understood(["loyal"]), "12.35%"]
    assert "b" in shown and "12.3" not in form["text"]


def test_a_truncated_result_says_so():
    result = Result(("n",), [(n,) for n in range(1000)], truncated=True)
    for form in messages.answer(question_of(reading_of(["N"], ["measure"])), result):
        assert "of more than 1,000 rows." in " ".join([form["text"], *limits.texts(form["blocks"])])


def chart_of(roles, rows):
    headers = [{"time": "Month", "label": "Country", "measure": "Orders"}[role] for role in roles]
    return chart(reading_of(headers, roles), Result(tuple(headers), rows))


def test_a_long_trend_charts_its_latest_points_and_says_so():
    block = chart_of(["time", "measure"], [(date(2024 + n // 12, n % 12 + 1, 1), n) for n in reversed(range(30))])
    assert (block["title"], block["chart"]["type"]) == ("Orders by month (last 20)", "line")
    assert block["chart"]["series"][0]["data"][-1] == {"label": "2026-06", "value": 29}


def test_a_trend_with_a_breakdown_has_a_line_for_each_label_unless_points_are_missing():
    rows = [(country, date(2026, month, 1), month) for country in ("France", "Spain") for month in (1, 2)]
    block = chart_of(["label", "time", "measure"], rows)
    assert [series["name"] for series in block["chart"]["series"]] == ["France", "Spain"]
    assert chart_of(["label", "time", "measure"], rows[1:]) is None


def test_ranked_periods_are_bars_and_one_row_has_no_chart():
    rows = [(date(2026, month, 1), 9 - rank) for rank, month in enumerate([2, 3, 1])]
    assert chart_of(["time", "measure"], rows)["chart"]["type"] == "bar"
    assert chart_of(["label", "measure"], [("France", 1)]) is None


def test_no_text_runs_as_a_formula_and_numbers_stay_exact():
    formulas = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t1", "＝1"]
    rows = [(text, Decimal("-0.10")) for text in [*formulas, 'a,"b"\n=c']]
    _, content = csv_file(reading_of(["=Name", "Total"], ["label", "measure"]), Result(("a", "b"), rows))
    read = list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
    assert read == [["'=Name", "Total"], *([f"'{text}", "-0.10"] for text in formulas), ['a,"b"\n=c', "-0.10"]]
