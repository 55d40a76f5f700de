"""Completed queries: typed, and free of any SQL dialect.

A query starts at one table and names everything else by its path from there. Two equal paths
(or equal prefixes) mean the same row. The query says what is wanted; `core.sql` chooses the
joins, so that no row is counted twice:

- Paths in `select`, `group_by`, `having` and `order_by` are joined.
- A path that occurs only in `where` and fans out means "for some such row". Conjuncts that
  share a step share that row.
- Each aggregate takes every row of its own table once per group.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, tzinfo
from decimal import Decimal
from typing import Literal

from core.ir.path import Path as Path
from core.ir.path import Step as Step
from core.ir.schema import Column, Kind, Table

Function = Literal["count", "sum", "avg", "min", "max", "median"]
Operator = Literal["=", "<>", "<", "<=", ">", ">="]
ArithmeticOperator = Literal["+", "-", "*", "/"]
CalendarUnit = Literal["day", "week", "month", "quarter", "year"]
CycleUnit = Literal["hour", "weekday", "month_of_year"]
DurationUnit = Literal["second", "minute", "hour", "day", "week", "month", "year"]
WindowFunction = Literal["rank", "dense_rank", "row_number", "lag", "count", "sum", "avg", "min", "max"]
SeriesKind = Literal["running total", "change", "percentage change"]
SECONDS: dict[str, float] = {"millisecond": 0.001, "second": 1, "minute": 60, "hour": 3600, "day": 86400}
SECONDS |= {"week": 604800, "month": 2629800, "year": 31557600}
MIDDLE = 0.5
Scalar = str | int | float | bool | Decimal | datetime


@dataclass(frozen=True, slots=True)
class Field:
    path: Path
    column: Column


@dataclass(frozen=True, slots=True)
class Rows:
    """The rows at the end of a path, as the argument of `count`."""

    path: Path


@dataclass(frozen=True, slots=True)
class Constant:
    value: Scalar


@dataclass(frozen=True, slots=True)
class Now:
    """The asker's clock, taken back to the start of its `unit` and then moved. Only definitions hold it.

    `bind_clock` turns it into a constant before a query is rendered.
    """

    unit: CalendarUnit | None = None
    months: int = 0
    seconds: int = 0


@dataclass(frozen=True, slots=True)
class DateParts:
    """A date kept in separate number columns. `day` needs `month`."""

    year: Field
    month: Field | None = None
    day: Field | None = None


@dataclass(frozen=True, slots=True)
class Bucket:
    """The period that holds a time: its first day, or a year's number.

    Cycles are numbers: `hour` 0-23, `weekday` 1 (Monday) to 7, `month_of_year` 1-12.
    """

    unit: CalendarUnit | CycleUnit
    time: Field | DateParts | Coalesce
    zone: tzinfo | None = None  # whose wall clock counts; a time stored with no zone is then in UTC
    week_start: int = 1  # 7 is Sunday
    year_start: int = 1  # the first month of a fiscal year or quarter
    named_by_end: bool = True  # a fiscal year has the number of the year in which it ends


@dataclass(frozen=True, slots=True)
class Shifted:
    """The period that is `count` after another, which is the value of a `Bucket` of the same unit."""

    period: Expression
    unit: CalendarUnit
    count: Expression


@dataclass(frozen=True, slots=True)
class PeriodsApart:
    """How many periods lie from the one that holds `start` to the one that holds `end`: 0 for the same."""

    start: Bucket
    end: Bucket


@dataclass(frozen=True, slots=True)
class Elapsed:
    """`end` minus `start`, with fractions unless `whole`. A month is 30.4375 days and a year 365.25."""

    unit: DurationUnit
    start: Expression
    end: Expression
    whole: bool = False


@dataclass(frozen=True, slots=True)
class Arithmetic:
    """Division keeps fractions, and gives NULL where the divisor is zero."""

    operator: ArithmeticOperator
    left: Expression
    right: Expression


@dataclass(frozen=True, slots=True)
class Coalesce:
    """The first value that is not NULL. A row that a path does not reach gives NULL here, and is not dropped."""

    values: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class When:
    condition: Predicate
    value: Expression


@dataclass(frozen=True, slots=True)
class Case:
    """The value of the first condition that holds; NULL if none does and there is no `otherwise`.

    Its fields are joined as in `Coalesce`. `Exists` asks about other rows without joining them.
    """

    whens: tuple[When, ...]
    otherwise: Expression | None = None


@dataclass(frozen=True, slots=True)
class Rounded:
    """To `digits` decimal places: -3 gives thousands. Halves go away from zero."""

    value: Expression
    digits: int = 0


@dataclass(frozen=True, slots=True)
class Absolute:
    value: Expression


@dataclass(frozen=True, slots=True)
class Bin:
    """The greatest multiple of `width` that is not above the value."""

    value: Expression
    width: int | float


@dataclass(frozen=True, slots=True)
class Blank:
    """NULL, where one of several stacked queries has nothing to give."""

    kind: Kind


@dataclass(frozen=True, slots=True)
class Aggregate:
    """`where` narrows this aggregate alone, with the same meaning as a query's `where`.

    With `over`, it takes its argument once for each row at that finer path, which is joined.
    """

    function: Function
    argument: Expression | Rows
    distinct: bool = False
    where: Predicate | None = None
    over: Path | None = None
    fraction: float = MIDDLE  # of the values that lie below a `median`: 0.9 makes it the 90th percentile


@dataclass(frozen=True, slots=True)
class Window:
    """A value over the rows or groups that share `partition`, taken before `having` and any limit.

    With `order`, an aggregate takes those up to this one and its ties, or only this one and the `back` before it.
    `lag` gives the argument `back` rows before. To filter rows by a window, start from the query's result.
    """

    function: WindowFunction
    argument: Expression | None = None
    partition: tuple[Expression, ...] = ()
    order: tuple[SortKey, ...] = ()
    back: int | None = None


@dataclass(frozen=True, slots=True)
class Share:
    """A group's aggregate as a percentage of the sum over all groups."""

    aggregate: Aggregate


@dataclass(frozen=True, slots=True)
class Series:
    """An aggregate's running total along a period that is grouped by, or its change from the period listed before.

    Each combination of the other groups has a series of its own.
    """

    kind: SeriesKind
    aggregate: Aggregate
    period: Expression


@dataclass(frozen=True, slots=True)
class Subquery:
    """An independent query that gives one value: with `own_group`, that of the group which this row belongs to."""

    query: Query
    own_group: tuple[Expression, ...] = ()  # this row's value for each of the query's `group_by`


Calculated = Arithmetic | Coalesce | Case | Rounded | Absolute | Bin | Shifted | PeriodsApart
Expression = (
    Field | Constant | Blank | Now | Bucket | Elapsed | Calculated | Aggregate | Window | Share | Series | Subquery
)


@dataclass(frozen=True, slots=True)
class Compare:
    operator: Operator
    left: Expression
    right: Expression


@dataclass(frozen=True, slots=True)
class OneOf:
    """Equal to one of the values, as stored; in any letter case if `any_case`."""

    expression: Expression
    values: tuple[Scalar, ...]
    any_case: bool = False


@dataclass(frozen=True, slots=True)
class Matches:
    """A text match in any letter case. No character of `text` is a wildcard."""

    field: Field
    mode: Literal["contains", "starts", "ends"]
    text: str


@dataclass(frozen=True, slots=True)
class Missing:
    field: Field


@dataclass(frozen=True, slots=True)
class During:
    """`start <= time < end`; None leaves that side open. A number field holds a year.

    Against bounds that have a zone, a time stored with none is in UTC.
    """

    time: Field | DateParts
    start: datetime | None
    end: datetime | None


@dataclass(frozen=True, slots=True)
class Exists:
    """Some row at the end of `path` meets `where`, whose paths also start at the query's table.

    Steps that the query already joins stay the outer rows; the other steps are its own.
    """

    path: Path
    where: Predicate | None = None


@dataclass(frozen=True, slots=True)
class InQuery:
    """Among the values of an independent query's first column. Its NULLs are ignored."""

    expression: Expression
    query: Query


@dataclass(frozen=True, slots=True)
class And:
    parts: tuple[Predicate, ...]


@dataclass(frozen=True, slots=True)
class Or:
    parts: tuple[Predicate, ...]


@dataclass(frozen=True, slots=True)
class Not:
    """Over a path that fans out and is not joined: "for no such row"."""

    part: Predicate


Predicate = Compare | OneOf | Matches | Missing | During | Exists | InQuery | And | Or | Not


@dataclass(frozen=True, slots=True)
class SortKey:
    """NULLs sort last in both directions."""

    expression: Expression
    descending: bool = False
    place: int = 1  # with a limit of 1, which value wins: 2 for the second highest


@dataclass(frozen=True, slots=True)
class Spine:
    """List every period of the query's range, or from its first to its last. An empty one counts and sums to 0."""

    until: datetime | None = None  # no later period is added
    lead_in: int | None = 0  # earlier periods that windows see but that are not shown; None for all


@dataclass(frozen=True, slots=True)
class Latest:
    """Of the rows that share `key`, the one with the greatest `by`."""

    key: tuple[Column, ...]
    by: Column


@dataclass(frozen=True, slots=True)
class Standing:
    """At `path`, the table has only the rows that meet `keep`, whose own paths start at that table."""

    path: Path
    keep: Predicate | Latest


@dataclass(frozen=True, slots=True)
class Query:
    table: Table
    select: tuple[Expression, ...]
    where: Predicate | None = None
    group_by: tuple[Expression, ...] = ()  # holds every plain expression that is selected or sorted
    having: Predicate | None = None
    order_by: tuple[SortKey, ...] = ()
    limit: int | None = None
    with_ties: bool = False  # keep every row that ties with the last on the first sort key
    limit_per: tuple[Expression, ...] = ()  # apply the limit within each of these groups
    distinct: bool = False
    keep_empty_groups: bool = False  # also list things with nothing to aggregate; they count 0
    overall: Function | None = None  # reduce the result's last column to one value; `count` counts rows
    standing: tuple[Standing, ...] = ()  # added by `settle`, just before rendering
    spine: Spine | None = None
    names: tuple[str, ...] = ()  # if any, a header for each of `select`; "" leaves one to be worked out

    @property
    def named(self) -> list[tuple[Expression, str]]:
        names = self.names if len(self.names) == len(self.select) else ("",) * len(self.select)
        return list(zip(self.select, names, strict=True))

    def name_of(self, part: Expression) -> str:
        return next((name for shown, name in self.named if shown == part), "")
