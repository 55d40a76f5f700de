"""Everything that sqlizer knows about one warehouse."""

from dataclasses import dataclass, field
from functools import cached_property

from core.catalog.glossary import NamedFilter, NamedMeasure
from core.catalog.values import ValueIndex
from core.ir.schema import Column, Join, Table


@dataclass(frozen=True)
class Omission:
    """A table or column that cannot be asked about, or whose contents were not read."""

    name: str
    reason: str


@dataclass(eq=False)
class Catalog:
    tables: list[Table]
    joins: list[Join] = field(default_factory=list)
    measures: list[NamedMeasure] = field(default_factory=list)
    filters: list[NamedFilter] = field(default_factory=list)
    hidden: list[Omission] = field(default_factory=list)
    unsampled: list[Omission] = field(default_factory=list)  # in `tables`, but known by their declaration only
    mistakes: list[str] = field(default_factory=list)  # the settings that were left out, and why

    @cached_property
    def values(self) -> ValueIndex:
        return ValueIndex(column for table in self.tables for column in table.columns)

    @cached_property
    def list_joins(self) -> dict[Column, Join]:
        """For each column of lists, the join from the table of its members."""
        return {
            join.parent[0].table.column(members.column): join
            for join in self.joins
            if (members := join.child[0].table.members) and join.child == join.child[0].table.key[:1]
        }

    def table(self, id: str) -> Table:
        return self._tables_by_id[id]

    @cached_property
    def _tables_by_id(self) -> dict[str, Table]:
        return {table.id: table for table in self.tables}
