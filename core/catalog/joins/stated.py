"""Joins that a team states, in sqlizer.toml or in dbt."""

from collections.abc import Sequence

from core.catalog.catalog import Catalog
from core.ir.schema import Column, Join


def add_stated_joins(catalog: Catalog, stated: Sequence[Join]) -> None:
    """They replace the guesses about the same columns, and do not repeat a declared join."""
    children, pairs = {join.child for join in stated}, set(map(_ends, stated))
    joins = {
        _ends(join): join
        for join in catalog.joins
        if join.source != "inferred" or (join.child not in children and _ends(join) not in pairs)
    }
    for join in stated:
        joins.setdefault(_ends(join), join)
    catalog.joins = list(joins.values())


def _ends(join: Join) -> frozenset[frozenset[Column]]:
    return frozenset(map(frozenset, zip(join.child, join.parent, strict=True)))
