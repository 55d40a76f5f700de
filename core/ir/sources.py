"""Tables that a query makes, so that one query's result is where another starts. `core.sql.compose` builds them."""

from __future__ import annotations

from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from core.ir.query import Expression, Query
from core.ir.schema import Column, Join, Table


@dataclass(frozen=True, slots=True)
class Stack:
    """All the rows of each query, with the columns matched by position."""

    queries: tuple[Query, ...]


@dataclass(frozen=True, slots=True)
class Alongside:
    """A row for each group that any query has: the keys, matched by position, and then each query's figures.

    A count or a sum is 0 in a group that its own query lacks.
    """

    queries: tuple[Query, ...]


@dataclass(frozen=True, slots=True)
class Numbers:
    """The whole numbers from 0 up to, but without, `count`."""

    count: int


Recipe = Query | Stack | Alongside | Numbers


@dataclass(eq=False, kw_only=True)
class Derived(Table):
    """Equal recipes give the same object, so its columns compare by identity like any others."""

    recipe: Recipe = field(repr=False)
    joins: WeakValueDictionary[object, Join] = field(default_factory=WeakValueDictionary, repr=False)  # likewise


@dataclass(eq=False, kw_only=True)
class Link(Join):
    """A join to a derived table whose key equals values computed from the child's row. It leads only that way.

    Its `child` columns are stand-ins, which name nothing but their table.
    """

    on: tuple[Expression, ...]


def queries_of(table: Table) -> tuple[Query, ...]:
    if not isinstance(table, Derived) or isinstance(table.recipe, Numbers):
        return ()
    return (table.recipe,) if isinstance(table.recipe, Query) else table.recipe.queries


def figures_of(query: Query) -> tuple[Expression, ...]:
    return tuple(part for part in query.select if part not in query.group_by)


def layout(recipe: Recipe) -> list[list[tuple[Query, Expression]]]:
    """For each column, what each query puts in it."""
    if isinstance(recipe, Numbers):
        return [[]]
    if isinstance(recipe, Query):
        return [[(recipe, part)] for part in recipe.select]
    queries = recipe.queries
    shared = [query.select if isinstance(recipe, Stack) else query.group_by for query in queries]
    columns = [list(zip(queries, parts, strict=True)) for parts in zip(*shared, strict=True)]
    if isinstance(recipe, Alongside):
        columns += [[(query, figure)] for query in queries for figure in figures_of(query)]
    return columns


def origins(column: Column) -> list[tuple[Query, Expression]]:
    """What fills a derived table's column; nothing for a stored one."""
    table = column.table
    return layout(table.recipe)[table.columns.index(column)] if isinstance(table, Derived) else []
