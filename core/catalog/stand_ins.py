"""Times that stand for no time, such as 9999-12-31 and 1900-01-01."""

from collections import Counter
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from core.catalog.times import NO_TIME_NUMBERS, moment_of
from core.ir.schema import Column

_FIRST_DAYS = frozenset({(1, 1, 1), (1000, 1, 1), (1753, 1, 1), (1800, 1, 1), (1899, 12, 30), (1899, 12, 31)})
_FIRST_DAYS |= {(1900, 1, 1), (1901, 1, 1), (1969, 12, 31), (1970, 1, 1)}
_LAST_DAYS = frozenset({(2038, 1, 19), (2049, 12, 31), (2050, 1, 1), (2050, 12, 31), (2079, 6, 6)})
_FIRST_FAR_YEAR = 2099
_FIRST_UNREAL_YEAR = 2200
_LAST_EARLY_YEAR = 1970
_YEARS_APART = 10  # among births of the 1960s and 70s, 1970-01-01 is one more
_MOST_STAND_INS = 4
_LARGEST_EARLY_NUMBER = 19_000_101
_ENDLESS = {"infinity": date.max, "-infinity": date.min, "0000-00-00": date.min, "0000-00-00 00:00:00": date.min}


def remove_stand_ins(column: Column, counts: Counter[Any]) -> bool:
    """Note them on the column, whose range still includes them, and take them out of `counts`."""
    if column.time_format and not column.stored_as_text:
        found = [n for n in counts if isinstance(n, int | float | Decimal) and n in NO_TIME_NUMBERS]
        early = [number for number in found if number <= _LARGEST_EARLY_NUMBER and not str(number).startswith("9")]
        late = [number for number in found if number not in early]
    else:
        early, late = _far_off(column, counts)
    column.early_stand_ins, column.late_stand_ins = (tuple(_plain(column, v) for v in side) for side in (early, late))
    for value in (*early, *late):
        del counts[value]
    return bool(early or late)


def _far_off(column: Column, counts: Counter[Any]) -> tuple[list[Any], list[Any]]:
    endless = [] if column.stored_as_text else [text for text in _ENDLESS if text in counts]
    early, late = ([text for text in endless if _ENDLESS[text] == end] for end in (date.min, date.max))
    first, last = column.minimum, column.maximum
    if not isinstance(first, datetime) or not isinstance(last, datetime) or not (_is_first(first) or _is_last(last)):
        return early, late
    moments = {value: moment for value in counts if (moment := moment_of(value, column.time_format))}
    years = [moment.year for moment in moments.values() if not _is_first(moment) and not _is_last(moment)]
    before, after = min(years, default=_FIRST_FAR_YEAR) - _YEARS_APART, max(years, default=0) + _YEARS_APART
    firsts = [value for value, moment in moments.items() if _is_first(moment) and moment.year < before]
    lasts = [value for value, moment in moments.items() if _is_last(moment) and moment.year > after]
    return early + _if_few(firsts), late + _if_few(lasts)


def _if_few(values: list[Any]) -> list[Any]:
    """Many different times on one day are real ones, or times of day that were given a date."""
    return values if len(values) <= _MOST_STAND_INS else []


def _is_first(moment: datetime) -> bool:
    return moment.year <= _LAST_EARLY_YEAR and (moment.year, moment.month, moment.day) in _FIRST_DAYS


def _is_last(moment: datetime) -> bool:
    is_round = moment.year >= _FIRST_FAR_YEAR and (moment.month, moment.day) in ((1, 1), (12, 31))
    return is_round or moment.year >= _FIRST_UNREAL_YEAR or (moment.year, moment.month, moment.day) in _LAST_DAYS


def _plain(column: Column, value: Any) -> str | int:
    if isinstance(value, str):
        return value if column.stored_as_text or value not in _ENDLESS else _ENDLESS[value].isoformat()
    return value.isoformat() if isinstance(value, date) else int(value)
