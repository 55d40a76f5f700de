"""What a query computes, in one line for people who know neither the schema nor SQL."""

from __future__ import annotations

import re
from dataclasses import replace

from core.ir.query import Aggregate, Bucket, Field, Query, Rows, SortKey, Subquery
from core.ir.schema import Kind
from core.ir.walk import paths, walk
from core.sql.english.changes import movement
from core.sql.english.composed import sources, spine_phrase, whole_source
from core.sql.english.names import capitalised, listing, plural, row_name, thing
from core.sql.english.outline import (
    extreme,
    group_names,
    is_only_figure,
    limiting,
    links,
    sorting,
    speaker_for,
    subject,
)
from core.sql.english.phrases import Speaker, applied
from core.sql.kinds import has_aggregate, is_one_row, kind_of


def explain(query: Query) -> str:
    """States every condition, period, grouping and limit, and the roles and links that were followed."""
    return capitalised(describe(query)) + "."


def describe(query: Query) -> str:
    """The explanation as a noun phrase."""
    speaker = speaker_for(query, describe)
    whole = whole_source(query, describe)
    phrase = whole or (_overall(query, speaker) if query.overall else _head(query, speaker))
    if query.where:
        if whole:
            phrase += f", keeping those where {speaker.condition(query.where)}"
        elif phrase.endswith(subject(query)) and not query.group_by:
            phrase += f" {speaker.restriction(query.where)}"
        else:
            is_apart = bool(query.group_by) or any(
                isinstance(node, Subquery) for node in walk(replace(query, where=None))
            )
            phrase += f"{',' * is_apart} where {speaker.condition(query.where)}"
    if query.keep_empty_groups and query.group_by:
        phrase += ", including those with none"
    phrase += spine_phrase(query)
    if query.having:
        phrase += f", only those whose {speaker.condition(query.having)}"
    if query.distinct and query.overall != "count":
        phrase += ", without repeats"
    order = query.order_by
    if query.limit is not None:
        phrase += f", {'taking' if query.overall else 'showing'} {limiting(query, speaker, is_named=not query.overall)}"
        order = order[1:]
    if query.limit is None and len(order) == 1 and _needs_no_name(query, order[0]) and not query.overall:
        phrase += f", {extreme(order[0])} first"
    elif order and not query.overall:
        keys = ", then ".join(sorting(key, speaker) for key in order)
        phrase += f", {'sorted' if query.limit is None else 'then sorted'} by {keys}"
    if passed := links(query):
        phrase += f", linked through {listing(passed)}"
    inner = sources(query, describe, but_own=bool(whole))
    return f"{phrase}, worked out from {listing(inner)}" if inner else phrase


def _needs_no_name(query: Query, key: SortKey) -> bool:
    """The only figure, or the period of a trend."""
    is_trend = query.group_by == (key.expression,) and kind_of(key.expression) is Kind.TIME
    return is_only_figure(query, key) or (is_trend and isinstance(key.expression, Bucket))


def _head(query: Query, speaker: Speaker) -> str:
    """What is shown, about which things, and in which groups."""
    if any(map(has_aggregate, query.select)):
        return _measures(query, speaker)
    if is_one_row(query.table):
        return speaker.names(query.select)
    shown, groups = [speaker.name(part) for part in query.select], group_names(query, speaker)
    if set(query.group_by) == set(query.select) and len(shown) == 1:
        return f"{_several(shown[0])} of {subject(query)}"
    own_first = sorted(query.select, key=lambda part: any(paths(part)))
    is_whole_row = len(shown) > 4 and list(query.select) == [Field((), column) for column in query.table.columns]
    phrase = f"{'all details' if is_whole_row else speaker.names(own_first)} of {subject(query)}"
    return f"{phrase}, for each {listing(groups)}" if groups and groups != [thing(query.table)] else phrase


def _measures(query: Query, speaker: Speaker) -> str:
    # With no list of things to hang them on, columns name their own table.
    naming = speaker if _counts_own_rows(query) else replace(speaker, about=None)
    compared = [side for part in query.select if (moved := movement(part)) for side in moved.sides]
    measures = [part for part in query.select if part not in query.group_by and part not in compared]
    phrase = listing([naming.name(part) for part in measures])
    named = [path for part in (*measures, *query.group_by) for path in paths(part)]
    if () not in named:
        phrase += f" across {subject(query)}"
    elif query.table.schema:
        phrase += f" ({query.table.schema})"
    is_about_own_rows = any(() in paths(part) for part in measures)
    groups = group_names(query, speaker if is_about_own_rows else naming)
    return f"{phrase} for each {listing(groups)}" if groups else phrase


def _overall(query: Query, speaker: Speaker) -> str:
    naming = replace(speaker, about=None)
    groups = group_names(query, naming)
    if query.overall and query.overall != "count":
        last = query.select[-1]
        phrase = applied(query.overall, naming.name(last), kind_of(last))
        return f"{phrase} per {listing(groups)}" if groups else phrase
    counted = [naming.name(part) for part in query.select] if query.distinct else groups
    if not counted:
        rows = [row_name(query.table, path) for path in speaker.joined if path[-1].fans_out]
        counted = [thing(query.table), *sorted(rows)]
    phrase = _several(counted[0]) if len(counted) == 1 else f"combinations of {listing(counted)}"
    phrase = f"number of {'different ' * query.distinct}{phrase}"
    return phrase if () in paths(query) else f"{phrase} across {subject(query)}"


def _several(name: str) -> str:
    return f"values of {name}" if re.search(r"[^\w ]", name) else plural(name)


def _counts_own_rows(query: Query) -> bool:
    return any(
        isinstance(node, Aggregate) and node.argument == Rows(()) for part in query.select for node in walk(part)
    )
