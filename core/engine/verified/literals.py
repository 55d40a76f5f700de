"""The same changes in SQL that no query tree can hold, made to its literals."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime, time, timedelta

from sqlglot import exp

from core.engine.verified.adapt import is_running, names_it
from core.engine.verified.changes import Changes, NewValue
from core.ir.sketch import Period

_DATE = re.compile(r"\d{4}-\d\d(-\d\d)?")
_DAY = timedelta(days=1)
_BOUNDS = (exp.Limit, exp.GT, exp.GTE, exp.LT, exp.LTE)

Edits = list[tuple[exp.Expr, exp.Expr]]


def with_literals(tree: exp.Query, changes: Changes, asked_at: datetime, now: datetime) -> exp.Query | None:
    tree = tree.copy()
    found = [*(_value(tree, each) for each in changes.values), *(_number(tree, *pair) for pair in changes.numbers)]
    found += [_dates(tree, changes.periods, asked_at, now)] if changes.moves_a_period else []
    if not all(found):
        return None
    for old, new in (edit for edits in found for edit in edits):
        old.replace(new)
    return tree


def date_literals(tree: exp.Expr) -> list[exp.Literal]:
    return [each for each in tree.find_all(exp.Literal) if each.is_string and _DATE.match(each.name)]


def _value(tree: exp.Query, value: NewValue) -> Edits:
    """Wherever the old value occurs, it must be all that its column is compared with."""
    by_name = {column.name.casefold(): pair for column, pair in value.stored.items()}
    spellings = {each.casefold() for old, _ in by_name.values() for each in old}
    others = {each.name for each in tree.find_all(exp.Column) if each.name.casefold() not in by_name}
    edits: Edits = []
    for literal in (
        each for each in tree.find_all(exp.Literal) if each.is_string and each.name.casefold() in spellings
    ):
        test = literal.parent
        if (
            not isinstance(test, exp.EQ | exp.NEQ)
            or not isinstance(test.this, exp.Column)
            or test.find_ancestor(exp.Or)
        ):
            return []
        _, new = by_name.get(test.this.name.casefold(), ((), ()))
        if len(new) != 1 or names_it(value, others):
            return []
        edits.append((literal, exp.Literal.string(new[0])))
    return edits


def _number(tree: exp.Query, old: float, new: float) -> Edits:
    numbers = (each for each in tree.find_all(exp.Literal) if each.is_number and isinstance(each.parent, _BOUNDS))
    found = [each for each in numbers if float(each.name) == old]
    return [(found[0], exp.Literal.number(new))] if len(found) == 1 else []


def _dates(tree: exp.Query, periods: Sequence[tuple[Period, Period]], asked_at: datetime, now: datetime) -> Edits:
    """Every date must be the start of the one period, its end, or its last day."""
    (old, new), *others = periods
    if others or not (old.start and old.end and new.start and new.end) or new.sides:
        return []
    if any(each.time() != time() for each in (old.start, old.end, new.start, new.end)):
        return []
    edits: Edits = []
    ends = set()
    for literal in date_literals(tree):
        test = literal.find_ancestor(exp.Predicate)
        is_high = isinstance(test, exp.Between) and any(each is literal for each in test.args["high"].walk())
        is_on_the_right = isinstance(test, exp.Binary) and isinstance(test.this.find(exp.Column), exp.Column)
        if (isinstance(test, exp.Between) and not is_high) or (isinstance(test, exp.GTE) and is_on_the_right):
            end, was, becomes = "start", old.start, new.start
        elif is_high or (isinstance(test, exp.LTE) and is_on_the_right):
            end, was, becomes = "end", old.end - _DAY, new.end - _DAY
        elif isinstance(test, exp.LT) and is_on_the_right:
            end, was, becomes = "end", old.end, new.end
        else:
            return []
        if not literal.name.startswith(was.date().isoformat()):
            return []
        ends.add(end)
        edits.append(
            (literal, exp.Literal.string(literal.name.replace(was.date().isoformat(), becomes.date().isoformat())))
        )
    is_open = ends == {"start"} and is_running(old, asked_at) and is_running(new, now)
    return edits if len(ends) == 2 or is_open else []
