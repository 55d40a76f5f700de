"""What is counted, added up or averaged; or nothing, where rows are listed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from core.ir.query import SECONDS, Aggregate, Arithmetic, Constant, DurationUnit, Elapsed, Field, Function, Rows
from core.ir.walk import rewrite, walk
from core.linking.cues import Sign
from core.linking.mentions import Event
from core.semantics.concepts.library import library, plain
from core.semantics.model import Attribute, Entity, Measure, Relationship, Role, Source, Unit
from core.sql.english.names import plural
from core.synthesis.direct.items import Item
from core.synthesis.direct.plan import Figure, Plan, argument_of
from core.synthesis.direct.steps.durations import durations
from core.synthesis.direct.steps.groups import name_of, thing_name
from core.synthesis.direct.uses import Use
from core.text.english import singular

_FUNCTIONS: dict[Sign | None, Function] = {Sign.AVERAGE: "avg", Sign.MEDIAN: "median", Sign.SUM: "sum"}
FUNCTION_NAMES = {"avg": "average", "median": "median", "sum": "total", "min": "lowest", "max": "highest"}
_MOST_GUESSES = 2
_JOINING = (Sign.AND, Sign.VERSUS, Sign.SHARE, Sign.OVER, Sign.PER)


def choose_figures(plan: Plan) -> Iterator[Plan]:
    plans = [plan]
    for item in plan.unused(Use.FIGURE):
        plans = [further for each in plans for further in _named(each, item)]
    for each in plans:
        for whole in _unnamed(each):
            if len({figure.expression for figure in whole.figures}) == len(whole.figures):
                several = ("two figures", f"two figures {'joined' if plan.has(*_JOINING) else 'side by side'}")
                yield _without_idle_counts(_in_the_unit_asked_for(whole).but(*several * (len(whole.figures) > 1)))


def _without_idle_counts(plan: Plan) -> Plan:
    """ "Total price of jobs" does not also ask how many there are."""
    amounts = tuple(figure for figure in plan.figures if figure.counted is None)
    return plan.but(figures=amounts) if amounts and not plan.has(Sign.COUNT, *_JOINING) else plan


def add(plan: Plan, figure: Figure, *features: str, using: tuple[Item | None, ...] = ()) -> Plan:
    return plan.but(*features, using=[figure.item, *using], figures=(*plan.figures, figure))


def _cue_for(plan: Plan, item: Item, *signs: Sign) -> Item | None:
    """Said before this figure and after any earlier one; the last figure also takes what trails."""
    figures = [plan.place(other) for other in plan.items if other.use is Use.FIGURE]
    at = plan.place(item)
    start = max((place for place in figures if place < at), default=0)
    end = at if at < figures[-1] else len(plan.items)
    own = [cue for cue in plan.items[start:end] if cue.is_cue(*signs) and cue not in plan.used]
    apart = [cue for cue in own if any(joiner.is_cue(Sign.AND) for joiner in _between(plan, cue, item))]
    return next(iter(plan.nearest(item, (cue for cue in own if cue not in apart))), None)


def _between(plan: Plan, one: Item, other: Item) -> tuple[Item, ...]:
    first, last = sorted((plan.place(one), plan.place(other)))
    return plan.items[first + 1 : last]


def _named(plan: Plan, item: Item) -> Iterator[Plan]:
    meaning, count = _as_measure(plan, item) or item.meaning, _cue_for(plan, item, Sign.COUNT)
    if isinstance(meaning, Measure):
        yield from (
            ()
            if _is_too_coarse(plan, meaning) or _is_too_fine(plan, meaning)
            else _amount(plan, replace(of_measure(meaning), item=item))
        )
    elif isinstance(meaning, Attribute) and meaning.role is Role.QUANTITY:
        yield from _amount(plan, replace(of_quantity(plan, Field(item.path, meaning.column)), item=item))
    else:
        if isinstance(meaning, Attribute):
            expression = Aggregate("count", Field(item.path, meaning.column), distinct=True)
            figure = Figure(f"number of {plural(name_of(plan, meaning.column))}", expression, item=item)
        else:
            name = meaning.names[0] if isinstance(meaning, Relationship) else thing_name(plan, item.path)
            figure = Figure(
                f"number of {plural(name)}", Aggregate("count", Rows(item.path)), item=item, counted=item.path
            )
        cues = count, _cue_for(plan, item, Sign.SUM), _cue_for(plan, item, Sign.DISTINCT)
        yield add(
            plan,
            figure,
            "counts",
            f"counts {plan.entity(item.path).kind.value}",
            *_noun(plan, item, "counts"),
            using=cues,
        )
        if isinstance(meaning, Entity) and not item.path and not count:  # "downtime by cause", "total payouts"
            for amount in usual_amounts(plan, argument_of(plan.cue(Sign.MOST, Sign.LEAST)))[:1]:
                yield from _amount(
                    plan, replace(amount, item=item), "amount of a noun", *_noun(plan, item, "amount of")
                )


def _is_too_coarse(plan: Plan, measure: Measure) -> bool:
    """Revenue by product is that of the lines: an order's total would count once for each of its products."""
    paths = (item.path for item in plan.items if item.use in (Use.GROUP, Use.TEST))
    finer = {step.table for path in paths for step in path if step.fans_out}
    others = plan.setting.model.measures if finer and measure.basis.source <= Source.PACK else ()
    return any(other.table in finer and other.names[0] == measure.names[0] for other in others)


def _is_too_fine(plan: Plan, measure: Measure) -> bool:
    """Plain revenue is that of the orders, which may hold more than their lines do."""
    whole = plan.entity().whole
    if whole is None or measure.basis.source > Source.PACK:
        return False
    others = (
        item
        for item in plan.items
        if item.mention.table and item.meaning is not measure and not isinstance(item.meaning, Event)
    )
    needs_lines = any(not item.path or item.path[0].join is not whole for item in others)
    namesakes = (each for each in plan.setting.model.measures if each.table is whole.parent[0].table)
    return not needs_lines and any(each.names[0] == measure.names[0] and each.unit.money for each in namesakes)


def _as_measure(plan: Plan, item: Item) -> Measure | None:
    """ "Online sales" names a table and its revenue; "online orders" the orders that its lines make up."""
    entity = item.meaning
    if not isinstance(entity, Entity) or item.path or not entity.whole_key:
        return None
    word = singular(item.mention.words.rpartition(" ")[2])
    own = (
        each
        for each in plan.setting.model.measures
        if each.table is plan.root and not (each.unit.money and plan.has(Sign.COUNT))
    )
    return next((each for each in own if word in map(singular, each.names[:2])), None)


def _noun(plan: Plan, item: Item, use: str) -> Iterator[str]:
    word = item.mention.words.rpartition(" ")[2]
    if not plan.has(Sign.COUNT):
        yield from (
            f"{use} {'one' if singular(word) == word else 'several'}",
            f"{use} {plan.entity(item.path).concept} unasked",
        )
        yield from [f"{use} in total"] * plan.has(Sign.SUM)
        yield from [f"{use} in money"] * plan.has(Sign.MONEY, Sign.MUCH)


def of_measure(measure: Measure) -> Figure:
    return Figure(measure.names[0], measure.expression, measure.unit, measure, measure.where)


def of_quantity(plan: Plan, field: Field) -> Figure:
    attribute = plan.setting.model.attributes[field.column]
    function: Function = "sum" if attribute.adds_up else "avg"
    return Figure(
        f"{FUNCTION_NAMES[function]} {name_of(plan, field.column)}", Aggregate(function, field), attribute.unit
    )


def with_function(figure: Figure, function: Function) -> Figure | None:
    """None where the figure is no plain aggregate of a value."""
    expression = figure.expression
    scaled = expression if isinstance(expression, Arithmetic) and isinstance(expression.right, Constant) else None
    inner = scaled.left if scaled else expression
    if not isinstance(inner, Aggregate) or inner.function == "count":
        return None
    if inner.function == function:
        return figure
    changed = replace(inner, function=function)
    name = f"{FUNCTION_NAMES[function]} {plain_name(figure)}"
    return replace(figure, name=name, expression=replace(scaled, left=changed) if scaled else changed)


def plain_name(figure: Figure) -> str:
    first, _, rest = figure.name.partition(" ")
    return rest if rest and first in FUNCTION_NAMES.values() else figure.name


def _amount(plan: Plan, figure: Figure, *features: str) -> Iterator[Plan]:
    item = figure.item
    find = (lambda *signs: _cue_for(plan, item, *signs)) if item else plan.cue
    cue = find(Sign.AVERAGE, Sign.MEDIAN) or find(Sign.SUM)
    unit = _kind_of(figure.unit)
    is_like = unit != "number" or plan.has(Sign.COUNT)
    words = [find(Sign.MUCH), find(Sign.SUM), find(Sign.MONEY) if unit == "money" or not is_like else None]
    words += [find(Sign.COUNT) if unit in ("number", "duration") else None, find(Sign.DISTINCT)]
    words += [plan.cue(Sign.SHARE), plan.cue(Sign.RATE)] if unit == "ratio" else []
    words += [plan.cue(Sign.NET)] if unit == "money" and _is_net(plan, figure) else []
    features = (
        *features,
        f"figure in {unit}",
        *(f"figure in {unit} with {each.tag}" for each in plan.items if each.is_cue(Sign.COUNT, Sign.MUCH, Sign.MONEY)),
    )
    if cue is None:
        yield add(plan, figure, *features, using=tuple(words))
        return
    changed = with_function(figure, _FUNCTIONS[cue.sign])
    if changed or not cue.is_cue(Sign.MEDIAN):
        yield add(
            plan, changed or figure, *features, "function applies" if changed else "function idle", using=(cue, *words)
        )
    if (cue.is_cue(Sign.AVERAGE, Sign.MEDIAN) and (plan.groups or plan.has(Sign.PER))) or plan.has(Sign.BUCKET):
        yield add(plan, figure, *features, "function kept for later", using=tuple(words))


def _kind_of(unit: Unit) -> str:
    if unit.money:
        return "money"
    return "duration" if unit.duration else "ratio" if unit.fraction or unit.percent else "number"


def _is_net(plan: Plan, figure: Figure) -> bool:
    columns = [part.column for part in walk(figure.expression) if isinstance(part, Field)]
    names = (plain(name) for column in columns for name in plan.setting.model.attributes[column].names)
    return any(pattern.fullmatch(name) for name in names for pattern in library().slots["number", "net_total"])


def _unnamed(plan: Plan) -> Iterator[Plan]:
    """Figures that only a cue asks for, or that go without saying."""
    if plan.cue(Sign.DURATION) and not any(figure.unit.duration for figure in plan.figures):
        for each, figure in durations(plan):
            yield from _amount(each, figure)
    count = plan.cue(Sign.COUNT)
    rows = Figure(f"number of {plural(thing_name(plan, ()))}", Aggregate("count", Rows(())), counted=())
    if count and not any(figure.counted is not None for figure in plan.figures):
        plan = add(plan, rows, "counts the root", using=(count,))
    wants_amount = plan.cue(Sign.MONEY, Sign.MUCH) or (not plan.figures and plan.cue(Sign.AVERAGE, Sign.MEDIAN))
    if plan.figures:
        yield plan
    elif not wants_amount:
        yield plan.but("rows", *["rows unasked"] * (plan.subject is None and not plan.unused(Use.SHOWN)))
        yield add(plan, rows, "count unasked", using=(plan.cue(Sign.SUM),))
    may_want = not plan.figures and (
        plan.groups or plan.has(Sign.MOST, Sign.LEAST, Sign.SUM, Sign.RANK) or plan.subject is None
    )
    for rank, figure in enumerate(_usual_amounts(plan) if wants_amount or may_want else ()):
        yield from _amount(
            plan,
            figure,
            "amount asked for" if wants_amount else "amount unnamed",
            f"usual amount {rank}",
            f"usual amount of {plan.entity().concept}",
            f"usual amount {'is a measure' if figure.measure else 'is a column'}",
        )


def _usual_amounts(plan: Plan) -> list[Figure]:
    scale = argument_of(plan.cue(Sign.MOST, Sign.LEAST))
    return usual_amounts(plan, scale)[:_MOST_GUESSES]


def usual_amounts(plan: Plan, scale: str = "") -> list[Figure]:
    """What a row of the root is worth, likeliest first. A verb such as "spend" may have named it."""
    model = plan.setting.model
    attributes = [model.attributes[c] for c in plan.root.columns if model.attributes[c].role is Role.QUANTITY]
    attributes.sort(key=lambda each: (not each.unit.money, not each.adds_up, -each.prominence))
    if scale == "duration":
        timed = [of_measure(m) for m in model.measures if m.table is plan.root and m.unit.duration]
        return [*(of_quantity(plan, Field((), each.column)) for each in attributes if each.unit.duration), *timed]
    if scale == "price":
        attributes.sort(key=lambda each: not any("price" in name for name in each.names))
    measures = [
        m for m in model.measures if m.table is plan.root and m.unit.money and m.basis.certain and scale != "price"
    ]
    named = [item.meaning for item in plan.unused(Use.CONTEXT) if isinstance(item.meaning, Measure)]
    measures.sort(key=lambda measure: (measure not in named, -measure.basis.source))
    totals = [figure for figure in map(of_measure, measures) if with_function(figure, "sum")]
    return [*totals[:1], *(of_quantity(plan, Field((), each.column)) for each in attributes[:2])]


def _in_the_unit_asked_for(plan: Plan) -> Plan:
    for cue in (item for item in plan.items if item.is_cue(Sign.DURATION)):
        if any(figure.unit.duration for figure in plan.figures):
            figures = tuple(_converted(figure, cast(DurationUnit, argument_of(cue))) for figure in plan.figures)
            is_scaled = any(
                isinstance(new.expression, Arithmetic) and new != old
                for new, old in zip(figures, plan.figures, strict=True)
            )
            plan = plan.but(*["in another unit"] * is_scaled, using=[cue], figures=figures)
    return plan


def _converted(figure: Figure, unit: DurationUnit) -> Figure:
    if not unit or figure.unit.duration in (None, unit):
        return figure
    expression = rewrite(
        figure.expression, lambda part: replace(part, unit=unit) if isinstance(part, Elapsed) else part
    )
    if expression == figure.expression:
        expression = Arithmetic("/", expression, Constant(SECONDS[unit] / SECONDS[figure.unit.duration or unit]))
    return replace(figure, expression=expression, unit=Unit(duration=unit))
