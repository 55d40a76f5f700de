"""Complete a thing that is named but not asked for: a related table, a flag, or a team's named filter."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from core.ir.query import And, Compare, Constant, During, Field, Missing, Not, OneOf, Predicate, Step
from core.ir.schema import Column, Kind
from core.ir.sketch import Hole, Mention
from core.linking.categories import MOST_CATEGORIES
from core.semantics.signs import EXPIRIES
from core.synthesis.context import Context
from core.synthesis.filling import Filling, Link, best
from core.synthesis.rules.col import col
from core.synthesis.rules.fun import children
from core.synthesis.rules.measures import definition_fit
from core.synthesis.rules.pred_columns import compare_columns
from core.synthesis.rules.referents import as_column, as_entity, column_of, is_denied
from core.text.english import denied_stem, word_class

_ONGOING = frozenset(["current", "active", "still", "open", "ongoing", "outstanding", "running", "currently"])
_ENDED = frozenset(["former", "past", "ex"])
_OWING = frozenset(["owe", "owed", "owing", "outstanding"])
_UNSETTLED = frozenset(["unpaid", "overdue", "outstanding", "due", "owing"])


def mention(context: Context, sketch: Mention) -> list[Filling]:
    hole = sketch.thing
    rules = (_defined, _lifespans, _overdue, _early, _expired, _unsettled, _opposites) if hole.words else ()
    found = [filling for rule in rules for filling in rule(context, hole)]
    for filling in col(context, hole):
        column = column_of(filling)
        if "described" in filling.tags or filling.predicate:
            continue
        if filling.kind == "entity":
            found.append(filling.but(1, "related", kind="mention"))
        elif column and not is_denied(context, hole if sketch.negated else _with_next_word(context, hole), column):
            found += _about_column(context, filling, column, sketch.negated)
        elif not column and not sketch.negated:
            found.append(filling.but(0.6, "restated", kind="mention", shown=()))
    found = best(found, most=10)
    if sketch.negated:  # "never bought anything": the verb may name no table at all
        found += _unassigned(context, hole) if hole.words in ((), ("assigned",)) else ()
        for table in context.focus.tables:
            for step in children(context, table):
                links = (Link(hole, step.table, 0.3),)
                found.append(
                    Filling(
                        table,
                        0.4 if hole.words else 0.7,
                        "mention",
                        ("child rows",),
                        path=(step,),
                        only_at_root=True,
                        links=links,
                    )
                )
    return found


def _with_next_word(context: Context, hole: Hole) -> Hole:
    """The word after it may reverse a flag: "alerts disabled"."""
    return replace(hole, words=(*hole.words, *context.question.words[hole.span[1] : hole.span[1] + 1]))


def _about_column(context: Context, filling: Filling, column: Column, negated: bool) -> Iterator[Filling]:
    traits, field = context.traits(column.table), Field((), column)
    if truth := traits.truth(column):
        yield filling.but(1.05, "flag", kind="test", predicate=OneOf(field, truth[:1]))
        return
    if column.null_share > 0 and "expired" not in filling.links[0].hole.words:
        is_event = column.kind is Kind.TIME and "v-ed" in word_class(filling.links[0].hole.words[-1])
        yield filling.but(
            0.95 if negated else 0.85 if is_event else 0.6, "present", kind="test", predicate=Not(Missing(field))
        )
    is_signed = traits.is_quantity(column) and isinstance(column.minimum, int | float) and column.minimum <= 0
    if is_signed and "early" not in filling.links[0].hole.words:
        yield filling.but(0.9 if negated else 0.62, "positive", kind="test", predicate=Compare(">", field, Constant(0)))
    yield filling.but(0.6 if negated else 0.78, "restated", kind="mention")


def _defined(context: Context, hole: Hole) -> Iterator[Filling]:
    for named in context.index.catalog.filters:
        fit = definition_fit(hole.words, named.names)
        if fit and named.table in context.focus.table_place:
            links = (Link(hole, named.table, 1.0),)
            yield Filling(named.table, 1.4 * fit, "test", ("defined", "flag"), predicate=named.predicate, links=links)


def _lifespans(context: Context, hole: Hole) -> Iterator[Filling]:
    """What is "current" has no end date yet."""
    if hole.words[0] not in _ONGOING | _ENDED:
        return
    for column in context.focus.columns:
        if column.null_share and context.traits(column.table).is_outcome(column):
            unended = Missing(Field((), column))
            test = unended if hole.words[0] in _ONGOING else Not(unended)
            yield as_column(context, hole, column, 0.8, "lifespan").but(1, "flag", kind="test", predicate=test)


def _overdue(context: Context, hole: Hole) -> Iterator[Filling]:
    """Late is finished after the due date; overdue is past it and not finished."""
    if hole.words not in (("overdue",), ("late",), ("past", "due")):
        return
    for table in context.focus.tables:
        traits = context.traits(table)
        for due in filter(traits.is_deadline, table.columns):
            base = as_column(context, hole, due, 0.9, "deadline")
            for done in filter(traits.is_outcome, table.columns):
                test: Predicate = compare_columns(">", Field((), done), Field((), due))
                yield base.but(1 if hole.words == ("late",) else 0.8, "finished late", kind="test", predicate=test)
                test = And((During(Field((), due), None, _today(context)), Missing(Field((), done))))
                yield base.but(0.8 if hole.words == ("late",) else 1, "unfinished", kind="test", predicate=test)


def _early(context: Context, hole: Hole) -> Iterator[Filling]:
    """What is early has a delay under zero."""
    for column in context.focus.columns if hole.words[-1] == "early" else ():
        is_signed = isinstance(column.minimum, int | float) and column.minimum < 0
        if is_signed and "delay" in context.traits(column.table).words[column]:
            cue = context.column_cue(column, (hole.span[1] - 1, hole.span[1]))
            base = as_column(context, hole, column, 0.75 + 0.25 * cue, "by name")
            yield base.but(1, "positive", kind="test", predicate=Compare("<", Field((), column), Constant(0)))


def _expired(context: Context, hole: Hole) -> Iterator[Filling]:
    for column in context.focus.columns if hole.words[0] in ("expired", "lapsed") else ():
        words = context.traits(column.table).words[column]
        if column.kind is Kind.TIME and words & EXPIRIES:
            score = (0.85 if words.isdisjoint(("end", "until")) else 0.7) + 0.15 * context.column_cue(column, hole.span)
            test = During(Field((), column), None, _today(context))
            yield as_column(context, hole, column, score, "deadline").but(1, "unfinished", kind="test", predicate=test)


def _today(context: Context) -> datetime:
    return context.question.now.replace(hour=0, minute=0, second=0, microsecond=0)


def _unassigned(context: Context, hole: Hole) -> Iterator[Filling]:
    """What is "not assigned to anyone" refers to no person."""
    is_meant = {"assigned", "anyone", "anybody", "nobody"}.intersection(context.question.norms)
    for table in context.focus.tables if is_meant else ():
        for column, join in context.traits(table).references.items():
            parent = join.parent[0].table
            if column.null_share and parent in context.focus.table_place and context.traits(parent).is_person:
                yield as_entity(context, hole, parent, 0.8, "role", Step(join, True)).but(1, "related", kind="mention")


def _unsettled(context: Context, hole: Hole) -> Iterator[Filling]:
    """What is owed is what a status, a flag or an empty date marks as not paid."""
    for column in context.focus.columns if hole.words[0] in _OWING else ():
        traits, field = context.traits(column.table), Field((), column)
        states = column.values if column.kind is Kind.TEXT and column.distinct <= MOST_CATEGORIES else ()
        unpaid = tuple(value for value in states if str(value).lower() in _UNSETTLED)
        test: Predicate | None = OneOf(field, unpaid) if unpaid else None
        if "paid" in traits.words[column] and (truth := traits.truth(column)):
            test = OneOf(field, truth[1:])
        elif "paid" in traits.words[column] and column.kind is Kind.TIME and column.null_share:
            test = Missing(field)
        if test:
            yield as_column(context, hole, column, 0.92, "unsettled").but(1, "flag", kind="test", predicate=test)


def _opposites(context: Context, hole: Hole) -> Iterator[Filling]:
    """Words such as "inactive" and "unpaid" deny what their stems name."""
    if len(hole.words) == 1 and (stem := denied_stem(hole.words[0])):
        for filling in col(context, replace(hole, words=(stem,))):
            if (column := column_of(filling)) and filling.score > 0.6:
                for test in _about_column(context, filling, column, negated=True):
                    if test.predicate:
                        denied = test.predicate.part if isinstance(test.predicate, Not) else Not(test.predicate)
                        yield test.but(1, "opposite", predicate=denied)
