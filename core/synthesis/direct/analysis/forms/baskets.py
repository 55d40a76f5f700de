"""What is found together: customers who bought both, what else they bought, and the commonest pairs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from core.ir.query import Aggregate, And, Compare, Field, Not, OneOf, Query, Rows, SortKey, Step
from core.ir.schema import Join
from core.linking.cues import Sign
from core.linking.mentions import Stored
from core.semantics.model import Unit
from core.sql.compose import as_table, output, step_to
from core.sql.english.literals import literal
from core.sql.english.names import plural
from core.synthesis.direct.analysis.asked import Asked, Words, places
from core.synthesis.direct.analysis.marks import Mark
from core.synthesis.direct.analysis.result import Analysis, restated
from core.synthesis.direct.analysis.things import (
    Thing,
    about_things,
    among,
    occasions,
    only,
    only_or_share,
    party_of,
    read_about_things,
    rows_of,
    things_in,
)
from core.synthesis.direct.plan import Plan, Test
from core.synthesis.direct.steps.groups import thing_group, thing_name
from core.synthesis.direct.uses import Use

_USUAL_LIMIT = 10


def with_both(asked: Asked) -> Iterator[Analysis]:
    """ "Both jazz and blues", "jazz but never blues", "what share of jazz buyers also bought blues"."""
    marked = asked.mark(Mark.BOTH, Mark.BUT_NOT) or asked.mark(Mark.AGAIN)
    values = {each.span[0] for each in asked.gathered.mentions if isinstance(each.meaning, Stored)}
    if not marked or len(values) < 2:
        return

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        test = next((each for each in plan.tests if _value_count(each) == 2), None)
        if test is None or "two values" not in plan.features:
            return
        if not isinstance(test.predicate, OneOf) or not isinstance(test.predicate.expression, Field):
            return
        field = test.predicate.expression
        thing = _holder(plan, thing)
        if thing.item is None and marked.mark is not Mark.AGAIN:
            return  # the things that hold both are named
        if any(field in group.shown for group in plan.groups) or _is_one_for_each(field, thing):
            return
        rest = plan.but(tests=tuple(each for each in plan.tests if each is not test), using=[thing.item])
        first, second = (replace(test.predicate, values=(value,)) for value in test.predicate.values)
        has_first, has_second = (among(rest, thing.key, rows_of(rest, each, dated=True)) for each in (first, second))
        one, other = map(literal, test.predicate.values)
        if marked.mark is Mark.AGAIN:
            cohort = only(rest, has_first, f"the {thing.name} has {one}")
            yield only_or_share(cohort, thing, has_second, f"the {thing.name} also has {other}")
        elif marked.mark is Mark.BOTH:
            both = And((has_first, has_second))
            yield only_or_share(rest, thing, both, f"the {thing.name} has both {one} and {other}")
        else:
            alone = And((has_first, Not(has_second)))
            yield only_or_share(rest, thing, alone, f"the {thing.name} has {one} but never {other}")

    say = {} if marked.mark is Mark.BOTH else {marked.start: "and"}
    yield from about_things(asked, [marked, *asked.cues(Sign.THOSE)], step, say)


def _value_count(test: Test) -> int:
    return len(test.predicate.values) if isinstance(test.predicate, OneOf) and test.item else 0


def _holder(plan: Plan, otherwise: Thing) -> Thing:
    """The things that are listed or counted, which here may be the orders of lines."""
    asked_about = (each for each in things_in(plan) if each.item and each.item.use in (Use.SUBJECT, Use.FIGURE))
    counts_the_root = any(each.item and each.counted == () for each in plan.figures) and len(plan.root.key) == 1
    if counts_the_root and (item := plan.figures[0].item):
        name = thing_name(plan, ())
        return Thing(Field((), plan.root.key[0]), name, thing_group(plan, (), name), item)
    return next(asked_about, otherwise)


def _is_one_for_each(field: Field, thing: Thing) -> bool:
    """A customer is in one country, so "in both France and Spain" means either."""
    path = thing.group.path
    return bool(path is not None and field.path[: len(path)] == path and not any(step.fans_out for step in field.path))


def what_else(asked: Asked) -> Iterator[Analysis]:
    marked = asked.mark(Mark.TOGETHER) or asked.mark(Mark.OTHER)
    if not marked or asked.norms[marked.end : marked.end + 1] == ["than"] or asked.is_a_name(marked):
        return
    has_buyers = any(asked.norms[each.start] not in ("sale", "order", "orders") for each in asked.marks(Mark.BUY))
    if marked.mark is Mark.OTHER and not (has_buyers or "buyers" in asked.norms):
        return

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        test = next((each for each in plan.tests if _value_count(each) == 1), None)
        holder = _basket(plan) if marked.mark is Mark.TOGETHER else party_of(plan)
        if not test or not holder or not isinstance(test.predicate, OneOf) or not _lists_the_like(plan, test.predicate):
            return
        rest = plan.but(tests=tuple(each for each in plan.tests if each is not test))
        value = literal(test.predicate.values[0])
        has_it = among(rest, holder.key, rows_of(rest, test.predicate, dated=True))
        context = [item for item in plan.items if item.use is Use.CONTEXT]
        done = only(rest.but(using=context), has_it, f"the same {holder.name} has {value}")
        yield only(done, Not(test.predicate), f"it is not {value} itself")

    asides = [at for at, norm in enumerate(asked.norms) if norm in ("people", "buyers", "who", "appear", "appears")]
    others = [each for each in asked.marks(Mark.OTHER) if each.end - each.start == 1]
    yield from about_things(asked, [*others, *asides, *[marked] * (marked.mark is Mark.TOGETHER)], step)


def _lists_the_like(plan: Plan, test: OneOf) -> bool:
    """What is listed is of the same kind as the value."""
    shown = [
        part for each in things_in(plan) if each.item and each.item.use is not Use.CONTEXT for part in each.group.shown
    ]
    return test.expression in shown and (bool(plan.subject) or bool(plan.groups))


def _basket(plan: Plan) -> Thing | None:
    count, name = occasions(plan)
    party = party_of(plan)
    if not isinstance(count.argument, Field) or party is None:
        return party
    return replace(party, key=count.argument, name=name, item=None)


def pairs(asked: Asked) -> Iterator[Analysis]:
    marked = next((each for each in asked.marks(Mark.PAIRS) if not each.argument), None)
    if not marked or not {"together", "same"} & set(asked.norms):
        return
    after = places(each for each in asked.gathered.mentions if each.table and each.span[0] == marked.end)
    by_party = "same" in asked.norms and not {"order", "invoice", "basket", "cart"} & set(asked.norms)
    holders = [
        each for each in asked.gathered.mentions if each.kind == "entity" and after.isdisjoint(range(*each.span))
    ]
    idle: Words = [
        *asked.marks(Mark.PAIRS),
        *asked.cues(Sign.MOST),
        *(at for at, n in enumerate(asked.norms) if n == "together"),
    ]

    def step(plan: Plan, thing: Thing) -> Iterator[Plan]:
        yield from [plan] * (len(plan.groups) == 1 == len(plan.groups[0].shown) and not plan.having)

    for first in read_about_things(asked, [*idle, *holders], step, {marked.start: "by"}):
        plan = first.plan
        holder, group = party_of(plan) if by_party else _basket(plan), plan.groups[0]
        if holder and holder.key not in group.shown:
            is_one = asked.norms[marked.start] in ("pair", "combination", "which", "what")
            query = _pairs(plan, holder, plan.limit or (1 if is_one else _USUAL_LIMIT))
            says = f"the pairs of {plural(group.name)} that share the most {plural(holder.name)}"
            columns = [group.name, f"other {group.name}", f"number of {plural(holder.name)}"]
            yield restated(first, query, says, [(name, Unit()) for name in columns])


def _pairs(plan: Plan, holder: Thing, limit: int) -> Query:
    keys = (holder.key, plan.groups[0].shown[0])
    held = as_table(Query(plan.root, keys, rows_of(plan, dated=True), keys))
    holders = as_table(Query(plan.root, keys[:1], rows_of(plan, dated=True), keys[:1]))
    join: Join = step_to(held, holders, output(held, 0)).join
    one, other = output(held, 1), output(held, 1, Step(join, True), Step(join, False, instance=1))
    count, ordered = Aggregate("count", Rows(())), Compare("<", one, other)
    return Query(held, (one, other, count), ordered, (one, other), None, (SortKey(count, True),), limit, limit == 1)
