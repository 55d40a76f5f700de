"""The asker's moment and calendar, and the whole days, weeks, months and years that they divide time into."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo

from dateutil.relativedelta import relativedelta

from core.ir.sketch import Period

MONTHS = "january february march april may june july august september october november december".split()
WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()
MONDAY = JANUARY = 1
_MONTHS_IN = {"month": 1, "quarter": 3, "half": 6, "year": 12}


@dataclass(frozen=True)
class Clock:
    now: datetime  # naive, as a wall clock in `zone` shows it
    zone: tzinfo | None = None
    week_start: int = MONDAY  # 7 is Sunday
    fiscal_year_start: int | None = None  # a month; None where nobody has said
    fiscal_year_named_by_end: bool = True

    def whole(self, unit: str, shift: int = 0, *, fiscal: bool = False) -> Period:
        """The unit of time that holds the present, or one `shift` units from it."""
        year_start = (fiscal and self.fiscal_year_start) or JANUARY
        return whole(unit, self.now, shift, week_start=self.week_start, year_start=year_start)

    def first_day_of_fiscal(self, year: int) -> datetime:
        month = self.fiscal_year_start or JANUARY
        return datetime(year - (self.fiscal_year_named_by_end and month != JANUARY), month, 1)

    def in_zone(self, zone: tzinfo) -> Clock:
        """A clock whose own zone is unknown keeps its reading."""
        now = self.now.replace(tzinfo=self.zone).astimezone(zone) if self.zone else self.now
        return replace(self, now=now.replace(tzinfo=None), zone=zone)


def length(unit: str, count: int = 1) -> relativedelta:
    if unit in _MONTHS_IN:
        return relativedelta(months=_MONTHS_IN[unit] * count)
    return relativedelta(**{f"{unit}s": count})  # type: ignore[arg-type]


def start_of(unit: str, moment: datetime, *, week_start: int = MONDAY, year_start: int = JANUARY) -> datetime:
    if unit in ("minute", "hour"):
        return moment.replace(minute=moment.minute if unit == "minute" else 0, second=0, microsecond=0)
    day = datetime(moment.year, moment.month, moment.day)
    if unit in ("day", "week"):
        return day - timedelta(days=(day.isoweekday() - week_start) % 7 if unit == "week" else 0)
    return day.replace(day=1) - length("month", (day.month - year_start) % _MONTHS_IN[unit])


def whole(
    unit: str, moment: datetime, shift: int = 0, *, week_start: int = MONDAY, year_start: int = JANUARY
) -> Period:
    start = start_of(unit, moment, week_start=week_start, year_start=year_start) + length(unit, shift)
    return Period(start, start + length(unit), unit="" if unit in ("half", "minute") else unit)


def shifted(period: Period, by: relativedelta) -> Period:
    start, end = (bound and bound + by for bound in (period.start, period.end))
    return replace(period, start=start, end=end, otherwise=None, note="")


def day_in_words(day: datetime) -> str:
    return f"{day.day} {MONTHS[day.month - 1].title()} {day.year}"


def days_in_words(period: Period) -> str:
    assert period.start and period.end
    first, last = day_in_words(period.start), day_in_words(period.end - timedelta(seconds=1))
    return first if first == last else f"{first} to {last}"
