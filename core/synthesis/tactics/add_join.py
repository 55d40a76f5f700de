"""The AddJoin tactics: 1 for a selection, 2 for a projection, and 3 for a join that needs link tables."""

from dataclasses import replace

from core.ir.sketch import Join, Project, Relation, Select, Slot
from core.synthesis.localise import Fault, joins_of
from core.synthesis.slots import extent


def add_join(sketch: Project, fault: Fault) -> tuple[str, Project]:
    """The tactic's name and the repaired sketch."""
    relation = sketch.source.source
    joins = {join.wanted_by: join.linked for join in joins_of(relation)}
    joins[fault.cause] = isinstance(fault.term, Join)
    name = "AddJoin3" if isinstance(fault.term, Join) else "AddJoin1" if isinstance(fault.term, Select) else "AddJoin2"
    return name, with_joins(sketch, joins)


def with_joins(sketch: Project, joins: dict[Slot, bool]) -> Project:
    """Joins stand in the question's order, so that each may go on from a thing named before it."""
    relation: Relation = sketch.source.source
    while isinstance(relation, Join):
        relation = relation.source
    for slot in sorted(joins, key=extent):
        relation = Join(relation, slot, joins[slot])
    return replace(sketch, source=replace(sketch.source, source=relation))
