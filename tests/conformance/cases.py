"""Queries that cover every construct. Their rows are in rows.txt, and their SQL and English in tests/sql/fixtures."""

from datetime import datetime
from typing import get_args

from core.ir.query import (
    Absolute,
    Aggregate,
    And,
    Arithmetic,
    Bucket,
    Case,
    Coalesce,
    Compare,
    Constant,
    DateParts,
    During,
    Elapsed,
    Exists,
    InQuery,
    Matches,
    Missing,
    Not,
    OneOf,
    Or,
    Query,
    Rounded,
    Rows,
    Series,
    SeriesKind,
    Share,
    SortKey,
    Subquery,
    When,
)
from tests.conformance.composed import COMPOSED
from tests.conformance.shop import (
    TIME_FORMATS,
    customers,
    field,
    imports,
    lines,
    notes,
    orders,
    payments,
    products,
    staff,
    to_agent,
    to_customer,
    to_lines,
    to_manager,
    to_order,
    to_orders,
    to_payments,
    to_product,
    to_reports,
    to_returns,
    to_sales,
)


def count(*steps, where=None):
    return Aggregate("count", Rows(steps), where=where)


def total(argument, **options):
    return Aggregate("sum", argument, **options)


def equals(expression, *values):
    return OneOf(expression, values)


def check(expression, operator, value):
    return Compare(operator, expression, Constant(value))


def down(expression):
    return (SortKey(expression, descending=True),)


def up(*expressions):
    return tuple(map(SortKey, expressions))


def grouped(table, keys, *measures, **options):
    return Query(table, (*keys, *measures), group_by=keys, **options)


def customers_where(predicate):
    return Query(customers, (customer_id,), predicate)


def orders_where(predicate):
    return Query(orders, (order_id,), predicate)


def notes_where(predicate):
    return Query(notes, (field(notes, "select"),), predicate)


def bought(product):
    return equals(field(to_orders, to_lines, to_product, "name"), product)


customer_id, name, city, age, active = (field(customers, each) for each in ("id", "name", "city", "age", "active"))
order_id, status, amount = (field(orders, each) for each in ("id", "status", "total"))
placed, shipped = field(orders, "placed_at"), field(orders, "shipped_on")
product, category, price = (field(products, each) for each in ("name", "category", "price"))
import_id, weight, note = field(imports, "id"), field(imports, "weight"), field(notes, "Note Text")
parts = DateParts(*(field(imports, each) for each in ("year", "month", "day")))
stored_times = [field(imports, each) for each in TIME_FORMATS]
timed = [field(imports, each) for each in ("iso", "long_time", "seconds", "millis")]
spent, paid_in = total(field(to_orders, "total")), total(field(to_payments, "amount"))
order_paid = equals(field(to_orders, "status"), "paid")
large_order = check(field(to_orders, "total"), ">", 30)
person = (customer_id, name)
everyone = Subquery(Query(customers, (count(),)))
buyer_city = field(to_customer, "city")

FILTERS = {
    "comparisons": customers_where(And((check(age, ">=", 25), check(age, "<", 41), check(name, "<>", "Bob")))),
    "or inside and": customers_where(And((Or((equals(city, "Oslo", "Rome"), Missing(city))), check(age, ">", 20)))),
    "negation leaves out unknown values": customers_where(Not(equals(city, "Paris", "Oslo"))),
    "flag": customers_where(equals(active, False)),
    "flag stored as a number": notes_where(equals(field(notes, "MixedCase"), True)),
    "nothing matches": Query(orders, (count(),), During(placed, datetime(1890, 1, 1), datetime(1891, 1, 1))),
    "quotes and backslashes": notes_where(equals(note, "O'Brien", "C:\\temp\\new", "100% :sure", "a\0b", "\\")),
    "wildcards are text": notes_where(Or((Matches(note, "contains", "0%"), Matches(note, "ends", "X_y!")))),
    "backslash in a match": notes_where(Matches(note, "starts", "c:\\T")),
    "underscore in a negated match": notes_where(Not(Matches(note, "contains", "x_y"))),
    "any case": notes_where(Or((OneOf(note, ("école", "o'brien"), True), OneOf(note, ("XAY",), True)))),
    "any case beyond ASCII in a match": notes_where(Matches(note, "contains", "éco")),
    "blank text is missing": notes_where(Missing(note)),
    "odd names": grouped(notes, (field(notes, "unit.price"),), total(field(notes, "2nd größe"))),
}
JOINED = {
    "listing with a parent": Query(orders, (order_id, field(to_customer, "name")), equals(status, "paid")),
    "listing of children": Query(customers, (name, field(to_orders, "total")), order_paid),
    "parent under or": customers_where(Or((equals(field(to_agent, "name"), "Cy"), check(age, "<", 26)))),
    "parent under not": customers_where(Not(equals(field(to_agent, "name"), "Cy"))),
    "missing parent": customers_where(Missing(field(to_agent, "name"))),
    "no such parent": customers_where(Not(Exists((to_agent,), check(field(to_agent, "salary"), ">", 600)))),
    "self reference": Query(
        staff,
        (field(staff, "name"), field(to_manager, "name")),
        Compare(">", field(staff, "salary"), field(to_manager, "salary")),
    ),
    "semi-join": customers_where(order_paid),
    "conjuncts share a row": customers_where(And((order_paid, large_order))),
    "both": customers_where(And((Exists((to_orders,), order_paid), Exists((to_orders,), large_order)))),
    "two instances": customers_where(
        And((order_paid, equals(field(to_orders._replace(instance=1), "status"), "open")))
    ),
    "one but not the other": customers_where(And((bought("Pen"), Not(bought("Mug"))))),
    "anti-join with null keys": customers_where(Not(Exists((to_orders,)))),
    "children or own column": customers_where(Or((large_order, equals(city, "Oslo")))),
    "composite semi-join": Query(lines, (field(lines, "quantity"),), equals(field(to_returns, "reason"), "broken")),
    "composite anti-join": Query(lines, (count(),), Not(Exists((to_returns,)))),
    "correlated": Query(
        staff, (field(staff, "name"),), Compare(">=", field(to_reports, "salary"), field(staff, "salary"))
    ),
    "above average": customers_where(Compare(">", age, Subquery(Query(customers, (Aggregate("avg", age),))))),
    "one value of several": customers_where(
        Compare("=", age, Subquery(Query(customers, (age, name), equals(city, "Paris"), order_by=down(age))))
    ),
    "not in a query with nulls": customers_where(
        Not(InQuery(customer_id, Query(payments, (field(payments, "customer_id"),))))
    ),
    "in a limited query": Query(
        orders,
        (order_id,),
        InQuery(field(orders, "customer_id"), Query(customers, person, order_by=up(age), limit=2)),
    ),
    "not in a grouped query": customers_where(
        Not(InQuery(city, grouped(customers, (city,), count(), having=check(count(), "<", 2))))
    ),
}
AGGREGATES = {
    "every function": Query(
        customers, tuple(Aggregate(each, age) for each in ("count", "sum", "avg", "min", "max", "median"))
    ),
    "distinct values": Query(orders, tuple(Aggregate(f, amount, True) for f in ("count", "sum", "avg", "median"))),
    "flags as numbers": Query(customers, (total(active), Aggregate("avg", active), Aggregate("max", active))),
    "grouped median": grouped(orders, (status,), Aggregate("median", amount), count()),
    "having": grouped(customers, person, count(to_orders), having=check(spent, ">", 30)),
    "sum under a condition on children": Query(orders, (total(amount),), check(field(to_lines, "quantity"), ">", 0)),
    "sum grouped by children": grouped(orders, (field(to_lines, to_product, "category"),), total(amount), count()),
    "each parent once": grouped(orders, (status,), Aggregate("avg", field(to_customer, "age"))),
    "a parent once for each child": Query(lines, (total(field(to_product, "price"), over=()),)),
    "own rows once for each child": grouped(
        products, (product,), total(price, over=(to_sales,)), keep_empty_groups=True
    ),
    "an aggregate beside a subquery": Query(
        orders, (count(), everyone, Arithmetic("/", count(), everyone)), equals(status, "open")
    ),
    "count through a link": grouped(products, (product,), count(to_sales, to_order, to_customer)),
    "joined rows are filtered": grouped(customers, person, count(to_orders), where=bought("Pen")),
    "two branches": grouped(customers, (city,), spent, paid_in, count()),
    "two branches in one expression": grouped(
        customers, person, Arithmetic("-", spent, paid_in), order_by=down(Arithmetic("-", spent, paid_in)), limit=3
    ),
    "two branches over one self-join": Query(
        staff,
        (count(), Aggregate("median", field(to_manager, "id"))),
        Or(
            (
                check(field(staff, "id"), ">=", 3),
                equals(field(staff, "manager_id"), 1),
                Missing(field(to_manager, "name")),
            )
        ),
    ),
    "two grains": Query(orders, (total(amount), total(field(to_lines, "quantity")), count(to_lines, to_returns))),
    "price times quantity": Query(
        lines, (total(Arithmetic("*", field(lines, "quantity"), field(to_product, "price"))), count())
    ),
    "narrowed aggregates": grouped(
        orders, (status,), total(amount, where=equals(buyer_city, "Rome")), count(where=Missing(shipped)), count()
    ),
    "percentage with children": Query(
        customers, (Arithmetic("*", Constant(100), Arithmetic("/", count(where=order_paid), count())),)
    ),
    "division": Query(
        customers,
        (customer_id, Arithmetic("/", age, Arithmetic("-", customer_id, Constant(1)))),
        check(customer_id, "<", 5),
    ),
    "share": grouped(orders, (status,), Share(total(amount))),
    "share of all groups before having": grouped(customers, (city,), Share(count()), having=check(count(), ">", 1)),
    "empty groups": grouped(customers, person, count(to_orders), spent, where=order_paid, keep_empty_groups=True),
    "empty groups from the many side": grouped(
        lines,
        (field(to_product, "name"),),
        count(),
        where=equals(field(to_order, "status"), "open"),
        keep_empty_groups=True,
    ),
    "above its own group's average": customers_where(
        Compare(">", age, Subquery(Query(customers, (Aggregate("avg", age),), group_by=(city,)), (city,)))
    ),
    "above the average of its parent's group": orders_where(
        Compare(
            ">", amount, Subquery(Query(orders, (Aggregate("avg", amount),), group_by=(buyer_city,)), (buyer_city,))
        )
    ),
    "above the average group": grouped(
        customers,
        person,
        having=Compare(">", count(to_orders), Subquery(grouped(customers, person, count(to_orders), overall="avg"))),
    ),
    "count of groups": grouped(customers, (city,), having=check(count(), ">", 1), overall="count"),
    "average of counts": grouped(customers, person, count(to_orders), overall="avg"),
    "median of the top": Query(orders, (order_id, amount), order_by=down(amount), limit=4, overall="median"),
}
ORDERED = {
    "nulls last going up": Query(customers, person, order_by=up(age, customer_id)),
    "nulls last going down": Query(customers, (city,), order_by=down(city), limit=3),
    "ties": Query(customers, (name,), order_by=down(age), limit=1, with_ties=True),
    "ties at a later place": Query(products, (product,), order_by=up(price, product), limit=2, with_ties=True),
    "tied groups": Query(customers, (city,), group_by=(city,), order_by=down(count()), limit=1, with_ties=True),
    "having and a hidden sort key": grouped(customers, (name,), having=check(spent, ">", 20), order_by=down(spent)),
    "ties after having": grouped(
        orders, (status,), having=check(count(), "<", 4), order_by=down(count()), limit=1, with_ties=True
    ),
    "second highest": Query(customers, (name,), order_by=(SortKey(age, True, 2),), limit=1, with_ties=True),
    "second within each group": Query(
        products, (category, product), order_by=(SortKey(price, True, 2),), limit=1, limit_per=(category,)
    ),
    "null never wins": Query(customers, (name,), equals(city, "Oslo"), order_by=up(age), limit=2, with_ties=True),
    "largest share": grouped(orders, (status,), Share(count()), order_by=down(Share(count())), limit=1, with_ties=True),
    "distinct and sorted": Query(
        orders, (Bucket("year", placed),), order_by=down(Bucket("year", placed)), distinct=True
    ),
    "distinct with a hidden sort key": Query(customers, (name,), order_by=up(age), limit=2, distinct=True),
    "top within each group": Query(products, (category, product), order_by=down(price), limit=1, limit_per=(category,)),
    "top groups within each group": grouped(
        orders, (status, buyer_city), count(), order_by=down(count()), limit=1, with_ties=True, limit_per=(status,)
    ),
}
MARCH = (datetime(2024, 3, 1), datetime(2024, 4, 1))
WINTER = (datetime(2024, 1, 1), datetime(2024, 2, 10))
UNITS = ("day", "week", "month", "quarter", "year", "weekday", "month_of_year")
TIMES = {
    "month": orders_where(Or((During(placed, *MARCH), During(shipped, *MARCH)))),
    "outside a month": orders_where(Not(During(shipped, *MARCH))),
    "from a time of day": orders_where(During(placed, datetime(2024, 2, 29, 12), None)),
    "equal to midnight": orders_where(
        And((check(placed, "=", datetime(2024, 1, 1)), check(shipped, "<=", datetime(2024, 1, 1))))
    ),
    "buckets": Query(orders, (order_id, *(Bucket(unit, placed) for unit in (*UNITS, "hour")))),
    "trend": grouped(orders, (Bucket("quarter", shipped),), total(amount), order_by=up(Bucket("quarter", shipped))),
    "series": grouped(
        orders,
        (Bucket("month", placed),),
        total(amount),
        *(Series(kind, total(amount), Bucket("month", placed)) for kind in get_args(SeriesKind)),
        order_by=up(Bucket("month", placed)),
    ),
    "a series for each group": grouped(
        orders, (status, Bucket("quarter", placed)), Series("running total", count(), Bucket("quarter", placed))
    ),
    "whole years": Query(orders, (order_id, Elapsed("year", placed, Constant(datetime(2026, 2, 1)), whole=True))),
    "weekends": orders_where(equals(Bucket("weekday", placed), 6, 7)),
    "elapsed": Query(
        orders, (order_id, *(Elapsed(unit, placed, shipped) for unit in ("second", "hour", "day", "year")))
    ),
    "age of the latest": Query(orders, (Elapsed("day", Aggregate("max", placed), Constant(datetime(2024, 8, 1))),)),
    "period on every storage": Query(imports, tuple(count(where=During(t, *WINTER)) for t in (*stored_times, parts))),
    "open period on every storage": Query(
        imports, tuple(count(where=During(time, None, WINTER[1])) for time in (*stored_times, parts))
    ),
    "time of day on every storage": Query(
        imports, tuple(count(where=During(time, datetime(2024, 2, 9, 13), None)) for time in timed)
    ),
    "week of every storage": Query(imports, (import_id, *(Bucket("week", time) for time in (*stored_times, parts)))),
    "hour of every storage": Query(imports, (import_id, *(Bucket("hour", time) for time in timed))),
    "buckets of date parts": Query(imports, (import_id, *(Bucket(unit, parts) for unit in UNITS))),
    "month in date parts": Query(imports, (import_id,), During(parts, datetime(2024, 2, 1), datetime(2024, 3, 1))),
    "year number": Query(imports, (import_id,), During(parts.year, datetime(2024, 1, 1), datetime(2025, 1, 1))),
    "text dates sort as dates": Query(imports, (field(imports, "us_date"),), order_by=up(field(imports, "us_date"))),
    "text numbers sort as numbers": Query(imports, (weight,), check(weight, ">", 5), order_by=down(weight)),
    "text numbers aggregate": Query(imports, tuple(Aggregate(each, weight) for each in ("avg", "min", "max"))),
}
age_band = Case((When(check(age, "<", 30), Constant("young")), When(check(age, ">=", 30), Constant("old"))))
CALCULATED = {
    "a fallback keeps rows with no parent": Query(
        customers, (name, Coalesce((field(to_agent, "name"), city, Constant("nobody"))))
    ),
    "a fallback for dates": Query(orders, (order_id, Bucket("month", Coalesce((shipped, placed))))),
    "grouped by a conditional value": grouped(customers, (age_band,), count()),
    "a conditional value asks about children": grouped(
        customers, (Case((When(Exists((to_orders,)), Constant("buyer")),), Constant("other")),), count()
    ),
    "a sum of conditional values": Query(
        orders, (total(Case((When(equals(status, "paid"), amount),), Arithmetic("-", Constant(0), amount))),)
    ),
    "conditional on aggregates": grouped(
        orders, (status,), Case((When(check(count(), ">", 1), total(amount)),), Coalesce((total(amount), Constant(0))))
    ),
    "rounding": Query(orders, (order_id, *(Rounded(amount, digits) for digits in (1, 0, -1)))),
    "rounded and absolute aggregates": Query(
        customers, (Rounded(Aggregate("avg", age), 2), Absolute(Arithmetic("-", count(), total(age))))
    ),
}
CASES = FILTERS | JOINED | AGGREGATES | ORDERED | TIMES | CALCULATED | COMPOSED
