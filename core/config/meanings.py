"""What a team, or a pack, says that its tables mean. None leaves a fact to weaker sources."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from core.config.spans import Span

Choices = str | tuple[str, ...]  # of several, the first that fits the warehouse
Undoable = Choices | Literal[False] | None  # False says that there is none


def each_choice(choices: Choices) -> tuple[str, ...]:
    return (choices,) if isinstance(choices, str) else choices


@dataclass(frozen=True)
class MeasureConfig:
    name: str
    table: str  # may be empty if `sql` only combines other measures
    sql: Choices  # an aggregate, such as "sum(quantity * unit_price)"
    synonyms: tuple[str, ...] = ()
    where: Choices | None = None
    date: Undoable = None
    unit: str | None = None
    currency: str | None = None
    balance: bool = False
    description: str = ""
    otherwise: "MeasureConfig | None" = None  # used where this one does not fit
    opening: bool = False
    balance_per: tuple[str, ...] = ()
    window: Span | None = None
    offset: Span | None = None


@dataclass(frozen=True)
class FilterConfig:
    name: str
    table: str
    sql: Choices  # a condition, such as "status = 'active'"
    synonyms: tuple[str, ...] = ()
    date: Choices | None = None
    description: str = ""
    default: bool = False


@dataclass(frozen=True)
class JoinConfig:
    """Columns as "table.column" or "schema.table.column"; several for a composite key."""

    child: tuple[str, ...]
    parent: tuple[str, ...]
    role: tuple[str, ...] = ()
    default: bool | None = None
    plumbing: bool | None = None
    use: bool = True


@dataclass(frozen=True)
class RuleConfig:
    """Which rows to keep: those that meet `where`, or of those that share `per`, the one with the greatest `latest`."""

    where: str = ""
    latest: str = ""
    per: tuple[str, ...] = ()
    spares_history: bool | None = None


@dataclass(frozen=True)
class TableConfig:
    label: tuple[str, ...] = ()
    date: Undoable = None
    names: tuple[str, ...] = ()
    not_named: tuple[str, ...] = ()
    description: str = ""
    kind: str | None = None
    concept: str | None = None
    grain: tuple[str, ...] = ()
    part_of: Undoable = None
    whole_key: tuple[str, ...] | None = None
    named_by: Undoable = None
    prominence: float | None = None
    events: Mapping[str, Choices | Literal[False]] = field(default_factory=dict, hash=False)
    # By the kind of row that is left out. No rule at all switches that kind off.
    keep: Mapping[str, tuple[RuleConfig, ...]] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class ColumnConfig:
    names: tuple[str, ...] = ()
    not_named: tuple[str, ...] = ()
    description: str = ""
    role: str | None = None
    unit: str | None = None
    currency: str | None = None
    currency_column: Undoable = None
    scale: int | None = None
    adds_up: bool | None = None
    balance: bool | None = None
    yes_no: tuple[str, ...] = ()  # what a flag stores for each
    once_per: tuple[str, ...] | None = None
    prominence: float | None = None
    values: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)  # other words, by stored value


@dataclass(frozen=True)
class CalendarConfig:
    fiscal_year_start: int | None = None
    fiscal_year_named_by_end: bool | None = None
    week_start: int | None = None
    time_zone: str | None = None


@dataclass(frozen=True)
class Meanings:
    synonyms: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by table or column
    measures: tuple[MeasureConfig, ...] = ()
    filters: tuple[FilterConfig, ...] = ()
    joins: tuple[JoinConfig, ...] = ()
    tables: Mapping[str, TableConfig] = field(default_factory=dict)
    columns: Mapping[str, ColumnConfig] = field(default_factory=dict)
    calendar: CalendarConfig = CalendarConfig()
    dropped_measures: tuple[str, ...] = ()  # of weaker sources, by name
    dropped_filters: tuple[str, ...] = ()
