"""Groups against each other: ranks, shares of the top few or within another group, and those above the average."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from core.ir.query import Aggregate, Arithmetic, Compare, Constant, Expression, Query, Rows, SortKey, Subquery, Window
from core.ir.walk import walk
from core.linking.cues import Sign
from core.semantics.model import Unit
from core.sql.compose import as_table, output, ranked
from core.sql.english.names import listing, plural
from core.synthesis.direct.analysis.asked import Asked, Words
from core.synthesis.direct.analysis.marks import Mark
from core.synthesis.direct.analysis.result import PERCENT, Analysis, extended, percentage, restated
from core.synthesis.direct.plan import Frame, Group, Plan, Proposal
from core.synthesis.direct.steps.figures import plain_name
from core.synthesis.direct.uses import Use


def share_of_the_top(asked: Asked) -> Iterator[Analysis]:
    marked, shares = asked.mark(Mark.TOP), asked.cues(Sign.SHARE)
    if not marked or not shares or not marked.number or "by" in asked.norms[marked.end : marked.end + 3]:
        return
    count = int(marked.number)
    for first in _grouped(asked, [marked, *shares], marked.end - 1, lambda at: at == marked.end):
        plan, value = first.plan, first.query.select[-1]
        if _adds_up(value):
            top = as_table(replace(first.query, order_by=(SortKey(value, True),), limit=count))
            whole = Subquery(Query(plan.root, (value,), first.query.where))
            share = percentage(Aggregate("sum", output(top, len(first.query.select) - 1)), whole)
            says = f"share of {plain_name(plan.figures[0])} from the top {count} {plural(plan.groups[0].name)}"
            yield restated(first, Query(top, (share,)), says, [(says, PERCENT)])


def how_many_make_up(asked: Asked) -> Iterator[Analysis]:
    marked, counts = asked.mark(Mark.MAKE_UP), asked.cues(Sign.COUNT)
    percent = float(marked.argument or marked.number or 0) if marked else 0
    if not marked or not counts or not 0 < percent <= 100:
        return
    for first in _grouped(asked, [marked, *counts], counts[0].span[0], lambda at: at < marked.start):
        plan, value = first.plan, first.query.select[-1]
        if _adds_up(value):
            before = Arithmetic("-", _running(first, value), value)
            table = as_table(replace(first.query, select=(percentage(before, Window("sum", value)),)))
            query = Query(table, (Aggregate("count", Rows(())),), Compare("<", output(table, 0), Constant(percent)))
            things = plural(plan.groups[0].name)
            says = f"the fewest {things} that together make up {percent:g}% of {plain_name(plan.figures[0])}"
            yield restated(first, query, says, [(f"number of {things}", Unit())])


def running_share(asked: Asked) -> Iterator[Analysis]:
    marked = asked.mark(Mark.RUNNING_SHARE)
    for first in asked.read([marked]) if marked else ():
        plan, value = first.plan, first.query.select[-1]
        if len(plan.groups) == 1 == len(plan.figures) and _adds_up(value) and not (plan.bucket or plan.overall):
            share = percentage(_running(first, value), Window("sum", value))
            query = replace(first.query, select=(*first.query.select, share), order_by=(SortKey(value, True),))
            yield extended(
                first, query, "with the cumulative share from the largest down", [("cumulative share", PERCENT)]
            )


def _running(first: Proposal, value: Expression) -> Window:
    """The keys break ties, so that each group adds its own part."""
    return Window("sum", value, order=(SortKey(value, True), *map(SortKey, first.query.group_by)))


def above_the_average(asked: Asked) -> Iterator[Analysis]:
    """ "Countries with more revenue than the average country"."""
    marked = asked.mark(Mark.ABOVE_AVERAGE)
    if not marked:
        return
    way = next((each for each in asked.marks(Mark.MORE, Mark.LESS) if each.end <= marked.start), None)
    again = [each for each in asked.gathered.mentions if each.table and each.span[0] == marked.end]
    earlier = {id(each.meaning) for each in asked.gathered.mentions if each.span[1] <= marked.start}
    same = [each for each in again if id(each.meaning) in earlier and each.kind not in ("measure", "quantity")]
    if not same or (asked.norms[marked.start] == "than" and not way):
        return
    is_below = bool(marked.argument) or bool(way and way.mark is Mark.LESS)
    starts = {
        e.span[0]
        for e in asked.gathered.mentions
        if e.span[1] <= marked.start and any(e.meaning is s.meaning for s in same)
    }
    for first in _grouped(asked, [marked, way, *same], marked.start, starts.__contains__):
        plan, last = first.plan, len(first.query.select) - 1
        table = as_table(first.query)
        value = output(table, last)
        average = Subquery(Query(table, (Aggregate("avg", value),)))
        shown = tuple(output(table, at) for at in range(last + 1))
        query = Query(
            table, shown, Compare("<" if is_below else ">", value, average), order_by=(SortKey(value, not is_below),)
        )
        name = plan.groups[0].name
        side = "below" if is_below else "above"
        says = f"{plural(name)} whose {plan.figures[0].name} is {side} that of the average {name}"
        yield restated(first, query, says, [], last + 1)


def _grouped(asked: Asked, without: Words, by: int, is_the_group: Callable[[int], bool]) -> Iterator[Proposal]:
    """Readings of one figure for each of the things whose name starts at such a word."""

    def fit(frame: Frame) -> float | None:
        groups = [item for item in frame.items if item.use is Use.GROUP]
        return 0.0 if len(groups) == 1 and is_the_group(groups[0].mention.span[0]) else None

    for first in asked.read(without, {by: "which"}, fit=fit):
        plan = first.plan
        if len(plan.figures) == 1 == len(plan.groups) and not (
            plan.overall or plan.limit or plan.having or plan.absent
        ):
            yield first


def _adds_up(value: Expression) -> bool:
    aggregates = [part for part in walk(value) if isinstance(part, Aggregate)]
    return len(aggregates) == 1 and aggregates[0].function in ("sum", "count") and not aggregates[0].distinct


def rank_of_each(asked: Asked) -> Iterator[Analysis]:
    """ "Each rep's revenue rank within each year". A plain "rank reps by revenue" only sorts."""
    marked = asked.mark(Mark.RANK)
    within = next((at for at, norm in enumerate(asked.norms) if norm == "within"), None)
    if not marked or asked.is_a_name(marked) or (within is None and "'s" not in asked.norms[: marked.start]):
        return
    for first in asked.read([marked, within], {marked.start: "which"}):
        plan = first.plan
        if len(plan.figures) == 1 and plan.groups and not (plan.limit or plan.overall):
            outer = _after(plan, marked.start if within is None else within) if len(plan.groups) > 1 else []
            query = ranked(first.query, SortKey(first.query.select[-1], True), _keys(outer))
            says = "with its rank" + (f" within each {listing([group.name for group in outer])}" if outer else "")
            yield extended(first, query, says, [("rank", Unit())])


def share_within(asked: Asked) -> Iterator[Analysis]:
    """ "Each customer's share of their country's revenue"."""
    shares = asked.cues(Sign.SHARE)
    owners = [at for at, norm in enumerate(asked.norms) if norm in ("their", "its", "within", "each")]
    if not shares or not (owners := [at for at in owners if at > shares[0].span[0]]):
        return
    if "'s" not in asked.norms[: shares[0].span[0]] and asked.norms[owners[0]] != "within":
        return

    def fit(frame: Frame) -> float | None:
        return 0.0 if any(item.use is Use.GROUP and item.mention.span[0] < owners[0] for item in frame.items) else None

    for first in asked.read(shares, {owners[0]: "each"}, fit=fit):
        plan, value = first.plan, first.query.select[-1]
        outer = _after(plan, owners[0])
        if len(plan.figures) == 1 and 0 < len(outer) < len(plan.groups) and _adds_up(value) and not plan.limit:
            share = percentage(value, Window("sum", value, _keys(outer)))
            order = (*map(SortKey, _keys(outer)), SortKey(value, True))
            query = replace(first.query, select=(*first.query.select, share), order_by=order)
            says = f"with its share within each {listing([group.name for group in outer])}"
            yield extended(first, query, says, [("share", PERCENT)])


def _after(plan: Plan, at: int) -> list[Group]:
    return [group for group in plan.groups if group.item and group.item.mention.span[0] >= at]


def _keys(groups: list[Group]) -> tuple[Expression, ...]:
    return tuple(part for group in groups for part in (*group.shown, *group.keys))
