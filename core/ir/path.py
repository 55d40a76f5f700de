"""The way from a query's table to another."""

from typing import NamedTuple

from core.ir.schema import Column, Join, Table


class Step(NamedTuple):
    """One move along a join. Steps that differ only in `instance` reach independent rows."""

    join: Join
    to_parent: bool
    instance: int = 0

    @property
    def source(self) -> tuple[Column, ...]:
        return self.join.child if self.to_parent else self.join.parent

    @property
    def target(self) -> tuple[Column, ...]:
        return self.join.parent if self.to_parent else self.join.child

    @property
    def table(self) -> Table:
        return (self.join.parent if self.to_parent else self.join.child)[0].table

    @property
    def fans_out(self) -> bool:
        return not self.to_parent and not self.join.one_to_one


Path = tuple[Step, ...]
