"""The things whose rows a form looks across: the customers of orders, the planes of flights."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from core.ir.query import Aggregate, Expression, Field, InQuery, Path, Predicate, Query, Rows
from core.ir.schema import Table
from core.ir.sketch import Period
from core.ir.walk import conjunction
from core.linking.cues import Sign
from core.linking.mentions import Mention
from core.semantics.model import Attribute, Entity, EntityKind, Relationship, Role
from core.sql.english.literals import period as period_name
from core.sql.english.names import plural
from core.synthesis.direct.analysis.asked import Asked, Words
from core.synthesis.direct.analysis.result import PERCENT, Analysis, as_it_is, percentage
from core.synthesis.direct.items import Item
from core.synthesis.direct.plan import Figure, Frame, Group, Plan, Proposal, Setting, Test
from core.synthesis.direct.steps.defaults import narrowed
from core.synthesis.direct.steps.groups import name_of, thing_group, thing_name
from core.synthesis.direct.timing import during
from core.synthesis.direct.uses import Use

_PARTIES = ("customer", "account", "member", "user", "contact")
_PURCHASES = {"order": 3.0, "invoice": 2.0, "booking": 2.0, "order_line": 1.5, "payment": 1.5, "invoice_line": 1.0}
_NO_ACTIVITY = (EntityKind.SNAPSHOT, EntityKind.REPORT, EntityKind.LOOK_UP, EntityKind.CALENDAR)
_ASKED_ABOUT = (Use.SUBJECT, Use.FIGURE, Use.GROUP, Use.SHOWN)
_NAMED, _SUBJECT_OF_THE_QUESTION = 3.0, 1.0  # added to a frame's score
_MOST_ROOTS = 4
_MERE_VERBS = ("buy", "buys", "bought", "something", "anything")  # purchases are what is meant anyway


@dataclass(frozen=True)
class Thing:
    key: Field
    name: str
    group: Group
    item: Item | None = None

    @property
    def count(self) -> Figure:
        return Figure(f"number of {plural(self.name)}", Aggregate("count", self.key, distinct=True))


ThingStep = Callable[[Plan, Thing], Iterator[Plan]]


def key_at(path: Path) -> Field | None:
    """The column that points at the thing at the end of a path."""
    if not path or not path[-1].to_parent or len(path[-1].source) > 1 or any(step.fans_out for step in path):
        return None
    return Field(path[:-1], path[-1].source[0])


def things_in(plan: Plan) -> Iterator[Thing]:
    """Those that are named, in the order of the words."""
    for item in plan.items:
        meaning = item.meaning
        if isinstance(meaning, Entity | Relationship) and item.use is not Use.TEST and (key := key_at(item.path)):
            name = meaning.names[0] if isinstance(meaning, Relationship) else thing_name(plan, item.path)
            yield Thing(key, name, thing_group(plan, item.path, name, item), item)
        elif isinstance(meaning, Attribute) and item.use in _ASKED_ABOUT and _tells_things_apart(meaning, item):
            key, name = Field(item.path, meaning.column), name_of(plan, meaning.column)
            yield Thing(key, name, Group(name, (key,), item=item), item)


def _tells_things_apart(attribute: Attribute, item: Item) -> bool:
    is_of_one_row = attribute.column.unique and not item.path
    is_a_name = attribute.role not in (Role.QUANTITY, Role.TIME, Role.FLAG)
    return is_a_name and not is_of_one_row and not any(step.fans_out for step in item.path)


def party_of(plan: Plan) -> Thing | None:
    """Whose rows the root's are, where no word says so."""
    ways = plan.setting.routes.start_at(plan.root)
    found = [
        (cost, _PARTIES.index(concept), path)
        for table, each in ways.items()
        if (concept := plan.setting.model.entities[table].concept) in _PARTIES
        for cost, path in each[:1]
        if key_at(path)
    ]
    path = min(found, key=lambda way: way[:2])[2] if found else ()
    key, name = key_at(path), thing_name(plan, path)
    return Thing(key, name, thing_group(plan, path, name)) if key else None


def thing_of(plan: Plan, after: int = 0) -> Thing | None:
    """The first that is asked about from the word at `after` on; a breakdown or an order of lines is none."""
    found = [
        thing
        for thing in things_in(plan)
        if thing.item and thing.item.mention.span[0] >= after and not _is_a_breakdown(plan, thing.item)
        if not (thing.item.path and thing.item.path[-1].join is plan.entity().whole)
    ]
    return found[0] if found else party_of(plan)


def _is_a_breakdown(plan: Plan, item: Item) -> bool:
    earlier = [other for other in plan.items[: plan.place(item)] if other.use is not Use.CONTEXT]
    return item.use is Use.GROUP and bool(earlier) and earlier[-1].is_cue(Sign.BY, Sign.PER)


def read_about_things(
    asked: Asked, without: Words, step: ThingStep, say: dict[int, str] | None = None, after: int = 0
) -> list[Proposal]:
    """Readings that start at what the things did, such as their orders, whether or not a word names that."""

    def with_the_thing(plan: Plan) -> Iterator[Plan]:
        if len(plan.periods) <= 1 and (thing := thing_of(plan, after)):
            yield from step(plan.but(using=[thing.item]), thing)

    def fit(frame: Frame) -> float | None:
        entity = asked.setting.model.entities[frame.root]
        thing = thing_of(Plan(asked.setting, frame.root, frame.items), after)
        if thing is None or entity.kind in _NO_ACTIVITY or entity.concept in _PARTIES:
            return None
        is_named = any(item.mention.table is frame.root for item in frame.items if item is not thing.item)
        gain = _NAMED if is_named else _PURCHASES.get(entity.concept, 0.0)
        return gain + _SUBJECT_OF_THE_QUESTION * bool(thing.item) - (entity.kind is EntityKind.THING)

    verbs = [at for at, norm in enumerate(asked.norms) if norm in _MERE_VERBS and at not in (say or ())]
    return asked.read([*without, *verbs], say, step=with_the_thing, fit=fit, roots=_activities(asked.setting))


def about_things(
    asked: Asked, without: Words, step: ThingStep, say: dict[int, str] | None = None, after: int = 0
) -> Iterator[Analysis]:
    return map(as_it_is, read_about_things(asked, without, step, say, after))


def _activities(setting: Setting) -> list[Table]:
    found = [each for each in setting.model.entities.values() if each.concept in _PURCHASES]
    found.sort(key=lambda each: -_PURCHASES[each.concept] - each.prominence)
    return [each.table for each in found if each.kind not in (EntityKind.COPY, EntityKind.PLUMBING)][:_MOST_ROOTS]


def occasions(plan: Plan) -> tuple[Aggregate, str]:
    """The count of the root's rows and their name; three lines of one order are one occasion."""
    entity = plan.entity()
    if entity.whole:
        whole = plan.setting.model.entities[entity.whole.parent[0].table]
        return Aggregate("count", Field((), entity.whole.child[0]), distinct=True), next(iter(whole.names), "order")
    if entity.whole_key:
        return Aggregate("count", Field((), entity.whole_key[0]), distinct=True), "order"
    return Aggregate("count", Rows(())), thing_name(plan, ())


def rows_of(plan: Plan, *more: Predicate | None, tested: bool = True, dated: bool = False) -> Predicate | None:
    """The rows that count at all; with the question's conditions if `tested`, and in its period if `dated`."""
    parts = [test.predicate for test in (*plan.tests * tested, *plan.defaults)]
    periods = [during(plan.time, period) for period in plan.periods[:1] if plan.time and dated]
    return conjunction([part for part in dict.fromkeys((*parts, *periods, *more)) if part])


def among(plan: Plan, key: Field, where: Predicate | None, having: Predicate | None = None) -> Predicate:
    return InQuery(key, Query(plan.root, (key,), where, (key,) if having else (), having))


def only(plan: Plan, predicate: Predicate, words: str) -> Plan:
    return plan.but(tests=(*plan.tests, Test(predicate, name=words)))


def only_or_share(plan: Plan, thing: Thing, predicate: Predicate, words: str, is_a_rate: bool = False) -> Plan:
    """The things that meet a condition; or their share, where the question asks for one."""
    cues = [item for item in plan.items if item.is_cue(Sign.SHARE, Sign.RATE)]
    if not cues and not is_a_rate:
        return only(plan, predicate, words)
    named = [figure for figure in plan.figures[:1] if figure.item and figure.counted != ()]
    figure = named[0] if named else thing.count
    value: Expression = percentage(narrowed(figure.expression, predicate), figure.expression)
    share = Figure(f"share of {figure.name.removeprefix('number of ')} where {words}", value, PERCENT, figure.measure)
    return plan.but(using=cues, figures=(share,), subject=None)


def period_in(mention: Mention) -> Period:
    assert isinstance(mention.meaning, Period)
    return mention.meaning


def when(period: Period) -> str:
    return period_name(period.start, period.end)
