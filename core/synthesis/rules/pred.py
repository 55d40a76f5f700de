"""The Pred rule: complete `?h op η`, scored by the hint and by whether stored rows can satisfy it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from core.catalog.schema import Kind
from core.parse.meanings import OPPOSITE
from core.query import Aggregate, Compare, Field, Function, InQuery, Missing, Operator, Subquery
from core.sketch import Func, Hole, Number, Period, Pred, Project, Term, Text
from core.synthesis.context import Context
from core.synthesis.filling import Filling, best
from core.synthesis.rules.pred_columns import column_tests, kind_of
from core.synthesis.rules.pred_number import number_tests
from core.synthesis.rules.pred_period import period_tests
from core.synthesis.rules.pred_text import text_tests
from core.synthesis.rules.referents import column_of
from core.synthesis.rules.terms import as_value, terms

_COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")


def pred(context: Context, sketch: Pred) -> list[Filling]:
    found = list(_tests(context, sketch))
    if context.earlier_columns:
        found = [
            f.but(1.2, "as before") if any(k.element in context.earlier_columns for k in f.links) else f for f in found
        ]
    return best(found, most=16, margin=0.35)


def _tests(context: Context, sketch: Pred) -> Iterator[Filling]:
    match sketch.operands[:1]:
        case ():
            for filling in terms(context, sketch.term, "operand"):
                if column := column_of(filling):
                    evidence = 1.0 if column.null_share or not context.use_contents else 0.6
                    yield filling.but(
                        evidence, "missing", kind="test", predicate=Missing(Field((), column)), evidence=evidence
                    )
        case (Text(),):
            yield from text_tests(context, sketch)
        case (Number(),):
            yield from number_tests(context, sketch)
        case (Period(),):
            yield from period_tests(context, sketch)
        case (Project() as nested,):
            yield from _reduce(context, sketch, nested)
        case (operand,) if sketch.operator in _COMPARISONS:
            yield from column_tests(context, sketch, cast(Term, operand))


def _reduce(context: Context, sketch: Pred, nested: Project) -> Iterator[Filling]:
    """The Reduce rule: a nested sketch is completed on its own, and must give the column's type."""
    function = cast(Func, nested.items[0]).function
    for query, inner, inner_score in context.complete_nested(nested):
        for outer in terms(context, sketch.term, "operand")[:8]:
            outer = as_value(outer) if sketch.operator == "=" else outer
            value = query.select[0]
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
            operator = OPPOSITE[sketch.operator] if outer.sign < 0 else sketch.operator
            score = (outer.score * inner_score) ** 0.5 * (1.0 if alike else 0.75)
            kind = "group_test" if outer.kind == "aggregate" else "test"
            base = replace(outer, score=score, kind=kind, links=outer.links + inner.links, notes=inner.notes)  # type: ignore[arg-type]
            plain = replace(query, order_by=query.order_by if query.limit else (), distinct=False)
            if isinstance(value, Aggregate):
                yield base.but(
                    1, "nested", predicate=Compare(cast(Operator, operator), outer.shown[0], Subquery(plain))
                )
            elif operator == "=":
                yield base.but(1, "same as", predicate=InQuery(outer.shown[0], replace(plain, select=(value,))))
            elif not query.limit and kind_of(outer) is not Kind.TEXT:
                for quantifier in ("all", "any") if function == "any" else ("all",):
                    extreme: Function = "max" if operator.startswith(">") == (quantifier == "all") else "min"
                    bound = Subquery(replace(plain, select=(Aggregate(extreme, value),)))
                    test = Compare(cast(Operator, operator), outer.shown[0], bound)
                    yield base.but(1 if quantifier == function else 0.9, f"than {quantifier}", predicate=test)
