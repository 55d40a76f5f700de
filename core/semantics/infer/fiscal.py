"""The month in which the fiscal year starts, how it is named, and the first day of the week."""

from collections import Counter
from datetime import datetime

from core.ir.schema import Column, Kind, Law, Table
from core.semantics.infer.events import date_words
from core.semantics.infer.lexicon import mentions
from core.semantics.infer.survey import Survey, inferred
from core.semantics.model import EntityKind, Role

_LAWS = (Law.YEAR_NAMED_BY_END, Law.YEAR_NAMED_BY_START)
_USUAL_STARTS = (1, 7, 4, 10, 2)  # likeliest first, for when the dates leave a choice
_MONTHS = 12
_FIRST_DAYS = (1, 7, 6)  # Monday, Sunday, Saturday


def find_fiscal_year(survey: Survey) -> None:
    found = [each for table in survey.tables if (each := _of_table(survey, table))]
    if not found:
        return
    *_, year, law, months = min(found, key=lambda each: each[:3])
    start = next((month for month in _USUAL_STARTS if month in months), min(months))
    certain = len(months) == 1 and all(start in each[-1] for each in found)
    basis = inferred(f"{year.id} changes in that month", certain=certain)
    survey.draft.state_calendar(basis, fiscal_year_start=start, fiscal_year_named_by_end=law is Law.YEAR_NAMED_BY_END)


def _of_table(survey: Survey, table: Table) -> tuple[bool, bool, int, Column, Law, list[int]] | None:
    """Led by how doubtful it is. A fiscal year goes with the date that it is named after, or with the table's own."""
    time = survey.draft.entities[table].time
    found = [
        (
            survey.kind(table) is not EntityKind.CALENDAR,
            not _is_its_date(survey, year, date, time.column if time else None),
            len(months),
            year,
            law,
            list(map(int, months)),
        )
        for law in _LAWS
        for (year, date), months in survey.regularities(table, law)
        if len(months) < _MONTHS - 1 and survey.role(date) is not Role.PLUMBING
    ]
    return min(found, key=lambda each: each[:3], default=None)


def _is_its_date(survey: Survey, year: Column, date: Column, own: Column | None) -> bool:
    return date is own or not set(date_words(survey, date)).isdisjoint(survey.words[year])


def find_week_start(survey: Survey) -> None:
    """From the columns that hold the first or the last day of each row's week."""
    found = {column: day for table in survey.tables for column in table.columns if (day := _first_day(survey, column))}
    if not found:
        return
    (day, count), *_ = Counter(found.values()).most_common()
    column = next(column for column, each in found.items() if each == day)
    is_a_calendar = survey.kind(column.table) is EntityKind.CALENDAR
    basis = inferred(f"the weeks of {column.id} start on that day", certain=is_a_calendar and count == len(found))
    survey.draft.state_calendar(basis, week_start=day)


def _first_day(survey: Survey, column: Column) -> int | None:
    words = survey.words[column]
    first, last = column.minimum, column.maximum
    if column.kind is not Kind.TIME or "week" not in words or mentions(words, "other week"):
        return None
    if not isinstance(first, datetime) or not isinstance(last, datetime) or first == last or (last - first).days % 7:
        return None
    day = first.isoweekday() % 7 + 1 if mentions(words, "week end") else first.isoweekday()
    return day if day in _FIRST_DAYS else None
