"""From stored numbers to spoken ones: cents to dollars."""

from collections.abc import Mapping
from dataclasses import replace

from core.ir import query as q
from core.ir.schema import Column
from core.ir.walk import map_paths, walk
from core.semantics.model import Attribute

# Payment processors keep these in whole units, where they keep the others in hundredths.
WITHOUT_CENTS = frozenset("BIF CLP DJF GNF JPY KMF KRW MGA PYG RWF VND VUV XAF XOF XPF".split())
CENTS = 100


def scaled(figure: q.Expression, attributes: Mapping[Column, Attribute]) -> q.Expression:
    """`figure` is proportional to its scaled columns, as a sum or an average is."""
    stored = [attributes[node.column] for node in walk(figure) if isinstance(node, q.Field)]
    scales = {attribute.scale for attribute in stored} - {1}
    if len(scales) > 1 or any(map(_codes_without_cents, stored)):
        return _row_by_row(figure, attributes)
    return q.Arithmetic("/", figure, q.Constant(scales.pop())) if scales else figure


def _row_by_row(figure: q.Expression, attributes: Mapping[Column, Attribute]) -> q.Expression:
    def inner(part: q.Expression) -> q.Expression:
        return _row_by_row(part, attributes)

    match figure:
        case q.Field() if attributes[figure.column].scale != 1:
            return _spoken(figure, attributes[figure.column])
        case q.Aggregate(argument=argument) if not isinstance(argument, q.Rows):
            return replace(figure, argument=inner(argument))
        case q.Arithmetic():
            return replace(figure, left=inner(figure.left), right=inner(figure.right))
        case q.Coalesce():
            return q.Coalesce(tuple(map(inner, figure.values)))
        case q.Rounded() | q.Absolute():
            return replace(figure, value=inner(figure.value))
        case q.Case():
            whens = tuple(q.When(when.condition, inner(when.value)) for when in figure.whens)
            return q.Case(whens, figure.otherwise and inner(figure.otherwise))
    return figure


def _spoken(field: q.Field, attribute: Attribute) -> q.Expression:
    spoken = q.Arithmetic("/", field, q.Constant(attribute.scale))
    if not attribute.currency or not (codes := _codes_without_cents(attribute)):
        return spoken
    currency = map_paths(attribute.currency, lambda path: field.path + path)
    return q.Case((q.When(q.OneOf(currency, codes), field),), spoken)


def _codes_without_cents(attribute: Attribute) -> tuple[q.Scalar, ...]:
    codes = attribute.currency.column.values if attribute.currency and attribute.scale == CENTS else ()
    return tuple(code for code in codes if str(code).upper() in WITHOUT_CENTS)
