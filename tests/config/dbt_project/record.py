"""Record what dbt writes for this project, without this machine's paths and dbt's own macros.

python -m venv /tmp/dbt && /tmp/dbt/bin/pip install "dbt-core<1.12" dbt-duckdb duckdb==1.5.6
/tmp/dbt/bin/python tests/config/dbt_project/record.py
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb

HERE = Path(__file__).parent
PARTS = ("nodes", "sources", "semantic_models", "metrics", "saved_queries")
DROPPED = {"root_path", "compiled_code", "compiled_path", "build_path", "raw_code", "checksum", "created_at"}
DROPPED |= {"unrendered_config", "metadata", "depends_on", "docs", "contract", "fqn"}


def trimmed(value):
    if isinstance(value, dict):
        return {key: trimmed(each) for key, each in value.items() if key not in DROPPED}
    return list(map(trimmed, value)) if isinstance(value, list) else value


def statements(database):
    with duckdb.connect(database) as connection:
        for (table,) in connection.execute("SHOW TABLES").fetchall():
            columns = connection.execute(f"DESCRIBE {table}").fetchall()
            yield f"CREATE TABLE {table} ({', '.join(f'{name} {kind}' for name, kind, *_ in columns)});"
            for row in connection.execute(f"FROM {table} ORDER BY ALL").fetchall():
                cells = ("NULL" if v is None else str(v) if isinstance(v, int) else f"'{v}'" for v in row)
                yield f"INSERT INTO {table} VALUES ({', '.join(cells)});"


with tempfile.TemporaryDirectory() as scratch:
    project, recorded = Path(shutil.copytree(HERE, Path(scratch, "gym"))), HERE / "recorded"
    dbt = Path(sys.executable).with_name("dbt")
    subprocess.run([dbt, "build"], cwd=project, check=True)
    # Flo leaves and Eve gets a new grade, so that the snapshot has a deleted row and old versions.
    with duckdb.connect(project / "gym.duckdb") as connection:
        connection.execute("DELETE FROM raw_coaches WHERE coach_id = 8; UPDATE raw_coaches SET grade = 'head'")
    subprocess.run([dbt, "snapshot"], cwd=project, check=True)
    recorded.mkdir(exist_ok=True)
    for name in ("manifest.json", "semantic_manifest.json"):
        written = json.loads((project / "target" / name).read_text())
        kept = {part: trimmed(written[part]) for part in PARTS if part in written}
        if "metadata" in written:
            kept["metadata"] = {"dbt_version": written["metadata"]["dbt_version"]}
        (recorded / name).write_text(json.dumps(kept) + "\n")
    (recorded / "tables.sql").write_text("\n".join(statements(project / "gym.duckdb")) + "\n")
