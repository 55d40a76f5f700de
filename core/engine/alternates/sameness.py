"""One form for queries that must give the same rows."""

from __future__ import annotations

from dataclasses import replace

from core.ir.query import (
    Aggregate,
    Arithmetic,
    Compare,
    Constant,
    During,
    Expression,
    Field,
    Matches,
    Missing,
    Not,
    OneOf,
    Predicate,
    Query,
    Rows,
)
from core.ir.walk import Node, conjunction, conjuncts, rewrite, walk
from core.semantics.model import SemanticModel


def simplified(query: Query, model: SemanticModel) -> Query:
    """For comparing and describing only: the scale that a formula writes out is left unsaid, as in any other query."""

    def plain(node: Node) -> Node:
        match node:
            case Arithmetic("/", figure, Constant(scale)) if scale != 1 and scale in _scales(figure, model):
                return plain(figure)
            case Aggregate("count", Field(path, column)) if column.table.key == (column,):
                return replace(node, argument=Rows(path), distinct=False)
            case Aggregate("count", Rows()) | Aggregate("min" | "max"):
                return replace(node, distinct=False)
            case Compare("=", Field() as field, Constant(value)):
                return OneOf(field, (value,))
            case Compare("<>", Field() as field, Constant(value)):
                return Not(OneOf(field, (value,)))
            case OneOf(values=values):
                return replace(node, values=tuple(sorted(set(values), key=str)))
        return node

    query = _with_filter_hoisted(rewrite(query, plain))
    conditions = list(dict.fromkeys(conjuncts(query.where)))
    return replace(query, where=conjunction([each for each in conditions if not _is_implied(each, conditions)]))


def _scales(figure: Expression, model: SemanticModel) -> set[object]:
    columns = (node.column for node in walk(figure) if isinstance(node, Field))
    return {model.attributes[column].scale for column in columns if column in model.attributes}


def _with_filter_hoisted(query: Query) -> Query:
    match query.select:
        case (Aggregate(where=where) as only,) if where and not query.group_by:
            both = conjunction([*conjuncts(query.where), *conjuncts(where)])
            return replace(query, select=(replace(only, where=None),), where=both)
    return query


def _is_implied(condition: Predicate, others: list[Predicate]) -> bool:
    """A value that is compared is recorded, and one that equals this does not equal that."""
    match condition:
        case Not(Missing(field)):
            return any(_compared(each) == field for each in others)
        case Not(OneOf(field, denied, any_case=False)):
            allowed = (each for each in others if isinstance(each, OneOf) and not each.any_case)
            return any(each.expression == field and set(denied).isdisjoint(each.values) for each in allowed)
    return False


def _compared(condition: Predicate) -> object:
    match condition:
        case During(subject) | OneOf(subject) | Matches(subject) | Compare(left=subject):
            return subject
    return None
