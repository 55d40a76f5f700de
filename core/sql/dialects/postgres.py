"""PostgreSQL is strict about types, and has no cast that gives NULL in place of an error."""

import re

from sqlglot import exp

from core.ir.query import MIDDLE
from core.ir.schema import Column, Kind
from core.sql.dialects.base import DECIMAL_PATTERN, Dialect, translate_pattern
from core.sql.tree import Sql, arithmetic, call, case, cast, extract, text

_TIME_CODES = {
    "Y": "YYYY",
    "y": "YY",
    "m": "MM",
    "d": "DD",
    "b": "Mon",
    "B": "FMMonth",
    "a": "Dy",
    "A": "FMDay",
    "H": "HH24",
    "I": "HH12",
    "M": "MI",
    "S": "SS",
    "f": "US",
    "p": "AM",
}
_SHAPES = {"m": "(0?[1-9]|1[0-2])", "d": "(0?[1-9]|[12][0-9]|3[01])"} | dict.fromkeys("aAbBp", "[A-Za-z]+")


def _if_like(value: Sql, pattern: str, then: Sql) -> Sql:
    return case(exp.RegexpLike(this=value, expression=text(pattern)), then)


class Postgres(Dialect):
    text_type = "TEXT"
    float_type = "DOUBLE PRECISION"
    rounding_type = "NUMERIC"
    bare_name = re.compile(r"[a-z][a-z0-9_]*")
    divides_exactly = False

    def read(self, value: Sql, column: Column) -> Sql:
        return cast(value, "JSONB") if column.declared_type.lower() == "json" else value

    def string(self, value: str) -> Sql:
        return super().string(value.replace("\0", "\ufffd"))  # no stored text can hold a NUL

    def null_like(self, kind: Kind) -> Sql:
        return cast(exp.Null(), {Kind.NUMBER: "INTEGER", Kind.TIME: "DATE"}.get(kind, "TEXT"))

    def matches(self, value: Sql, mode: str, sought: str, negated: bool) -> Sql:
        return self.like(value, mode, sought, negated, exp.ILike)

    def parse_number(self, value: Sql, column: Column) -> Sql:
        return _if_like(value, DECIMAL_PATTERN, cast(value, "NUMERIC"))

    def median(self, value: Sql) -> Sql:
        return self.percentile(value, MIDDLE)

    def parse_iso(self, value: Sql) -> Sql:
        return _if_like(value, "^[1-9][0-9]{3}-", cast(value, "TIMESTAMP"))

    def parse_time(self, value: Sql, pattern: str) -> Sql:
        parsed = call("TO_TIMESTAMP", value, translate_pattern(pattern, _TIME_CODES, '"'))
        shape = re.sub("%-?(.)", lambda code: _SHAPES.get(code[1], "[0-9]+"), pattern.replace(".", "[.]"))
        return _if_like(value, f"^ *{shape} *$", cast(parsed, "TIMESTAMP"))

    def from_epoch(self, seconds: Sql) -> Sql:
        return call("TIMEZONE", "UTC", call("TO_TIMESTAMP", seconds))

    def time_part(self, unit: str, value: Sql) -> Sql:
        return cast(super().time_part(unit, cast(value, "TIMESTAMP") if unit == "hour" else value), "INTEGER")

    def seconds_between(self, start: Sql, end: Sql) -> Sql:
        return extract("EPOCH", arithmetic("-", cast(end, "TIMESTAMP"), cast(start, "TIMESTAMP")))
