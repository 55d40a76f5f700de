"""The SQL that most engines share. An engine overrides only where it differs."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from datetime import datetime, time

import sqlglot
from sqlglot import exp

from core.ir.query import SECONDS
from core.ir.schema import Column, Kind
from core.sql.errors import UnsupportedQueryError
from core.sql.reserved import reserved_words
from core.sql.tree import Sql, arithmetic, before_operator, call, cast, extract, keyword, number, operand, text

DECIMAL_PATTERN = "^ *[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)? *$"
JAVA_TIME_CODES = {
    "Y": "yyyy",
    "y": "yy",
    "m": "M",
    "d": "d",
    "b": "MMM",
    "B": "MMMM",
    "H": "H",
    "I": "h",
    "M": "m",
    "S": "s",
    "f": "SSSSSS",
    "p": "a",
}
_ZONED_TYPE = re.compile(r"timestamp.*(with time zone|tz\b)", re.IGNORECASE)
_UNENCODABLE = re.compile("[\ud800-\udfff]")


def iso(moment: datetime) -> str:
    """The date alone at midnight, so that text dates and text timestamps both compare rightly with it."""
    return moment.date().isoformat() if moment.time() == time() else moment.replace(tzinfo=None).isoformat(" ")


def translate_pattern(pattern: str, codes: Mapping[str, str], quote: str = "") -> str:
    """A strptime pattern in an engine's own codes, with `quote` around literal letters."""

    def translate(match: re.Match[str]) -> str:
        if match[1] is None:
            return f"{quote}{match[0]}{quote}"
        if match[1] not in codes:
            raise UnsupportedQueryError(f"this engine cannot read times written as {pattern}")
        return codes[match[1]]

    return re.sub(r"%-?(.)|[A-Za-z]+", translate, pattern)


def java_pattern(pattern: str) -> str:
    """Numbers may be unpadded, unless only their width tells them apart."""
    padded = {code: letters * 2 for code, letters in JAVA_TIME_CODES.items() if code in "mdHIMS"}
    return translate_pattern(pattern, JAVA_TIME_CODES | padded if re.search("%.%", pattern) else JAVA_TIME_CODES, "'")


class Dialect(ABC):
    text_type = "VARCHAR"
    float_type = "DOUBLE"
    timestamp_type = "TIMESTAMP"
    rounding_type = ""  # where ROUND refuses floating-point numbers, or takes their halves to the even side
    bare_name = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
    like_escape = "!"  # a backslash means that the engine has no ESCAPE clause
    has_median = True
    has_row_values = True  # (a, b) IN (SELECT ...)
    compares_text_with_numbers = False
    divides_exactly = True  # integers and decimals keep their fractions under `/`
    averages_exactly = True
    names_derived_columns = True  # `SELECT t.x` gives a column called x
    groups_by_expressions = True  # a grouped expression may be repeated anywhere, as in a window
    reads_table_names_as_rows = False  # `FROM shade WHERE shade = 'teal'` compares the whole row
    sorts_by_alias = True
    sorts_after_having = True
    stacks_any_numbers = True  # UNION ALL finds a common type for integers, decimals and floats
    windows_sort_nulls_last = True
    reads_unknown_names_as_text = False
    generator_edits_tree = True

    def __init__(self, name: str) -> None:
        self._sqlglot = sqlglot.Dialect.get_or_raise(name)
        # The guard parses our SQL again, so sqlglot's own keywords need quotes too; names of types do not.
        keywords, types = self._sqlglot.tokenizer_class.KEYWORDS, self._sqlglot.parser_class.TYPE_TOKENS
        self._reserved = reserved_words() | {word.lower() for word, token in keywords.items() if token not in types}

    def write(self, tree: Sql, pretty: bool) -> str:
        # A node may stand in several places of our trees, and some of sqlglot's generators edit nodes in place.
        return self._sqlglot.generate(tree, copy=self.generator_edits_tree, pretty=pretty)

    # Names and literals

    def needs_quotes(self, name: str) -> bool:
        return not self.bare_name.fullmatch(name) or name.lower() in self._reserved

    def identifier(self, name: str) -> exp.Identifier:
        return exp.Identifier(this=name, quoted=self.needs_quotes(name))

    def read(self, value: Sql, column: Column) -> Sql:
        """A column in a form that can be grouped."""
        return value

    def string(self, value: str) -> Sql:
        """A NUL would end the statement early in some drivers, so it is never written as itself."""
        first, *rest = _UNENCODABLE.sub("\ufffd", value).split("\0")
        return self.concatenate([text(first), *(s for piece in rest for s in (self.nul(), text(piece)))])

    def nul(self) -> Sql:
        return call("CHR", 0)

    def concatenate(self, pieces: list[Sql]) -> Sql:
        return pieces[0] if len(pieces) == 1 else call("CONCAT", *pieces)

    def moment(self, value: datetime, column: Column | None) -> Sql:
        """A literal to compare with a time, which is `column` itself if that is given."""
        written = iso(value)
        return exp.Tag(this=text(written), prefix="TIMESTAMP " if " " in written else "DATE ", postfix="")

    def null_like(self, kind: Kind) -> Sql:
        """A NULL that a UNION can put beside a value of that kind."""
        return exp.Null()

    # Text

    def as_text(self, value: Sql) -> Sql:
        return cast(value, self.text_type)

    def plain_text(self, value: Sql, column: Column) -> Sql:
        """A text column for text functions, which refuse enums and UUIDs."""
        declared = column.declared_type.lower()
        is_plain = not declared or (re.search("char|text|string", declared) and "enum" not in declared)
        return value if is_plain else self.as_text(value)

    def lower(self, value: Sql) -> Sql:
        return call("LOWER", value)

    def equals_any_case(self, value: Sql, options: list[str], negated: bool) -> Sql:
        lowered = [self.string(option) for option in dict.fromkeys(option.lower() for option in options)]
        if len(lowered) == 1:
            return (exp.NEQ if negated else exp.EQ)(this=self.lower(value), expression=lowered[0])
        return exp.In(this=before_operator(self.lower(value), negated), expressions=lowered)

    def matches(self, value: Sql, mode: str, sought: str, negated: bool) -> Sql:
        return self.like(self.lower(value), mode, sought.lower(), negated)

    def like(self, value: Sql, mode: str, sought: str, negated: bool, node: type[Sql] = exp.Like) -> Sql:
        escape = self.like_escape
        needs_escape = any(character in sought for character in "%_\\")
        if needs_escape:
            sought = "".join(escape + c if c in ("%", "_", escape) else c for c in sought)
        pattern = ("" if mode == "starts" else "%") + sought + ("" if mode == "ends" else "%")
        like = node(this=before_operator(value, negated), expression=self.string(pattern))
        return exp.Escape(this=like, expression=text(escape)) if needs_escape and escape != "\\" else like

    # Numbers

    def parse_number(self, value: Sql, column: Column) -> Sql:
        """A number held as text; NULL where the text is no number."""
        return cast(value, "DECIMAL(38, 0)" if column.whole_numbers else "DECIMAL(38, 9)", "TRY_CAST")

    def as_float(self, value: Sql) -> Sql:
        return cast(value, self.float_type)

    def quotient(self, left: Sql, right: Sql) -> Sql:
        """The engine's own `/`, which sqlglot is told to leave alone."""
        return exp.Div(
            this=left if isinstance(left, exp.Mul) else operand(left),
            expression=operand(right),
            typed=self._sqlglot.TYPED_DIVISION,
            safe=self._sqlglot.SAFE_DIVISION,
        )

    def divide(self, left: Sql, right: Sql) -> Sql:
        never_zero = isinstance(right, exp.Literal) and not right.is_string and float(right.this) != 0
        return self.quotient(
            left if self.divides_exactly else self.as_float(left), right if never_zero else call("NULLIF", right, 0)
        )

    def floor(self, value: Sql) -> Sql:
        return call("FLOOR", value)

    def round(self, value: Sql, digits: int) -> Sql:
        if digits < 0:  # not every engine takes a negative number of places
            return arithmetic("*", self.round(self.divide(value, number(10**-digits)), 0), 10**-digits)
        value = cast(value, self.rounding_type) if self.rounding_type else value
        return call("ROUND", value, digits) if digits else call("ROUND", value)

    def signed_floor(self, value: Sql) -> Sql:
        return self.floor(value)

    def previous(self, value: Sql, back: int) -> Sql:
        """In a window, the value `back` rows before; NULL if there is none."""
        return call("LAG", value) if back == 1 else call("LAG", value, back)

    def percentile(self, value: Sql, fraction: float) -> Sql:
        order = exp.Order(expressions=[self.ordered(self.as_float(value), descending=False, nullable=False)])
        return exp.WithinGroup(this=call("PERCENTILE_CONT", fraction), expression=order)

    def median(self, value: Sql) -> Sql:
        return call("MEDIAN", self.as_float(value))

    def ordered(self, value: Sql, descending: bool, nullable: bool = True) -> Sql:
        """A sort key with NULLs last; one that is never NULL gets the engine's default, and so no clause."""
        default_first = ("nulls_are_large" if descending else "nulls_are_small") == self._sqlglot.NULL_ORDERING
        return exp.Ordered(this=value, desc=descending or None, nulls_first=default_first and not nullable)

    # Times

    def parse_iso(self, value: Sql) -> Sql:
        return cast(value, self.timestamp_type, "TRY_CAST")

    def comparable_iso(self, value: Sql, column: Column) -> Sql:
        """ISO text in a form that sorts and compares as the engine's other times do."""
        return self.parse_iso(value)

    def instant(self, value: Sql) -> Sql:
        """A time in a form that equals `instant_literal` of the same moment."""
        return value

    def instant_literal(self, value: datetime, column: Column | None) -> Sql:
        return self.moment(value, column)

    def holds_instants(self, column: Column) -> bool:
        """Whether the engine knows the zone of the column's times."""
        return bool(_ZONED_TYPE.search(column.declared_type))

    def zoned_literal(self, value: datetime) -> Sql:
        return cast(text(value.isoformat(" ")), "TIMESTAMPTZ")

    def in_zone(self, instant: Sql, zone: str) -> Sql:
        """What a wall clock shows in the zone with this IANA name."""
        return call("TIMEZONE", zone, instant)

    def later(self, unit: str, value: Sql, count: Sql) -> Sql:
        """A time plus a number of minutes, days or months."""
        return arithmetic("+", value, arithmetic("*", count, keyword(f"INTERVAL '1' {unit.upper()}")))

    @abstractmethod
    def parse_time(self, value: Sql, pattern: str) -> Sql:
        """Text in a strptime pattern as a time."""

    @abstractmethod
    def from_epoch(self, seconds: Sql) -> Sql:
        """The time in UTC."""

    def make_date(self, year: Sql, month: Sql, day: Sql) -> Sql:
        return call("MAKE_DATE", *(self.as_integer(part) for part in (year, month, day)))

    def as_integer(self, value: Sql) -> Sql:
        return value if isinstance(value, exp.Literal) else cast(value, "INTEGER")

    def truncate(self, unit: str, value: Sql) -> Sql:
        """The first day of the day, week, month or quarter."""
        return cast(value if unit == "day" else call("DATE_TRUNC", unit, value), "DATE")

    def time_part(self, unit: str, value: Sql) -> Sql:
        """The year, month_of_year, weekday or hour, as an integer."""
        if unit == "weekday":
            return self.weekday(value)
        return extract("MONTH" if unit == "month_of_year" else unit.upper(), value)

    def weekday(self, value: Sql) -> Sql:
        return extract("ISODOW", value)

    @abstractmethod
    def seconds_between(self, start: Sql, end: Sql) -> Sql: ...

    def elapsed(self, unit: str, start: Sql, end: Sql) -> Sql:
        seconds = self.seconds_between(start, end)
        return seconds if unit == "second" else self.divide(seconds, number(SECONDS[unit]))
