"""What the semantic model rules out or demands, whoever proposed the query."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime

from core.engine.opinion import Option
from core.ir.query import Aggregate, Bucket, Compare, Constant, During, Field, InQuery, OneOf, Query
from core.ir.schema import Column, Kind
from core.ir.walk import Node, map_paths, walk
from core.linking.mentions import Stored
from core.semantics.model import Attribute, Entity, EntityKind, Measure, Role, Segment, SemanticModel, Source
from core.synthesis.direct.plan import Plan
from core.synthesis.direct.uses import Use
from core.text.english import singular, stem
from core.text.identifiers import split_identifier

_BEYOND_THE_GRAMMAR = frozenset(["in another unit", "average of periods", "by currency"])
_AHEAD, _DAYS_AHEAD = frozenset(["next", "upcoming", "tomorrow"]), 14
_COUNTING = (("how", "many"), ("number", "of"), ("count", "of"), ("#", "of"))


def faults(query: Query, model: SemanticModel, words: Sequence[str]) -> set[str]:
    """Ways in which the query would give a number that means nothing."""
    nodes = walk(query, subqueries=True)
    said = set(map(singular, words))
    found = set(_of_aggregates(query, nodes, model))
    for column in {node.column for node in nodes if isinstance(node, Field)}:
        attribute = model.attributes.get(column)
        is_unnamed = not said.issuperset(map(singular, split_identifier(column.name)))
        if attribute and attribute.role is Role.PLUMBING and is_unnamed and column.table.rows > 1:
            found.add("plumbing")
    entity = model.entities.get(query.table)
    if entity and any(_is_another_date(node, entity, said) for node in nodes):
        found.add("another date")
    if any(_compares_currencies(query, nodes, model, node) for node in nodes):
        found.add("mixed currencies")
    if (
        entity
        and entity.kind in (EntityKind.COPY, EntityKind.PLUMBING)
        and not said.issuperset(map(singular, split_identifier(query.table.name)))
    ):
        found.add("copy")
    return found


def _is_another_date(node: Node, entity: Entity, said: set[str]) -> bool:
    """A period with no rows is empty. It is not a reason to take some other date."""
    if not (isinstance(node, During) and isinstance(node.time, Field) and entity.time and node.start):
        return False
    column, last = node.time.column, entity.time.column.maximum
    is_unnamed = {stem(word) for word in said}.isdisjoint(
        stem(word) for word in split_identifier(column.name) if len(word) > 2
    )
    is_over = isinstance(last, datetime) and last.replace(tzinfo=None) < node.start.replace(tzinfo=None)
    looks_ahead = (
        isinstance(column.maximum, datetime)
        and isinstance(last, datetime)
        and (column.maximum - last).days > _DAYS_AHEAD
    )
    return (
        column.table is entity.table
        and column is not entity.time.column
        and is_unnamed
        and is_over
        and looks_ahead
        and said.isdisjoint(_AHEAD)
    )


def _compares_currencies(query: Query, nodes: Sequence[Node], model: SemanticModel, node: Node) -> bool:
    if not (
        isinstance(node, Compare)
        and isinstance(node.left, Field)
        and isinstance(node.right, Constant)
        and node.right.value
    ):
        return False
    attribute = model.attributes.get(node.left.column)
    return bool(attribute and attribute.currency and not _is_fixed(query, nodes, attribute.currency.column))


def needs_the_model(plan: Plan) -> bool:
    """Whether it uses a balance, an inferred figure, a coded value, a unit or a table's own hierarchy."""
    measures = [figure.measure for figure in plan.figures if figure.measure]
    is_inferred = any(each.basis.source is Source.INFERENCE for each in measures) or bool(
        measures and plan.entity().whole_key
    )
    coded = (item.meaning for item in plan.items if isinstance(item.meaning, Stored))
    is_coded = any(
        each.column.kind is not Kind.TEXT and plan.setting.model.attributes[each.column].value_names for each in coded
    )
    is_recursive = any(step.table is plan.root for item in plan.items if item.use is Use.TEST for step in item.path)
    # The grammar takes "by day" for the rows of a calendar table.
    is_by_period = plan.bucket and any(
        each.kind is EntityKind.CALENDAR for each in plan.setting.model.entities.values()
    )
    is_beyond = not _BEYOND_THE_GRAMMAR.isdisjoint(plan.features)
    return any((plan.is_balance, is_inferred, is_coded, is_recursive, is_by_period, is_beyond))


def _of_aggregates(query: Query, nodes: Sequence[Node], model: SemanticModel) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, Aggregate) and node.function in ("sum", "avg") and isinstance(node.argument, Field):
            attribute = model.attributes.get(node.argument.column)
            if attribute:
                yield from _of_a_figure(query, nodes, model, attribute, node.function)


def _of_a_figure(
    query: Query, nodes: Sequence[Node], model: SemanticModel, attribute: Attribute, function: str
) -> Iterator[str]:
    entity = model.entities[attribute.column.table]
    if function == "sum" and attribute.is_balance and entity.time and not _is_fixed(query, nodes, entity.time.column):
        yield "balance over time"
    if attribute.once_per and not any(isinstance(node, InQuery) for node in nodes):
        yield "repeated total"
    if attribute.currency and not _is_fixed(query, nodes, attribute.currency.column):
        yield "mixed currencies"
    recomputed = (
        measure
        for measure in model.measures
        if measure.table is entity.table and measure.basis.source is Source.INFERENCE
    )
    if not attribute.adds_up and any(not set(attribute.names).isdisjoint(measure.names) for measure in recomputed):
        yield "average of ratios"


def _is_fixed(query: Query, nodes: Sequence[Node], column: Column) -> bool:
    """Whether each figure is over one value of the column."""

    def is_it(part: object) -> bool:
        return isinstance(part, Field) and part.column is column

    for node in nodes:
        match node:
            case Compare("=", left) | InQuery(left) | OneOf(left, (_,)) if is_it(left):
                return True
            case During(time, start, end) if (
                is_it(time) and start and end and (end - start).days * column.distinct <= _days(column)
            ):
                return True
    return any(
        is_it(key) or (isinstance(key, Bucket) and key.unit == "day" and is_it(key.time)) for key in query.group_by
    )


def _days(column: Column) -> float:
    """A little more than those between its first and last dates."""
    try:
        return 1.5 * ((column.maximum - column.minimum).days + 1)  # type: ignore[operator, union-attr]
    except (TypeError, AttributeError):
        return 0


def named_definitions(model: SemanticModel, words: Sequence[str]) -> list[list[Measure | Segment]]:
    """For each run of words that names the team's measures or segments, those. "How many refunds" still counts rows."""
    said = list(map(singular, words))
    found: list[tuple[range, Measure | Segment]] = []
    own: list[Measure | Segment] = [*model.measures, *model.segments]
    for definition in (each for each in own if each.basis.source > Source.PACK):
        for name in (list(map(singular, name.lower().replace("_", " ").split())) for name in definition.names):
            starts = (at for at in range(len(said)) if said[at : at + len(name)] == name)
            found += [
                (range(at, at + len(name)), definition)
                for at in starts
                if not _counts_rows(model, words, at, name, definition)
            ]
    spans = dict.fromkeys(span for span, _ in found)
    longest = (span for span in spans if not any(len(other) > len(span) and span[0] in other for other in spans))
    return [[each for own, each in found if own == span] for span in longest]


def uses(option: Option, named: Sequence[Sequence[Measure | Segment]]) -> bool:
    if isinstance(option.origin, Plan):
        return option.origin.follows(named)
    parts = {map_paths(node, lambda _: ()) for node in walk(option.query, subqueries=True)}
    bodies = ([each.expression if isinstance(each, Measure) else each.predicate for each in one] for one in named)
    return all(any(map_paths(body, lambda _: ()) in parts for body in one) for one in bodies)


def _counts_rows(
    model: SemanticModel, words: Sequence[str], at: int, name: list[str], definition: Measure | Segment
) -> bool:
    is_counted = any(tuple(words[start : start + 2]) in _COUNTING for start in range(max(0, at - 4), at))
    return (
        isinstance(definition, Measure)
        and is_counted
        and any(" ".join(name) in each.names for each in model.entities.values())
    )
