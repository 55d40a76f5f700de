"""Decide which thing each hole is said of: "the name of the school"."""

from __future__ import annotations

from dataclasses import replace

from core.ir.sketch import (
    Hole,
    Words,
)
from core.parse.conditions import Clause, head_hole, with_owner

PRONOUNS = (("who",), ("when",), ("where",))
_OWNING = frozenset("of for about from in on among across do does did is was are".split())


def assign_owners(clauses: list[Clause]) -> list[Clause]:
    result: list[Clause] = []
    latest: Words = ()
    for place, clause in enumerate(clauses):
        meaning = clause.meaning
        if clause.role == "ITEM":
            owner = _item_owner(clauses, place)
            meaning = meaning._replace(terms=tuple(with_owner(term, owner) for term in meaning.terms))
            hole = head_hole(meaning.terms[-1])
            latest = hole.words if hole.words not in PRONOUNS and not latest else latest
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
    return hole.words if refers_back and hole.words not in PRONOUNS else ()
