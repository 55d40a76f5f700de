"""The rows that go without saying: revenue leaves out cancelled orders, unless the question is about them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from core.ir.query import Aggregate, Expression, Field, InQuery, Latest, Not, OneOf, Predicate, Query
from core.ir.schema import Column
from core.ir.walk import Node, conjunction, conjuncts, rewrite, walk
from core.linking.cues import Sign
from core.semantics.concepts.library import plain
from core.semantics.model import Measure, Source
from core.synthesis.direct.plan import Figure, Plan, Test, at
from core.synthesis.direct.steps.figures import usual_amounts
from core.synthesis.direct.uses import Use


def add_defaults(plan: Plan) -> Iterator[Plan]:
    plan = _once_each(plan)
    spoken = _columns(
        [*(test.predicate for test in plan.tests), *(part for group in plan.groups for part in group.shown)]
    )
    verbs = [item.meaning for item in plan.unused(Use.CONTEXT) if isinstance(item.meaning, Measure)]
    if any(figure.measure for figure in plan.figures):
        yield from _of_measures(plan, spoken)
        return
    left_out = _columns(rule.keep for rule in plan.entity().rules if not isinstance(rule.keep, Latest))
    if plan.defaults or not left_out.isdisjoint(spoken):  # nobody who asks for drafts means only the finished ones
        yield plan
        return
    figure = "rows" if not plan.figures else "count" if plan.figures[0].counted is not None else "amount"
    situation: tuple[str, ...] = (
        figure,
        f"{figure} {'dated' if plan.time else 'undated'}",
        "with a verb" if verbs else "no verb",
    )
    situation += (
        "with a test" if plan.tests else "no test",
        *["ever"] * plan.has(Sign.EVER),
        *["now"] * plan.has(Sign.NOW),
    )
    options = [
        (segment.names[0], plan.entity(path).concept, at(path, segment.predicate))
        for path in dict.fromkeys(((), plan.thing or ()))
        for segment in plan.setting.model.segments
        if segment.is_default
        and segment.table is plan.entity(path).table
        and (not path or segment.names[0] == "current")
    ]
    options += [("of the verb", "", measure.where) for measure in verbs[:1] if measure.where]
    main = next(
        (each.where for each in usual_amounts(plan)[:1] if each.measure and each.measure.basis.source >= Source.PACK),
        None,
    )
    options += [("of the main measure", "", main)] if main and plan.figures else []
    yield plan
    for name, concept, predicate in options:
        if _columns([predicate]).isdisjoint(spoken):
            features = (
                f"default {name}",
                *(f"default {name} {each}" for each in situation),
                f"default {name} {figure} of {concept}",
                *[f"default as the main measure's, {figure}"] * (predicate == main),
            )
            yield plan.but(*features, *_states(predicate, figure), defaults=(Test(predicate, name=name),))


def _states(predicate: Predicate, figure: str) -> Iterator[str]:
    """Which statuses count is much the same from one company to the next."""
    for part in conjuncts(predicate):
        listed = part.part if isinstance(part, Not) else part
        if isinstance(listed, OneOf) and isinstance(listed.expression, Field):
            values = [value for value in listed.expression.column.values if isinstance(value, str)]
            for value in (value for value in values if (value in listed.values) == isinstance(part, Not)):
                yield from (f"leaves out '{plain(value)}'", f"{figure} leaves out '{plain(value)}'")


def _of_measures(plan: Plan, spoken: set[Column]) -> Iterator[Plan]:
    if len({figure.where for figure in plan.figures if figure.measure}) > 1:
        figures = (replace(each, expression=narrowed(each.expression, each.where)) for each in plan.figures)
        yield plan.but("figures of different rows", figures=tuple(figures))
        return
    figure = next(figure for figure in plan.figures if figure.measure)
    assert figure.measure
    parts = conjuncts(figure.where)
    kept = [part for part in parts if _columns([part]).isdisjoint(spoken)]
    if figure.measure.basis.source > Source.PACK:
        yield _keeping(plan, parts, figure.name)
        return
    if kept == parts:
        yield _keeping(plan, parts, figure.name).but(*(_states(figure.where, "amount") if figure.where else ()))
        yield from _other_rows(plan, figure, spoken) if figure.measure.basis.source < Source.PACK else ()
        return
    yield _keeping(plan, kept, figure.name).but("measure's rows lifted")
    yield _keeping(plan, parts, figure.name).but(
        "measure's rows kept", f"measure's rows kept {'in groups' if plan.groups else 'with a test'}"
    )


def _other_rows(plan: Plan, figure: Figure, spoken: set[Column]) -> Iterator[Plan]:
    """A concept only guesses which statuses count."""
    usual = [each for each in plan.setting.model.segments if each.is_default and each.table is plan.root]
    if figure.where is not None and all(each.predicate != figure.where for each in usual):
        return
    for each in usual:
        if each.predicate != figure.where and _columns([each.predicate]).isdisjoint(spoken):
            features = ("other rows", f"other rows {each.names[0]}", *_states(each.predicate, "amount"))
            yield _keeping(plan, [each.predicate], each.names[0]).but(*features)
    if figure.where is not None:
        yield plan.but("other rows", "all rows")


def _keeping(plan: Plan, parts: list[Predicate], name: str) -> Plan:
    known = [test.predicate for test in (*plan.tests, *plan.defaults)]
    return plan.but(defaults=(*plan.defaults, *(Test(part, name=name) for part in parts if part not in known)))


def _once_each(plan: Plan) -> Plan:
    """A total that is repeated on each line is taken from one line."""
    attributes, key = plan.setting.model.attributes, plan.root.key
    repeats = {
        attributes[column].once_per
        for column in _columns(figure.expression for figure in plan.figures)
        if column.table is plan.root
    }
    if len(repeats) != 1 or len(key) != 1 or not (shared := repeats.pop()):
        return plan
    line = Field((), key[0])
    where = conjunction([test.predicate for test in plan.tests])
    first_lines = Query(plan.root, (Aggregate("min", line),), where, tuple(Field((), column) for column in shared))
    return plan.but(
        tests=(*plan.tests, Test(InQuery(line, first_lines), name=f"once for each {attributes[shared[0]].names[0]}"))
    )


def narrowed(expression: Expression, where: Predicate | None) -> Expression:
    """Each aggregate in it over those rows only."""

    def narrow(part: Node) -> Node:
        if isinstance(part, Aggregate) and any(part is each for each in own):
            return replace(part, where=conjunction(conjuncts(part.where) + conjuncts(where)))
        return part

    own = [part for part in walk(expression) if isinstance(part, Aggregate)]
    return rewrite(expression, narrow) if where else expression


def _columns(nodes: Iterable[Node]) -> set[Column]:
    return {part.column for node in nodes for part in walk(node) if isinstance(part, Field)}
