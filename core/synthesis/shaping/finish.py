"""Choose what a query shows, and in what order."""

from __future__ import annotations

from dataclasses import replace
from itertools import takewhile
from operator import attrgetter

from core.ir.query import (
    SECONDS,
    Aggregate,
    And,
    Arithmetic,
    Bucket,
    Compare,
    Constant,
    Elapsed,
    Exists,
    Expression,
    Field,
    InQuery,
    Missing,
    Not,
    Or,
    Path,
    Predicate,
    Query,
    Rows,
    SortKey,
    Subquery,
)
from core.ir.schema import Column, Kind
from core.ir.sketch import Hole, Project
from core.ir.walk import Node, conjunction, map_paths, paths, walk
from core.synthesis.context import Context
from core.synthesis.filling import Filling
from core.synthesis.shaping.draft import Draft, fans_out, is_aggregated

_MOST_EXTRA_COLUMNS = 2


def finish(draft: Draft, sketch: Project, context: Context) -> Query:
    listed = (*draft.groups, *draft.plain, *draft.figures) if draft.group_by else (*draft.groups, *draft.items)
    asked = [_in_unit(shown, sketch.unit or _unit_of(f, context), context) for f in listed for shown in f.shown]
    single_figure = bool(draft.figures) and not draft.group_by
    extras: list[Expression] = []
    if not draft.overall and not single_figure:
        # An order or a count is shown with the figure that decided it.
        extras += [key.expression for key in draft.order_by[:1] if not sketch.distinct or draft.limit]
        extras += [part for test in draft.having[:1] for part in walk(test) if isinstance(part, Aggregate)][:1]
        extras += [extra for filling in listed for extra in filling.extra] if len(asked) < 4 else []
    extras = [extra for extra in dict.fromkeys(extras) if extra not in asked][:_MOST_EXTRA_COLUMNS]
    select = tuple(
        sorted(dict.fromkeys((*asked, *extras)), key=is_aggregated)
        if draft.group_by
        else dict.fromkeys((*asked, *extras))
    )
    order_by = draft.order_by or (_natural_order(select, context) if draft.group_by and not draft.overall else ())
    plain = (shown for shown in (*select, *(key.expression for key in order_by)) if not is_aggregated(shown))
    joined = _joined_by(select)
    tests = [test for test in draft.where if not (isinstance(test, Exists) and not test.where and test.path in joined)]
    query = Query(
        draft.table,
        select,
        conjunction(_present_in_some_row(tests, (*select, *draft.group_by, *draft.having, *order_by))),
        tuple(dict.fromkeys((*draft.group_by, *plain))) if draft.group_by else (),
        conjunction(list(draft.having)),
        order_by,
        draft.limit,
        with_ties=draft.limit == 1,
        limit_per=draft.limit_per,
        distinct=not draft.group_by
        and not draft.figures
        and (draft.limit or 1) == 1
        and (sketch.distinct or _repeats_say_nothing(draft, select, context)),
        keep_empty_groups=draft.keep_empty_groups,
        overall=draft.overall,
    )
    return _with_average_groups(_without_idle_joins(_from_common_parent(query)))


def _joined_by(nodes: tuple[Node, ...]) -> set[Path]:
    return {path[:end] for node in nodes for path in paths(node) for end in range(len(path) + 1)}


def _present_in_some_row(tests: list[Predicate], joining: tuple[Node, ...]) -> list[Predicate]:
    """People who "have paid a bill" have one with a date of payment. A bare `Not` would ask that of every bill."""
    for test in tests:
        path = test.part.field.path if isinstance(test, Not) and isinstance(test.part, Missing) else ()
        joined = _joined_by(joining) if path else set()
        forks = (path[:end] for end, step in enumerate(path, 1) if step.fans_out and path[:end] not in joined)
        if fork := next(forks, None):
            sharing = (other for other in tests if not isinstance(other, Not | Exists) or other is test)
            inside = [other for other in sharing if any(way[: len(fork)] == fork for way in paths(other))]
            rest = [other for other in tests if other not in inside and other != Exists(path)]
            return _present_in_some_row([*rest, Exists(path, conjunction(inside))], joining)
    return tests


def _with_average_groups(query: Query) -> Query:
    """An average of totals that has no groups of its own takes the query's, and its conditions."""

    def settled(test: Predicate) -> Predicate:
        match test:
            case InQuery():
                return replace(test, query=_with_average_groups(test.query))
            case Compare(right=Subquery(query=Query(overall="avg", group_by=()))):
                average = Query(query.table, (test.left,), query.where, query.group_by, overall="avg")
                return replace(test, right=Subquery(average))
            case And() | Or():
                return type(test)(tuple(map(settled, test.parts)))
        return test

    where, having = (test and settled(test) for test in (query.where, query.having))
    return query if (where, having) == (query.where, query.having) else replace(query, where=where, having=having)


def _from_common_parent(query: Query) -> Query:
    """Orders and payments per customer must start at the customers, or those without orders lose their payments."""
    figures = [part for shown in query.select for part in walk(shown) if isinstance(part, Aggregate)]
    climbs = [
        tuple(takewhile(attrgetter("to_parent"), path)) for figure in figures for path in paths(figure.argument)[:1]
    ]
    up = max(climbs, key=len, default=())
    if not up or all(climb == up for climb in climbs) or not query.group_by:
        return query
    if any(path[: len(up)] != up for key in query.group_by for path in paths(key)):
        return query

    def moved(path: Path) -> Path:
        shared = len(list(takewhile(lambda pair: pair[0] == pair[1], zip(path, up, strict=False))))
        return (*(step._replace(to_parent=False) for step in reversed(up[shared:])), *path[shared:])

    return replace(map_paths(query, moved), table=up[-1].table)


def _without_idle_joins(query: Query) -> Query:
    """A parent that gives only its key need not be joined: the child has that value."""

    def in_child(shown: Expression) -> Expression:
        if not (
            isinstance(shown, Field)
            and shown.path
            and shown.path[-1].to_parent
            and shown.path[-1].target == (shown.column,)
        ):
            return shown
        sharing = (
            node
            for node in walk(query)
            if isinstance(node, Field | Rows | Exists) and node.path[: len(shown.path)] == shown.path
        )
        return Field(shown.path[:-1], shown.path[-1].source[0]) if all(node == shown for node in sharing) else shown

    select = tuple(map(in_child, query.select))
    if select == query.select:
        return query
    order_by = tuple(replace(key, expression=in_child(key.expression)) for key in query.order_by)
    return replace(query, select=select, group_by=tuple(map(in_child, query.group_by)), order_by=order_by)


def _repeats_say_nothing(draft: Draft, select: tuple[Expression, ...], context: Context) -> bool:
    """A list of names or kinds needs each once; a list of amounts needs every row."""
    fields = [shown for shown in select if isinstance(shown, Field)]
    if (
        len(fields) < len(select)
        or any(key.expression not in select for key in draft.order_by)
        or any(field.column.kind is Kind.OTHER for field in fields)
    ):
        return False
    if any(context.traits(field.column.table).is_quantity(field.column) for field in fields):
        return False
    has_key = any(
        not field.path and (draft.table.key == (field.column,) or _is_unique(field.column)) for field in fields
    )
    return not has_key or any(fans_out(field.path) for field in fields)


def _is_unique(column: Column) -> bool:
    return column.unique and column.all_values_known and not column.null_share and column.table.rows > 20


def _natural_order(select: tuple[Expression, ...], context: Context) -> tuple[SortKey, ...]:
    """Time runs forwards; anything else shows its largest figure first."""
    for shown in select:
        dated = isinstance(shown, Field) and (
            shown.column.kind is Kind.TIME or context.traits(shown.column.table).is_year(shown.column)
        )
        if isinstance(shown, Bucket) or (dated and shown is select[0]):
            return (SortKey(shown),)
    return tuple(SortKey(shown, descending=True) for shown in select if is_aggregated(shown))[:1]


def _unit_of(filling: Filling, context: Context) -> str:
    """A unit that ends the hint or follows it: working hours are wanted in hours, however they are stored."""
    hole = filling.links[0].hole if filling.links else Hole()
    question, end = context.question, hole.span[1]
    is_in_this_turn = bool(hole.words) and question.words[end - 1 : end] == [hole.words[-1]]
    words = (*hole.words[-1:], *(question.words[end : end + 1] if is_in_this_turn else ()))
    return next((word for word in words if word in SECONDS), "")


def _in_unit(shown: Expression, unit: str, context: Context) -> Expression:
    inner = shown.argument if isinstance(shown, Aggregate) and shown.function != "count" else shown
    stored = None
    if isinstance(inner, Field):
        stored = context.traits(inner.column.table).time_unit(inner.column)
    elif isinstance(inner, Elapsed):
        stored = inner.unit
    if unit not in SECONDS or stored is None or stored == unit:
        return shown
    ratio = SECONDS[unit] / SECONDS[stored]
    return (
        Arithmetic("/", shown, Constant(round(ratio, 6)))
        if ratio > 1
        else Arithmetic("*", shown, Constant(round(1 / ratio, 6)))
    )
