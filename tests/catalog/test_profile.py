from datetime import date, datetime
from decimal import Decimal

import pytest

import core
from core.ir.schema import Kind

TEXT, NUMBER, TIME, BOOLEAN, OTHER = Kind.TEXT, Kind.NUMBER, Kind.TIME, Kind.BOOLEAN, Kind.OTHER


def column_of(file, declaration, values):
    return file.table(f"t ({declaration})", [(value,) for value in values]).catalog().table("t").columns[0]


@pytest.mark.parametrize(
    ("declaration", "values", "kind", "stored_as_text", "time_format"),
    [
        ("price TEXT", ["1.5", "20", "-3"], NUMBER, True, None),
        ("price TEXT", ["1.5", "", "NULL", "N/A"], NUMBER, True, None),
        ("price INT", [1, "", 3], NUMBER, True, None),
        ("price", [1, 2.5], NUMBER, False, None),
        ("code TEXT", ["007", "120"], TEXT, False, None),
        ("zip TEXT", ["94107", "10001"], TEXT, False, None),
        ("size TEXT", ["10", "12", "XL"], TEXT, False, None),
        ("seen TEXT", ["2024-01-31", "2024-02-01 10:00:00", "null"], TIME, True, None),
        ("seen DATE", ["2024-01-31"], TIME, False, None),
        ("seen TEXT", ["1/2/2024", "12/31/2024"], TIME, True, "%m/%d/%Y"),
        ("seen TEXT", ["1/2/2024", "31/12/2024"], TIME, True, "%d/%m/%Y"),
        ("seen TEXT", ["8/23/2013 14:05"], TIME, True, "%m/%d/%Y %H:%M"),
        ("seen TEXT", ["March 30, 1976"], TIME, True, "%B %d, %Y"),
        ("ship_date TEXT", ["20240131"], TIME, True, "%Y%m%d"),
        ("season TEXT", ["2010-11", "2011-12"], TEXT, False, None),
        ("seen DATE", ["soon", "later"], TEXT, False, None),
        ("created_at INT", [1_700_000_000, 0], TIME, False, "epoch_s"),
        ("eventTs INT", [1_700_000_000_000], TIME, False, "epoch_ms"),
        ("population INT", [1_400_000_000], NUMBER, False, None),
        ("year DATETIME", [1999, 2024], NUMBER, False, None),
        ("shown BOOLEAN", [0, 1], BOOLEAN, False, None),
        ("is_active INT", [0, 1], BOOLEAN, False, None),
        ("cancelled INT", [0, 0], BOOLEAN, False, None),
        ("returned_yn TEXT", ["0", "1"], BOOLEAN, True, None),
        ("goals INT", [0, 1], NUMBER, False, None),
        ("is_active INT PRIMARY KEY", [0, 1], NUMBER, False, None),
        ("is_active BOOLEAN", ["Y", "N"], TEXT, False, None),
        ("photo BLOB", [b"\x00"], OTHER, False, None),
        ("price DECIMAL(8, 2)", [], NUMBER, False, None),
        ("seen DATE", [None], TIME, False, None),
    ],
)
def test_contents_decide_the_kind(file, declaration, values, kind, stored_as_text, time_format):
    column = column_of(file, declaration, values)
    assert (column.kind, column.stored_as_text, column.time_format) == (kind, stored_as_text, time_format)


def test_text_statistics_leave_out_placeholders(file):
    column = column_of(file, "city TEXT", ["Oslo", "Rome", "Rome", None, "", "NULL"])
    assert column.values == ("Rome", "Oslo")
    assert (column.distinct, column.null_share, column.unique, column.all_values_known) == (2, 0.5, False, True)
    assert column.placeholders == ("", "NULL")


def test_numbers_stored_as_text_have_a_numeric_range(file):
    column = column_of(file, "age TEXT", ["9", "10", "100"])
    assert (column.minimum, column.maximum, column.whole_numbers, column.unique) == (9, 100, True, True)


def test_bad_bytes_prose_and_infinity_are_tolerated(file):
    file.execute(f"""
        CREATE TABLE t (note TEXT, size REAL);
        INSERT INTO t VALUES (CAST(x'61ff' AS TEXT), 9e999), ('{"word " * 100}', 2), ('fine', 1)
    """)
    note, size = file.catalog().table("t").columns
    assert (note.values, note.all_values_known) == (("fine",), False)
    assert (size.minimum, size.maximum) == (1, 2)


def test_every_engine_gives_the_same_profile(database):
    columns = {"Order Id": "INT", "select": "TEXT", "total": "DECIMAL(8,2)", "día": "DATE", "paid": "BOOLEAN"}
    rows = [(1, "O'Neil", Decimal("2.50"), date(2024, 1, 2), True), (2, None, Decimal(7), date(2024, 3, 4), False)]
    database.create_table("2024 Orders", columns, rows)
    with core.connect(database.url) as sqlizer:
        table = sqlizer.catalog.table("2024 Orders")
    assert [column.kind for column in table.columns] == [NUMBER, TEXT, NUMBER, TIME, BOOLEAN]
    assert (table.rows, [column.name for column in table.key]) == (2, ["Order Id"])
    assert table.column("select").values == ("O'Neil",)
    assert (table.column("total").minimum, table.column("día").maximum) == (2.5, datetime(2024, 3, 4))


def test_postgres_types_and_comments(postgres, tmp_path):
    postgres.execute(
        "CREATE TYPE grade AS ENUM ('1', '2')",
        "CREATE TABLE t (id uuid, g grade, j jsonb, a int[], z timestamptz, d date, n numeric, c time)",
        "INSERT INTO t VALUES (gen_random_uuid(), '1', '{}', '{1}', now(), 'infinity', 'NaN', '10:00'),"
        " (gen_random_uuid(), '2', NULL, NULL, NULL, '2024-01-01', 3, NULL)",
        "COMMENT ON TABLE t IS 'Things'",
        "COMMENT ON COLUMN t.g IS 'Quality'",
    )
    for _ in ("read", "cached"):
        with core.connect(postgres.url, cache_dir=tmp_path) as sqlizer:
            table = sqlizer.catalog.table("t")
        assert [column.kind for column in table.columns] == [TEXT, TEXT, OTHER, OTHER, TIME, TIME, NUMBER, OTHER]
        assert (table.comment, table.column("g").comment) == ("Things", "Quality")
        assert (table.column("d").maximum, table.column("n").maximum) == (datetime(2024, 1, 1), 3)
