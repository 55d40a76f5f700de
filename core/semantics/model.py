"""What a warehouse's tables and columns mean. Plain data, built once for each catalog.

Every path in here starts at the table of the fact that holds it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, IntEnum

from core.catalog.catalog import Catalog
from core.config.spans import Span
from core.ir.query import DurationUnit, Expression, Field, Predicate, Scalar
from core.ir.query import Latest as Latest
from core.ir.schema import Column, Join, Table


class Source(IntEnum):
    """A later source wins over an earlier one."""

    INFERENCE = 1
    CONCEPT = 2
    PACK = 3
    DBT = 4
    SETTINGS = 5


@dataclass(frozen=True)
class Basis:
    source: Source
    evidence: str  # why it is believed, for people to read
    certain: bool = True  # if not, an answer states the assumption and offers the other reading


class EntityKind(Enum):
    THING = "thing"  # customers, products
    EVENT = "event"  # orders, payments
    LINE = "line"  # the parts of an event: order lines
    SNAPSHOT = "snapshot"  # the state of things on each date, which never adds up over time
    REPORT = "report"  # already aggregated, by a period and some categories
    NAME_VALUE = "name-value"  # a column says which figure a row holds
    HISTORY = "history"  # changes to another table's rows
    LINK = "link"  # many to many
    LOOK_UP = "look-up"  # names for another table's codes
    CALENDAR = "calendar"
    COPY = "copy"  # staging or backup of a better table
    PLUMBING = "plumbing"  # a loader's or a framework's own


class Role(Enum):
    KEY = "key"
    LABEL = "label"
    CATEGORY = "category"
    FLAG = "flag"
    QUANTITY = "quantity"
    TIME = "time"
    TEXT = "text"
    PLUMBING = "plumbing"  # used only when named in full


class Exclusion(Enum):
    """Why rows are left out unless they are asked for."""

    DELETED = "deleted"
    OLD_VERSION = "old version"
    DUPLICATE = "duplicate"
    TEST = "test"
    DRAFT = "draft"
    OTHER = "other"


@dataclass(frozen=True)
class Unit:
    """What a figure is in, once it is scaled."""

    money: bool = False
    currency: str = ""  # an ISO code, if there is one for all rows
    percent: bool = False  # 12.5 means 12.5%
    fraction: bool = False  # 0.125 means 12.5%
    duration: DurationUnit | None = None


@dataclass(frozen=True)
class RowRule:
    exclusion: Exclusion
    keep: Predicate | Latest
    basis: Basis
    spares_history: bool = False  # rows that point to one left out still reach it: sales of an archived product
    is_idle: bool = False  # no row that it leaves out was seen, so an answer need not mention it


@dataclass(frozen=True)
class Entity:
    table: Table
    names: tuple[str, ...] = ()  # lower case and singular; answers use the first
    kind: EntityKind = EntityKind.THING
    concept: str = ""  # what the library of concepts takes it for: an order, a deal, a ticket
    label: tuple[Column, ...] = ()  # what identifies a row to a person
    named_by: Join | None = None  # to the table that holds its name, as a variant's product does
    grain: tuple[Column, ...] = ()  # what one row is one of
    rules: tuple[RowRule, ...] = ()
    time: Field | None = None  # the date that goes without saying; a snapshot's own date
    events: Mapping[str, Field] = field(default_factory=dict)  # by the verb's plain form: "close", "sign up"
    whole: Join | None = None  # from a line to what it is part of
    whole_key: tuple[Column, ...] = ()  # where the whole has no table: what its lines share, such as an order number
    prominence: float = 0.5  # 0 to 1: how likely a question is to be about it
    description: str = ""
    bases: Mapping[str, Basis] = field(default_factory=dict)  # by the name of the fact


@dataclass(frozen=True)
class Attribute:
    """The meaning of one column."""

    column: Column
    names: tuple[str, ...] = ()  # lower case; answers use the first
    role: Role = Role.TEXT
    unit: Unit = Unit()
    scale: int = 1  # the stored number is this many times the spoken one: 100 for cents
    currency: Field | None = None  # where rows differ in currency
    adds_up: bool = True  # not so for prices, rates and scores
    is_balance: bool = False  # a level on its row's date: it adds up over things, never over time
    truth: tuple[Scalar, Scalar] | None = None  # a flag's stored yes and no
    once_per: tuple[Column, ...] = ()  # repeated on all rows that share these, as an order's total on its lines
    value_names: Mapping[Scalar, tuple[str, ...]] = field(default_factory=dict)  # what people call stored values
    prominence: float = 0.5
    description: str = ""
    bases: Mapping[str, Basis] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Measure:
    """A pack's, dbt's or a team's formula is taken as written. In any other, columns are scaled like a question's."""

    names: tuple[str, ...]
    table: Table
    expression: Expression  # an aggregate, or arithmetic over aggregates
    basis: Basis
    where: Predicate | None = None  # the rows that it is about
    time: Field | None = None  # its own date; else that of its table
    unit: Unit = Unit()
    is_balance: bool = False  # taken on the last date of a period, never added up over time
    description: str = ""
    parts: tuple[Measure, ...] = ()  # measures with a table or date of their own, each a subquery in `expression`
    is_current: bool = False  # known only as it is now, so no period applies: stock on hand, MRR from live rows
    is_opening: bool = False  # a balance that is taken on the first date, not the last
    balance_per: tuple[Column, ...] = ()  # a balance that is taken on each such thing's own last date
    window: Span | None = None  # it covers this much time, up to the end of the period asked for
    offset: Span | None = None  # it is about a period this much earlier than the one asked for


@dataclass(frozen=True, eq=False)
class Segment:
    names: tuple[str, ...]
    table: Table
    predicate: Predicate
    basis: Basis
    time: Field | None = None  # when a row enters it: a deal is won on its close date
    description: str = ""
    is_default: bool = False  # rows that a question may mean without a word for them


@dataclass(frozen=True)
class Relationship:
    join: Join
    names: tuple[str, ...] = ()  # the parent's role: owner, assignee
    is_default: bool = True  # of several joins between the same tables, the one that goes without saying
    is_plumbing: bool = False  # such as the last editor
    bases: Mapping[str, Basis] = field(default_factory=dict)


@dataclass(frozen=True)
class Calendar:
    fiscal_year_start: int = 1  # a month
    fiscal_year_named_by_end: bool = True
    week_start: int = 1  # 1 is Monday, 7 Sunday
    time_zone: str | None = None  # of those who ask
    bases: Mapping[str, Basis] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class SemanticModel:
    catalog: Catalog
    entities: Mapping[Table, Entity]
    attributes: Mapping[Column, Attribute]
    relationships: Mapping[Join, Relationship]
    measures: tuple[Measure, ...] = ()
    segments: tuple[Segment, ...] = ()
    calendar: Calendar = Calendar()
    packs: tuple[str, ...] = ()  # those that were recognised
    warnings: tuple[str, ...] = ()  # what could not be worked out or imported
