"""When a schedule runs. Days and times are those of a wall clock in its time zone."""

import calendar
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from enum import StrEnum
from zoneinfo import ZoneInfo

from dateutil import rrule

SHORTEST_MINUTES = 15
LAST = -1
WORKDAYS = (0, 1, 2, 3, 4)

_ORDINALS = {1: "first", 2: "second", 3: "third", 4: "fourth", LAST: "last"}
_MINUTES_A_DAY = 24 * 60


class Unit(StrEnum):
    MINUTE = "minute"
    DAY = "day"
    WEEK = "week"
    MONTH = "month"


@dataclass(frozen=True, kw_only=True)
class Recurrence:
    """Stored as JSON, so a new field needs a default."""

    unit: Unit
    zone: str  # an IANA name, or an offset such as +05:30
    every: int = 1
    times: tuple[int, ...] = ()  # minutes after midnight
    weekdays: tuple[int, ...] = ()  # 0 is Monday
    place: int | None = None  # in the month: among its days, or among its `weekdays`; or LAST
    start: str = "2000-01-01"  # the day from which `every` counts

    def after(self, moment: float) -> float:
        """The first run later than `moment`. A time that the clocks skip runs as much later; a doubled one, once."""
        zone = zone_named(self.zone)
        local = datetime.fromtimestamp(moment, zone)
        if self.unit is Unit.MINUTE:
            return self._next_interval(moment, zone)
        days = self._days().xafter(datetime.combine(local.date() - timedelta(days=1), time()), inc=True)
        for day in days:
            runs = [(day + timedelta(minutes=minutes)).replace(tzinfo=zone).timestamp() for minutes in self.times]
            if later := [run for run in runs if run > moment]:
                return min(later)
        raise OverflowError("the calendar has ended")

    def local(self, moment: float) -> datetime:
        return datetime.fromtimestamp(moment, zone_named(self.zone))

    def __str__(self) -> str:
        if self.unit is Unit.MINUTE:
            hours, minutes = divmod(self.every, 60)
            often = _every(self.every, "minute") if minutes else _every(hours, "hour")
            return f"{often} on {_days_named(self.weekdays)}s" if self.weekdays else often
        times = _listed([f"{minutes // 60:02}:{minutes % 60:02}" for minutes in self.times])
        return f"{self._days_described()} at {times}"

    def _next_interval(self, moment: float, zone: tzinfo) -> float:
        """Counts real time from a midnight, so a change of the clocks neither skips a run nor doubles one."""
        origin = datetime.combine(date.fromisoformat(self.start), time(), zone).timestamp()
        step = 60 * self.every
        run = origin + ((moment - origin) // step + 1) * step
        while self.weekdays and datetime.fromtimestamp(run, zone).weekday() not in self.weekdays:
            run += step
        return run

    def _days(self) -> rrule.rrule:
        start = datetime.fromisoformat(self.start)
        if self.unit is Unit.DAY:
            return rrule.rrule(rrule.DAILY, start, self.every)
        if self.unit is Unit.WEEK:
            return rrule.rrule(rrule.WEEKLY, start, self.every, wkst=start.weekday(), byweekday=self.weekdays)
        assert self.place
        if self.weekdays:
            return rrule.rrule(rrule.MONTHLY, start, self.every, byweekday=self.weekdays, bysetpos=self.place)
        # The earlier of that day and the last, for a month that is too short.
        return rrule.rrule(rrule.MONTHLY, start, self.every, bymonthday=(self.place, LAST), bysetpos=1)

    def _days_described(self) -> str:
        if self.unit is Unit.DAY:
            return _every(self.every, "day")
        days = _days_named(self.weekdays)
        if self.unit is Unit.WEEK:
            return f"every {days}" if self.every == 1 else f"{_every(self.every, 'week')} on {days}"
        assert self.place
        day = f"the {_ORDINALS[self.place]} {days or 'day'}" if days or self.place == LAST else f"day {self.place}"
        return f"{_every(self.every, 'month')} on {day}"


def zone_named(name: str) -> tzinfo:
    if name[0] not in "+-":
        return ZoneInfo(name)
    return timezone(datetime.fromisoformat(f"2000-01-01T00:00{name}").utcoffset() or timedelta())


def name_of(zone: tzinfo) -> str:
    if isinstance(zone, ZoneInfo):
        return zone.key
    return "UTC" if zone == UTC else datetime(2000, 1, 1, tzinfo=zone).isoformat()[len("2000-01-01T00:00:00") :]


def shortest_gap(times: tuple[int, ...]) -> int:
    """In minutes, between sorted times of day."""
    return min(later - time for time, later in zip(times, (*times[1:], times[0] + _MINUTES_A_DAY), strict=True))


def _every(count: int, noun: str) -> str:
    return f"every {noun}" if count == 1 else f"every {count} {noun}s"


def _days_named(weekdays: tuple[int, ...]) -> str:
    return "weekday" if weekdays == WORKDAYS else _listed([calendar.day_name[day] for day in weekdays])


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
