import json

import pytest

from core.config import DbtModel, read_dbt
from core.errors import ConfigError

MARTS = """
models:
  - name: dim_boats
    description: >
      Boats that we
      have for hire.
    config: {alias: boats}
    columns:
      - name: boat_id
        data_tests: [unique, not_null]
      - name: on
        description: "{{ doc('afloat') }}"
        tests:
          - unique: {config: {where: "retired = 0"}}
  - name: fct_trips
    constraints:
      - {type: foreign_key, columns: [pier, berth], to: "source('harbour', 'berths')", to_columns: [pier, number]}
    columns:
      - name: boat
        tests:
          - relationships: {to: "ref('dim_boats')", field: boat_id}
      - name: skipper
        data_tests:
          - relationships:
              arguments: {to: "ref('crew_package', 'people', v=2)", field: id}
      - name: 2024
        tests:
          - relationships: {to: "ref('dim_boats')", field: boat_id, config: {enabled: false}}
"""
SOURCES = """
sources:
  - name: harbour
    schema: raw
    tables:
      - {name: berths, identifier: BERTH_V2, description: Places to moor}
"""


def links(project):
    return {
        (link.child.name, link.child_columns, link.parent.schema, link.parent.name, link.parent_columns)
        for link in project.relationships
    }


def write(folder, files, encoding="utf-8"):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding, newline="\r\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_project_s_schema_files(tmp_path, encoding):
    files = {
        "dbt_project.yml": "models:\n  hire: {+materialized: table}",
        "models/marts/schema.yml": MARTS,
        "models/sources.yaml": SOURCES,
        "models/words.md": "{% docs afloat %}\nWhether it is on the water\n{% enddocs %}",
        "dbt_packages/other/schema.yml": "models: [{name: not_ours}]",
    }
    write(tmp_path, files, encoding)
    project = read_dbt([tmp_path])
    models = {model.name: model for model in project.models}
    assert list(models) == ["BERTH_V2", "boats", "fct_trips"]
    assert models["boats"] == DbtModel(
        "boats", None, "Boats that we have for hire.", {"boat_id": "", "on": "Whether it is on the water"}, ("boat_id",)
    )
    assert links(project) == {
        ("fct_trips", ("pier", "berth"), "raw", "BERTH_V2", ("pier", "number")),
        ("fct_trips", ("boat",), None, "boats", ("boat_id",)),
        ("fct_trips", ("skipper",), None, "people", ("id",)),
    }


def test_a_manifest(tmp_path):
    def model(name, **more):
        return {"resource_type": "model", "name": name, "alias": name, "schema": "marts", **more}

    def test(name, model, attached=None, **arguments):
        metadata = {"name": name, "kwargs": {"model": f"{{{{ get_where_subquery({model}) }}}}", **arguments}}
        return {"resource_type": "test", "attached_node": attached, "test_metadata": metadata}

    key = {"type": "foreign_key", "to": '"db"."raw"."BERTH_V2"', "to_columns": ["id"]}
    nodes = {
        "model.hire.dim_boats": model("dim_boats", alias="boats", description="For hire"),
        "model.hire.trips": model(
            "trips", columns={"at": {"name": "at", "description": "Where", "constraints": [key]}}
        ),
        "model.hire.helper": model("helper", config={"materialized": "ephemeral"}),
        "test.1": test("unique", "ref('dim_boats')", column_name="id"),
        "test.2": test("relationships", "", "model.hire.trips", column_name="boat", to="ref('dim_boats')", field="id"),
        "test.3": test("relationships", "source('port', 'berths')", column_name="b", to='ref("dim_boats")', field="id"),
        "test.4": {"resource_type": "test"},
    }
    source = {"resource_type": "source", "source_name": "port", "name": "berths", "identifier": "BERTH_V2"}
    manifest = {"nodes": nodes, "sources": {"source.hire.port.berths": source | {"schema": "raw"}}}
    write(tmp_path, {"manifest.json": json.dumps(manifest)}, "utf-8-sig")
    project = read_dbt([tmp_path / "manifest.json"])
    assert project.models == (
        DbtModel("boats", "marts", "For hire", unique=("id",)),
        DbtModel("trips", "marts", columns={"at": "Where"}),
        DbtModel("BERTH_V2", "raw"),
    )
    assert links(project) == {
        ("trips", ("at",), "raw", "BERTH_V2", ("id",)),
        ("trips", ("boat",), "marts", "boats", ("id",)),
        ("BERTH_V2", ("b",), "marts", "boats", ("id",)),
    }


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("manifest.json", '{"nodes": ', "not valid JSON"),
        ("run_results.json", '{"results": []}', "not dbt's manifest.json"),
        ("schema.yml", "models:\n\t- name: a", "not valid YAML at line 2"),
        ("schema.yml", "models:\n  - name: a\n    columns: [b]", "a.columns: expected a list in which each entry"),
        ("schema.yml", "version: 2", "holds no dbt models"),
    ],
)
def test_a_mistake_names_the_file(tmp_path, name, text, message):
    write(tmp_path, {name: text})
    with pytest.raises(ConfigError, match=f"{name}: .*{message}"):
        read_dbt([tmp_path / name])
