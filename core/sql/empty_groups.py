"""Rewrites for `keep_empty_groups`, after which left joins are all that is needed."""

from __future__ import annotations

from dataclasses import replace

from core.ir.query import Aggregate, Path, Predicate, Query, Step
from core.ir.sources import Link
from core.ir.walk import aggregated_paths, conjunction, conjuncts, map_paths, paths
from core.sql.grain import common_prefix
from core.sql.scope import prefixes

_RETURNING = -1  # the instance of a reversed step, which must not meet a step that the query already has


def start_at_groups(query: Query) -> Query:
    """The same query from the table that is grouped, whose rows are the ones to keep."""
    shared = common_prefix([path for key in query.group_by for path in paths(key)])
    while any(step.fans_out or isinstance(step.join, Link) for step in shared):
        shared = shared[:-1]
    if not shared:
        return query

    def from_groups(path: Path) -> Path:
        kept = len(common_prefix([path, shared]))
        back = [Step(step.join, not step.to_parent, _RETURNING) for step in reversed(shared[kept:])]
        return (*back, *path[kept:])

    standing = tuple(replace(each, path=from_groups(each.path)) for each in query.standing)
    return replace(map_paths(query, from_groups), table=shared[-1].table, standing=standing)


def narrow_aggregates(
    where: Predicate | None, aggregates: list[Aggregate], grouped: dict[Path, None]
) -> tuple[Predicate | None, list[Aggregate]]:
    """Move each condition on aggregated rows out of `where`, into the aggregates over those rows."""

    def many_sides(ends: list[Path]) -> set[Path]:
        return {path for path in prefixes(ends) if path not in grouped and not path[-1].to_parent}

    parts = [(part, many_sides(paths(part))) for part in conjuncts(where)]
    sides = [many_sides(aggregated_paths(aggregate)) for aggregate in aggregates]
    narrowed = []
    for aggregate, side in zip(aggregates, sides, strict=True):
        moved = [part for part, touched in parts if touched & side]
        narrowed.append(replace(aggregate, where=conjunction(moved + conjuncts(aggregate.where))))
    return conjunction([part for part, touched in parts if not any(touched & side for side in sides)]), narrowed
