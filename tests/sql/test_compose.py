import gc
import weakref
from dataclasses import replace
from datetime import datetime

import pytest

from core.ir.query import Bin, Bucket, Compare, Constant, During, OneOf, Query, SortKey, Window
from core.ir.walk import walk
from core.sql.compose import (
    alongside,
    as_table,
    fill_periods,
    map_links,
    map_queries,
    moving,
    output,
    percentile,
    stacked,
    step_to,
)
from core.sql.fingerprint import fingerprint
from core.sql.render import UnsupportedQueryError, render
from tests.conformance.composed import (
    COMPOSED,
    SPRING,
    amount,
    buyer,
    by,
    count,
    flows,
    month,
    monthly,
    order_id,
    per_buyer,
    placed,
    spent,
    status,
    whole,
)
from tests.conformance.shop import orders

rank = Window("rank", order=(SortKey(amount),))
on_mondays = replace(monthly, where=OneOf(Bucket("weekday", placed), (1,)))


def test_equal_queries_give_the_same_table_and_the_same_steps():
    first, second = (as_table(by(orders, (status,), count)) for _ in range(2))
    assert first is second
    assert step_to(orders, first, status) == step_to(orders, second, status)


def test_a_key_does_not_depend_on_which_object_holds_a_result():
    def key():
        inner = as_table(by(orders, (order_id,), spent))
        outer = as_table(Query(inner, (output(inner, 1),), group_by=(output(inner, 1),)))
        query = Query(inner, (output(outer, 0, step_to(inner, outer, output(inner, 1))),))
        return fingerprint(query), weakref.ref(inner)

    first, table = key()
    for query in COMPOSED.values():  # the latest few are remembered
        fingerprint(query)
    for limit in range(64):
        fingerprint(whole(as_table(replace(monthly, limit=limit))))
    for _ in range(3):
        gc.collect()
    assert table() is None
    assert key()[0] == first


def test_a_rewrite_reaches_inner_queries_and_the_values_that_join_them():
    query = COMPOSED["joined on a shifted period"]
    narrowed = map_queries(query, lambda inner: replace(inner, where=SPRING))
    assert SPRING in walk(narrowed, subqueries=True)
    assert "'2024-03-01'" in render(narrowed, "sqlite")
    assert "-1)" not in render(map_links(narrowed, lambda value: month), "sqlite")


def test_periods_are_not_filled_where_some_were_left_out_on_purpose():
    assert fill_periods(on_mondays) == on_mondays
    assert fill_periods(by(orders, (status,), count)).spine is None


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Query(orders, (order_id,), Compare("=", rank, Constant(1))), "a query on its result"),
        (lambda: Query(orders, (Window("lag", amount),)), "needs an order"),
        (lambda: Query(orders, (Bin(amount, 0),)), "cannot be 0 wide"),
        (lambda: percentile(amount, 101), "between 0 and 100"),
        (lambda: moving(on_mondays, spent, 3), "follow each other"),
        (lambda: moving(by(orders, (status,), spent), spent, 3), "one period"),
        (lambda: stacked(monthly, Query(orders, (buyer,))), "same number of columns"),
        (lambda: stacked(Query(orders, (placed,)), Query(orders, (buyer,))), "cannot hold number and time"),
        (lambda: alongside(monthly, Query(orders, (count,))), "same breakdown"),
        (lambda: step_to(orders, per_buyer), "whole key"),
        (lambda: output(per_buyer, amount), "does not give"),
        (lambda: output(flows, count), "by its position"),
        (
            lambda: fill_periods(
                by(orders, (Bucket("day", placed),), count, where=During(placed, datetime(1900, 1, 1), SPRING.end))
            ),
            "at most 10,000 days",
        ),
    ],
)
def test_what_cannot_be_computed_is_refused_by_name(build, cause):
    with pytest.raises(UnsupportedQueryError, match=cause):
        render(build(), "sqlite")
