"""Algorithm 2: find the smallest part of a sketch that cannot be completed well and can be repaired."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from core.ir.schema import Table
from core.ir.sketch import Join, Project, Relation, Select, Slot
from core.synthesis.completion import Completer
from core.synthesis.slots import condition_slots, projection_slots

RHO = 0.45  # under this, a part is faulty
_RIVAL = 0.8  # a part is faulty too if a table outside the scope would score this share of its best


class Fault(NamedTuple):
    term: Slot | Select | Project | Join
    cause: Slot
    score: float


def fault_localise(completer: Completer, sketch: Project, roots: list[Table], repairable: set[Slot]) -> Fault | None:
    """`repairable` holds the slots that a tactic can rewrite in themselves."""
    select = sketch.source
    return (
        _in_relation(completer, select.source, roots)
        or _in_specifiers(completer, sketch, select, condition_slots(select.conditions), roots, repairable)
        or _in_specifiers(completer, sketch, sketch, projection_slots(sketch), roots, repairable)
    )


def joins_of(relation: Relation) -> list[Join]:
    return [*joins_of(relation.source), relation] if isinstance(relation, Join) else []


def _in_relation(completer: Completer, relation: Relation, roots: list[Table]) -> Fault | None:
    """A join is faulty if the likely paths to its table do not follow a single key."""
    for join in joins_of(relation):
        for root in roots if not join.linked and join.wanted_by not in completer.pinned else ():
            inner = completer.scope(join.source, root)
            direct = completer.join_paths(join.wanted_by, inner, False)
            if any(path not in direct for path in completer.join_paths(join.wanted_by, inner, True)):
                return Fault(join, join.wanted_by, completer.routes.score(direct[0]) if direct else 0.0)
    return None


def _in_specifiers(
    completer: Completer,
    sketch: Project,
    parent: Select | Project,
    slots: Iterable[Slot],
    roots: list[Table],
    repairable: set[Slot],
) -> Fault | None:
    relation = sketch.source.source
    joined = {join.wanted_by for join in joins_of(relation)}
    for slot in slots:
        anywhere = max((filling.score for filling in completer.options(slot)), default=0.0)
        if anywhere < RHO and slot in repairable:
            return Fault(slot, slot, anywhere)
        for root in roots if slot not in joined else ():
            scope, echoed = completer.scope(relation, root), completer.echoed(sketch, root)
            here = max((score for score, _ in completer.placements(slot, scope, echoed)), default=0.0)
            elsewhere = max(completer.wanted(slot, scope, echoed).values(), default=0.0)
            if elsewhere > _RIVAL * here or (here < RHO and elsewhere > 0.5 * here):
                return Fault(parent, slot, here)
    return None
