"""Questions that take two steps, on a tea merchant's orders. Each expected value is worked out from ORDERS by eye."""

import pytest

import core
from tests.engine.conftest import NOW, create, first_rows

CUSTOMERS = ["Ada Marsh", "Ben Okafor", "Cleo Brandt", "Dev Patel", "Eun Lee"]
PRODUCTS = ["Assam", "Sencha", "Rooibos"]
# customer, day, total, products
ORDERS = [
    (1, "2025-01-10", 10, (1, 2)),
    (2, "2025-02-05", 20, (1,)),
    (1, "2025-02-19", 30, (1, 2)),
    (3, "2025-04-01", 40, (3,)),
    (1, "2026-01-15", 50, (1, 2)),
    (4, "2026-02-03", 60, (2, 3)),
    (3, "2026-02-20", 25, (1,)),
    (4, "2026-04-04", 80, (3,)),
    (5, "2026-06-10", 85, (2,)),
]


@pytest.fixture(scope="module")
def teas(tmp_path_factory):
    lines = [(at, product, total / len(own)) for at, (_, _, total, own) in enumerate(ORDERS, 1) for product in own]
    tables = {
        "customers(id integer primary key, name text)": [(name,) for name in CUSTOMERS],
        "products(id integer primary key, name text)": [(name,) for name in PRODUCTS],
        "orders(id integer primary key, customer_id integer references customers, ordered_on date, total real)": [
            order[:3] for order in ORDERS
        ],
        "order_items(id integer primary key, order_id integer references orders,"
        " product_id integer references products, amount real)": lines,
        "expenses(id integer primary key, spent_on date, amount real)": [("2026-01-20", 5), ("2026-03-02", 58)],
    }
    script = "".join(
        f"create table {head}; insert into {head.split('(')[0]} values "
        + ", ".join(repr((at, *row)) for at, row in enumerate(rows, 1))
        + ";"
        for head, rows in tables.items()
    )
    with create(tmp_path_factory.mktemp("teas") / "teas.db", script) as sqlizer:
        yield sqlizer


def ask(sqlizer, question, *earlier):
    return sqlizer.ask(question, now=NOW, history=[core.Turn(each) for each in earlier])


def rounded(rows):
    return [tuple(round(cell, 1) if isinstance(cell, float) else cell for cell in row) for row in rows]


@pytest.mark.parametrize(
    ("question", "figures"),
    [
        ("number of orders by month in 2026", [1, 2, 0, 1, 0, 1]),
        ("average number of orders per month from January to May 2026", [0.8]),
        ("2 month moving average of revenue in q1 2026", [25, 67.5, 42.5]),
        ("monthly revenue in q1 2026 vs the same month last year", [10, 50, 0]),
        ("p75 order total", [60]),
        ("average order total rounded to 1 decimal", [44.4]),
        ("count orders in bands: under 30, 30 to 60, over 60", [3, 4, 2]),
        ("histogram of order total in buckets of 50", [5, 4]),
        ("how many customers have 1 order, 2 orders, 3 and so on", [2, 2, 1]),
        ("how many repeat customers", [3]),
        ("repeat rate in 2025", [33.3]),
        ("revenue from one-time customers", [105]),
        ("how many first time customers in 2026", [2]),
        ("revenue by first order year", [175, 225]),
        ("how many customers who first ordered in 2025 ordered again in 2026", [2]),
        ("what % of 2025 customers came back in 2026", [66.7]),
        ("how many lapsed customers", [3]),
        ("retention by yearly cohort", [100, 66.7, 100]),
        ("median days between a customer's first and second order", [60]),
        ("how many customers ordered in every year", [2]),
        ("how many customers bought both assam and rooibos", [1]),
        ("which pair of products is most often bought together", [3]),
        ("what share of revenue comes from the top 2 customers", [57.5]),
        ("how many customers make up half of revenue", [2]),
        ("expenses as a percentage of revenue in 2026", [21]),
        ("revenue minus expenses by month in q1 2026", [45, 85, -58]),
    ],
)
def test_the_last_column_holds_the_figure_asked_for(teas, question, figures):
    answer = ask(teas, question)
    rows = rounded(first_rows(teas, answer))
    assert [row[-1] for row in rows] == figures
    assert len(answer.readings[0].headers) == len(rows[0])
    assert not answer.readings[0].ignored_words


@pytest.mark.parametrize(
    ("question", "first_cells"),
    [
        ("which month in q1 2026 had the fewest orders", {"2026-03-01"}),
        ("which customer's revenue fell the most from 2025 to 2026", {"Ben Okafor"}),
        ("which customers had more revenue in 2026 than in 2025", {"Ada Marsh", "Dev Patel", "Eun Lee"}),
        ("customers who bought assam but never sencha", {"Ben Okafor", "Cleo Brandt"}),
        ("customers with more revenue than the average customer", {"Ada Marsh", "Dev Patel", "Eun Lee"}),
    ],
)
def test_the_things_asked_for_are_listed(teas, question, first_cells):
    assert {row[0] for row in first_rows(teas, ask(teas, question))} == first_cells


def test_new_and_returning_stand_side_by_side(teas):
    assert first_rows(teas, ask(teas, "revenue from new vs returning customers in 2026")) == [(225, 75)]


def test_each_customer_has_one_latest_order(teas):
    rows = first_rows(teas, ask(teas, "each customer's latest order total"))
    assert {row[:2] for row in rows} == set(zip(CUSTOMERS, (50, 20, 25, 80, 85), strict=True))


def test_only_a_trend_that_reaches_today_is_marked_as_unfinished(teas):
    notes = [ask(teas, f"number of orders by month in {year}").readings[0].notes for year in (2026, 2025)]
    assert notes == [("This month is not over, so its figure is incomplete.",), ()]


def test_a_next_turn_keeps_the_second_step(teas):
    assert first_rows(teas, ask(teas, "and in 2026?", "how many repeat customers in 2025")) == [(1,)]


def test_a_next_turn_that_loses_the_second_step_is_not_sure(teas):
    assert ask(teas, "and in 2025?", "revenue minus expenses in 2026").status != "answered"


@pytest.mark.parametrize(
    ("question", "named"),
    [
        ("standard deviation of order total", "a standard deviation"),
        ("150th percentile of order total", "between 0 and 100"),
        ("7 day moving average of revenue by month", "over days"),
        ("0 month moving average of revenue", "from 1 to 400"),
    ],
)
def test_what_cannot_be_computed_is_declined_by_name(teas, question, named):
    answer = ask(teas, question)
    assert answer.status == "declined"
    assert named in answer.reason


def test_sales_in_two_like_tables_are_added_unless_one_is_named(tmp_path):
    columns = "(id integer primary key, order_date date, quantity integer, total real)"
    script = "".join(
        f"create table {name}_orders{columns}; insert into {name}_orders values"
        f" (1, '2026-01-05', 1, {total}), (2, '2026-02-05', 2, {total + 1});"
        for name, total in (("web", 10), ("kiosk", 100))
    )
    with create(tmp_path / "two.db", script) as sqlizer:
        questions = ("total revenue", "kiosk orders revenue")
        assert [first_rows(sqlizer, ask(sqlizer, each)) for each in questions] == [[(222,)], [(201,)]]
