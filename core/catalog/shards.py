"""Tables of one shape, one for each year, month or day, as a single table."""

import re
from collections import defaultdict
from collections.abc import Iterator, MutableMapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from core.catalog.joins.overlap import ValueSet
from core.catalog.naming import STAGING_WORDS, name_words
from core.catalog.profile import FEW_VALUES
from core.ir.schema import Column, Kind, Table

MOST_SHARDS = 400  # SQLite unites at most 500 SELECTs

_PERIOD = r"(?:y|fy)?(?P<year>(?:19|20)\d\d)(?:[_-]?(?:[qh][1-4]|[mw]?\d\d?(?:[_-]?\d\d)?))?"
_NAMES = (
    re.compile(rf"(?P<stem>.*?[^\W\d_])[_ -]*{_PERIOD}", re.IGNORECASE),
    re.compile(rf"{_PERIOD}[_ -]+(?P<stem>[^\W\d_].*)", re.IGNORECASE),
)
_COPY_WORDS = STAGING_WORDS - {"stage", "base", "raw"} | {"bkp", "snapshot", "snap"}
_LEAST_SHARED_COLUMNS = 0.8

Sets = MutableMapping[Column, ValueSet]


def united_shards(tables: Sequence[Table], sets: Sets) -> Iterator[Table]:
    """The parts stay, as copies, so that they can still be named."""
    groups = defaultdict(list)
    for table in tables:
        if match := next(filter(None, (pattern.fullmatch(table.name) for pattern in _NAMES)), None):
            groups[table.schema, match["stem"]].append(table)
    taken = {(table.schema, table.name.lower()) for table in tables}
    for (schema, stem), parts in groups.items():
        if (schema, stem.lower()) in taken or _COPY_WORDS.intersection(name_words(stem)):
            continue
        if 1 < len(parts) <= MOST_SHARDS and (whole := _united(stem, parts, sets)):
            for part in parts:
                part.is_staging_copy = True
            yield whole


def _united(name: str, parts: list[Table], sets: Sets) -> Table | None:
    shared = [same for column in parts[-1].columns if (same := _namesakes(column, parts))]
    if len(shared) < _LEAST_SHARED_COLUMNS * min(len(part.columns) for part in parts):
        return None
    if not any(map(_follow_each_other, shared)):
        return None  # they may be copies of the same rows, taken at different times
    whole = Table(name, parts[0].schema, shards=tuple(part.name for part in parts), comment=parts[-1].comment)
    whole.rows, whole.is_sampled = sum(part.rows for part in parts), any(part.is_sampled for part in parts)
    whole.columns = [_merged(whole, same, sets) for same in shared]
    key = [column for column in whole.columns if column.unique and column.name in (c.name for c in parts[-1].key)]
    whole.key = tuple(key[:1])
    return whole


def _namesakes(column: Column, parts: list[Table]) -> list[Column]:
    """Those that hold something; nothing unless every part has the column, and stores it in the same way."""
    same = [other for part in parts for other in part.columns if other.name == column.name]
    filled = [each for each in same if each.distinct] or same
    storages = {(each.kind, each.time_format, each.stored_as_text, each.unit) for each in filled}
    return filled if len(same) == len(parts) and len(storages) == 1 else []


def _follow_each_other(columns: list[Column]) -> bool:
    spans = sorted(
        (each.minimum, each.maximum)
        for each in columns
        if isinstance(each.minimum, datetime) and isinstance(each.maximum, datetime)
    )
    is_a_stamp = columns[0].name.startswith("_") or all(c.distinct == 1 < c.table.rows - 1 for c in columns)
    is_daily = all(re.search(r"\d{4}[_-]?\d\d[_-]?\d\d", each.table.name) for each in columns)
    if len(spans) < 2 or (is_a_stamp and not is_daily):
        return False
    return all(earlier[1] <= later[0] and earlier != later for earlier, later in pairwise(spans))


def _merged(whole: Table, columns: list[Column], sets: Sets) -> Column:
    def union(name: str) -> tuple[Any, ...]:
        return tuple(dict.fromkeys(value for column in columns for value in getattr(column, name)))

    merged = replace(max(columns, key=lambda column: len(column.encoding.value)), table=whole)
    for name in ("values", "placeholders", "rewrites", "early_stand_ins", "late_stand_ins"):
        setattr(merged, name, union(name))
    for name in ("has_time_of_day", "any_case"):
        setattr(merged, name, any(getattr(column, name) for column in columns))
    for name in ("whole_numbers", "all_values_known"):
        setattr(merged, name, all(getattr(column, name) for column in columns))
    ends: list[Any] = [end for column in columns for end in (column.minimum, column.maximum) if end is not None]
    merged.minimum, merged.maximum = min(ends, default=None), max(ends, default=None)
    filled = sum((1 - column.null_share) * column.table.rows for column in columns)
    merged.null_share = max(0.0, 1 - filled / whole.rows) if whole.rows else 0.0
    merged.distinct, merged.unique = max(len(merged.values), *(column.distinct for column in columns)), False
    if all(column in sets for column in columns):
        _merge_sets(merged, columns, sets)
    if merged.kind is not Kind.TEXT and len(merged.values) > FEW_VALUES:
        merged.values, merged.all_values_known = (), False
    return merged


def _merge_sets(merged: Column, columns: list[Column], sets: Sets) -> None:
    parts = [sets[column] for column in columns]
    members = np.unique(np.concatenate([part.members for part in parts]))
    sets[merged] = ValueSet(members, parts[-1].probes, min(part.coverage for part in parts))
    are_apart = len(members) == sum(len(part.members) for part in parts)
    merged.distinct = sum(column.distinct for column in columns) if are_apart else max(merged.distinct, len(members))
    merged.unique = are_apart and all(column.unique for column in columns)
