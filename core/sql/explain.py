"""What a query computes, in one line for people who know neither the schema nor SQL."""

from __future__ import annotations

from dataclasses import replace

from core.query import Aggregate, Field, Query, Rows
from core.query_walk import paths, walk
from core.sql.english.names import capitalised, listing, thing
from core.sql.english.outline import group_names, limiting, links, sorting, speaker_for, subject
from core.sql.english.phrases import Speaker, applied
from core.sql.kinds import has_aggregate, kind_of


def explain(query: Query) -> str:
    """States every condition, period, grouping and limit, and the roles and links that were followed."""
    return capitalised(describe(query)) + "."


def describe(query: Query) -> str:
    """The explanation as a noun phrase."""
    speaker = speaker_for(query, describe)
    phrase = _head(query, speaker)
    if query.where:
        phrase += f"{',' * bool(query.group_by)} where {speaker.condition(query.where)}"
    if query.keep_empty_groups and query.group_by:
        phrase += ", including those with none"
    if query.having:
        phrase += f", keeping those where {speaker.condition(query.having)}"
    if query.distinct:
        phrase += ", without repeats"
    order = query.order_by
    if query.limit is not None:
        phrase += f", showing {limiting(query, speaker)}"
        order = order[1:]
    if order:
        keys = ", then ".join(sorting(key, speaker) for key in order)
        phrase += f", {'sorted' if query.limit is None else 'then sorted'} by {keys}"
    if passed := links(query):
        phrase += f", linked through {listing(passed)}"
    if query.overall == "count":
        return f"number of results in: {phrase}"
    if query.overall and query.select:
        last = query.select[-1]
        return f"{applied(query.overall, speaker.name(last), kind_of(last))}, taken over: {phrase}"
    return phrase


def _head(query: Query, speaker: Speaker) -> str:
    """What is shown, about which things, and in which groups."""
    measures = [part for part in query.select if has_aggregate(part)]
    if measures:
        # With no list of things to hang them on, columns name their own table.
        naming = speaker if _counts_own_rows(query) else replace(speaker, about=None)
        shown = [naming.name(part) for part in query.select if part not in query.group_by]
        is_mentioned = () in paths(replace(query, where=None, having=None, order_by=()))
        phrase = listing(shown) if is_mentioned else f"{listing(shown)} across {subject(query)}"
        if query.table.schema and is_mentioned:
            phrase += f" (in {query.table.schema})"
        groups = group_names(query, naming)
        return f"{phrase} for each {listing(groups)}" if groups else phrase
    shown = [speaker.name(part) for part in query.select]
    is_whole_row = len(shown) > 4 and list(query.select) == [Field((), column) for column in query.table.columns]
    phrase = f"{'all details' if is_whole_row else listing(shown)} of {subject(query)}"
    groups = group_names(query, speaker)
    if groups and set(query.group_by) != set(query.select) and groups != [thing(query.table)]:
        return f"{phrase}, for each {listing(groups)}"
    return f"each {phrase}" if groups and set(query.group_by) == set(query.select) else phrase


def _counts_own_rows(query: Query) -> bool:
    return any(
        isinstance(node, Aggregate) and node.argument == Rows(()) for part in query.select for node in walk(part)
    )
