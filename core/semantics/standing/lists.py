"""A breakdown by a column of lists is by their members: by tag, not by each combination of tags."""

from __future__ import annotations

from typing import Any

from core.catalog.catalog import Catalog
from core.ir.query import Field, Query, Step
from core.ir.walk import Node, map_children


def by_members(query: Query, catalog: Catalog) -> Query:
    members = {
        key: Field((*key.path, Step(join, False)), join.child[0].table.columns[-1])
        for key in query.group_by
        if isinstance(key, Field) and (join := catalog.list_joins.get(key.column))
    }
    # Beside its row's key, a list is only shown.
    if not members or any(Field(key.path, key.column.table.key[0]) in query.group_by for key in members):
        return query

    def replaced(node: Node) -> Any:
        return members.get(node, node) if isinstance(node, Field) else map_children(node, replaced)

    return map_children(query, replaced)
