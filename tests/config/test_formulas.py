from datetime import datetime

import pytest

from core.errors import ConfigError
from core.ir.clock import bind_clock
from core.ir.query import Now

MEASURES = {
    "sum(fee - coalesce(rebate, 0))": 22050,
    "round(avg(fee) / 100, 1)": 56.4,
    "sum(case state when 'settled' then fee when 'sent' then -fee else 0 end)": 9450,
    "sum(case when state = 'sent' then 2 else 0 end)": 4,
    "avg(case when state = 'sent' then 1 else 0 end)": 0.5,
    "avg(cast(fee > 9000 as int))": 0.25,
    "count_if(state = 'sent')": 2,
    "case when count(*) > 3 then max(fee) else 0 end": 10000,
    "max(abs(-fee))": 10000,
    "count(nullif(fee, 4000))": 3,
    "avg(paid_at - issued_at)": 3,
    "avg(julianday(paid_at) - julianday(issued_at))": 3,
    "min(datediff('day', issued_at, paid_at))": 2,
    "min(datediff(paid_at, issued_at))": 2,
    "min(date_diff(paid_at, issued_at, day))": 2,
    "min(timestampdiff(day, issued_at, paid_at))": 1,
    "max(datediff(month, issued_at, paid_at))": 1,
    "min(elapsed('hours', issued_at, paid_at))": 36,
    "min(extract(epoch from paid_at - issued_at)) / 3600": 36,
    "max(current_date - due_on)": 26,
    "max(coalesce(paid_at, now()) - issued_at) filter (where id = 3)": 10.2708333,
    "sum(fee) filter (where unpaid)": 6550,
    "sum(fee) filter (where pupils.tutor_id.name = 'Jon')": 8550,
    "count(pupils.*)": 2,
}
FILTERS = {
    "due_on < current_date": 2,
    "due_on <= current_date and unpaid": 2,
    "current_date = due_on": 1,
    "issued_at >= current_date - interval '10 days'": 2,
    "issued_at >= current_date - interval 1 month": 3,
    "issued_at >= current_date - 7": 1,
    "issued_at > now() - interval '240 hours'": 1,
    "issued_at >= date('now', 'start of month', '-1 month')": 3,
    "issued_at >= date_trunc('month', current_date)": 2,
    "issued_at >= dateadd(day, -7, current_date)": 1,
    "issued_at >= date_sub(current_date, interval 7 day)": 1,
    "date_trunc('month', issued_at) = '2025-03-01'": 2,
    "pupils.is_deleted is not true": 4,
    "upper(state) = 'SENT'": 2,
    "has_rows(pupils.bills, pupils.bills.fee > 9000)": 2,
    "not unpaid": 2,
}
UNPAID = "[@.filters]\nunpaid = { table = 'bills', sql = 'paid_at is null' }\n"


def entries(formulas):
    return "".join(f'"case {number}" = {{ table = "bills", sql = "{sql}" }}\n' for number, sql in enumerate(formulas))


def test_measures_compute_what_they_say(studio):
    model = studio(f"{UNPAID}[@.measures]\n{entries(MEASURES)}")
    assert {sql: model.value(f"case {number}") for number, sql in enumerate(MEASURES)} == pytest.approx(MEASURES)


def test_filters_keep_what_they_say(studio):
    model = studio(UNPAID + entries(FILTERS))
    assert {sql: model.count(f"case {number}") for number, sql in enumerate(FILTERS)} == FILTERS


def test_measures_use_other_measures_of_any_table(studio):
    model = studio("""
        [@.measures]
        "share paid" = { sql = "paid / billed", unit = "fraction" }
        billed = { table = "bills", sql = "sum(fee) / 100" }
        paid = { table = "bills", sql = "sum(fee) / 100", where = "state = 'settled'" }
        cash = { table = "bills", sql = "sum(fee) / 100", where = "state = 'settled'", date = "paid_at" }
        _heads = { table = "pupils", sql = "count(*)" }
        "ad spend" = { table = "adverts", sql = "sum(cost)" }
        "cost per head" = { sql = "ad_spend / _heads" }
        gap = { sql = '"cash" - billed' }
    """)
    assert model.value("share paid") == pytest.approx(160 / 225.5) and not model.measure("share paid").parts
    assert model.value("cost per head") == 20
    assert [part.table.name for part in model.measure("cost per head").parts] == ["pupils"]
    assert model.value("gap") == -65.5
    assert model.measure("gap").time.column.name == "paid_at"
    assert [part.names for part in model.measure("gap").parts] == [("billed",)]
    assert not any("heads" in name for measure in model.model.measures for name in measure.names)


def test_the_first_formula_that_fits_is_used(studio):
    model = studio("""
        [@.measures.income]
        table = "receipts"
        sql = "sum(total)"
        otherwise = { table = "bills", sql = ["sum(total)", "sum(fee)"] }
    """)
    assert model.value("income") == 22550


@pytest.mark.parametrize(
    ("definitions", "words"),
    [
        ("a = { sql = 'b * 2' }\nb = { sql = 'a / 2' }", "defined by itself: a uses b uses a"),
        ("a = { sql = 'nothing * 2' }", "a.sql: expected a table"),
        ("a = { table = 'bills', sql = 'avg(datediff(fee, due_on))' }", "fee does not hold dates"),
        ("a = { table = 'bills', sql = 'max(due_on + 1)' }", "only current_date and now() can be moved"),
        ("a = { table = 'bills', sql = 'max(current_date - 999999 - due_on)' }", "at most 500 years"),
        ("a = { table = 'bills', sql = 'max(date_trunc())' }", "not supported"),
        ("a = { table = 'pupils', sql = 'max(staff.name)' }", "more than one way"),
        ("a = { table = 'bills', sql = 'sum(fee)', unit = 'moeny' }", "a.unit: expected one of"),
        ("a = { table = 'bills', sql = 'sum(fee)', where = 'stat = 1' }", "a.where: bills has no column"),
    ],
)
def test_a_wrong_formula_is_explained(studio, definitions, words):
    with pytest.raises(ConfigError) as raised:
        studio(f"[@.measures]\n{definitions}")
    assert words in str(raised.value)


@pytest.mark.parametrize(
    ("clock", "week_start", "moment"),
    [
        (Now("week"), 1, datetime(2024, 3, 25)),
        (Now("week"), 7, datetime(2024, 3, 31)),
        (Now("day", months=-1), 1, datetime(2024, 2, 29)),
        (Now("quarter", months=3), 1, datetime(2024, 4, 1)),
        (Now(seconds=-3600), 1, datetime(2024, 3, 31, 8)),
    ],
)
def test_the_clock_is_bound_when_asking(clock, week_start, moment):
    assert bind_clock(clock, datetime(2024, 3, 31, 9), week_start).value == moment
