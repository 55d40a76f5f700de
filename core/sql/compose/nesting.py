"""Rewrite the queries inside a query. A derived table whose query changes is another table, with other columns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from core.ir.query import Expression, Field, InQuery, Path, Query, Step, Subquery
from core.ir.schema import Column, Table
from core.ir.sources import Derived, Link, Numbers, Recipe
from core.ir.walk import N, Node, derived_tables, map_children, map_paths
from core.sql.compose.joins import join_of, link_of
from core.sql.compose.tables import table_of


def map_queries(query: Query, function: Callable[[Query], Query]) -> Query:
    """A copy in which `function` has replaced each query directly inside. It must keep their columns in place."""

    def replaced(node: Node) -> Node:
        node = map_children(node, replaced)
        return replace(node, query=function(node.query)) if isinstance(node, Subquery | InQuery) else node

    query = map_children(query, replaced)
    tables: dict[Table, Derived] = {table: table_of(_mapped(table.recipe, function)) for table in derived_tables(query)}
    if all(new is old for old, new in tables.items()):
        return query
    standing = tuple(replace(each, path=_path(each.path, tables)) for each in query.standing)
    return replace(_swapped(query, tables), table=tables.get(query.table, query.table), standing=standing)


def map_links(query: Query, function: Callable[[Expression], Expression]) -> Query:
    """A copy in which `function` has replaced each value that a derived table is joined on."""

    def relinked(step: Step) -> Step:
        if not isinstance(step.table, Derived) or not step.to_parent:
            return step
        on = step.join.on if isinstance(step.join, Link) else tuple(Field((), column) for column in step.source)
        new = tuple(map(function, on))
        return step if new == on else step._replace(join=link_of(step.source[0].table, step.table, new))

    return map_paths(query, lambda path: tuple(map(relinked, path))) if derived_tables(query) else query


def _mapped(recipe: Recipe, function: Callable[[Query], Query]) -> Recipe:
    if isinstance(recipe, Numbers):
        return recipe
    return function(recipe) if isinstance(recipe, Query) else type(recipe)(tuple(map(function, recipe.queries)))


def _swapped(node: N, tables: Mapping[Table, Derived]) -> N:
    def columns(part: Node) -> Any:
        return (
            Field(part.path, _column(part.column, tables)) if isinstance(part, Field) else map_children(part, columns)
        )

    swapped: N = columns(node)
    return map_paths(swapped, lambda path: _path(path, tables))


def _column(column: Column, tables: Mapping[Table, Derived]) -> Column:
    table = column.table
    return tables[table].columns[table.columns.index(column)] if table in tables else column


def _path(path: Path, tables: Mapping[Table, Derived]) -> Path:
    return tuple(_step(step, tables) for step in path)


def _step(step: Step, tables: Mapping[Table, Derived]) -> Step:
    join = step.join
    child, parent = join.child[0].table, join.parent[0].table
    if isinstance(join, Link):
        on = tuple(_swapped(part, tables) for part in join.on)
        return step._replace(join=link_of(tables.get(child, child), tables[parent], on))
    if child not in tables and parent not in tables:
        return step
    sides = (tuple(_column(column, tables) for column in side) for side in (join.child, join.parent))
    return step._replace(join=join_of(*sides))
