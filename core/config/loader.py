"""Reads sqlizer.toml."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from core.config.llm import read_llm_use
from core.config.meanings_loader import MEANING_KEYS, read_meanings
from core.config.model import Access, Config, IndexBudget, VerifiedConfig, WarehouseConfig
from core.config.section import Section
from core.config.suggest import did_you_mean
from core.config.text import read_text, typing_hint
from core.errors import ConfigError

VERSION = 1
_DAY_SECONDS = 86_400
_WAREHOUSE_KEYS = (
    *("url", "timeout_seconds", "max_rows", "max_bytes_billed", "vectors", "dbt", "index"),
    *("schemas", "include", "hide", "show", "packs", "curators", "verified", "llm", *MEANING_KEYS),
)
_LATER_KEYS = ("packs", "columns", "calendar", "curators", "verified", "llm")
_SLIPS = (
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r'"[^"]*\\', "For a backslash, put the text in single quotes."),
    (r"=\s*\[?\s*[^\s\"'\[{\d]", "Text needs quotes around it."),
)


def load_config(path: Path | str, variables: Mapping[str, str] | None = None) -> Config:
    """Read and check a sqlizer.toml. `variables` fills each ${NAME} in a URL or a path."""
    path = Path(path)
    top = Section(_parse(path), path, variables or {}).with_keys("version", "warehouses", "access")
    if top.whole_number("version", VERSION, 1_000_000) != VERSION:
        raise top.mistake("version", f"this sqlizer reads version {VERSION}. Upgrade it to read this file.")
    listed = top.section("warehouses")
    warehouses: dict[str, WarehouseConfig] = {}
    for written in listed.names():
        name = written.strip()
        # Keys that came later were free as names, and a warehouse that has one keeps it.
        is_warehouse = name.lower() in _LATER_KEYS and listed.has_section(written)
        if name.lower() in _WAREHOUSE_KEYS and not is_warehouse:
            raise listed.mistake(written, "settings go under a warehouse's name, such as [warehouses.main].")
        if not re.fullmatch(r"\w[\w-]{0,63}", name):
            raise listed.mistake(written, "a warehouse's name is up to 64 letters, digits, hyphens and underscores.")
        if name.casefold() in map(str.casefold, warehouses):
            raise listed.mistake(written, "given twice.")
        warehouses[name] = _warehouse(name, listed.section(written).with_keys(*_WAREHOUSE_KEYS), path)
    if not warehouses:
        raise top.mistake("warehouses", 'none is listed. Add [warehouses.main] with url = "...".')
    return Config(warehouses, _access(top.section("access"), list(warehouses)))


def _parse(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        # The line itself is not quoted: it may hold a password.
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1]
        hint = typing_hint(line) or next((f" {hint}" for pattern, hint in _SLIPS if re.search(pattern, line)), "")
        raise ConfigError(f"{path}: not valid TOML: {error}.{hint}") from None


def _warehouse(name: str, section: Section, path: Path) -> WarehouseConfig:
    usual = WarehouseConfig(url="")
    vectors = section.paths("vectors")
    if len(vectors) > 1:
        raise section.mistake("vectors", "expected one file.")
    return WarehouseConfig(
        url=_url(section, path.parent.absolute()),
        name=name,
        timeout_seconds=section.number("timeout_seconds", usual.timeout_seconds, _DAY_SECONDS),
        max_rows=section.whole_number("max_rows", usual.max_rows, 1_000_000),
        max_bytes_billed=section.whole_number("max_bytes_billed", usual.max_bytes_billed, 10**15),
        vectors=vectors[0] if vectors else None,
        schemas=section.texts("schemas"),
        include=section.texts("include"),
        hide=section.texts("hide"),
        show=section.texts("show"),
        dbt=section.paths("dbt"),
        index=_budget(section.section("index")),
        source=path,
        packs=section.flag_or_texts("packs") if section.has("packs") else usual.packs,
        curators=tuple(_id(section, "curators", each, "user", "UW") for each in section.texts("curators")),
        verified=tuple(map(_verified, section.sections("verified"))),
        llm=read_llm_use(section),
        **vars(read_meanings(section)),
    )


def _verified(section: Section) -> VerifiedConfig:
    section = section.with_keys("question", "sql", "asked_at", "by", "reading")
    try:
        asked_at = datetime.fromisoformat(section.as_written("asked_at") if section.has("asked_at") else "")
    except ValueError:
        problem = "expected the date on which this SQL answered the question, such as 2026-06-17."
        raise section.mistake("asked_at", problem) from None
    by, reading = (section.optional_text(key) or "" for key in ("by", "reading"))
    return VerifiedConfig(section.text("question"), section.text("sql"), asked_at, by, reading)


def _url(section: Section, folder: Path) -> str:
    url = section.filled("url")
    if not re.match(r"[\w+]+://", url):
        raise section.mistake("url", "expected a URL such as postgresql://user@host/database or sqlite:///file.db.")
    relative = re.fullmatch(r"((?:sqlite|duckdb)[\w+]*:///)(?![/~:]|file:|[a-z]:)(.+)", url, re.IGNORECASE)
    return f"{relative[1]}{folder / relative[2]}" if relative else url


def _budget(section: Section) -> IndexBudget:
    section = section.with_keys("sample_rows", "values_per_column", "seconds", "refresh_minutes")
    usual = IndexBudget()
    return IndexBudget(
        sample_rows=section.whole_number("sample_rows", usual.sample_rows, 10_000_000),
        values_per_column=section.whole_number("values_per_column", usual.values_per_column, 10_000_000),
        seconds=section.number("seconds", usual.seconds, _DAY_SECONDS),
        refresh_minutes=section.number("refresh_minutes", usual.refresh_minutes, 525_600),
    )


def _access(section: Section, warehouses: list[str]) -> Access:
    section = section.with_keys(
        *("default", "channels", "users", "teams"),
        *("allow_guests", "allow_outsiders", "post_in_shared_channels", "private_where_guests"),
    )
    channels = _mapping(section.section("channels"), "channel", "CGD", warehouses)
    users = _mapping(section.section("users"), "user", "UW", warehouses)
    default = None
    if section.has("default"):
        default = _warehouse_name(section, "default", warehouses)
    elif len(warehouses) == 1 and not section.has("channels") and not section.has("users"):
        default = warehouses[0]
    return Access(
        default=default,
        channels=channels,
        users=users,
        teams=tuple(_id(section, "teams", team, "workspace", "TE") for team in section.texts("teams")),
        allow_guests=section.flag("allow_guests"),
        allow_outsiders=section.flag("allow_outsiders"),
        post_in_shared_channels=section.flag("post_in_shared_channels"),
        private_where_guests=section.flag("private_where_guests"),
    )


def _mapping(section: Section, noun: str, initials: str, warehouses: list[str]) -> dict[str, str]:
    mapping: dict[str, str] = {}
    for written in section.names():
        identifier = _id(section, written, written, noun, initials)
        if identifier in mapping:
            raise section.mistake(written, "given twice.")
        mapping[identifier] = _warehouse_name(section, written, warehouses)
    return mapping


def _id(section: Section, key: str, written: str, noun: str, initials: str) -> str:
    # A name would silently match nobody. Lower case passes as an id only with a digit second, as real ids have.
    if not re.fullmatch(rf"[{initials}][A-Z0-9]+|(?i:[{initials}]\d[a-z0-9]*)", written.strip()):
        raise section.mistake(key, f"expected a {noun}'s id, such as {initials[0]}0123ABCD, not its name.")
    return written.strip().upper()


def _warehouse_name(section: Section, key: str, warehouses: Iterable[str]) -> str:
    written = section.text(key)
    by_folded = {name.casefold(): name for name in warehouses}
    if written.casefold() not in by_folded:
        hint = did_you_mean(written, by_folded.values()) or f" The warehouses are {', '.join(by_folded.values())}."
        raise section.mistake(key, f"no warehouse is named {written!r}.{hint}")
    return by_folded[written.casefold()]
