"""Conditions on a plan's date."""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import cast

from core.ir.query import (
    Aggregate,
    Bucket,
    Compare,
    CycleUnit,
    During,
    Field,
    InQuery,
    OneOf,
    Predicate,
    Query,
    Subquery,
)
from core.ir.sketch import Period
from core.synthesis.direct.plan import Plan


def during(time: Field, period: Period) -> Predicate | None:
    """None where the date is not stored finely enough."""
    if not period.cycle:
        return During(time, period.start, period.end)
    unit, values = period.cycle
    return OneOf(Bucket(cast(CycleUnit, unit), time), values) if unit != "hour" or time.column.has_time_of_day else None


def within(plan: Plan, period: Period | None) -> Predicate | None:
    """The rows of a period; for a balance, those of its last date, or of the last date of each bucket."""
    if plan.time is None or not plan.is_balance:
        return during(plan.time, period) if plan.time and period else None
    last = (Aggregate("max", plan.time),)
    if plan.bucket:
        where = during(plan.time, period) if period else _until_today(plan)
        return InQuery(plan.time, Query(plan.root, last, where, plan.bucket.shown))
    tomorrow = _tomorrow(plan)
    is_open = not period or not period.end or (period.start or tomorrow) < tomorrow <= period.end
    where = _until_today(plan) if is_open else During(plan.time, None, period.end if period else None)
    return Compare("=", plan.time, Subquery(Query(plan.root, last, where)))


def _tomorrow(plan: Plan) -> datetime:
    return plan.setting.now.replace(hour=0, minute=0, second=0, microsecond=0) + timedelta(days=1)


def _until_today(plan: Plan) -> Predicate | None:
    """Some snapshots are written ahead, to the end of each contract."""
    assert plan.time
    latest = plan.time.column.maximum
    runs_ahead = isinstance(latest, datetime) and latest.replace(tzinfo=None) >= _tomorrow(plan)
    return During(plan.time, None, _tomorrow(plan)) if runs_ahead else None
