"""Descriptions, keys and relationships from dbt's manifest.json or schema files."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from core.config.text import read_text, typing_hint
from core.errors import ConfigError

_Entry = dict[str, Any]

_SKIPPED_FOLDERS = {"target", "dbt_packages", "dbt_modules", "logs", "node_modules", "venv"}
_RELATION_KINDS = ("model", "seed", "snapshot", "source")
_DOCS_BLOCK = re.compile(r"\{%-?\s*docs\s+(\w+)\s*-?%\}(.*?)\{%-?\s*enddocs\s*-?%\}", re.DOTALL)
_DOC_CALL = re.compile(r"""\{\{-?\s*doc\([^)]*?(\w+)['"]\s*\)\s*-?\}\}""")
_TEMPLATE = re.compile(r"\{\{.*?\}\}|\{%.*?%\}", re.DOTALL)
_REFERENCE = re.compile(r"\b(ref|source)\s*\(([^)]*)\)")


@dataclass(frozen=True)
class DbtModel:
    name: str  # as in the warehouse
    schema: str | None = None
    description: str = ""
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)  # descriptions by name
    unique: tuple[str, ...] = ()


@dataclass(frozen=True)
class DbtRelationship:
    child: DbtModel
    child_columns: tuple[str, ...]
    parent: DbtModel
    parent_columns: tuple[str, ...]


@dataclass(frozen=True)
class DbtProject:
    models: tuple[DbtModel, ...] = ()
    relationships: tuple[DbtRelationship, ...] = ()


@dataclass
class _Draft:
    """A model whose references are not resolved yet."""

    name: str
    schema: str | None
    description: str
    columns: dict[str, str] = field(default_factory=dict)
    unique: list[str] = field(default_factory=list)
    references: list[tuple[tuple[str, ...], str, tuple[str, ...]]] = field(default_factory=list)


def read_dbt(paths: Iterable[Path]) -> DbtProject:
    """Each path is a manifest.json, a schema file, or a folder that is searched for schema files."""
    drafts: dict[str, _Draft] = {}  # by "model", or by "source.table"
    for path in paths:
        found = _from_manifest(path) if path.suffix.lower() == ".json" else _from_schema_files(path)
        if not found:
            raise ConfigError(f"{path}: holds no dbt models, seeds, snapshots or sources.")
        drafts |= found
    models = {
        key: DbtModel(draft.name, draft.schema, draft.description, draft.columns, tuple(dict.fromkeys(draft.unique)))
        for key, draft in drafts.items()
    }
    relationships = [
        DbtRelationship(models[key], columns, parent, parent_columns)
        for key, draft in drafts.items()
        for columns, target, parent_columns in draft.references
        if (parent := _resolve(target, models)) and len(columns) == len(parent_columns) > 0
    ]
    return DbtProject(tuple(models.values()), tuple(dict.fromkeys(relationships)))


def _resolve(target: str, models: Mapping[str, DbtModel]) -> DbtModel | None:
    if key := _key(target):
        # A model need not be described anywhere to be referred to.
        return models.get(key) or DbtModel(key.rpartition(".")[2])
    # A constraint in a manifest names the relation itself.
    *schemas, name = map(_unquoted, target.split("."))
    schema = schemas[-1] if schemas else None
    known = (model for model in models.values() if (model.name, model.schema) == (name, schema))
    return next(known, DbtModel(name, schema)) if name else None


def _key(expression: str) -> str:
    """The key that a call of ref() or source() stands for."""
    call = _REFERENCE.search(expression)
    if call is None:
        return ""
    names = [_unquoted(argument) for argument in call[2].split(",") if argument.strip() and "=" not in argument]
    return ".".join(names if call[1] == "source" else names[-1:])


def _from_manifest(path: Path) -> dict[str, _Draft]:
    try:
        manifest = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise ConfigError(f"{path}: not valid JSON: {error}.") from None
    if not isinstance(manifest, dict) or not isinstance(manifest.get("nodes"), dict):
        raise ConfigError(f'{path}: this is not dbt\'s manifest.json: it has no "nodes".')
    nodes = {key: _entry(node) for key, node in (manifest["nodes"] | _entry(manifest.get("sources"))).items()}
    by_id: dict[str, _Draft] = {}
    drafts: dict[str, _Draft] = {}
    for identifier, node in nodes.items():
        if node.get("resource_type") not in _RELATION_KINDS or _config(node, "materialized") == "ephemeral":
            continue
        by_id[identifier] = _draft(node, _text(node.get("schema")), list(_entry(node.get("columns")).values()), {})
        key = ".".join(filter(None, (_text(node.get("source_name")), _text(node.get("name")))))
        is_other_version = node.get("version") != node.get("latest_version")
        drafts[identifier if is_other_version else key] = by_id[identifier]
    for node in nodes.values():
        test = _entry(node.get("test_metadata"))
        arguments = _entry(test.get("kwargs"))
        # Tests on sources, and all tests in old manifests, have no attached node.
        owner = by_id.get(_text(node.get("attached_node"))) or drafts.get(_key(_text(arguments.get("model"))))
        if owner:
            arguments = arguments | {"config": node.get("config")}
            _add_test(owner, _text(test.get("name")), arguments, node.get("column_name"))
    return drafts


def _from_schema_files(path: Path) -> dict[str, _Draft]:
    files = list(_files_under(path)) if path.is_dir() else [path, *sorted(path.parent.glob("*.md"))]
    docs: dict[str, str] = {}
    for file in files:
        if file.suffix.lower() == ".md" and b"enddocs" in file.read_bytes().replace(b"\0", b""):
            docs.update(_DOCS_BLOCK.findall(read_text(file)))
    drafts = {}
    for file in files:
        if file.suffix.lower() == ".md":
            continue
        for document in _yaml_documents(file):
            for kind in ("models", "seeds", "snapshots"):
                for model in _named(document.get(kind), file, kind):
                    columns = _named(model.get("columns"), file, f"{model['name']}.columns")
                    drafts[_text(model["name"])] = _draft(model, "", columns, docs)
            for source in _named(document.get("sources"), file, "sources"):
                schema = _text(source.get("schema") or source["name"])
                for table in _named(source.get("tables"), file, f"{source['name']}.tables"):
                    columns = _named(table.get("columns"), file, f"{table['name']}.columns")
                    drafts[f"{_text(source['name'])}.{_text(table['name'])}"] = _draft(table, schema, columns, docs)
    return drafts


def _files_under(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if name not in _SKIPPED_FOLDERS and not name.startswith("."))
        for name in sorted(names):
            # The project's own files hold settings and credentials, not descriptions.
            is_own = Path(name).stem in ("dbt_project", "profiles", "packages", "dependencies")
            if name.lower().endswith((".yml", ".yaml", ".md")) and not is_own and not name.startswith("."):
                yield Path(parent, name)


def _yaml_documents(path: Path) -> list[_Entry]:
    text = read_text(path)
    try:
        # Every scalar stays text, so a column named "on" or "2024" keeps its name.
        return [_entry(document) for document in yaml.load_all(text, _TextLoader)]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        hint = typing_hint("\n".join(text.split("\n")[: line + 1][-3:]))  # the cause is often a little earlier
        raise ConfigError(f"{path}: not valid YAML at line {line + 1}: {error.problem}.{hint}") from None
    except yaml.YAMLError as error:
        raise ConfigError(f"{path}: not valid YAML: {str(error).splitlines()[0]}.") from None


class _TextLoader(yaml.SafeLoader):
    pass


for _tag in ("bool", "int", "float", "timestamp"):
    _TextLoader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda _loader, node: node.value)


def _named(entries: object, path: Path, key: str) -> list[_Entry]:
    if entries is None:
        return []
    if not isinstance(entries, list) or not all(isinstance(entry, dict) and entry.get("name") for entry in entries):
        raise ConfigError(f"{path}: {key}: expected a list in which each entry has a name.")
    return entries


def _draft(model: _Entry, schema: str, columns: list[Any], docs: Mapping[str, str]) -> _Draft:
    names = (model.get("identifier"), model.get("alias"), _config(model, "alias"), model.get("name"))
    name = next((_unquoted(name) for name in names if _text(name) and "{" not in _text(name)), "")
    draft = _Draft(name, schema if schema and "{" not in schema else None, _description(model, docs))
    _add_rules(draft, model, None)
    for column in map(_entry, columns):
        draft.columns[_unquoted(column.get("name"))] = _description(column, docs)
        _add_rules(draft, column, _unquoted(column.get("name")))
    return draft


def _add_rules(draft: _Draft, entry: _Entry, column: str | None) -> None:
    for test in (*_list(entry.get("tests")), *_list(entry.get("data_tests"))):
        if not isinstance(test, dict):
            _add_test(draft, _text(test), {}, column)
        elif "test_name" in test:
            _add_test(draft, _text(test["test_name"]), test, column)
        else:
            for name, arguments in test.items():
                _add_test(draft, _text(name), _entry(arguments), column)
    for constraint in map(_entry, _list(entry.get("constraints"))):
        columns = (column,) if column else tuple(map(_unquoted, _list(constraint.get("columns"))))
        if constraint.get("type") in ("primary_key", "unique") and len(columns) == 1:
            draft.unique += columns
        elif constraint.get("type") == "foreign_key":
            parent_columns = tuple(map(_unquoted, _list(constraint.get("to_columns"))))
            draft.references.append((columns, _text(constraint.get("to")), parent_columns))


def _add_test(draft: _Draft, name: str, arguments: _Entry, column: object) -> None:
    arguments = arguments | _entry(arguments.get("arguments"))
    column = _unquoted(column or arguments.get("column_name"))
    if not column or _text(_config(arguments, "enabled")).lower() == "false":
        return
    if name == "unique" and not (_config(arguments, "where") or arguments.get("where")):
        draft.unique.append(column)
    elif name.rpartition(".")[2] in ("relationships", "relationships_where") and arguments.get("field"):
        draft.references.append(((column,), _text(arguments.get("to")), (_unquoted(arguments["field"]),)))


def _description(entry: _Entry, docs: Mapping[str, str]) -> str:
    text = _DOC_CALL.sub(lambda call: docs.get(call[1], ""), _text(entry.get("description")))
    return " ".join(_TEMPLATE.sub("", text).split())


def _config(entry: _Entry, key: str) -> object:
    return _entry(entry.get("config")).get(key)


def _entry(value: object) -> _Entry:
    return value if isinstance(value, dict) else {}


def _list(value: object) -> list[object]:
    return value if isinstance(value, list) else []


def _text(value: object) -> str:
    return "" if value is None else str(value).strip()


def _unquoted(value: object) -> str:
    return _text(value).strip("\"'`")
