"""Give "not" and "or" their scope over a row of phrases."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from core.ir.sketch import (
    Calculation,
    Condition,
    Duration,
    Everything,
    Func,
    Hole,
    Mention,
    Portion,
    Pred,
    PredLop,
    PredNeg,
    Term,
    Text,
    TimeBucket,
    Words,
)

_BREAKS = frozenset(["and", "but", ".", "?", ",", ";", "while"])

Owned = TypeVar("Owned", bound=Term | Condition)


class Clause(NamedTuple):
    role: str
    meaning: Any
    gap: Words  # the skipped words before it


def head_hole(term: Term) -> Hole:
    match term:
        case Func(argument=inner) | Calculation(left=inner) | Portion(whole=inner):
            return head_hole(inner)
        case TimeBucket(time=hole) | Duration(start=hole) | Everything(of=hole):
            return hole
    return term


def with_owner(node: Owned, owner: Words) -> Owned:
    result: Any = node
    if owner:
        match node:
            case Hole() if node.words != owner:
                result = replace(node, owner=owner)
            case Func():
                result = replace(node, argument=with_owner(node.argument, owner))
            case Everything():
                result = Everything(with_owner(node.of, owner))
            case Pred():
                result = replace(node, term=with_owner(node.term, owner))
            case PredNeg():
                result = PredNeg(tuple(with_owner(part, owner) for part in node.parts))
    return result  # type: ignore[no-any-return]


def compose_conditions(clauses: list[Clause]) -> list[Condition] | None:
    """None if a "not" or an "or" has nothing to apply to."""
    runs: list[list[Condition]] = [[]]  # conditions that no "and", "not" or "or" divides
    marks = [""]
    last: Pred | None = None
    for clause in clauses:
        if clause.role in ("NOT", "OR"):
            runs.append([])
            marks.append(clause.role)
            if clause is clauses[-1] and clause.role == "NOT":  # "skills that nobody has"
                runs[-1].append(Mention(Hole((), clause.meaning), negated=True))
            continue
        if runs[-1] and (clause.role not in ("COND", "THING") or _BREAKS & set(clause.gap)):
            runs.append([])
            marks.append("")
        if clause.role == "THING":
            runs[-1].append(Mention(clause.meaning, negated=marks[-1] == "NOT"))
        elif clause.role == "COND":
            runs[-1].append(_continued(clause.meaning, last) if not runs[-1] else clause.meaning)
            last = runs[-1][-1] if isinstance(runs[-1][-1], Pred) else last
    return _scoped(runs, marks)


def _continued(condition: Condition, last: Pred | None) -> Condition:
    """In "price above 5 or below 2", the second comparison is about the price too."""
    if not (isinstance(condition, Pred) and last and isinstance(condition.term, Hole) and not condition.term.words):
        return condition
    if not condition.operands or not last.operands or type(condition.operands[0]) is not type(last.operands[0]):
        return condition
    if isinstance(condition.operands[0], Text) and condition.operator == "=":
        return condition
    if condition.term.scale not in ("", "high", "big", head_hole(last.term).scale):
        return condition
    return replace(condition, term=last.term)


def _scoped(runs: list[list[Condition]], marks: list[str]) -> list[Condition] | None:
    conditions: list[Condition] = []
    alternative = False
    for place, (run, mark) in enumerate(zip(runs, marks, strict=True)):
        if mark == "OR" and not run and marks[place + 1 : place + 2] == ["NOT"]:
            alternative = True
            continue
        if mark and not run:
            return None
        if mark == "OR" and conditions and isinstance(conditions[-1], PredNeg) and marks[place - 1] == "NOT":
            conditions.append(PredNeg(tuple(replace(c, negated=True) if isinstance(c, Mention) else c for c in run)))
            continue  # "no A or B" is neither
        neither = (replace(c, operator="=") if isinstance(c, Pred) and c.operator == "all" else c for c in run)
        parts: list[Condition] = [PredNeg(tuple(neither))] if mark == "NOT" else run
        if mark == "OR" or alternative:
            if not conditions:
                return None
            conditions = _either(conditions, parts)
        else:
            conditions += parts
        alternative = False
    return conditions


def _either(earlier: list[Condition], later: list[Condition]) -> list[Condition]:
    """The two sides of an "or" are taken to be parallel."""
    tests: list[list[Condition]] = [[c for c in side if not isinstance(c, Mention)] for side in (earlier, later)]
    if not tests[0] or not tests[1]:
        left, right = earlier[-1:], later[:1] if not tests[0] else later
    else:
        parallel = len(tests[1]) == 2 <= len(tests[0]) and all(map(_alike, tests[0][-2:], tests[1]))
        left, right = tests[0][-1 - parallel :], tests[1][: 1 + parallel]
    sides = [side[0] if len(side) == 1 else PredLop("and", tuple(side)) for side in (left, right)]
    return [*(c for c in earlier if c not in left), PredLop("or", tuple(sides)), *(c for c in later if c not in right)]


def _alike(one: Condition, other: Condition) -> bool:
    if not isinstance(one, Pred) or not isinstance(other, Pred):
        return False
    return list(map(type, one.operands)) == list(map(type, other.operands))
