"""Reunite phrases whose meaning is spread over several places in the sentence."""

from __future__ import annotations

from core.ir.sketch import (
    Calculation,
    Duration,
    Everything,
    Func,
    Hole,
    Mention,
    Number,
    Period,
    Portion,
    Pred,
    Term,
    TimeBucket,
    substitute,
    subterms,
)
from core.parse.conditions import Clause, head_hole

_WITHIN_NOUN = frozenset(["of", "the", "our", "all", "'s", "-"])
_MEASURING = ("ITEM", "RANK", "SORT")


def regroup(clauses: list[Clause]) -> list[Clause]:
    """Empty if a phrase lacks its other part."""
    return _close_groups(_close_definition(_close_modifiers(clauses)))


def _close_modifiers(clauses: list[Clause]) -> list[Clause]:
    """In "how many red cars" and "over 5 red cars", the noun comes after its modifiers."""
    for place, clause in enumerate(clauses):
        hole = _awaited(clause)
        end = place + 1
        while hole and end < len(clauses) and set(clauses[end].gap) <= _WITHIN_NOUN and _is_modifier(clauses, end):
            end += 1
        has_noun = end < len(clauses) and clauses[end].role == "THING" and set(clauses[end].gap) <= _WITHIN_NOUN
        if hole and has_noun and (end > place + 1 or clause.role == "ITEM"):
            filled = clause._replace(meaning=substitute(clause.meaning, hole, clauses[end].meaning))
            return _close_modifiers([*clauses[:place], filled, *clauses[place + 1 : end], *clauses[end + 1 :]])
    return clauses


def _awaited(clause: Clause) -> Hole | None:
    """The hole of a count, a total or a comparison that has no noun yet."""
    meaning = clause.meaning
    if clause.role == "ITEM" and len(meaning.terms) == 1 and isinstance(meaning.terms[0], Func | Portion):
        term = meaning.terms[0]
    elif clause.role == "RANK" or (
        isinstance(meaning, Pred) and meaning.operator[0] in "<>" and isinstance(meaning.operands[0], Number)
    ):
        term = meaning.term
    else:
        return None
    hole = head_hole(term)
    is_timed = any(isinstance(part, Duration | TimeBucket) for part in subterms(term))
    return None if hole.words or hole.scale or is_timed else hole


def _is_modifier(clauses: list[Clause], place: int) -> bool:
    meaning = clauses[place].meaning
    if clauses[place].role == "THING":  # a flag, as in "active users"
        return [(c.role, c.gap) for c in clauses[place + 1 : place + 2]] == [("THING", ())]
    return isinstance(meaning, Pred) and meaning.operator in ("=", "all") and not head_hole(meaning.term).words


def _close_definition(clauses: list[Clause]) -> list[Clause]:
    """In "total profit (price minus cost)", the calculation takes the place of the measure that it explains."""
    place = next((place for place, clause in enumerate(clauses) if clause.role == "DEFINITION"), None)
    if place is None:
        return clauses
    rest = [*clauses[:place], *clauses[place + 1 :]]
    parts = [part for clause in rest[:place] if clause.role in _MEASURING for part in subterms(clause.meaning)]
    if rate := next((part for part in parts if isinstance(part, Portion)), None):
        return _with_ratio(rest, rate, clauses[place].meaning)
    terms = [part for part in parts if isinstance(part, Func | Hole)]
    explained = next(
        (term for term in terms if isinstance(term, Func) and term.function != "count"), terms[-1] if terms else None
    )
    if explained is None:
        return []
    words = head_hole(explained).words
    holes = [
        part
        for clause in rest
        for part in subterms(clause.meaning)
        if isinstance(part, Hole) and part.words[-1:] == words[-1:]
    ]
    rest = [clause for clause in rest if not (clause.role == "THING" and clause.meaning in holes)]
    for hole in holes if words else [head_hole(explained)]:
        rest = _with_measure(rest, hole, clauses[place].meaning)
    kept = subterms(tuple(clause.meaning for clause in rest))
    is_misplaced = any(_lacks_its_noun(part) for part in kept)
    return [] if is_misplaced or any(clause.role == "DEFINITION" for clause in rest) else rest


def _with_measure(clauses: list[Clause], old: Term, new: Term) -> list[Clause]:
    return [c._replace(meaning=substitute(c.meaning, old, new)) if c.role in _MEASURING else c for c in clauses]


def _with_ratio(clauses: list[Clause], rate: Portion, formula: Calculation) -> list[Clause]:
    """A rate that is "A over B" divides their totals."""
    if formula.operator != "/" or any(clause.role == "DEFINITION" for clause in clauses):
        return []
    totals = (side if isinstance(side, Func) else Func("amount", side) for side in (formula.left, formula.right))
    return _with_measure(clauses, rate, Calculation("/", *totals))


def _lacks_its_noun(part: object) -> bool:
    """A calculation cannot stand where only a date or a thing can."""
    match part:
        case Mention(thing=noun) | TimeBucket(time=noun) | Everything(of=noun):
            return isinstance(noun, Calculation)
        case Duration(start=start, end=end):
            return isinstance(start, Calculation) or isinstance(end, Calculation)
    return False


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
