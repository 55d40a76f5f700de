"""A short name for a query that is the same in every process. Stored feedback refers to it."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from datetime import datetime
from decimal import Decimal
from functools import lru_cache

from core.ir.query import And, OneOf, Or, Query, Step
from core.ir.schema import Column, Table
from core.ir.sources import Derived, Link
from core.ir.walk import conjuncts


def fingerprint(query: Query) -> str:
    """Equal for queries that differ only in the order of conditions, listed values or group keys."""
    return _digest(query)


def _digest(part: object) -> str:
    return hashlib.blake2b(_spell(part).encode("utf-8", "backslashreplace"), digest_size=8).hexdigest()


@lru_cache(maxsize=64)  # each of its columns spells it again
def _spell_table(table: Derived) -> str:
    return _digest(table.recipe)


def _spell(part: object) -> str:
    match part:
        case Derived():
            return _spell_table(part)
        case Column(table=Derived() as table):
            return f"{_spell_table(table)}.{table.columns.index(part)}"
        case Step(join=Link(on=on)):
            return f"{_spell(on)}>{_spell(part.table)}{part.instance}"
        case Column() | Table():
            return repr(part.id)
        case Step():
            return f"{_spell(part.source)}{'>' if part.to_parent else '<'}{_spell(part.target)}{part.instance}"
        case tuple():
            return f"({','.join(map(_spell, part))})"
        case And():
            return _unordered("And", conjuncts(part))
        case Or():
            return _unordered("Or", part.parts)
        case datetime():
            return part.isoformat()
        case float() | Decimal():
            return f"{Decimal(str(part)).normalize():f}"
    if not is_dataclass(part):
        return repr(part)
    # Defaults are left out, so that adding an optional attribute keeps the fingerprints already stored.
    spelt = []
    for attribute in fields(part):
        value = getattr(part, attribute.name)
        if value != attribute.default:
            is_set = (type(part), attribute.name) in ((OneOf, "values"), (Query, "group_by"))
            spelt.append(f"{attribute.name}={_unordered('', value) if is_set else _spell(value)}")
    return f"{type(part).__name__}({','.join(spelt)})"


def _unordered(name: str, parts: Iterable[object]) -> str:
    spelt = sorted(set(map(_spell, parts)))
    return spelt[0] if len(spelt) == 1 else f"{name}({','.join(spelt)})"
