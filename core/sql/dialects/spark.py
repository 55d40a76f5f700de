"""Spark SQL 3.5 and later."""

from core.sql.dialects.base import Dialect, java_pattern
from core.sql.tree import Sql, arithmetic, call, cast, keyword


class Spark(Dialect):
    text_type = "STRING"
    divides_exactly = False  # decimals keep only a few more places
    averages_exactly = False
    sorts_after_having = False  # it cannot always resolve a sort key that is not selected

    def parse_time(self, value: Sql, pattern: str) -> Sql:
        return call("TRY_TO_TIMESTAMP", value, java_pattern(pattern))

    def from_epoch(self, seconds: Sql) -> Sql:
        return call("TO_UTC_TIMESTAMP", call("TIMESTAMP_SECONDS", seconds), call("CURRENT_TIMEZONE"))

    def weekday(self, value: Sql) -> Sql:
        return arithmetic("+", call("WEEKDAY", value), 1)

    def seconds_between(self, start: Sql, end: Sql) -> Sql:
        return call("TIMESTAMPDIFF", keyword("SECOND"), cast(start, "TIMESTAMP"), cast(end, "TIMESTAMP"))
