import pytest

from core.semantics.model import Exclusion, Role

DAY, LATER = "2025-03-01", "2025-04-01"


def marked(inferred, table, declaration, values):
    rows = [(number, f"2025-01-0{number + 1}", value) for number, value in enumerate(values)]
    return inferred({f"{table}(id INTEGER PRIMARY KEY, created_at DATE, {declaration})": rows})


@pytest.mark.parametrize(
    ("table", "declaration", "values", "exclusion", "certain"),
    [
        ("leases", "is_deleted BOOLEAN", [0, None, 1], Exclusion.DELETED, True),
        ("leases", "IsDeleted TEXT", ["false", "false", "true"], Exclusion.DELETED, True),
        ("leases", "del_flg TEXT", ["N", None, "Y"], Exclusion.DELETED, True),
        ("leases", "deletedAt DATETIME", [None, None, DAY], Exclusion.DELETED, True),
        ("leases", "discarded_at DATETIME", [None, None, DAY], Exclusion.DELETED, True),
        ("leases", "_ab_cdc_deleted_at TEXT", [None, None, DAY], Exclusion.DELETED, True),
        ("leases", "_sdc_deleted_at DATETIME", [None, None, DAY], Exclusion.DELETED, True),
        ("leases", "__hevo__marked_deleted BOOLEAN", [None, None, 1], Exclusion.DELETED, True),
        ("leases", "_op TEXT", ["I", "U", "D"], Exclusion.DELETED, True),
        ("leases", "status TEXT", ["open", None, "deleted"], Exclusion.DELETED, True),
        ("leases", "removed_at DATE", [None, None, DAY], Exclusion.DELETED, False),
        ("clients", "archived BOOLEAN", [0, 0, 1], Exclusion.DELETED, False),
        ("leases", "is_test BOOLEAN", [0, 0, 1], Exclusion.TEST, True),
        ("leases", "is_test_lease BOOLEAN", [0, 0, 1], Exclusion.TEST, True),
        ("leases", "livemode BOOLEAN", [1, 1, 0], Exclusion.TEST, True),
        ("sessions", "is_bot BOOLEAN", [0, 0, 1], Exclusion.TEST, False),
        ("clients", "is_internal BOOLEAN", [0, 0, 1], Exclusion.TEST, False),
        ("users", "is_employee BOOLEAN", [0, 0, 1], Exclusion.TEST, False),
        ("payments", "environment TEXT", ["production", "production", "sandbox"], Exclusion.TEST, False),
        ("invoices", "is_draft BOOLEAN", [0, 0, 1], Exclusion.DRAFT, False),
        ("receipts", "void_flag TEXT", ["N", "N", "Y"], Exclusion.OTHER, True),
    ],
)
def test_marked_rows_are_left_out(inferred, table, declaration, values, exclusion, certain):
    found = marked(inferred, table, declaration, values)
    (rule,) = found[table].rules
    assert (rule.exclusion, rule.basis.certain, rule.is_idle, found.count(table)) == (exclusion, certain, False, 2)


@pytest.mark.parametrize(
    ("table", "declaration", "values"),
    [
        ("leases", "is_photo_deleted BOOLEAN", [0, 0, 1]),
        ("commits", "deleted INT", [0, 14, 3]),
        ("leases", "deleted_by TEXT", [None, None, "ann"]),
        ("purges", "deleted_at DATE", [DAY, DAY, LATER]),
        ("clients", "active BOOLEAN", [1, 1, 0]),
        ("orders", "archived BOOLEAN", [0, 0, 1]),
        ("leases", "status TEXT", ["open", "draft", "cancelled"]),
        ("pupils", "test TEXT", ["maths", "art", "maths"]),
        ("pupils", "passed_test BOOLEAN", [0, 0, 1]),
        ("meetings", "is_demo BOOLEAN", [0, 0, 1]),
        ("comments", "is_internal BOOLEAN", [0, 0, 1]),
        ("deployments", "environment TEXT", ["production", "production", "staging"]),
        ("leases", "livemode BOOLEAN", [0, 0, 0]),
        ("articles", "draft BOOLEAN", [0, 0, 1]),
        ("users", "is_employee BOOLEAN", [1, 1, 0]),
        ("terms", "is_current BOOLEAN", [0, 0, 1]),
    ],
)
def test_other_marks_leave_every_row_in(inferred, table, declaration, values):
    assert marked(inferred, table, declaration, values)[table].rules == ()


def test_a_mark_that_no_row_has_yet_still_holds(inferred):
    (rule,) = marked(inferred, "leases", "is_deleted BOOLEAN", [0, 0, 0])["leases"].rules
    assert rule.is_idle


def test_deleted_goods_keep_their_history(inferred):
    rules = [
        marked(inferred, table, "deleted_at DATE", [None, DAY])[table].rules[0] for table in ("products", "leases")
    ]
    assert [rule.spares_history for rule in rules] == [True, False]


def test_inactive_means_archived_in_odoo(inferred):
    found = inferred({"fleet_van(id INT, active BOOLEAN, create_uid INT, write_uid INT)": [(1, 1, 1, 1), (2, 0, 1, 1)]})
    (rule,) = found["fleet_van"].rules
    assert (rule.basis.certain, rule.spares_history, found.count("fleet_van")) == (False, True, 1)


@pytest.mark.parametrize(
    ("table", "columns", "old", "current"),
    [
        ("dim_tenant", "valid_from DATE, valid_to DATE, is_current BOOLEAN", (DAY, LATER, 0), (LATER, None, 1)),
        ("dim_tenant", "eff_from DATE, eff_to DATE, curr_ind TEXT", (DAY, LATER, "N"), (LATER, "9999-12-31", "Y")),
        ("tenants", "valid_from DATE, valid_to DATE", (DAY, LATER), (LATER, "9999-12-31")),
        ("tenants", "StartDate DATE, EndDate DATE", (DAY, LATER), (LATER, None)),
        ("tenants_snapshot", "dbt_valid_from DATE, dbt_valid_to DATE", (DAY, LATER), (LATER, None)),
        ("tenant_history", "_fivetran_start DATE, _fivetran_active BOOLEAN", (DAY, 0), (LATER, 1)),
    ],
)
def test_only_current_versions_count(inferred, table, columns, old, current):
    rows = [("T1", "Leeds", *old), ("T1", "York", *current), ("T2", "Hull", *current)]
    found = inferred({f"{table}(tenant_id TEXT, city TEXT, {columns})": rows})
    entity = found[table]
    assert [rule.exclusion for rule in entity.rules] == [Exclusion.OLD_VERSION]
    assert (found.count(table), entity.names[0], entity.grain[0].name, entity.time) == (2, "tenant", "tenant_id", None)


def test_a_term_of_validity_is_no_version(inferred):
    found = inferred(
        {
            "vouchers(id INTEGER PRIMARY KEY, valid_from DATE, valid_to DATE)": [(1, DAY, LATER), (2, DAY, None)],
            "jobs(id INTEGER PRIMARY KEY, title TEXT)": [(1, "Cook"), (2, "Porter")],
            "job_history(person TEXT, job_id INT REFERENCES jobs, start_date DATE, end_date DATE)": [
                ("Ann", 1, DAY, LATER),
                ("Bo", 1, LATER, None),
                ("Cy", 2, DAY, None),
            ],
        }
    )
    assert found["vouchers"].rules == found["job_history"].rules == ()


def test_only_the_terms_in_force_add_up(inferred):
    found = inferred(
        {
            "flats(id INTEGER PRIMARY KEY, name TEXT)": [(1, "1A"), (2, "1B")],
            "rents(flat_id INT REFERENCES flats, amount INT, effective_from DATE, is_current BOOLEAN)": [
                (1, 500, DAY, 0),
                (1, 550, LATER, 1),
                (2, 700, DAY, 1),
            ],
        }
    )
    assert (found.total("rents.amount"), found["rents"].rules[0].basis.certain) == (1250, False)


def test_business_dates_outlive_the_bounds_of_a_version(inferred):
    columns = "permit_no TEXT, effective_date DATE, row_start_date DATE, row_end_date DATE"
    rows = [("P1", DAY, DAY, LATER), ("P1", DAY, LATER, None), ("P2", LATER, LATER, None)]
    found = inferred({f"dim_permit({columns})": rows})
    assert found["dim_permit"].time.column.name == "effective_date"
    assert found["dim_permit.row_start_date"].role is Role.PLUMBING


@pytest.mark.parametrize("stamp", ["_airbyte_emitted_at", "_sdc_batched_at", "loaded_at"])
@pytest.mark.parametrize("key", ["id", "trip_id"])
def test_the_last_copy_of_a_loaded_row_counts(inferred, key, stamp):
    rows = [(1, "Oslo", 5, DAY), (1, "Oslo", 7, LATER), (2, "Rome", 20, DAY)]
    found = inferred({f"trips({key} INT, city TEXT, fare INT, {stamp} DATE)": rows})
    assert (found.count("trips"), found.total("trips.fare")) == (2, 27)


@pytest.mark.parametrize(
    ("declaration", "rows"),
    [
        (
            "trips(trip_id INT, leg TEXT, fare INT, _loaded_at DATE)",
            [(1, "a", 5, DAY), (1, "b", 5, DAY), (2, "a", 9, LATER)],
        ),
        (
            "trips(trip_id INT, leg TEXT, fare INT, _loaded_at DATE)",
            [(1, "a", 5, DAY), (1, "b", 7, LATER), (2, "a", 9, DAY)],
        ),
        (
            "trips(van_id INT, leg TEXT, fare INT, _loaded_at DATE)",
            [(1, "a", 5, DAY), (1, "a", 5, LATER), (2, "b", 9, DAY)],
        ),
        (
            "trips(trip_id INT, leg TEXT, fare INT, updated_at DATE)",
            [(1, "a", 5, DAY), (1, "a", 5, LATER), (2, "b", 9, DAY)],
        ),
    ],
    ids=["loaded together", "nothing in common", "another thing's id", "no loader"],
)
def test_other_repeats_are_no_duplicates(inferred, declaration, rows):
    assert inferred({declaration: rows})["trips"].rules == ()


def test_a_reports_total_rows_are_not_added_again(inferred):
    rows = [(day, farm, eggs) for day in (DAY, LATER) for farm, eggs in (("Hill", 2), ("Vale", 3), ("Total", 5))]
    assert inferred({"eggs_monthly(month DATE, farm TEXT, eggs INT)": rows}).total("eggs_monthly.eggs") == 10


def test_budgets_are_not_added_to_actual_figures(inferred):
    found = inferred(
        {"ledger(id INT, scenario TEXT, amount REAL)": [(1, "Actual", 4), (2, "Budget", 50), (3, "Actual", 5)]}
    )
    assert (found.total("ledger.amount"), found["ledger"].rules[0].basis.certain) == (9, False)
