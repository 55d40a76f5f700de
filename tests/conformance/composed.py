"""Queries that start from the results of others. They are part of `CASES`."""

from dataclasses import replace
from datetime import datetime

from core.ir.query import (
    Aggregate,
    Arithmetic,
    Bin,
    Bucket,
    Compare,
    Constant,
    During,
    Elapsed,
    Field,
    InQuery,
    Missing,
    Not,
    OneOf,
    PeriodsApart,
    Query,
    Rows,
    Shifted,
    SortKey,
    Window,
)
from core.sql.compose import (
    against_earlier,
    alongside,
    as_table,
    cumulative,
    everything,
    fill_periods,
    histogram,
    moving,
    optional,
    output,
    percentile,
    ranked,
    stacked,
    step_from,
    step_to,
)
from tests.conformance.shop import customers, field, imports, orders, payments, staff

count = Aggregate("count", Rows(()))
buyer, amount, placed, shipped = (field(orders, name) for name in ("customer_id", "total", "placed_at", "shipped_on"))
status, order_id, month = field(orders, "status"), field(orders, "id"), Bucket("month", placed)
customer, spent, first_time = customers.column("id"), Aggregate("sum", amount), Aggregate("min", placed)
SPRING = During(placed, datetime(2024, 3, 1), datetime(2024, 6, 1))


def by(table, keys, *figures, where=None):
    return Query(table, (*keys, *figures), where, keys)


def whole(table, **options):
    return Query(table, everything(table), **options)


def in_order(query):
    return replace(query, order_by=tuple(map(SortKey, query.group_by)))


per_buyer = as_table(by(orders, (buyer,), count, first_time))
to_history = step_to(orders, per_buyer, buyer)
first_order = output(per_buyer, first_time, to_history)
position = Window("row_number", None, (buyer,), (SortKey(placed),))
numbered = as_table(Query(orders, (buyer, placed, position), Not(Missing(buyer))))
first_and_second = as_table(
    by(
        numbered,
        (output(numbered, buyer),),
        *(
            Aggregate("min", output(numbered, placed), where=OneOf(output(numbered, position), (place,)))
            for place in (1, 2)
        ),
    )
)
monthly = by(orders, (month,), spent)
months = as_table(monthly)
cohort = Bucket("quarter", first_order)
money = stacked(
    Query(orders, (buyer, amount)), Query(payments, (field(payments, "customer_id"), field(payments, "amount")))
)
flows = alongside(
    replace(by(orders, (month,), count), names=("", "Placed")),
    replace(by(orders, (Bucket("month", shipped),), count, Aggregate("avg", amount)), names=("", "Shipped", "")),
)
totals = alongside(Query(orders, (spent,)), Query(payments, (Aggregate("sum", field(payments, "amount")),)))
dates = stacked(Query(orders, (placed,), OneOf(order_id, (2,))), Query(imports, (field(imports, "us_date"),)))
all_orders = as_table(Query(orders, (spent,)))
latest = as_table(Query(orders, (order_id,), order_by=(SortKey(placed, True),), limit=1, limit_per=(buyer,)))

first_paid = as_table(by(orders, (buyer,), first_time, where=OneOf(status, ("paid",))))
first_open = as_table(by(orders, (buyer,), first_time, where=OneOf(status, ("open",))))
then_open = output(first_open, first_time, step_to(first_paid, first_open, output(first_paid, buyer)))
lately = as_table(by(orders, (buyer,), count, where=SPRING))

COMPOSED = {
    "funnel": Query(
        first_paid,
        (count, replace(count, where=Compare(">", then_open, output(first_paid, first_time)))),
        names=("Paid", "Then open"),
    ),
    "lapsed": Query(
        per_buyer,
        (output(per_buyer, buyer),),
        Missing(output(lately, count, step_to(per_buyer, lately, output(per_buyer, buyer)))),
    ),
    "an aggregate of an aggregate": Query(per_buyer, (Aggregate("avg", output(per_buyer, count)),)),
    "how many have each count": by(per_buyer, (output(per_buyer, count),), count),
    "a result joined to a table": by(
        per_buyer,
        (Field((step_from(per_buyer, buyer, customer),), customers.column("city")),),
        Aggregate("max", output(per_buyer, count)),
    ),
    "a table joined to a result": Query(
        customers,
        (
            Field((), customer),
            optional(output(per_buyer, count, step_to(customers, per_buyer, Field((), customer))), 0),
        ),
    ),
    "first orders": Query(orders, (order_id,), Compare("=", placed, first_order)),
    "each one's latest": Query(orders, (spent,), InQuery(order_id, whole(latest))),
    "time to the second": Query(
        first_and_second, (Aggregate("avg", Elapsed("hour", output(first_and_second, 1), output(first_and_second, 2))),)
    ),
    "retention": in_order(
        by(
            orders,
            (cohort, PeriodsApart(Bucket("month", first_order), month)),
            Aggregate("count", buyer, distinct=True),
        )
    ),
    "periods apart": Query(
        orders,
        (
            order_id,
            *(PeriodsApart(Bucket(unit, placed), Bucket(unit, shipped)) for unit in ("day", "week", "quarter", "year")),
        ),
    ),
    "joined on a shifted period": Query(
        orders,
        (order_id, optional(output(months, spent, step_to(orders, months, Shifted(month, "month", Constant(-1)))))),
    ),
    "joined to a total": Query(
        orders, (order_id, Arithmetic("-", amount, output(all_orders, spent, step_to(orders, all_orders))))
    ),
    "one measure over two tables": by(money, (output(money, 0),), Aggregate("sum", output(money, 1))),
    "stacked dates are converted": by(dates, (Bucket("month", output(dates, 0)),), count),
    "side by side": whole(flows, order_by=(SortKey(output(flows, 0)),)),
    "one total over another": Query(totals, (Arithmetic("/", output(totals, 0), output(totals, 1)),)),
    "ranks": ranked(Query(staff, (field(staff, "salary"),)), SortKey(field(staff, "salary"), True)),
    "ranked groups": ranked(by(orders, (status, buyer), first_time), SortKey(first_time, True), (status,)),
    "the row before": Query(orders, (order_id, Window("lag", placed, (buyer,), (SortKey(placed),)))),
    "percentiles": by(orders, (status,), *(percentile(amount, percent) for percent in (0, 25, 90, 100))),
    "histogram": histogram(Query(orders, ()), amount, 20),
    "narrow and negative bins": Query(
        orders,
        (order_id, Bin(Arithmetic("-", Constant(10), amount), 7), Bin(Arithmetic("/", order_id, Constant(10)), 0.1)),
    ),
    "empty months": in_order(fill_periods(by(orders, (month,), count, spent, Aggregate("avg", amount), where=SPRING))),
    "empty months between the first and last": in_order(fill_periods(monthly)),
    "empty periods stop at the present": in_order(
        fill_periods(by(orders, (month,), count, where=SPRING), datetime(2024, 4, 9))
    ),
    "empty quarters for each group": in_order(fill_periods(by(orders, (status, Bucket("quarter", placed)), count))),
    "empty fiscal years": in_order(
        fill_periods(
            by(
                orders,
                (Bucket("year", placed, year_start=3),),
                count,
                where=replace(SPRING, start=datetime(2022, 5, 1)),
            )
        )
    ),
    "an average that counts empty days": replace(
        fill_periods(by(orders, (Bucket("day", placed),), count, where=SPRING)), overall="avg"
    ),
    "the quietest weeks": replace(
        fill_periods(
            by(orders, (Bucket("week", placed, week_start=7),), count, where=replace(SPRING, end=datetime(2024, 4, 2)))
        ),
        order_by=(SortKey(count),),
        limit=1,
        with_ties=True,
    ),
    "moving average": moving(replace(monthly, where=SPRING), spent, 3),
    "the same period earlier": against_earlier(replace(monthly, where=SPRING), spent, 2),
    "a total since records began": cumulative(replace(monthly, where=SPRING), spent),
}
