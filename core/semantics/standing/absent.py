"""In "not Lyon" people count the rows that have no town, which SQL's `<>` leaves out."""

from __future__ import annotations

from typing import Any

from core.ir.query import And, Compare, Constant, Exists, Field, Matches, Missing, Not, OneOf, Or, Query
from core.ir.schema import Kind
from core.ir.walk import Node, map_children, walk
from core.semantics.standing.written import Written


def with_absent_values(query: Query, written: Written) -> Query:
    """A definition is taken as written, and so is a query that says itself what becomes of missing values."""
    settled = {node.field for node in walk(query) if isinstance(node, Missing)}

    def widened(node: Node) -> Any:
        if written.has_condition(node) or written.has_measure(node):  # type: ignore[arg-type]
            return node
        field = _denied(node)
        if field is None or field in settled or not isinstance(node, Compare | Not):
            return node if isinstance(node, Not) else map_children(node, widened)
        either = Or((node, Missing(field)))
        return And((Exists(field.path), either)) if field.path and isinstance(node, Compare) else either

    return map_children(query, widened) if any(map(_denied, walk(query))) else query


def _denied(node: Node) -> Field | None:
    """The column, if it has gaps and `node` says that it is not some label."""
    match node:
        case Compare("<>", Field() as field, Constant()) | Not(
            Compare("=", Field() as field, Constant()) | OneOf(Field() as field) | Matches(field)
        ):
            column = field.column
            is_label = column.kind in (Kind.TEXT, Kind.BOOLEAN) or (column.whole_numbers and bool(column.values))
            if is_label and column.null_share > 0 and not any(step.fans_out for step in field.path):
                return field
    return None
