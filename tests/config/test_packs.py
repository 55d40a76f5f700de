"""Each file in packs/ lists one product's tables. A column ends in @ for a time, $ for text, ? for a flag."""

from dataclasses import replace
from pathlib import Path

import pytest

from core.config.meanings import each_choice
from core.ir.query import Aggregate, Query, Rows
from core.semantics import build
from core.semantics.figures import as_query
from core.semantics.model import Exclusion, Source
from core.semantics.packs.library import all_packs
from core.semantics.packs.recognise import recognise

TYPES = {"@": "TIMESTAMP", "$": "TEXT", "?": "BOOLEAN"}


def schema(name):
    lines = (line.split(":") for line in (Path(__file__).parent / f"packs/{name}.txt").read_text().splitlines())
    return ";".join(
        f'CREATE TABLE "{table}" ('
        + ", ".join(f'"{column.rstrip("@$?")}" {TYPES.get(column[-1], "INT")}' for column in columns.split())
        + ")"
        for table, columns in lines
    )


def every_alternative(meanings):
    """Each formula that is tried only where an earlier one does not fit, as a definition of its own."""

    def spread(written):
        while written:
            for number, sql in enumerate(each_choice(written.sql)):
                plain = replace(written, name=f"{written.name} on {written.table} {number}", sql=sql, synonyms=())
                yield replace(plain, otherwise=None) if hasattr(plain, "otherwise") else plain
            written = getattr(written, "otherwise", None)

    def with_all(definitions):
        several = (each for each in definitions if isinstance(each.sql, tuple) or getattr(each, "otherwise", None))
        return (*definitions, *(other for each in several for other in spread(each)))

    return replace(meanings, measures=with_all(meanings.measures), filters=with_all(meanings.filters))


@pytest.mark.parametrize("name", all_packs())
def test_all_of_a_pack_fits_its_product_and_runs(name, modelled, monkeypatch):
    left_out = []

    def strictly(draft, config):
        return [
            replace(each, meanings=every_alternative(each.meanings), leave_out=lambda *why: left_out.append(why))
            for each in recognise(draft, config)
        ]

    monkeypatch.setattr(build, "recognise", strictly)
    built = modelled(schema(name))
    assert (built.model.packs, left_out) == ((name,), [])
    measures = [each for each in built.model.measures if each.basis.source is Source.PACK]
    assert measures
    for measure in measures:
        assert built.first(as_query(measure)) in (None, 0)
    for segment in built.model.segments:
        assert built.first(Query(segment.table, (Aggregate("count", Rows(())),), segment.predicate)) == 0


PAYMENTS = """
CREATE TABLE {0}charges (id TEXT, customer TEXT, amount {1}, amount_refunded {1}, currency TEXT, status TEXT,
                         failure_code TEXT, receipt_url TEXT, created TIMESTAMP, our_own_column TEXT);
INSERT INTO {0}charges (id, customer, amount, amount_refunded, currency, status, created) VALUES
  ('ch_1', 'cus_1', {2}, {3}, '{4}', 'Succeeded', '2025-01-01 10:00:00'),
  ('ch_2', 'cus_2', {2}, 0, '{5}', 'Succeeded', '2025-01-02 10:00:00'),
  ('ch_3', 'cus_2', {2}, 0, '{5}', 'Failed', '2025-01-03 10:00:00');
CREATE TABLE {0}customers (id TEXT, name TEXT);
INSERT INTO {0}customers VALUES ('cus_1', 'Ann'), ('cus_2', 'Bo')
"""
IN_CENTS = PAYMENTS.format("", "INT", 1250, 250, "eur", "eur")


@pytest.mark.parametrize(
    ("script", "revenue", "net", "currency"),
    [
        (IN_CENTS, 25, 22.5, "EUR"),
        (PAYMENTS.format("stg_stripe__", "REAL", 12.5, 2.5, "eur", "eur"), 25, 22.5, "EUR"),
        (PAYMENTS.format("stripe_", "INT", 1250, 250, "jpy", "jpy"), 2500, 2250, "JPY"),
        (PAYMENTS.format("", "INT", 1250, 250, "eur", "jpy"), 1262.5, 1260, ""),
    ],
    ids=["cents", "already divided", "yen", "yen beside euros"],
)
def test_a_pack_follows_the_loader_s_spellings_and_the_data(modelled, script, revenue, net, currency):
    built = modelled(script)
    assert (built.value("gross volume"), built.value("net revenue")) == (revenue, net)
    assert built.measure("gross volume").unit.currency == currency
    assert built.count("declined") == 1
    assert [(join.child[0].name, join.source) for join in built.model.relationships] == [("customer", "pack")]
    assert not any("mrr" in measure.names for measure in built.model.measures)


@pytest.mark.parametrize(("setting", "packs"), [("false", ()), ('["jira"]', ()), ('"Stripe"', ("stripe",))])
def test_packs_can_be_switched(modelled, setting, packs):
    assert modelled(IN_CENTS, f"packs = {setting}").model.packs == packs


def test_a_team_overrules_a_pack_and_builds_on_it(modelled):
    built = modelled(
        IN_CENTS,
        """
        [@.measures]
        revenue = { table = "charges", sql = "sum(amount - amount_refunded) / 100", where = "successful" }
        "failure rate" = false
        commission = { sql = "0.1 * net_revenue" }
        """,
    )
    assert (built.value("revenue"), built.value("turnover"), built.value("commission")) == (22.5, 22.5, 2.25)
    assert built.measure("revenue").unit.currency == "EUR"
    assert not any("decline rate" in measure.names for measure in built.model.measures)


def test_a_definition_is_skipped_where_other_values_are_stored(modelled):
    built = modelled(IN_CENTS.replace("Succeeded", "ok").replace("Failed", "ko"))
    stated = [each.names[0] for each in built.model.measures if each.basis.source is Source.PACK]
    assert built.model.packs == ("stripe",) and "revenue" not in stated


def test_a_pack_does_not_leave_out_every_row(modelled):
    built = modelled("""
        CREATE TABLE orders (id INT, financial_status TEXT, total_discounts REAL, total_line_items_price REAL,
                             test BOOLEAN);
        INSERT INTO orders VALUES (1, 'paid', 0, 5, 1), (2, 'paid', 0, 7, 1)
    """)
    assert built.model.packs == ("shopify",)
    assert Exclusion.TEST not in [rule.exclusion for rule in built.entity("orders").rules]


def test_tables_that_only_share_a_product_s_names_read_no_pack(studio):
    all_packs.cache_clear()
    assert studio().model.packs == ()
    assert not any("meanings" in vars(pack) for pack in all_packs().values())


def test_a_pack_takes_away_a_name_that_means_only_some_rows(modelled):
    assert "bug" not in modelled(schema("jira")).entity("issue").names
    assert "bug" in modelled("", '[@.tables.issue]\nnames = "bug"').entity("issue").names
