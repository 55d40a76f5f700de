"""Put superlatives, "top N", sort keys and directions together."""

from __future__ import annotations

from dataclasses import replace

from core.ir.sketch import (
    Duration,
    Func,
    Hole,
    Order,
    Term,
    subterms,
)
from core.parse.conditions import Clause, head_hole
from core.parse.lexicon import Degree
from core.parse.parts import DOWNWARDS, Limit, Sort, scaled


def compose_orders(clauses: list[Clause], items: list[Term], fragment: bool) -> list[Order] | None:
    """None if the phrases contradict each other."""
    limits: list[Limit] = [clause.meaning for clause in clauses if clause.role == "LIMIT"]
    sorts: list[Sort] = [clause.meaning for clause in clauses if clause.role == "SORT"]
    ranks = [_ranked(clauses, place) for place, clause in enumerate(clauses) if clause.role == "RANK"]
    if len(limits) > 1 or len(ranks) > 2:
        return None
    keyed = [sort for sort in sorts if sort.terms]
    loose = next((sort for sort in sorts if not sort.terms), None)
    limit, is_a_ranking = limits[0] if limits else None, "rank" in clauses[0].gap
    if ranks and keyed and not head_hole(ranks[0].term).words and not keyed[0].degree:
        ranks[0] = replace(ranks[0], term=keyed.pop(0).terms[0])  # "highest airports by elevation"
    if limit and ranks:
        if ranks[0].place > 1:
            return None
        ranks[0] = replace(ranks[0], limit=limit.rows or ranks[0].limit)
    elif limit:
        degree, ranked = limit.degree, None
        if keyed:
            ranked = next((h for h in map(head_hole, items) if h.words and h.span[0] >= limit.span[1]), None)
            sort = keyed.pop(0)
            term, degree = sort.terms[0], sort.degree or (loose.degree if loose else None) or degree
        elif degree or fragment:
            measures = [item for item in items if isinstance(item, Func)]
            term = measures[0] if measures else Hole((), limit.span, (degree and degree.scale) or "good")
        else:
            return None
        ranks, loose = [Order(term, degree.rising if degree else True, limit.rows or 1, ranked)], None
    elif ranks and loose and loose.degree and not keyed:
        return [replace(ranks[0], limit=None)]  # "the longest rivers, from longest to shortest"
    for sort in keyed:
        if isinstance(first := sort.terms[0], Func) and first.where and not (sort.degree or is_a_ranking):
            return None  # "songs by the smiths" are not sorted
        said = loose.degree if loose and sort is _nearest(keyed, loose) else None
        degree = (said if sort.degree is DOWNWARDS else None) or sort.degree
        degree = degree or said or (DOWNWARDS if is_a_ranking else None)
        terms = (scaled(term, degree.scale) if degree and degree.scale == "old" else term for term in sort.terms)
        ranks += [Order(term, bool(degree and degree.rising != _runs_backwards(degree, term))) for term in terms]
    if loose and not keyed and not ranks:
        degree = loose.degree
        ranks.append(Order(Hole((), loose.span, degree.scale if degree else ""), bool(degree and degree.rising)))
    return ranks


def _nearest(keyed: list[Sort], direction: Sort) -> Sort:
    """A direction that stands apart belongs to the key before it."""
    return next((sort for sort in reversed(keyed) if sort.span < direction.span), keyed[0])


def _runs_backwards(degree: Degree, term: Term) -> bool:
    """The fastest takes the least time."""
    return degree.scale == "fast" and any(isinstance(part, Duration) for part in subterms(term))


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
