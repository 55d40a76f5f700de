import json
import os

import pytest

from bot.cli.model_display import sections_of
from bot.cli.model_draft import drafted
from core.config import WarehouseConfig
from tests.cli.conftest import home, sqlizer  # noqa: F401
from tests.config.conftest import STUDIO
from tests.config.test_formulas import FILTERS, MEASURES, UNPAID, entries
from tests.config.test_packs import IN_CENTS


@pytest.fixture
def command(sqlizer, modelled, tmp_path, monkeypatch):  # noqa: F811
    """Runs `sqlizer model ...` on the studio, with these settings."""
    modelled(STUDIO)
    monkeypatch.setenv("SQLIZER_CONFIG", str(tmp_path / "sqlizer.toml"))

    def run(*arguments, settings=""):
        start = '[warehouses.main]\nurl = "sqlite:///warehouse.sqlite"\n'
        (tmp_path / "sqlizer.toml").write_text(start + settings.replace("[@", "[warehouses.main"))
        return sqlizer("model", *arguments)

    return run


def facts_of(built):
    sections = sections_of(built.model, "sqlite", None, with_columns=True)
    return {
        (title, entry.name, entry.table, fact.key, str(fact.value))
        for title, listed in sections.items()
        for entry in listed
        for fact in entry.facts
    }


def redrafted(modelled, built):
    text, _ = drafted(built.model, built.warehouse.config, "sqlite", None)
    return modelled("", text.partition('url = "sqlite:///warehouse.sqlite"\n')[2])


def test_a_draft_loads_to_the_same_model_with_the_same_values(modelled):
    built = modelled(
        STUDIO,
        f"""{UNPAID}{entries(FILTERS)}
        [@.measures]
        {entries(MEASURES)}
        _heads = {{ table = "pupils", sql = "count(*)", where = "town <> 'St. John''s \\u001b'" }}
        "each \\"head\\"" = {{ sql = '"case 0" / _heads', description = "Two\\nlines" }}
        [@.tables.pupils]
        keep = false
        not_named = "pupil"
        names = "scholar"
        events.enrol = false
        """,
    )
    again = redrafted(modelled, built)
    assert facts_of(again) == facts_of(built) and again.entity("pupils").rules == ()
    assert again.value('each "head"') == built.value('each "head"') == 22050 / 3
    for number, (sql, expected) in enumerate(MEASURES.items()):
        assert again.value(f"case {number}") == pytest.approx(expected), sql
    assert [again.count(f"case {number}") for number in range(len(FILTERS))] == list(FILTERS.values())


def test_a_draft_of_a_pack_loads_to_the_same_model(modelled):
    built = modelled(IN_CENTS)
    assert facts_of(redrafted(modelled, built)) == facts_of(built)


def test_a_draft_holds_no_password(studio):
    config = WarehouseConfig("postgresql://ann:hunter2@db.example.com/shop")
    text, variables = drafted(studio().model, config, "postgres", None)
    assert variables == ["MAIN_URL"] and 'url = "${MAIN_URL}"' in text and "hunter2" not in text


def test_a_draft_replaces_a_file_only_when_told_to_and_keeps_other_settings(command, tmp_path):
    settings = 'hide = "pupils.town"\n[access.users]\nU0123 = "main"\n'
    target = tmp_path / "elsewhere" / "draft.toml"
    assert "Cannot write" in command("draft", "-o", target).err
    target.parent.mkdir()
    target.write_text("mine")
    refused = command("draft", "--output", target, settings=settings)
    assert (refused.code, target.read_text()) == (1, "mine") and "--force" in refused.err
    assert command("draft", "--output", target, "--force", settings=settings).code == 0
    text = target.read_text()
    assert 'U0123 = "main"' in text and 'hide = "pupils.town"' in text and f"{tmp_path}{os.sep}warehouse" in text
    assert '\n"pupils.town"' not in text


def test_show_gives_sources_and_evidence(command):
    settings = "[@.measures]\nbilled = { table = 'bills', sql = 'sum(fee)' }"
    shown = command("show", settings=settings).out
    assert "sum(fee)" in shown and "[settings: sqlizer.toml]" in shown
    assert "[inferred: is_deleted marks them]" in shown
    plain = json.loads(command("show", "PUPILS", "--json").out)
    assert [entry["name"] for entry in plain["tables"]] == ["pupils"] and len(plain["columns"]) == 7
    assert "Did you mean 'pupils'?" in command("show", "pupls").err


def test_check_gives_values(command):
    checked = command(
        "check",
        "--stated",
        "--now=2025-03-12",
        settings="""
        [@.measures]
        billed = { table = "bills", sql = "sum(fee) / 100", where = "pupils.name <> 'Zed'", currency = "GBP" }
        spend = { table = "adverts", sql = "sum(cost)", balance = true, date = "run_on" }
        heads = { table = "pupils", sql = "count(*)" }
        [@.filters]
        late = { table = "bills", sql = "due_on < current_date and paid_at is null" }
        """,
    )
    assert checked.code == 0
    for words in ("225.50 GBP", "(adverts): 50", "heads (pupils): 3 ", "1 of 4 rows", "no row has 'Zed'", "0 faults"):
        assert words in checked.out


def test_check_lists_every_fault(command):
    checked = command(
        "check",
        settings="""
        hide = "pupils.is_deleted"
        [@.measures]
        cash = { table = "bills", sql = "sum(fee)", where = "state = 'setled'" }
        rebates = { table = "bills", sql = "sum(rebat)" }
        [@.columns]
        "bills.fee".scale = 100
        [@.tables.adverts]
        keep = "cost < 0"
        """,
    )
    assert checked.code == 1
    assert "no row has 'setled' in bills.state. Did you mean 'settled'?" in checked.out
    assert "Did you mean 'rebate'?" in checked.out and "keep 0 of 2 rows" in checked.out
    assert "does not divide it" in checked.out and "about pupils will include deleted rows" in checked.out
