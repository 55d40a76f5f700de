"""Derived tables, windows and shifted periods as phrases."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from core.ir.query import Aggregate, Blank, Bucket, Constant, Expression, Field, Query, Shifted, SortKey, Window
from core.ir.schema import Kind
from core.ir.sources import Alongside, Derived, Link, Stack, origins, queries_of
from core.ir.walk import conjunction, conjuncts, derived_tables, joined_paths, map_paths, walk
from core.sql.english.names import listing, thing
from core.sql.kinds import has_aggregate, has_window, kind_of
from core.sql.scope import prefixes

if TYPE_CHECKING:
    from core.sql.english.phrases import Speaker

_ENDS = {Kind.TIME: ("earliest", "latest"), Kind.TEXT: ("A to Z", "Z to A")}
_FIGURES = {"count": "count", "sum": "total", "avg": "average", "min": "lowest", "max": "highest"}
_NUMBERINGS = {"rank": "rank", "dense_rank": "rank without gaps", "row_number": "position"}


def derived_name(speaker: Speaker, field: Field) -> str:
    """A derived table's column is called what its query would call it."""
    filling = [(query, part) for query, part in origins(field.column) if not isinstance(part, Blank)]
    step = field.path[-1] if field.path and field.path[-1].to_parent else None
    names = [_inner_name(speaker, query, part, step is not None and _is_plain(query)) for query, part in filling]
    name = listing(list(dict.fromkeys(names)), "or") or "number"
    if step is None:
        return name
    if not isinstance(step.join, Link):
        return f"{name} for the same {thing(step.table)}"
    on = [map_paths(part, lambda path: field.path[:-1] + path) for part in step.join.on]
    return f"{name} for the {speaker.names(on)}" if on else f"overall {name}"


def _inner_name(outer: Speaker, query: Query, part: Expression, with_conditions: bool) -> str:
    joined = frozenset(prefixes(joined_paths(replace(query, where=None))))
    is_own_row = not has_aggregate(query) and not query.group_by
    speaker = replace(outer, table=query.table, joined=joined, about=() if is_own_row else None)
    if with_conditions and isinstance(part, Aggregate):
        part = replace(part, where=conjunction([*conjuncts(query.where), *conjuncts(part.where)]))
    return speaker.name(part)


def _is_plain(query: Query) -> bool:
    """Whether the names of its figures can say all that it does."""
    is_whole = not (
        query.having or query.limit is not None or query.spine or has_window(query) or derived_tables(query)
    )
    return is_whole and all(isinstance(part, Aggregate) or part in query.group_by for part in query.select)


def whole_source(query: Query, describe: Callable[[Query], str]) -> str:
    """A query that shows all of a result is described as that result."""
    table = query.table
    if not isinstance(table, Derived) or query.overall or query.group_by:
        return ""
    shows_all = query.select == tuple(Field((), column) for column in table.columns)
    return _source(table, describe) if shows_all else ""


def sources(query: Query, describe: Callable[[Query], str], but_own: bool) -> list[str]:
    """The results that the query draws on, but for those whose columns' names have said it all."""
    ends = prefixes(joined_paths(query))
    told = {
        path[-1].table
        for path in ends
        if path[-1].to_parent and not isinstance(path[-1].join, Link) and _is_only_figures(query, path[-1].table)
    }
    skipped = told - {query.table} | ({query.table} if but_own else set())
    return [f"(the {_source(table, describe)})" for table in derived_tables(query) if table not in skipped]


def _is_only_figures(query: Query, table: object) -> bool:
    if not isinstance(table, Derived) or not isinstance(table.recipe, Query) or not _is_plain(table.recipe):
        return False
    return any(
        isinstance(node, Field) and node.column.table is table and node.column not in table.key for node in walk(query)
    )


def _source(table: Derived, describe: Callable[[Query], str]) -> str:
    word = {Stack: ", together with the ", Alongside: ", beside the "}.get(type(table.recipe), "")
    return word.join(map(describe, queries_of(table))) or "whole numbers"


def spine_phrase(query: Query) -> str:
    unit = next((key.unit for key in query.group_by if isinstance(key, Bucket)), "period")
    if query.spine is None:
        return ""
    looks_back = f", and looking back at earlier {unit}s" if query.spine.lead_in != 0 else ""
    return f", including {unit}s with none{looks_back}"


def window_name(speaker: Speaker, window: Window) -> str:
    within = f" within each {speaker.names(window.partition)}" if window.partition else ""
    if window.function in _NUMBERINGS:
        return f"{_NUMBERINGS[window.function]} by {_order(speaker, window)}{within}"
    name = speaker.name(window.argument) if window.argument else "rows"
    along = "" if _unit(window) else f" by {_order(speaker, window)}"
    if window.function == "lag":
        return f"{name} {_distance(window)}{along}{within}"
    figure = _FIGURES[window.function]
    if not window.order:
        return f"{figure} of {name}{within or ' over all rows'}"
    return f"{_extent(window)} {figure} of {name}{along}{within}"


def window_header(window: Window, argument: str) -> str:
    if window.function in _NUMBERINGS:
        return "position" if window.function == "row_number" else "rank"
    if window.function == "lag":
        return f"{argument} {_distance(window)}"
    figure = _FIGURES[window.function]
    return f"{_extent(window)} {figure}" if window.order else f"{'group' if window.partition else 'overall'} {figure}"


def _unit(window: Window) -> str:
    """The period that the window runs along, if it does."""
    match window.order:
        case (SortKey(Bucket(unit="day" | "week" | "month" | "quarter" | "year" as unit), descending=False),):
            return unit
    return ""


def _distance(window: Window) -> str:
    back = 1 if window.back is None else window.back
    return f"{back} {_unit(window) or 'row'}{'s' * (back != 1)} earlier"


def _extent(window: Window) -> str:
    return "running" if window.back is None else f"{window.back + 1}-{_unit(window) or 'row'} moving"


def _order(speaker: Speaker, window: Window) -> str:
    def way(key: SortKey) -> str:
        kind = kind_of(key.expression)
        end = _ENDS.get(kind, ("lowest", "highest"))[key.descending]
        return end if kind is Kind.TEXT else f"{end} first"

    return ", then ".join(f"{speaker.name(key.expression)} ({way(key)})" for key in window.order)


def shifted_name(speaker: Speaker, shifted: Shifted) -> str:
    period, count = speaker.name(shifted.period), shifted.count
    if not isinstance(count, Constant) or not isinstance(count.value, int):
        return f"{shifted.unit} that is {speaker.name(count)} after the {period}"
    steps = f"{abs(count.value)} {shifted.unit}{'s' * (abs(count.value) != 1)}"
    return f"{shifted.unit} {steps} {'before' if count.value < 0 else 'after'} the {period}"


def percentile_name(fraction: float) -> str:
    number = f"{fraction * 100:g}"
    ending = "th" if number[-2:-1] == "1" else {"1": "st", "2": "nd", "3": "rd"}.get(number[-1], "th")
    return f"{number}{ending} percentile of"
