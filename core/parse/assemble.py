"""Compose a row of phrases into a sketch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from core.ir.sketch import (
    Calculation,
    Condition,
    Func,
    Hole,
    Mention,
    Order,
    Portion,
    Pred,
    PredNeg,
    Project,
    Select,
    TableHole,
    Term,
    Text,
    Words,
)
from core.parse.chart import Constituent
from core.parse.conditions import Clause, compose_conditions, head_hole
from core.parse.orders import compose_orders
from core.parse.owners import PRONOUNS, assign_owners
from core.parse.parts import Items, Nest
from core.parse.question import Question
from core.parse.regroup import regroup

_CLAUSE_ROLES = ("COND", "THING", "NOT", "OR")
_EMPTY = Project((), Select((), TableHole()))


def assemble(phrases: Sequence[Constituent], question: Question, *, fragment: bool = False) -> Project | None:
    """None if the phrases do not make sense together."""
    clauses, position = [], 0
    for phrase in phrases:
        if phrase.category != "ASIDE":
            clauses.append(Clause(phrase.category, phrase.meaning, tuple(question.norms[position : phrase.start])))
            position = phrase.end
    if not clauses:
        return _EMPTY if fragment else None
    if question.norms[0] == "who" and phrases[0].start and not fragment and all(c.role != "ITEM" for c in clauses):
        clauses.insert(0, Clause("ITEM", Items((Hole(("who",), (0, 1)),)), ()))
    sketch = _project(regroup(clauses), fragment)
    if sketch and sketch.items == (Hole(),) and "vs" in question.norms:  # "cats vs dogs"
        return replace(sketch, items=(Func("count", Hole()),))
    if sketch and sketch.items == (Hole(),) and "who" in question.norms[:3]:
        at = question.norms.index("who")
        return replace(sketch, items=(Hole(("who",), (at, at + 1)),))
    return sketch


def _project(clauses: list[Clause], fragment: bool = False) -> Project | None:
    clauses = _close_ratio(_close_nests(assign_owners(clauses)) or []) or []
    conditions = compose_conditions(clauses) if clauses else None
    if conditions is None:
        return None

    def meanings(role: str) -> list[Any]:
        return [clause.meaning for clause in clauses if clause.role == role]

    items = list(dict.fromkeys(term for found in meanings("ITEM") for term in found.terms))
    groups = tuple(dict.fromkeys(term for found in meanings("GROUP") for term in found))
    orders = compose_orders(clauses, items, fragment)
    if orders is None:
        return None
    for function in meanings("AGGREGATE"):
        items, orders, conditions = _aggregate_last(function, items, orders, conditions)
    items, orders = _first_or_last_time(_with_share_of_earlier(items), orders)
    if not items and not fragment:
        items, conditions = _implied_items(conditions, groups)
    unit = next(iter(meanings("UNIT")), "")
    distinct = any(found.distinct for found in meanings("ITEM"))
    source = Select(tuple(conditions), TableHole(_subject(items, conditions)))
    return Project(tuple(items), source, groups, tuple(orders), distinct, unit)


def _close_nests(clauses: list[Clause]) -> list[Clause] | None:
    """A NEST takes the conditions that follow it as a query of their own."""
    place = next((place for place, clause in enumerate(clauses) if clause.role == "NEST"), None)
    if place is None:
        return clauses
    nest: Nest = clauses[place].meaning
    end = place + 1
    while end < len(clauses) and clauses[end].role in (*_CLAUSE_ROLES, "RANK", "NEST") and not nest.own_group:
        if {"and", "but", ".", "?"} & set(clauses[end].gap) or clauses[end].role == "OR":
            break
        end += 1
    rest = clauses[place + 1 : end]
    if (
        nest.function in ("", "any", "all")
        and not any(clause.role != "THING" for clause in rest)
        and not (rest and nest.function)
    ):
        return None
    if not nest.function and rest[0].role == "COND" and not rest[0].gap and _is_literal(rest[0].meaning, nest):
        return None  # a plain comparison
    outer, inner = nest.term, nest.inner
    if isinstance(outer, Hole) and not outer.words:
        outer = replace(inner, scale=outer.scale, owner=outer.owner) if isinstance(inner, Hole) else inner
    described = _project(rest, fragment=True) if rest else _EMPTY
    if described is None:
        return None
    query = replace(described, items=(Func(nest.function or "all", inner),))
    query = replace(query, groups=(nest.own_group,)) if nest.own_group else query
    closed = Clause("COND", Pred(outer, nest.operator, (query,)), clauses[place].gap)
    return _close_nests([*clauses[:place], closed, *clauses[end:]])


def _is_literal(condition: Condition, nest: Nest) -> bool:
    if not isinstance(condition, Pred) or not condition.operands or isinstance(condition.operands[0], Text):
        return False
    return not head_hole(condition.term).words or (
        head_hole(nest.term).scale == "late" and not head_hole(nest.term).words
    )


def _close_ratio(clauses: list[Clause]) -> list[Clause] | None:
    """Makes one item of "the ratio of A with ... to B with ..."."""
    place = next((place for place, clause in enumerate(clauses) if clause.role == "RATIO"), None)
    if place is None:
        return clauses
    end = place + 1
    while (
        end < len(clauses) and clauses[end].role in (*_CLAUSE_ROLES, "ITEM") and not {".", "?"} & set(clauses[end].gap)
    ):
        end += 1
    cut = next((at for at in range(place + 2, end) if {"to", "out", "vs", "over"} & set(clauses[at].gap)), None)
    cut = cut or next((at for at in range(place + 2, end) if "and" in clauses[at].gap), None)
    if cut is None:
        return None
    sides: list[Term] = []
    for side in (clauses[place + 1 : cut], clauses[cut:end]):
        described = _project(side, fragment=bool(sides))
        if described is None or len(described.items) > 1:
            return None
        term = described.items[0] if described.items else sides[0]
        sides.append(
            replace(term if isinstance(term, Func) else Func("amount", term), where=described.source.conditions)
        )
    ratio = clauses[place]._replace(role="ITEM", meaning=Items((Calculation("/", *sides),)))
    return [*clauses[:place], ratio, *clauses[end:]]


def _aggregate_last(
    function: str, items: list[Term], orders: list[Order], conditions: list[Condition]
) -> tuple[list[Term], list[Order], list[Condition]]:
    """A trailing "on average" or "in total" applies to the ranking, or else to the last item."""

    def applied(term: Term) -> Term:
        if isinstance(term, Func) and term.function == "count":
            return (
                Func(function, term)
                if function == "avg"
                else term
                if term.distinct
                else replace(term, function="tally")
            )
        return replace(term, function=function) if isinstance(term, Func) else Func(function, term)

    compared = [
        c
        for c in conditions
        if isinstance(c, Pred) and c.operator in ("<", ">", "<=", ">=") and head_hole(c.term).words
    ]
    if orders:
        orders = [replace(orders[0], term=applied(orders[0].term)), *orders[1:]]
    elif compared and not any(isinstance(item, Func) for item in items):
        conditions = [replace(c, term=applied(c.term)) if c is compared[-1] else c for c in conditions]
    elif items and not isinstance(items[-1], Portion):
        items = [*items[:-1], applied(items[-1])]
    return items, orders, conditions


def _with_share_of_earlier(items: list[Term]) -> list[Term]:
    """In "revenue by region and its share of the total", the share is of the revenue."""
    match items:
        case [*_, Func() | Hole() as figure, Portion(whole=Func(argument=Hole(words=()), where=())) as portion]:
            whole = figure if isinstance(figure, Func) else Func("amount", figure)
            return [*items[:-1], replace(portion, whole=whole)]
    return items


def _first_or_last_time(items: list[Term], orders: list[Order]) -> tuple[list[Term], list[Order]]:
    """In "when did Ann last order", the time that is asked for is the one that is ranked."""
    match items, orders:
        case [Hole(words=("when",)) as when], [Order(term=Hole(words=(), scale="late"), limit=1, place=1) as order]:
            return [Func("max" if order.descending else "min", when)], []
    return items, orders


def _implied_items(conditions: list[Condition], groups: tuple[Term, ...]) -> tuple[list[Term], list[Condition]]:
    for condition in conditions:
        if isinstance(condition, Mention):
            return [condition.thing], [other for other in conditions if other is not condition]
    match conditions:
        case [PredNeg(parts=(Mention(thing=thing),)), *rest] if thing.words:  # "empty playlists"
            return [thing], [PredNeg((Mention(Hole((), thing.span), negated=True),)), *rest]
    if groups:
        return [Func("count", Hole())], conditions
    return [Hole()], conditions


def _subject(items: list[Term], conditions: list[Condition]) -> Words:
    hole = head_hole(items[0]) if items else Hole()
    if hole.owner or (hole.words and hole.words not in PRONOUNS):
        return hole.owner or hole.words
    return next((condition.thing.words for condition in conditions if isinstance(condition, Mention)), ())
