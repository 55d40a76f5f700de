from datetime import date, timedelta

import pytest

from core.semantics.model import EntityKind

DAYS = [str(date(2025, 3, 1) + timedelta(n)) for n in range(6)]
MONTHS = [f"2025-0{n}-01" for n in range(1, 7)]


def test_kinds_of_table(inferred):
    found = inferred(
        {
            "members(id INTEGER PRIMARY KEY, name TEXT, joined_on DATE)": [(1, "Ann", DAYS[0]), (2, "Bo", DAYS[3])],
            "members_bkp_2024(id INT, name TEXT, joined_on DATE)": [(1, "Ann", DAYS[0])],
            "stg_club__members(member_id INT, member_name TEXT)": [(1, "Ann")],
            "tmp_check(x INT)": [(1,)],
            "books(id INTEGER PRIMARY KEY, title TEXT, pages INT)": [(1, "Emma", 400), (2, "Kim", 300)],
            "book_copy(id INTEGER PRIMARY KEY, book_id INT REFERENCES books)": [(1, 1), (2, 1)],
            "loan_statuses(id INTEGER PRIMARY KEY, name TEXT)": [(1, "out"), (2, "back")],
            "loans(id INTEGER PRIMARY KEY, member_id INT, status INT REFERENCES loan_statuses, day DATE)": [
                (1, 1, 1, DAYS[0]),
                (2, 1, 2, DAYS[4]),
            ],
            "loan_items(id INTEGER PRIMARY KEY, loan_id INT REFERENCES loans, quantity INT)": [(1, 1, 1), (2, 1, 2)],
            "loan_history(loan_id INT REFERENCES loans, field TEXT, changed_at DATE)": [(1, "day", DAYS[1])] * 2,
            "members_books(member_id INT REFERENCES members, book_id INT REFERENCES books)": [(1, 1), (1, 2), (2, 1)],
            "dim_date(date_day DATE PRIMARY KEY, week_of_year INT)": [(day, 9) for day in DAYS],
            "schema_migrations(version TEXT)": [("1",)],
        }
    )
    assert {table.name: entity.kind.value for table, entity in found.model.entities.items()} == {
        "members": "thing",
        "members_bkp_2024": "copy",
        "stg_club__members": "copy",
        "tmp_check": "copy",
        "books": "thing",
        "book_copy": "thing",
        "loan_statuses": "look-up",
        "loans": "event",
        "loan_items": "line",
        "loan_history": "history",
        "members_books": "link",
        "dim_date": "calendar",
        "schema_migrations": "plumbing",
    }
    assert found["loan_items"].whole.parent[0].id == "loans.id"
    assert found["loans"].prominence > found["loan_statuses"].prominence > found["members_bkp_2024"].prominence


@pytest.mark.parametrize("names", [("stg_members",), ("pipelines", "pipeline_stage")])
def test_a_table_with_no_better_one_is_no_copy(inferred, names):
    found = inferred({f"{name}(id INTEGER PRIMARY KEY, name TEXT)": [(1, "a")] for name in names})
    assert found[names[-1]].kind is not EntityKind.COPY


def panel(dates, things=("a", "b", "c")):
    return [
        (day, thing, 10 + n * 7 % 5, 3 + n % 4) for n, (day, thing) in enumerate((d, t) for d in dates for t in things)
    ]


@pytest.mark.parametrize(
    ("declaration", "kind", "balances"),
    [
        ("tank_snapshots(taken_on DATE, tank TEXT, litres INT, litres_added INT)", "snapshot", ["litres"]),
        ("wallets_eod(day DATE, wallet TEXT, coins INT, deposits INT)", "snapshot", ["coins"]),
        ("wallets(as_of DATE, wallet TEXT, coins INT, fees INT)", "snapshot", ["coins"]),
        ("wallet_days(day DATE, wallet TEXT, closing_balance INT, withdrawals INT)", "snapshot", ["closing_balance"]),
        ("fct_revenue(month DATE, client TEXT, mrr INT, new_mrr INT)", "snapshot", ["mrr"]),
        ("staffing(month DATE, team TEXT, headcount INT, hires INT)", "snapshot", ["headcount"]),
        ("stock_levels(day DATE, depot TEXT, quantity INT, units_out INT)", "snapshot", ["quantity"]),
        ("page_stats(day DATE, page TEXT, likes INT, followers INT)", "report", ["followers"]),
        ("harvest(day DATE, field TEXT, crates INT, pickers INT)", "report", []),
        ("invoices(issued_on DATE, client TEXT, amount INT, balance INT)", "event", []),
        ("stock_movements(day DATE, depot TEXT, quantity INT, stock_after INT)", "event", []),
    ],
)
def test_rows_for_each_thing_and_date(inferred, declaration, kind, balances):
    found = inferred({declaration: panel(MONTHS)})
    entity = found[declaration.partition("(")[0]]
    assert entity.kind.value == kind
    assert [each.column.name for each in found.model.attributes.values() if each.is_balance] == balances
    assert entity.time.column is entity.table.columns[0]


def test_things_that_have_a_balance_are_no_snapshot(inferred):
    rows = [(MONTHS[n % 3], f"client {n}", n * 10, n) for n in range(12)]
    found = inferred({"wallets(opened_on DATE, holder TEXT, balance INT, cards INT)": rows})
    assert (found["wallets"].kind, found["wallets.balance"].is_balance) == (EntityKind.THING, False)


def test_each_things_own_date_of_valuation_makes_no_snapshot(inferred):
    rows = [(n, MONTHS[n % 3], 1000 * n) for n in range(9)]
    found = inferred({"paintings(id INTEGER PRIMARY KEY, valuation_date DATE, market_value INT)": rows})
    assert found["paintings"].kind is EntityKind.THING


def test_one_row_a_month_is_a_series(inferred):
    found = inferred({"company(month DATE, headcount INT)": [(month, 20 + n) for n, month in enumerate(MONTHS)]})
    assert found["company"].kind is EntityKind.SNAPSHOT


def test_a_snapshot_is_known_from_a_small_sample(inferred):
    days = [str(date(2025, 1, 1) + timedelta(n)) for n in range(60)]
    rows = [(day, wallet, wallet + n) for n, day in enumerate(days) for wallet in range(100)]
    found = inferred({"wallet_days(day DATE, wallet_id INT, balance INT)": rows}, sample_rows=500)
    assert found["wallet_days"].table.is_sampled
    assert found["wallet_days"].kind is EntityKind.SNAPSHOT


def test_a_running_balance_on_many_rows_a_day_is_no_snapshot(inferred):
    rows = [(DAYS[n % 6], n % 25, n) for n in range(3000)]
    found = inferred({"wallet_activity_rows(day DATE, wallet_id INT, balance INT)": rows}, sample_rows=500)
    assert not found["wallet_activity_rows.balance"].is_balance


def test_a_snapshot_with_gaps_is_uncertain(inferred):
    rows = [(DAYS[n // 2], f"van {n}", n) for n in range(8)]
    entity = inferred({"van_snapshots(snapshot_date DATE, van TEXT, fuel INT)": rows})["van_snapshots"]
    assert (entity.kind, entity.bases["kind"].certain) == (EntityKind.SNAPSHOT, False)


@pytest.mark.parametrize(("ratio", "factor"), [("open_rate", 1), ("open_pct", 100)])
def test_a_stored_ratio_is_worked_out_from_its_parts(inferred, ratio, factor):
    counts = [(1000, 101), (10, 7), (300, 40), (90, 11)]
    rows = [
        (day, sent, opens, round(factor * opens / sent, 3)) for day, (sent, opens) in zip(DAYS, counts, strict=False)
    ]
    found = inferred({f"mail_daily(day DATE, sent INT, opens INT, {ratio} REAL)": rows})
    measure = found.measure(found[f"mail_daily.{ratio}"].names[0])
    assert found.value("mail_daily", measure.expression) == pytest.approx(factor * 159 / 1400)
    assert (measure.unit.fraction, measure.unit.percent) == (factor == 1, factor == 100)


def test_a_ratio_of_cents_is_in_whole_money(inferred):
    counts = [(10_000, 3), (2500, 7), (900, 11), (4400, 13)]
    rows = [
        (day, spend, clicks, round(spend / clicks / 100, 3)) for day, (spend, clicks) in zip(DAYS, counts, strict=False)
    ]
    found = inferred({"ads_daily(day DATE, spend_cents INT, clicks INT, cpc REAL)": rows})
    assert found.value("ads_daily", found.measure("cpc").expression) == pytest.approx(178 / 34)


def test_a_stored_average_is_weighted(inferred):
    rows = [(DAYS[0], 1, 100.0), (DAYS[1], 9, 10.0), (DAYS[2], 10, 1.0)]
    found = inferred({"calls_daily(day DATE, call_count INT, avg_wait REAL)": rows})
    assert found.value("calls_daily", found.measure("average wait").expression) == pytest.approx(10)


def test_a_unit_price_is_no_ratio(inferred):
    rows = [(n, n + 1, price, (n + 1) * price) for n, price in enumerate((2.25, 7.15, 3.35, 9.95))]
    assert not inferred({"sales(id INT, quantity INT, unit_price REAL, amount REAL)": rows}).model.measures


def test_each_name_in_name_value_rows_is_a_measure(inferred):
    figures = {"tickets_sold": 10, "avg_rating": 4, "cash_balance": 900}
    rows = [(month, name, value + n) for n, month in enumerate(MONTHS[:2]) for name, value in figures.items()]
    found = inferred({"museum(month DATE, kpi TEXT, value REAL)": rows})
    sold, rating, cash = map(found.measure, ("tickets sold", "average rating", "cash balance"))
    assert (found["museum"].kind, found["museum.value"].adds_up) == (EntityKind.NAME_VALUE, False)
    assert [found.value("museum", each.expression, each.where) for each in (sold, rating)] == [21, 4.5]
    assert (sold.is_balance, cash.is_balance, cash.unit.money) == (False, True, True)


@pytest.mark.parametrize(
    "declaration", ["events(id INT, name TEXT, value REAL)", "goals(id INT, metric TEXT, days INT)"]
)
def test_a_value_beside_a_name_is_not_enough(inferred, declaration):
    found = inferred({declaration: [(n, "ab"[n % 2], n * 3) for n in range(6)]})
    assert not found.model.measures


LINES = [(1, 70, "cup", 4, 12, 3), (2, 70, "pot", 8, 12, 3), (3, 71, "cup", 5, 30, 6), (4, 71, "pan", 25, 30, 6)]
LINES += [(5, 72, "jar", 2, 9, 1), (6, 72, "lid", 7, 9, 1), (7, 73, "jar", 1, 1, 2)]


@pytest.mark.parametrize("table", ["receipt_lines", "till_export"])
def test_a_wholes_figures_count_once(inferred, table):
    found = inferred(
        {f"{table}(id INT, receipt_no INT, product TEXT, amount INT, receipt_total INT, delivery_fee INT)": LINES}
    )
    assert [column.name for column in found[table].whole_key] == ["receipt_no"]
    once = [each.column.name for each in found.model.attributes.values() if each.once_per]
    assert once == ["receipt_total", "delivery_fee"]


def test_tries_at_one_payment_each_have_their_amount(inferred):
    rows = [(n, 70 + n // 2, 10 * (n // 2 + 1)) for n in range(10)]
    found = inferred({"charges(id INT, invoice_id INT, amount INT)": rows})
    assert (found["charges.amount"].once_per, found["charges"].whole_key) == ((), ())
