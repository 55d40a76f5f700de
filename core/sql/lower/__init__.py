"""Rewrite the forms that only abbreviate others, so that the renderer need not know them.

Each query is lowered as it is rendered, so the rules here leave inner queries alone.
"""

from __future__ import annotations

from dataclasses import replace

from core.ir.query import Aggregate, Query, Window
from core.ir.walk import walk
from core.sql.compose.tables import reduced
from core.sql.empty_groups import start_at_groups
from core.sql.errors import UnsupportedQueryError
from core.sql.kinds import has_window, varies
from core.sql.lower.periods import lower_periods
from core.sql.lower.ranks import lower_ranks
from core.sql.lower.shorthand import lower_shorthand

_MAX_LIMIT = 2**31 - 1  # the most that every engine accepts


def lower(query: Query) -> Query:
    _check(query)
    query = _tidy(query)
    if query.overall:
        return reduced(query)
    query = lower_ranks(lower_periods(lower_shorthand(query)))
    return start_at_groups(query) if query.keep_empty_groups else query


def _check(query: Query) -> None:
    if not query.select:
        raise UnsupportedQueryError("the query selects nothing")
    if query.limit is not None and query.limit < 0:
        raise UnsupportedQueryError(f"a limit cannot be {query.limit}")
    if not has_window(query):
        return
    holders = [node for node in walk(query) if isinstance(node, Aggregate | Window)]
    inside = [part for holder in holders for part in walk(holder)[1:]]
    if any(has_window(part) for part in (*inside, *query.group_by, *([query.where] if query.where else []))):
        raise UnsupportedQueryError("a rank or a running figure can only be used by a query on its result")


def _tidy(query: Query) -> Query:
    if not all(map(varies, query.order_by)):  # SQL would read a constant as a column's position
        query = replace(query, order_by=tuple(filter(varies, query.order_by)))
    if query.limit is not None and query.limit > _MAX_LIMIT:
        query = replace(query, limit=_MAX_LIMIT)
    if query.limit == 1 and query.order_by and query.order_by[0].place > 1:
        query = replace(query, with_ties=True)
    if query.with_ties and (query.limit is None or not query.order_by):
        query = replace(query, with_ties=False)
    if query.limit_per:
        query = replace(query, limit_per=() if query.limit is None else tuple(filter(varies, query.limit_per)))
    return query
