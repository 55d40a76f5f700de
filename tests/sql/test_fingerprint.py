from dataclasses import replace
from decimal import Decimal

from core.ir.query import And, Query
from core.sql.fingerprint import fingerprint
from tests.conformance.cases import CASES, age, check, city, customers_where, equals, name
from tests.conformance.shop import field, staff, to_manager, to_reports


def test_stored_fingerprints_stay_valid():
    assert [fingerprint(CASES[each]) for each in ("having", "month", "in a limited query")] == [
        "c7ad045a83591f8d",
        "821af4ec47294d38",
        "be6d5ae1e15cb947",
    ]


def test_different_queries_differ():
    assert len(set(map(fingerprint, CASES.values()))) == len(CASES)
    steps = (to_manager, to_reports, to_reports._replace(instance=1))
    assert len({fingerprint(Query(staff, (field(step, "name"),))) for step in steps}) == 3
    assert fingerprint(customers_where(equals(age, 1))) != fingerprint(customers_where(equals(age, "1")))


def test_the_order_of_conditions_and_values_does_not_matter():
    old, named = check(age, ">", 30), equals(name, "Ann")
    first = customers_where(And((old, And((named, equals(city, "Rome", "Oslo"))))))
    second = customers_where(And((equals(city, "Oslo", "Rome"), named, old)))
    assert fingerprint(first) == fingerprint(second)


def test_the_order_of_columns_matters():
    query = CASES["having"]
    assert fingerprint(query) != fingerprint(replace(query, select=query.select[::-1]))


def test_equal_numbers_are_the_same():
    assert len({fingerprint(customers_where(check(age, ">", n))) for n in (30, 30.0, Decimal("30.00"))}) == 1
