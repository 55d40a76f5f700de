"""Ids that repeat, but only once among the rows that are marked as current."""

import re
from collections.abc import Iterator
from typing import Any

from core.catalog.naming import Names, name_words
from core.catalog.regularities.dependence import Cells, is_an_id
from core.ir.schema import Column, Kind, Law, Regularity

_FLAG = re.compile(
    r"(is )?(current|latest)( version| flag| ind)?|fivetran active|airbyte active row|scd (active|current)"
)
_END = re.compile(r"((dbt|dlt|scd|row) )?valid (to|until)|effective (to|until)|(fivetran|scd|row) end( date)?")
_YES = frozenset({"1", "true", "t", "y", "yes"})
_NO_END = ("None", "", "9999", "2999", "2099")


def current_rows(cells: Cells, names: Names) -> Iterator[Regularity]:
    ids = [c for c in cells if is_an_id(c, names) and not c.unique and not c.null_share and names.is_its_own_id(c)]
    for marker in filter(_marks_versions, cells) if ids else ():
        current = [row for row, cell in enumerate(cells[marker]) if _is_current(marker, cell)]
        for column in ids:
            if 1 < len(current) == len({cells[column][row] for row in current}):
                yield Regularity(Law.CURRENT, (column.name, marker.name))


def _marks_versions(column: Column) -> bool:
    pattern = _END if column.kind is Kind.TIME else _FLAG
    return bool(pattern.fullmatch(" ".join(name_words(column.name))))


def _is_current(marker: Column, cell: Any) -> bool:
    return str(cell)[:4] in _NO_END if marker.kind is Kind.TIME else str(cell).lower() in _YES
