"""A short name for a query that is the same in every process. Stored feedback refers to it."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import fields, is_dataclass
from datetime import datetime
from decimal import Decimal
from functools import lru_cache

from core.ir.query import And, OneOf, Or, Query, Step
from core.ir.schema import Column, Table
from core.ir.sketch import Period
from core.ir.sources import Derived, Link
from core.ir.walk import conjuncts


def fingerprint(query: Query) -> str:
    """Equal for queries that differ only in the order of conditions, listed values or group keys."""
    return _digest(query)


def timeless_fingerprints(query: Query, periods: Sequence[Period]) -> tuple[str, ...]:
    """What the query shares with the same reading of its question at any other time. `periods` are the question's.

    A period's less likely reading ("last 3 months" as whole months) has a name of its own. Where both readings of it
    happen to agree, the query has both names.
    """
    times: set[datetime] = set()
    likely = _digest(query, times)
    less_likely = f"{likely}-otherwise"
    twofold = [(each, each.otherwise) for each in periods if each.otherwise and not each.otherwise.cycle]
    if times & (_bounds(other for _, other in twofold) - _bounds(periods)):
        return (less_likely,)
    agree = twofold and all(_bounds([one]) == _bounds([other]) for one, other in twofold)
    return (likely, less_likely) if agree else (likely,)


def _bounds(periods: Iterable[Period]) -> set[datetime]:
    return {bound.replace(tzinfo=None) for period in periods for bound in (period.start, period.end) if bound}


def _digest(part: object, times: set[datetime] | None = None) -> str:
    return hashlib.blake2b(_spell(part, times).encode("utf-8", "backslashreplace"), digest_size=8).hexdigest()


@lru_cache(maxsize=64)  # each of its columns spells it again
def _spell_table(table: Derived) -> str:
    return _digest(table.recipe)


def _spell(part: object, times: set[datetime] | None = None) -> str:
    """Given `times`, it gathers them there and does not spell them."""
    match part:
        case Derived():
            return _spell_table(part) if times is None else _spell(part.recipe, times)
        case Column(table=Derived() as table):
            return f"{_spell(table, times)}.{table.columns.index(part)}"
        case Step(join=Link(on=on)):
            return f"{_spell(on, times)}>{_spell(part.table, times)}{part.instance}"
        case Column() | Table():
            return repr(part.id)
        case Step():
            return f"{_spell(part.source, times)}{'<>'[part.to_parent]}{_spell(part.target, times)}{part.instance}"
        case tuple():
            return f"({','.join(_spell(each, times) for each in part)})"
        case And():
            return _unordered("And", conjuncts(part), times)
        case Or():
            return _unordered("Or", part.parts, times)
        case datetime() if times is not None:
            times.add(part.replace(tzinfo=None))
            return "time"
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
            spelt.append(f"{attribute.name}={_unordered('', value, times) if is_set else _spell(value, times)}")
    return f"{type(part).__name__}({','.join(spelt)})"


def _unordered(name: str, parts: Iterable[object], times: set[datetime] | None) -> str:
    spellings = [_spell(part, times) for part in parts]
    spelt = sorted(set(spellings) if times is None else spellings)  # two periods are alike without their times
    return spelt[0] if len(spelt) == 1 else f"{name}({','.join(spelt)})"
