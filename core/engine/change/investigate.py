"""Run the queries that explain one change."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime

from core.engine.change import sentences, trend
from core.engine.change.asking import Direction
from core.engine.change.attribution import Attribution, Breakdown, adds_up, change_of, follows_the_date
from core.engine.change.conclude import Conclusion
from core.engine.change.dimensions import MOST_DIMENSIONS, MOST_SEGMENTS, dimensions
from core.engine.change.periods import Sides
from core.engine.change.report import Change
from core.engine.change.subject import Subject
from core.engine.change.tally import Sums, Tally, Tallying
from core.errors import PermissionDeniedError, QueryTimeoutError, WarehouseError
from core.ir.query import Bucket, Query
from core.ir.walk import walk
from core.semantics.model import EntityKind
from core.semantics.units import unit_name
from core.sql.english.names import capitalised
from core.sql.render import UnsupportedQueryError, render
from core.synthesis.direct.build import build
from core.synthesis.direct.plan import Group, Plan
from core.warehouse import Result

MOST_QUERIES = MOST_DIMENSIONS + 2  # and the whole, and a trend
_STEADY = 0.005  # a relative change below this is none
_SUMMARIES = (EntityKind.SNAPSHOT, EntityKind.REPORT)


@dataclass(frozen=True)
class Inquiry:
    subject: Subject
    direction: Direction
    sides: Sides | None  # None if the subject's trend decides
    settled: Callable[[Query], Query]  # on the asker's calendar, with the standing filters
    dialect: str
    now: datetime

    def query(self, plan: Plan) -> Query:
        query = build(plan)
        assert query
        return self.settled(query)


def investigate(inquiry: Inquiry, run: Callable[[str], Result]) -> Change:
    return _Investigation(inquiry, run).change()


class _Investigation:
    def __init__(self, inquiry: Inquiry, run: Callable[[str], Result]) -> None:
        self._inquiry, self._subject, self._run = inquiry, inquiry.subject, run
        self._queries: list[str] = []
        self._looked_at: list[str] = []
        self._passed_over: dict[str, list[str]] = {}  # by the reason

    def change(self) -> Change:
        sides = self._inquiry.sides or self._step_of_the_trend()
        change = self._between(sides) if isinstance(sides, Sides) else sides
        notes = (
            *change.notes,
            sentences.looked_at(self._looked_at, len(self._queries), MOST_QUERIES),
            *(sentences.not_looked_at(names, reason) for reason, names in self._passed_over.items()),
        )
        return replace(change, notes=notes, queries=tuple(self._queries))

    def _step_of_the_trend(self) -> Sides | Change:
        inquiry, subject = self._inquiry, self._subject
        query = inquiry.query(subject.trend())
        bucket = next(part for part in walk(query.select[0]) if isinstance(part, Bucket))
        latest_first = tuple(replace(key, descending=True) for key in query.order_by)  # the row cap drops the oldest
        rows = self._rows(replace(query, order_by=latest_first)).rows
        first = None if subject.plan.is_balance else subject.time.column.minimum
        span = subject.periods[0] if subject.periods else None
        points = trend.finished_periods(rows, bucket, span, inquiry.now, first)
        steps = trend.steps(points)
        if sides := trend.most_striking(steps, inquiry.direction):
            return sides
        said = sentences.no_such_step(inquiry.direction, subject.figure.name, bucket.unit)
        verdict = Change(
            (capitalised(bucket.unit), capitalised(subject.figure.name)),
            [(stretch.name, value) for stretch, value in points],
            verdict="no change",
            summary=(said,),
            units=("", unit_name(subject.figure.unit)),
            sql=render(query, inquiry.dialect),
        )
        return verdict if steps else replace(verdict, verdict="no data", summary=(sentences.TOO_SHORT,))

    def _between(self, sides: Sides) -> Change:
        query = self._inquiry.query(self._subject.side_by_side(sides))
        tallying = Tallying(query, labels=0)
        whole = next(map(tallying.read, self._rows(tallying.query(1)).rows), Tally())
        conclusion = Conclusion(self._subject, sides, whole, tallying.is_ratio, render(query, self._inquiry.dialect))
        empty = [each == Sums() or (tallying.is_ratio and not each.bottom) for each in (whole.before, whole.after)]
        if any(empty):
            return conclusion.no_data(empty)
        change = change_of(whole, tallying.is_ratio)
        size = abs((whole.before.rate or 0.0) if tallying.is_ratio else whole.before.top)
        if change * self._inquiry.direction.value < 0 or abs(change) <= _STEADY * size:
            return conclusion.no_change(self._inquiry.direction)
        groups = self._breakdowns(sides, whole)
        is_summary = self._subject.plan.is_balance or self._subject.plan.entity().kind in _SUMMARIES
        attribution = Attribution(whole, [breakdown for breakdown, _ in groups], tallying.is_ratio, is_summary)

        def shown(breakdown: Breakdown) -> tuple[Group, str]:
            group = next(group for each, group in groups if each is breakdown)
            plan = self._subject.side_by_side(sides, group)
            return group, render(self._inquiry.query(plan), self._inquiry.dialect)

        return conclusion.of(attribution, self._looked_at, shown)

    def _breakdowns(self, sides: Sides, whole: Tally) -> list[tuple[Breakdown, Group]]:
        groups, found = dimensions(self._subject), []
        for place, group in enumerate(groups[:MOST_DIMENSIONS]):
            try:
                tallies = self._tallies(sides, group, whole)
            except QueryTimeoutError:  # the others would take as long
                self._pass_over("a query timed out", *groups[place:MOST_DIMENSIONS])
                break
            except (UnsupportedQueryError, WarehouseError) as error:
                if type(error) not in (UnsupportedQueryError, WarehouseError, PermissionDeniedError):
                    raise
                self._pass_over("the warehouse refused the query", group)
                continue
            if tallies:
                self._looked_at.append(group.name)
                found.append((Breakdown(group.name, tallies), group))
        self._pass_over("that would take more queries", *groups[MOST_DIMENSIONS:])
        return found

    def _tallies(self, sides: Sides, group: Group, whole: Tally) -> list[Tally]:
        """Empty where the segments cannot explain anything."""
        query = self._inquiry.query(self._subject.side_by_side(sides, group))
        tallying = Tallying(query, labels=len(group.shown))
        tallies = [tallying.read(row) for row in self._rows(tallying.query(MOST_SEGMENTS)).rows]
        if tallying.may_overlap and not adds_up(tallies, whole):
            self._pass_over("the same thing would be counted in several segments", group)
            return []
        return tallies if len(tallies) > 1 and not follows_the_date(tallies) else []

    def _pass_over(self, reason: str, *groups: Group) -> None:
        for group in groups:
            self._passed_over.setdefault(reason, []).append(group.name)

    def _rows(self, query: Query) -> Result:
        sql = render(query, self._inquiry.dialect)
        self._queries.append(sql)
        return self._run(sql)
