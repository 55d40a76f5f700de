"""What sqlizer knows about a warehouse: tables, columns, joins and a profile of their contents.

These objects compare by identity, so they are cheap dictionary keys. Treat them as read-only
once the catalog is built. Hidden tables and columns never appear here.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum
from typing import Literal

from core.ir.storage import Encoding, JsonField, Members, TypedReference


class Kind(Enum):
    """The paper's base types, plus times. Decided by contents where the declared type is loose."""

    TEXT = "text"
    NUMBER = "number"
    TIME = "time"
    BOOLEAN = "boolean"
    OTHER = "other"  # JSON, bytes, arrays: shown, never compared


class Law(Enum):
    """What a regularity says of its columns, in their order."""

    REWRITTEN = "rewritten"  # an id repeats, but never with the same stamp; figure: the share of columns unchanged
    CURRENT = "current"  # an id repeats, but not among the rows that the second column marks as current
    FIXED = "fixed"  # a number is the same on all rows that share an id
    SERIES = "series"  # one row for each date and each of the other columns; figure: the share that recurs
    QUOTIENT = "quotient"  # the first is the second divided by the third, times the figure
    YEAR_NAMED_BY_END = "year named by end"  # a fiscal year and its date; figures: the months it may start in
    YEAR_NAMED_BY_START = "year named by start"


@dataclass(frozen=True)
class Regularity:
    """Something that held between columns in a table's sample."""

    law: Law
    columns: tuple[str, ...]
    figures: tuple[float, ...] = ()


@dataclass(eq=False)
class Column:
    table: Table = field(repr=False)
    name: str
    kind: Kind
    declared_type: str = ""
    stored_as_text: bool = False  # a NUMBER or TIME held in a text column
    # For TIME: None if native or ISO text, else a strptime pattern (of text or digits) or a key of EPOCH_TICKS.
    time_format: str | None = None
    has_time_of_day: bool = False
    whole_numbers: bool = False
    null_share: float = 0.0
    distinct: int = 0  # an estimate on sampled tables
    unique: bool = False  # no repeats among its non-null values
    minimum: float | datetime | None = None
    maximum: float | datetime | None = None
    # Stored values, most common first: text up to the index's budget, other kinds only when few.
    values: tuple[str | int | float | bool, ...] = field(default=(), repr=False)
    all_values_known: bool = False
    placeholders: tuple[str, ...] = ()  # stored text that stands for a missing value, such as "" or "NULL"
    comment: str = ""
    synonyms: tuple[str, ...] = ()
    # The facts above describe the column once it is decoded as those below say.
    encoding: Encoding = Encoding.PLAIN
    rewrites: tuple[tuple[str, str], ...] = ()  # the replacements that make a FORMATTED number plain
    unit: str = ""  # what its storage says that a number is in: "second", "%", "money" or a currency's sign or code
    early_stand_ins: tuple[str | int, ...] = ()  # stored times that stand for none, such as 1900-01-01
    late_stand_ins: tuple[str | int, ...] = ()  # and such as 9999-12-31
    any_case: bool = False  # a value may also be stored in letter cases that were not seen
    made_from: JsonField | TypedReference | None = None  # for a column that the warehouse does not declare

    @property
    def id(self) -> str:
        return f"{self.table.id}.{self.name}"


@dataclass(eq=False)
class Table:
    name: str
    schema: str | None = None  # None for the connection's default schema
    columns: list[Column] = field(default_factory=list, repr=False)
    key: tuple[Column, ...] = field(default=(), repr=False)  # declared or inferred; may be empty
    rows: int = 0  # an estimate on large tables
    is_sampled: bool = False  # its profile rests on only some of its rows
    is_view: bool = False
    is_staging_copy: bool = False  # a better table holds the same things
    comment: str = ""
    synonyms: tuple[str, ...] = ()
    regularities: tuple[Regularity, ...] = field(default=(), repr=False)
    # For a table that the warehouse does not declare, one of these says what it is made from.
    shards: tuple[str, ...] = ()  # tables of the same schema, one for each period
    members: Members | None = None
    # The team's own choices; sqlizer guesses where they are absent.
    label: tuple[Column, ...] = field(default=(), repr=False)
    default_date: Column | None = field(default=None, repr=False)

    @property
    def id(self) -> str:
        return f"{self.schema}.{self.name}" if self.schema else self.name

    def column(self, name: str) -> Column:
        for column in self.columns:
            if column.name == name:
                return column
        raise KeyError(f"{self.id} has no column {name}")


@dataclass(eq=False)
class Join:
    """A reference from rows of a child table to one row of a parent table."""

    child: tuple[Column, ...]
    parent: tuple[Column, ...]
    source: Literal["declared", "inferred", "config", "dbt", "pack"] = "declared"
    confidence: float = 1.0
    one_to_one: bool = False  # by a key or a unique constraint on the child's columns
    dangles: bool = False  # some of the child's rows were seen to have no parent
