"""Trino. Not run against a server."""

from datetime import datetime

from core.sql.dialects.base import Dialect, translate_pattern
from core.sql.dialects.mysql import TIME_CODES
from core.sql.tree import Sql, call, cast


class Trino(Dialect):
    has_median = False  # only an approximate one
    divides_exactly = False
    averages_exactly = False

    def parse_iso(self, value: Sql) -> Sql:
        return super().parse_iso(call("REPLACE", value, "T", " "))

    def parse_time(self, value: Sql, pattern: str) -> Sql:
        return call("TRY", call("DATE_PARSE", value, translate_pattern(pattern, TIME_CODES)))

    def from_epoch(self, seconds: Sql) -> Sql:
        return cast(call("FROM_UNIXTIME", seconds, "UTC"), "TIMESTAMP")

    def make_date(self, year: Sql, month: Sql, day: Sql) -> Sql:
        written = call("FORMAT", "%04d-%02d-%02d", *(self.as_integer(part) for part in (year, month, day)))
        return cast(written, "DATE", "TRY_CAST")

    def weekday(self, value: Sql) -> Sql:
        return call("DAY_OF_WEEK", value)

    def zoned_literal(self, value: datetime) -> Sql:
        return call("FROM_ISO8601_TIMESTAMP", value.isoformat())

    def in_zone(self, instant: Sql, zone: str) -> Sql:
        return cast(call("AT_TIMEZONE", instant, zone), "TIMESTAMP")

    def later(self, unit: str, value: Sql, count: Sql) -> Sql:
        return call("DATE_ADD", unit, count, value)

    def seconds_between(self, start: Sql, end: Sql) -> Sql:
        return call("DATE_DIFF", "second", cast(start, "TIMESTAMP"), cast(end, "TIMESTAMP"))
