from core.ir.query import And, Field
from core.ir.walk import conjunction, conjuncts, map_paths, paths, walk
from tests.conformance.cases import CASES, age, large_order, order_paid
from tests.conformance.composed import COMPOSED, buyer
from tests.conformance.shop import to_customer


def test_walk_enters_independent_queries_only_when_asked():
    query = CASES["above average"]
    assert list(walk(query)).count(age) == 1
    assert list(walk(query, subqueries=True)).count(age) == 2


def test_walk_enters_derived_tables_only_when_asked():
    query = CASES["an aggregate of an aggregate"]
    assert buyer not in walk(query)
    assert buyer in walk(query, subqueries=True)


def test_walk_misses_no_field():
    for query in (query for name, query in CASES.items() if name not in COMPOSED):
        assert sum(isinstance(node, Field) for node in walk(query, subqueries=True)) == repr(query).count("Field(")


def test_map_paths_rewrites_every_path_and_nothing_else():
    for query in CASES.values():
        moved = map_paths(query, lambda path: (to_customer, *path))
        assert paths(moved) == [(to_customer, *path) for path in paths(query)]
        assert map_paths(moved, lambda path: path[1:]) == query


def test_map_paths_leaves_independent_queries_alone():
    query = CASES["above average"]
    assert map_paths(query, lambda path: (to_customer, *path)).where.right == query.where.right


def test_conjuncts_and_back():
    assert conjuncts(And((order_paid, And((large_order,))))) == [order_paid, large_order]
    assert [conjunction(parts) for parts in ([], [order_paid])] == [None, order_paid]
