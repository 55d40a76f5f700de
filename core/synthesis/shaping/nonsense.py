"""Drafts that would run, but that nobody can have meant."""

from __future__ import annotations

from core.query import Aggregate, Arithmetic, Compare, During, Missing, Not, Rows
from core.query_walk import walk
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


def divides_unrelated_counts(draft: Draft) -> bool:
    """Where a book has many authors and an author many books, "authors per book" is not one count over the other."""
    for item in draft.items:
        match item.shown[0]:
            case Arithmetic("/", Aggregate(argument=Rows() as part), Aggregate(argument=Rows() as whole)):
                if not determines(part.path, whole.path) and not determines(whole.path, part.path):
                    return True
    return False
