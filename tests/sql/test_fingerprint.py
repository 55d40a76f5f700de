import random
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from core.ir.query import And, Query
from core.sql.fingerprint import fingerprint
from tests.conformance.cases import CASES, age, check, city, customers_where, equals, name
from tests.conformance.shop import field, staff, to_manager, to_reports
from tests.sql import text_fixtures
from tests.sql.random_queries import RandomQueries


def test_stored_fingerprints_stay_valid():
    assert [fingerprint(CASES[each]) for each in ("having", "month", "in a limited query")] == [
        "c7ad045a83591f8d",
        "821af4ec47294d38",
        "be6d5ae1e15cb947",
    ]


def test_keys_that_the_first_release_wrote_stay_valid():
    written = text_fixtures.read(Path(__file__).with_name("fixtures") / "released_keys.txt")
    for key, case in (line.split(" ", 1) for line in written["cases"].splitlines()):
        assert fingerprint(CASES[case]) == key, case
    for key, seed in (line.split() for line in written["random"].splitlines()):
        assert fingerprint(RandomQueries(random.Random(int(seed))).query()) == key, seed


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
