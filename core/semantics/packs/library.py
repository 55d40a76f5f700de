"""Read the packs' files. A file's first paragraph says how to recognise it, and only that is read for every pack."""

import functools
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from core.config.meanings import JoinConfig, Meanings
from core.config.meanings_loader import MEANING_KEYS, read_meanings
from core.config.section import Section
from core.semantics.finder import expanded

_FOLDER = Path(__file__).parent / "data"
_HEADING_KEYS = ("title", "marks", "column_prefixes", "spellings")


@dataclass(frozen=True)
class Pack:
    name: str
    title: str
    marks: tuple[str, ...]  # columns that give the product away, as table.column
    column_prefixes: tuple[str, ...]  # what one loader or another puts before a column's name
    spellings: Mapping[str, tuple[str, ...]]  # other names for a table, or for table.column

    @functools.cached_property
    def meanings(self) -> Meanings:
        path = _FOLDER / f"{self.name}.toml"
        written = read_meanings(_section(path.read_text("utf-8"), path))
        tables = {name: table for text, table in written.tables.items() for name in expanded(text)}
        return replace(written, tables=tables, joins=tuple(each for join in written.joins for each in _each_join(join)))


@functools.cache
def all_packs() -> dict[str, Pack]:
    return {path.stem: _pack(path) for path in sorted(_FOLDER.glob("*.toml"))}


def _pack(path: Path) -> Pack:
    heading = _section(path.read_text("utf-8").partition("\n\n")[0], path)
    spellings = heading.section("spellings")
    return Pack(
        path.stem,
        heading.text("title"),
        tuple(mark for text in heading.texts("marks") for mark in expanded(text)),
        heading.texts("column_prefixes"),
        {name: spellings.texts(text) for text in spellings.names() for name in expanded(text)},
    )


def _each_join(join: JoinConfig) -> list[JoinConfig]:
    return [replace(join, child=(first, *join.child[1:])) for first in expanded(join.child[0])]


def _section(text: str, path: Path) -> Section:
    return Section(tomllib.loads(text), path, {}).with_keys(*_HEADING_KEYS, *MEANING_KEYS)
