"""Add what was taught to the text of a sqlizer.toml."""

import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from bot.store.teachings import Teaching
from bot.taught import content_of, definitions_in, verified_in
from core.config import Config, WarehouseConfig
from core.engine.definitions import DefinitionKind, is_defined_in

Table = dict[str, Any]


def with_teachings(text: str, config: Config, taught: Mapping[str, Sequence[Teaching]]) -> str:
    """Comments and layout are kept, unless a table that must grow is written inline."""
    wanted, additions = tomllib.loads(text), Table()
    for name, warehouse in config.warehouses.items():
        _add(_section(wanted, name), warehouse, taught[name])
        _add(_section(additions, name), warehouse, taught[name])
    with suppress(TOMLKitError, tomllib.TOMLDecodeError):
        document = tomlkit.parse(text)
        for name in config.warehouses:
            if _key(own := _section(document, name), "synonyms") in own and _section(additions, name).pop(
                "synonyms", None
            ):
                _under(own, "synonyms").update(_under(_section(wanted, name), "synonyms"))
        more = {name: section for name, section in additions["warehouses"].items() if section}
        kept = tomlkit.dumps(document).rstrip() + "\n" + ("\n" + tomlkit.dumps({"warehouses": more})) * bool(more)
        if tomllib.loads(kept) == wanted:
            return kept
    return tomlkit.dumps(wanted)


def _key(table: Table, key: str) -> str:
    """Keys may be written in any letter case."""
    return next((each for each in table if each.strip().casefold() == key.casefold()), key)


def _under(table: Table, key: str) -> Table:
    found: Table = table.setdefault(_key(table, key), {})
    return found


def _section(document: Table, warehouse: str) -> Table:
    return _under(_under(document, "warehouses"), warehouse)


def _add(section: Table, config: WarehouseConfig, teachings: Sequence[Teaching]) -> None:
    for each in (each for each in definitions_in(teachings) if not is_defined_in(config, each.name)):
        if each.kind == DefinitionKind.WORD:
            synonyms = _under(section, "synonyms")
            synonyms[_key(synonyms, each.target)] = [*_as_list(synonyms.get(_key(synonyms, each.target))), each.name]
            continue
        keys = {
            "table": each.target,
            "sql": each.sql,
            "where": each.where,
            "date": each.date,
            "balance": each.is_balance,
        }
        _under(section, f"{each.kind}s")[each.name] = _stated(keys | {"description": each.description})
    if new := [_stated(content_of(each)) for each in verified_in(teachings) if each not in config.verified]:
        section[_key(section, "verified")] = [*_as_list(section.get(_key(section, "verified"))), *new]


def _as_list(written: object) -> list[object]:
    return written if isinstance(written, list) else [] if written is None else [written]


def _stated(keys: Table) -> Table:
    return {key: value for key, value in keys.items() if value}
