"""What a query means, worked out row by row in Python, with none of the renderer's planning."""

import math
import operator
import statistics
from dataclasses import replace
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal
from functools import cache, cmp_to_key

from core.ir.query import (
    Absolute,
    Aggregate,
    And,
    Arithmetic,
    Bin,
    Bucket,
    Case,
    Coalesce,
    Compare,
    Constant,
    During,
    Exists,
    Field,
    InQuery,
    Missing,
    Not,
    OneOf,
    Or,
    PeriodsApart,
    Query,
    Rounded,
    Rows,
    Series,
    Share,
    Shifted,
    SortKey,
    Subquery,
    Window,
)
from core.ir.sources import Derived, Link, Stack
from core.ir.walk import aggregated_paths, conjuncts, joined_paths, paths, walk
from tests.conformance.shop import ROWS
from tests.sql.naive_series import across, calendar, percentile, period_number, shifted, start_of

OPERATORS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: a / b if b else None,
}
FUNCTIONS = {"sum": sum, "avg": statistics.fmean, "min": min, "max": max, "median": statistics.median}


def _plain(cell):
    if type(cell) is date:
        return datetime(cell.year, cell.month, cell.day)
    return float(cell) if isinstance(cell, Decimal) else cell


TABLES = {
    table: [dict(zip(table.columns, map(_plain, row), strict=True)) for row in rows] for table, rows in ROWS.items()
}


@cache
def rows_of(table):
    if not isinstance(table, Derived):
        return TABLES[table]
    recipe = table.recipe
    if isinstance(recipe, Query):
        rows = evaluate(recipe)
    elif isinstance(recipe, Stack):
        rows = [row for query in recipe.queries for row in evaluate(query)]
    else:
        rows = side_by_side(recipe.queries)
    return [dict(zip(table.columns, row, strict=True)) for row in rows]


def side_by_side(queries):
    """Each query selects its keys first."""
    width = len(queries[0].group_by)
    found = [{row[:width]: row[width:] for row in evaluate(query)} for query in queries]
    rows = []
    for key in dict.fromkeys(key for groups in found for key in groups):
        row = list(key)
        for query, groups in zip(queries, found, strict=True):
            figures = query.select[width:]
            row += map(or_zero, figures, groups.get(key, [None] * len(figures)))
        rows.append(row)
    return rows


def or_zero(aggregate, figure):
    return figure or 0 if aggregate.function in ("count", "sum") else figure


def beginnings(ends):
    return list(dict.fromkeys(path[:length] for path in ends for length in range(1, len(path) + 1)))


def along(row, step):
    if not row:
        return []
    is_link = isinstance(step.join, Link)
    key = [value(part, {(): row}) for part in step.join.on] if is_link else [row[column] for column in step.source]
    targets = step.target[: len(key)]
    return [] if None in key else [other for other in rows_of(step.table) if [other[c] for c in targets] == key]


def extend(bindings, ends, optional=False):
    """A binding maps paths to rows; an optional path that leads nowhere maps to None."""
    for path in beginnings(ends):
        extended = []
        for binding in bindings:
            rows = [binding[path]] if path in binding else along(binding[path[:-1]], path[-1]) or [None]
            extended += [binding | {path: row} for row in rows if row or optional]
        bindings = extended
    return bindings


def value(expression, binding, known=None):
    if known and expression in known:
        return known[expression]
    if isinstance(expression, Window):
        return binding[expression]
    match expression:
        case Field(path, column):
            return binding[path] and binding[path][column]
        case Constant(constant):
            return constant
        case Subquery(query, own_group) if own_group:
            key = tuple(value(part, binding) for part in own_group)
            groups = evaluate(replace(query, select=(query.select[0], *query.group_by)))
            return next((row[0] for row in groups if row[1:] == key and None not in key), None)
        case Subquery(query):
            return next((row[0] for row in evaluate(query)), None)
        case Arithmetic(symbol, left, right):
            sides = [value(side, binding, known) for side in (left, right)]
            return None if None in sides else OPERATORS[symbol](*sides)
        case Bucket(unit, time) if moment := value(time, binding, known):
            return start_of(unit, moment)
        case Shifted(period, unit, count) if start := value(period, binding, known):
            return shifted(start, unit, value(count, binding, known))
        case PeriodsApart(start, end):
            sides = [value(side, binding, known) for side in (start, end)]
            return None if None in sides else period_number(end.unit, sides[1]) - period_number(end.unit, sides[0])
        case Coalesce(values):
            return next((found for each in values if (found := value(each, binding, known)) is not None), None)
        case Case(whens, otherwise):
            chosen = next((when.value for when in whens if holds(when.condition, binding, known)), otherwise)
            return chosen and value(chosen, binding, known)
        case Rounded(inner) | Absolute(inner) | Bin(inner) if (found := value(inner, binding, known)) is not None:
            if isinstance(expression, Rounded):
                return float(Decimal(str(found)).quantize(Decimal(1).scaleb(-expression.digits), ROUND_HALF_UP))
            return (
                abs(found)
                if isinstance(expression, Absolute)
                else math.floor(found / expression.width) * expression.width
            )


def some(verdicts):
    verdicts = list(verdicts)
    return True if True in verdicts else None if None in verdicts else False


def negate(verdict):
    return None if verdict is None else not verdict


def holds(predicate, joined, known=None):
    """True, False or None (unknown): whether some choice of the unjoined rows meets the predicate."""

    def shared(part):
        if isinstance(part, And | Or):
            return [path for inner in part.parts for path in shared(inner)]
        return [] if isinstance(part, Not | Exists) or known is not None else paths(part)

    def verdict(part, binding):
        match part:
            case And(parts):
                return negate(some(negate(verdict(inner, binding)) for inner in parts))
            case Or(parts):
                return some(verdict(inner, binding) for inner in parts)
            case Not(inner):
                return negate(holds(inner, joined, known))
            case Exists(path, where):
                return any(holds(where, found) for found in extend([joined], [path]))
        chosen = [path for path in beginnings(shared(part)) if path[-1].fans_out and path not in joined]
        if not all(binding[path] for path in chosen):
            return False
        if not isinstance(part, Missing) and not all(binding[path] for path in shared(part)):
            return False
        result = compare(part, binding, known)
        return bool(result) if chosen else result

    if predicate is None:
        return True
    return some(verdict(predicate, binding) for binding in extend([joined], shared(predicate), optional=True))


def compare(predicate, binding, known):
    match predicate:
        case Missing(field):
            return value(field, binding, known) in (None, *field.column.placeholders)
        case Compare(symbol, left, right):
            sides = [value(side, binding, known) for side in (left, right)]
            return None if None in sides else OPERATORS[symbol](*sides)
        case OneOf(expression, options):
            found = value(expression, binding, known)
            return None if found is None else found in options
        case During(time, start, end):
            found = value(time, binding, known)
            if not (start or end):
                return found is not None
            return None if found is None else (start or found) <= found < (end or datetime.max)
        case InQuery(expression, query):
            found, among = value(expression, binding, known), {row[0] for row in evaluate(query)} - {None}
            return None if found is None and among else found in among


def reduce(function, values, fraction=0.5):
    values = [each for each in values if each is not None]
    if values and fraction != 0.5:
        return percentile(values, fraction)
    return len(values) if function == "count" else FUNCTIONS[function](values) if values else None


def fanning(ends):
    return {path for path in beginnings(ends) if path[-1].fans_out}


def aggregate_by_group(query, aggregate, aggregates):
    """Each group's value, and the to-many paths that were joined for it."""
    keyed = [path for key in query.group_by for path in joined_paths(key)]
    needed = [path for key in query.group_by for path in joined_paths(key, strictly=True)]
    own = aggregated_paths(aggregate) if aggregate else []
    on_rows, on_aggregate = conjuncts(query.where), conjuncts(aggregate and aggregate.where)
    all_aggregated = fanning(path for each in aggregates for path in aggregated_paths(each))
    if query.keep_empty_groups:
        many = all_aggregated - fanning(keyed)
        on_aggregate += [part for part in on_rows if fanning(paths(part)) & many & fanning(own)]
        on_rows = [part for part in on_rows if not fanning(paths(part)) & many]
        inner = needed
    else:
        common = [p for p in beginnings(own) if all(p in beginnings(joined_paths(each, True)) for each in aggregates)]
        inner = needed + common + list(fanning(own))
    filtered = list(fanning(paths(And(tuple(on_rows)))) & all_aggregated)
    bindings = extend(extend([{(): row} for row in rows_of(query.table)], inner), keyed + own + filtered, optional=True)
    groups = {} if query.group_by else {(): {}}
    for binding in bindings:
        if holds(And(tuple(on_rows)), binding):
            rows = groups.setdefault(tuple(value(key, binding) for key in query.group_by), {})
            if aggregate and all(binding[path] for path in own) and holds(And(tuple(on_aggregate)), binding):
                which = tuple(id(binding[path]) for path in own)
                rows[which] = which if isinstance(aggregate.argument, Rows) else value(aggregate.argument, binding)
    gather = set if aggregate and aggregate.distinct else list
    values = {
        key: aggregate and reduce(aggregate.function, gather(rows.values()), aggregate.fraction)
        for key, rows in groups.items()
    }
    return values, frozenset(fanning(keyed + own + filtered))


def group_rows(query, uses):
    nodes = [node for use in (*uses, *conjuncts(query.having)) for node in walk(use)]
    aggregates = list(dict.fromkeys(node for node in nodes if isinstance(node, Aggregate)))
    computed = {each: aggregate_by_group(query, each, aggregates) for each in aggregates or [None]}
    has_gaps = query.keep_empty_groups or len({joined for _, joined in computed.values()}) > 1
    groups = []
    for key in dict.fromkeys(key for values, _ in computed.values() for key in values):
        known = dict(zip(query.group_by, key, strict=True))
        for each in aggregates:
            known[each] = computed[each][0].get(key)
            if each.function == "count" or (each.function == "sum" and (has_gaps or each.where)):
                known[each] = known[each] or 0
        groups.append(known)
    if query.spine:
        empty = {each: or_zero(each, None) for each in aggregates}
        by_key = {tuple(known[key] for key in query.group_by): known for known in groups}
        groups = [
            by_key.get(key) or dict(zip(query.group_by, key, strict=True)) | empty for key in calendar(query, by_key)
        ]
        groups = [known | {each: or_zero(each, known[each]) for each in aggregates} for known in groups]
    for window in (node for node in nodes if isinstance(node, Window | Series)):
        figures = across(window, groups, lambda part, known: value(part, {}, known), reduce, query.group_by)
        groups = [known | {window: figure} for known, figure in zip(groups, figures, strict=True)]
    for share in (node for node in nodes if isinstance(node, Share)):
        whole = reduce("sum", [known[share.aggregate] for known in groups])
        for known in groups:
            known[share] = (
                100 * known[share.aggregate] / whole if whole and known[share.aggregate] is not None else None
            )
    return [[value(use, {}, known) for use in uses] for known in groups if holds(query.having, {}, known)]


def evaluate(query):
    order = [*map(SortKey, query.limit_per), *query.order_by]
    uses = [*query.select, *(key.expression for key in order)]
    width, per = len(query.select), len(query.limit_per)
    if query.group_by or any(isinstance(node, Aggregate) for use in uses for node in walk(use)):
        table = group_rows(query, uses)
    else:
        bindings = [{(): row} for row in rows_of(query.table)]
        for strictly in (True, False):
            bindings = extend(bindings, [path for use in uses for path in joined_paths(use, strictly)], not strictly)
        bindings = [binding for binding in bindings if holds(query.where, binding)]
        for window in (node for use in uses for node in walk(use) if isinstance(node, Window)):
            figures = across(window, bindings, value, reduce)
            bindings = [binding | {window: figure} for binding, figure in zip(bindings, figures, strict=True)]
        table = [[value(use, binding) for use in uses] for binding in bindings]
    rows = [(tuple(row[:width]), tuple(row[width:])) for row in table]
    if query.distinct:
        repeats = {}
        for shown, keys in rows:
            repeats.setdefault((shown, keys[:per]), []).append(keys)
        best = ["max" if key.descending else "min" for key in order]
        rows = [(shown, tuple(map(reduce, best, zip(*keys, strict=True)))) for (shown, _), keys in repeats.items()]

    def precedence(first, second):
        for key, a, b in zip(order, first[1], second[1], strict=True):
            if a != b:
                return 1 if a is None else -1 if b is None else 1 if (a < b) == key.descending else -1
        return 0

    rows.sort(key=cmp_to_key(precedence))
    kept, seen = [], {}
    for shown, keys in rows:
        earlier = seen.setdefault(keys[:per], [])
        if query.with_ties:
            wins = keys[per] is not None and sum(other[per] != keys[per] for other in earlier) < query.limit
        else:
            wins = query.limit is None or len(earlier) < query.limit
        earlier.append(keys)
        kept += [shown] * wins
    if query.overall:
        return [(len(kept) if query.overall == "count" else reduce(query.overall, [row[-1] for row in kept]),)]
    return kept
