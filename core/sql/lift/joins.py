"""From a FROM clause to paths: the table that the query starts at, and the step that reaches each other one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from sqlglot import exp

from core.ir.query import Expression, Path, Step
from core.ir.schema import Column, Join, Table
from core.ir.sources import Derived
from core.ir.walk import map_paths, paths
from core.sql.compose import step_to
from core.sql.compose.joins import join_of
from core.sql.grain import common_prefix, table_at
from core.sql.kinds import is_one_row
from core.sql.lift.errors import NotLiftableError, unknown

Pairs = dict[tuple[Column, Column], exp.Expr]


@dataclass(eq=False)
class Source:
    alias: str
    table: Table
    columns: dict[str, Column]
    is_optional: bool = False  # left-joined
    on: list[exp.Expr] = field(default_factory=list)  # a left join's conditions; once placed, those beyond its step
    path: Path = ()


class Steps:
    """Joins compare by identity, so one that the catalog lacks is made once."""

    def __init__(self, joins: Sequence[Join], keys: Sequence[tuple[Column, ...]]) -> None:
        self._joins, self._keys = list(joins), keys

    def along(self, pairs: Pairs, may_be_many_to_many: bool) -> Step | None:
        """The step from the first of each pair of columns to the second."""
        for join in self._joins:
            for step in (Step(join, True), Step(join, False)):
                if all(pair in pairs for pair in zip(step.source, step.target, strict=True)):
                    return step
        for sides, to_parent in ((list(pairs), True), ([pair[::-1] for pair in pairs], False)):
            children = {parent: child for child, parent in sides}
            if key := self._key_among(list(children)):
                return Step(self._join(tuple(children[column] for column in key), key), to_parent)
        if may_be_many_to_many:
            own, other = zip(*pairs, strict=True)
            return Step(Join(other, own, "inferred"), False)
        return None

    def _key_among(self, columns: list[Column]) -> tuple[Column, ...]:
        keys = (columns[0].table.key, *((column,) for column in columns if column.unique), *self._keys)
        return next((key for key in keys if key and set(key) <= set(columns)), ())

    def _join(self, child: tuple[Column, ...], parent: tuple[Column, ...]) -> Join:
        if isinstance(child[0].table, Derived) or isinstance(parent[0].table, Derived):
            return join_of(child, parent)
        self._joins.append(Join(child, parent, "inferred", one_to_one=set(child) == set(child[0].table.key)))
        return self._joins[-1]


class Placer:
    """Gives sources their paths, and takes the equalities that it uses out of the lists of conditions."""

    def __init__(self, steps: Steps, root: Table, placed: dict[str, Source], read: Callable[[exp.Expr], Expression]):
        self._steps, self._root, self._placed, self._read = steps, root, placed, read
        self.taken: set[Path] = set()

    def place(self, sources: list[Source], conditions: list[exp.Expr], only_asks: bool = False) -> None:
        """With `only_asks`, the rows are those of an EXISTS, and repeat nothing."""
        waiting = list(sources)
        while waiting:
            options = [
                (source, found)
                for source in waiting
                for found in self._ways(source, source.on if source.is_optional else conditions, only_asks)
            ]
            if not options:
                raise NotLiftableError(f"{waiting[0].alias} is not joined on a key")
            source, (path, used) = min(options, key=lambda each: (each[0].is_optional, each[1][0][-1].fans_out))
            while path in self.taken:
                path = (*path[:-1], path[-1]._replace(instance=path[-1].instance + 1))
            own = source.on if source.is_optional else conditions
            own[:] = [each for each in own if not any(each is other for other in used)]
            source.path, self._placed[source.alias] = path, source
            self.taken.add(path)
            waiting.remove(source)

    def _ways(
        self, source: Source, conditions: list[exp.Expr], only_asks: bool
    ) -> Iterator[tuple[Path, list[exp.Expr]]]:
        sides = [
            (source.columns[own.name], other, condition)
            for condition in conditions
            if isinstance(condition, exp.EQ)
            for own, other in _both_ways(condition)
            if isinstance(own, exp.Column) and own.table == source.alias and self._is_known(other)
        ]
        for alias, before in self._placed.items():
            pairs: Pairs = {
                (before.columns[other.name], column): condition
                for column, other, condition in sides
                if isinstance(other, exp.Column) and other.table == alias
            }
            if pairs and (step := self._steps.along(pairs, only_asks)):
                yield (*before.path, step), [pairs[pair] for pair in zip(step.source, step.target, strict=True)]
                if not step.fans_out:
                    return
        if isinstance(table := source.table, Derived):
            yield from self._on_values(table, {column: (other, condition) for column, other, condition in sides})

    def _on_values(
        self, table: Derived, sides: dict[Column, tuple[exp.Expr, exp.Expr]]
    ) -> Iterator[tuple[Path, list[exp.Expr]]]:
        if is_one_row(table):
            yield (step_to(self._root, table),), []
        elif table.key and all(column in sides for column in table.key):
            values = [self._read(sides[column][0]) for column in table.key]
            row = common_prefix([path for value in values for path in paths(value)])
            on = [map_paths(value, lambda path: path[len(row) :]) for value in values]
            yield (*row, step_to(table_at(self._root, row), table, *on)), [sides[column][1] for column in table.key]

    def _is_known(self, node: exp.Expr) -> bool:
        aliases = aliases_in(node)
        return bool(aliases) and aliases <= self._placed.keys()


def aliases_in(node: exp.Expr) -> set[str]:
    """The sources that it uses, and does not itself read."""
    own = {each.name for each in node.find_all(exp.TableAlias)}
    return {column.table for column in node.find_all(exp.Column)} - own


def split(node: exp.Expr | None) -> list[exp.Expr]:
    """The conditions that must all hold."""
    while isinstance(node, exp.Where | exp.Having | exp.Paren):
        node = node.this
    if node is None or node == exp.true():
        return []
    return [*split(node.this), *split(node.expression)] if isinstance(node, exp.And) else [node]


def _both_ways(equality: exp.Expr) -> tuple[tuple[exp.Expr, exp.Expr], ...]:
    """The renderer casts a key itself where the other side is of another type."""
    left, right = (_uncast(side.unnest()) for side in (equality.this, equality.expression))
    return (left, right), (right, left)


def _uncast(node: exp.Expr) -> exp.Expr:
    is_text = isinstance(node, exp.Cast) and node.to.is_type(*exp.DataType.TEXT_TYPES)
    return node.this if is_text and isinstance(node.this, exp.Column) else node


def rejects_absent(test: exp.Expr, alias: str) -> bool:
    """Whether the condition fails when the source has no row."""
    if isinstance(test, exp.Not):
        inner = test.this.unnest()
        return (
            isinstance(inner, exp.Is | exp.In | exp.Like) and _is_of(inner.this, alias) and not inner.find(exp.Boolean)
        )
    if isinstance(test, exp.Is):
        return _is_of(test.this, alias) and bool(test.args.get("negate")) == isinstance(test.expression, exp.Null)
    is_strict = isinstance(
        test, exp.EQ | exp.NEQ | exp.LT | exp.LTE | exp.GT | exp.GTE | exp.In | exp.Between | exp.Like
    )
    return is_strict and any(_is_of(side, alias) for side in (test.this, test.expression))


def _is_of(node: exp.Expr | None, alias: str) -> bool:
    return isinstance(node, exp.Column) and node.table == alias


def inner_and_outer(test: exp.Expr, outer: set[str]) -> tuple[exp.Expr, exp.Expr]:
    for inner, other in (
        ((test.this, test.expression), (test.expression, test.this)) if isinstance(test, exp.EQ) else ()
    ):
        if aliases_in(inner) and not aliases_in(inner) & outer and aliases_in(other) <= outer:
            return inner, other
    raise unknown(test)
