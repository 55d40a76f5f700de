"""What a figure is broken down by: the categories of its rows, and of the things that each row belongs to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from core.engine.change.subject import Subject
from core.ir.query import Aggregate, Field, Latest, OneOf, Path
from core.ir.schema import Column
from core.ir.walk import Node, walk
from core.semantics.model import Attribute, EntityKind, Role
from core.synthesis.direct.plan import Group, Plan
from core.synthesis.direct.steps.groups import name_of, thing_group, thing_name

MOST_DIMENSIONS = 10
MOST_SEGMENTS = 500
_FEW_SEGMENTS = 50
_FURTHEST = 3  # joins
_MOSTLY_EMPTY = 0.95
# What counts against a dimension, beside how little it is asked about.
_A_JOIN, _MANY_SEGMENTS, _A_FLAG = 0.5, 0.8, 0.4
_EACH_FURTHER = 0.12
_LABEL_PROMINENCE = 0.8
_RENAMES = 0.8  # a column with this share of different values is another name for its table's rows
_NAMED = (EntityKind.THING, EntityKind.LOOK_UP)
_PERIODS = ("week", "month", "quarter", "year")
_PROGRESS = ("status", "stage")


def dimensions(subject: Subject) -> list[Group]:
    """The likeliest first, after those that the question named."""
    plan, asked = subject.plan, [group for group in subject.groups if all(isinstance(f, Field) for f in group.shown)]
    ruled_out = _ruled_out(plan)
    found = sorted((each for path in _ways(plan) for each in _in_turn(plan, path, ruled_out)), key=lambda each: each[0])
    by_fields: dict[object, Group] = {}
    for group in (*asked, *(group for _, group in found)):
        by_fields.setdefault(group.shown, group)
    kept, by_name = list(by_fields.values()), dict[str, Group]()
    for group in (_told_apart(plan, group, kept) for group in kept):
        by_name.setdefault(group.name, group)  # wide tables repeat their parents' columns
    return list(by_name.values())


def _in_turn(plan: Plan, path: Path, ruled_out: set[Column]) -> Iterator[tuple[float, Group]]:
    """One wide table must not use up all the queries."""
    own = (each for each in _at(plan, path) if ruled_out.isdisjoint(_columns(each[1].shown)))
    for place, (cost, group) in enumerate(sorted(own, key=lambda each: each[0])):
        yield cost + _EACH_FURTHER * place, group


def _ways(plan: Plan) -> Iterator[Path]:
    """Only where each row has one segment do the segments add up to the whole."""
    for ways in plan.setting.routes.start_at(plan.root).values():
        path = next((path for _, path in ways if not any(step.fans_out for step in path)), None)
        if path is None or len(path) > _FURTHEST or plan.entity(path).kind is EntityKind.CALENDAR:
            continue
        if not any(plan.setting.model.relationships[step.join].is_plumbing for step in path):
            yield path


def _at(plan: Plan, path: Path) -> Iterator[tuple[float, Group]]:
    entity, cost = plan.entity(path), _A_JOIN * len(path)
    if path and entity.kind in _NAMED and entity.label and entity.table.rows > 1:
        group = thing_group(plan, path, _role(plan, path))
        is_many = entity.table.rows > _FEW_SEGMENTS
        if plan.figures[0].counted != path and not _is_progress(group.name):
            yield cost + _MANY_SEGMENTS * is_many * (1 + (entity.table.rows > MOST_SEGMENTS)) - _LABEL_PROMINENCE, group
    for column in entity.table.columns:
        attribute = plan.setting.model.attributes[column]
        is_a_name = bool(path and entity.label) and (
            column in entity.label or column.distinct > _RENAMES * entity.table.rows
        )
        if _divides(attribute) and not is_a_name and not _moves_on(plan, attribute, path):
            drawbacks = _MANY_SEGMENTS * (column.distinct > _FEW_SEGMENTS) + _A_FLAG * (attribute.role is Role.FLAG)
            yield (
                cost + drawbacks + column.null_share - attribute.prominence,
                Group(name_of(plan, column), (Field(path, column),)),
            )


def _divides(attribute: Attribute) -> bool:
    column = attribute.column
    segments = column.distinct + (column.null_share > 0)
    is_a_period = any(name.endswith(_PERIODS) for name in attribute.names[:1])
    is_a_kind = attribute.role in (Role.CATEGORY, Role.FLAG) and not is_a_period
    return is_a_kind and 1 < segments <= MOST_SEGMENTS and column.null_share < _MOSTLY_EMPTY


def _moves_on(plan: Plan, attribute: Attribute, path: Path) -> bool:
    """Recent orders are still pending, so by status every latest period would seem to have lost delivered ones."""
    if path and plan.entity(path).kind is EntityKind.THING:
        return False
    states = (each.predicate for each in plan.setting.model.segments if each.is_default or each.time)
    return _is_progress(name_of(plan, attribute.column)) or attribute.column in _columns(states)


def _is_progress(name: str) -> bool:
    return name.endswith(_PROGRESS)


def _ruled_out(plan: Plan) -> set[Column]:
    """What is fixed to one value, what says which rows count, and what the figure itself tests."""
    tests = (test.predicate for test in (*plan.tests, *plan.defaults))
    pinned = [test for test in tests if isinstance(test, OneOf) and len(test.values) == 1]
    rules = (rule.keep for entity in plan.setting.model.entities.values() for rule in entity.rules)
    figure = plan.figures[0].expression
    own = [part for part in walk(figure) if isinstance(part, Aggregate)]
    return _columns([*pinned, *own, *(keep for keep in rules if not isinstance(keep, Latest))])


def _columns(nodes: Iterable[Node]) -> set[Column]:
    return {part.column for node in nodes for part in walk(node) if isinstance(part, Field)}


def _role(plan: Plan, path: Path) -> str:
    names = plan.setting.model.relationships[path[-1].join].names
    return names[0] if names and path[-1].to_parent else thing_name(plan, path)


def _told_apart(plan: Plan, group: Group, groups: list[Group]) -> Group:
    field = group.shown[0]
    if not isinstance(field, Field) or not field.path or sum(each.name == group.name for each in groups) == 1:
        return group
    return replace(group, name=f"{_role(plan, field.path)} {group.name}")
