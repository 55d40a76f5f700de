"""Write a semantic model as a sqlizer.toml."""

import os
import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit

from bot.cli.model_display import reason
from bot.cli.terminal import harmless
from core.config import WarehouseConfig, read_text
from core.config.meanings_loader import MEANING_KEYS
from core.errors import ConfigError
from core.semantics.finder import Finder, MistakeError
from core.semantics.model import SemanticModel
from core.semantics.restate import Entry, Fact, Restatement

_HEADING = """
# What sqlizer takes this warehouse to mean; each comment gives the source. What is written here binds.
# Correct what is wrong. Delete what you would rather leave to sqlizer, which then works it out again.
# A line that is commented out is only assumed, and answers say so. Take away the # to confirm it.
"""
_FILE_URL = re.compile(r"((?:sqlite|duckdb)[\w+]*:///)(?![/~:$]|file:|[a-z]:)(.+)", re.IGNORECASE)


def drafted(model: SemanticModel, config: WarehouseConfig, dialect: str, target: Path | None) -> tuple[str, list[str]]:
    """The file's text, and the variables that stand for URLs with secrets. Other settings are carried over."""
    document, name = _other_settings(config)
    variables = [] if target and config.source and _is_same(target, config.source) else _hide_secrets(document)
    if target and config.source and target.absolute().parent != config.source.absolute().parent:
        _anchor_paths(document, config.source.absolute().parent)
    meanings = "\n".join(_meanings(model, config, dialect, f"warehouses.{_key(name)}"))
    return f"{tomlkit.dumps(document).rstrip()}\n{_HEADING}{meanings}\n", variables


def save(path: Path, text: str) -> None:
    """The old file stays whole until the new one is."""
    path = path.resolve()
    try:
        if not path.is_file():
            path.write_text(text, "utf-8")
            return
        with tempfile.NamedTemporaryFile("w", encoding="utf-8", dir=path.parent, delete=False) as file:
            file.write(text)
        shutil.copymode(path, file.name)
        os.replace(file.name, path)
    except OSError as error:
        raise ConfigError(f"Cannot write {path}: {error.strerror}.") from None


def _is_same(one: Path, other: Path) -> bool:
    return one.exists() and one.samefile(other)


def _plain_key(key: str) -> str:
    return re.sub(r"[-\s]+", "_", key.strip().lower())


def _other_settings(config: WarehouseConfig) -> tuple[dict[str, Any], str]:
    if config.source is None:
        relative = _FILE_URL.fullmatch(url := config.url.strip().strip("'\""))
        url = f"{relative[1]}{Path(relative[2]).absolute()}" if relative else url
        return {"version": 1, "warehouses": {"main": {"url": url}}}, "main"
    written = tomlkit.parse(read_text(config.source)).unwrap()
    document = {_plain_key(key): value for key, value in written.items()}
    name = next(key for key in document["warehouses"] if key.strip() == config.name)
    own = document["warehouses"][name]
    document["warehouses"][name] = {key: value for key, value in own.items() if _plain_key(key) not in MEANING_KEYS}
    return document, name


def _hide_secrets(document: dict[str, Any]) -> list[str]:
    variables = []
    for name, settings in document["warehouses"].items():
        key = next(key for key in settings if _plain_key(key) == "url")
        if _may_hold_secret(settings[key]):
            variables.append(re.sub(r"\W", "_", name.strip()).upper() + "_URL")
            settings[key] = f"${{{variables[-1]}}}"
    return variables


def _may_hold_secret(url: str) -> bool:
    """A password, or options, that are written out."""
    literal = re.sub(r"(:|[?&][\w.-]+=)\$\{\s*\w+\s*\}", "", url)
    return bool(re.search(r"://[^/@:]*:.+@|[?&][\w.-]+=", literal))


def _anchor_paths(document: dict[str, Any], folder: Path) -> None:
    """Relative paths start at the file's folder, and the draft goes to another."""

    def anchored(path: str) -> str:
        return path if path.strip().startswith(("$", "~")) else str(folder / path.strip())

    for settings in document["warehouses"].values():
        for key, value in settings.items():
            if _plain_key(key) in ("dbt", "vectors"):
                settings[key] = anchored(value) if isinstance(value, str) else list(map(anchored, value))
            elif _plain_key(key) == "url" and (relative := _FILE_URL.fullmatch(value.strip())):
                settings[key] = relative[1] + anchored(relative[2])


def _meanings(model: SemanticModel, config: WarehouseConfig, dialect: str, prefix: str) -> Iterator[str]:
    restated, undone = Restatement(model, dialect), _undone(model, config)
    for section, entries, dropped in (
        ("measures", restated.measures(with_parts=True), config.dropped_measures),
        ("filters", restated.filters(), config.dropped_filters),
    ):
        if dropped:
            yield from (f"\n[{prefix}.{section}]", *(f"{_key(name)} = false" for name in dropped))
        yield from _definitions(f"{prefix}.{section}", entries)
    for entry in restated.tables():
        yield f"\n[{prefix}.tables.{_key(entry.name)}]"
        yield from _lines(entry.facts)
        yield from (f"{_dotted(key)} = {_value(value)}" for key, value in undone[entry.name].items())
    for entry in (*restated.calendar(), *restated.joins()):
        yield f"\n[[{prefix}.joins]]" if entry.table else f"\n[{prefix}.calendar]"
        yield from _lines(entry.facts)
    for join in config.joins:
        if not join.use:
            yield f"\n[[{prefix}.joins]]\nfrom = {_value(join.child)}\nto = {_value(join.parent)}\nuse = false"
    yield f"\n[{prefix}.columns]"
    for entry in restated.columns():
        values = {fact.key: fact.value for fact in entry.facts if fact.basis.certain} | undone[entry.name]
        if values:
            yield f"{_key(entry.name)} = {_value(values)}"


def _undone(model: SemanticModel, config: WarehouseConfig) -> dict[str, dict[str, Any]]:
    """What the settings took away is not in the model, and must stay away."""
    finder, undone = Finder(model.catalog, None), defaultdict[str, dict[str, Any]](dict)
    for name, table in config.tables.items():
        keys = {f"events.{verb}": False for verb, date in table.events.items() if not date}
        keys |= {f"keep.{exclusion}": False for exclusion, rules in table.keep.items() if not rules}
        undone[finder.table(_findable(finder, name)).id] |= keys | (
            {"not_named": table.not_named} if table.not_named else {}
        )
    for name, written in config.columns.items():
        for column in finder.columns(_findable(finder, name)) if written.not_named else ():
            undone[column.id]["not_named"] = written.not_named
    return undone


def _findable(finder: Finder, name: str) -> str:
    """The catalog's names leave out the default schema, which the settings may give."""
    try:
        if finder.has_table(name) or finder.columns(name):
            return name
    except MistakeError:
        pass
    return name.partition(".")[2]


def _definitions(section: str, entries: Sequence[Entry]) -> Iterator[str]:
    writable = [entry for entry in entries if entry.facts[0].is_writable]
    names = [entry.name for entry in writable]
    for entry in writable:
        header = f"[{section}.{_key(entry.name)}]"
        yield f"\n{f'[{header}]' if names.count(entry.name) > 1 else header}  {_comment(entry.facts[0])}"
        yield from (f"{fact.key} = {_value(fact.value)}" for fact in entry.facts)


def _lines(facts: Sequence[Fact]) -> Iterator[str]:
    by_key: dict[str, list[Fact]] = defaultdict(list)
    for fact in facts:
        by_key[fact.key].append(fact)
    last_basis = None
    for key, group in by_key.items():
        value = group[0].value if len(group) == 1 else [fact.value for fact in group]
        is_live = all(fact.basis.certain and fact.is_writable for fact in group)
        comment = "" if group[0].basis == last_basis else f"  {_comment(group[0])}"
        last_basis = group[0].basis
        yield f"{'' if is_live else '# '}{_dotted(key)} = {_value(value)}{comment}"


def _comment(fact: Fact) -> str:
    return f"# {harmless(reason(fact.basis))}"


def _dotted(key: str) -> str:
    return ".".join(map(_key, key.split(".", 1)))


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(key)} = {_value(each)}' for key, each in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    # tomlkit writes ESC as TOML 1.1 does, which Python does not read yet.
    return re.sub(
        r"\\(.)", lambda escape: r"\u001b" if escape[1] == "e" else escape[0], tomlkit.item(value).as_string()
    )
