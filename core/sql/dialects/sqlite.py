"""SQLite keeps times as text, and folds the case of ASCII letters only. The SQL needs no added function."""

from __future__ import annotations

import re
from datetime import datetime
from functools import reduce

from sqlglot import exp

from core.ir.query import SECONDS
from core.ir.schema import Column
from core.sql.dialects.base import Dialect, iso
from core.sql.errors import UnsupportedQueryError
from core.sql.tree import Sql, all_of, any_of, arithmetic, before_operator, call, case, cast, compare, number, text

_DIGITS = "0123456789"
_LETTERS = "abcdefghijklmnopqrstuvwxyz"
_MONTHS = "..janfebmaraprmayjunjulaugsepoctnovdec"  # a name's position, divided by 3, is its number
_PART_FORMATS = {"year": "%Y", "month_of_year": "%m", "hour": "%H", "weekday": "%w"}


class SQLite(Dialect):
    text_type = "TEXT"
    float_type = "REAL"
    has_median = False
    compares_text_with_numbers = True
    divides_exactly = False
    reads_unknown_names_as_text = True
    generator_edits_tree = False  # so training, which renders for SQLite, need not pay for a copy

    def nul(self) -> Sql:
        return call("CHAR", 0)

    def concatenate(self, pieces: list[Sql]) -> Sql:
        return reduce(lambda left, right: exp.DPipe(this=left, expression=right), pieces)

    def moment(self, value: datetime, column: Column | None) -> Sql:
        return text(iso(value))

    def plain_text(self, value: Sql, column: Column) -> Sql:
        return value

    def equals_any_case(self, value: Sql, options: list[str], negated: bool) -> Sql:
        if all(option.isascii() for option in options):
            return super().equals_any_case(value, options, negated)
        return (all_of if negated else any_of)([self._glob(value, "", option, "", negated) for option in options])

    def matches(self, value: Sql, mode: str, sought: str, negated: bool) -> Sql:
        if sought.isascii() and "\0" not in sought:
            return self.like(value, mode, sought, negated)
        return self._glob(value, "" if mode == "starts" else "*", sought, "" if mode == "ends" else "*", negated)

    def _glob(self, value: Sql, before: str, sought: str, after: str, negated: bool) -> Sql:
        pattern = ""
        for character in sought.replace("\0", "\ufffd"):  # a NUL would end the pattern
            cases = sorted({form for form in (character, character.lower(), character.upper()) if len(form) == 1})
            pattern += f"[{''.join(cases)}]" if len(cases) > 1 or character in "*?[" else character
        return exp.Glob(this=before_operator(value, negated), expression=self.string(before + pattern + after))

    def parse_number(self, value: Sql, column: Column) -> Sql:
        # A bare cast would turn '' and 'n/a' into 0.
        return case(exp.Glob(this=value, expression=text("*[0-9]*")), cast(value, "NUMERIC"))

    def parse_iso(self, value: Sql) -> Sql:
        return value

    def comparable_iso(self, value: Sql, column: Column) -> Sql:
        return case(exp.Glob(this=value, expression=text("[0-9]*")), value) if column.placeholders else value

    def instant(self, value: Sql) -> Sql:
        return call("DATETIME", value)

    def instant_literal(self, value: datetime, column: Column | None) -> Sql:
        return text(value.replace(tzinfo=None).isoformat(" ", "seconds"))

    def parse_time(self, value: Sql, pattern: str) -> Sql:
        parts = self._read_parts(value, pattern)
        if "y" in parts:
            parts["Y"] = arithmetic("+", arithmetic("%", arithmetic("+", parts["y"], 31), 100), 1969)
        if "I" in parts:
            afternoon = case(exp.Like(this=value, expression=text("%pm%")), 12, 0)
            parts["H"] = arithmetic("+", arithmetic("%", parts["I"], 12), afternoon)
        if "Y" not in parts:
            raise UnsupportedQueryError(f"times written as {pattern} have no year")
        date = [parts["Y"], parts.get("m", number(1)), parts.get("d", number(1))]
        if "H" in parts:
            clock = [parts.get(code, number(0)) for code in "HMS"]
            parsed = call("DATETIME", call("PRINTF", "%04d-%02d-%02d %02d:%02d:%02d", *date, *clock))
        else:
            parsed = call("DATE", call("PRINTF", "%04d-%02d-%02d", *date))
        # PRINTF writes NULL as 0, which DATE refuses as a month but accepts as a year.
        return parsed if "m" in parts and "y" not in parts else case(compare("<>", value, ""), parsed)

    def _read_parts(self, value: Sql, pattern: str) -> dict[str, Sql]:
        """Each code's number, found by trimming the text from the left, so padding does not matter."""
        parts: dict[str, Sql] = {}
        rest = call("LOWER", value) if re.search("%[aAbB]", pattern) else value
        for code, separator in re.findall(r"%-?(.)([^%]*)", pattern):
            if code in "aAbB":
                if code in "bB":
                    parts["m"] = self.quotient(call("INSTR", _MONTHS, call("SUBSTR", rest, 1, 3)), number(3))
                rest = call("LTRIM", rest, _LETTERS + separator)
            elif separator:
                parts[code] = cast(rest, "INTEGER")
                rest = call("LTRIM", call("LTRIM", rest, _DIGITS), separator)
            else:
                width = 4 if code == "Y" else 2
                parts[code] = cast(call("SUBSTR", rest, 1, width), "INTEGER")
                rest = call("SUBSTR", rest, width + 1)
        return parts

    def from_epoch(self, seconds: Sql) -> Sql:
        return call("DATETIME", seconds, "unixepoch")

    def make_date(self, year: Sql, month: Sql, day: Sql) -> Sql:
        return call("DATE", call("PRINTF", "%04d-%02d-%02d", year, month, day))

    def truncate(self, unit: str, value: Sql) -> Sql:
        if unit == "week":
            return call("DATE", value, "-6 days", "weekday 1")
        if unit == "quarter":
            months_in = arithmetic("%", arithmetic("-", call("STRFTIME", "%m", value), 1), 3)
            return call("DATE", value, "start of month", call("PRINTF", "-%d months", months_in))
        return call("DATE", value, "start of month") if unit == "month" else call("DATE", value)

    def time_part(self, unit: str, value: Sql) -> Sql:
        part = cast(call("STRFTIME", _PART_FORMATS[unit], value), "INTEGER")
        return arithmetic("+", arithmetic("%", arithmetic("+", part, 6), 7), 1) if unit == "weekday" else part

    def later(self, unit: str, value: Sql, count: Sql) -> Sql:
        return call("DATETIME", value, call("PRINTF", f"%d {unit}s", count))

    def seconds_between(self, start: Sql, end: Sql) -> Sql:
        return arithmetic("-", call("STRFTIME", "%s", end), call("STRFTIME", "%s", start))

    def floor(self, value: Sql) -> Sql:
        return cast(value, "INTEGER")  # not every build has FLOOR

    def signed_floor(self, value: Sql) -> Sql:
        return arithmetic("-", self.floor(value), compare("<", value, self.floor(value)))

    def elapsed(self, unit: str, start: Sql, end: Sql) -> Sql:
        if SECONDS[unit] < SECONDS["day"]:  # Julian days are too coarse: two hours would not equal 2
            return super().elapsed(unit, start, end)
        days = arithmetic("-", call("JULIANDAY", end), call("JULIANDAY", start))
        return days if unit == "day" else self.quotient(days, number(SECONDS[unit] / SECONDS["day"]))
