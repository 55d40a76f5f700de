"""Tables that have one row for each thing on each date."""

from collections.abc import Iterator
from itertools import pairwise

from core.catalog.naming import Names
from core.catalog.regularities.dependence import Cells, is_an_id
from core.ir.schema import Column, Kind, Law, Regularity

_MOST_DATES = 3
_MOST_PARTS = 5
_MOST_TRIES = 3  # to find a first column whose values recur
_LEAST_RECURRENCE = 0.3
_PERIOD_WORDS = frozenset({"date", "day", "month", "week", "period"})
_DATE_NUMBERS = (190_001, 21_001_231)  # from YYYYMM to YYYYMMDD


def series(cells: Cells, names: Names) -> Iterator[Regularity]:
    dates = [column for column in cells if _is_a_date(column, names)]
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
    for date in dates[:_MOST_DATES]:
        if (things := _things(cells, date, parts)) and (share := _recurrence(cells, date, things)):
            yield Regularity(Law.SERIES, (date.name, *(column.name for column in things)), (share,))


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


def _things(cells: Cells, date: Column, parts: list[Column]) -> list[Column]:
    """Columns that, with the date, tell all rows apart."""
    rows = len(cells[date])
    chosen: list[Column] = []
    told_apart, tries = len(set(cells[date])), _MOST_TRIES
    for column in parts[: 2 * _MOST_PARTS]:
        if 2 * column.distinct > column.table.rows + date.distinct:  # its values could not recur
            continue
        if not chosen and not _recurrence(cells, date, [column]):
            if not (tries := tries - 1):
                break
            continue
        count = len(set(zip(cells[date], cells[column], *(cells[each] for each in chosen), strict=True)))
        if count > told_apart:
            chosen.append(column)
            told_apart = count
        if told_apart == rows:
            return chosen
        if len(chosen) == _MOST_PARTS:
            break
    return []


def _recurrence(cells: Cells, date: Column, things: list[Column]) -> float:
    """The share of things that are there again on the next date; 0 if it is slight."""
    by_date: dict[str, set[tuple[object, ...]]] = {}
    for day, thing in zip(cells[date], zip(*(cells[column] for column in things), strict=True), strict=True):
        by_date.setdefault(str(day), set()).add(thing)
    pairs = list(pairwise(by_date[day] for day in sorted(by_date)))
    share = sum(len(one & following) for one, following in pairs) / max(1, sum(len(one) for one, _ in pairs))
    return round(share, 2) if share >= _LEAST_RECURRENCE else 0.0
