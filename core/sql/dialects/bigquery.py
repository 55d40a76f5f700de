"""BigQuery. Not run against the service."""

from datetime import datetime

from sqlglot import exp

from core.ir.schema import Column
from core.sql.dialects.base import Dialect, iso
from core.sql.tree import Sql, arithmetic, call, cast, extract, keyword, text


class BigQuery(Dialect):
    text_type = "STRING"
    float_type = "FLOAT64"
    like_escape = "\\"
    has_median = False
    windows_sort_nulls_last = False
    has_row_values = False
    groups_by_expressions = False
    reads_table_names_as_rows = True

    def moment(self, value: datetime, column: Column | None) -> Sql:
        # TIMESTAMP does not compare with DATE or DATETIME, but a string literal takes the type beside it.
        written = iso(value)
        is_timestamp = column is not None and self.holds_instants(column)
        return call("DATETIME", written) if " " in written and not is_timestamp else text(written)

    def parse_number(self, value: Sql, column: Column) -> Sql:
        return cast(value, "BIGNUMERIC", "SAFE_CAST")

    def as_integer(self, value: Sql) -> Sql:
        return value if isinstance(value, exp.Literal) else cast(value, "INT64")

    def parse_iso(self, value: Sql) -> Sql:
        return call("DATETIME", cast(value, "TIMESTAMP", "SAFE_CAST"))

    def parse_time(self, value: Sql, pattern: str) -> Sql:
        return call("SAFE.PARSE_DATETIME", pattern.replace("%S.%f", "%E*S"), value)

    def from_epoch(self, seconds: Sql) -> Sql:
        return call("DATETIME", call("TIMESTAMP_MILLIS", cast(arithmetic("*", seconds, 1000), "INT64")))

    def make_date(self, year: Sql, month: Sql, day: Sql) -> Sql:
        return call("DATE", *(self.as_integer(part) for part in (year, month, day)))

    def truncate(self, unit: str, value: Sql) -> Sql:
        date = cast(value, "DATE")
        return (
            date if unit == "day" else call("DATE_TRUNC", date, keyword("ISOWEEK" if unit == "week" else unit.upper()))
        )

    def time_part(self, unit: str, value: Sql) -> Sql:
        return super().time_part(unit, cast(value, "DATETIME") if unit == "hour" else value)

    def weekday(self, value: Sql) -> Sql:
        return arithmetic("+", call("MOD", arithmetic("+", extract("DAYOFWEEK", value), 5), 7), 1)

    def holds_instants(self, column: Column) -> bool:
        return column.declared_type.upper().startswith("TIMESTAMP")

    def zoned_literal(self, value: datetime) -> Sql:
        return call("TIMESTAMP", value.isoformat(" "))

    def in_zone(self, instant: Sql, zone: str) -> Sql:
        return call("DATETIME", instant, zone)

    def later(self, unit: str, value: Sql, count: Sql) -> Sql:
        interval = exp.Tag(this=count, prefix="INTERVAL ", postfix=f" {unit.upper()}")
        return call("DATETIME_ADD", cast(value, "DATETIME"), interval)

    def seconds_between(self, start: Sql, end: Sql) -> Sql:
        return call("DATETIME_DIFF", cast(end, "DATETIME"), cast(start, "DATETIME"), keyword("SECOND"))
