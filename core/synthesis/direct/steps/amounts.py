"""Numbers are compared with a column, with a figure of each thing, with a row's age, or with its key."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import timedelta

from core.ir.query import (
    SECONDS,
    Aggregate,
    Compare,
    Constant,
    During,
    Expression,
    Field,
    OneOf,
    Predicate,
    Rows,
)
from core.ir.schema import Kind
from core.ir.walk import conjunction
from core.linking.cues import Sign
from core.linking.mentions import Amount
from core.semantics.model import Attribute, Entity, Measure, Role, Unit
from core.synthesis.direct.items import Item
from core.synthesis.direct.plan import Figure, Plan, Test
from core.synthesis.direct.steps.conditions import denial_of, negation, neighbours
from core.synthesis.direct.steps.figures import of_measure, of_quantity, usual_amounts
from core.synthesis.direct.steps.rows import row_value
from core.synthesis.direct.uses import Use


def compare_amounts(plan: Plan) -> Iterator[Plan]:
    item = next(iter(plan.unused(Use.AMOUNT)), None)
    if item is None:
        yield plan
        return
    assert isinstance(item.meaning, Amount)
    for each in _compared(plan.but(using=[item]), item, item.meaning):
        yield from compare_amounts(each)


def _compared(plan: Plan, item: Item, amount: Amount) -> Iterator[Plan]:
    beside = [other for other in neighbours(plan, item) if other and other.use is Use.TEST and other not in plan.used]
    for other in beside:
        yield from _with_named(plan.but(using=[other]), item, amount, other)
    if amount.is_bare:
        yield from _as_key(plan, item, amount)
    elif amount.number.unit in SECONDS and not beside:
        yield from _as_age(plan, item, amount)
    if beside or amount.is_bare:
        return
    counts = Figure("number of rows", Aggregate("count", Rows(())))
    if plan.thing and amount.number.unit != "money":
        yield _having(plan, item, amount, counts).but("amount of rows")
    named = [figure for figure in plan.figures if figure.counted is None]
    scale = "duration" if amount.number.unit in SECONDS else ""
    for figure in named[:1] or usual_amounts(plan, scale)[:2]:
        yield from _with_figure(
            plan.but("amount of the figure" if named else "amount of the usual"), item, amount, figure
        )


def _with_named(plan: Plan, item: Item, amount: Amount, other: Item) -> Iterator[Plan]:
    match meaning := other.meaning:
        case Measure():
            yield from _with_figure(plan, item, amount, of_measure(meaning))
        case Attribute(role=Role.QUANTITY):
            yield from _with_figure(plan, item, amount, of_quantity(plan, Field(other.path, meaning.column)))
        case Attribute(column=column) if column.kind is Kind.NUMBER:
            yield _testing(plan, item, _bounded(Field(other.path, column), amount, Unit()))
        case Entity() if plan.thing and not amount.number.unit:
            yield _having(plan, item, amount, Figure("number of rows", Aggregate("count", Rows(other.path))))


def _with_figure(plan: Plan, item: Item, amount: Amount, figure: Figure) -> Iterator[Plan]:
    unit = amount.number.unit
    own = figure.unit
    fits = not unit or {"money": own.money, "percent": own.percent or own.fraction}.get(unit, bool(own.duration))
    plan = plan.but(*["amount in another unit"] * (not fits))
    if value := row_value(figure):
        yield _testing(plan, item, _bounded(value, amount, figure.unit)).but(
            f"amount of a row, {'with' if plan.thing else 'no'} thing"
        )
    if plan.thing or plan.groups:
        yield _having(plan, item, amount, figure).but("amount of a group")


def _having(plan: Plan, item: Item, amount: Amount, figure: Figure) -> Plan:
    own = (Test(figure.where, name=figure.name),) if figure.where else ()
    test = Test(_bounded(figure.expression, amount, figure.unit), item, figure.name)
    return plan.but(having=(*plan.having, test), defaults=(*plan.defaults, *own))


def _testing(plan: Plan, item: Item, predicate: Predicate) -> Plan:
    denial = denial_of(plan, item)
    test = Test(negation(predicate) if denial else predicate, item, negated=bool(denial))
    return plan.but(using=[denial], tests=(*plan.tests, test))


def _bounded(value: Expression, amount: Amount, unit: Unit) -> Predicate:
    said, factor = amount.number.unit, 1.0
    if said in SECONDS and unit.duration:
        factor = SECONDS[said] / SECONDS[unit.duration]
    elif said == "percent" and unit.fraction:
        factor = 1 / 100
    parts: list[Predicate] = [
        Compare(operator, value, Constant(number.value if factor == 1 else number.value * factor))
        for operator, number in amount.bounds
    ]
    return conjunction(parts) or parts[0]


def _as_key(plan: Plan, item: Item, amount: Amount) -> Iterator[Plan]:
    """ "Order 1234", and any further numbers that are listed with it."""
    owner = next(
        (other for other in reversed(plan.items[: plan.place(item)]) if isinstance(other.meaning, Entity)), None
    )
    if owner is None or amount.number.unit or plan.place(item) - plan.place(owner) > 2:
        return
    listed = [other for other in plan.unused(Use.AMOUNT) if isinstance(other.meaning, Amount) and other.meaning.is_bare]
    values = (amount.number.value, *(other.meaning.number.value for other in listed))  # type: ignore[union-attr]
    entity = plan.entity(owner.path)
    attributes = plan.setting.model.attributes
    numbers = (
        c for c in entity.table.columns if c.unique and c.whole_numbers and attributes[c].role in (Role.KEY, Role.LABEL)
    )
    for column in dict.fromkeys((*entity.label[:1], *entity.whole_key, *entity.table.key[:1], *numbers)):
        low, high = column.minimum, column.maximum
        if isinstance(low, int | float) and isinstance(high, int | float):
            test = Test(OneOf(Field(owner.path, column), values), item)
            cues = [cue for cue in plan.items if cue.is_cue(Sign.COUNT) and plan.beside(cue, 1) is item]
            feature = "number is a key" if low <= values[0] <= high else "number is no stored key"
            yield plan.but(feature, using=[*listed, *cues, owner], tests=(*plan.tests, test))


def _as_age(plan: Plan, item: Item, amount: Amount) -> Iterator[Plan]:
    """ "More than 30 days overdue", "open for over a week"."""
    operator, number = amount.bounds[0]
    now = plan.setting.now
    today = now.replace(hour=0, minute=0, second=0, microsecond=0)
    try:
        then = (today if SECONDS[number.unit] >= SECONDS["day"] else now) - timedelta(
            seconds=number.value * SECONDS[number.unit]
        )
    except OverflowError:
        return
    times = [*(("of a test", test.time) for test in plan.tests), ("of the row", plan.entity().time)]
    for how, time in times:
        if time and len(amount.bounds) == 1:
            during = During(time, None, then) if operator[0] == ">" else During(time, then, None)
            yield _testing(plan, item, during).but(f"age {how}", using=[plan.cue(Sign.DURATION)])
