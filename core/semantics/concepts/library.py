"""The concepts, as read from their files."""

from __future__ import annotations

import ast
import functools
import re
from dataclasses import dataclass, field

from core.text.datafiles import data_lines, split_list
from core.text.english import singular

_TRADES = ("common", "commerce", "finance", "sales", "operations")
PEOPLE = frozenset("customer account partner supplier seller member user contact lead employee agent candidate".split())
_SLOT_KINDS = ("number", "time", "flag", "field", "state")


@dataclass(frozen=True)
class Thing:
    name: str
    tables: tuple[str, ...]
    names: tuple[str, ...]


@dataclass(frozen=True)
class Concept:
    kind: str  # the line's first word
    names: tuple[str, ...]
    things: frozenset[str]  # empty for any table
    formulas: tuple[ast.expr | None, ...]


@dataclass
class Library:
    things: list[Thing] = field(default_factory=list)
    groups: dict[str, list[str]] = field(default_factory=dict)
    slots: dict[tuple[str, str], list[re.Pattern[str]]] = field(default_factory=dict)
    further_names: dict[str, list[str]] = field(default_factory=dict)
    concepts: list[Concept] = field(default_factory=list)


@functools.lru_cache(maxsize=65536)
def plain(name: str) -> str:
    """One spelling for names that differ only in case, number or punctuation."""
    return " ".join(map(singular, re.findall(r"[^\W_]+|\*", name.lower())))


@functools.cache
def library() -> Library:
    found = Library()
    for name in ("things", "slots", "words", *_TRADES):
        for line in data_lines(__package__, f"data/{name}.txt"):
            _read(found, *line.split(" ", 1))
    return found


def _read(found: Library, kind: str, rest: str) -> None:
    name, _, listed = rest.partition(":")
    if kind == "thing":
        tables, names = map(split_list, listed.split("|"))
        found.things.append(Thing(name, tuple(map(plain, tables)), tuple(names)))
    elif kind == "group":
        found.groups[name] = split_list(listed)
    elif kind in _SLOT_KINDS:
        found.slots[kind, name] = [re.compile(plain(each).replace("*", ".+")) for each in split_list(listed)]
    elif kind == "call":
        called, names = map(split_list, rest.split("|"))
        for each in called:
            found.further_names.setdefault(plain(each), []).extend(names)
    else:
        found.concepts.append(_concept(kind, [part.strip() for part in rest.split("|")], found.groups))


def _concept(kind: str, parts: list[str], groups: dict[str, list[str]]) -> Concept:
    things = (thing for name in split_list(parts[1]) if name != "*" for thing in groups.get(name, [name]))
    formulas = (ast.parse(part, mode="eval").body if part else None for part in [*parts[2:], "", ""][:3])
    return Concept(kind, tuple(split_list(parts[0])), frozenset(things), tuple(formulas))
