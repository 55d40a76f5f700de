import pytest

from core.errors import ConfigError
from core.semantics.model import EntityKind, Exclusion, Latest, Role, Source, Unit


def test_facts_about_a_table(studio):
    bills = studio("""
        [@.tables.bills]
        names = ["Fee note", "account"]
        description = "What a term costs."
        kind = "line"
        label = "id"
        date = "pupils.enrolled_on"
        part_of = "pupils"
        prominence = 0.9
        events = { "sent out" = "issued_at", pay = false }
        keep.draft = "state <> 'draft'"
        keep.old_version = { latest = "issued_at", per = "pupil_id" }
    """).entity("bills")
    assert (bills.names[:2], bills.description) == (("fee note", "account"), "What a term costs.")
    assert (bills.kind, bills.prominence, bills.whole.parent[0].id) == (EntityKind.LINE, 0.9, "pupils.id")
    assert (bills.time.column.id, bills.bases["time"].source) == ("pupils.enrolled_on", Source.SETTINGS)
    assert bills.events["send out"].column.name == "issued_at" and "pay" not in bills.events
    draft, version = bills.rules
    assert (draft.exclusion, draft.is_idle) == (Exclusion.DRAFT, True)
    assert version.keep == Latest((bills.table.column("pupil_id"),), bills.table.column("issued_at"))


@pytest.mark.parametrize("setting", ["keep = false", "keep.deleted = false"])
def test_an_inferred_standing_filter_can_be_switched_off(studio, setting):
    assert [rule.exclusion for rule in studio().entity("pupils").rules] == [Exclusion.DELETED]
    assert studio(f"[@.tables.pupils]\n{setting}").entity("pupils").rules == ()


def test_facts_about_columns(studio):
    model = studio("""
        [@.columns."bills.{fee,rebate}"]
        scale = 100
        currency_column = "ccy"
        [@.columns.bills.state.values]
        settled = ["paid", "cleared"]
        [@.columns."*.town"]
        names = "home"
        not_named = "town"
        role = "plumbing"
        [@.columns.adverts.cost]
        currency = "eur"
        adds_up = false
        [@.measures.billed]
        table = "bills"
        sql = "scaled(sum(fee))"
    """)
    rebate, town, cost = map(model.attribute, ("bills.rebate", "pupils.town", "adverts.cost"))
    assert (rebate.scale, rebate.unit, model.value("billed")) == (100, Unit(money=True, currency="GBP"), 225.5)
    assert model.attribute("bills.state").value_names["settled"] == ("paid", "cleared")
    assert (town.names, town.role) == (("home",), Role.PLUMBING)
    assert (cost.unit.currency, cost.adds_up) == ("EUR", False)


def test_a_synonym_does_not_become_the_name(studio):
    assert studio('[@.synonyms]\npupils = "learners"').entity("pupils").names[::-1][0] == "learner"
    assert studio('[@.synonyms]\npupils = "learners"').entity("pupils").names[0] == "pupil"


def test_roles_of_joins_and_dropping_one(studio):
    model = studio("""
        joins = [
            { from = "pupils.scout_id", to = "staff.id", role = "recruiter", default = true },
            { from = "bills.pupil_id", to = "pupils.id", use = false },
        ]
        [@.filters]
        scouted = { table = "pupils", sql = "staff.name = 'Jon' and recruiter.id = 2", date = "enrolled_on" }
    """)
    defaults = {each.join.child[0].name: each.is_default for each in model.model.relationships.values()}
    assert defaults == {"scout_id": True, "tutor_id": False}
    assert (model.count("scouted"), model.segment("scouted").time.column.name) == (3, "enrolled_on")


def test_the_calendar(studio):
    calendar = studio("""
        [@.calendar]
        fiscal_year_start = "Feb"
        fiscal_year_named_by = "start"
        week_start = "sunday"
        time_zone = "Asia/Tokyo"
    """).model.calendar
    assert (calendar.fiscal_year_start, calendar.fiscal_year_named_by_end) == (2, False)
    assert (calendar.week_start, calendar.time_zone) == (7, "Asia/Tokyo")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("[@.tables.bills]\nkind = 'snapshto'", "tables.bills.kind: expected one of thing, event"),
        ("[@.tables.bills]\nkeep.delted = 'fee > 0'", "Did you mean 'deleted'?"),
        ("[@.tables.bills]\nkeep.duplicate = { latest = 'id' }", "keep.duplicate.per: expected the columns"),
        ("[@.tables.pupils]\ndate = 'bills.due_on'", "many values of bills.due_on"),
        ("[@.columns.'bills.state']\nscale = 100", "does not hold numbers"),
        ("[@.columns.'bills.fee']\ncurrency = 'pounds'", 'a code such as "USD"'),
        ("[@.calendar]\ntime_zone = 'Europe/Pariss'", "Did you mean 'Europe/Paris'?"),
        ("[@.calendar]\nweek_start = 8", "from 1 to 7"),
        ("packs = ['strype']", "no pack is named 'strype'"),
    ],
)
def test_a_wrong_setting_is_explained(studio, settings, words):
    with pytest.raises(ConfigError) as raised:
        studio(settings)
    assert words in str(raised.value)
