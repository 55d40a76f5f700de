from core.catalog.catalog import Catalog
from core.ir.schema import Column, Kind, Law, Regularity, Table
from core.semantics.draft import Draft
from core.semantics.infer import infer
from core.semantics.model import Basis, EntityKind, Exclusion, Source

STATED = Basis(Source.SETTINGS, "the team says so")
STOCK = {
    "stock(day DATE, depot TEXT, on_hand INT, fee_cents INT, is_deleted BOOLEAN)": [
        (f"2025-01-0{day}", depot, day, 100 * day, depot == "b") for day in (1, 2, 3) for depot in "ab"
    ]
}


def test_stated_facts_win_and_are_built_on(inferred):
    def state(draft):
        table = draft.catalog.table("stock")
        draft.state(table, STATED, kind=EntityKind.EVENT, names=("count",))
        draft.state(table.column("fee_cents"), STATED, scale=1)
        draft.forbid_rules(table, Exclusion.DELETED, STATED)

    def facts(found):
        entity = found["stock"]
        return (
            entity.kind,
            entity.names[0],
            len(entity.rules),
            found["stock.on_hand"].is_balance,
            found["stock.fee_cents"].scale,
        )

    assert facts(inferred(STOCK)) == (EntityKind.SNAPSHOT, "stock", 1, True, 100)
    assert facts(inferred(STOCK, before=state)) == (EntityKind.EVENT, "count", 0, False, 1)


def test_every_fact_has_its_evidence(inferred):
    model = inferred(STOCK).model
    for each in (*model.entities.values(), *model.attributes.values()):
        assert {"names", "prominence"} <= each.bases.keys()
        assert all(basis.evidence and basis.source is Source.INFERENCE for basis in each.bases.values())


def test_a_failure_costs_only_one_detectors_facts_on_one_table():
    broken, sound = Table("vans"), Table("depots")
    for table in (broken, sound):
        table.columns.append(Column(table, "is_deleted", Kind.BOOLEAN))
    broken.regularities = (Regularity(Law.QUOTIENT, ("no", "such", "columns"), (1,)),)
    draft = Draft(Catalog([broken, sound]))
    infer(draft)
    assert draft.warnings == ["Could not find ratios in vans: KeyError: 'vans has no column no'"]
    assert [(each.names[0], len(each.rules)) for each in draft.entities.values()] == [("van", 1), ("depot", 1)]
