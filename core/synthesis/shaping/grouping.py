"""The Group rule: decide what a query groups by, and whether a ranking or a count belongs in a nested query."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from core.ir.query import (
    Aggregate,
    Compare,
    Expression,
    Field,
    InQuery,
    Missing,
    Not,
    Predicate,
    Query,
    Rows,
    SortKey,
)
from core.ir.walk import conjunction, paths, walk
from core.synthesis.filling import Filling
from core.synthesis.shaping.anchors import Anchor
from core.synthesis.shaping.draft import Draft, branch, deepest, determines, is_aggregated, is_key


def keys_of(fillings: Sequence[Filling]) -> tuple[Expression, ...]:
    return tuple(dict.fromkeys(key for filling in fillings for key in (*filling.identity, *filling.shown)))


def _identities(groups: Sequence[Filling]) -> tuple[Expression, ...]:
    return tuple(key for group in groups for key in group.identity or group.shown)


def grouped(draft: Draft, anchors: list[Anchor]) -> Iterator[Draft]:
    by_figure = bool(draft.having) or any(is_aggregated(key.expression) for key in draft.order_by)
    if draft.overall:
        yield from _over_groups(draft, anchors)
    elif by_figure:
        for result in _by_figure(draft, anchors):
            if result.limit and _ranks_within_groups(draft):  # "the top 3 products in each category"
                yield result.but("top of each group", limit_per=_identities(draft.groups))
                yield result.but("top of all groups", 0.6)
            else:
                yield result
    elif draft.figures:
        yield from _with_figures(draft)
    elif draft.groups and draft.limit:
        yield draft.but("top of each group", limit_per=_identities(draft.groups))
    else:
        yield draft.but("groups only listed", 0.8) if draft.groups else draft


def _ranks_within_groups(draft: Draft) -> bool:
    return bool(draft.groups) and not set(keys_of(draft.plain)) <= set(keys_of(draft.groups))


def _over_groups(draft: Draft, anchors: list[Anchor]) -> Iterator[Draft]:
    if draft.figures[0].per and (draft.groups or draft.plain):
        return
    if draft.overall == "avg" and len(draft.groups) > 1:
        return  # "the average per van, for each depot" wants a figure for each
    keys = (
        keys_of((*draft.groups, *draft.plain))
        or draft.figures[0].per
        or next((a.keys for a in anchors if _is_coarser(a, draft.figures[0].shown[0])), ())
    )
    if not keys or len(draft.figures) > 1 or draft.limit:
        return
    if draft.overall in ("min", "max"):
        order = (SortKey(draft.figures[0].shown[0], draft.overall == "max"),)
        yield draft.but("extreme group", group_by=keys, overall=None, order_by=order, limit=1)
    else:
        yield draft.but("over groups", group_by=keys, order_by=())


def _with_figures(draft: Draft) -> Iterator[Draft]:
    if draft.limit:  # "the total of the largest ...": first find the largest
        first = draft.order_by[0].expression
        table = first.column.table if isinstance(first, Field) else None
        key = (
            Field(first.path, table.key[0])
            if isinstance(first, Field) and table and len(table.key) == 1 and draft.limit > 1
            else first
        )
        top = Query(
            draft.table,
            (key,),
            conjunction(list(draft.where)),
            order_by=draft.order_by[:1],
            limit=draft.limit,
            with_ties=draft.limit == 1,
        )
        draft = draft.but(
            "figure of the top", where=(*draft.where, InQuery(key, top)), order_by=draft.order_by[1:], limit=None
        )
    keys = keys_of((*draft.groups, *draft.plain))
    if not keys:
        yield draft.but("sorted single figure", 0.5, order_by=()) if draft.order_by else draft
        return
    result = draft._replace(group_by=keys)
    if any(key.expression not in keys for key in draft.order_by):
        result = result.but("sort splits groups", 0.7)
    figure = draft.figures[0].shown[0]
    if any(is_key(key) and determines(deepest(key), deepest(figure)) for key in keys):
        result = result.but("groups of one", 0.4)
        is_an_average = isinstance(figure, Aggregate) and figure.function == "avg"
        if is_an_average and len(draft.groups) == 1 and not (draft.plain or draft.order_by):
            yield draft._replace(groups=())  # "average fee per trade"
    yield result if draft.groups else result.but("groups implied")
    if (
        len(draft.figures) == 1
        and isinstance(figure, Aggregate)
        and not isinstance(figure.argument, Rows)
        and not draft.order_by
    ):
        if figure.function in ("min", "max") and draft.plain:
            order = (SortKey(figure.argument, figure.function == "max"),)
            per = _identities(draft.groups)
            yield draft.but("row of the extreme", 0.8, items=tuple(draft.plain), order_by=order, limit=1, limit_per=per)
        if figure.function == "avg" and draft.groups and not draft.plain:
            total = replace(draft.figures[0], shown=(replace(figure, function="sum"),))
            yield result.but("average of totals", 0.35, items=(total,), overall="avg")


def _aggregates(draft: Draft) -> list[Aggregate]:
    nodes = (*draft.having, *(key.expression for key in draft.order_by))
    return [part for node in nodes for part in walk(node) if isinstance(part, Aggregate)]


def _is_coarser(anchor: Anchor, figure: Expression) -> bool:
    """Whether one of the anchor can have several of the figure's rows."""
    argument = figure.argument if isinstance(figure, Aggregate) else figure
    if argument in anchor.keys:
        return False
    return not ((anchor.is_entity or any(map(is_key, anchor.keys))) and determines(anchor.path, deepest(figure)))


def _by_figure(draft: Draft, anchors: list[Anchor]) -> Iterator[Draft]:
    figure = _aggregates(draft)[0]
    listed = (*draft.groups, *draft.plain)
    keys = keys_of(listed)
    seen: set[object] = set()
    for anchor in anchors:
        if not _is_coarser(anchor, figure) or anchor.keys in seen:
            continue
        seen.add(anchor.keys)
        fixed = all(determines(anchor.path, f.path) if anchor.is_entity else f.shown == anchor.keys for f in listed)
        if listed and fixed:
            seen.update([keys] if _identifies(keys, anchor) else [])
            yield from _flat(
                draft.but(f"by {anchor.tag}", group_by=tuple(dict.fromkeys((*anchor.keys, *keys)))), figure
            )
        elif len(anchor.keys) == 1:
            yield from _nested(draft, anchor, figure)
        if not listed and anchor.filling:
            shown = replace(anchor.filling, kind="entity" if anchor.is_entity else "column")
            yield draft.but(f"with its {anchor.tag}", 0.5, groups=(shown,), group_by=keys_of((shown,)))
    if (
        keys
        and keys not in seen
        and all(_is_coarser(Anchor(f.identity or f.shown, f.path, f.kind == "entity", ""), figure) for f in listed)
    ):
        yield from _flat(draft.but("by what is shown", group_by=keys), figure)


def _identifies(keys: tuple[Expression, ...], anchor: Anchor) -> bool:
    return any(
        key in anchor.keys or (isinstance(key, Field) and key.path == anchor.path and key.column.unique) for key in keys
    )


def _flat(draft: Draft, figure: Aggregate) -> Iterator[Draft]:
    key = draft.group_by[0]
    if draft.limit and len(draft.group_by) == 1 and isinstance(key, Field) and key.column.null_share:
        draft = draft._replace(where=(*draft.where, Not(Missing(key))))  # "no value" is never the most common one
    yield draft
    fewest = draft.limit and not draft.order_by[0].descending
    few = any(isinstance(test, Compare) and test.operator in ("<", "<=") for test in draft.having)
    if (
        figure.function == "count"
        and (fewest or few)
        and branch(deepest(figure))
        and not any(branch(deepest(k)) for k in draft.group_by)
    ):
        yield draft.but("counting zeros", 0.8, keep_empty_groups=True)


def _nested(draft: Draft, anchor: Anchor, figure: Aggregate) -> Iterator[Draft]:
    ranks = draft.limit is not None and is_aggregated(draft.order_by[0].expression)
    outer_order = draft.order_by[ranks:]
    if any(is_aggregated(key.expression) for key in outer_order) and not draft.figures:
        return
    inner = Query(
        draft.table,
        anchor.keys,
        conjunction(list(draft.where)),
        anchor.keys,
        conjunction(list(draft.having)),
        draft.order_by[:ranks],
        draft.limit if ranks else None,
        with_ties=ranks and draft.limit == 1,
    )
    if not ranks and not draft.having:
        return
    fork = branch(deepest(figure))
    still_needed = not fork or any(filling.path[: len(fork)] == fork for filling in (*draft.items, *draft.groups))

    def is_implied(test: Predicate) -> bool:
        return not still_needed and any(path[: len(fork)] == fork for path in paths(test))

    where = (*(test for test in draft.where if not is_implied(test)), InQuery(anchor.keys[0], inner))
    outer = draft.but(
        f"nested by {anchor.tag}",
        0.8,
        where=where,
        having=(),
        order_by=outer_order,
        limit=None if ranks else draft.limit,
    )
    yield from grouped(outer, []) if not any(is_aggregated(key.expression) for key in outer_order) else ()
