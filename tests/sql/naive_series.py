"""The naive evaluator's calendar, windows and percentiles."""

import math
from datetime import datetime, timedelta

from core.ir.query import Bucket, During, Series, SortKey, Window
from core.ir.walk import conjuncts

MONTHS = {"month": 1, "quarter": 3}
DAYS = {"day": 1, "week": 7}


def start_of(unit, moment):
    day = datetime(moment.year, moment.month, moment.day)
    if unit in MONTHS:
        return day.replace(day=1, month=day.month - (day.month - 1) % MONTHS[unit])
    return {"year": day.year, "week": day - timedelta(day.weekday()), "day": day}[unit]


def period_number(unit, start):
    if unit in MONTHS:
        return (start.year * 12 + start.month - 1) // MONTHS[unit]
    return start if unit == "year" else start.toordinal() // DAYS[unit]


def shifted(start, unit, count):
    if unit in MONTHS:
        year, month = divmod(start.year * 12 + start.month - 1 + count * MONTHS[unit], 12)
        return datetime(year, month + 1, 1)
    return start + (count if unit == "year" else timedelta(count * DAYS[unit]))


def calendar(query, found):
    """The keys of all groups, given those that have rows."""
    place, period = next((place, key) for place, key in enumerate(query.group_by) if isinstance(key, Bucket))
    ranges = [part for part in conjuncts(query.where) if isinstance(part, During) and part.time == period.time]
    seen = [key[place] for key in found if key[place]]
    first = max((start_of(period.unit, each.start) for each in ranges if each.start), default=min(seen, default=None))
    ends = [start_of(period.unit, each.end - timedelta(seconds=1)) for each in ranges if each.end]
    last = min(ends, default=max(seen, default=None))
    periods = []
    while first and last and first <= last:
        periods.append(first)
        first = shifted(first, period.unit, 1)
    others = {key[:place] + key[place + 1 :] for key in found} if len(query.group_by) > 1 else {()}
    return [(*other[:place], each, *other[place:]) for other in others for each in periods]


def percentile(values, fraction):
    values, place = sorted(values), fraction * (len(values) - 1)
    below, above = values[math.floor(place)], values[math.ceil(place)]
    return below + (above - below) * (place - math.floor(place))


def across(window, rows, value, reduce, keys=()):
    """The window's value for each row."""
    if isinstance(window, Series):
        return _series(window, rows, value, reduce, keys)

    def comes_before(first, second):
        for key in window.order:
            a, b = value(key.expression, first), value(key.expression, second)
            if a != b:
                return b is None or (a is not None and (a > b) == key.descending)
        return False

    def figure(row):
        peers = [other for other in rows if all(value(part, other) == value(part, row) for part in window.partition)]
        before = [other for other in peers if comes_before(other, row)]
        if window.function == "dense_rank":
            return 1 + len({tuple(value(key.expression, other) for key in window.order) for other in before})
        if window.function in ("rank", "row_number"):
            return 1 + len(before)
        before.sort(key=lambda other: sum(comes_before(other, peer) for peer in peers))  # nearest first
        if window.function == "lag":
            return value(window.argument, before[window.back - 1]) if len(before) >= window.back else None
        so_far = [other for other in peers if not comes_before(row, other)]
        frame = so_far if window.back is None else [row, *before[: window.back]]
        return reduce(window.function, [value(window.argument, other) for other in frame])

    return list(map(figure, rows))


def _series(series, rows, value, reduce, keys):
    along = (series.aggregate, tuple(key for key in keys if key != series.period), (SortKey(series.period),))
    if series.kind == "running total":
        return across(Window("sum", *along), rows, value, reduce)
    pairs = zip(
        (value(series.aggregate, row) for row in rows),
        across(Window("lag", *along, 1), rows, value, reduce),
        strict=True,
    )
    if series.kind == "change":
        return [None if None in (now, then) else now - then for now, then in pairs]
    return [100 * (now - then) / then if then and now is not None else None for now, then in pairs]
