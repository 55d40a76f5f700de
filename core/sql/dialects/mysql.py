"""MySQL 8 and MariaDB. Both round a quotient or an average of exact numbers to four more places."""

from sqlglot import exp

from core.ir.schema import Column
from core.sql.dialects.base import DECIMAL_PATTERN, Dialect, translate_pattern
from core.sql.tree import Sql, arithmetic, call, case, cast, compare, keyword, number, text

TIME_CODES = {code: f"%{code}" for code in "YymdbaHfp"} | {"B": "%M", "A": "%W", "I": "%h", "M": "%i", "S": "%s"}


class MySQL(Dialect):
    text_type = "CHAR"
    rounding_type = "DECIMAL(38, 12)"
    has_median = False
    windows_sort_nulls_last = False
    compares_text_with_numbers = True
    divides_exactly = False
    averages_exactly = False
    sorts_by_alias = False  # NULLS LAST is written as a CASE, which cannot hold an aggregate's alias

    def nul(self) -> Sql:
        return call("CHAR", keyword("0 USING utf8mb4"))

    def plain_text(self, value: Sql, column: Column) -> Sql:
        return value

    def parse_number(self, value: Sql, column: Column) -> Sql:
        is_number = exp.Tag(this=value, prefix="", postfix=f" REGEXP '{DECIMAL_PATTERN}'")
        return case(is_number, cast(value, "DECIMAL(38, 0)" if column.whole_numbers else "DECIMAL(38, 9)"))

    def parse_iso(self, value: Sql) -> Sql:
        # Not NULLIF, which MySQL 8 evaluates as a time inside this cast, and so always as NULL.
        return case(compare("<>", value, ""), cast(value, "DATETIME"))

    def parse_time(self, value: Sql, pattern: str) -> Sql:
        value = call("NULLIF", value, "")
        for code in ("m", "d"):  # a part that is left out would be read as 0
            if f"%{code}" not in pattern and not (code == "m" and "%b" in pattern.lower()):
                value, pattern = call("CONCAT", value, " 1"), f"{pattern} %{code}"
        return call("STR_TO_DATE", value, translate_pattern(pattern, TIME_CODES))

    def from_epoch(self, seconds: Sql) -> Sql:
        return call("TIMESTAMPADD", keyword("SECOND"), seconds, cast(text("1970-01-01"), "DATETIME"))

    def make_date(self, year: Sql, month: Sql, day: Sql) -> Sql:
        return call("STR_TO_DATE", call("CONCAT", year, "-", month, "-", day), "%Y-%m-%d")

    def as_integer(self, value: Sql) -> Sql:
        return value if isinstance(value, exp.Literal) else cast(value, "SIGNED")

    def truncate(self, unit: str, value: Sql) -> Sql:
        if unit == "quarter":
            first_day = call("MAKEDATE", call("YEAR", value), 1)
            return call("TIMESTAMPADD", keyword("QUARTER"), arithmetic("-", call("QUARTER", value), 1), first_day)
        if unit == "day":
            return call("DATE", value)
        days_in = call("WEEKDAY", value) if unit == "week" else arithmetic("-", call("DAYOFMONTH", value), number(1))
        return call("SUBDATE", call("DATE", value), days_in)

    def weekday(self, value: Sql) -> Sql:
        return arithmetic("+", call("WEEKDAY", value), 1)

    def later(self, unit: str, value: Sql, count: Sql) -> Sql:
        return call("TIMESTAMPADD", keyword(unit.upper()), count, value)

    def seconds_between(self, start: Sql, end: Sql) -> Sql:
        return call("TIMESTAMPDIFF", keyword("SECOND"), start, end)
