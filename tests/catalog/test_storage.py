"""Where each way of storing things is recognised, and where it must not be."""

import json
from datetime import datetime

import pytest

from core.catalog.build import build_catalog
from core.catalog.snapshot import from_plain, to_plain
from core.config import IndexBudget
from core.ir.schema import Kind
from core.warehouse import Warehouse
from tests.catalog.test_joins import joins


def column_of(file, declaration, values):
    return file.table(f"things ({declaration})", [(value,) for value in values]).catalog().table("things").columns[0]


def answer(sqlizer, question):
    return sorted(sqlizer.run(sqlizer.ask(question, now=datetime(2024, 6, 1)).readings[0].sql).rows)


@pytest.mark.parametrize(
    ("declaration", "values", "kind"),
    [
        ("billing_month INT", [202401, 202412], Kind.TIME),
        ("lease_start INT", [1_700_000_000, 1_710_000_000], Kind.TIME),
        ("booked INT", [20240229, -1], Kind.TIME),
        ("booked_on INT", [20240229, 20240230], Kind.NUMBER),
        ("ticket_no INT", range(20240101, 20240120), Kind.NUMBER),
        ("post_id INT", [1_700_000_000 * 10**9], Kind.NUMBER),
        ("raised INT", [900_000_000, 1_200_000_000], Kind.NUMBER),
        ("price TEXT", ["$5", "€7"], Kind.TEXT),
        ("sizes TEXT", ["1,2", "3,4"], Kind.TEXT),
        ("dial TEXT", ["555 123", "556 124"], Kind.TEXT),
        ("share TEXT", ["12%", "7.5%"], Kind.NUMBER),
    ],
)
def test_kinds(file, declaration, values, kind):
    assert column_of(file, declaration, values).kind is kind


def test_an_old_birthday_is_no_stand_in(file):
    assert not column_of(file, "born DATE", ["1970-01-01", "1972-05-06", "1990-02-03"]).early_stand_ins


def test_parts_that_keep_their_places_are_no_list(file):
    rows = list(enumerate(["Lyon, France", "Nice, France", "Bath, England", "France", "York, England"]))
    assert len(file.table("offices (id INT PRIMARY KEY, place TEXT)", rows).catalog().tables) == 1


def test_yearly_copies_of_the_same_rows_are_not_united(file):
    rows = [(1, "2020-01-05"), (2, "2021-07-01")]
    file.table("staff_2023 (id INT, hired DATE)", rows).table("staff_2024 (id INT, hired DATE)", rows)
    assert [table.id for table in file.catalog().tables] == ["staff_2023", "staff_2024"]


def test_hidden_fields_take_their_document_with_them(file, tmp_path):
    document = json.dumps({"plan": "gold", "api_key": "k-123", "who": {"email": "a@b.example"}})
    file.table("hits (id INT, extra TEXT)", [(1, document), (2, document)])
    catalog = file.connect(tmp_path / "cache", hide=("hits.extra.who.email",)).catalog
    assert [column.name for column in catalog.table("hits").columns] == ["id", "plan"]
    assert {each.name for each in catalog.hidden} == {"hits.extra", "hits.extra.api_key", "hits.extra.who.email"}
    (cached,) = (path.read_bytes() for path in (tmp_path / "cache").glob("*.catalog"))
    assert b"k-123" not in cached and b"a@b.example" not in cached


def test_a_reference_reaches_a_table_of_versions(file):
    versions = [(f"p{n}", f"2024-0{month}-01", month == 3) for n in range(4) for month in (1, 2, 3)]
    file.table("policy_history (id TEXT, _fivetran_start DATE, _fivetran_active BOOLEAN)", versions)
    file.table("claims (id INT, policy_id TEXT)", [(n, f"p{n % 4}") for n in range(9)])
    assert joins(file.catalog()) == {"claims.policy_id > policy_history.id"}


def test_a_copied_name_is_no_second_join(file):
    file.table("clients (id INT, client_name TEXT)", [(1, "Ash"), (2, "Elm"), (3, "Oak")])
    file.table("deals (id INT, client_id INT, client_name TEXT)", [(1, 1, "Ash"), (2, 1, "Ash"), (3, 2, "Elm")])
    assert joins(file.catalog()) == {"deals.client_id > clients.id"}


def test_a_rare_letter_case_beyond_the_sample_counts(file):
    rows = [(n, "Perth" if n % 5 == 0 else f"Place {n}") for n in range(3000)] + [(3001, "PERTH")]
    sqlizer = file.table("cafes (id INT PRIMARY KEY, town TEXT)", rows).connect(index=IndexBudget(sample_rows=400))
    assert answer(sqlizer, "how many cafes are in Perth") == [(601,)]


def test_not_a_value_includes_no_value(file):
    file.table("parcels (id INT PRIMARY KEY, courier TEXT)", list(enumerate(["Swift", "Heron", None, None, "Swift"])))
    assert answer(file.connect(), "how many parcels are not Swift") == [(3,)]


def test_a_breakdown_by_a_list_is_by_its_members(file):
    file.table("dishes (id INT PRIMARY KEY, allergens TEXT)", list(enumerate(["nuts; egg", "egg", "egg; soy"])))
    assert answer(file.connect(), "number of dishes by allergens") == [("egg", 3), ("nuts", 1), ("soy", 1)]


def test_a_hidden_field_that_no_sampled_row_has_still_hides_its_document(file):
    file.table("hits (id INT, extra JSON)", [(1, '{"plan": "gold"}')])
    assert [column.name for column in file.catalog(hide=("hits.extra.phone",)).table("hits").columns] == ["id", "plan"]


def test_a_role_refers_to_people_and_not_to_their_memberships(file):
    file.table("users (id INT, name TEXT)", [(n, f"user {n}") for n in range(1, 9)])
    file.table("crew_member (user_id INT PRIMARY KEY, crew TEXT)", [(n, "night") for n in (1, 2, 3)])
    file.table("tasks (id INT, assignee_id INT)", [(n, 1 + n % 3) for n in range(12)])
    assert "tasks.assignee_id > users.id" in joins(file.catalog())


def test_made_columns_and_tables_outlive_a_partial_rebuild(file):
    file.table("dishes (id INT PRIMARY KEY, allergens TEXT)", list(enumerate(["nuts; egg", "egg", "egg; soy"])))
    file.table("tips (id INT, on_type TEXT, on_id INT, extra TEXT)", [(1, "Dish", 1, '{"a": 1, "password": "x"}')])
    for year in (2022, 2023):
        file.table(f"meals_{year} (dish_id INT, eaten_on DATE)", [(1, f"{year}-01-02"), (2, f"{year}-03-04")])
    with Warehouse(file.config()) as warehouse:
        first = build_catalog(warehouse, warehouse.reflect())
        again = build_catalog(warehouse, warehouse.reflect(), unchanged=from_plain(to_plain(first)))
    assert {"meals.dish_id > dishes.id", "tips.dish_id > dishes.id"} <= joins(first) == joins(again)
    assert (to_plain(again)["tables"], again.hidden) == (to_plain(first)["tables"], first.hidden)


def test_a_date_key_beside_its_date_is_only_a_key(file):
    rows = [(20240105, "2024-01-05", 20240109), (20240207, "2024-02-07", 20240211)]
    table = file.table("trips (left_date_key INT, left_date DATE, back_date_key INT)", rows).catalog().table("trips")
    assert [column.kind for column in table.columns] == [Kind.NUMBER, Kind.TIME, Kind.TIME]


def test_a_stars_dimensions_do_not_join_its_calendar(file):
    file.table("dim_date (date_key INT, day DATE)", [(20240100 + n, f"2024-01-0{n}") for n in range(1, 6)])
    file.table("dim_shop (shop_key INT, opened_on DATE)", [(1, "2024-01-01"), (2, "2024-01-03")])
    file.table("fact_till (shop_key INT, date_key INT)", [(1, 20240102), (1, 20240104), (2, 20240104)])
    file.table("audits (id INT, held_on DATE)", [(1, "2024-01-02"), (2, "2024-01-02"), (3, "2024-01-05")])
    assert joins(file.catalog()) == {
        "fact_till.shop_key > dim_shop.shop_key",
        "fact_till.date_key > dim_date.date_key",
        "audits.held_on > dim_date.day",
    }
