"""What the parts of one statement share: the dialect, and the names in use."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Literal, NamedTuple

from sqlglot import exp

from core.ir.query import (
    MIDDLE,
    Absolute,
    Aggregate,
    Arithmetic,
    Bin,
    Bucket,
    Coalesce,
    Constant,
    Elapsed,
    Expression,
    Field,
    PeriodsApart,
    Predicate,
    Query,
    Rounded,
    Rows,
    Series,
    Share,
    Shifted,
    Subquery,
    Window,
)
from core.ir.schema import Column, Table
from core.ir.sources import Derived, Recipe
from core.sql.dialects import Dialect
from core.sql.kinds import has_aggregate
from core.sql.tree import Sql
from core.text.identifiers import split_identifier

if TYPE_CHECKING:
    from core.sql.scope import Scope
    from core.sql.values import Values

# What an enclosing query takes from a nested one: its first column in some form, or all of it.
Use = Literal["value", "stored", "comparable", "table"]

_MAX_NAME_LENGTH = 56  # PostgreSQL cuts names at 63 bytes
_FUNCTION_WORDS = {"sum": "total", "avg": "average"}
_RESULT_WORDS = {"+": "combined", "-": "difference", "/": "ratio"}
_OPERATOR_WORDS = {"+": "plus", "-": "minus", "*": "times", "/": "per"}


class Writers(NamedTuple):
    """Handed in from above, because tables, values, conditions and whole queries all hold each other."""

    nested: Callable[[Context, Query, Use, bool], exp.Select]
    condition: Callable[[Values, Predicate], Sql]
    values: Callable[[Context, Scope], Values]
    derived: Callable[[Context, Recipe], exp.Query]


class Context:
    def __init__(self, dialect: Dialect, writers: Writers) -> None:
        self.dialect = dialect
        self.writers = writers
        self._aliases: set[str] = set()
        self._tables: list[exp.Table] = []
        self._columns: list[exp.Column] = []
        self.column_names: set[str] = set()

    def nested(self, query: Query, use: Use, without_nulls: bool = False) -> exp.Select:
        return self.writers.nested(self, query, use, without_nulls)

    def condition(self, values: Values, predicate: Predicate) -> Sql:
        return self.writers.condition(values, predicate)

    def alias(self, wanted: str) -> str:
        """A table alias that is new in the whole statement, so that no subquery hides another's."""
        alias = unused(wanted, self._aliases, self.column_names, "")
        self._aliases.add(alias)
        return alias

    def alias_for(self, table: Table) -> str:
        if isinstance(table, Derived):
            return self.alias(table.name)
        self.column_names.update(column.name.lower() for column in table.columns)
        initials = "".join(word[0] for word in split_identifier(table.name) if "a" <= word[0] <= "z")[:3] or "t"
        return self.alias(initials[0] if self.dialect.needs_quotes(initials) else initials)

    def table(self, table: Table) -> tuple[exp.Table, str]:
        alias = self.alias_for(table)
        node = self.stored_table(table.schema, table.name, alias)
        self._tables.append(node)
        return node, alias

    def stored_table(self, schema: str | None, name: str, alias: str) -> exp.Table:
        return exp.Table(
            this=self.dialect.identifier(name),
            db=self.dialect.identifier(schema) if schema else None,
            alias=exp.TableAlias(this=self.dialect.identifier(alias)),
        )

    def column(self, alias: str, name: str) -> Sql:
        node = exp.Column(this=self.dialect.identifier(name), table=self.dialect.identifier(alias))
        self._columns.append(node)
        return node

    def named(self, value: Sql, name: str) -> Sql:
        identifier = self.dialect.identifier(name)
        is_named = isinstance(value, exp.Column) and value.name == identifier.name
        if is_named and (self.dialect.names_derived_columns or len(self._aliases) == 1):
            return value
        return exp.Alias(this=value, alias=identifier)

    def derive(self, source: exp.Query, wanted: str) -> tuple[exp.Select, str]:
        """A SELECT, still without columns, from `source` as a derived table; and that table's alias."""
        alias = self.alias(wanted)
        return exp.Select(from_=exp.From(this=self.enclosed(source, alias))), alias

    def enclosed(self, source: exp.Query, alias: str) -> Sql:
        return exp.Subquery(this=source, alias=exp.TableAlias(this=self.dialect.identifier(alias)))

    def drop_needless_alias(self) -> None:
        """A statement that reads one table reads better without qualified names."""
        if len(self._aliases) > 1:
            return
        if self.dialect.reads_unknown_names_as_text and any(column.this.quoted for column in self._columns):
            return  # a dropped column must be an error, not its own name in every row
        if self.dialect.reads_table_names_as_rows and self._tables[0].name.lower() in self.column_names:
            return
        self._tables[0].set("alias", None)
        for column in self._columns:
            column.set("table", None)


class ColumnNames:
    """Readable names for the columns of one SELECT: all different, and none hiding a stored column."""

    def __init__(self, context: Context, table: Table) -> None:
        self._stored = context.column_names
        self._table = table
        self._taken: set[str] = set()

    def of(self, expression: Expression) -> str:
        if isinstance(expression, Field):
            name = expression.column.name
            if name.lower() not in self._taken:
                self._taken.add(name.lower())
                return name
            return self.new(f"{_owner(expression)} {name}")
        return self.new(column_words(expression, self._table))

    def new(self, words: str) -> str:
        name = unused(plain_name(words), self._taken, self._stored, "_")
        self._taken.add(name)
        return name


def plain_name(words: str) -> str:
    plain = unicodedata.normalize("NFKD", "_".join(split_identifier(words))).encode("ascii", "ignore").decode()
    return re.sub("^[0-9_]+", "", plain)[:_MAX_NAME_LENGTH].rstrip("_") or "result"


def unused(wanted: str, taken: Collection[str], stored: Collection[str], separator: str) -> str:
    name, count = wanted, 1
    while name in taken or name in stored:
        count += 1
        name = f"{wanted}{separator}{count}"
    return name


def _owner(field: Field) -> str:
    """What to call the field's row: "manager" if it is reached through `manager_id`."""
    if field.path and field.path[-1].to_parent:
        words = [word for word in split_identifier(field.path[-1].source[0].name) if word != "id"]
        if words:
            return " ".join(words)
    return field.column.table.name


def column_words(part: Expression | Rows, table: Table) -> str:
    match part:
        case Field(column=Column(name=name)):
            return name
        case Rows():
            return (part.path[-1].table if part.path else table).name
        case Bucket(time=Field() as time):
            return f"{time.column.name} {part.unit}"
        case Bucket():
            return f"{part.unit} period"
        case Elapsed():
            return f"{part.unit}s elapsed"
        case Constant(value=int() as value):
            return str(value)
        case Arithmetic("*", Constant(100), Arithmetic("/")) | Arithmetic("*", Arithmetic("/"), Constant(100)):
            return "percentage"
        case Arithmetic("/", stored, Constant(float())):  # a change of unit
            return column_words(stored, table)
        case Arithmetic() if has_aggregate(part) and part.operator in _RESULT_WORDS:
            return _RESULT_WORDS[part.operator]
        case Arithmetic():
            return (
                f"{column_words(part.left, table)} {_OPERATOR_WORDS[part.operator]} {column_words(part.right, table)}"
            )
        case Aggregate():
            argument = column_words(part.argument, table)
            if part.function == "count":
                return f"{argument} count"
            word = _FUNCTION_WORDS.get(part.function, part.function) if part.fraction == MIDDLE else "percentile"
            return f"sum of {argument}" if argument.lower().startswith(word) else f"{word} {argument}"
        case Coalesce():
            return column_words(part.values[0], table)
        case Rounded() | Absolute():
            return f"{type(part).__name__.lower()} {column_words(part.value, table)}"
        case Bin():
            return f"{column_words(part.value, table)} from"
        case Shifted():
            return f"{part.unit} period"
        case PeriodsApart():
            return f"{part.end.unit}s later"
        case Window(argument=None):
            return "rows count" if part.function == "count" else "place"
        case Window(argument=argument) if argument:
            how = "earlier" if part.function == "lag" else "moving" if part.back else "running" if part.order else "all"
            return f"{how} {column_words(argument, table)}"
        case Share():
            return f"{column_words(part.aggregate, table)} percent"
        case Series():
            return part.kind
        case Subquery() if part.query.select:
            return column_words(part.query.select[0], part.query.table)
    return ""
