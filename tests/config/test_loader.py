import re
from dataclasses import replace
from pathlib import Path

import pytest
from sqlalchemy import make_url

from core.config import Access, FilterConfig, JoinConfig, MeasureConfig, TableConfig, WarehouseConfig, load_config
from core.errors import ConfigError

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "sqlizer.example.toml"
VARIABLES = {"SHOP_PASSWORD": "p@ss/w%rd", "FINANCE_URL": "bigquery://books/ledger"}
SHOP = '[warehouses.shop]\nurl = "sqlite:////data/shop.db"\n'


@pytest.fixture
def load(tmp_path):
    def write_and_load(content):
        path = tmp_path / "sqlizer.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_config(path, VARIABLES)

    return write_and_load


def test_the_example():
    config = load_config(EXAMPLE, VARIABLES)
    shop, finance = config.warehouses.values()
    assert make_url(shop.url).password == "p@ss/w%rd"
    assert "ss/w" not in repr(config) and "%40" not in repr(config)
    assert [(each.by, each.asked_at.month) for each in shop.verified] == [("Ana", 6)]
    assert replace(shop, url="", verified=()) == WarehouseConfig(  # so the limits that it shows are the defaults
        url="",
        name="shop",
        curators=("U0123ABCD",),
        hide=("tmp_*", "customers.email"),
        synonyms={"customers": ("clients", "accounts"), "customers.country": ("market",)},
        measures=(MeasureConfig("takings", "order_items", "sum(quantity * unit_price)", ("gross sales",)),),
        filters=(FilterConfig("live order", "orders", "status <> 'cancelled'"),),
        joins=(JoinConfig(("order_items.product_id",), ("products.id",)),),
        tables={"customers": TableConfig(("name",), "signup_date")},
    )
    assert finance == WarehouseConfig(url="bigquery://books/ledger", name="finance")
    assert config.access == Access("shop", {"C0123ABCD": "finance"}, {"U0123ABCD": "finance"})


def test_the_example_s_optional_lines(tmp_path):
    for name in ("analytics/target/manifest.json", "bot/vectors.bin", "bot/sqlizer.toml"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", EXAMPLE.read_text()))
    shop = load_config(tmp_path / "bot/sqlizer.toml", VARIABLES).warehouses["shop"]
    assert (shop.schemas, len(shop.include), shop.show) == (("public", "sales_*"), 4, ("products.licence_key",))
    assert shop.vectors == tmp_path / "bot/vectors.bin"
    assert shop.dbt[0].resolve() == tmp_path.resolve() / "analytics/target/manifest.json"


def test_the_example_fits_the_demo_shop(shop_url):
    import core

    with core.connect(replace(load_config(EXAMPLE, VARIABLES).warehouses["shop"], url=shop_url)) as sqlizer:
        assert [measure.names for measure in sqlizer.catalog.measures] == [("takings", "gross sales")]
        assert "email" not in [column.name for column in sqlizer.catalog.table("customers").columns]


def test_every_key_of_the_example_is_in_the_manual():
    manual = (ROOT / "docs/configuration.md").read_text("utf-8")
    keys = set(re.findall(r"(?m)^(?:# )?([a-z_]+) = ", EXAMPLE.read_text())) - {"customers"}
    assert [key for key in keys if f"`{key}`" not in manual] == []


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_files_as_people_save_them(load, encoding, line_end):
    text = SHOP + 'synonyms = { size = "größe" }\n'
    assert load(text.replace("\n", line_end).encode(encoding)).warehouses["shop"].synonyms == {"size": ("größe",)}


def test_keys_and_values_as_people_type_them(load):
    config = load("""
        [Warehouses.Shop]
        URL = " sqlite:////data/shop.db "
        Max-Rows = "50"
        hide = " tmp_* "
        synonyms.orders.total = "value"
        tables.sales.orders.Date = "placed"
        joins = { From = ["a.x", "a.y"], To = ["b.x", "b.y"] }
        [ACCESS]
        allow_guests = "Yes"
        channels = { " c012ab " = "SHOP" }
    """)
    assert config.warehouses["Shop"] == WarehouseConfig(
        url="sqlite:////data/shop.db",
        name="Shop",
        max_rows=50,
        hide=("tmp_*",),
        synonyms={"orders.total": ("value",)},
        tables={"sales.orders": TableConfig(date="placed")},
        joins=(JoinConfig(("a.x", "a.y"), ("b.x", "b.y")),),
    )
    assert config.access == Access(channels={"C012AB": "Shop"}, allow_guests=True)


def test_a_relative_database_file_is_beside_the_configuration(load, tmp_path):
    config = load('[warehouses.a]\nurl = "duckdb:///data/a.duckdb"')
    assert config.warehouses["a"].url == f"duckdb:///{tmp_path}/data/a.duckdb"


@pytest.mark.parametrize(
    ("rest", "user", "channel", "expected"),
    [
        ("", "U1", "C1", "shop"),
        ('[access.users]\nU2 = "shop"', "U1", "C1", None),
        ("[access.users]", "U1", "C1", None),  # removing the last person must not let everyone in
        ('[warehouses.b]\nurl = "x://"', "U1", "C1", None),
        ('[warehouses.b]\nurl = "x://"\n[access]\nusers.U1 = "b"\nchannels.C1 = "shop"', "U1", "C1", "shop"),
        ('[warehouses.b]\nurl = "x://"\n[access]\nusers.U1 = "b"\ndefault = "shop"', "U1", None, "b"),
    ],
)
def test_access(load, rest, user, channel, expected):
    assert load(SHOP + rest).access.warehouse_for(user=user, channel=channel) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "warehouses: none is listed"),
        ("version = 2\n" + SHOP, "version: this sqlizer reads version 1"),
        ('[warehouse.shop]\nurl = "x://"', "warehouse: unknown key. Did you mean 'warehouses'?"),
        ('[warehouses]\nurl = "x://"', "warehouses.url: settings go under a warehouse's name"),
        ('[warehouses."my shop"]\nurl = "x://"', "warehouses.my shop: a warehouse's name is"),
        ("[warehouses.shop]", "warehouses.shop.url: this key is required"),
        ('[warehouses.shop]\nurl = "ann:s3cret@host"', "warehouses.shop.url: expected a URL"),
        ('[warehouses.a]\nurl = "${FINANCE_URI}"', "FINANCE_URI is not set. Did you mean 'FINANCE_URL'?"),
        ('[warehouses.a]\nurl = "x://ann:${A-B}s3cret@h"', "warehouses.a.url: a variable is written ${NAME}"),
        (SHOP + "timeout = 5", "warehouses.shop.timeout: unknown key. Did you mean 'timeout_seconds'?"),
        (SHOP + "timeout_seconds = 0", "timeout_seconds: expected a number above 0"),
        (SHOP + "timeout_seconds = nan", "timeout_seconds: expected a number above 0"),
        (SHOP + "max_rows = true", "max_rows: expected a number"),
        (SHOP + 'max_rows = "1.000"', "max_rows: expected a number"),
        (SHOP + "max_rows = 1.5", "max_rows: expected a whole number"),
        (SHOP + "max_rows = 1\nMAX_ROWS = 2", "MAX_ROWS: given twice"),
        (SHOP + "hide = [1]", "hide: expected text in quotes"),
        (SHOP + 'dbt = "sqlizer.tom"', "sqlizer.tom. Did you mean 'sqlizer.toml'?"),
        (SHOP + 'measures.revenue = "sum(x)"', "measures.revenue: expected a table with table and sql"),
        (SHOP + 'measures.revenue = { sql = "sum(x)" }', "measures.revenue.table: this key is required"),
        (SHOP + 'tables.orders.lable = "x"', "tables.orders.lable: unknown key. Did you mean 'label'?"),
        (SHOP + 'joins = [{ from = "a", to = "b.id" }]', 'joins[1].from: expected "table.column"'),
        (SHOP + 'joins = [{ from = ["a.x", "a.y"], to = "b.id" }]', "joins[1].to: expected as many columns"),
        (SHOP + 'synonyms = { "a.b" = "x", a.b = "y" }', "synonyms.a.b: given twice"),
        (SHOP + '[access]\ndefault = "shpo"', "access.default: no warehouse is named 'shpo'. Did you mean 'shop'?"),
        (SHOP + '[access.channels]\ngeneral = "shop"', "access.channels.general: expected a channel's id"),
        (SHOP + '[access.users]\nC0123 = "shop"', "access.users.C0123: expected a user's id"),
        (SHOP + '[access]\nallow_guests = "maybe"', "access.allow_guests: expected true or false"),
        ("[warehouses.shop]\nurl = “x://ann:s3cret@h”", "(at line 2, column 7). It has curly quotes"),
        ("[warehouses.shop]\nurl = x://ann:s3cret@h", "Text needs quotes"),
        (f"```toml\n{SHOP}```", "Remove the ``` lines"),
        ("[access]\nallow_guests = True\n", "lower case"),
        (SHOP + 'dbt = "C:\\dbt"\n', "single quotes"),
        ((SHOP + "# größe").encode("cp1252"), "line 3 is not valid UTF-8. Save the file as UTF-8"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_nearest_name(load, tmp_path, content, message):
    with pytest.raises(ConfigError) as error:
        load(content)
    assert str(error.value).startswith(f"{tmp_path / 'sqlizer.toml'}: ")
    assert message in str(error.value)
    assert "s3cret" not in str(error.value) and "\n" not in str(error.value)


def test_a_missing_file(tmp_path):
    with pytest.raises(ConfigError, match="no such file"):
        load_config(tmp_path / "sqlizer.toml")
    with pytest.raises(ConfigError, match="cannot be read"):
        load_config(tmp_path)
