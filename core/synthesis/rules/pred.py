"""The Pred rule: complete `?h op η`, scored by the hint and by whether stored rows can satisfy it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

from core.ir.query import Field, Missing
from core.ir.sketch import Number, Period, Pred, Project, Term, Text
from core.synthesis.context import Context
from core.synthesis.filling import Filling, best
from core.synthesis.rules.pred_columns import column_tests
from core.synthesis.rules.pred_nested import nested_tests
from core.synthesis.rules.pred_number import number_tests
from core.synthesis.rules.pred_period import period_tests
from core.synthesis.rules.pred_text import text_tests
from core.synthesis.rules.referents import column_of
from core.synthesis.rules.terms import terms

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
            yield from nested_tests(context, sketch, nested)
        case (operand,) if sketch.operator in _COMPARISONS:
            yield from column_tests(context, sketch, cast(Term, operand))
