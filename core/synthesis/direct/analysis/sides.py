"""Figures with tables or dates of their own, brought onto the groups that they share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.ir.query import Expression, Field, Query, SortKey
from core.ir.sources import Derived
from core.sql.compose import alongside, output
from core.sql.english.names import listing
from core.synthesis.direct.analysis.result import Analysis, Column, restated
from core.synthesis.direct.plan import Proposal
from core.synthesis.direct.wording import Wording, word


@dataclass(frozen=True)
class Sides:
    readings: tuple[Proposal, ...]
    table: Derived

    @property
    def values(self) -> list[Field]:
        return [output(self.table, len(self.table.key) + at) for at in range(len(self.readings))]

    def analysis(self, figures: Sequence[Expression], says: str, columns: Sequence[Column]) -> Analysis:
        first = self.readings[0]
        plan, own = first.plan, first.query
        shown = tuple(output(self.table, own.group_by.index(part)) for part in own.select[:-1])
        is_rising = bool(own.order_by) and not own.order_by[0].descending
        order = SortKey(shown[0]) if plan.bucket and not own.limit else SortKey(figures[-1], not is_rising)
        query = Query(self.table, (*shown, *figures), order_by=(order,) if shown else ())
        query = replace(query, limit=own.limit, with_ties=own.with_ties)
        ignored = tuple(item for each in self.readings for item in each.ignored)
        by = f" by {listing([group.name for group in plan.groups])}" if plan.groups else ""
        shared = [test for test in plan.tests if all(_has(each, test.item) for each in self.readings)]
        common = replace(first, plan=plan.but(tests=tuple(shared)), ignored=ignored)
        whole = restated(common, query, says + by, columns, len(shown))

        def wording() -> Wording:
            each = [word(reading.plan, reading.query) for reading in self.readings]
            own, ranking = whole.wording(), dict(each[0].parts)["order"]
            return replace(
                own,
                explanation=f"{own.explanation[:-1]}, {ranking}." if ranking else own.explanation,
                assumptions=tuple(dict.fromkeys(line for side in each for line in side.assumptions)),
            )

        return replace(whole, wording=wording, others=self.readings[1:])


def _has(reading: Proposal, item: object) -> bool:
    span = getattr(getattr(item, "mention", None), "span", None)
    return any(test.item and test.item.mention.span == span for test in reading.plan.tests)


def is_one_figure(reading: Proposal) -> bool:
    plan, query = reading.plan, reading.query
    is_plain = not (query.overall or query.having or query.limit_per or plan.absent or plan.parts)
    return is_plain and len(plan.figures) == 1 and set(query.select[:-1]) <= set(query.group_by)


def aligned(*readings: Proposal) -> Sides | None:
    """None unless each has the same periods, and groups that hold the same values."""
    first = readings[0]
    if any(_outline(each) != _outline(first) for each in readings) or not all(map(is_one_figure, readings)):
        return None
    whole = (replace(each.query, order_by=(), limit=None, with_ties=False) for each in readings)
    return Sides(readings, alongside(*whole))


def _outline(reading: Proposal) -> object:
    plan = reading.plan
    keys = [key.column if isinstance(key, Field) else getattr(key, "unit", key) for key in reading.query.group_by]
    return keys, [(period.start, period.end, period.cycle) for period in plan.periods]
