"""From stored numbers to spoken ones: cents to dollars."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from core.ir import query as q
from core.ir.schema import Column
from core.ir.walk import Node, children, map_paths, walk
from core.semantics.model import Attribute, Measure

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


def unscaled_columns(measure: Measure, attributes: Mapping[Column, Attribute]) -> list[Column]:
    """The columns of cents that a formula gives as they are stored."""
    return list(dict.fromkeys(_unscaled(measure.expression, attributes)))


def _unscaled(figure: Node, attributes: Mapping[Column, Attribute]) -> list[Column]:
    match figure:
        case q.Field():
            return [figure.column] if attributes[figure.column].scale != 1 else []
        case q.Aggregate():
            return [] if figure.function == "count" else _unscaled(figure.argument, attributes)
        case q.Subquery():
            return _unscaled(figure.query.select[0], attributes)
        case q.Case(whens=(q.When(q.OneOf(values=codes)),)) if {str(code).upper() for code in codes} <= WITHOUT_CENTS:
            return []
        case q.When():
            return _unscaled(figure.value, attributes)
        case q.Arithmetic("/" | "*"):
            left, right = _unscaled(figure.left, attributes), _unscaled(figure.right, attributes)
            numbers = [each.value for each in (figure.left, figure.right) if isinstance(each, q.Constant)]
            scale = attributes[(left + right)[0]].scale if left + right else 1
            if figure.operator == "/":
                return [] if right or scale in numbers else left
            return [] if Decimal(1) / scale in numbers else left + right
    return [column for child in children(figure) for column in _unscaled(child, attributes)]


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
