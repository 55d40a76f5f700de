"""A team's settings, as plain values. Names of tables and columns are checked when the catalog is built."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from pathlib import Path

from core.config.llm import LlmUse
from core.config.meanings import (
    CalendarConfig,
    ColumnConfig,
    FilterConfig,
    JoinConfig,
    Meanings,
    MeasureConfig,
    TableConfig,
)


@dataclass(frozen=True)
class IndexBudget:
    sample_rows: int = 20_000  # read from one table
    values_per_column: int = 20_000
    seconds: float = 300.0  # for reading the contents of all tables
    refresh_minutes: float = 60.0


@dataclass(frozen=True)
class VerifiedConfig:
    """A question whose answer a curator vouches for."""

    question: str
    sql: str
    asked_at: datetime  # what "last month" meant in the question and in the SQL
    by: str = ""
    reading: str = ""  # the key of sqlizer's own reading, where that is what was verified


@dataclass(frozen=True)
class WarehouseConfig:
    url: str = field(repr=False)
    name: str = "default"
    timeout_seconds: float = 30.0
    max_rows: int = 10_000
    max_bytes_billed: int = 10_000_000_000  # for each BigQuery query
    vectors: Path | None = None
    # Patterns with * and ?, in any letter case.
    schemas: tuple[str, ...] = ()  # empty: the engine's usual choice
    include: tuple[str, ...] = ()  # empty: everything
    hide: tuple[str, ...] = ()
    show: tuple[str, ...] = ()  # columns that only look like secrets
    synonyms: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by table or column
    measures: tuple[MeasureConfig, ...] = ()
    filters: tuple[FilterConfig, ...] = ()
    joins: tuple[JoinConfig, ...] = ()
    tables: Mapping[str, TableConfig] = field(default_factory=dict)
    dbt: tuple[Path, ...] = ()
    index: IndexBudget = IndexBudget()
    source: Path | None = field(default=None, compare=False)  # the file that said all this
    columns: Mapping[str, ColumnConfig] = field(default_factory=dict)
    calendar: CalendarConfig = field(default_factory=CalendarConfig)
    dropped_measures: tuple[str, ...] = ()
    dropped_filters: tuple[str, ...] = ()
    packs: bool | tuple[str, ...] = True  # any that is recognised, none, or only these
    curators: tuple[str, ...] = ()  # the chat platform's ids of those who may verify and approve
    verified: tuple[VerifiedConfig, ...] = ()
    llm: LlmUse = field(default_factory=LlmUse)

    @property
    def meanings(self) -> Meanings:
        return Meanings(**{each.name: getattr(self, each.name) for each in fields(Meanings)})

    def where(self, key: str) -> str:
        """The start of a message about one of this warehouse's settings."""
        return f"{self.source}: warehouses.{self.name}.{key}" if self.source else key


@dataclass(frozen=True)
class Access:
    """Who may ask which warehouse. Keys are the chat platform's ids; values are warehouse names."""

    default: str | None = None
    channels: Mapping[str, str] = field(default_factory=dict)
    users: Mapping[str, str] = field(default_factory=dict)
    teams: tuple[str, ...] = ()  # workspaces that count as ours, beside the bot's own
    allow_guests: bool = False
    allow_outsiders: bool = False
    post_in_shared_channels: bool = False
    private_where_guests: bool = False

    def warehouse_for(self, *, user: str, channel: str | None) -> str | None:
        """The channel's warehouse, else the user's, else the default. None means refuse."""
        return self.channels.get(channel or "") or self.users.get(user) or self.default


@dataclass(frozen=True)
class Config:
    warehouses: dict[str, WarehouseConfig]
    access: Access = field(default_factory=Access)

    @classmethod
    def for_url(cls, url: str) -> "Config":
        """One warehouse, open to every full member."""
        return cls({"default": WarehouseConfig(url=url)}, Access(default="default"))
