"""Drafts that would run, but that nobody can have meant."""

from __future__ import annotations

from collections.abc import Sequence

from core.ir.query import Aggregate, Arithmetic, Compare, During, InQuery, Missing, Not, Query, Rows
from core.ir.sketch import Calculation, Project
from core.ir.walk import walk
from core.synthesis.shaping.draft import Draft, determines


def is_impossible(draft: Draft) -> bool:
    """No row both passes and fails a test, and an unpaid invoice has no date of payment to compare or sort by."""
    if any(isinstance(test, Not) and test.part in draft.where for test in draft.where):
        return True
    missing = [test.field for test in draft.where if isinstance(test, Missing)]
    if not missing:
        return False
    compared = (test for test in draft.where if isinstance(test, Compare | During))
    used = (*compared, *draft.order_by[:1], *(figure.shown[0] for figure in draft.figures), *draft.group_by[:1])
    return any(part in missing for node in used for part in walk(node))


def denies_too_much(draft: Draft, norms: Sequence[str]) -> bool:
    """Tools that "have not been returned" are the loans still out, not the kinds of tool that never came back."""
    for test in draft.where if "values except" in draft.tags and "never" not in norms else ():
        match test:
            case Not(InQuery(query=Query(where=Not(Missing(field))))) if not field.path:
                return True
    return False


def is_no_average(draft: Draft, sketch: Project) -> bool:
    """Whether "the average X per Y" cannot be all X over all Y."""
    for term, item in zip(sketch.items, draft.items, strict=True):
        match item.shown[0] if isinstance(term, Calculation) and term.operator == "per" else None:
            case Arithmetic(left=Aggregate(argument=Rows() as part), right=Aggregate(argument=Rows() as whole)):
                if not determines(part.path, whole.path) and not determines(whole.path, part.path):
                    return True  # a book has many authors, and an author many books
            case Arithmetic(left=Aggregate(function="sum"), right=Aggregate(function="count")) if not draft.groups:
                return True  # "average salary per team" is a breakdown
    return False
