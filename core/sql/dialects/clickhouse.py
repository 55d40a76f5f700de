"""ClickHouse. The SQL expects the session settings that `core.warehouse` makes, for standard NULLs and aliases."""

from datetime import datetime

from sqlglot import exp

from core.ir.query import MIDDLE
from core.ir.schema import Column
from core.sql.dialects.base import Dialect, iso, java_pattern
from core.sql.tree import Sql, call, number

_TRUNCATIONS = {"day": "toDate32", "week": "toMonday", "month": "toStartOfMonth", "quarter": "toStartOfQuarter"}
_PARTS = {"year": "toYear", "month_of_year": "toMonth", "weekday": "toDayOfWeek"}


class ClickHouse(Dialect):
    rounding_type = "Nullable(Decimal(38, 12))"
    like_escape = "\\"
    names_derived_columns = False
    stacks_any_numbers = False
    sorts_by_alias = False  # a derived table's column of the same name would win

    def nul(self) -> Sql:
        return call("char", 0)

    def concatenate(self, pieces: list[Sql]) -> Sql:
        return pieces[0] if len(pieces) == 1 else call("concat", *pieces)

    def moment(self, value: datetime, column: Column | None) -> Sql:
        # Date and DateTime begin in 1970, and would wrap an earlier literal.
        return call("toDateTime64", iso(value), 6 if value.microsecond else 0)

    def as_text(self, value: Sql) -> Sql:
        return call("toString", value)

    def as_integer(self, value: Sql) -> Sql:
        return call("toInt32", value)  # a cast would refuse NULL

    def as_float(self, value: Sql) -> Sql:
        return call("toFloat64", value)

    def divide(self, left: Sql, right: Sql) -> Sql:
        # A quotient of decimals would keep only the scale of the left one.
        return super().divide(self.as_float(left), right if isinstance(right, exp.Literal) else self.as_float(right))

    def lower(self, value: Sql) -> Sql:
        return call("lowerUTF8", value)

    def parse_number(self, value: Sql, column: Column) -> Sql:
        return call("toDecimal128OrNull", call("trimBoth", value), 0 if column.whole_numbers else 9)

    def median(self, value: Sql) -> Sql:
        return self.percentile(value, MIDDLE)

    def percentile(self, value: Sql, fraction: float) -> Sql:
        arguments = [self.as_float(value)]
        return exp.ParameterizedAgg(this="quantileExactInclusive", expressions=[number(fraction)], params=arguments)

    def parse_iso(self, value: Sql) -> Sql:
        return call("parseDateTime64BestEffortOrNull", value)

    def parse_time(self, value: Sql, pattern: str) -> Sql:
        return call("parseDateTime64InJodaSyntaxOrNull", value, java_pattern(pattern))

    def from_epoch(self, seconds: Sql) -> Sql:
        return call("toDateTime64", seconds, 3, "UTC")

    def make_date(self, year: Sql, month: Sql, day: Sql) -> Sql:
        return call("makeDate32", *map(self.as_integer, (year, month, day)))

    def truncate(self, unit: str, value: Sql) -> Sql:
        return call(_TRUNCATIONS[unit], value)

    def time_part(self, unit: str, value: Sql) -> Sql:
        return call("toHour", call("toDateTime64", value, 0)) if unit == "hour" else call(_PARTS[unit], value)

    def previous(self, value: Sql, back: int) -> Sql:
        return call("lagInFrame", call("toNullable", value), back)

    def later(self, unit: str, value: Sql, count: Sql) -> Sql:
        return call(f"add{unit.title()}s", value, count)

    def seconds_between(self, start: Sql, end: Sql) -> Sql:
        return call("dateDiff", "second", start, end)
