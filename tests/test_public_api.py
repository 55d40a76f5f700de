"""What docs/library.md promises. A change here breaks people's code."""

import ast
import dataclasses
import inspect
import re
import shutil
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import core

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs/library.md").read_text("utf-8")

SIGNATURES = {
    "connect": "(warehouse, *, cache_dir=None, progress=None, llm=None)",
    "ask": "(question, *, now, history=(), votes=(), without=None, trace=False)",
    "run": "(sql, *, max_rows=None, cancel=None)",
    "explain_change": "(question, *, now, history=(), votes=(), chosen=None, cancel=None)",
    "examples": "(now)",
    "prepare": "()",
    "refresh": "(*, progress=None)",
    "close": "()",
}
FIELDS = {
    "Answer": "status readings reason suggestions is_follow_up trace about",
    "Reading": "key sql confidence explanation label headers roles notes ignored_words links"
    " assumptions units "
    "timeless_keys side verified by_llm explains_change",
    "Turn": "question chosen asked_at",
    "Vote": "question key links right",
}


def test_names():
    assert sorted(core.__all__) == ["Answer", "Reading", "Sqlizer", "SqlizerError", "Turn", "Vote", "connect"]
    assert all(getattr(core, name) and name in PAGE for name in core.__all__)


@pytest.mark.parametrize(("name", "expected"), SIGNATURES.items())
def test_signatures(name, expected):
    parameters = inspect.signature(core.connect if name == "connect" else getattr(core.Sqlizer, name)).parameters
    bare = [each.replace(annotation=each.empty) for each in parameters.values() if each.name != "self"]
    assert str(inspect.Signature(bare)) == expected
    assert name + expected in PAGE


@pytest.mark.parametrize(("name", "expected"), FIELDS.items())
def test_fields(name, expected):
    assert [field.name for field in dataclasses.fields(getattr(core, name))] == expected.split()
    assert all(field in PAGE for field in expected.split())


def test_the_example_runs(shop_url, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(shop_url.removeprefix("sqlite:///"), "shop.db")
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    assert re.search(r"Germany.* \[\(\d+,\)\]", capsys.readouterr().out)


def imports_of(package):
    found = set()
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                found.add(node.module.partition(".")[0])
    return found


def test_core_knows_no_front_end():
    assert not imports_of("core") & {"bot", "slack_bolt", "slack_sdk", "typer", "rich"}


def test_every_installed_import_is_a_declared_dependency():
    def canonical(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [line for name, lines in project["optional-dependencies"].items() if name != "dev" for line in lines]
    declared = set(map(canonical, project["dependencies"] + extras))
    modules = (imports_of("core") | imports_of("bot")) - sys.stdlib_module_names - {"core", "bot"}
    owners = packages_distributions()
    assert [name for name in modules if name in owners and declared.isdisjoint(map(canonical, owners[name]))] == []
