"""Compose a row of phrases into a sketch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from core.parse.chart import Constituent
from core.parse.conditions import Clause, compose_conditions, head_hole, with_owner
from core.parse.meanings import Items, Limit, Nest, Sort
from core.parse.question import Question
from core.sketch import (
    Calculation,
    Condition,
    Func,
    Hole,
    Mention,
    Order,
    Period,
    Portion,
    Pred,
    Project,
    Select,
    TableHole,
    Term,
    Text,
    TimeBucket,
    Words,
    substitute,
    subterms,
)

_OWNING = frozenset(["of", "for", "about", "from", "in", "on", "among", "across", "do", "does", "did", "is", "was", "are"])
_CLAUSE_ROLES = ("COND", "THING", "NOT", "OR")
_EMPTY = Project((), Select((), TableHole()))
_PRONOUNS = (("who",), ("when",), ("where",))


def assemble(phrases: Sequence[Constituent], question: Question, *, fragment: bool = False) -> Project | None:
    """None if the phrases do not make sense together."""
    clauses, position = [], 0
    for phrase in phrases:
        if phrase.category != "ASIDE":
            clauses.append(Clause(phrase.category, phrase.meaning, tuple(question.norms[position : phrase.start])))
            position = phrase.end
    if not clauses:
        return _EMPTY if fragment else None
    sketch = _project(_close_groups(_close_definition(clauses)), fragment)
    if sketch and sketch.items == (Hole(),) and "who" in question.norms[:3]:
        at = question.norms.index("who")
        return replace(sketch, items=(Hole(("who",), (at, at + 1)),))
    return sketch


def _close_definition(clauses: list[Clause]) -> list[Clause]:
    """In "total profit (price minus cost)", the calculation takes the place of the measure that it explains."""
    place = next((place for place, clause in enumerate(clauses) if clause.role == "DEFINITION"), None)
    if place is None:
        return clauses
    rest = [*clauses[:place], *clauses[place + 1 :]]
    terms = [term for clause in rest[:place] if clause.role in ("ITEM", "RANK", "SORT") for term in subterms(clause.meaning) if isinstance(term, Func | Hole)]
    explained = next((term for term in terms if isinstance(term, Func) and term.function != "count"), terms[-1] if terms else None)
    if explained is None:
        return []
    words = head_hole(explained).words
    holes = [part for clause in rest for part in subterms(clause.meaning) if isinstance(part, Hole) and part.words[-1:] == words[-1:]]
    rest = [clause for clause in rest if not (clause.role == "THING" and clause.meaning in holes)]
    for hole in holes if words else [head_hole(explained)]:
        rest = [c._replace(meaning=substitute(c.meaning, hole, clauses[place].meaning)) if c.role in ("ITEM", "RANK", "SORT") else c for c in rest]
    return [] if any(clause.role == "DEFINITION" for clause in rest) else rest


def _close_groups(clauses: list[Clause]) -> list[Clause]:
    """In "each red car", the condition stands between "each" and its noun."""
    place = next((place for place, clause in enumerate(clauses) if clause.role == "EACH"), None)
    if place is None:
        return clauses
    following = clauses[place + 1].meaning if place + 1 < len(clauses) else None
    period = following.operands[0] if isinstance(following, Pred) and following.operands else None
    if isinstance(period, Period) and period.unit:  # "each of the last 3 months"
        bucket = Clause("GROUP", (TimeBucket(period.unit, Hole((), period.span)),), ())
        return _close_groups([*clauses[:place], bucket, *clauses[place + 1 :]])
    if [clause.role for clause in clauses[place + 1 : place + 3]] != ["COND", "THING"] or clauses[place + 2].gap:
        return []
    group = Clause("GROUP", (clauses[place + 2].meaning,), ())
    return _close_groups([*clauses[:place], clauses[place + 1], group, *clauses[place + 3 :]])


def _project(clauses: list[Clause], fragment: bool = False) -> Project | None:
    clauses = _close_ratio(_close_nests(_assign_owners(clauses)) or []) or []
    conditions = compose_conditions(clauses) if clauses else None
    if conditions is None:
        return None

    def meanings(role: str) -> list[Any]:
        return [clause.meaning for clause in clauses if clause.role == role]

    items = list(dict.fromkeys(term for found in meanings("ITEM") for term in found.terms))
    groups = tuple(dict.fromkeys(term for found in meanings("GROUP") for term in found))
    orders = _orders(clauses, items, fragment)
    if orders is None:
        return None
    for function in meanings("AGGREGATE"):
        items, orders, conditions = _aggregate_last(function, items, orders, conditions)
    if not items and not fragment:
        items, conditions = _implied_items(conditions, groups)
    unit = next(iter(meanings("UNIT")), "")
    distinct = any(found.distinct for found in meanings("ITEM"))
    source = Select(tuple(conditions), TableHole(_subject(items, conditions)))
    return Project(tuple(items), source, groups, tuple(orders), distinct, unit)


def _assign_owners(clauses: list[Clause]) -> list[Clause]:
    """Tell each hole which thing it is said of."""
    result: list[Clause] = []
    latest: Words = ()
    for place, clause in enumerate(clauses):
        meaning = clause.meaning
        if clause.role == "ITEM":
            owner = _item_owner(clauses, place)
            meaning = meaning._replace(terms=tuple(with_owner(term, owner) for term in meaning.terms))
            hole = head_hole(meaning.terms[-1])
            latest = hole.words if hole.words not in _PRONOUNS and not latest else latest
        elif clause.role == "THING":
            latest = meaning.words
        elif clause.role == "COND":
            meaning = with_owner(meaning, _following_thing(clauses, place, ()) or latest)
        elif clause.role == "RANK":
            following = _following_thing(clauses, place, ("of", "the"))
            meaning = replace(meaning, term=with_owner(meaning.term, following or latest))
        elif clause.role == "NEST":
            meaning = meaning._replace(term=with_owner(meaning.term, latest))
        result.append(clause._replace(meaning=meaning))
    return result


def _following_thing(clauses: list[Clause], place: int, between: Words) -> Words:
    after = clauses[place + 1 : place + 2]
    if after and after[0].role in ("THING", "ITEM") and set(after[0].gap) <= set(between):
        return head_hole(after[0].meaning if after[0].role == "THING" else after[0].meaning.terms[0]).words
    return ()


def _item_owner(clauses: list[Clause], place: int) -> Words:
    earlier = [clause for clause in clauses[:place] if clause.role == "THING"]
    if earlier and clauses[place - 1].role == "THING" and set(clauses[place].gap) <= {"'s", "'", "s"}:
        return earlier[-1].meaning.words  # type: ignore[no-any-return]
    gap: set[str] = set()
    for clause in clauses[place + 1 :]:
        if clause.role == "ITEM" and not gap & _OWNING:
            continue
        gap |= set(clause.gap)
        if clause.role == "GROUP" and not gap - {"of"}:
            return head_hole(clause.meaning[0]).words if isinstance(clauses[place].meaning.terms[0], Hole) else ()
        if clause.role in ("THING", "ITEM"):
            if clause.role == "THING" and gap & _OWNING and not gap & {"that", "who", "which", "whose", "with"}:
                return clause.meaning.words  # type: ignore[no-any-return]
            break
    first = next(clause for clause in clauses if clause.role in ("ITEM", "THING"))
    if first is clauses[place]:
        return ()
    hole = head_hole(first.meaning if first.role == "THING" else first.meaning.terms[0])
    refers_back = {"their", "its", "his", "her", ".", "?"} & {word for c in clauses[: place + 1] for word in c.gap}
    return hole.words if refers_back and hole.words not in _PRONOUNS else ()


def _close_nests(clauses: list[Clause]) -> list[Clause] | None:
    """A NEST takes the conditions that follow it as a query of their own."""
    place = next((place for place, clause in enumerate(clauses) if clause.role == "NEST"), None)
    if place is None:
        return clauses
    nest: Nest = clauses[place].meaning
    end = place + 1
    while end < len(clauses) and clauses[end].role in (*_CLAUSE_ROLES, "RANK", "NEST"):
        if {"and", "but", ".", "?"} & set(clauses[end].gap) or clauses[end].role == "OR":
            break
        end += 1
    rest = clauses[place + 1 : end]
    if nest.function in ("", "any", "all") and not any(clause.role != "THING" for clause in rest) and not (rest and nest.function):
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
    closed = Clause("COND", Pred(outer, nest.operator, (query,)), clauses[place].gap)
    return _close_nests([*clauses[:place], closed, *clauses[end:]])


def _is_literal(condition: Condition, nest: Nest) -> bool:
    if not isinstance(condition, Pred) or not condition.operands or isinstance(condition.operands[0], Text):
        return False
    return not head_hole(condition.term).words or (head_hole(nest.term).scale == "late" and not head_hole(nest.term).words)


def _close_ratio(clauses: list[Clause]) -> list[Clause] | None:
    """ "ratio of A with ... to B with ..." becomes one item."""
    place = next((place for place, clause in enumerate(clauses) if clause.role == "RATIO"), None)
    if place is None:
        return clauses
    end = place + 1
    while end < len(clauses) and clauses[end].role in (*_CLAUSE_ROLES, "ITEM") and not {".", "?"} & set(clauses[end].gap):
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
        sides.append(replace(term if isinstance(term, Func) else Func("amount", term), where=described.source.conditions))
    ratio = clauses[place]._replace(role="ITEM", meaning=Items((Calculation("/", *sides),)))
    return [*clauses[:place], ratio, *clauses[end:]]


def _orders(clauses: list[Clause], items: list[Term], fragment: bool) -> list[Order] | None:
    limits: list[Limit] = [clause.meaning for clause in clauses if clause.role == "LIMIT"]
    sorts: list[Sort] = [clause.meaning for clause in clauses if clause.role == "SORT"]
    ranks = [_ranked(clauses, place) for place, clause in enumerate(clauses) if clause.role == "RANK"]
    if len(limits) > 1 or len(ranks) > 2:
        return None
    keyed = [sort for sort in sorts if sort.terms]
    loose = next((sort for sort in sorts if not sort.terms), None)
    limit = limits[0] if limits else None
    if ranks and keyed and not head_hole(ranks[0].term).words and not keyed[0].degree:
        ranks[0] = replace(ranks[0], term=keyed.pop(0).terms[0])  # "highest airports by elevation"
    if limit and ranks:
        ranks[0] = replace(ranks[0], limit=limit.count or ranks[0].limit)
    elif limit:
        degree = limit.degree
        if keyed:
            sort = keyed.pop(0)
            term, degree = sort.terms[0], sort.degree or (loose.degree if loose else None) or degree
        elif degree or fragment:
            measures = [item for item in items if isinstance(item, Func)]
            term = measures[0] if measures else Hole((), limit.span, (degree and degree.scale) or "good")
        else:
            return None
        ranks, loose = [Order(term, degree.rising if degree else True, limit.count or 1)], None
    elif ranks and loose and loose.degree and not keyed:
        return [replace(ranks[0], limit=None)]  # "the longest rivers, from longest to shortest"
    for sort in keyed:
        degree = sort.degree or (loose.degree if loose else None)
        ranks += [Order(term, bool(degree and degree.rising)) for term in sort.terms]
    if loose and not keyed and not ranks:
        degree = loose.degree
        ranks.append(Order(Hole((), loose.span, degree.scale if degree else ""), bool(degree and degree.rising)))
    return ranks


def _ranked(clauses: list[Clause], place: int) -> Order:
    order: Order = clauses[place].meaning
    nouns = [
        (at, head_hole(clause.meaning if clause.role == "THING" else clause.meaning.terms[-1]))
        for at, clause in enumerate(clauses)
        if clause.role in ("THING", "ITEM")
    ]
    adjacent = [hole for at, hole in nouns if at == place + 1 and not clauses[at].gap]
    earlier = [hole for at, hole in nouns if at < place]
    return replace(order, of=next(iter(adjacent or earlier[-1:]), None))


def _aggregate_last(
    function: str, items: list[Term], orders: list[Order], conditions: list[Condition]
) -> tuple[list[Term], list[Order], list[Condition]]:
    """A trailing "on average" or "in total" applies to the ranking, or else to the last item."""

    def applied(term: Term) -> Term:
        if isinstance(term, Func) and term.function == "count":
            return Func(function, term) if function == "avg" else term
        return replace(term, function=function) if isinstance(term, Func) else Func(function, term)

    compared = [c for c in conditions if isinstance(c, Pred) and c.operator in ("<", ">", "<=", ">=") and head_hole(c.term).words]
    if orders:
        orders = [replace(orders[0], term=applied(orders[0].term)), *orders[1:]]
    elif compared and not any(isinstance(item, Func) for item in items):
        conditions = [replace(c, term=applied(c.term)) if c is compared[-1] else c for c in conditions]  # type: ignore[arg-type]
    elif items and not isinstance(items[-1], Portion):
        items = [*items[:-1], applied(items[-1])]
    return items, orders, conditions


def _implied_items(conditions: list[Condition], groups: tuple[Term, ...]) -> tuple[list[Term], list[Condition]]:
    for condition in conditions:
        if isinstance(condition, Mention):
            return [condition.thing], [other for other in conditions if other is not condition]
    if groups:
        return [Func("count", Hole())], conditions
    return [Hole()], conditions


def _subject(items: list[Term], conditions: list[Condition]) -> Words:
    hole = head_hole(items[0]) if items else Hole()
    if hole.owner or (hole.words and hole.words not in _PRONOUNS):
        return hole.owner or hole.words
    return next((condition.thing.words for condition in conditions if isinstance(condition, Mention)), ())
