"""The Reduce rule: a nested sketch is completed on its own, and must give the type of what it is compared with."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from core.ir.query import Aggregate, Compare, Field, Function, InQuery, Operator, Query, Subquery
from core.ir.schema import Kind
from core.ir.sketch import Func, Hole, Mention, Pred, Project
from core.ir.walk import paths
from core.parse.parts import OPPOSITE
from core.synthesis.context import Context
from core.synthesis.filling import Filling
from core.synthesis.rules.fun import aggregated, implied, is_quantity, paid_sums
from core.synthesis.rules.pred_columns import kind_of
from core.synthesis.rules.referents import column_of
from core.synthesis.rules.terms import as_value, terms
from core.synthesis.shaping.draft import fans_out, is_aggregated


def nested_tests(context: Context, sketch: Pred, nested: Project) -> Iterator[Filling]:
    function = cast(Func, nested.items[0]).function
    outers = terms(context, sketch.term, "operand")[:8]
    for query, inner, inner_score in context.complete_nested(nested):
        for outer in outers:
            outer = as_value(outer) if sketch.operator == "=" else outer
            value = next(filter(is_aggregated, query.select), query.select[0]) if nested.groups else query.select[0]
            compared = value.argument if isinstance(value, Aggregate) else value
            alike = isinstance(compared, Field) and compared.column is column_of(outer)
            same_hint = (
                isinstance(sketch.term, Hole) and bool(inner.links) and inner.links[0].hole.words == sketch.term.words
            )
            if (
                outer.kind == "entity"
                or query.overall
                or (
                    outer.kind == "column"
                    and not alike
                    and (same_hint or sketch.operator == "=" or kind_of(outer) is not Kind.NUMBER)
                )
            ):
                continue
            score = (outer.score * inner_score) ** 0.5 * (1.0 if alike else 0.75)
            kind = "group_test" if outer.kind == "aggregate" else "test"
            base = replace(outer, score=score, kind=kind, links=outer.links + inner.links, notes=inner.notes)  # type: ignore[arg-type]
            plain = replace(query, select=(value,), order_by=query.order_by if query.limit else (), distinct=False)
            if nested.groups:
                yield from _against_own_group(base, sketch, plain)
            elif isinstance(value, Aggregate):
                yield _compared(base, sketch, Subquery(plain), "nested")
                if alike and function == "avg" and context.traits(outer.table).references:
                    yield _compared(aggregated(base, "avg", 0.7), sketch, Subquery(plain), "nested")
            elif sketch.operator == "=":
                yield base.but(1, "same as", predicate=InQuery(outer.shown[0], plain))
            elif not query.limit and kind_of(outer) is not Kind.TEXT:
                for quantifier in ("all", "any") if function == "any" else ("all",):
                    is_above = _operator(outer, sketch).startswith(">")
                    extreme: Function = "max" if is_above == (quantifier == "all") else "min"
                    bound = Subquery(replace(plain, select=(Aggregate(extreme, value),)))
                    test = _compared(base, sketch, bound, f"than {quantifier}")
                    yield test if quantifier == function else replace(test, score=0.9 * test.score)
    if function == "avg" and not nested.groups and all(isinstance(c, Mention) for c in nested.source.conditions):
        yield from _against_average_group(context, sketch, outers)


def _operator(outer: Filling, sketch: Pred) -> Operator:
    return cast(Operator, OPPOSITE[sketch.operator] if outer.sign < 0 else sketch.operator)


def _compared(outer: Filling, sketch: Pred, bound: Subquery, tag: str) -> Filling:
    kind = "group_test" if is_aggregated(outer.shown[0]) else "test"
    return outer.but(1, tag, kind=kind, predicate=Compare(_operator(outer, sketch), outer.shown[0], bound))


def _against_own_group(outer: Filling, sketch: Pred, groups: Query) -> Iterator[Filling]:
    """Each salary is set against one group's in "above the average for their team"."""
    key = groups.group_by[:1]
    is_a_rows_own = outer.kind == "test" and groups.table is outer.table and not any(map(fans_out, paths(groups)))
    if key and is_a_rows_own and isinstance(groups.select[0], Aggregate) and not groups.limit:
        yield _compared(outer, sketch, Subquery(replace(groups, group_by=key), key), "nested").but(1, "own group")


def _against_average_group(context: Context, sketch: Pred, outers: list[Filling]) -> Iterator[Filling]:
    """Totals are set against the average total in "more orders than the average customer".

    The subquery stands for that average until the query's groups are known; see `finish`.
    """
    is_unnamed = isinstance(sketch.term, Hole) and not sketch.term.words
    figures = list(paid_sums(context, cast(Hole, sketch.term))) if is_unnamed else []
    for outer in outers:
        factor = 0.7 if is_quantity(context, outer) and outer.tags[0] != "takings" else 1.0
        figures += (figure.but(factor, "implied") for figure in implied(context, outer))
    for figure in figures:
        shown = figure.shown[0]
        if isinstance(shown, Aggregate) and shown.function in ("sum", "count") and not figure.overall:
            average = Subquery(Query(figure.table, (shown,), overall="avg"))
            yield _compared(figure, sketch, average, "nested").but(1, "average group")
