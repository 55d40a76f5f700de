"""The FROM clause of one SELECT: which paths are joined, and under which aliases."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace

from sqlglot import exp

from core.ir.query import And, Exists, Field, Latest, Missing, Not, Or, Path, Predicate, Standing
from core.ir.schema import Column, Kind, Table
from core.ir.sources import Derived, Link
from core.ir.storage import TypedReference
from core.ir.walk import joined_paths, map_paths, paths
from core.sql.context import Context, unused
from core.sql.decoding import decoded
from core.sql.decoding.tables import table_source
from core.sql.errors import UnsupportedQueryError
from core.sql.kinds import is_textual
from core.sql.tree import Sql, add_where, all_of, any_of, call, compare, is_null, over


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


def _meet_as_days(one: Column, other: Column) -> bool:
    """Whether two times are stored too differently to be equal as they are, as a timestamp and a calendar's day."""
    return len({(each.time_format, each.has_time_of_day, each.stored_as_text) for each in (one, other)}) > 1 and not (
        one.has_time_of_day and other.has_time_of_day
    )


@dataclass(frozen=True, slots=True)
class Source:
    """One table in a FROM clause."""

    alias: str
    table: Table
    scope: Scope
    optional: bool  # left-joined, so its row may be absent
    inner: Scope | None = None  # where the table is read through a SELECT, which gains each column that is used
    names: tuple[str, ...] = ()  # what a derived table's SELECT calls its columns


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
        standing: tuple[Standing, ...] = (),
        start: Path = (),
        outer: Scope | None = None,
    ) -> None:
        self.context = context
        self.correlated = False
        self.standing = standing
        self._outer = outer
        self._required = required
        self._bound = {start: None, **dict.fromkeys(bound)}
        self._sources: dict[Path, Source] = {}
        node, counts = self._open(start, table, optional=False)
        self.select = exp.Select(from_=exp.From(this=node))
        add_where(self.select, counts)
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
        """Its value, decoded."""
        return decoded(self.context.dialect, column, lambda part: self.stored(path, part))

    def stored(self, path: Path, column: Column) -> Sql:
        source = self.source(path)
        if column.table is not source.table:
            raise UnsupportedQueryError(f"the path to {column.id} ends at {source.table.id}")
        if source.names:
            return self.context.column(source.alias, source.names[source.table.columns.index(column)])
        if source.inner is not None:
            if column.name not in source.inner.select.named_selects:
                source.inner.select.append(
                    "expressions", self.context.named(source.inner.stored((), column), column.name)
                )
            return self.context.column(source.alias, column.name)
        return self.context.dialect.read(self.context.column(source.alias, column.name), column)

    def join_key(self, path: Path, column: Column, other: Column) -> Sql:
        """One side of a join's equality. A number that meets text becomes text where the engine insists."""
        value = self.column(path, column)
        dialect = self.context.dialect
        if column.kind is other.kind is Kind.TIME:
            return self._day(path, column) if _meet_as_days(column, other) else value
        if dialect.compares_text_with_numbers or not is_textual(other):
            return value
        if column.kind is Kind.NUMBER and not is_textual(column):
            return dialect.as_text(value)
        is_lone_uuid = "uuid" in column.declared_type.lower() and "uuid" not in other.declared_type.lower()
        return dialect.as_text(value) if is_lone_uuid else value

    def _day(self, path: Path, column: Column) -> Sql:
        values = self.context.writers.values(self.context, self)
        return self.context.dialect.truncate("day", values.time(Field(path, column)))

    def link(self, path: Path) -> list[Sql]:
        """The equalities of the path's last step."""
        step = path[-1]
        if isinstance(step.join, Link):
            values = self.context.writers.values(self.context, self)
            on = [values.stored(map_paths(part, lambda end: path[:-1] + end)) for part in step.join.on]
            return [compare("=", self.column(path, key), value) for key, value in zip(step.target, on, strict=False)]
        equalities, types = [], []
        for source, target in zip(step.source, step.target, strict=True):
            source, of_source = self._by_stored_id(path[:-1], source)
            target, of_target = self._by_stored_id(path, target)
            equalities.append(
                compare("=", self.join_key(path, target, source), self.join_key(path[:-1], source, target))
            )
            types += of_source + of_target
        return equalities + types

    def _by_stored_id(self, path: Path, column: Column) -> tuple[Column, list[Sql]]:
        """A typed reference as the stored id, which an index can serve, and a test of its type."""
        reference = column.made_from
        if not isinstance(reference, TypedReference):
            return column, []
        kind = self.column(path, column.table.column(reference.type))
        return column.table.column(reference.id), [compare("=", kind, self.context.dialect.string(reference.value))]

    def _join(self, path: Path) -> Source:
        if path not in self._sources:
            before = self._join(path[:-1])
            optional = before.optional or path not in self._required
            node, counts = self._open(path, path[-1].table, optional)
            on = all_of([*self.link(path), *counts])
            self.select.append("joins", exp.Join(this=node, on=on, side="LEFT" if optional else None))
        return self._sources[path]

    def _open(self, path: Path, table: Table, optional: bool) -> tuple[Sql, list[Sql]]:
        """The table for a FROM clause, and the standing conditions on its rows."""
        context, keeps = self.context, [each.keep for each in self.standing if each.path == path]
        if isinstance(table, Derived):
            result, alias = context.writers.derived(context, table.recipe), context.alias_for(table)
            self._sources[path] = Source(alias, table, self, optional, names=tuple(result.named_selects))
            return context.enclosed(result, alias), []
        latest = [keep for keep in keeps if isinstance(keep, Latest)]
        tests = [keep for keep in keeps if not isinstance(keep, Latest)]
        joining = [test for test in tests if any(paths(test))]
        node: Sql
        if not latest and not joining:
            node, alias = table_source(context, table)
            self._sources[path] = Source(alias, table, self, optional)
            return node, self._on_own_row(path, tests)
        alias = context.alias_for(table)
        inner = Scope(context, table, (), required_by(And(tuple(joining))))
        add_where(inner.select, [inner._holds(test) for test in joining])
        self._sources[path] = Source(alias, table, self, optional, inner)
        self.column(path, (table.key or table.columns)[0])  # a SELECT needs a column, even if its rows are only counted
        counts = [self._is_latest(path, inner, each) for each in latest]
        counts += self._on_own_row(path, [test for test in tests if test not in joining])
        return context.enclosed(inner.select, alias), counts

    def _on_own_row(self, path: Path, tests: list[Predicate]) -> list[Sql]:
        if not tests:
            return []
        alone = copy(self)
        alone._outer, alone._bound = None, {(): None}
        alone._sources = {(): replace(self._sources[path], optional=False)}
        return [alone._holds(test) for test in tests]

    def _holds(self, test: Predicate) -> Sql:
        writers = self.context.writers
        return writers.condition(writers.values(self.context, self), test)

    def _is_latest(self, path: Path, inner: Scope, latest: Latest) -> Sql:
        context = self.context
        name = unused("recency", inner.select.named_selects, context.column_names, "_")
        when = context.writers.values(context, inner).comparable(Field((), latest.by))
        newest_first = context.dialect.ordered(when, descending=True)
        place = over(call("ROW_NUMBER"), [inner.column((), column) for column in latest.key], [newest_first])
        inner.select.append("expressions", context.named(place, name))
        is_first = compare("=", context.column(self._sources[path].alias, name), 1)
        # Rows with no key are not copies of each other.
        return any_of([is_first, *(is_null(self.column(path, column)) for column in latest.key if column.null_share)])
