"""How many fall in each range: bands that the question lists, a histogram, or the things with 1, 2, 3 rows."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

from core.ir.query import (
    Aggregate,
    Case,
    Compare,
    Constant,
    Expression,
    Field,
    Missing,
    Not,
    Query,
    Rows,
    SortKey,
    When,
)
from core.ir.sketch import Number
from core.ir.walk import conjunction, conjuncts
from core.linking.cues import Sign
from core.linking.mentions import Amount
from core.semantics.model import Unit
from core.sql.compose import as_table, histogram, output
from core.sql.english.names import plural
from core.synthesis.direct.analysis.asked import Asked, Words, places
from core.synthesis.direct.analysis.marks import Mark
from core.synthesis.direct.analysis.result import Analysis, restated
from core.synthesis.direct.analysis.things import Thing, occasions, read_about_things, rows_of, thing_of
from core.synthesis.direct.plan import Figure, Plan, Proposal
from core.synthesis.direct.steps.figures import plain_name
from core.synthesis.direct.steps.groups import thing_name
from core.synthesis.direct.steps.rows import row_value

_USUAL_BINS, _MOST_BANDS = 10, 12
_BELOW, _ABOVE = ("<", "<="), (">", ">=")
_COUNT = Aggregate("count", Rows(()))


def listed_bands(asked: Asked) -> Iterator[Analysis]:
    """ "Under 5, 5 to 10, over 10"."""
    bounded = [
        each for each in asked.gathered.mentions if isinstance(each.meaning, Amount) and not each.meaning.is_bare
    ]
    lowest = next((each for each in bounded if _operator(each.meaning) in _BELOW), None)
    highest = next((each for each in reversed(bounded) if _operator(each.meaning) in _ABOVE), None)
    if not lowest or not highest or highest.span[0] < lowest.span[1]:
        return
    numbers = [
        each for each in asked.gathered.question.whole.numbers if lowest.span[0] <= each.span[0] < highest.span[1]
    ]
    edges = list(dict.fromkeys(each.value for each in numbers))
    if edges != sorted(edges) or len(edges) > _MOST_BANDS or (len(numbers) < 3 and not asked.mark(Mark.BANDS)):
        return
    names = places(each for each in asked.gathered.mentions if each.kind in ("quantity", "measure"))
    taken = set(range(lowest.span[0], highest.span[1])) - (names - places(_number_places(numbers)))
    for first, value, figure in _values(asked, [*taken, asked.mark(Mark.BANDS)], lowest.span[0]):
        whens = [When(Compare(_operator(lowest.meaning), value, Constant(edges[0])), Constant(f"under {edges[0]:,}"))]  # type: ignore[arg-type]
        for low, high in pairwise(edges):
            is_closed = high == edges[-1] and _operator(highest.meaning) == ">"
            whens.append(
                When(Compare("<=" if is_closed else "<", value, Constant(high)), Constant(f"{low:,} to {high:,}"))
            )
        band = Case(tuple(whens), Constant(f"over {edges[-1]:,}" if len(edges) > 1 else f"{edges[0]:,} or more"))
        recorded = Not(Missing(value)) if isinstance(value, Field) else Compare("=", value, value)
        where = conjunction([*conjuncts(first.query.where), recorded])
        query = Query(first.plan.root, (band, _COUNT), where, (band,), order_by=(SortKey(Aggregate("min", value)),))
        yield _counted(first, query, f"band of {plain_name(figure)}", Unit())


def _operator(meaning: object) -> str:
    return meaning.bounds[0][0] if isinstance(meaning, Amount) and len(meaning.bounds) == 1 else ""


def _number_places(numbers: list[Number]) -> list[int]:
    return [at for number in numbers for at in range(*number.span)]


def even_bands(asked: Asked) -> Iterator[Analysis]:
    marked, width = asked.mark(Mark.HISTOGRAM), asked.mark(Mark.WIDTH)
    either = marked or width
    if not either or asked.is_a_name(either) or (width and not width.number):
        return
    is_explicit = bool(width) or asked.norms[either.start] == "histogram"
    if not is_explicit and (asked.cues(Sign.PER) or any(each.span[0] >= either.end for each in asked.cues(Sign.BY))):
        return
    for first, value, figure in _values(asked, [marked, width], either.start):
        step = width.number if width else _usual_width(value, figure, first.plan)
        if step and (is_explicit or (isinstance(value, Field) and value.column.distinct > 2 * _USUAL_BINS)):
            query = histogram(first.query, value, int(step) if step % 1 == 0 else step)
            yield _counted(first, query, f"{plain_name(figure)}, in steps of {step:,g} from", figure.unit)


def _usual_width(value: Expression, figure: Figure, plan: Plan) -> float | None:
    """1, 2 or 5 times a power of ten."""
    low, high = (value.column.minimum, value.column.maximum) if isinstance(value, Field) else (None, None)
    if not (isinstance(low, int | float) and isinstance(high, int | float) and isinstance(value, Field)) or high <= low:
        return None
    rough = (high - low) / plan.setting.model.attributes[value.column].scale / _USUAL_BINS
    power = 10.0 ** math.floor(math.log10(rough))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)


def _values(asked: Asked, without: Words, at: int) -> Iterator[tuple[Proposal, Expression, Figure]]:
    """Readings of an amount that each row has."""
    taken = [*without, *asked.cues(Sign.COUNT, Sign.BY)]
    for first in asked.read(taken, {at: "average"}):
        plan = first.plan
        amounts = [(value, each) for each in plan.figures if (value := row_value(each))]
        if len(amounts) == 1 and not plan.groups and not plan.having:
            yield first, *amounts[0]


def _counted(first: Proposal, query: Query, band: str, unit: Unit) -> Analysis:
    count = f"number of {plural(thing_name(first.plan, ()))}"
    return restated(first, query, f"{count} by {band.removesuffix(' from')}", [(band, unit), (count, Unit())])


def by_number_of_rows(asked: Asked) -> Iterator[Analysis]:
    """ "How many customers bought 1 car, 2 cars and so on", "distribution of customers by number of orders"."""
    numbers = asked.gathered.question.whole.numbers
    counted = [
        each for each in numbers if each.value in range(_MOST_BANDS) and asked.norms[each.span[0]] not in ("a", "an")
    ]
    is_a_run = len(counted) > 2 and all(b.value == a.value + 1 for a, b in pairwise(counted)) and counted[0].value == 1
    marked, spread = asked.mark(Mark.HOW_OFTEN), asked.mark(Mark.HISTOGRAM)
    counts = [cue for cue in asked.cues(Sign.COUNT) if marked and cue.span[1] <= marked.start]
    if is_a_run and asked.cues(Sign.COUNT):
        taken: Words = [
            *range(*counted[0].span),
            *range(counted[1].span[0], counted[-1].span[1]),
            asked.mark(Mark.AND_SO_ON),
        ]
        repeats = (at for at in [counted[-1].span[1]] if asked.norms[at : at + 1] == [asked.norms[counted[1].span[1]]])
        taken, say = [*taken, *repeats], {}
    elif marked and (spread or counts):
        taken, say = [marked, spread], {spread.start: "how many"} if spread else {}
    else:
        return

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        is_counted = any(figure.item is thing.item for figure in plan.figures)
        yield from [plan] * bool(thing.item and is_counted and not plan.groups)

    for first in read_about_things(asked, taken, step, say):
        plan, thing = first.plan, thing_of(first.plan)
        if thing:
            count, name = occasions(plan)
            where = rows_of(plan, Not(Missing(thing.key)), dated=True)
            table = as_table(Query(plan.root, (thing.key, count), where, (thing.key,)))
            number = output(table, 1)
            query = Query(table, (number, _COUNT), group_by=(number,), order_by=(SortKey(number),))
            columns = [(f"number of {plural(each)}", Unit()) for each in (name, thing.name)]
            yield restated(first, query, f"{columns[1][0]} by their {columns[0][0]}", columns)
