"""What rows that share an id have in common."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from core.catalog.naming import Names
from core.ir.schema import Column, Kind, Law, Regularity

Cells = Mapping[Column, Sequence[Any]]

_MOST_IDS = 4
_MOST_STAMPS = 6
_MOST_ROWS_PER_ID = 50
_MOST_ROWS = 5000
_MOST_CHANCE = 0.1  # that a figure would agree within every group by luck
_STAMP_WORDS = frozenset(
    "loaded load synced sync extracted emitted batched ingested ingestion sequence imported".split()
)


def rewritten_rows(cells: Cells, names: Names) -> Iterator[Regularity]:
    stamps = [column for column in cells if _may_be_a_stamp(column, names)][:_MOST_STAMPS]
    for key in _repeated_ids(cells, names, own=True) if stamps else ():
        found = [stamp for stamp in stamps if _pairs(cells, key, stamp) == len(cells[key])]
        others = [
            c for c in cells if c is not key and c not in stamps and c.distinct > 1 and not c.name.startswith("_")
        ]
        if found and others:
            ids = len(set(cells[key]))
            unchanged = sum(_pairs(cells, key, column) == ids for column in others) / len(others)
            yield from (Regularity(Law.REWRITTEN, (key.name, stamp.name), (round(unchanged, 2),)) for stamp in found)


def _pairs(cells: Cells, one: Column, other: Column) -> int:
    return len(set(zip(cells[one], cells[other], strict=True)))


def fixed_figures(cells: Cells, names: Names) -> Iterator[Regularity]:
    numbers = figures(cells, names)
    for key in _repeated_ids(cells, names, own=False) if numbers else ():
        ids = cells[key][:_MOST_ROWS]
        groups = len(set(ids))
        for column in numbers:
            values = cells[column][:_MOST_ROWS]
            if column.distinct > key.distinct or len(set(zip(ids, values, strict=True))) > groups:
                continue
            agreement = sum((count / len(values)) ** 2 for count in Counter(values).values())
            if agreement ** (len(ids) - groups) < _MOST_CHANCE:
                yield Regularity(Law.FIXED, (column.name, key.name))


def figures(cells: Cells, names: Names) -> list[Column]:
    """The numbers that vary and are no ids."""
    return [c for c in cells if c.kind is Kind.NUMBER and c.distinct > 1 and not is_an_id(c, names)]


def is_an_id(column: Column, names: Names) -> bool:
    return names.columns[column].is_id and (column.kind is Kind.TEXT or column.whole_numbers)


def _repeated_ids(cells: Cells, names: Names, *, own: bool) -> list[Column]:
    ids = [
        column
        for column in cells
        if is_an_id(column, names) and column.distinct > 1 and not column.unique and not column.null_share
    ]
    if own:
        return [c for c in ids if not names.columns[c].stem or names.is_named_after_its_table(c)][:_MOST_IDS]
    fine = (column for column in ids if column.table.rows <= _MOST_ROWS_PER_ID * column.distinct)
    return sorted(fine, key=lambda column: -column.distinct)[:_MOST_IDS]


def _may_be_a_stamp(column: Column, names: Names) -> bool:
    words = names.columns[column].words
    is_named_so = column.name.startswith("_") or not _STAMP_WORDS.isdisjoint(words)
    is_ordered = column.kind is Kind.TIME or (column.kind is Kind.NUMBER and is_named_so)
    return is_ordered and not column.null_share and column.distinct > 1 and (is_named_so or _is_an_edit(words))


def _is_an_edit(words: tuple[str, ...]) -> bool:
    return "updated" in words or "modified" in words
