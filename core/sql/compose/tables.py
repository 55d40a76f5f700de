"""A query's result as a table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from threading import Lock
from weakref import WeakValueDictionary

from core.ir.query import Aggregate, Blank, Bucket, Coalesce, Expression, Field, Path, Query, Rows, Step, Window
from core.ir.schema import Column, Kind
from core.ir.sources import Alongside, Derived, Numbers, Recipe, Stack, layout, origins
from core.ir.walk import joined_paths, walk
from core.sql.context import column_words, plain_name, unused
from core.sql.english.names import thing
from core.sql.errors import UnsupportedQueryError
from core.sql.kinds import has_aggregate, is_textual, kind_of

_TABLES: WeakValueDictionary[Recipe, Derived] = WeakValueDictionary()
_LOCK = Lock()
_TABLE_NAMES = {Stack: "stacked", Alongside: "side_by_side", Numbers: "numbers"}


def as_table(query: Query) -> Derived:
    """Its columns are the query's `select` and then its other group keys. Its key is the query's `group_by`."""
    query = _unsorted(reduced(query) if query.overall else query)
    hidden = () if query.distinct else tuple(key for key in dict.fromkeys(query.group_by) if key not in query.select)
    names = query.names + ("",) * len(hidden) if query.names else ()
    return table_of(replace(query, select=query.select + hidden, names=names))


def stacked(*queries: Query) -> Derived:
    """The rows of all the queries, for one measure over several tables."""
    parts = tuple(_unsorted(reduced(query) if query.overall else query) for query in queries)
    if len({len(part.select) for part in parts}) != 1:
        raise UnsupportedQueryError("only results with the same number of columns can be stacked")
    return table_of(Stack(parts))


def alongside(*queries: Query) -> Derived:
    """The figures of grouped queries side by side, on the keys that they share."""
    parts = tuple(_unsorted(reduced(query) if query.overall else query) for query in queries)
    if len({len(part.group_by) for part in parts}) != 1 or not all(map(has_aggregate, parts)):
        raise UnsupportedQueryError("only figures with the same breakdown can stand side by side")
    return table_of(Alongside(parts))


def output(table: Derived, which: Expression | int, *path: Step) -> Field:
    """The column that holds an inner query's expression, or the column at a position; `path` leads to `table`."""
    if isinstance(which, int):
        return Field(path, table.columns[which])
    found = [column for column in table.columns if any(part == which for _, part in origins(column))]
    if not found:
        raise UnsupportedQueryError("the inner query does not give that value")
    if len({query for column in found for query, part in origins(column) if part == which}) > 1 and len(found) > 1:
        raise UnsupportedQueryError("several inner queries give that value, so it must be named by its position")
    return Field(path, found[0])


def everything(table: Derived, path: Path = ()) -> tuple[Field, ...]:
    return tuple(Field(path, column) for column in table.columns)


def reduced(query: Query) -> Query:
    """A query with `overall` as an aggregate over its own result."""
    if not query.select:
        raise UnsupportedQueryError("the query selects nothing")
    table = as_table(replace(query, overall=None))
    if query.overall == "count":
        return Query(table, (Aggregate("count", Rows(())),))
    return Query(table, (Aggregate(query.overall or "count", output(table, len(query.select) - 1)),))


def table_of(recipe: Recipe) -> Derived:
    with _LOCK:
        table = _TABLES.get(recipe)
        if table is None:
            table = _TABLES[recipe] = _build(recipe)
        return table


def is_stored_alike(parts: Sequence[Expression]) -> bool:
    """Whether they are columns whose values can be mixed without converting them."""
    forms = {_form(part.column) if isinstance(part, Field) else None for part in parts if not isinstance(part, Blank)}
    return len(forms) == 1 and None not in forms


def _form(column: Column) -> object:
    return column.kind, is_textual(column), column.time_format, column.declared_type.lower(), column.placeholders


def _unsorted(query: Query) -> Query:
    return replace(query, order_by=()) if query.limit is None and query.order_by else query


def _build(recipe: Recipe) -> Derived:
    table = Derived(_name(recipe), recipe=recipe)
    for filling in layout(recipe):
        column = _column(table, [part for _, part in filling])
        query, part = next((each for each in filling if not isinstance(each[1], Blank)), (None, None))
        words = (query.name_of(part) or column_words(part, query.table)) if query and part else "number"
        column.name = unused(plain_name(words), [other.name for other in table.columns], (), "_")
        table.columns.append(column)
    table.key = tuple(table.columns[place] for place in _key_places(recipe))
    return table


def _name(recipe: Recipe) -> str:
    if not isinstance(recipe, Query):
        return _TABLE_NAMES[type(recipe)]
    if any(isinstance(node, Window) and node.argument is None for part in recipe.select for node in walk(part)):
        return "ranked"
    if not recipe.group_by:
        return "results"
    key = recipe.group_by[0]
    words = key.unit if isinstance(key, Bucket) else column_words(key, recipe.table)
    if isinstance(key, Field) and key.column in key.column.table.key:
        words = thing(key.column.table)
    return plain_name(f"per {words}").removesuffix("_id")


def _column(table: Derived, parts: list[Expression]) -> Column:
    """A column that is passed on stays as it is stored. Anything computed is in the engine's own types."""
    parts = [part for part in parts if not isinstance(part, Blank)] or parts
    if is_stored_alike(parts):
        stored = [part.column for part in parts if isinstance(part, Field)]
        return _passed_on(table, stored[0], tuple(dict.fromkeys(value for each in stored for value in each.values)))
    kinds = {kind_of(Coalesce((part,))) for part in parts} or {Kind.NUMBER}
    if len(kinds) > 1:
        raise UnsupportedQueryError(f"one column cannot hold {' and '.join(sorted(kind.value for kind in kinds))}")
    column = Column(table, "", kind_of(parts[0]) if len(parts) == 1 else kinds.pop())
    source = parts[0].argument if len(parts) == 1 and isinstance(parts[0], Aggregate) else None
    if column.kind is Kind.TIME and isinstance(source, Field):
        column.has_time_of_day = source.column.has_time_of_day
        column.minimum, column.maximum = source.column.minimum, source.column.maximum
        is_native = not source.column.time_format and not is_textual(source.column)
        column.declared_type = source.column.declared_type if is_native else ""
    return column


def _passed_on(table: Derived, column: Column, values: tuple[str | int | float | bool, ...]) -> Column:
    return Column(
        table,
        "",
        column.kind,
        declared_type=column.declared_type,
        stored_as_text=column.stored_as_text,
        time_format=column.time_format,
        has_time_of_day=column.has_time_of_day,
        whole_numbers=column.whole_numbers,
        minimum=column.minimum,
        maximum=column.maximum,
        values=values,
        placeholders=column.placeholders,
    )


def _key_places(recipe: Recipe) -> list[int]:
    if isinstance(recipe, Alongside):
        return list(range(len(recipe.queries[0].group_by)))
    if not isinstance(recipe, Query):
        return []
    key: tuple[Expression, ...] = recipe.group_by
    if not key and not has_aggregate(recipe):
        fans_out = any(step.fans_out for path in joined_paths(replace(recipe, where=None)) for step in path)
        key = () if fans_out else tuple(Field((), column) for column in recipe.table.key)
    if key and set(key) <= set(recipe.select):
        return [recipe.select.index(part) for part in dict.fromkeys(key)]
    return list(range(len(recipe.select))) if recipe.distinct else []
