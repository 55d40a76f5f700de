"""Tables that have one row for each thing on each date."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

from core.catalog.naming import Names
from core.catalog.regularities.dependence import Cells, figures, is_an_id
from core.ir.schema import Column, Kind, Law, Regularity

_MOST_DATES = 3
_MOST_PARTS = 5
_ENOUGH_ROWS = 600
_ENOUGH_DATES = 4
_LEAST_RECURRENCE = 0.3
_PERIOD_WORDS = frozenset({"date", "day", "month", "week", "period"})
_DATE_NUMBERS = (190_001, 21_001_231)  # from YYYYMM to YYYYMMDD


def series(cells: Cells, names: Names) -> Iterator[Regularity]:
    dates = [column for column in cells if _is_a_date(column, names)]
    if not dates or not (figures(cells, names) or _is_named_snapshot(dates)):
        return
    parts = [
        column
        for column in cells
        if (column.kind in (Kind.TEXT, Kind.BOOLEAN) or is_an_id(column, names))
        and column not in dates
        and column.distinct > 1
        and not (column.unique and not column.null_share)
    ]
    # Ids before words, and the finest first, so that few columns tell the things apart.
    parts.sort(key=lambda column: (not is_an_id(column, names), -column.distinct))
    parts = parts[: 2 * _MOST_PARTS]
    for date in dates[:_MOST_DATES]:
        periods, recent = _latest_rows(cells, date, parts)
        things = _things(periods, recent)
        if share := things and _recurrence(periods, [recent[column] for column in things]):
            yield Regularity(Law.SERIES, (date.name, *(column.name for column in things)), (share,))


def _is_named_snapshot(dates: list[Column]) -> bool:
    return any("snap" in f"{date.table.name} {date.name}".lower() or "as_of" in date.name.lower() for date in dates)


def _is_a_date(column: Column, names: Names) -> bool:
    if column.null_share or column.unique or column.distinct < 2:
        return False
    if column.kind is Kind.TIME:
        return not column.has_time_of_day or 2 * column.distinct <= column.table.rows
    low, high = column.minimum, column.maximum
    is_in_range = (
        isinstance(low, float) and isinstance(high, float) and _DATE_NUMBERS[0] <= low <= high <= _DATE_NUMBERS[1]
    )
    return is_in_range and not _PERIOD_WORDS.isdisjoint(names.columns[column].words)


def _latest_rows(cells: Cells, date: Column, parts: list[Column]) -> tuple[list[int], Cells]:
    """Enough whole dates to judge by, with each row's date as a serial number."""
    counts = Counter(cells[date])
    places: dict[object, int] = {}
    rows = 0
    for day in sorted(counts, key=str, reverse=True):
        if rows >= _ENOUGH_ROWS and len(places) >= _ENOUGH_DATES:
            break
        places[day] = -len(places)
        rows += counts[day]
    wanted = list(map(places.__contains__, cells[date]))
    periods = list(map(places.__getitem__, compress(cells[date], wanted)))
    return periods, {column: list(compress(cells[column], wanted)) for column in parts}


def _things(periods: list[int], cells: Cells) -> list[Column]:
    """Columns that, with the date, tell all rows apart."""
    chosen: list[Column] = []
    told_apart = len(set(periods))
    for column in cells:
        if not chosen and not _recurrence(periods, [cells[column]]):
            continue
        count = len(set(zip(periods, cells[column], *(cells[each] for each in chosen), strict=True)))
        if count > told_apart:
            chosen.append(column)
            told_apart = count
        if told_apart == len(periods):
            return chosen
        if len(chosen) == _MOST_PARTS:
            break
    return []


def _recurrence(periods: list[int], things: list[Sequence[object]]) -> float:
    """The share of things that are there again on the next date; 0 if it is slight."""
    present: set[tuple[Any, ...]] = set(zip(periods, *things, strict=True))
    expected = {(period + 1, *thing) for period, *thing in present if period}  # the last date is 0
    share = len(expected & present) / max(1, len(expected))
    return round(share, 2) if share >= _LEAST_RECURRENCE else 0.0
