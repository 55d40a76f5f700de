"""Breakdowns: by a thing, by a column, or by the values that are compared."""

from __future__ import annotations

from collections.abc import Iterator

from core.ir.query import Field, OneOf, Path, Step
from core.ir.schema import Column
from core.linking.cues import Sign
from core.semantics.model import Attribute, EntityKind, Exclusion, Relationship, Role
from core.synthesis.direct.items import Item
from core.synthesis.direct.plan import Group, Plan, argument_of
from core.synthesis.direct.steps.conditions import neighbours
from core.synthesis.direct.uses import Use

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
        plan = plan.but(*_features(plan, group), using=[item, *cues], groups=(*plan.groups, group))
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
    if entity.label:
        return tuple(Field(path, column) for column in entity.label[:_MOST_LABELS])
    if entity.named_by and len(path) < _LONGEST_WAY:
        return labels(plan, (*path, Step(entity.named_by, True)))
    return tuple(Field(path, column) for column in (entity.whole_key or entity.table.key)[:_MOST_LABELS])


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
