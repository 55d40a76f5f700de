import gc
import subprocess
import sys
import uuid

import pytest

import core
from core.catalog import budget
from core.catalog.build import build_catalog
from core.config import IndexBudget
from core.errors import WarehouseError
from core.warehouse import Warehouse

COUNTING = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {})"


def test_importing_core_is_light():
    code = "import core, sys; print({'spacy', 'gensim', 'sqlalchemy', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_starting_up_leaves_the_garbage_collector_as_it_was(store):
    before = gc.get_threshold()
    store.connect().prepare()
    assert gc.get_threshold() == before


def test_progress_is_reported_for_each_table(store):
    calls = []
    store.connect(progress=lambda *call: calls.append(call))
    assert calls == [(1, 2, "customers"), (2, 2, "orders")]


def test_an_empty_database_is_an_error(file):
    with pytest.raises(WarehouseError, match="is empty"):
        file.execute("CREATE TABLE t (n); DROP TABLE t").connect()


def test_views_are_profiled_and_one_that_fails_is_left_out(store):
    catalog = store.execute("""
        CREATE VIEW paid AS SELECT id, price * 2 AS doubled FROM orders WHERE status = 'paid';
        CREATE VIEW failing AS SELECT json_extract(status, '$.a') AS a FROM orders; ANALYZE
    """).catalog()
    assert [table.id for table in catalog.tables] == ["customers", "orders", "paid"]
    paid = catalog.table("paid")
    assert (paid.is_view, paid.rows, paid.column("doubled").maximum) == (True, 2, 20)
    assert "malformed JSON" in {each.name: each.reason for each in catalog.hidden}["failing"]


def test_a_role_sees_only_what_it_may_read(postgres):
    role = f"reader_{uuid.uuid4().hex[:12]}"
    for name in ("products", "salaries"):
        postgres.create_table(name, {"id": "INT", "cost": "INT"}, [(1, 2)])
    postgres.execute(f"CREATE ROLE {role} LOGIN PASSWORD 'x'", f"GRANT SELECT (id) ON products TO {role}")
    try:
        with core.connect(f"postgresql://{role}:x@{postgres.url.partition('@')[2]}") as sqlizer:
            assert [c.id for table in sqlizer.catalog.tables for c in table.columns] == ["products.id"]
    finally:
        postgres.execute(f"DROP OWNED BY {role}", f"DROP ROLE {role}")


def test_a_large_table_is_sampled_and_its_rare_categories_are_completed(file):
    file.execute(f"""CREATE TABLE events AS {COUNTING.format(20_000)}
                     SELECT i AS id, 'user ' || i AS who, iif(i = 12345, 'rare', 'usual') AS kind FROM n""")
    table = file.catalog(index=IndexBudget(sample_rows=500)).table("events")
    who, kind = table.column("who"), table.column("kind")
    assert (table.rows, who.distinct, who.all_values_known) == (20_000, 20_000, False)
    assert len(who.values) <= 500
    assert (kind.values, kind.all_values_known) == (("usual", "rare"), True)


def test_small_tables_keep_all_their_values_when_the_budget_is_shared(store, monkeypatch):
    monkeypatch.setattr(budget, "VALUES", 200)
    store.execute(f"CREATE TABLE big AS {COUNTING.format(1000)} SELECT 'v' || i AS label FROM n")
    catalog = store.catalog()
    assert len(catalog.values) <= 200
    assert not catalog.table("big").column("label").all_values_known
    assert catalog.table("customers").column("name").all_values_known


@pytest.mark.parametrize(("demands", "supply", "cap"), [([1, 10, 10], 11, 5), ([1, 2], 10, 2), ([], 10, 0)])
def test_fair_share(demands, supply, cap):
    assert budget.fair_share(demands, supply) == cap


def test_tables_that_time_ran_out_for_are_known_by_declaration(store):
    done = []
    with Warehouse(store.config(index=IndexBudget(seconds=60))) as warehouse:
        catalog = build_catalog(
            warehouse, warehouse.reflect(), progress=lambda *call: done.append(call), clock=lambda: 100 * len(done)
        )
    assert [each.name for each in catalog.unsampled] == ["orders"]
    status = catalog.table("orders").column("status")
    assert (status.values, status.all_values_known) == ((), False)
    assert [join.child[0].id for join in catalog.joins] == ["orders.customer_id"]


def test_an_endless_view_does_not_hold_up_the_rest(store):
    store.execute(f"CREATE VIEW endless AS {COUNTING.format('1e18')} SELECT max(i) AS top FROM n")
    catalog = store.catalog(index=IndexBudget(seconds=1.5))
    assert [each.name for each in catalog.unsampled] == ["endless"]
    assert catalog.values.find("refunded")
