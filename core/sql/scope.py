"""The FROM clause of one SELECT: which paths are joined, and under which aliases."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from sqlglot import exp

from core.ir.query import And, Exists, Field, Missing, Not, Or, Path, Predicate
from core.ir.schema import Column, Kind, Table
from core.ir.walk import joined_paths
from core.sql.context import Context
from core.sql.errors import UnsupportedQueryError
from core.sql.kinds import is_textual
from core.sql.tree import Sql, all_of, compare


def prefixes(ends: Iterable[Path]) -> dict[Path, None]:
    """Every non-empty beginning of the paths, shorter before longer: a set that keeps its order."""
    return {path[:length]: None for path in ends for length in range(1, len(path) + 1)}


def required_by(predicate: Predicate | None) -> set[Path]:
    """The paths whose rows must exist for the predicate to hold, so that an inner join loses nothing."""
    match predicate:
        case And():
            return {path for part in predicate.parts for path in required_by(part)}
        case Or() if predicate.parts:
            return set.intersection(*(required_by(part) for part in predicate.parts))
        case Not(part=Missing(field=field)):
            return set(prefixes([field.path]))
        case None | Or() | Not() | Missing():
            return set()
        case Exists():
            return set(prefixes([predicate.path]))
    return set(prefixes(joined_paths(predicate, strictly=True)))


@dataclass(frozen=True, slots=True)
class Source:
    """One table in a FROM clause."""

    alias: str
    table: Table
    scope: Scope
    optional: bool  # left-joined, so its row may be absent


class Scope:
    """Joins `bound` at once, and any other path, which must be to-one, when it is first used.

    Paths in `required` get inner joins and the rest left joins. A scope with an `outer` one is a
    subquery that begins at `start`; it becomes `correlated` if it uses a row of an outer scope.
    """

    def __init__(
        self,
        context: Context,
        table: Table,
        bound: Iterable[Path],
        required: set[Path],
        start: Path = (),
        outer: Scope | None = None,
    ) -> None:
        self.context = context
        self.correlated = False
        self._outer = outer
        self._required = required
        self._bound = {start: None, **dict.fromkeys(bound)}
        node, alias = context.table(table)
        self.select = exp.Select(from_=exp.From(this=node))
        self._sources = {start: Source(alias, table, self, optional=False)}
        for path in self._bound:
            self._join(path)

    def binds(self, path: Path) -> bool:
        return path in self._bound or (self._outer is not None and self._outer.binds(path))

    def anchor(self, path: Path) -> Path | None:
        """The path up to its first step that fans out and is not joined."""
        for length, step in enumerate(path, 1):
            if step.fans_out and not self.binds(path[:length]):
                return path[:length]
        return None

    def source(self, path: Path) -> Source:
        known = path
        while not self.binds(known):
            known = known[:-1]
        owner = self
        while known not in owner._bound and owner._outer is not None:
            owner.correlated = True
            owner = owner._outer
        return owner._join(path)

    def field(self, field: Field) -> Sql:
        return self.column(field.path, field.column)

    def column(self, path: Path, column: Column) -> Sql:
        source = self.source(path)
        if column.table is not source.table:
            raise UnsupportedQueryError(f"the path to {column.id} ends at {source.table.id}")
        return self.context.dialect.read(self.context.column(source.alias, column.name), column)

    def join_key(self, path: Path, column: Column, other: Column) -> Sql:
        """One side of a join's equality. A number that meets text becomes text where the engine insists."""
        value = self.column(path, column)
        dialect = self.context.dialect
        if dialect.compares_text_with_numbers or not is_textual(other):
            return value
        if column.kind is Kind.NUMBER and not is_textual(column):
            return dialect.as_text(value)
        is_lone_uuid = "uuid" in column.declared_type.lower() and "uuid" not in other.declared_type.lower()
        return dialect.as_text(value) if is_lone_uuid else value

    def link(self, path: Path) -> list[Sql]:
        """The equalities of the path's last step."""
        step = path[-1]
        return [
            compare("=", self.join_key(path, target, source), self.join_key(path[:-1], source, target))
            for source, target in zip(step.source, step.target, strict=True)
        ]

    def _join(self, path: Path) -> Source:
        if path not in self._sources:
            before = self._join(path[:-1])
            node, alias = self.context.table(path[-1].table)
            optional = before.optional or path not in self._required
            self._sources[path] = Source(alias, path[-1].table, self, optional)
            self.select.append(
                "joins", exp.Join(this=node, on=all_of(self.link(path)), side="LEFT" if optional else None)
            )
        return self._sources[path]
