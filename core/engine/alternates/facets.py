"""A reading taken apart into the points on which it may differ from another."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property

from core.engine.alternates.sameness import simplified
from core.engine.glossary import spelt, things_name
from core.engine.opinion import Option
from core.engine.speaker import ModelSpeaker
from core.ir.query import Aggregate, Bucket, During, Expression, Field, Missing, Not, OneOf, Predicate, Query
from core.ir.schema import Kind
from core.ir.sources import queries_of
from core.ir.walk import conjuncts, derived_tables, paths, walk
from core.semantics.model import SemanticModel
from core.sql.english.literals import period
from core.sql.english.outline import limiting, sorting
from core.sql.english.phrases import FUNCTIONS
from core.sql.kinds import has_aggregate
from core.synthesis.direct.plan import Plan

_DATE_WORDS = frozenset("date time day month week year".split())


class Aspect(StrEnum):
    """In the order in which a difference is worth saying."""

    OVERALL = auto()
    FIGURE = auto()
    SHOWN = auto()
    GROUPS = auto()
    DATE = auto()
    PERIOD = auto()
    CONDITIONS = auto()
    LIMIT = auto()
    EMPTY = auto()
    ORDER = auto()
    SOURCE = auto()


@dataclass(frozen=True)
class Facet:
    aspect: Aspect
    identity: str  # in full, so that it is the same whichever table a query starts at
    words: str
    without: str = ""  # what a reading that lacks this condition takes in: "any status"
    is_asked: bool = True  # not so for a condition that went without saying


class Facets:
    def __init__(self, option: Option, model: SemanticModel) -> None:
        self.option, self._model = option, model
        self.query = simplified(option.query, model)

    @cached_property
    def all(self) -> tuple[Facet, ...]:
        found = {(each.aspect, each.identity): each for query in _with_inner(self.query) for each in self._of(query)}
        return tuple(found.values())

    @cached_property
    def _names(self) -> dict[Expression, str]:
        """The model's own names for its measures."""
        plan = self.option.origin
        figures = [each for each in plan.figures if each.measure] if isinstance(plan, Plan) else []
        return {
            self._plain(Query(self.query.table, (each.expression,))).select[0]: spelt(each.name) for each in figures
        }

    @cached_property
    def _unasked(self) -> set[Predicate]:
        plan = self.option.origin
        if not isinstance(plan, Plan):
            return set()
        given = [*(test.predicate for test in plan.defaults), *(each.where for each in plan.figures if each.where)]
        return {part for each in given for part in conjuncts(self._plain(Query(plan.root, (), each)).where)}

    def _plain(self, query: Query) -> Query:
        return simplified(query, self._model)

    def _of(self, query: Query) -> Iterator[Facet]:
        short, full = ModelSpeaker.of(query, self._model), ModelSpeaker.of(query, self._model, about=None)
        for part in (each for each in query.select if each not in query.group_by):
            aspect = Aspect.FIGURE if has_aggregate(part) else Aspect.SHOWN
            yield Facet(aspect, full.name(part), self._names.get(part) or short.name(part))
        for identity, words in zip(self._groups(query, full), self._groups(query, short), strict=True):
            yield Facet(Aspect.GROUPS, identity, words)
        for node in walk(query):
            if isinstance(node, During | Bucket):
                yield Facet(Aspect.DATE, full.name(node.time), _as_a_date(short.name(node.time), node.time))
        for condition in (*conjuncts(query.where), *conjuncts(query.having)):
            yield self._condition(condition, short, full)
        yield from _arrangement(query, short, full)
        tables = dict.fromkeys([query.table, *(step.table for path in paths(query) for step in path)])
        for table in (each for each in tables if each in self._model.entities):
            things = things_name(self._model, table)
            yield Facet(Aspect.SOURCE, table.id, things + f" ({table.schema})" * bool(table.schema))

    def _groups(self, query: Query, speaker: ModelSpeaker) -> list[str]:
        """A thing's key and its name both stand for the thing."""
        whole = {key.path for key in query.group_by if isinstance(key, Field) and key.column.table.key == (key.column,)}

        def is_its_thing(key: Field) -> bool:
            entity = self._model.entities.get(key.column.table)
            return entity is not None and (key.path in whole or key.column in entity.label)

        return [
            speaker.row(k.path) if isinstance(k, Field) and is_its_thing(k) else speaker.name(k) for k in query.group_by
        ]

    def _condition(self, condition: Predicate, short: ModelSpeaker, full: ModelSpeaker) -> Facet:
        if isinstance(condition, During):
            words = period(condition.start, condition.end)
            return Facet(Aspect.PERIOD, words, f"on {words}" if words[0].isdigit() else words, "at any time")
        identity, words = (" and ".join(each.clauses([condition], alone=True)) for each in (full, short))
        return Facet(
            Aspect.CONDITIONS, identity, words, self._without(condition, words, short), condition not in self._unasked
        )

    def _without(self, condition: Predicate, words: str, speaker: ModelSpeaker) -> str:
        for start in ("there is no ", "there is a ", "there is an "):
            if words.startswith(start) and " whose " not in words and " where " not in words:
                return f"with or without any {words.removeprefix(start)}"
        inner = condition.part if isinstance(condition, Not) else condition
        about = next((node for node in walk(inner)[1:] if isinstance(node, Field | Aggregate)), None)
        if about is None:
            return f"whether or not {words}"
        name = speaker.name(about)
        if isinstance(inner, Missing):
            return f"with or without {name}"
        attribute = self._model.attributes.get(about.column) if isinstance(about, Field) else None
        is_a_flag = (
            isinstance(inner, OneOf) and attribute and (attribute.truth or attribute.column.kind is Kind.BOOLEAN)
        )
        return f"{name.removeprefix('is ')} or not" if is_a_flag else f"any {name}"


def _with_inner(query: Query) -> Iterator[Query]:
    for table in derived_tables(query):
        for inner in queries_of(table):
            yield from _with_inner(inner)
    yield query


def _as_a_date(name: str, time: object) -> str:
    is_a_time = isinstance(time, Field) and time.column.kind is Kind.TIME
    return f"{name} date" if is_a_time and _DATE_WORDS.isdisjoint(name.split()) else name


def _arrangement(query: Query, short: ModelSpeaker, full: ModelSpeaker) -> Iterator[Facet]:
    if query.overall:
        words = "count them" if query.overall == "count" else f"their overall {FUNCTIONS[query.overall]}"
        yield Facet(Aspect.OVERALL, words, words, "list them all")
    if query.limit is not None:
        words = limiting(query, short, is_named=True)
        yield Facet(Aspect.LIMIT, limiting(query, full, is_named=True), words, f"all, not just {words}")
    elif query.order_by:
        yield from (Facet(Aspect.ORDER, sorting(key, full), sorting(key, short), "unsorted") for key in query.order_by)
    if query.keep_empty_groups:
        yield Facet(Aspect.EMPTY, "groups", "including those with none", "leaving out those with none")
    if query.spine:
        yield Facet(Aspect.EMPTY, "periods", "including empty periods", "leaving out empty periods")
