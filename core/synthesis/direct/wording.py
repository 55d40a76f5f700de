"""A plan in the semantic model's own words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from core.ir.clock import bind_clock
from core.ir.query import Expression, Field, Not, OneOf, Path, Predicate, Query
from core.ir.schema import Kind
from core.ir.walk import walk
from core.parse.lexicon import function_words
from core.semantics.model import Measure, Role, Segment, Source, Unit
from core.semantics.units import unit_name
from core.sql.english.literals import literal, period
from core.sql.english.names import capitalised, listing, plural
from core.sql.english.outline import speaker_for
from core.sql.explain import describe
from core.synthesis.direct.plan import Figure, Group, Plan, Test
from core.synthesis.direct.steps.groups import name_of, thing_name
from core.text.english import is_english

_WHOSE = {Source.SETTINGS: "as your team defines it", Source.DBT: "as dbt defines it"}
_LONGEST_ACRONYM = 4


@dataclass(frozen=True)
class Wording:
    explanation: str
    headers: tuple[str, ...]
    units: tuple[str, ...]
    assumptions: tuple[str, ...]
    parts: tuple[tuple[str, str], ...]  # each aspect with its words, to tell readings apart


def word(plan: Plan, query: Query) -> Wording:
    """`query` is the plan's own."""
    writer = _Writer(plan, query)
    parts = {
        "figure": writer.head() + writer.schema(),
        "groups": writer.breakdown(),
        "conditions": writer.conditions(),
        "period": writer.when(),
        "order": writer.ranking(),
    }
    shown = (plan.figures[-1].expression,) if query.overall else query.select
    columns = [writer.column(part) for part in shown]
    return Wording(
        capitalised(", ".join(filter(None, parts.values())).replace(", by ", " by ", 1)) + ".",
        tuple(capitalised(name) for name, _ in columns),
        tuple(unit_name(unit) for _, unit in columns),
        tuple(dict.fromkeys(writer.assumptions())),
        tuple({**parts, "date": writer.date(), "rows": writer.rows(), "formula": writer.formula()}.items()),
    )


class _Writer:
    def __init__(self, plan: Plan, query: Query) -> None:
        self._plan = plan
        self._attributes = plan.setting.model.attributes
        self._speaker = speaker_for(Query(plan.root, ()) if plan.absent else query, describe)

    def head(self) -> str:
        plan = self._plan
        if plan.figures:
            return listing([spelt(figure.name) for figure in plan.figures])
        if not plan.shown:
            return listing([plural(group.name) for group in plan.groups])
        things, *asked = plan.shown
        return f"{listing([group.name for group in asked])} of {plural(things.name)}" if asked else plural(things.name)

    def schema(self) -> str:
        """Said only where another table has the same name."""
        root = self._plan.root
        has_a_namesake = any(
            table.name == root.name and table is not root for table in self._plan.setting.model.entities
        )
        return f" ({root.schema})" if root.schema and has_a_namesake else ""

    def breakdown(self) -> str:
        plan = self._plan
        names = [self._qualified(group) for group in plan.groups] if plan.figures and not plan.overall else []
        return f"by {listing(names)}" if names else ""

    def conditions(self) -> str:
        plan = self._plan
        phrases = [self._test(test) for test in (*plan.tests, *plan.having) if test.item or test.name]
        if plan.absent:
            return f"with no {thing_name(plan, ())}" + (f" where {listing(phrases)}" if phrases else "")
        return f"where {listing(phrases)}" if phrases else ""

    def when(self) -> str:
        plan = self._plan
        is_opening = any(figure.measure and figure.measure.is_opening for figure in plan.figures)
        on_date = f"at the {'first' if is_opening else 'latest'} date"
        if plan.is_balance and not plan.periods:
            return f"at the {'start' if is_opening else 'end'} of each" if plan.bucket else on_date
        spans = [
            period(each.start, each.end) if not each.cycle else self._cycle() for each in plan.periods or plan.together
        ]
        spans = [f"on {span}" if span[0].isdigit() else span for span in spans]
        if plan.absent and len(spans) > 1:
            return f"{spans[1]} but some {spans[0]}"
        return (f"{on_date} " * plan.is_balance + listing(spans, "or")) if spans else ""

    def ranking(self) -> str:
        plan = self._plan
        if not plan.limit or not plan.order:
            return ""
        key = plan.order[0]
        is_time = isinstance(key.expression, Field) and key.expression.column.kind is Kind.TIME
        end = ("earliest", "latest")[key.descending] if is_time else ("lowest", "highest")[key.descending]
        within = f" in each {listing([group.name for group in plan.limit_per])}" if plan.limit_per else ""
        return f"showing the {f'{plan.limit} ' * (plan.limit > 1)}{end} by {self.column(key.expression)[0]}{within}"

    def date(self) -> str:
        plan = self._plan
        is_used = plan.periods or plan.bucket or plan.compared or plan.together or plan.order or plan.having
        return f"by {self._date_name(plan.time)}" if plan.time and is_used else ""

    def rows(self) -> str:
        phrases = [self._predicate(test.predicate) for test in self._plan.defaults]
        return f"only where {listing(phrases)}" if phrases else ""

    def formula(self) -> str:
        measures = [figure.measure for figure in self._plan.figures if figure.measure]
        return (
            listing([f"{spelt(each.names[0])} = {self._speaker.name(each.expression)}" for each in measures])
            if measures
            else ""
        )

    def assumptions(self) -> Iterator[str]:
        plan = self._plan
        defined = [item.meaning for item in plan.items if isinstance(item.meaning, Measure | Segment)]
        own = [each for each in defined if each.basis.source in _WHOSE]
        yield from (f"{spelt(each.names[0])} {_WHOSE[each.basis.source]}" for each in own)
        if not any(isinstance(each, Measure) for each in own):
            yield from filter(None, (self.formula(), self.rows()))
        for test in (*plan.tests, *plan.parts):
            if test.item and isinstance(segment := test.item.meaning, Segment) and segment not in own and test.name:
                meant = test.predicate.part if test.negated and isinstance(test.predicate, Not) else test.predicate
                yield from [f"{test.name} means {self._predicate(meant)}"] * (
                    not test.negated or meant is not test.predicate
                )
        yield from filter(None, [self.date()] if len(_dates(plan)) > 1 else [])

    def column(self, part: Expression) -> tuple[str, Unit]:
        plan = self._plan
        named: list[Figure | Group] = [*plan.figures, *plan.groups, *plan.shown]
        for each in named:
            own = (each.expression,) if isinstance(each, Figure) else each.shown
            if len(own) == 1 and part in (own[0], self._bound(own[0])):
                return spelt(each.name), self._unit(part, each.unit) if isinstance(part, Field) else each.unit
        if len(plan.figures) == 1 and plan.absent and not isinstance(part, Field):
            return plan.figures[0].name, Unit()
        if isinstance(part, Field):
            return name_of(plan, part.column), self._unit(part, Unit())
        return self._speaker.name(part), Unit()

    def _bound(self, part: Expression) -> Expression:
        return bind_clock(part, self._plan.setting.now, self._plan.setting.week_start)

    def _unit(self, field: Field, otherwise: Unit) -> Unit:
        attribute = self._attributes[field.column]
        return attribute.unit if attribute.role is Role.QUANTITY else otherwise

    def _cycle(self) -> str:
        words = [item.mention.words for item in self._plan.items if item.mention.kind == "period"]
        return f"on {words[0]}" if words and words[0] else "at the times asked for"

    def _qualified(self, group: Group) -> str:
        first = group.shown[0]
        return self._field(first) if isinstance(first, Field) and group.path is None else group.name

    def _test(self, test: Test) -> str:
        if test.name and test.item and isinstance(test.item.meaning, Segment):
            return f"the {thing_name(self._plan, test.item.path)} is {'not ' * test.negated}{test.name}"
        return test.name if test.item is None else self._predicate(test.predicate)

    def _predicate(self, predicate: Predicate) -> str:
        inner = predicate.part if isinstance(predicate, Not) else predicate
        if not (isinstance(inner, OneOf) and isinstance(inner.expression, Field)):
            return self._speaker.condition(bind_clock(predicate, self._plan.setting.now))
        attribute, denied = self._attributes[inner.expression.column], "not " * (inner is not predicate)
        if attribute.truth and inner.values == attribute.truth[:1]:
            owner = thing_name(self._plan, inner.expression.path)
            return f"the {owner} is {denied}marked {name_of(self._plan, attribute.column)}"
        values = [
            literal(attribute.value_names[v][0] if not isinstance(v, str) and attribute.value_names.get(v) else v)
            for v in inner.values
        ]
        return f"{self._field(inner.expression)} is {denied}{listing(values, 'or')}"

    def _field(self, field: Field) -> str:
        name, owner = name_of(self._plan, field.column), self._owner(field.path)
        if field.path and name == thing_name(self._plan, field.path):
            return owner
        return f"{owner} {name}" if owner and owner not in name else name

    def _owner(self, path: Path) -> str:
        """The role on the way, where two ways lead to the same table."""
        model = self._plan.setting.model
        for step in path:
            relationship = model.relationships[step.join]
            names = relationship.names[:1]
            if step.to_parent and names and names[0] not in model.entities[step.table].names:
                return names[0] if step is path[-1] else f"{names[0]} {thing_name(self._plan, path)}"
        return thing_name(self._plan, path) if path else ""

    def _date_name(self, time: Field) -> str:
        name = self._field(time)
        name = f"{thing_name(self._plan, time.path)} {name}" if name in ("date", "time") else name
        return name if {"date", "time", "month", "day"}.intersection(name.split()) else f"{name} date"


def _dates(plan: Plan) -> set[object]:
    attributes = plan.setting.model.attributes
    own = {column for column in plan.root.columns if attributes[column].role is Role.TIME}
    return own | {part.column for part in walk(plan.time) if isinstance(part, Field)} if plan.time else set()


def spelt(name: str) -> str:
    """Acronyms in capitals: MRR, AOV."""
    return " ".join(
        word.upper()
        if len(word) <= _LONGEST_ACRONYM and word.isalpha() and not is_english(word) and word not in function_words()
        else word
        for word in name.split(" ")
    )
