"""On what dbt itself wrote for dbt_project/. Its record.py makes the files again."""

import json
from pathlib import Path

import pytest

import core
from bot.cli.model_draft import drafted
from core.ir.query import Aggregate, Query, Rows
from core.semantics.check import Checker, Verdict
from core.semantics.model import EntityKind, Source
from core.semantics.standing import settle
from tests.config.conftest import NOW
from tests.config.test_model_command import facts_of, redrafted

PROJECT = Path(__file__).parent / "dbt_project"
TABLES = (PROJECT / "recorded/tables.sql").read_text()
VALUES = {
    "takings": 100,
    "northern takings": 50,
    "fees raised": 4,
    "hefty spring fees": 1,
    "bounce rate": 0.25,
    "takings per head": 50 / 3,
    "other takings": 50,
    "member count": 4,
    "online fees": 3,
    "typical fee": 2500,
    "steep fee": 4400,
}


@pytest.fixture
def gym(modelled):
    return lambda path="recorded/manifest.json", more="": modelled(TABLES, f"dbt = '{PROJECT / path}'\n{more}")


def joins_of(built, table):
    joins = built.model.catalog.joins
    return {join.child[0].name: join.parent[0].id for join in joins if join.child[0].table.name == table}


@pytest.mark.parametrize("path", ["recorded/manifest.json", "recorded/semantic_manifest.json", "."])
def test_metrics_give_their_values(gym, path):
    built = gym(path)
    assert {name: built.value(name) for name in VALUES} == pytest.approx(VALUES)
    takings, credits = built.measure("takings"), built.measure("credits held")
    assert (takings.basis.source, takings.description) == (Source.DBT, "Fees that cleared.")
    assert (takings.time.column.name, built.entity("fees").time.column.name) == ("cleared_at", "raised_at")
    assert (credits.is_balance, credits.time.column.name) == (True, "counted_on")
    assert built.attribute("members.home_club").names[0] == "branch" and built.count("hefty") == 2


def test_what_cannot_be_imported_is_listed(gym):
    warnings = dict(warning.removeprefix("dbt's ").split(": ", 1) for warning in gym().model.warnings)
    assert "conversion" in warnings["metric uptake"] and "Metric()" in warnings["metric regulars_takings"]
    assert "computed" in warnings["dimension initial"]


def test_a_metric_over_a_hidden_column_is_listed(gym):
    built = gym(more='hide = "fees.pence"')
    assert any(warning.startswith("dbt's metric Takings: fees.pence is hidden") for warning in built.model.warnings)
    assert built.value("bounce rate") == 0.25


@pytest.mark.parametrize("path", ["recorded/manifest.json", "."])
def test_tests_constraints_versions_and_snapshots(gym, path):
    built = gym(path)
    lockers = built.model.catalog.table("lockers")
    assert not lockers.column("locker_code").unique and lockers.key != (lockers.column("locker_code"),)
    assert joins_of(built, "fees") == {"payer": "members.member_id", "coach": "coaches_v1.coach_id"}
    assert joins_of(built, "credit_counts") == {"member_id": "members.member_id"}
    old, new = built.entity("coaches_v1"), built.entity("coaches_v2")
    assert (new.names[0], new.description) == ("coach", "Who teaches.") and old.prominence < new.prominence
    assert "waived" in built.attribute("fees.outcome").value_names
    grades = Query(built.model.catalog.table("coach_grades"), (Aggregate("count", Rows(())),))
    assert (built.first(grades), built.first(settle(grades, built.model).query)) == (4, 1)


def test_keys_and_joins_from_schema_files_alone(modelled, tmp_path):
    (tmp_path / "schema.yml").write_text("""
models:
  - name: lockers
    columns: [{name: locker_code, tests: [unique]}]
  - name: coaches
    versions: [{v: 1}, {v: 2}]
  - name: fees
    columns:
      - name: payer
        tests: [{relationships: {to: "ref('stg_members')", field: member_id}}]
      - name: coach
        constraints: [{type: foreign_key, expression: "{{ ref('coaches') }} (coach_id)"}]
      - name: outcome
        tests: [{relationships: {to: "ref('lockers')", field: locker_code}}]
""")
    built = modelled(TABLES, 'dbt = "schema.yml"')
    assert joins_of(built, "fees") == {"payer": "members.member_id", "coach": "coaches_v2.coach_id"}
    assert built.entity("coaches_v1").kind is EntityKind.COPY
    assert any("lockers.locker_code repeats" in warning for warning in built.model.warnings)


def test_the_format_without_measures(modelled, tmp_path):
    """Written for this test, in the shapes of dbt 1.12."""
    (tmp_path / "fees.yml").write_text("""
models:
  - name: fees
    semantic_model: {enabled: true}
    agg_time_dimension: raised_at
    columns:
      - {name: fee_id, entity: {type: primary, name: fee}}
      - {name: raised_at, dimension: {type: time}}
      - {name: outcome, dimension: categorical}
    metrics:
      - {name: lost_pence, type: simple, agg: sum, expr: pence, filter: "{{ Dimension('fee__outcome') }} = 'bounced'"}
""")
    parameters = {"expr": "pence", "metric_aggregation_params": {"semantic_model": "fees", "agg": "max"}}
    metrics = [
        {"name": "top_fee", "type": "simple", "type_params": parameters},
        {"name": "loop", "type": "derived", "type_params": {"expr": "loop", "metrics": [{"name": "loop"}]}},
    ]
    (tmp_path / "more.json").write_text(json.dumps({"semantic_models": [], "metrics": metrics}))
    built = modelled(TABLES, 'dbt = ["fees.yml", "more.json"]')
    assert (built.value("lost pence"), built.value("top fee")) == (1000, 5000)
    assert any("loop: it is defined by itself" in warning for warning in built.model.warnings)


ANSWERS = {
    "takings last month": [(50,)],
    "takings per head last month": [(25,)],
    "takings per head by branch": [("North", pytest.approx(50 / 3)), ("South", None)],
    "takings growth this month": [(0,)],
    "takings growth in February": [(50,)],
    "credits held": [(11,)],
    "opening credits": [(14,)],
    "credits last known": [(15,)],
    "fees in thirty days": [(2,)],
    "fees in thirty days last month": [(3,)],
    "fees this far": [(1,)],
    "fees to date by month since February": [("2025-02-01", 3), ("2025-03-01", 4)],
}


def test_questions_keep_to_each_metric_s_own_dates(gym):
    with core.connect(gym().warehouse.config) as sqlizer:
        answers = {question: sqlizer.ask(question, now=NOW) for question in ANSWERS}
        assert {
            question: sorted(sqlizer.run(each.readings[0].sql).rows) for question, each in answers.items()
        } == ANSWERS
        # Members have no outcome, so they cannot be counted for each.
        assert sqlizer.ask("takings per head by outcome", now=NOW).status != "answered"


def test_a_draft_of_metrics_loads_to_the_same_model(gym, modelled):
    built = gym()
    text, _ = drafted(built.model, built.warehouse.config, "sqlite", None)
    assert 'offset = "1 month"' in text and 'window = "month to date"' in text and 'balance = "opening"' in text
    assert facts_of(redrafted(modelled, built)) == facts_of(built)


def test_every_metric_passes_the_check(gym):
    built = gym()
    checker = Checker(built.model, "sqlite", lambda sql: built.warehouse.run(sql).rows, NOW)
    findings = list(checker.findings(Source.DBT))
    assert Verdict.FAULT not in [finding.verdict for finding in findings]
    values = {finding.subject.partition(" (")[0]: finding.values[0][0] for finding in findings if finding.values}
    assert [values[f"measure {name}"] for name in ("opening credits", "credits last known", "fees this far")] == [
        14,
        15,
        1,
    ]
