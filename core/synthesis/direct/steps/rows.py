"""The columns that are shown: those asked for, and those that identify a row."""

from __future__ import annotations

from collections.abc import Iterator

from core.ir.query import Aggregate, Arithmetic, Constant, Expression, Field, OneOf
from core.linking.cues import Sign
from core.semantics.model import Attribute, EntityKind, Role
from core.synthesis.direct.plan import Figure, Group, Plan, Test
from core.synthesis.direct.steps.groups import group_of, labels, name_of, thing_group, thing_name
from core.synthesis.direct.uses import Use

_MOST_UNASKED = 3  # columns, so that a list still fits a message


def row_value(figure: Figure) -> Expression | None:
    """What one row adds to a plain aggregate."""
    match figure.expression:
        case Aggregate(function=function, argument=value, where=None) if function != "count":
            return value  # type: ignore[return-value]
        case Arithmetic(operator, Aggregate(function=function, argument=value, where=None), Constant() as scale) if (
            function != "count"
        ):
            return Arithmetic(operator, value, scale)  # type: ignore[arg-type]
    return None


def show_rows(plan: Plan) -> Iterator[Plan]:
    items = plan.unused(Use.SHOWN)
    asked = [group_of(plan, item) for item in items]
    if not all(group.shown for group in asked):
        return
    plan = plan.but(
        *["shows a column of many"] * any(step.fans_out for item in items for step in item.path), using=items
    )
    if plan.figures:
        yield from _beside_figures(plan, asked)
        return
    if plan.groups:
        return
    if (when := plan.cue(Sign.WHEN)) and plan.time:
        asked.append(Group(name_of(plan, plan.time.column), (plan.time,)))
        plan = plan.but("shows the time", using=[when])
    elif plan.time and plan.order and plan.order[0].expression == plan.time and not asked:
        asked.append(Group(name_of(plan, plan.time.column), (plan.time,)))
    asked = [*plan.shown, *asked]
    path = plan.subject or ()
    identity = thing_group(plan, path, thing_name(plan, path)) if path else _identity(plan, len(asked))
    features = (f"lists {plan.entity(path).kind.value}", *["lists no label"] * (not plan.entity(path).label))
    features += (
        "lists one named row"
        if _is_pinned(plan)
        else "lists tested rows"
        if plan.tests or plan.periods or plan.limit
        else "lists all rows",
    )
    features += (f"{features[-1]} {'with' if asked else 'without'} columns",)
    is_an_echo = not asked and _is_pinned(plan) and plan.entity().kind is EntityKind.LOOK_UP
    if (identity.shown or asked) and not is_an_echo:
        yield plan.but(*features, shown=(identity, *asked))
    if (
        asked
        and not plan.limit
        and not _is_pinned(plan)
        and plan.subject is None
        and all(_is_a_category(group) for group in asked)
    ):
        yield plan.but("lists values", groups=tuple(asked), shown=())


def _beside_figures(plan: Plan, asked: list[Group]) -> Iterator[Plan]:
    if plan.subject and not any(group.path == plan.subject for group in plan.groups):
        return
    if any(item.use is Use.SUBJECT and "asked for" in item.mention.traits for item in plan.items) and not plan.groups:
        return  # "who" is not answered with a number
    if not asked:
        yield plan.but(*["subject is idle"] * (plan.subject == ()))
    elif plan.groups and not plan.overall:
        yield plan.but("shown beside groups", groups=(*plan.groups, *asked))


def _identity(plan: Plan, asked: int) -> Group:
    """A row's label; in a plain list, also its number or code, and its key."""
    shown = list(labels(plan, ()))
    attributes = (plan.setting.model.attributes[column] for column in plan.root.columns)
    others = [each for each in attributes if each.role is Role.LABEL and Field((), each.column) not in shown]
    others.sort(key=lambda each: (not each.column.unique, -each.prominence))
    extra = [Field((), each.column) for each in others[:1]] + [Field((), column) for column in plan.root.key[:1]]
    if not asked:
        shown = list(dict.fromkeys([*shown, *extra]))[:_MOST_UNASKED]
    return Group(thing_name(plan, ()), tuple(shown))


def _is_pinned(plan: Plan) -> bool:
    return any(pins_a_row(plan, test) for test in plan.tests)


def pins_a_row(plan: Plan, test: Test) -> bool:
    field = test.predicate.expression if isinstance(test.predicate, OneOf) else None
    return isinstance(field, Field) and not field.path and field.column.distinct * 2 > plan.root.rows


def _is_a_category(group: Group) -> bool:
    return bool(group.item and isinstance(group.item.meaning, Attribute) and group.item.meaning.role is Role.CATEGORY)
