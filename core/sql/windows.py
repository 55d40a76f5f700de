"""Values that look at neighbouring rows or groups."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sqlglot import exp

from core.ir.query import SortKey, Window
from core.ir.schema import Kind
from core.sql.errors import UnsupportedQueryError
from core.sql.kinds import is_count, kind_of, varies
from core.sql.tree import Sql, call, case, is_null, number, over

if TYPE_CHECKING:
    from core.sql.values import Values

NUMBERINGS = ("rank", "dense_rank", "row_number")


def window(values: Values, node: Window) -> Sql:
    order = [written for key in node.order if varies(key) for written in _ordering(values, key)]
    if not order and (node.function in (*NUMBERINGS, "lag") or node.back is not None):
        raise UnsupportedQueryError("a rank or a moving figure needs an order")
    written = over(_function(values, node), [values.stored(part) for part in node.partition if varies(part)], order)
    if node.back is not None and node.function != "lag":
        written.set(
            "spec", exp.WindowSpec(kind="ROWS", start=number(node.back), start_side="PRECEDING", end="CURRENT ROW")
        )
    return written


def _ordering(values: Values, key: SortKey) -> list[Sql]:
    dialect, value, nullable = values.dialect, values.comparable(key.expression), not is_count(key.expression)
    if dialect.windows_sort_nulls_last or key.descending or not nullable:
        return [dialect.ordered(value, key.descending, nullable)]
    return [dialect.ordered(part, False, nullable=False) for part in (case(is_null(value), 1, 0), value)]


def _function(values: Values, node: Window) -> Sql:
    name, argument, dialect = node.function.upper(), node.argument, values.dialect
    if node.function in NUMBERINGS:
        return call(name)
    if node.function == "count":
        return call(name, values.stored(argument) if argument else exp.Star())
    if argument is None:
        raise UnsupportedQueryError(f"rows have no {node.function}")
    is_number = node.function in ("sum", "avg") or kind_of(argument) is Kind.BOOLEAN
    value = values.numeric(argument) if is_number else values.comparable(argument)
    if node.function == "lag":
        return dialect.previous(value, 1 if node.back is None else node.back)
    return call(name, dialect.as_float(value) if node.function == "avg" and not dialect.averages_exactly else value)
