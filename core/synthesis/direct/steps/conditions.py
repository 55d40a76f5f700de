"""Values, segments and flags become conditions, each with the "not" that belongs to it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from core.ir.query import Compare, Constant, Exists, Field, Missing, Not, Now, OneOf, Or, Path, Predicate
from core.ir.walk import conjunction, conjuncts, paths, walk
from core.linking.cues import Sign
from core.linking.mentions import Stored
from core.semantics.model import Attribute, Entity, Measure, Relationship, Role, Segment
from core.semantics.truth import is_true
from core.synthesis.direct.items import Item
from core.synthesis.direct.plan import Plan, Test, at
from core.synthesis.direct.uses import Use
from core.text.english import stem


def add_conditions(plan: Plan) -> Iterator[Plan]:
    for item in plan.items:
        is_a_kind = isinstance(item.meaning, Stored | Segment)
        if not is_a_kind and (item.use is not Use.TEST or item in plan.used or takes_an_amount(plan, item)):
            continue
        if isinstance(item.meaning, Entity | Measure) and not item.path:
            plan = plan.but("test of the root", using=[item] * (not item.mention.negated))
            continue
        test = _test(plan, item)
        if test is None:
            return
        denial = denial_of(plan, item) if item.use is Use.TEST else None
        if item.mention.negated != bool(denial):
            test = Test(negation(test.predicate), item, test.name, negated=True)
        plan = _add(plan, test).but(using=[denial, item if item.use is Use.TEST else None])
    if not _contradicts_itself(plan) and not _names_no_parent(plan):
        yield _within_absent_rows(plan)


def _names_no_parent(plan: Plan) -> bool:
    roles = (item for item in plan.unused(Use.CONTEXT) if isinstance(item.meaning, Relationship))
    own = [item.path for item in roles if item.path[-1].table is plan.root]
    return any(all(test.item is None or test.item.path != path for test in plan.tests) for path in own)


def _contradicts_itself(plan: Plan) -> bool:
    parts = [part for test in plan.tests for part in conjuncts(test.predicate)]
    denied = [part.part for part in parts if isinstance(part, Not) and isinstance(part.part, OneOf)]
    wanted = [
        part
        for part in parts
        if isinstance(part, OneOf) and not any(step.fans_out for path in paths(part) for step in path)
    ]
    clash = any(
        one.expression == other.expression and set(one.values) <= set(other.values)
        for one in wanted
        for other in denied
    )
    return clash and not plan.has(Sign.VERSUS, Sign.SHARE, Sign.RATE)


def takes_an_amount(plan: Plan, item: Item) -> bool:
    is_comparable = not isinstance(item.meaning, Attribute) or item.meaning.role is not Role.FLAG
    return is_comparable and any(other and other.use is Use.AMOUNT for other in neighbours(plan, item))


def neighbours(plan: Plan, item: Item) -> tuple[Item | None, Item | None]:
    """The items on either side, past words that only give context."""

    def first(step: int) -> Item | None:
        other = plan.beside(item, step)
        while other and (other.use is Use.CONTEXT or other.is_cue(Sign.FILLER, Sign.NOW, Sign.EVER, Sign.SUM)):
            other = plan.beside(other, step)
        return other

    return first(-1), first(1)


def denial_of(plan: Plan, item: Item) -> Item | None:
    before, after = neighbours(plan, item)
    if before and before.is_cue(Sign.NOT):
        return before
    return after if after and after.is_cue(Sign.OFF) else None


def negation(predicate: Predicate) -> Predicate:
    return predicate.part if isinstance(predicate, Not) else Not(predicate)


def _test(plan: Plan, item: Item) -> Test | None:
    match meaning := item.meaning:
        case Stored():
            return Test(at(item.path, meaning.test), item, time=_time_of(plan, item))
        case Segment():
            time = at(item.path, meaning.time) if meaning.time else _time_of(plan, item)
            return Test(at(item.path, meaning.predicate), item, meaning.names[0], time)
        case Attribute(role=Role.FLAG):
            return Test(is_true(Field(item.path, meaning.column), meaning), item, time=_time_of(plan, item))
        case Attribute(role=Role.QUANTITY):
            return Test(Compare(">", Field(item.path, meaning.column), Constant(0)), item)
        case Attribute(column=column) if column.null_share or column.placeholders:
            field = Field(item.path, column)
            return Test(Not(Missing(field)), item, time=field if meaning.role is Role.TIME else None)
        case Entity() | Relationship():
            present = _present(item.path)
            return Test(present, item) if present else None
    return None


def _present(path: Path) -> Predicate | None:
    if any(step.fans_out for step in path) or not path[-1].to_parent:
        return Exists(path)
    optional = [place for place, step in enumerate(path) if step.source[0].null_share]
    return Not(Missing(Field(path[: optional[-1]], path[optional[-1]].source[0]))) if optional else None


def _time_of(plan: Plan, item: Item) -> Field | None:
    """A row that is "cancelled" became so on its date of cancelling."""
    stems = {stem(word) for word in item.mention.words.split()}
    for path in (item.path, item.path[:-1]):
        for verb, time in plan.entity(path).events.items():
            if stem(verb.split()[0]) in stems:
                return at(path, time)
    attributes = plan.setting.model.attributes
    tested = walk(item.meaning.predicate) if isinstance(item.meaning, Segment) else []
    if compared := [part.left for part in tested if isinstance(part, Compare) and isinstance(part.right, Now)]:
        return at(item.path, compared[0]) if isinstance(compared[0], Field) else None
    for column in plan.entity(item.path).table.columns:
        named = {stem(word) for name in attributes[column].names for word in name.split()}
        if attributes[column].role is Role.TIME and stems <= named:
            return Field(item.path, column)
    return None


def _add(plan: Plan, test: Test) -> Plan:
    """Two values of one column are alternatives, and one "not" covers both."""
    assert test.item
    notes = (*plan.notes, test.item.meaning.note) if isinstance(test.item.meaning, Stored) else plan.notes
    before = neighbours(plan, test.item)[0]
    joiner = before if before and before.is_cue(Sign.OR, Sign.AND) else None
    for place, old in enumerate(plan.tests):
        was = old.predicate.part if old.negated and isinstance(old.predicate, Not) else old.predicate
        new = test.predicate.part if test.negated and isinstance(test.predicate, Not) else test.predicate
        follows = old.negated == test.negated or (old.negated and (joiner or before is old.item))
        if isinstance(was, OneOf) and isinstance(new, OneOf) and was.expression == new.expression and follows:
            both = OneOf(was.expression, tuple(dict.fromkeys((*was.values, *new.values))))
            merged = replace(old, predicate=Not(both) if old.negated else both, name="")
            feature = (
                "same value twice"
                if both == was
                else "two values"
                if joiner or plan.has(Sign.VERSUS)
                else "two values unjoined"
            )
            return plan.but(
                feature, using=[joiner], tests=(*plan.tests[:place], merged, *plan.tests[place + 1 :]), notes=notes
            )
    if joiner and joiner.is_cue(Sign.OR) and plan.tests and not plan.tests[-1].negated:
        either = Test(Or((plan.tests[-1].predicate, test.predicate)), plan.tests[-1].item)
        return plan.but("either", using=[joiner], tests=(*plan.tests[:-1], either), notes=notes)
    return plan.but(tests=(*plan.tests, test), notes=notes)


def _within_absent_rows(plan: Plan) -> Plan:
    """In "no open tickets", it is the tickets that are open."""
    for test in plan.tests:
        if isinstance(test.predicate, Not) and isinstance(missing := test.predicate.part, Exists):
            inner = [
                other
                for other in plan.tests
                if other is not test
                and all(path[: len(missing.path)] == missing.path for path in paths(other.predicate))
            ]
            where = conjunction([other.predicate for other in inner])
            narrowed = replace(test, predicate=Not(Exists(missing.path, where)))
            return plan.but(
                "no such rows", tests=(*(t for t in plan.tests if t is not test and t not in inner), narrowed)
            )
    return plan
