"""The PredLop and PredNeg rules: join filled predicates by "and", "or" and "not", at the right grain."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import product

from core.ir.query import (
    And,
    Compare,
    Exists,
    Field,
    InQuery,
    Missing,
    Not,
    OneOf,
    Operator,
    Or,
    Path,
    Predicate,
    Query,
)
from core.ir.schema import Kind
from core.ir.sketch import Condition, Mention, Pred, PredLop, PredNeg, Slot
from core.ir.walk import conjunction, conjuncts, map_paths, paths
from core.semantics.naming import name_words
from core.synthesis.filling import Filling
from core.synthesis.shaping.draft import Draft, branch, deepest, fans_out, is_aggregated, is_key
from core.text.english import stem

_DENIED: dict[str, Operator] = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}

Reading = tuple[list[Predicate], tuple[str, ...], float]  # conjuncts, tags, likelihood


def apart(path: Path, instance: int, after: int = 0) -> Path:
    """The same path, reaching rows of its own from its first fan-out beyond `after` steps."""
    fork = after + len(branch(path[after:])) - 1
    return path if fork < after else (*path[:fork], path[fork]._replace(instance=instance), *path[fork + 1 :])


class Conditions:
    def __init__(self, draft: Draft, fillings: Mapping[Slot, Filling]) -> None:
        self._draft = draft
        self._fillings = fillings
        self._instances = 0

    def readings(self, conditions: tuple[Condition, ...]) -> list[Reading]:
        found = []
        for choice in product(*(list(self._read(condition)) for condition in conditions)):
            likelihood = 1.0
            for _, _, factor in choice:
                likelihood *= factor
            found.append(
                (
                    [p for parts, _, _ in choice for p in parts],
                    tuple(t for _, tags, _ in choice for t in tags),
                    likelihood,
                )
            )
            if len(found) == 4:
                break
        return found

    def _read(self, condition: Condition) -> Iterator[Reading]:
        if isinstance(condition, Pred | Mention):
            yield self._affirmed(self._fillings[Slot("filter", condition)]), (), 1.0
        elif isinstance(condition, PredNeg):
            yield from self._denied(condition)
        elif condition.operator == "and":
            yield from self.readings(condition.parts)
        else:
            yield from self._either(condition)

    def _affirmed(self, filling: Filling) -> list[Predicate]:
        if filling.predicate:
            return conjuncts(filling.predicate)
        path = filling.path
        if not path or any(
            other is not filling and other.path[: len(path)] == path and (other.kind != "mention" or other.path != path)
            for other in self._fillings.values()
        ):
            return []  # it only showed the way
        if any(
            isinstance(s.part, Mention) and s.part.negated and f.path == path and f is not filling
            for s, f in self._fillings.items()
        ):
            return []
        if any(not step.to_parent for step in path):
            return [Exists(path)]
        reference = Field(path[:-1], path[-1].source[0])
        return [Not(Missing(reference))] if reference.column.null_share else []

    def _either(self, condition: PredLop) -> Iterator[Reading]:
        sides = [readings[0][0] for part in condition.parts if (readings := list(self._read(part)))]
        sides = [side or self._needed(part) for side, part in zip(sides, condition.parts, strict=False)]
        joined = [test for side in sides if (test := conjunction(side))]
        if len(joined) < len(condition.parts):
            return
        if len({is_aggregated(test) for test in joined}) > 1:
            keys = self._draft.table.key
            if len(keys) != 1:
                return
            key = Field((), keys[0])
            joined = [
                InQuery(key, Query(self._draft.table, (key,), group_by=(key,), having=t)) if is_aggregated(t) else t
                for t in joined
            ]
        yield [Or(tuple(joined))], ("or",), 1.0

    def _needed(self, condition: Condition) -> list[Predicate]:
        filling = self._fillings.get(Slot("filter", condition)) if isinstance(condition, Mention) else None
        return [Exists(filling.path)] if filling and fans_out(filling.path) else []

    def _denied(self, condition: PredNeg) -> Iterator[Reading]:
        tests: list[Predicate] = []
        reached: list[Path] = []
        for part in condition.parts:
            filling = self._fillings.get(Slot("filter", part)) if isinstance(part, Mention) else None
            if filling and not filling.predicate:
                reached += [filling.path] if filling.path else []
            elif reading := next(self._read(part), None):
                tests += [test for test in [conjunction(reading[0])] if test]
        if (
            tests
            and not reached
            and isinstance(tests[0], Compare)
            and not fans_out(deepest(tests[0]))
            and tests[0].operator in _DENIED
        ):
            yield [replace(tests[0], operator=_DENIED[tests[0].operator]), *tests[1:]], ("not of a row",), 1.0
            yield from self._excepted(tests, 0.7) if not is_aggregated(tests[0]) else ()
            return
        if tests and is_aggregated(tests[0]):
            yield [Not(tests[0]), *tests[1:]], ("not of a count",), 1.0
            return
        far = [path for path in (*map(deepest, tests), *reached) if any(not step.to_parent for step in path)]
        if far:
            yield from self._absent(far[0], tests, named=bool(reached))
        elif tests:
            denied = tests[0].part if isinstance(tests[0], Not) else Not(tests[0])
            if undated := _stage_not_reached(tests[0]):
                yield [undated, *tests[1:]], ("not of a row", "not yet"), 1.0
            else:
                yield [denied, *tests[1:]], ("not of a row",), 1.0
            yield from self._excepted(tests, 0.7)
        elif reached and reached[0][-1].source[0].null_share:
            yield [Missing(Field(reached[0][:-1], reached[0][-1].source[0]))], ("no reference",), 1.0

    def _absent(self, path: Path, tests: list[Predicate], named: bool) -> Iterator[Reading]:
        """An anti-join, or else "has one that is not"."""
        fork = branch(path) or path[:1]
        inside = [test for test in tests if any(other[: len(fork)] == fork for other in paths(test))]
        outside = [test for test in tests if test not in inside]
        self._instances += 1
        instance = self._instances
        where = conjunction([map_paths(test, lambda other: apart(other, instance)) for test in inside])
        shared = any(item.path[: len(fork)] == fork for item in (*self._draft.items, *self._draft.groups))
        yield [Not(Exists(apart(path, instance), where)), *outside], ("none such",), 0.6 if shared else 1.0
        if inside:
            denied = Not(inside[0]) if shared else Exists(deepest(inside[0]), Not(inside[0]))
            yield [denied, *inside[1:], *outside], ("one that is not",), 1.0 if shared else 0.4 if named else 0.7
        yield from self._excepted([Exists(path, conjunction(inside)), *outside], 0.5)

    def _excepted(self, tests: list[Predicate], likelihood: float) -> Iterator[Reading]:
        """The values of the asked column that never go with the condition: "cities with no shop that ..."."""
        plain = self._draft.plain
        asked = plain[0].shown[0] if plain and plain[0].kind == "column" else None
        if isinstance(asked, Field) and not asked.column.unique and not is_key(asked):
            where = tests[0] if len(tests) == 1 else And(tuple(tests))
            yield [Not(InQuery(asked, Query(self._draft.table, (asked,), where)))], ("values except",), likelihood


def _stage_not_reached(test: Predicate) -> Predicate | None:
    """A delivered order's status is not "shipped", yet it has shipped. Its `shipped_date` is the better witness."""
    if not (isinstance(test, OneOf) and isinstance(test.expression, Field) and len(test.values) == 1):
        return None
    stage, field = stem(str(test.values[0]).lower()), test.expression
    dates = (column for column in field.column.table.columns if column.kind is Kind.TIME and column.null_share)
    return next((Missing(Field(field.path, date)) for date in dates if stage in map(stem, name_words(date.name))), None)


def _within_absence(tests: list[Predicate], draft: Draft) -> list[Predicate]:
    """In "rooms that Ann never booked", Ann is part of what is denied. Apart, the two could not both hold."""
    for test in tests:
        if not (isinstance(test, Not) and isinstance(absent := test.part, Exists)) or absent.where:
            continue
        way = tuple(step._replace(instance=0) for step in absent.path)
        inside = [other for other in tests if deepest(other)[: len(way)] == way and not is_aggregated(other)]
        inside = [other for other in inside if not isinstance(other, Not)]
        if fans_out(way) and inside and not any(branch(f.path) == branch(way) for f in (*draft.items, *draft.groups)):
            moved = [map_paths(other, partial(apart, instance=branch(absent.path)[-1].instance)) for other in inside]
            rest = [other for other in tests if other is not test and other not in inside]
            return [Not(Exists(absent.path, conjunction(moved))), *rest]
    return tests


def with_conditions(
    draft: Draft, conditions: tuple[Condition, ...], fillings: Mapping[Slot, Filling]
) -> Iterator[Draft]:
    for tests, tags, likelihood in Conditions(draft, fillings).readings(conditions):
        tests = _within_absence(tests, draft)
        unique = list(
            dict.fromkeys((*tests, *(item.predicate for item in (*draft.items, *draft.groups) if item.predicate)))
        )
        having = tuple(filter(is_aggregated, unique))
        where = tuple(test for test in unique if test not in having)
        yield draft._replace(
            where=where, having=having, tags=draft.tags + tags, likelihood=draft.likelihood * likelihood
        )
