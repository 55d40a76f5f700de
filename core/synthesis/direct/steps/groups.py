"""Breakdowns: by a thing, by a column, or by the values that are compared."""

from __future__ import annotations

from collections.abc import Iterator

from core.ir.query import Field, Not, OneOf, Path, Step
from core.ir.schema import Column, Join
from core.linking.cues import Sign
from core.semantics.concepts.library import PEOPLE
from core.semantics.model import Attribute, EntityKind, Exclusion, Relationship, Role
from core.synthesis.direct.items import Item
from core.synthesis.direct.plan import Group, Plan, argument_of
from core.synthesis.direct.steps.conditions import neighbours
from core.synthesis.direct.uses import Use

_LOGINS = frozenset(["login", "username"])
_MOST_LABELS, _LONGEST_WAY = 2, 7


def add_groups(plan: Plan) -> Iterator[Plan]:
    for item in plan.unused(Use.SUBJECT):
        plan = plan.but(using=[item], subject=item.path)
    for item in plan.unused(Use.GROUP):
        group = group_of(plan, item)
        if not group.shown or any(group.shown == other.shown for other in plan.groups):
            return
        before, after = neighbours(plan, item)
        cues = [cue for cue in (before, after) if cue and cue.is_cue(Sign.BY) and (cue is before or argument_of(cue))]
        cues += [cue for cue in plan.items if cue.is_cue(Sign.BY) and argument_of(cue)] if cues else []
        plan = plan.but(*_features(plan, group), using=[item, *cues], groups=(*plan.groups, group))
    plan = _by_both_sides_of_a_flag(plan)
    compared = [
        test.predicate for test in plan.tests if isinstance(test.predicate, OneOf) and len(test.predicate.values) > 1
    ]
    if not compared or any(compared[0].expression in group.shown for group in plan.groups):
        yield plan
        return
    field = compared[0].expression
    assert isinstance(field, Field)
    sides = Group(name_of(plan, field.column), (field,))
    if versus := plan.cue(Sign.VERSUS):
        yield plan.but("values side by side", using=[versus], groups=(*plan.groups, sides))
    elif "two values" in plan.features:
        yield plan.but("values apart", groups=(*plan.groups, sides))
    yield plan


def _by_both_sides_of_a_flag(plan: Plan) -> Plan:
    """ "Planned vs unplanned"."""
    versus, tested = plan.cue(Sign.VERSUS), [test.predicate for test in plan.tests]
    for test in tested if versus else ():
        if Not(test) in tested and isinstance(test, OneOf) and isinstance(flag := test.expression, Field):
            rest = tuple(each for each in plan.tests if each.predicate not in (test, Not(test)))
            return plan.but(
                using=[versus], tests=rest, groups=(*plan.groups, Group(name_of(plan, flag.column), (flag,)))
            )
    return plan


def group_of(plan: Plan, item: Item) -> Group:
    if isinstance(item.meaning, Attribute):
        column = item.meaning.column
        is_label = plan.entity(item.path).label == (column,) and item.path
        return Group(name_of(plan, column), (Field(item.path, column),), (), item, item.path if is_label else None)
    name = item.meaning.names[0] if isinstance(item.meaning, Relationship) else thing_name(plan, item.path)
    return thing_group(plan, item.path, name, item)


def thing_group(plan: Plan, path: Path, name: str, item: Item | None = None) -> Group:
    """Two customers may share a name, but two versions of a product are one product."""
    entity = plan.entity(path)
    shown = labels(plan, path)
    is_versioned = any(rule.exclusion is Exclusion.OLD_VERSION for rule in entity.rules)
    is_told_apart = is_versioned or entity.kind is EntityKind.LOOK_UP or any(field.column.unique for field in shown)
    is_a_kind = len(shown) == 1 and shown[0].column.distinct * 2 <= entity.table.rows
    keys = () if is_told_apart or is_a_kind else tuple(Field(path, column) for column in entity.table.key)
    return Group(name, shown, tuple(key for key in keys if key not in shown), item, path)


def labels(plan: Plan, path: Path) -> tuple[Field, ...]:
    entity = plan.entity(path)
    attributes = plan.setting.model.attributes
    is_faceless = all(
        attributes[column].role is Role.KEY or _LOGINS.intersection(attributes[column].names) for column in entity.label
    )
    named_by = (entity.named_by if not entity.label else None) or (_same_person(plan, path) if is_faceless else None)
    if named_by and len(path) < _LONGEST_WAY:
        return labels(plan, (*path, Step(named_by, True)))
    if entity.label:
        return tuple(Field(path, column) for column in entity.label[:_MOST_LABELS])
    return tuple(Field(path, column) for column in (entity.whole_key or entity.table.key)[:_MOST_LABELS])


def _same_person(plan: Plan, path: Path) -> Join | None:
    """A profile is named by its one user account, and the other way round."""
    entity, entities = plan.entity(path), plan.setting.model.entities
    if entity.kind is not EntityKind.THING:
        return None
    for step in plan.setting.routes.parents(entity.table):
        parent = entities[step.table]
        if step.source[0].unique and parent.concept in PEOPLE and parent.label and not step.source[0].null_share:
            return step.join
    return None


def name_of(plan: Plan, column: Column) -> str:
    model = plan.setting.model
    name = next(iter(model.attributes[column].names), column.name)
    is_label = model.entities[column.table].label == (column,) and column.table is not plan.root
    return next(iter(model.entities[column.table].names), name) if is_label else name


def thing_name(plan: Plan, path: Path) -> str:
    entity = plan.entity(path)
    return next(iter(entity.names), entity.table.name)


def _features(plan: Plan, group: Group) -> Iterator[str]:
    attributes = plan.setting.model.attributes
    first = group.shown[0]
    assert isinstance(first, Field)
    if group.item and "asked for" in group.item.mention.traits and group.path is not None:
        yield f"'{group.item.mention.words}' is {plan.entity(group.path).concept}"
        yield f"'{group.item.mention.words}' is {plan.entity(group.path).concept} of {plan.entity().concept}"
    if plan.groups:
        yield "two groups"
    if group.path == () or (not first.path and first.column.unique):
        yield "group of one row"
    if attributes[first.column].role is Role.KEY:
        yield "group shows a key"
    if first.column.null_share > 1 / 2:
        yield "group mostly empty"
    if any(isinstance(test.predicate, OneOf) and test.predicate.expression == first for test in plan.tests):
        yield "group is pinned"
