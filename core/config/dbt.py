"""Descriptions, keys, relationships, snapshots and metrics from dbt's manifest.json or schema files."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from core.config.dbt_semantics import DbtSemantics
from core.config.dbt_values import Entry, entries, entry, is_disabled, listed, referred_to, setting, text, unquoted
from core.config.text import read_text, typing_hint
from core.errors import ConfigError

_SKIPPED_FOLDERS = {"target", "dbt_packages", "dbt_modules", "logs", "node_modules", "venv"}
_RELATION_KINDS = ("model", "seed", "snapshot", "source")
_DOCS_BLOCK = re.compile(r"\{%-?\s*docs\s+(\w+)\s*-?%\}(.*?)\{%-?\s*enddocs\s*-?%\}", re.DOTALL)
_DOC_CALL = re.compile(r"""\{\{-?\s*doc\([^)]*?(\w+)['"]\s*\)\s*-?\}\}""")
_TEMPLATE = re.compile(r"\{\{.*?\}\}|\{%.*?%\}", re.DOTALL)
_REFERENCED_COLUMNS = re.compile(r"(.+)\(([^()]+)\)", re.DOTALL)  # members (id)
_SNAPSHOT_COLUMNS = ("dbt_valid_to", "dbt_is_deleted", "dbt_scd_id", "dbt_updated_at")


@dataclass(frozen=True)
class DbtSnapshot:
    key: tuple[str, ...]
    valid_to: str
    is_deleted: str
    bookkeeping: tuple[str, ...]
    current_end: str  # SQL for the date far ahead that current rows hold, if not NULL


@dataclass(frozen=True)
class DbtModel:
    name: str  # as in the warehouse
    schema: str | None = None
    description: str = ""
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)  # descriptions by name
    unique: tuple[str, ...] = ()
    accepted: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)  # values by column
    snapshot: DbtSnapshot | None = None
    family: str = ""  # the name that its versions share
    version: str = ""
    is_latest: bool = True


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
    semantics: DbtSemantics = field(default_factory=DbtSemantics, compare=False)
    relations: Mapping[str, DbtModel] = field(default_factory=dict, compare=False)  # by semantic model


@dataclass
class _Draft:
    """A model whose references are not resolved yet."""

    model: DbtModel
    columns: dict[str, str] = field(default_factory=dict)
    unique: list[str] = field(default_factory=list)
    accepted: dict[str, tuple[str, ...]] = field(default_factory=dict)
    references: list[tuple[tuple[str, ...], str, tuple[str, ...]]] = field(default_factory=list)


def read_dbt(paths: Iterable[Path]) -> DbtProject:
    """Each path is a manifest.json, a schema file, or a folder that is searched for schema files."""
    drafts: dict[str, _Draft] = {}  # by "model", "model@version" or "source.table"
    semantics = DbtSemantics()
    for path in paths:
        found, documents = _from_manifest(path) if path.suffix.lower() == ".json" else _from_schema_files(path)
        if not sum(map(semantics.add, documents)) and not found:
            raise ConfigError(f"{path}: holds no dbt models, seeds, snapshots, sources or metrics.")
        drafts |= found
    models = {
        key: replace(each.model, columns=each.columns, unique=tuple(dict.fromkeys(each.unique)), accepted=each.accepted)
        for key, each in drafts.items()
    }
    relationships = [
        DbtRelationship(models[key], columns, parent, parent_columns)
        for key, draft in drafts.items()
        for columns, target, parent_columns in draft.references
        if (parent := _resolve(target, models)) and len(columns) == len(parent_columns) > 0
    ]
    relations = {name: model for name, each in semantics.models.items() if (model := _resolve(each.target, models))}
    return DbtProject(tuple(dict.fromkeys(models.values())), tuple(dict.fromkeys(relationships)), semantics, relations)


def _resolve(target: str, models: Mapping[str, DbtModel]) -> DbtModel | None:
    if key := referred_to(target):
        # A model need not be described anywhere to be referred to.
        name, _, version = key.partition("@")
        return models.get(key) or DbtModel(name.rpartition(".")[2], version=version)
    # A constraint in a manifest names the relation itself.
    *schemas, name = map(unquoted, target.split("."))
    schema = schemas[-1] if schemas else None
    known = (model for model in models.values() if (model.name, model.schema) == (name, schema))
    return next(known, DbtModel(name, schema)) if name else None


def _from_manifest(path: Path) -> tuple[dict[str, _Draft], list[Entry]]:
    try:
        manifest = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise ConfigError(f"{path}: not valid JSON: {error}.") from None
    if isinstance(entry(manifest).get("semantic_models"), list):  # semantic_manifest.json
        return {}, [manifest]
    if not isinstance(manifest, dict) or not isinstance(manifest.get("nodes"), dict):
        raise ConfigError(f'{path}: this is not dbt\'s manifest.json: it has no "nodes".')
    nodes = {key: entry(node) for key, node in (manifest["nodes"] | entry(manifest.get("sources"))).items()}
    by_id: dict[str, _Draft] = {}
    drafts: dict[str, _Draft] = {}
    for identifier, node in nodes.items():
        if node.get("resource_type") not in _RELATION_KINDS or setting(node, "materialized") == "ephemeral":
            continue
        by_id[identifier] = _draft(node, text(node.get("schema")), list(entry(node.get("columns")).values()), {})
        key = ".".join(filter(None, (text(node.get("source_name")), text(node.get("name")))))
        drafts |= _by_key(key, by_id[identifier])
    for node in nodes.values():
        test = entry(node.get("test_metadata"))
        arguments = entry(test.get("kwargs"))
        # Tests on sources, and all tests in old manifests, have no attached node.
        owner = by_id.get(text(node.get("attached_node"))) or drafts.get(referred_to(text(arguments.get("model"))))
        if owner:
            arguments = arguments | {"config": node.get("config")}
            _add_test(owner, text(test.get("name")), arguments, node.get("column_name"))
    return drafts, [manifest]


def _by_key(key: str, draft: _Draft) -> dict[str, _Draft]:
    """The bare name means the latest version."""
    model = draft.model
    return dict.fromkeys([key] * model.is_latest + [f"{key}@{model.version}"] * bool(model.version), draft)


def _versions(model: Entry) -> Iterator[Entry]:
    """A schema file's entry, once for each version, in the shape of a manifest's."""
    versions = [each for each in entries(model.get("versions")) if text(each.get("v"))]
    numbers = [text(each["v"]) for each in versions]
    latest = text(model.get("latest_version")) or max(numbers, key=lambda v: (len(v), v), default="")
    for number, version in zip(numbers, versions, strict=True):
        alias = setting(version, "alias") or f"{model['name']}_v{number.replace('.', '_')}"
        own = [column for column in entries(version.get("columns")) if column.get("name")]
        merged = model | version | {"columns": [*listed(model.get("columns")), *own]}
        yield merged | {"alias": alias, "version": number, "latest_version": latest}
    if not versions:
        yield model | {"version": None, "latest_version": None}


def _from_schema_files(path: Path) -> tuple[dict[str, _Draft], list[Entry]]:
    files = list(_files_under(path)) if path.is_dir() else [path, *sorted(path.parent.glob("*.md"))]
    docs: dict[str, str] = {}
    for file in files:
        if file.suffix.lower() == ".md" and b"enddocs" in file.read_bytes().replace(b"\0", b""):
            docs.update(_DOCS_BLOCK.findall(read_text(file)))
    drafts: dict[str, _Draft] = {}
    documents = []
    for file in files:
        if file.suffix.lower() == ".md":
            continue
        for document in _yaml_documents(file):
            documents.append(document)
            for kind in ("models", "seeds", "snapshots"):
                for written in _named(document.get(kind), file, kind):
                    _named(written.get("columns"), file, f"{written['name']}.columns")
                    for model in _versions(written | {"resource_type": kind.removesuffix("s")}):
                        drafts |= _by_key(text(model["name"]), _draft(model, "", listed(model.get("columns")), docs))
            for source in _named(document.get("sources"), file, "sources"):
                schema = text(source.get("schema") or source["name"])
                for table in _named(source.get("tables"), file, f"{source['name']}.tables"):
                    columns = _named(table.get("columns"), file, f"{table['name']}.columns")
                    drafts[f"{text(source['name'])}.{text(table['name'])}"] = _draft(table, schema, columns, docs)
    return drafts, documents


def _files_under(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if name not in _SKIPPED_FOLDERS and not name.startswith("."))
        for name in sorted(names):
            # The project's own files hold settings and credentials, not descriptions.
            is_own = Path(name).stem in ("dbt_project", "profiles", "packages", "dependencies")
            if name.lower().endswith((".yml", ".yaml", ".md")) and not is_own and not name.startswith("."):
                yield Path(parent, name)


def _yaml_documents(path: Path) -> list[Entry]:
    content = read_text(path)
    try:
        # Every scalar stays text, so a column named "on" or "2024" keeps its name.
        return [entry(document) for document in yaml.load_all(content, _TextLoader)]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        hint = typing_hint("\n".join(content.split("\n")[: line + 1][-3:]))  # the cause is often a little earlier
        raise ConfigError(f"{path}: not valid YAML at line {line + 1}: {error.problem}.{hint}") from None
    except yaml.YAMLError as error:
        raise ConfigError(f"{path}: not valid YAML: {str(error).splitlines()[0]}.") from None


class _TextLoader(yaml.SafeLoader):
    pass


for _tag in ("bool", "int", "float", "timestamp"):
    _TextLoader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda _loader, node: node.value)


def _named(items: object, path: Path, key: str) -> list[Entry]:
    if items is None:
        return []
    if not isinstance(items, list) or not all(isinstance(owner, dict) and owner.get("name") for owner in items):
        raise ConfigError(f"{path}: {key}: expected a list in which each entry has a name.")
    return items


def _draft(model: Entry, schema: str, columns: list[Any], docs: Mapping[str, str]) -> _Draft:
    names = (model.get("identifier"), model.get("alias"), setting(model, "alias"), model.get("name"))
    name = next((unquoted(name) for name in names if text(name) and "{" not in text(name)), "")
    version = text(model.get("version"))
    draft = _Draft(
        DbtModel(
            name,
            schema if schema and "{" not in schema else None,
            _description(model, docs),
            snapshot=_snapshot(entry(model.get("config"))) if model.get("resource_type") == "snapshot" else None,
            family=text(model.get("name")) if version else "",
            version=version,
            is_latest=version in ("", text(model.get("latest_version"))),
        )
    )
    _add_rules(draft, model, None)
    for column in map(entry, columns):
        draft.columns[unquoted(column.get("name"))] = _description(column, docs)
        _add_rules(draft, column, unquoted(column.get("name")))
    return draft


def _snapshot(config: Entry) -> DbtSnapshot:
    renamed, key = entry(config.get("snapshot_meta_column_names")), config.get("unique_key")
    valid_to, is_deleted, *others = (unquoted(renamed.get(name)) or name for name in _SNAPSHOT_COLUMNS)
    columns = tuple(filter(None, map(unquoted, listed(key) or [key])))
    return DbtSnapshot(columns, valid_to, is_deleted, tuple(others), text(config.get("dbt_valid_to_current")))


def _add_rules(draft: _Draft, owner: Entry, column: str | None) -> None:
    for test in (*listed(owner.get("tests")), *listed(owner.get("data_tests"))):
        if not isinstance(test, dict):
            _add_test(draft, text(test), {}, column)
        elif "test_name" in test:
            _add_test(draft, text(test["test_name"]), test, column)
        else:
            for name, arguments in test.items():
                _add_test(draft, text(name), entry(arguments), column)
    for constraint in map(entry, listed(owner.get("constraints"))):
        columns = (column,) if column else tuple(map(unquoted, listed(constraint.get("columns"))))
        if constraint.get("type") in ("primary_key", "unique") and len(columns) == 1:
            draft.unique += columns
        elif constraint.get("type") == "foreign_key":
            draft.references.append((columns, *_referenced(constraint)))


def _referenced(constraint: Entry) -> tuple[str, tuple[str, ...]]:
    if not constraint.get("to") and (older := _REFERENCED_COLUMNS.fullmatch(text(constraint.get("expression")))):
        target = older[1] if referred_to(older[1]) else _TEMPLATE.sub("", older[1]).strip(". \n")
        return target, tuple(map(unquoted, older[2].split(",")))
    return text(constraint.get("to")), tuple(map(unquoted, listed(constraint.get("to_columns"))))


def _add_test(draft: _Draft, name: str, arguments: Entry, column: object) -> None:
    arguments = arguments | entry(arguments.get("arguments"))
    column = unquoted(column or arguments.get("column_name"))
    if not column or is_disabled(arguments):
        return
    # With a warning, or only on some rows, a build passes though there are duplicates.
    options = arguments | entry(arguments.get("config"))
    if name == "unique" and not options.get("where") and text(options.get("severity")).lower() != "warn":
        draft.unique.append(column)
    elif name == "accepted_values":
        draft.accepted[column] = tuple(map(text, listed(arguments.get("values"))))
    elif name.rpartition(".")[2] in ("relationships", "relationships_where") and arguments.get("field"):
        draft.references.append(((column,), text(arguments.get("to")), (unquoted(arguments["field"]),)))


def _description(owner: Entry, docs: Mapping[str, str]) -> str:
    filled = _DOC_CALL.sub(lambda call: docs.get(call[1], ""), text(owner.get("description")))
    return " ".join(_TEMPLATE.sub("", filled).split())
