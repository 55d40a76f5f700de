"""Tables that keep old versions of their rows, while other tables point at one version each."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import Any

from core.ir.query import Aggregate, Field, Latest, Path, Query, Rows, Step
from core.ir.schema import Column, Join
from core.ir.walk import Node, joined_paths, map_children, map_paths, paths
from core.semantics.model import Entity, Exclusion
from core.sql.scope import prefixes


def is_pointed_at(query: Query, path: Path) -> bool:
    """Whether the query joins rows that point at one version of the row at `path`, which may well be an old one."""
    if path and path[-1].to_parent and _names_a_version(path[-1].join):
        return True
    return any(_leaves_version(other, path) for other in prefixes(paths(query)))


def across_versions(query: Query, path: Path, entity: Entity, is_shown: bool) -> Query:
    """`query` about the things at `path`, each with all that points at any of its versions.

    Unless its result `is_shown`, another query may depend on which version each of its rows is about.
    """
    thing = _thing_key(entity)
    if not thing or not is_pointed_at(query, path):
        return query
    joined = prefixes(joined_paths(replace(query, where=None)))
    if (path and path[-1].to_parent) or any(_leaves_version(other, path) for other in joined):
        return _by_thing(query, path, entity, thing, is_shown)
    # Only conditions look at those rows: show the current version, and test them all.
    all_versions = Step(_versions_join(thing), False)
    return map_paths(query, lambda end: (*path, all_versions, *end[len(path) :]) if _leaves_version(end, path) else end)


def _by_thing(query: Query, path: Path, entity: Entity, thing: tuple[Column, ...], is_shown: bool) -> Query:
    """Groups and counts things, not their versions."""

    def counted(node: Node) -> Any:
        if isinstance(node, Aggregate) and node.argument == Rows(path) and len(thing) == 1:
            return replace(node, argument=Field(path, thing[0]), distinct=True)
        return map_children(node, counted)

    query = map_children(query, counted)
    version = [Field(path, column) for column in entity.table.key]
    others = [key for key in query.group_by if key not in version]
    if not version or not set(version) <= set(query.group_by):
        return query
    # A version's key with nothing else of its row is a breakdown by that very key.
    has_label = any(isinstance(key, Field) and key.path == path for key in others)
    if not set(version).isdisjoint(query.select) and not (is_shown and has_label):
        return query

    def newest(node: Node) -> Any:
        if isinstance(node, Field) and node in version:
            return Aggregate("max", node)
        return node if isinstance(node, Aggregate) else map_children(node, newest)

    shown = map_children(replace(query, where=None, group_by=()), newest)
    keys = tuple(dict.fromkeys((*(Field(path, column) for column in thing), *others)))
    return replace(shown, where=query.where, group_by=keys)


def _leaves_version(other: Path, path: Path) -> bool:
    if len(other) <= len(path) or other[: len(path)] != path:
        return False
    step = other[len(path)]
    return not step.to_parent and _names_a_version(step.join)


def _names_a_version(join: Join) -> bool:
    return set(join.parent) == set(join.parent[0].table.key) or any(column.unique for column in join.parent)


def _thing_key(entity: Entity) -> tuple[Column, ...]:
    """What all versions of one thing share."""
    for rule in entity.rules:
        if rule.exclusion is Exclusion.OLD_VERSION and isinstance(rule.keep, Latest):
            return rule.keep.key
    is_of_versions = set(entity.grain) == set(entity.table.key) or any(column.unique for column in entity.grain)
    return () if is_of_versions else entity.grain


@lru_cache(maxsize=256)
def _versions_join(thing: tuple[Column, ...]) -> Join:
    return Join(thing, thing, "inferred")
