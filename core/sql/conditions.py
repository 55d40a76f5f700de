"""Predicates as SQL. One on rows that fan out and are not joined becomes a semi-join or an anti-join.

Negation is pushed down to the comparisons, so that a NULL from a semi-join always means "no".
"""

from __future__ import annotations

from sqlglot import exp

from core.ir.query import And, Exists, Missing, Not, Or, Path, Predicate
from core.ir.walk import conjuncts, paths, walk
from core.sql.comparisons import comparison
from core.sql.errors import UnsupportedQueryError
from core.sql.scope import Scope, prefixes, required_by
from core.sql.tree import Sql, add_where, all_of, any_of, case, compare, is_in, is_null, number
from core.sql.values import Values


def conditions(values: Values, parts: list[Predicate], negated: bool = False) -> list[Sql]:
    """SQL that must all hold for `parts` to hold; if `negated`, SQL of which one must hold for them to fail."""
    scope = values.scope
    if scope is None:
        return [_condition(values, part, negated) for part in parts]
    return [
        _for_some_row(values, scope, members, anchors[0], negated)
        if anchors
        else _condition(values, members[0], negated)
        for anchors, members in _sharing_rows(scope, parts)
    ]


def condition(values: Values, predicate: Predicate, negated: bool = False) -> Sql:
    return (any_of if negated else all_of)(conditions(values, conjuncts(predicate), negated))


def _condition(values: Values, predicate: Predicate, negated: bool) -> Sql:
    match predicate:
        case And():
            return condition(values, predicate, negated)
        case Or():
            return (all_of if negated else any_of)([condition(values, part, negated) for part in predicate.parts])
        case Not():
            return condition(values, predicate.part, not negated)
        case Exists():
            return _exists(values, predicate, negated)
    written = comparison(values, predicate, negated)
    if negated and values.scope is not None and not isinstance(predicate, Missing):
        # A comparison with a row that is absent is false, so its negation holds.
        return any_of([written, *presence(values.scope, paths(predicate), negated)])
    return written


def presence(scope: Scope, ends: list[Path], negated: bool = False) -> list[Sql]:
    """Tests that the left-joined ones among these rows are there."""
    return [
        is_null(scope.column(path, path[-1].target[0]), not negated)
        for path in dict.fromkeys(ends)
        if scope.source(path).optional
    ]


def _anchors(scope: Scope, predicate: Predicate) -> list[Path]:
    """Where the rows begin that the predicate may share with its neighbours. `Not` and `Exists` share none."""
    if isinstance(predicate, Not | Exists):
        return []
    if isinstance(predicate, And | Or):
        return [anchor for part in predicate.parts for anchor in _anchors(scope, part)]
    return [anchor for path in paths(predicate) if (anchor := scope.anchor(path))]


def _sharing_rows(scope: Scope, parts: list[Predicate]) -> list[tuple[list[Path], list[Predicate]]]:
    groups: list[tuple[list[Path], list[Predicate]]] = []
    for part in parts:
        anchors = _anchors(scope, part)
        linked = [group for group in groups if any(anchor in group[0] for anchor in anchors)]
        groups = [group for group in groups if not any(group is other for other in linked)]
        members = [member for group in linked for member in group[1]]
        groups.append(([anchor for group in linked for anchor in group[0]] + anchors, [*members, part]))
    return groups


def _for_some_row(values: Values, scope: Scope, parts: list[Predicate], anchor: Path, negated: bool) -> Sql:
    for index, part in enumerate(parts):
        if isinstance(part, Or) and not _stays_under(part, anchor):
            # One choice may hold without such a row, so each gets a semi-join of its own.
            choices = [And((*parts[:index], choice, *parts[index + 1 :])) for choice in part.parts]
            return _condition(values, Or(tuple(choices)), negated)
    return _semi_join(scope, anchor, anchor, parts, negated)


def _stays_under(predicate: Predicate, anchor: Path) -> bool:
    if isinstance(predicate, And | Or):
        return bool(predicate.parts) and all(_stays_under(part, anchor) for part in predicate.parts)
    return not isinstance(predicate, Not | Exists) and any(path[: len(anchor)] == anchor for path in paths(predicate))


def _exists(values: Values, exists: Exists, negated: bool) -> Sql:
    scope = values.scope
    if scope is None:
        raise UnsupportedQueryError("a condition on groups cannot ask whether a row exists")
    parts = conjuncts(exists.where)
    start = scope.anchor(exists.path)
    if start is not None:
        # Conditions on other rows go outside, where they do not make the subquery correlated.
        outside = [part for part in parts if not negated and not any(map(scope.anchor, paths(part)))]
        inside = [part for part in parts if part not in outside]
        return all_of([_semi_join(scope, start, exists.path, inside, negated), *conditions(values, outside)])
    if negated and not parts:
        return any_of(presence(scope, [exists.path], negated))
    holds = all_of([*presence(scope, [exists.path]), *conditions(values, parts)])
    return compare("=", case(holds, 1, 0), 0) if negated else holds


def _semi_join(outer: Scope, start: Path, end: Path, parts: list[Predicate], negated: bool) -> Sql:
    context, step = outer.context, start[-1]
    bound = [path for path in prefixes([end]) if len(path) > len(start)]
    if not any(isinstance(node, Not | Exists) for part in parts for node in walk(part)):
        # Rows that must exist anyway can be joined here, which reads better than one more subquery.
        needed = required_by(And(tuple(parts)))
        bound += [path for path in prefixes(paths(And(tuple(parts)))) if path in needed and path[: len(start)] == start]
    inner = Scope(context, step.table, bound, {*bound, *required_by(And(tuple(parts)))}, outer.standing, start, outer)
    where = conditions(Values(context, inner), parts)
    pairs = list(zip(step.source, step.target, strict=True))
    if inner.correlated or (len(pairs) > 1 and not context.dialect.has_row_values):
        inner.select.set("expressions", [number(1)])
        add_where(inner.select, [*inner.link(start), *where])
        found = exp.Exists(this=inner.select)
        return exp.Not(this=found) if negated else found
    keys = [outer.join_key(start[:-1], source, target) for source, target in pairs]
    inner.select.set("expressions", [inner.join_key(start, target, source) for source, target in pairs])
    key = keys[0] if len(keys) == 1 else exp.Tuple(expressions=keys)
    if not negated:
        add_where(inner.select, where)
        return is_in(key, inner.select)
    # A NULL on either side would make NOT IN unknown.
    add_where(inner.select, [*where, *(is_null(inner.column(start, target), True) for target in step.target)])
    owner = outer.source(start[:-1])
    nullable = [
        is_null(outer.column(start[:-1], source))
        for source in step.source
        if owner.optional or source not in owner.table.key
    ]
    return any_of([is_in(key, inner.select, negated), *nullable])
