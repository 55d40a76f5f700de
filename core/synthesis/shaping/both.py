"""Conditions that no single row can meet: "both A and B" needs two rows, or else means "either"."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import partial

from core.ir.query import (
    Aggregate,
    Bucket,
    CalendarUnit,
    Case,
    Compare,
    Constant,
    DateParts,
    During,
    Expression,
    Field,
    InQuery,
    OneOf,
    Or,
    Path,
    Predicate,
    Query,
    When,
)
from core.ir.schema import Kind
from core.ir.walk import conjunction, map_paths, paths
from core.sql.english.literals import period
from core.synthesis.filling import Filling
from core.synthesis.shaping.conditions import apart
from core.synthesis.shaping.draft import Draft, deepest, is_key
from core.text.periods import whole

_FIRST_INSTANCE = 20  # clear of those that negations take


def subject_of(test: Predicate) -> object:
    match test:
        case OneOf(expression=subject) | Compare(left=subject) | During(time=subject):
            return subject
    return None


def _range(test: Predicate) -> tuple[float, float] | None:
    if isinstance(test, During):
        start, end = ((bound - datetime.min).total_seconds() if bound else None for bound in (test.start, test.end))
        return start or -float("inf"), end - 0.5 if end else float("inf")
    if isinstance(test, Compare) and isinstance(test.right, Constant) and isinstance(test.right.value, int | float):
        bound = test.right.value + {"<": -1e-9, ">": 1e-9}.get(test.operator, 0)
        return (bound, float("inf")) if test.operator.startswith(">") else (-float("inf"), bound)
    return None


def _exclude(one: Predicate, other: Predicate) -> bool:
    if isinstance(one, OneOf) and isinstance(other, OneOf):
        return set(one.values).isdisjoint(other.values)
    first, second = _range(one), _range(other)
    return bool(first and second and (first[1] < second[0] or second[1] < first[0]))


def _apart(draft: Draft, sides: list[list[Predicate]], rest: list[Predicate], fork: Path) -> Draft:
    along = [test for test in rest if any(path[: len(fork)] == fork for path in paths(test))]
    separate = [
        map_paths(test, partial(apart, instance=_FIRST_INSTANCE + place, after=len(fork) - 1))
        for place, side in enumerate(sides)
        for test in (*side, *along)
    ]
    return draft._replace(where=(*(test for test in rest if test not in along), *separate))


def both_or_either(draft: Draft, spoken: bool) -> Iterator[Draft]:
    """`spoken` says that the question has a word such as "and". Without one, both must hold."""
    by_subject: dict[object, list[Predicate]] = defaultdict(list)
    for test in draft.where:
        if subject := subject_of(test):
            by_subject[subject].append(test)
    clashes = [tests for tests in by_subject.values() if len(tests) > 1 and _exclude(tests[0], tests[1])]
    if not clashes:
        yield draft
        return
    sides = [[tests[min(place, len(tests) - 1)] for tests in clashes] for place in range(max(map(len, clashes)))]
    rest = [test for test in draft.where if not any(test in tests for tests in clashes)]
    path = deepest(clashes[0][0])
    forks = [path[: place + 1] for place, step in enumerate(path) if step.fans_out]
    if forks:  # "wrote a vegan salad" is one recipe with two tags; "wrote a soup and a salad" may be two recipes
        yield _apart(draft, sides, rest, forks[0 if spoken else -1]).but("both rows")
    if spoken and len(forks) > 1:
        yield _apart(draft, sides, rest, forks[-1]).but("both of one row", 0.6)
    if not spoken:
        yield from () if forks else [draft.but("contradiction", 0.1)]
        return
    first = draft.items[0].shown[0]
    asked = first.argument if isinstance(first, Aggregate) and first.distinct else first
    if isinstance(asked, Field) and not (asked.column.unique and asked.column.table.rows > 5) and not is_key(asked):
        each = [InQuery(asked, Query(draft.table, (asked,), conjunction([*side, *rest]))) for side in sides]
        yield draft.but("both values", 0.7 if forks else 1.0, where=tuple(each))
    if len(clashes) == 1 and all(isinstance(test, OneOf) for test in clashes[0]):
        lists = [test for test in clashes[0] if isinstance(test, OneOf)]
        either: Predicate = OneOf(
            lists[0].expression, tuple(v for t in lists for v in t.values), any(t.any_case for t in lists)
        )
    else:
        either = Or(tuple(joined for side in sides if (joined := conjunction(side))))
    yield draft.but("either", 0.6, where=(*rest, either))
    key = _telling_apart(clashes[0]) if len(clashes) == 1 and draft.figures and not draft.plain else None
    if key and not any(group.shown == (key,) for group in draft.groups):
        groups = (*draft.groups, Filling(draft.table, 1.0, "column", (), (key,), path=path))
        yield draft.but(
            "side by side", 0.9 if isinstance(key, Bucket | Case) else 0.7, where=(*rest, either), groups=groups
        )


def contrasted(draft: Draft, fillings: Iterable[Filling]) -> Iterator[Draft]:
    """A comparison gives each side a row. In "compare remote and office staff", one flag holds both sides."""
    if "either" in draft.tags and draft.figures and not draft.plain:
        yield draft.but("one side only", 0.5)
        return
    flags = [f.predicate for f in fillings if "flag" in f.tags and f.predicate in draft.where]
    match list(dict.fromkeys(flags)):
        case [OneOf(expression=Field() as flag) as test] if draft.figures and not draft.plain:
            groups = (*draft.groups, Filling(draft.table, 1.0, "column", (), (flag,), path=flag.path))
            yield draft.but("side by side", where=tuple(t for t in draft.where if t != test), groups=groups)
            yield draft.but("one side only", 0.3)
        case _:
            yield draft


def _telling_apart(tests: list[Predicate]) -> Expression | None:
    """What to group by, so that "May vs June" or "Spain vs Italy" gives each its own row."""
    subject = subject_of(tests[0])
    if all(isinstance(test, OneOf) for test in tests):
        return subject if isinstance(subject, Field) else None
    periods = [(test.start, test.end) for test in tests if isinstance(test, During) and test.start]
    units: tuple[CalendarUnit, ...] = ("day", "week", "month", "quarter", "year")
    for unit in units if len(periods) == len(tests) and isinstance(subject, Field | DateParts) else ():
        if all(start == whole(unit, start).start and end == whole(unit, start).end for start, end in periods):
            is_a_year = isinstance(subject, Field) and subject.column.kind is Kind.NUMBER
            return subject if is_a_year else Bucket(unit, subject)  # type: ignore[return-value, arg-type]
    if len(periods) < len(tests):
        return None
    names = (re.sub("^(in|from) ", "", period(*bounds)) for bounds in periods)  # fiscal years, or parts of two years
    return Case(tuple(When(test, Constant(name)) for test, name in zip(tests, names, strict=True)))
