"""Joins from dates to a table with a row for each day."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from core.catalog.naming import Names, name_words
from core.ir.schema import Column, Join, Kind, Table

_CALENDAR_WORDS = frozenset("date calendar day time spine fiscal business retail working dimension".split())
_UPKEEP_WORDS = frozenset("updated modified write synced loaded deleted dbt etl model valid birth dob".split())
_MOST_DATES_JOINED = 20
_MOST_COLUMNS_OF_A_BARE_LIST = 1
_CONFIDENCE = 0.7


def calendar_joins(tables: Sequence[Table], known: Sequence[Join], names: Names) -> Iterator[Join]:
    """A table that has a key to the calendar needs no other way there, and its dimensions would add wrong ones."""
    calendars = [table for table in tables if _is_calendar(table, names)]
    if not calendars:
        return
    dated = {join.child[0].table for join in known if join.parent[0].table in calendars}
    dated |= {join.parent[0].table for join in known if join.child[0].table in dated}
    for table in tables:
        if table in dated or table in calendars or table.is_staging_copy:
            continue
        calendar = min(calendars, key=lambda each: each.schema != table.schema)
        pairs = [(column, day) for column in table.columns if (day := _day_for(column, calendar))]
        for column, day in pairs[:_MOST_DATES_JOINED]:
            yield Join((column,), (day,), "inferred", _CONFIDENCE, dangles=not _lies_within(column, day))


def _is_calendar(table: Table, names: Names) -> bool:
    is_named_so = bool(names.tables[table]) and _CALENDAR_WORDS.issuperset(names.tables[table])
    is_useful = len(table.columns) > _MOST_COLUMNS_OF_A_BARE_LIST and not table.is_staging_copy
    return is_named_so and is_useful and bool(_days(table))


def _days(calendar: Table) -> list[Column]:
    """The first of them and the key: a later one may be the same day a year before."""
    days = [c for c in calendar.columns if c.kind is Kind.TIME and c.unique and not c.has_time_of_day]
    days = [day for day in days if day.time_format is None or "%d" in day.time_format]
    return [day for day in days if (day.minimum, day.maximum) == (days[0].minimum, days[0].maximum)]


def _day_for(column: Column, calendar: Table) -> Column | None:
    if column.kind is not Kind.TIME or column.name.startswith("_") or _UPKEEP_WORDS & set(name_words(column.name)):
        return None
    day = min(_days(calendar), key=lambda day: (day.time_format != column.time_format, day.time_format is not None))
    ends = column.minimum, column.maximum, day.minimum, day.maximum
    if len(times := [end for end in ends if isinstance(end, datetime)]) < len(ends):
        return None
    first, last, opens, closes = times
    return day if 2 * (min(last, closes) - max(first, opens)) >= last - first else None


def _lies_within(column: Column, day: Column) -> bool:
    """Whether the calendar has every day from the column's first to its last."""
    ends = column.minimum, column.maximum, day.minimum, day.maximum
    first, last, opens, closes = (end.date() for end in ends if isinstance(end, datetime))
    return not column.null_share and opens <= first <= last <= closes and day.distinct > (closes - opens).days
