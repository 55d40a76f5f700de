from datetime import date, timedelta

import pytest


def dated(inferred, table, columns):
    declared = ", ".join(f"{column} DATE" for column in columns.split())
    rows = [(n, *(f"2025-0{n}-1{at}" for at in range(len(columns.split())))) for n in (1, 2, 5)]
    return inferred({f"{table}(id INTEGER PRIMARY KEY, {declared})": rows})[table]


@pytest.mark.parametrize(
    ("table", "columns", "time"),
    [
        ("orders", "created_at due_date order_date", "order_date"),
        ("orders", "completed_at created_at", "created_at"),
        ("orders", "created_at placed_on", "placed_on"),
        ("payments", "created_at paid_at", "paid_at"),
        ("employees", "birth_date created_at hired_on", "hired_on"),
        ("deals", "createdate closedate", "closedate"),
        ("subscriptions", "trial_start current_period_start created", "created"),
        ("readings", "_loaded_at updated_at created_at recorded_at", "recorded_at"),
        ("repairs", "closed_at createdAt", "createdAt"),
        ("customers", "birth_date updated_at", None),
        ("repairs", "_fivetran_synced", None),
    ],
)
def test_the_date_that_goes_without_saying(inferred, table, columns, time):
    found = dated(inferred, table, columns).time
    assert (found and found.column.name) == time


def test_a_basket_becomes_an_order_when_it_is_completed(inferred):
    rows = [(1, "cart", "2025-01-01", None), (2, "complete", "2025-01-02", "2025-01-03")]
    found = inferred({"orders(id INT, state TEXT, created_at DATE, completed_at DATE)": rows})
    assert found["orders"].time.column.name == "completed_at"


def test_each_event_has_its_date(inferred):
    columns = "created_at trial_start start_date invoice_due_date canceled_at inspected_on last_login _synced_at"
    events = {verb: field.column.name for verb, field in dated(inferred, "members", columns).events.items()}
    wanted = {"sign up": "created_at", "start": "start_date", "due": "invoice_due_date", "cancel": "canceled_at"}
    assert events.items() >= (wanted | {"inspect": "inspected_on", "log in": "last_login"}).items()
    assert "invoice" not in events and "sync" not in events


def test_a_line_is_dated_by_its_whole(inferred):
    found = inferred(
        {
            "quotes(id INTEGER PRIMARY KEY, quote_date DATE, accepted_on DATE)": [(1, "2025-01-01", "2025-01-05")],
            "quote_lines(id INT, quote_id INT REFERENCES quotes, created_at DATE)": [
                (n, 1, "2025-01-02") for n in (1, 2)
            ],
        }
    )["quote_lines"]
    assert [field.column.id for field in (found.time, found.events["accept"])] == [
        "quotes.quote_date",
        "quotes.accepted_on",
    ]


def test_a_fact_is_dated_through_its_calendar(inferred):
    found = inferred(
        {
            "dim_date(date_key INTEGER PRIMARY KEY, full_date DATE)": [(1, "2025-01-01"), (2, "2025-01-02")],
            "fact_order(ship_date_key INT REFERENCES dim_date, order_date_key INT REFERENCES dim_date)": [
                (2, 1),
                (2, 2),
                (1, 1),
            ],
        }
    )
    time = found["fact_order"].time
    assert (time.path[0].join.child[0].name, time.column.id) == ("order_date_key", "dim_date.full_date")
    assert found.relationship("fact_order.order_date_key").is_default
    assert not found.relationship("fact_order.ship_date_key").is_default


DAYS = [date(2024, 1, 3) + timedelta(7 * n) for n in range(100)]


@pytest.mark.parametrize(
    ("name_year", "start", "by_end"),
    [
        (lambda day: day.year + (day.month >= 10), 10, True),
        (lambda day: day.year - (day.month < 4), 4, False),
        (lambda day: f"FY{(day.year + (day.month >= 2)) % 100}", 2, True),
        (lambda day: day.year, 1, True),
    ],
)
def test_the_fiscal_year_is_read_off_the_dates(inferred, name_year, start, by_end):
    calendar = inferred({"grants(awarded_on DATE, fiscal_year)": [(str(d), name_year(d)) for d in DAYS]}).model.calendar
    assert (calendar.fiscal_year_start, calendar.fiscal_year_named_by_end) == (start, by_end)
    assert calendar.bases["fiscal_year_start"].certain


def test_fiscal_quarters_settle_what_few_dates_leave_open(inferred):
    rows = [("2025-01-10", 2025, 4), ("2025-03-10", 2025, 4), ("2025-08-10", 2026, 2)]
    found = inferred({"grants(awarded_on DATE, fiscal_year INT, fiscal_quarter INT)": rows})
    assert found.model.calendar.fiscal_year_start == 4


def test_a_year_that_does_not_follow_the_date_says_nothing(inferred):
    rows = [(str(day), 2023 + n % 4) for n, day in enumerate(DAYS)]
    assert inferred({"grants(awarded_on DATE, fiscal_year INT)": rows}).model.calendar.bases == {}


@pytest.mark.parametrize(
    ("column", "first", "start"),
    [("week_start", 5, 7), ("week_start", 6, 1), ("week_ending", 5, 1), ("week_ending", 4, 7), ("week_start", 1, None)],
)
def test_the_first_day_of_the_week(inferred, column, first, start):
    rows = [(str(date(2025, 1, first) + timedelta(7 * n)), n) for n in range(4)]  # 5 January 2025 is a Sunday
    calendar = inferred({f"takings({column} DATE, pints INT)": rows}).model.calendar
    assert (calendar.week_start if calendar.bases else None) == start
