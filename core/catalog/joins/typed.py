"""References whose table is named by another column, as `commentable_id` is by `commentable_type`."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from core.catalog.naming import Names, Words, name_words
from core.ir.schema import Column, Join, Kind, Table
from core.ir.storage import TypedReference

_TYPE_WORDS = frozenset("type kind class model table entity".split())
_MOST_TYPES = 30
_CONFIDENCE = 0.9


def typed_joins(tables: Sequence[Table], settled: set[Column], names: Names) -> Iterator[Join]:
    """Each starts from a column that this adds to the table, which holds the id on the rows of one type."""
    by_name: dict[Words, list[Table]] = defaultdict(list)
    for table in tables:
        if len(table.key) == 1 and not table.is_staging_copy:
            for words in dict.fromkeys((name_words(table.name), names.tables[table])):
                by_name[words].append(table)
    for table in tables:
        for id, kind in list(_pairs(table, names)):
            if id in settled or names.columns[id].stem in by_name:
                continue  # `account_id` beside `account_type` is an ordinary reference
            for value in map(str, kind.values):
                parent = _named(value, table, by_name)
                if parent and id.kind in (Kind.NUMBER, Kind.TEXT):
                    child = _column_for(TypedReference(id.name, kind.name, value), id, parent, names)
                    yield Join((child,), parent.key, "inferred", _CONFIDENCE)


def _pairs(table: Table, names: Names) -> Iterator[tuple[Column, Column]]:
    stored = [column for column in table.columns if column.made_from is None]
    ids = {names.columns[c].stem: c for c in stored if names.columns[c].is_id and names.columns[c].stem}
    for column in stored:
        *stem, last = names.columns[column].words or ("",)
        is_a_type = last in _TYPE_WORDS and column.kind is Kind.TEXT and 0 < len(column.values) <= _MOST_TYPES
        if is_a_type and (id := ids.get(tuple(stem))):
            yield id, column


def _named(value: str, child: Table, by_name: dict[Words, list[Table]]) -> Table | None:
    """`Shop::LineItem` and `App\\Models\\LineItem` both name `line_items`."""
    found = by_name.get(name_words(value)) or by_name.get(name_words(re.split(r"::|[\\./]", value)[-1]), [])
    return min(found, key=lambda table: table.schema != child.schema, default=None)


def _column_for(reference: TypedReference, id: Column, parent: Table, names: Names) -> Column:
    table = id.table
    if known := next((column for column in table.columns if column.made_from == reference), None):
        return known
    taken = {column.name.lower() for column in table.columns}
    words = [*names.tables[parent], "id"]
    while "_".join(words) in taken:
        words[:0] = names.columns[id].stem
    column = replace(id, name="_".join(words), made_from=reference, comment="", values=(), all_values_known=False)
    column.null_share = 1 - (1 - id.null_share) / len(table.column(reference.type).values)  # an estimate
    table.columns.append(column)
    names.add(column)
    return column
