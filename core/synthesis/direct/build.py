"""From a finished plan to its query."""

from __future__ import annotations

from core.ir.clock import bind_clock
from core.ir.query import Aggregate, Expression, Field, InQuery, Not, Path, Predicate, Query, Rows
from core.ir.walk import conjunction, map_paths, paths
from core.synthesis.direct.definitions import is_plain, with_definitions
from core.synthesis.direct.plan import Group, Plan
from core.synthesis.direct.timing import within


def build(plan: Plan) -> Query | None:
    """None where the plan's parts do not make a query."""
    query = _absent(plan) if plan.absent else _present(plan) if is_plain(plan) else _defined(plan)
    return query and bind_clock(query, plan.setting.now, plan.setting.week_start)


def _defined(plan: Plan) -> Query | None:
    undated = _present(plan.but(periods=(), is_balance=False)) if len(plan.periods) <= 1 else None
    return undated and with_definitions(plan, undated)


def _present(plan: Plan) -> Query | None:
    period = plan.periods[0] if plan.periods else None
    dated = within(plan, period)
    if len(plan.periods) > 1 or (period and not dated):
        return None
    where = conjunction([*_conditions(plan), *filter(None, [dated])])
    having = conjunction([test.predicate for test in plan.having])
    counted = plan.figures[0].counted if len(plan.figures) == 1 else None
    if having and counted and not plan.groups:
        key = _key(plan, counted)
        return Query(plan.root, (key,), where, (key,), having, overall="count") if key else None
    groups = plan.groups or (plan.shown if plan.subject else ())
    if (having and not groups) or (plan.limit and not plan.order):
        return None
    figures = (figure.expression for figure in plan.figures)
    return Query(
        plan.root,
        tuple(dict.fromkeys((*_shown(plan.groups), *_shown(plan.shown), *figures))),
        where,
        tuple(dict.fromkeys((*_shown(groups), *(key for group in groups for key in group.keys)))),
        having,
        plan.order,
        plan.limit,
        with_ties=plan.limit == 1,
        limit_per=_shown(plan.limit_per),
        overall=plan.overall,
    )


def _absent(plan: Plan) -> Query | None:
    """It starts at the things, whose own conditions stay with them."""
    thing = plan.thing
    key = _key(plan, thing) if thing else None
    if not thing or not key or (plan.order and not plan.groups):
        return None
    own = [part for part in _conditions(plan) if all(path[: len(thing)] == thing for path in paths(part))]
    of_rows = [part for part in _conditions(plan) if part not in own]
    shown = _shown((*plan.groups, *plan.shown))
    if any(path[: len(thing)] != thing for part in shown for path in paths(part)):
        return None

    def among(dated: Predicate | None) -> Predicate:
        return InQuery(Field((), key.column), Query(plan.root, (key,), conjunction([*of_rows, *filter(None, [dated])])))

    *earlier, last = [within(plan, period) for period in plan.periods] or [within(plan, None)]
    where = [
        *(map_paths(part, lambda path: path[len(thing) :]) for part in own),
        *map(among, earlier),
        Not(among(last)),
    ]
    shown = tuple(map_paths(part, lambda path: path[len(thing) :]) for part in shown)
    count = (Aggregate("count", Rows(())),) if plan.figures else ()
    return Query(key.column.table, (*shown, *count), conjunction(where), shown if count else ())


def _conditions(plan: Plan) -> list[Predicate]:
    return list(dict.fromkeys(test.predicate for test in (*plan.tests, *plan.defaults)))


def _key(plan: Plan, path: Path) -> Field | None:
    return Field(path, path[-1].target[0]) if len(path[-1].target) == 1 and path[-1].to_parent else None


def _shown(groups: tuple[Group, ...]) -> tuple[Expression, ...]:
    return tuple(dict.fromkeys(part for group in groups for part in group.shown))
