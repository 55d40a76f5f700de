"""Steps between a derived table and any other."""

from __future__ import annotations

from core.ir.query import Coalesce, Constant, Expression, Field, Scalar, Step
from core.ir.schema import Column, Join, Kind, Table
from core.ir.sources import Derived, Link
from core.sql.compose.tables import output
from core.sql.errors import UnsupportedQueryError
from core.sql.kinds import is_one_row


def step_to(source: Table, table: Derived, *on: Expression) -> Step:
    """From a row of `source` to the one row of `table` whose key equals `on`, whose paths start at `source`.

    A table of totals has one row and no key, and needs no `on`.
    """
    if len(on) != len(table.key) or not (on or is_one_row(table)):
        raise UnsupportedQueryError("a result is joined on its whole key")
    own = tuple(part.column for part in on if isinstance(part, Field) and not part.path)
    if on and len(own) == len(on):
        return Step(join_of(own, table.key), True)
    return Step(link_of(source, table, on), True)


def step_from(table: Derived, which: Expression | int, parent: Column) -> Step:
    """From a row of `table` to the row whose unique column `parent` equals its output `which`.

    With `to_parent=False`, the step leads the other way, to all of that row's rows in `table`.
    """
    return Step(join_of((output(table, which).column,), (parent,)), True)


def optional(field: Field, otherwise: Scalar | None = None) -> Coalesce:
    """A field that does not drop the rows from which its path leads nowhere."""
    return Coalesce((field,) if otherwise is None else (field, Constant(otherwise)))


def join_of(child: tuple[Column, ...], parent: tuple[Column, ...]) -> Join:
    keeper = next(table for table in (parent[0].table, child[0].table) if isinstance(table, Derived))
    made = Join(child, parent, "inferred", one_to_one=set(child) == set(child[0].table.key))
    return keeper.joins.setdefault((child, parent), made)


def link_of(source: Table, table: Derived, on: tuple[Expression, ...]) -> Join:
    parent = table.key if on else (table.columns[0],)
    stand_ins = tuple(Column(source, "", Kind.OTHER) for _ in parent)
    return table.joins.setdefault((source, on), Link(stand_ins, parent, "inferred", on=on))
