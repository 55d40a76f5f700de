"""A verified query with another period, value or number. Where anything is in doubt, there is none."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from core.engine.verified.changes import Changes, NewValue
from core.ir.query import And, Compare, Constant, During, Field, OneOf, Or, Predicate, Query, Scalar
from core.ir.sketch import Period
from core.ir.walk import Node, conjuncts, map_children, walk
from core.sql.compose import map_queries
from core.text.english import stem
from core.text.identifiers import split_identifier


def with_values(query: Query, changes: Changes) -> Query | None:
    nodes = walk(query, subqueries=True)
    among_choices = {part for node in nodes if isinstance(node, Or) for part in walk(node)}
    columns = {node.column for node in nodes if isinstance(node, Field)}
    swaps: dict[Node, Node] = {}
    for value in changes.values:
        found = {node: new for node in nodes if (new := _with_value(node, value))}
        held = {part.column for node in found for part in walk(node) if isinstance(part, Field)}
        if len(held) != 1 or among_choices & found.keys() or names_it(value, (c.name for c in columns - held)):
            return None
        swaps |= found
    for old, new_number in changes.numbers:
        bounds = {
            n: replace(n, right=Constant(new_number))
            for n in nodes
            if isinstance(n, Compare) and n.right == Constant(old)
        }
        if len(bounds) + (query.limit == old) != 1 or (not bounds and (new_number < 1 or new_number % 1)):
            return None
        swaps.update(bounds.items())
    limit = next((int(new) for old, new in changes.numbers if old == query.limit), query.limit)
    return replace(_everywhere(query, lambda node: swaps.get(node, node)), limit=limit)


def with_periods(query: Query, periods: Sequence[tuple[Period, Period]], asked_at: datetime) -> Query | None:
    """Every date in the query must be one of the question's periods, and each of those must be there."""
    query, used = _everywhere(query, _with_ranges_joined), Counter[int]()
    swaps: dict[Node, Node] = {}
    for node in walk(query, subqueries=True):
        if isinstance(node, During):
            fitting = [(at, new) for at, pair in enumerate(periods) if (new := _moved(node, *pair, asked_at))]
            if len(fitting) != 1:
                return None
            used[fitting[0][0]] += 1
            swaps[node] = fitting[0][1]
        elif (isinstance(node, Constant) and isinstance(node.value, datetime)) or (
            isinstance(node, Query) and node.spine and node.spine.until
        ):
            return None
    return _everywhere(query, lambda node: swaps.get(node, node)) if len(used) == len(periods) else None


def names_it(value: NewValue, column_names: Iterable[str]) -> bool:
    """With `cancelled_at` in it, a query about cancelled orders is not one about paid orders with a word changed."""
    stems = set(map(stem, value.old_words.split()))
    return any(not stems.isdisjoint(map(stem, split_identifier(name))) for name in column_names)


def is_running(period: Period, moment: datetime) -> bool:
    """Then a query need not say where it ends."""
    return period.end is None or period.end > moment.replace(tzinfo=None)


def _with_value(node: Node, value: NewValue) -> Node | None:
    def new_for(field: Field, held: Sequence[Scalar]) -> tuple[str, ...]:
        old, new = value.stored.get(field.column, ((), ()))
        return new if {str(each).casefold() for each in held} <= {each.casefold() for each in old} else ()

    match node:
        case OneOf(Field() as field, held) if new := new_for(field, held):
            return replace(node, values=new)
        case Compare("=" | "<>", Field() as field, Constant(one)) if len(new := new_for(field, [one])) == 1:
            return replace(node, right=Constant(new[0]))
    return None


def _moved(during: During, old: Period, new: Period, asked_at: datetime) -> During | None:
    tomorrow = datetime(asked_at.year, asked_at.month, asked_at.day) + timedelta(days=1)
    for before, after in ((old, new), (old.otherwise, new.otherwise or new)):
        if before is None or after.cycle or after.sides or during.start != before.start:
            continue
        if during.end == before.end or (is_running(before, asked_at) and during.end in (None, tomorrow)):
            return replace(during, start=after.start, end=after.end)
    return None


def _with_ranges_joined(node: Node) -> Node:
    """`from this day` and `before that day` are one period."""
    if not isinstance(node, And):
        return node
    parts: list[Predicate] = conjuncts(node)
    for opening in [each for each in parts if isinstance(each, During) and each.end is None]:
        for closing in [p for p in parts if isinstance(p, During) and p.start is None and p.time == opening.time][:1]:
            parts[parts.index(opening)] = replace(opening, end=closing.end)
            parts.remove(closing)
    return And(tuple(parts))


def _everywhere(query: Query, change: Callable[[Node], Node]) -> Query:
    """Each node is changed once, also where two values change places."""

    def changed(node: Node) -> Node:
        return change(map_children(node, changed))

    return map_queries(map_children(query, changed), lambda inner: _everywhere(inner, change))
