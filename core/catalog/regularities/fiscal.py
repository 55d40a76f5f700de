"""In which month a table's fiscal years start, going by the dates beside them."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from core.catalog.regularities.dependence import Cells
from core.ir.schema import Column, Kind, Law, Regularity
from core.text.identifiers import split_identifier

_FISCAL_WORDS = frozenset({"fiscal", "financial", "fy", "fisc", "fin"})
_MONTH = re.compile(r"(\d{4})-?(\d\d)")
_YEAR = re.compile(r"(?:FY ?)?(\d{4}|\d\d)(?:\.0)?(?:[- ]?Q[1-4])?|Q[1-4][- ]?(?:FY ?)?(\d{4}|\d\d)", re.IGNORECASE)
_TWO_YEARS = re.compile(r"(?:FY ?)?(\d{4})[-/](?:\d\d)?\d\d", re.IGNORECASE)
_QUARTER = re.compile(r"^([1-4])(?:\.0)?$|Q([1-4])", re.IGNORECASE)
_MOST_DATES = 6
_MOST_ROWS = 2000
_LEAST_AGREEMENT = 0.95  # years of whole weeks start a few days off the first of a month
_MONTHS = range(1, 13)

Row = tuple[int, int, int | None]  # the month, the fiscal year less the calendar's, the fiscal quarter


def fiscal_years(cells: Cells) -> Iterator[Regularity]:
    fiscal = {c: words for c in cells if _FISCAL_WORDS.intersection(words := split_identifier(c.name))}
    years = [c for c, words in fiscal.items() if {"year", "yr", "fy"}.intersection(words) and c.distinct]
    quarter = next((c for c, words in fiscal.items() if {"quarter", "qtr"}.intersection(words)), None)
    dates = [c for c in cells if c.kind is Kind.TIME and c not in fiscal and c.time_format in (None, "%Y%m%d")]
    for year in years[:1]:
        for date in dates[:_MOST_DATES]:
            if found := _fit(_rows(cells, date, year, quarter)):
                law, months = found
                yield Regularity(law, (year.name, date.name), months)


def _rows(cells: Cells, date: Column, year: Column, quarter: Column | None) -> Counter[Row]:
    step = len(cells[date]) // _MOST_ROWS + 1
    rows: Counter[Row] = Counter()
    for at in range(0, len(cells[date]), step):
        day, named = _MONTH.match(str(cells[date][at])), _year(cells[year][at])
        if day and named is not None:
            part = _QUARTER.search(str(cells[quarter][at])) if quarter else None
            rows[int(day[2]), named - int(day[1]), int(part[1] or part[2]) if part else None] += 1
    return rows


def _year(cell: Any) -> int | None:
    if both := _TWO_YEARS.fullmatch(str(cell)):
        return int(both[1]) + 1
    found = _YEAR.fullmatch(str(cell))
    digits = found and (found[1] or found[2])
    return None if not digits else int(digits) + (2000 if len(digits) == 2 else 0)


def _fit(rows: Counter[Row]) -> tuple[Law, tuple[float, ...]] | None:
    """The way of naming years that fits best, with every starting month that fits as well."""
    scores = {
        (law, start): sum(count for row, count in rows.items() if _fits(row, law, start))
        for law in (Law.YEAR_NAMED_BY_END, Law.YEAR_NAMED_BY_START)
        for start in _MONTHS
    }
    (law, _), best = max(scores.items(), key=lambda pair: pair[1])
    if not best or best < _LEAST_AGREEMENT * rows.total():
        return None
    return law, tuple(start for start in _MONTHS if scores[law, start] == best)


def _fits(row: Row, law: Law, start: int) -> bool:
    month, offset, quarter = row
    is_named_later = law is Law.YEAR_NAMED_BY_END and start > 1
    return offset == is_named_later - (month < start) and quarter in (None, (month - start) % 12 // 3 + 1)
