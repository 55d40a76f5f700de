"""The pieces that any description of a query is made of."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from core.ir.query import Field, Path, Query, SortKey
from core.ir.schema import Kind
from core.ir.walk import joined_paths, paths
from core.sql.english.names import listing, plural, row_name, thing
from core.sql.english.phrases import Speaker
from core.sql.kinds import has_aggregate, kind_of
from core.sql.scope import prefixes
from core.text.identifiers import ID_WORDS, split_identifier

_DIRECTIONS = {Kind.TIME: ("earliest", "latest"), Kind.TEXT: ("alphabetically first", "alphabetically last")}
_PLACES = {2: "second", 3: "third"}


def speaker_for(query: Query, describe: Callable[[Query], str], about: Path | None = ()) -> Speaker:
    return Speaker(query.table, frozenset(prefixes(joined_paths(replace(query, where=None)))), describe, about)


def subject(query: Query) -> str:
    things = plural(thing(query.table))
    return f"{things} ({query.table.schema})" if query.table.schema else things


def is_identifier(field: Field) -> bool:
    words = split_identifier(field.column.name)
    return field.column in field.column.table.key or (bool(words) and words[-1] in ID_WORDS) or words[:1] == ["id"]


def group_names(query: Query, speaker: Speaker) -> list[str]:
    """A table whose key is grouped stands for all its columns: "customer", not "customer ID and name"."""
    fields = [key for key in query.group_by if isinstance(key, Field)]
    whole = {
        field.path
        for field in fields
        if field.column.table.key and all(Field(field.path, column) in fields for column in field.column.table.key)
    }
    names = (
        row_name(query.table, key.path) if isinstance(key, Field) and key.path in whole else speaker.name(key)
        for key in query.group_by
    )
    return list(dict.fromkeys(names))


def extreme(key: SortKey) -> str:
    """The end that comes first: "highest", "earliest"."""
    end = _DIRECTIONS.get(kind_of(key.expression), ("lowest", "highest"))[key.descending]
    return end if key.place == 1 else f"{_PLACES.get(key.place, f'{key.place}th')} {end}"


def sorting(key: SortKey, speaker: Speaker) -> str:
    if kind_of(key.expression) is Kind.TEXT:
        return f"{speaker.name(key.expression)} ({'Z to A' if key.descending else 'A to Z'})"
    return f"{speaker.name(key.expression)} ({extreme(key)} first)"


def is_only_figure(query: Query, key: SortKey) -> bool:
    return [part for part in query.select if has_aggregate(part)] == [key.expression]


def limiting(query: Query, speaker: Speaker, is_named: bool = False) -> str:
    """Which rows a limit keeps: "the 5 with the highest price within each category".

    With `is_named`, the only figure that is shown needs no second mention.
    """
    if not query.order_by:
        phrase = f"any {query.limit}"
    else:
        key = query.order_by[0]
        count = f"the {query.limit}" if query.limit != 1 else "those" if query.with_ties else "the one"
        phrase = f"{count} with the {extreme(key)} {speaker.name(key.expression)}"
        if is_named and is_only_figure(query, key):
            phrase = f"the {extreme(key)}" if query.limit == 1 else f"the {query.limit} {extreme(key)}"
    if query.limit_per:
        phrase += f" within each {listing([speaker.name(part) for part in query.limit_per])}"
    return f"{phrase}, ties included" if query.with_ties and query.order_by and query.limit != 1 else phrase


def links(query: Query) -> list[str]:
    """The tables that paths only pass through."""
    ends = paths(query)
    passed = [path for path in prefixes(ends) if path not in ends]
    return list(dict.fromkeys(row_name(query.table, path, many=True) for path in passed))
