"""Stated measures that ask more of a query than its own rows: parts from other tables, offsets and windows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from core.config.spans import Span
from core.ir import query as q
from core.ir.walk import N, Node, conjunction, conjuncts, map_children, map_paths, paths
from core.semantics.figures import as_subquery
from core.semantics.model import Measure
from core.semantics.timing import dates_of, has_own_timing, on_balance_date
from core.synthesis.direct.plan import Plan
from core.synthesis.direct.timing import during, within

_LENGTHS = ({"month": 1, "quarter": 3, "year": 12}, {"day": 1, "week": 7})  # units that divide one another


class _BeyondError(Exception):
    """The question's period, conditions or breakdown cannot be given to the measure."""


def is_plain(plan: Plan) -> bool:
    return not any(measure.parts or has_own_timing(measure) for measure in _measures(plan))


def with_definitions(plan: Plan, undated: q.Query) -> q.Query | None:
    """`undated` lacks only the plan's period. None where the definitions cannot be kept to."""
    measures = _measures(plan)
    if plan.compared or plan.together or plan.parts or (len(plan.figures) > 1 and any(map(has_own_timing, measures))):
        return None
    try:
        parts = [part for measure in measures for part in measure.parts]
        query = _replaced(undated, {as_subquery(part): _part(plan, part, undated) for part in parts})
        return _dated(plan, measures[0], query)
    except _BeyondError:
        return None


def _measures(plan: Plan) -> list[Measure]:
    return [figure.measure for figure in plan.figures if figure.measure]


def _replaced(node: N, new: Mapping[Node, Node]) -> N:
    return map_children(node, lambda child: new.get(child) or _replaced(child, new))


def _and(query: q.Query, *more: q.Predicate | None) -> q.Query:
    return replace(query, where=conjunction([*conjuncts(query.where), *filter(None, more)]))


def _bucket(plan: Plan) -> q.Bucket | None:
    shown = plan.bucket.shown[0] if plan.bucket else None
    return shown if isinstance(shown, q.Bucket) else None


def _dated(plan: Plan, measure: Measure, query: q.Query) -> q.Query:
    period, bucket = plan.periods[0] if plan.periods else None, _bucket(plan)
    if not has_own_timing(measure):
        return _and(query, within(plan, period))
    if bucket and measure.window and not _is_one(measure.window, bucket) and not measure.offset:
        return _accumulated(plan, measure, _and(query, within(plan, period)), bucket)
    if bucket and measure.offset:
        raise _BeyondError
    return _and(query, *_rows(plan, measure, bucket))


def _rows(plan: Plan, measure: Measure, bucket: q.Bucket | None) -> list[q.Predicate | None]:
    """The conditions on the measure's own date."""
    period = plan.periods[0] if plan.periods else None
    time = measure.time or plan.setting.model.entities[measure.table].time
    if time is None or measure.is_current:
        if period or bucket or has_own_timing(measure):
            raise _BeyondError
        return []
    dates = during(time, period) if period else None
    if (measure.offset and not (period or bucket or measure.window)) or (period and not dates):
        raise _BeyondError
    if measure.offset or (measure.window and not bucket):
        asked = dates or q.During(time, None, None)
        if not isinstance(asked, q.During):
            raise _BeyondError
        looks_back = replace(measure, window=None) if bucket else measure
        moved = dates_of(looks_back, asked, plan.setting.now, plan.setting.week_start)
        dates = moved if moved.start or moved.end else None
    if not measure.is_balance:
        return [dates]
    return [dates, on_balance_date(measure, time, dates, (replace(bucket, time=time),) if bucket else ())]


def _part(plan: Plan, part: Measure, outer: q.Query) -> q.Subquery:
    """The part for the same conditions, period and group."""
    bucket = _bucket(plan)
    if part.parts or (bucket and part.window and not _is_one(part.window, bucket)):
        raise _BeyondError
    dates = _rows(plan, part, bucket)
    time = part.time or plan.setting.model.entities[part.table].time
    groups = [
        replace(bucket, time=time) if bucket and time and each == bucket else _moved(plan, part, each)
        for each in outer.group_by
    ]
    own = [
        _earlier(bucket, part.offset) if bucket and part.offset and each == bucket else each for each in outer.group_by
    ]
    tests = (_moved(plan, part, test.predicate) for test in plan.tests)
    query = q.Query(part.table, (part.expression,), part.where, tuple(groups))
    return q.Subquery(_and(query, *tests, *dates), tuple(own))


def _moved(plan: Plan, part: Measure, node: N) -> N:
    """From the root's paths to the part's, through the first table on the way that both refer to."""
    ways = plan.setting.routes.start_at(part.table)

    def from_part(path: q.Path) -> q.Path:
        for length in range(len(path) + 1):
            table = path[length - 1].table if length else plan.root
            for _, way in ways.get(table, ()):
                if not any(step.fans_out for step in (*way, *path[:length])):
                    return way + path[length:]
        raise _BeyondError

    return map_paths(node, from_part) if paths(node) else node


def _in_buckets(span: Span, bucket: q.Bucket) -> int:
    for lengths in _LENGTHS:
        if span.length and span.unit in lengths and bucket.unit in lengths:
            count, rest = divmod(span.length * lengths[span.unit], lengths[bucket.unit])
            if not rest:
                return count
    raise _BeyondError


def _is_one(window: Span, bucket: q.Bucket) -> bool:
    return window.unit == bucket.unit and window.length in (None, 1)


def _earlier(bucket: q.Bucket, offset: Span) -> q.Expression:
    return q.Shifted(bucket, bucket.unit, q.Constant(-_in_buckets(offset, bucket)))  # type: ignore[arg-type]


def _accumulated(plan: Plan, measure: Measure, query: q.Query, bucket: q.Bucket) -> q.Query:
    """Each period's figure is added to those before it, so the figure must be one that adds up."""
    figure, window = plan.figures[0].expression, measure.window
    summed = figure.values[0] if isinstance(figure, q.Coalesce) else figure
    adds_up = isinstance(summed, q.Aggregate) and summed.function in ("sum", "count") and not summed.distinct
    if window is None or not adds_up or measure.is_balance or query.having:
        raise _BeyondError
    back = _in_buckets(window, bucket) - 1 if window.unit else None
    others = tuple(each for each in query.group_by if each != bucket)
    total = q.Window("sum", figure, others, (q.SortKey(bucket),), back)
    return replace(_replaced(query, {figure: total}), spine=q.Spine(plan.setting.now, back))
