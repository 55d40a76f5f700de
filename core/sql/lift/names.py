"""Resolve every name, and leave none for the warehouse to resolve in another way."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from sqlglot import exp

from core.ir.schema import Table
from core.sql.dialects import dialect_named
from core.sql.lift.errors import RefusedSqlError, quoted

_MOST_SOURCES = 100  # a WITH is copied to each of its uses
_LONGEST_NAME = 40
_DEFAULT_SCHEMAS = ("", "main", "public")


@dataclass
class _Source:
    alias: str
    columns: list[tuple[str, str]]  # as the SQL knows it, in lower case; and as it is written out
    has_hidden: bool = False
    merged: set[str] = field(default_factory=set)  # by USING, into an earlier source's column


@dataclass(frozen=True)
class _Named:
    """A WITH's query, and those that it can see."""

    query: exp.Expr
    columns: list[str]
    earlier: dict[str, _Named]


_Level = dict[str, _Source]


class Resolver:
    def __init__(self, tables: Sequence[Table], partly_hidden: Collection[Table], dialect: str) -> None:
        self._tables, self._partly_hidden, self._dialect = tables, partly_hidden, dialect_named(dialect)
        self._aliases: set[str] = set()
        self.stored: dict[str, Table] = {}

    def resolved(self, tree: exp.Query) -> exp.Query:
        tree = unwrapped_query(tree)
        self._query(tree, [], {})
        if not self.stored:
            raise RefusedSqlError("It reads no table.")
        return tree

    def _query(self, node: exp.Expr, outer: list[_Level], named: dict[str, _Named]) -> list[tuple[str, str]]:
        """Rewrites the query in place, and gives its columns."""
        node = unwrapped_query(node)
        if clause := node.args.pop("with_", None):
            for each in clause.expressions:
                named = named | {each.alias.lower(): _Named(each.this, each.alias_column_names, named)}
        for part in ("limit", "offset"):
            if node.args.get(part) and not node.args[part].expression.is_int:
                raise RefusedSqlError(f"{part.upper()} needs a whole number.")
        if isinstance(node, exp.Select):
            return self._select(node, outer, named)
        columns = self._query(node.this, outer, named)
        if len(self._query(node.expression, outer, named)) != len(columns):
            raise RefusedSqlError(f"The sides of {node.key.upper()} differ in their number of columns.")
        for key in node.args["order"].expressions if node.args.get("order") else ():
            place = _output_place(key.this, [name for name, _ in columns])
            if place is None:
                raise RefusedSqlError(f"{quoted(key)} is not a column of the {node.key.upper()}.")
            key.set("this", exp.Literal.number(place + 1))
        return columns

    def _select(self, select: exp.Select, outer: list[_Level], named: dict[str, _Named]) -> list[tuple[str, str]]:
        level: _Level = {}
        levels = [level, *outer]
        for holder in sources_of(select):
            name, source = self._source(holder, named)
            if name in level:
                raise RefusedSqlError(f"Two tables are called {quoted(name)}.")
            level[name] = source
            self._join(holder, source, levels, named)
        if isinstance(select.parent, exp.Exists) and select.is_star:
            select.set("expressions", [exp.Literal.number(1)])
        outputs = [each for part in select.expressions for each in self._outputs(part, levels, named)]
        if not outputs:
            raise RefusedSqlError("It selects nothing.")
        for clause in ("where", "group", "having", "order"):
            if node := select.args.get(clause):
                self._clause(node, levels, named, outputs)
        written: list[str] = []
        for name, _ in outputs:
            written.append(_unused(name or "value", written))
        aliases = map(self._dialect.identifier, written)
        select.set("expressions", [exp.Alias(this=v, alias=a) for (_, v), a in zip(outputs, aliases, strict=True)])
        return [(name, own) for (name, _), own in zip(outputs, written, strict=True)]

    def _source(self, holder: exp.Expr, named: dict[str, _Named]) -> tuple[str, _Source]:
        node = holder.this
        if not (isinstance(node, exp.Subquery) or (isinstance(node, exp.Table) and type(node.this) is exp.Identifier)):
            raise RefusedSqlError(f"{quoted(node)} is not a table.")
        if len(self._aliases) >= _MOST_SOURCES:
            raise RefusedSqlError(f"It reads more than {_MOST_SOURCES} tables.")
        name, renamed = node.alias_or_name.lower(), node.alias_column_names
        alias = _unused(name or "result", self._aliases)
        self._aliases.add(alias)
        label = exp.TableAlias(this=self._dialect.identifier(alias))
        known = named.get(node.name.lower()) if isinstance(node, exp.Table) and not node.db else None
        if isinstance(node, exp.Table) and not known:
            table = self.stored[alias] = self._table(node)
            if renamed:  # by position, which counts hidden columns
                raise RefusedSqlError(f"The columns of {quoted(node.name)} cannot be renamed.")
            schema = self._dialect.identifier(table.schema) if table.schema else None
            holder.set("this", exp.Table(this=self._dialect.identifier(table.name), db=schema, alias=label))
            columns = [(column.name.lower(), column.name) for column in table.columns]
            return name, _Source(alias, columns, table in self._partly_hidden)
        query = unwrapped_query(known.query.copy() if known else node.this)
        columns = self._query(query, [], known.earlier if known else named)
        for place, new in enumerate((renamed or (known.columns if known else []))[: len(columns)]):
            columns[place] = new.lower(), columns[place][1]
        holder.set("this", exp.Subquery(this=query, alias=label))
        return name or alias, _Source(alias, columns)

    def _table(self, node: exp.Table) -> Table:
        alike = [table for table in self._tables if table.name.lower() == node.name.lower()]
        schema = node.db.lower()
        found = [table for table in alike if (table.schema or "").lower() == schema]
        if not found and schema in _DEFAULT_SCHEMAS:
            found = [table for table in alike if not (table.schema and schema)]
        if len(found) > 1:
            found = [table for table in found if table.name == node.name]
        if len(found) != 1:
            raise RefusedSqlError(f"There is no table {quoted('.'.join(filter(None, (node.db, node.name))))}.")
        return found[0]

    def _join(self, join: exp.Expr, source: _Source, levels: list[_Level], named: dict[str, _Named]) -> None:
        if join.args.get("on"):
            join.set("on", self._value(join.args["on"], levels, named))
        before = {name: each for name, each in levels[0].items() if each is not source}
        for shared in join.args.pop("using", None) or ():
            if join.args.get("side") not in (None, "", "LEFT"):
                raise RefusedSqlError("Write ON in place of USING.")
            sides = (self._column(exp.column(shared.name), [level]) for level in (before, {"": source}))
            equal = exp.EQ(this=next(sides), expression=next(sides))
            join.set("on", exp.and_(join.args["on"], equal) if join.args.get("on") else equal)
            source.merged.add(shared.name.lower())

    def _outputs(self, node: exp.Expr, levels: list[_Level], named: dict[str, _Named]) -> list[tuple[str, exp.Expr]]:
        if not isinstance(node, exp.Star) and not (isinstance(node, exp.Column) and node.is_star):
            name = node.alias_or_name.lower() if isinstance(node, exp.Alias | exp.Column | exp.Subquery) else ""
            return [(name, self._value(node.unalias(), levels, named))]
        owner = node.text("table").lower()
        sources = [source for name, source in levels[0].items() if owner in ("", name)]
        if not sources or any(source.has_hidden for source in sources):
            raise RefusedSqlError("Name the columns in place of *.")
        return [
            (name, self._written(source, own))
            for source in sources
            for name, own in source.columns
            if owner or name not in source.merged
        ]

    def _clause(
        self, clause: exp.Expr, levels: list[_Level], named: dict[str, _Named], outputs: list[tuple[str, exp.Expr]]
    ) -> None:
        if not isinstance(clause, exp.Group | exp.Order):
            clause.set("this", self._value(clause.this, levels, named, outputs))
            return
        for key in [each.this if isinstance(each, exp.Ordered) else each for each in clause.expressions]:
            place = _output_place(key, [name for name, _ in outputs])
            is_stored = isinstance(key, exp.Column) and any(_named(each, key.name) for each in levels[0].values())
            if place is not None and isinstance(clause, exp.Group) and is_stored:
                place = place if isinstance(outputs[place][1], exp.Column) else None
            key.replace(self._value(key.copy(), levels, named, outputs) if place is None else outputs[place][1].copy())

    def _value(
        self,
        node: exp.Expr,
        levels: list[_Level],
        named: dict[str, _Named],
        outputs: Sequence[tuple[str, exp.Expr]] = (),
    ) -> exp.Expr:
        holder = exp.Paren(this=node)
        for part in list(holder.walk(prune=lambda each: isinstance(each, exp.Query | exp.Column))):
            if isinstance(part, exp.Query):
                self._query(part, levels, named)
            elif isinstance(part, exp.Column):
                part.replace(self._column(part, levels, outputs))
            elif isinstance(part, exp.Table | exp.Alias | exp.Identifier):
                raise RefusedSqlError(f"{quoted(part)} is not a value.")
            elif isinstance(part, exp.Star) and not isinstance(part.parent, exp.Count):
                raise RefusedSqlError("Name the columns in place of *.")
        value: exp.Expr = holder.this
        return value

    def _column(self, node: exp.Column, levels: list[_Level], outputs: Sequence[tuple[str, exp.Expr]] = ()) -> exp.Expr:
        owner, name = node.table.lower(), node.name.lower()
        for level in levels:
            sources = [each for key, each in level.items() if (key == owner if owner else name not in each.merged)]
            found = [(source, own) for source in sources for own in _named(source, node.name)]
            if len(found) > 1:
                raise RefusedSqlError(f"The column {quoted(node.name)} is ambiguous.")
            if found and not node.is_star:
                return self._written(*found[0])
            if not owner and (value := next((value for own, value in outputs if own == name), None)):
                return exp.Paren(this=value.copy())
            if owner and sources:
                break
        raise RefusedSqlError(f"There is no column {quoted('.'.join(filter(None, (node.table, node.name))))}.")

    def _written(self, source: _Source, name: str) -> exp.Column:
        return exp.Column(this=self._dialect.identifier(name), table=self._dialect.identifier(source.alias))


def sources_of(select: exp.Expr) -> Iterator[exp.Expr]:
    """The FROM, and then each JOIN."""
    if select.args.get("from_"):
        yield select.args["from_"]
    yield from select.args.get("joins") or ()


def unwrapped_query(node: exp.Expr) -> exp.Query:
    while isinstance(node, exp.Subquery | exp.Paren):
        node.set("alias", None)
        node = node.this
    if not isinstance(node, exp.Select | exp.SetOperation):
        raise RefusedSqlError(f"{quoted(node)} is not a SELECT.")
    return node


def _named(source: _Source, name: str) -> list[str]:
    found = [own for known, own in source.columns if known == name.lower()]
    return [own for own in found if own == name] or found


def _output_place(key: exp.Expr, names: list[str]) -> int | None:
    if isinstance(key, exp.Literal) and key.is_int:
        if not 1 <= int(key.name) <= len(names):
            raise RefusedSqlError(f"There is no column number {quoted(key)}.")
        return int(key.name) - 1
    is_bare = isinstance(key, exp.Column) and not key.table
    return names.index(key.name.lower()) if is_bare and key.name.lower() in names else None


def _unused(name: str, taken: Collection[str]) -> str:
    """Only letters, digits and underscores: the name may be shown as a header."""
    stem = re.sub(r"\W+", "_", name)[:_LONGEST_NAME].strip("_") or "value"
    return next(each for each in (stem, *(f"{stem}_{n}" for n in range(2, len(taken) + 3))) if each not in taken)
