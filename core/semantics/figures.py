"""A measure as an expression that stands on its own."""

from dataclasses import replace

from core.ir.query import Aggregate, Expression, Query, Subquery
from core.ir.walk import Node, conjunction, conjuncts, rewrite, walk
from core.semantics.model import Measure


def filtered_expression(measure: Measure) -> Expression:
    """Its formula, with its filter inside each aggregate."""
    if measure.where is None:
        return measure.expression
    own = {id(node) for node in walk(measure.expression)}

    def narrowed(node: Node) -> Node:
        if not isinstance(node, Aggregate) or id(node) not in own:
            return node
        return replace(node, where=conjunction([*conjuncts(measure.where), *conjuncts(node.where)]))

    return rewrite(measure.expression, narrowed)


def as_query(measure: Measure) -> Query:
    return Query(measure.table, (measure.expression,), measure.where)


def as_subquery(part: Measure) -> Subquery:
    """How one of `Measure.parts` appears in a formula. The name tells apart those that differ only in time."""
    timing = (part.time and part.time.column.id, part.is_balance, part.is_opening, part.window, part.offset)
    name = " ".join(map(str, (*timing, *(column.name for column in part.balance_per))))
    return Subquery(replace(as_query(part), names=(name,)))
