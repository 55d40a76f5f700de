import pytest

import core
from core.config import IndexBudget


def joins(catalog):
    return {" > ".join("+".join(c.id for c in side) for side in (join.child, join.parent)) for join in catalog.joins}


def numbered(count, start=1):
    return [(number, f"name {number}") for number in range(start, start + count)]


def referring(*values):
    return list(enumerate(values * 20, 1))


def test_declared_keys_are_read_however_they_are_written(file):
    catalog = file.execute("""
        CREATE TABLE Staff (Id INTEGER PRIMARY KEY, boss INT REFERENCES staff (ID));
        CREATE TABLE badges (holder INT PRIMARY KEY REFERENCES STAFF, gone INT REFERENCES nowhere (id));
        CREATE TABLE shifts (day TEXT, slot INT, PRIMARY KEY (day, slot));
        CREATE TABLE visits (d TEXT, s INT, FOREIGN KEY (d, s) REFERENCES shifts)
    """).catalog()
    assert joins(catalog) == {
        "Staff.boss > Staff.Id",
        "badges.holder > Staff.Id",
        "visits.d+visits.s > shifts.day+shifts.slot",
    }
    assert {(join.source, join.confidence) for join in catalog.joins} == {("declared", 1)}
    assert [join.child[0].id for join in catalog.joins if join.one_to_one] == ["badges.holder"]


def test_a_reference_declared_from_the_one_side_is_turned_round(file):
    file.table("teams (id INT PRIMARY KEY REFERENCES players (side))", [(1,), (2,)])
    file.table("players (side INT)", [(1,), (1,), (2,)])
    assert joins(file.catalog()) == {"players.side > teams.id"}


@pytest.mark.parametrize(
    ("parent", "key", "child"),
    [
        ("customers", "id", "customer_id"),
        ("Categories", "CategoryID", "CategoryID"),
        ("dim_customers", "customer_key", "customer_key"),
        ("addresses", "id", "billing_address_id"),
        ("addresses", "id", "billingaddressid"),
        ("client_address", "id", "addr_sk"),
        ("departments", "id", "dept_no"),
        ("vendor", "vid", "vid"),
        ("customer", "c_custkey", "o_custkey"),
        ("campuses", "id", "campus"),
        ("users", "id", "created_by"),
        ("employees", "id", "manager_id"),
    ],
)
def test_names_and_values_together_give_a_join(file, parent, key, child):
    file.table(f"{parent} ({key} INT, label TEXT)", numbered(9))
    file.table(f"facts (id INT, {child} INT)", referring(1, 4, 9))
    catalog = file.catalog()
    assert joins(catalog) == {f"facts.{child} > {parent}.{key}"}
    assert (catalog.joins[0].source, catalog.joins[0].one_to_one) == ("inferred", False)
    assert 0.5 < catalog.joins[0].confidence < 1
    assert [column.name for column in catalog.table(parent).key] == [key]


@pytest.mark.parametrize(
    ("child", "values"),
    [
        ("quantity", (1, 4, 9)),
        ("customer_count", (1, 4, 9)),
        ("new_customers", (1, 4, 9)),
        ("supplier_id", (1, 4, 9)),
        ("customer_id", (501, 502, 503)),
    ],
)
def test_overlap_alone_or_a_name_alone_gives_none(file, child, values):
    file.table("customers (id INT, label TEXT)", numbered(9)).table(f"facts (id INT, {child} INT)", referring(*values))
    assert joins(file.catalog()) == set()


def test_partial_overlap_and_empty_tables_lower_the_confidence(file):
    file.table("customers (id INT, label TEXT)", numbered(9))
    file.table("a (id INT, customer_id INT)", referring(1, 2)).table("b (id INT, customer_id INT)", referring(1, 77))
    whole, partial, empty = file.table("c (id INT, customer_id INT)").catalog().joins
    assert whole.confidence > max(partial.confidence, empty.confidence)


def test_prefixed_names(file):
    file.table("xxCustomer (xxCustId INT, xxCustName TEXT, xxCustCity TEXT)", [(1, "a", "b"), (2, "c", "d")])
    file.table("xxTrade (xxTxId INT, xxTxCustId INT, xxTxSize INT)", [(1, 1, 2), (2, 1, 1), (3, 2, 1)])
    assert joins(file.table("xxMisc (note TEXT)").catalog()) == {"xxTrade.xxTxCustId > xxCustomer.xxCustId"}


def test_text_keys_need_no_likeness_of_names_and_may_be_composite(file):
    file.table("ports (locode TEXT, label TEXT)", [("OSL", "a"), ("RTM", "b"), ("HAM", "c"), ("BGO", "d")])
    days = [(port, f"2024-01-0{day}") for port in ("OSL", "RTM", "HAM") for day in (1, 2)]
    file.table("tides (source TEXT, day DATE)", days)
    file.table("voyages (source TEXT, day DATE, target TEXT)", [(*day, to) for day in days for to in ("HAM", "BGO")])
    assert joins(file.catalog()) == {
        "tides.source > ports.locode",
        "voyages.source > ports.locode",
        "voyages.target > ports.locode",
        "voyages.source+voyages.day > tides.source+tides.day",
    }


def test_a_hierarchy_and_an_undeclared_reference_beside_a_declared_one(file):
    file.table("sites (id INT PRIMARY KEY, label TEXT)", numbered(3))
    file.table("teams (id INT PRIMARY KEY, label TEXT)", numbered(3))
    rows = [(1, None, 1, 1), (2, 1, 1, 2), (3, 1, 2, 2)]
    file.table("employees (id INT PRIMARY KEY, manager_id INT, site_id INT REFERENCES sites, team_id INT)", rows)
    assert {join.child[0].name: (join.parent[0].id, join.source) for join in file.catalog().joins} == {
        "site_id": ("sites.id", "declared"),
        "manager_id": ("employees.id", "inferred"),
        "team_id": ("teams.id", "inferred"),
    }


def test_one_column_may_refer_to_two_tables(file):
    file.table("books (bid INT, label TEXT)", numbered(5)).table("films (fid INT, label TEXT)", numbered(5, start=6))
    file.table("loans (id INT, bfid INT)", referring(1, 2, 7, 9))
    assert joins(file.catalog()) == {"loans.bfid > books.bid", "loans.bfid > films.fid"}


def test_a_link_table_with_only_role_names(file):
    file.table("accounts (id INT, follower_total INT)", [(n, 100) for n in range(1, 6)])
    file.table("plans (id INT, label TEXT)", numbered(5))
    file.table("follows (followed INT, following INT)", [(1, 2), (1, 3), (4, 2), (5, 1)])
    assert joins(file.catalog()) == {"follows.followed > accounts.id", "follows.following > accounts.id"}


def test_references_pass_over_a_staging_copy(file):
    for name in ("stg_customers", "dim_customers", "customers_backup_2023", "raw_materials"):
        file.table(f"{name} (customer_id INT, label TEXT)", numbered(5))
    catalog = file.table("fct_orders (order_id INT, customer_id INT)", referring(1, 2)).catalog()
    assert {t.name for t in catalog.tables if t.is_staging_copy} == {"stg_customers", "customers_backup_2023"}
    assert [join for join in joins(catalog) if "fct_" in join] == ["fct_orders.customer_id > dim_customers.customer_id"]


def test_a_sampled_parent_is_still_found(file):
    file.table("customers (id INT, label TEXT)", numbered(3000))
    file.table("orders (id INT, customer_id INT)", referring(7, 1500, 2999))
    assert joins(file.catalog(index=IndexBudget(sample_rows=200))) == {"orders.customer_id > customers.id"}


def test_unrelated_tables_stay_apart(store):
    for number in range(300):
        rows = ", ".join(f"({n}, 'paid', {n}, {n}, 'Ann')" for n in (1, 2, 3))
        store.execute(f"""CREATE TABLE sensor_{number} (id INT, status TEXT, quantity INT, probe_id INT, name TEXT);
                          INSERT INTO sensor_{number} VALUES {rows}""")
    assert joins(store.catalog()) == {"orders.customer_id > customers.id"}


def test_one_name_in_two_schemas_joins_within_each(postgres):
    for schema in ("east", "west"):
        postgres.create_table("customers", {"id": "INT", "label": "TEXT"}, numbered(3), schema=schema)
        postgres.create_table("orders", {"id": "INT", "customer_id": "INT"}, referring(1, 2), schema=schema)
    postgres.create_table("notes", {"id": "INT", "customer_id": "TEXT"}, referring("a1", "2", "b"))  # other ids
    with core.connect(postgres.url) as sqlizer:
        assert joins(sqlizer.catalog) == {f"{s}.orders.customer_id > {s}.customers.id" for s in ("east", "west")}
