"""Joins that the database declares."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from core.ir.schema import Column, Join, Table
from core.warehouse import TableInfo

Constraints = Collection[frozenset[Column]]  # the sets of columns that are declared unique


def declared_joins(infos: Mapping[Table, TableInfo], constraints: Constraints) -> Iterator[Join]:
    """References to or from something hidden are left out."""
    tables = {(table.schema, table.name): table for table in infos}
    for table, info in infos.items():
        for reference in info.foreign_keys:
            target = tables.get((reference.parent_schema, reference.parent_table))
            child = columns_named(table, reference.columns)
            parent = columns_named(target, reference.parent_columns) if target else ()
            if not child or len(child) != len(parent) or child == parent:
                continue
            if _points_the_wrong_way(child, parent, constraints):
                child, parent = parent, child
            yield Join(child, parent, "declared", one_to_one=frozenset(child) in constraints)


def columns_named(table: Table, names: Sequence[str]) -> tuple[Column, ...]:
    """Empty unless the table has them all."""
    try:
        return tuple(table.column(name) for name in names)
    except KeyError:
        return ()


def _points_the_wrong_way(child: tuple[Column, ...], parent: tuple[Column, ...], constraints: Constraints) -> bool:
    """SQLite and MySQL accept a reference to columns that repeat."""
    if frozenset(parent) in constraints:
        return False
    parent_repeats = parent[0].distinct > 0 and not any(column.unique for column in parent)
    if frozenset(child) in constraints:
        return parent_repeats or not parent[0].distinct or parent[0].table.key != parent
    return len(child) == 1 and parent_repeats and child[0].unique
