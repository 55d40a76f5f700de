"""Snowflake. Not run against the service."""

from datetime import datetime

from sqlglot import exp

from core.sql.dialects.base import Dialect, translate_pattern
from core.sql.tree import Sql, arithmetic, call, cast, keyword

_TIME_CODES = {
    "Y": "YYYY",
    "y": "YY",
    "m": "MM",
    "d": "DD",
    "b": "MON",
    "B": "MMMM",
    "a": "DY",
    "H": "HH24",
    "I": "HH12",
    "M": "MI",
    "S": "SS",
    "f": "FF",
    "p": "AM",
}


class Snowflake(Dialect):
    divides_exactly = False  # decimals keep only six more places
    averages_exactly = False

    def identifier(self, name: str) -> exp.Identifier:
        # Names are reflected as stored, and a bare one would be read in capitals.
        return exp.Identifier(this=name, quoted=True)

    def parse_time(self, value: Sql, pattern: str) -> Sql:
        return call("TRY_TO_TIMESTAMP_NTZ", value, translate_pattern(pattern, _TIME_CODES, '"'))

    def from_epoch(self, seconds: Sql) -> Sql:
        return call("TO_TIMESTAMP_NTZ", cast(seconds, "NUMBER(38, 3)"))

    def make_date(self, year: Sql, month: Sql, day: Sql) -> Sql:
        return call("DATE_FROM_PARTS", year, month, day)

    def truncate(self, unit: str, value: Sql) -> Sql:
        if unit == "week":  # DATE_TRUNC follows the account's WEEK_START
            return call("DATEADD", keyword("DAY"), arithmetic("-", 1, self.weekday(value)), cast(value, "DATE"))
        return super().truncate(unit, value)

    def time_part(self, unit: str, value: Sql) -> Sql:
        return super().time_part(unit, cast(value, "TIMESTAMP") if unit == "hour" else value)

    def weekday(self, value: Sql) -> Sql:
        return call("DAYOFWEEKISO", value)

    def zoned_literal(self, value: datetime) -> Sql:
        return call("TO_TIMESTAMP_TZ", value.isoformat())

    def in_zone(self, instant: Sql, zone: str) -> Sql:
        return cast(call("CONVERT_TIMEZONE", zone, instant), "TIMESTAMP_NTZ")

    def later(self, unit: str, value: Sql, count: Sql) -> Sql:
        return call("DATEADD", keyword(unit.upper()), count, value)

    def seconds_between(self, start: Sql, end: Sql) -> Sql:
        return call("DATEDIFF", keyword("SECOND"), start, end)
