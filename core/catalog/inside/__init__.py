"""Look inside cells: the fields of JSON become columns, and the members of a list become a table."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlglot import exp

from core.catalog.catalog import Omission
from core.catalog.inside.fields import Hider, add_fields, withdraw
from core.catalog.inside.lists import members_table, separated_lists
from core.catalog.joins.overlap import ValueSet
from core.errors import WarehouseError, WarehouseUnavailableError
from core.ir.schema import Column, Kind, Table
from core.ir.storage import ListForm
from core.sql.decoding.documents import DIALECTS_THAT_LOOK_INSIDE
from core.warehouse import TableInfo, Warehouse

MOST_DOCUMENTS = 5000
LONGEST_DOCUMENT = 4000

_ARRAY_OF_SCALARS = re.compile(r"(var|text|char|ci|string|enum|(small|big)?int)[^\[]*\[\]")
_LEAST_SHARE_READ = 0.5  # the rest may be cut short


@dataclass
class Inside:
    lists: list[Table] = field(default_factory=list)
    hidden: list[Omission] = field(default_factory=list)
    sets: dict[Column, ValueSet] = field(default_factory=dict)


def look_inside(
    warehouse: Warehouse,
    table: Table,
    info: TableInfo,
    cells: Mapping[Column, Sequence[Any]],
    seconds_left: Callable[[], float],
) -> Inside:
    found = Inside()
    can_query = warehouse.dialect in DIALECTS_THAT_LOOK_INSIDE and table.rows > 0
    hider = Hider(warehouse.config, warehouse.default_schema)
    for column in list(table.columns):
        lists: Sequence[Any] = ()
        form, separator = ListForm.ARRAY if _is_array(column) else ListForm.JSON, ""
        if _holds_json(column, cells.get(column, ())) or (can_query and form is ListForm.ARRAY):
            if can_query and seconds_left() > 0:
                lists = _documents(warehouse, info, column, seconds_left())
            if any(isinstance(document, dict) for document in lists):
                found.hidden += add_fields(column, lists, hider, found.sets)
                continue
        elif can_query and (separated := separated_lists(column, cells.get(column, ()))):
            form, (separator, lists) = ListForm.SEPARATED, separated
        if members := members_table(column, lists, form, separator):
            found.lists.append(members)
    found.hidden += [withdraw(c) for c in list(table.columns) if not c.made_from and hider.hides_part_of(c)]
    found.lists = [
        each for each in found.lists if each.members and each.members.column in {c.name for c in table.columns}
    ]
    return found


def _is_array(column: Column) -> bool:
    return bool(_ARRAY_OF_SCALARS.fullmatch(column.declared_type.lower()))


def _holds_json(column: Column, cells: Sequence[Any]) -> bool:
    if column.kind is not Kind.TEXT:
        return column.kind is Kind.OTHER and column.declared_type.lower() in ("json", "jsonb")
    filled = (cell for cell in cells if cell is not None and cell not in column.placeholders)
    return column.distinct > 0 and all(str(cell).lstrip()[:1] in ("{", "[") for cell in filled)


def _documents(warehouse: Warehouse, info: TableInfo, column: Column, seconds: float) -> list[Any]:
    """The first rows' contents, with None for what is missing. Nothing unless it is all JSON."""
    cell = exp.column(column.name, "t", quoted=True).sql(warehouse.dialect)
    cell = f"TO_JSON({cell})" if _is_array(column) else cell
    text = f"SUBSTR(CAST({cell} AS {'CHAR' if warehouse.dialect == 'mysql' else 'TEXT'}), 1, {LONGEST_DOCUMENT})"
    query = f"SELECT {text} FROM {info.expression().sql(warehouse.dialect)} AS t"
    most = min(MOST_DOCUMENTS, warehouse.config.index.sample_rows)
    try:
        texts = [row[0] for row in warehouse.run(query, max_rows=most, timeout_seconds=seconds).rows]
        whole = [str(text or "null") for text in texts if len(str(text)) < LONGEST_DOCUMENT]
        documents = [None if text in column.placeholders else json.loads(text) for text in whole]
    except WarehouseUnavailableError:
        raise
    except (WarehouseError, ValueError, RecursionError):
        return []
    return documents if len(documents) >= _LEAST_SHARE_READ * len(texts) else []
