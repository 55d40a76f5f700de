"""Other rows that a figure may run over. Each is offered beside the plain reading, and explained as what it is."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from core.ir.query import Aggregate, Arithmetic, Compare, Exists, Expression, Path, Query, Rows, Subquery
from core.ir.walk import map_paths, paths
from core.synthesis.context import Context
from core.synthesis.shaping.draft import Draft, deepest, determines, fans_out

_SELLING = frozenset(["sell", "sells", "sold", "selling"])


def grains(draft: Draft, context: Context) -> Iterator[Draft]:
    traits = context.traits
    if context.question.instructions.with_zeros and draft.group_by:
        # Only a query that starts at the groups' own table meets the empty ones.
        if not deepest(draft.group_by[0]) and any(fans_out(deepest(item.shown[0])) for item in draft.figures):
            yield draft._replace(keep_empty_groups=True)
        return
    yield _independent(draft)
    figures = [
        *(item.shown[0] for item in draft.figures),
        *(key.expression for key in draft.order_by[:1]),
        *(test.left for test in draft.having if isinstance(test, Compare)),
    ]
    figure = next((figure for figure in figures if isinstance(figure, Aggregate)), None)
    if figure is None or figure.distinct or figure.function in ("min", "max") or draft.keep_empty_groups:
        return
    own = deepest(figure.argument)
    event = _event(draft, own)
    if event is None:
        return
    table = own[-1].table if own else draft.table
    events = traits(event[-1].table if event else draft.table)
    kind = f"{'person' if traits(table).is_person else 'thing'} by {'link' if events.is_link else 'event'}"
    if figure.function != "count":
        yield _with(draft, figure, replace(figure, over=event)).but(f"weighted {kind}", 0.6)
    elif "different" in context.question.norms or "distinct" in context.question.norms:
        return
    elif set(events.key) != events.referring_columns and (draft.group_by or not traits(table).is_person):
        counted = _with(draft, figure, replace(figure, argument=Rows(event)))
        # "How many cars did we sell" counts the sales, though one car may be sold twice.
        is_sold = not traits(table).is_person and not _SELLING.isdisjoint(context.question.norms)
        yield counted.but(
            "counting sales" if is_sold else f"counting {kind}",
            1.3 if is_sold else 0.7,
            where=tuple(test for test in draft.where if test != Exists(event)),
        )


def _event(draft: Draft, own: Path) -> Path | None:
    """Rows that the query passes through, and that each refer to one of the figure's: the sales of a product."""
    if own and own[-1].to_parent and not own[-1].join.one_to_one:
        return own[:-1]
    passed = (
        path[: len(own) + 1]
        for node in (*draft.where, *draft.group_by)
        for path in paths(node)
        if path[: len(own)] == own
    )
    return next(
        (
            path
            for path in passed
            if path != own and determines(path, own) and path[-1].fans_out and not path[-1].instance
        ),
        None,
    )


def _with(draft: Draft, old: Aggregate, new: Aggregate) -> Draft:
    return draft._replace(
        items=tuple(replace(item, shown=(new,)) if item.shown == (old,) else item for item in draft.items),
        order_by=tuple(replace(key, expression=new) if key.expression == old else key for key in draft.order_by),
        having=tuple(replace(t, left=new) if isinstance(t, Compare) and t.left == old else t for t in draft.having),
    )


def _independent(draft: Draft) -> Draft:
    """With nothing to group or filter by, "drivers" beside "trucks" means all of them, joined or not."""
    if (
        draft.where
        or draft.group_by
        or draft.plain
        or (len(draft.items) == 1 and isinstance(draft.items[0].shown[0], Aggregate))
    ):
        return draft

    def alone(shown: Expression) -> Expression:
        if isinstance(shown, Arithmetic):
            return replace(shown, left=alone(shown.left), right=alone(shown.right))
        if (
            not isinstance(shown, Aggregate)
            or shown.where
            or len(set(paths(shown))) != 1
            or not (path := deepest(shown))
        ):
            return shown
        return Subquery(Query(path[-1].table, (map_paths(shown, lambda _: ()),)))

    first = draft.items[0].shown[0]
    while isinstance(first, Arithmetic):
        first = first.left if not isinstance(first.right, Arithmetic) else first.right
    if not isinstance(first, Aggregate) or deepest(first):
        return draft
    return draft._replace(items=tuple(replace(item, shown=(alone(item.shown[0]),)) for item in draft.items))
