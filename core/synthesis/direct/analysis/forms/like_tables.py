"""One figure over tables that hold the same kind of row, such as online sales and store sales."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce

from core.ir.query import Aggregate, Arithmetic, Coalesce, Constant, Expression
from core.ir.schema import Table
from core.ir.walk import walk
from core.semantics.model import Entity, EntityKind, SemanticModel, Source
from core.sql.english.names import listing, plural
from core.synthesis.direct.analysis.asked import Asked
from core.synthesis.direct.analysis.result import Analysis
from core.synthesis.direct.analysis.sides import aligned, is_one_figure
from core.synthesis.direct.plan import Proposal
from core.synthesis.direct.steps.groups import thing_name
from core.text.english import singular
from core.text.identifiers import split_identifier

_SHARED_COLUMNS = 0.6
_MOST_TABLES = 4
_NO_PARTS = frozenset(
    "all daily weekly monthly summary history archive backup old new raw v2 v1 final latest "
    "stg int fct fact dim src tmp mart rpt agg".split()
)


def over_like_tables(asked: Asked) -> Iterator[Analysis]:
    plain, model = asked.plain, asked.setting.model
    if not plain or plain.ignored or not is_one_figure(plain) or not _adds_up(plain):
        return
    tables = _like(plain.plan.root, model)
    if not 1 < len(tables) <= _MOST_TABLES or _names_one(plain, tables):
        return
    others = [_on(asked, table, plain) for table in tables if table is not plain.plan.root]
    if all(others) and (sides := aligned(plain, *filter(None, others))):
        parts: list[Expression] = [Coalesce((value, Constant(0))) for value in sides.values]
        total = reduce(lambda one, other: Arithmetic("+", one, other), parts)
        figure, names = plain.plan.figures[0], [plural(thing_name(each.plan, ())) for each in sides.readings]
        name = figure.name if figure.measure else "total"
        yield sides.analysis([total], f"{name} of {listing(names)} together", [(name, figure.unit)])


def _adds_up(reading: Proposal) -> bool:
    """A team's own formula is taken as written, and a customer may be in both tables."""
    figure = reading.plan.figures[0]
    if figure.counted or (figure.measure and figure.measure.basis.source >= Source.PACK) or reading.plan.is_balance:
        return False
    aggregates = [part for part in walk(figure.expression) if isinstance(part, Aggregate)]
    return len(aggregates) == 1 and aggregates[0].function in ("sum", "count") and not aggregates[0].distinct


def _like(root: Table, model: SemanticModel) -> list[Table]:
    """Of one concept, with much the same columns, names that differ in one word, and no join between them."""
    own = model.entities[root]
    if own.kind not in (EntityKind.EVENT, EntityKind.LINE) or not own.concept:
        return []
    joined = {frozenset((join.child[0].table, join.parent[0].table)) for join in model.relationships}
    return [
        each.table
        for each in model.entities.values()
        if each is own or (_are_alike(own, each) and frozenset((root, each.table)) not in joined)
    ]


def _are_alike(one: Entity, other: Entity) -> bool:
    if (one.kind, one.concept) != (other.kind, other.concept):
        return False
    words, theirs = (_words(each.table) for each in (one, other))
    columns, others = ({column.name.lower() for column in each.table.columns} for each in (one, other))
    differ_in_a_word = len(words - theirs) == len(theirs - words) == 1 and _NO_PARTS.isdisjoint(words ^ theirs)
    return differ_in_a_word and len(columns & others) >= _SHARED_COLUMNS * max(len(columns), len(others))


def _words(table: Table) -> set[str]:
    return set(map(singular, split_identifier(table.name)))


def _names_one(plain: Proposal, tables: list[Table]) -> bool:
    """Whether a word picks out one of the tables, as "online" does."""
    common = set.intersection(*map(_words, tables))
    concept = plain.plan.entity().concept
    for item in plain.plan.items:
        words = set(map(singular, item.mention.words.split()))
        if isinstance(item.meaning, Entity) and not item.path and not words <= common | {concept}:
            return True
    return False


def _on(asked: Asked, table: Table, plain: Proposal) -> Proposal | None:
    readings = asked.read([], fit=lambda frame: 0.0 if frame.root is table else None, roots=[table])
    outline = _outline(plain)
    return next(
        (each for each in readings if not each.ignored and is_one_figure(each) and _outline(each) == outline), None
    )


def _outline(reading: Proposal) -> object:
    """The same words in the same uses, on the root's own columns or by the same ways to other tables."""
    figure = reading.plan.figures[0]
    uses = [
        (item.mention.span, item.use, [step.table for step in item.path])
        for item in reading.plan.items
        if item.mention.table
    ]
    return uses, figure.name if figure.counted is None else "", [test.name for test in reading.plan.defaults]
