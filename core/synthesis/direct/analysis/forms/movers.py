"""Things whose figure rose or fell from one period to another."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from core.ir.query import Aggregate, Arithmetic, Coalesce, Compare, Constant, Expression, Or, SortKey
from core.ir.sketch import Period
from core.ir.walk import conjunction, conjuncts
from core.linking.cues import Sign
from core.linking.mentions import Mention
from core.sql.english.names import listing, plural
from core.synthesis.direct.analysis.asked import Asked, places
from core.synthesis.direct.analysis.marks import Mark, Marked
from core.synthesis.direct.analysis.result import PERCENT, Analysis, percentage, restated
from core.synthesis.direct.analysis.things import period_in, when
from core.synthesis.direct.plan import Frame, Plan, Proposal
from core.synthesis.direct.steps.defaults import narrowed
from core.synthesis.direct.steps.figures import plain_name
from core.synthesis.direct.timing import within
from core.synthesis.direct.uses import Use
from core.text.english import singular
from core.text.periods import length

_USUAL_LIMIT = 10
_BETTER_IF_LOW = frozenset("delay time cost costs churn errors wait duration refunds returns".split())
_JOINERS = ("between", "from", "to", "and", "vs", "than", "in", "$", "where", "whose")


def movers(asked: Asked) -> Iterator[Analysis]:
    marked, extreme = _direction(asked), asked.mark(Mark.EXTREME)
    mentions = _two_periods(asked)
    is_of_things = extreme or asked.cues(Sign.WHICH) or {"that", "where", "with"} & set(asked.norms)
    if not marked or not mentions or not is_of_things or (asked.mark(Mark.YEAR_BEFORE) and len(mentions) < 2):
        return
    if marked.argument == "ranked" and not extreme:
        return
    periods = _compared(mentions, marked)
    if periods is None:
        return
    in_percent = bool(asked.cues(Sign.SHARE) or (extreme and extreme.argument))
    joiners = [at for at, norm in enumerate(asked.norms) if norm in _JOINERS]
    limit = asked.mark(Mark.TOP)
    taken = [
        marked,
        *asked.marks(Mark.EXTREME),
        limit,
        *mentions,
        *joiners,
        *asked.cues(Sign.SHARE, Sign.PERIOD_BEFORE, Sign.CHANGE),
    ]
    dated = mentions[0]

    def is_grouped(frame: Frame) -> float | None:
        groups = [item for item in frame.items if item.use is Use.GROUP]
        return 0.0 if len(groups) == 1 and groups[0].mention.span[0] < max(marked.start, dated.span[0]) + 4 else None

    rest = places(taken) - set(range(*dated.span))
    for first in asked.read(rest, {marked.start: "which"}, fit=is_grouped):
        if _is_comparable(first.plan) and asked.norms[first.plan.groups[0].item.mention.span[0] - 1] != "by":  # type: ignore[union-attr]
            most = int(limit.number or 0) if limit else _implied(first.plan) if extreme else None
            yield _moved(first, periods, _is_up(marked, first.plan), in_percent, most)


def _direction(asked: Asked) -> Marked | None:
    marked = next((each for each in asked.marks(Mark.RISE, Mark.FALL) if not asked.is_a_name(each)), None)
    compares = (
        each
        for each in asked.marks(Mark.MORE, Mark.LESS, Mark.BETTER)
        if asked.norms[each.end : each.end + 1] != ["than"] or each.end + 2 in places(asked.periods)
        if asked.mark(Mark.THAN) or not asked.norms[each.start].endswith(("er", "more", "less", "worse"))
    )
    return marked or next(compares, None)


def _two_periods(asked: Asked) -> list[Mention]:
    """A range such as "from 2023 to 2024" stands for its ends."""
    found: list[Mention] = []
    singles = (
        each for each in asked.gathered.mentions if isinstance(each.meaning, Period) and "range" not in each.traits
    )
    for each in sorted(singles, key=lambda each: (each.span[0] - each.span[1], -each.fit)):
        if places(found).isdisjoint(range(*each.span)):
            found.append(each)
    return sorted(found, key=lambda each: each.span) if len(found) <= 2 else []


def _compared(mentions: list[Mention], marked: Marked) -> tuple[Period, Period] | None:
    """The period to compare with, and then the one that is spoken of."""
    periods = [period_in(each) for each in mentions]
    if len(periods) == 1 and len(periods[0].sides) == 2:
        return periods[0].sides[0], periods[0].sides[1]
    first, last = periods[0], periods[-1]
    if not (first.start and first.end and last.start and last.end):
        return None
    if len(periods) == 2:
        is_in_order = marked.mark in (Mark.RISE, Mark.FALL) and first.start < last.start
        return (first, last) if is_in_order else (last, first)
    if not first.unit or first.start + length(first.unit) != first.end or marked.mark not in (Mark.RISE, Mark.FALL):
        return None
    return replace(first, start=first.start - length(first.unit), end=first.start), first


def _is_comparable(plan: Plan) -> bool:
    is_plain = not (plan.bucket or plan.having or plan.overall or plan.limit or plan.absent)
    return (
        is_plain
        and len(plan.figures) == len(plan.groups) == len(plan.periods) == 1
        and bool(plan.groups[0].item)
        and plan.groups[0].path != ()
    )


def _is_up(marked: Marked, plan: Plan) -> bool:
    if marked.mark is not Mark.BETTER:
        return marked.mark in (Mark.RISE, Mark.MORE)
    figure = plan.figures[0]
    is_a_burden = bool(figure.unit.duration) or not _BETTER_IF_LOW.isdisjoint(figure.name.split())
    return is_a_burden == bool(marked.argument)


def _implied(plan: Plan) -> int:
    word = plan.groups[0].item.mention.words.split()[-1] if plan.groups[0].item else ""
    return 1 if singular(word) == word else _USUAL_LIMIT


def _moved(
    first: Proposal, periods: tuple[Period, Period], is_up: bool, in_percent: bool, limit: int | None
) -> Analysis:
    plan, figure = first.plan, first.plan.figures[0]
    tests = [within(plan, period) for period in periods]
    before, after = (_or_zero(narrowed(first.query.select[-1], test)) for test in tests)
    difference = Arithmetic("-", after, before)
    change = percentage(difference, before) if in_percent else difference
    own = within(plan, plan.periods[0])
    where = conjunction(
        [*(part for part in conjuncts(first.query.where) if part != own), Or(tuple(filter(None, tests)))]
    )
    shown = first.query.select[:-1]
    query = replace(
        first.query,
        select=(*shown, *((change,) if limit else (before, after))),
        where=where,
        having=Compare(">" if is_up else "<", change, Constant(0)),
        order_by=(SortKey(change, is_up),),
        limit=limit,
        with_ties=limit == 1,
    )
    name = plain_name(figure) if figure.name.startswith("total") else figure.name
    columns = [(f"{name} {when(period)}", figure.unit) for period in periods]
    if limit:
        columns = [("percentage change", PERCENT) if in_percent else (f"change in {name}", figure.unit)]
    things = listing([plural(group.name) if limit != 1 else group.name for group in plan.groups])
    how = f"{'rose' if is_up else 'fell'}{' the most' * bool(limit)}{' in percent' * bool(limit and in_percent)}"
    count = f"{limit} " if limit and limit > 1 else ""
    says = f"the {count}{things} whose {name} {how} {when(periods[1])}, compared with that {when(periods[0])}"
    undated = replace(first, plan=plan.but(periods=(), compared=periods, is_balance=False))
    return restated(undated, query, says, columns, len(shown))


def _or_zero(value: Expression) -> Expression:
    is_a_sum = isinstance(value, Aggregate) and value.function == "sum"
    return Coalesce((value, Constant(0))) if is_a_sum else value
