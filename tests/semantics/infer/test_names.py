import pytest


def tables(*names):
    return {f'"{name}"(id INTEGER PRIMARY KEY, note TEXT)': [] for name in names}


@pytest.mark.parametrize(
    ("table", "name"),
    [
        ("dim_patients", "patient"),
        ("FactLabResults", "lab result"),
        ("mart_crm_prospects", "prospect"),
        ("stg_clinic__visits", "visit"),
        ("Grant_Award__c", "grant award"),
        ("cust_acct_master", "customer account"),
        ("DRVR_MSTR", "driver"),
        ("po_header", "purchase order"),
        ("shipmethods", "ship method"),
        ("people", "person"),
        ("bookings_v2", "booking"),
        ("price_history", "price history"),
        ("view_counts", "view count"),
        ("facts", "fact"),
    ],
)
def test_a_table_is_called_by_what_it_holds(inferred, table, name):
    assert inferred(tables(table))[table].names[0] == name


def test_a_prefix_goes_only_if_it_names_an_application(inferred):
    app = inferred(tables("garden_beds", "garden_plants", "garden_harvests"))
    assert app["garden_beds"].names[:2] == ("bed", "garden bed")
    family = inferred(tables("loans", "loan_fees", "loan_offers", "loan_reviews"))
    assert family["loan_fees"].names[0] == "loan fee"


def test_django_tables_lose_their_app(inferred):
    found = inferred(tables("django_migrations", "kennel_dog", "diary_walk"))
    assert [found[name].names[0] for name in ("kennel_dog", "diary_walk")] == ["dog", "walk"]


def test_a_module_stays_where_it_tells_tables_apart(inferred):
    found = inferred(tables("crm_contacts", "erp_contacts"))
    assert [found[name].names[0] for name in ("crm_contacts", "erp_contacts")] == ["crm contact", "erp contact"]


def test_a_shorter_name_goes_to_one_table_or_none(inferred):
    found = inferred(
        tables("sales_quotes", "vendor_quotes", "air_shipments", "sea_shipments", "gift_vouchers", "zip_codes")
    )
    assert "quote" in found["sales_quotes"].names and "quote" not in found["vendor_quotes"].names
    assert "shipment" not in found["air_shipments"].names + found["sea_shipments"].names
    assert "voucher" in found["gift_vouchers"].names
    assert "code" not in found["zip_codes"].names


@pytest.mark.parametrize(
    ("column", "kind", "name"),
    [
        ("parcel_status", "TEXT", "status"),
        ("is_fragile", "BOOLEAN", "fragile"),
        ("SignedFlag", "BOOLEAN", "signed"),
        ("postage_in_cents", "INT", "postage"),
        ("price_usd", "REAL", "price"),
        ("Handling_Class__c", "TEXT", "handling class"),
        ("property_hs_lane", "TEXT", "lane"),
        ("EnglishDescription", "TEXT", "description"),
        ("delivered_at", "TIMESTAMP", "delivered date"),
        ("inv_qty", "INT", "inventory quantity"),
        ("pickupdate", "DATE", "pickup date"),
        ("refundable", "TEXT", "refundable"),
        ("api_calls", "INT", "api calls"),
    ],
)
def test_a_column_is_called_by_what_it_holds(inferred, column, kind, name):
    found = inferred({f"parcels(id INTEGER PRIMARY KEY, {column} {kind})": []})
    assert found[f"parcels.{column}"].names[0] == name


def test_the_raw_name_and_the_synonyms_come_later(inferred):
    def add_synonyms(draft):
        table = draft.catalog.table("parcels")
        table.synonyms, table.column("parcel_qty").synonyms = ("Box",), ("Pieces",)

    found = inferred({"parcels(id INTEGER PRIMARY KEY, parcel_qty INT)": []}, before=add_synonyms)
    assert found["parcels"].names[:2] == ("parcel", "box")
    assert found["parcels.parcel_qty"].names == ("quantity", "pieces", "parcel quantity", "parcel qty")


def test_two_columns_never_share_their_first_name(inferred):
    found = inferred({"parcels(id INTEGER PRIMARY KEY, status TEXT, parcel_status TEXT)": []})
    assert [found[f"parcels.{name}"].names[0] for name in ("status", "parcel_status")] == ["status", "parcel status"]


@pytest.mark.parametrize("name", ["_", "2024", "naïve größe", "a.b", "__c", "id", "date", "per", "is"])
def test_any_name_gives_a_name(inferred, name):
    columns = f'"{name}" INT, "{name} " DATE, " {name}" BOOLEAN, "  {name}" TEXT'
    found = inferred({f'"{name}"({columns})': [(7, "2025-01-01", 1, "x"), (9, "2025-01-02", 0, "y")]})
    assert all(each.names[0] for each in (*found.model.entities.values(), *found.model.attributes.values()))
