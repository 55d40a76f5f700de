"""Recognise the formulas that a pack, dbt or a team wrote, which are in whatever unit their writer chose."""

from __future__ import annotations

from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from core.ir.query import Aggregate, Expression, Field, Predicate
from core.ir.walk import Node, conjuncts, map_children, map_paths, walk
from core.semantics.model import SemanticModel, Source

_BY_MODEL: WeakKeyDictionary[SemanticModel, Written] = WeakKeyDictionary()


class Written:
    """Paths are disregarded, since a definition may be reached from any table."""

    def __init__(self, model: SemanticModel) -> None:
        measures = [each for each in model.measures if each.basis.source >= Source.PACK]
        measures += [part for each in measures for part in each.parts]
        formulas = [*(each.expression for each in measures), *(each.expression for each in model.catalog.measures)]
        predicates: list[Predicate | None] = [
            *(each.predicate for each in model.segments if each.basis.source >= Source.PACK),
            *(each.predicate for each in model.catalog.filters),
            *(each.where for each in measures),
            *(aggregate.where for formula in formulas for aggregate in _aggregates(formula)),
        ]
        self._conditions = {_pathless(part) for predicate in predicates for part in conjuncts(predicate)}
        self._formulas: dict[Node, list[Expression]] = {}
        for formula in formulas:
            self._formulas.setdefault(_outline(formula), []).append(formula)

    def has_condition(self, node: Node) -> bool:
        return bool(self._conditions) and _pathless(node) in self._conditions

    def has_measure(self, node: Expression) -> bool:
        """Also if its aggregates have more conditions than the definition gives them."""
        if not self._formulas or isinstance(node, Field):
            return False
        return any(
            all(_narrows(*pair) for pair in zip(_aggregates(node), _aggregates(formula), strict=False))
            for formula in self._formulas.get(_outline(node), ())
        )


def written_in(model: SemanticModel) -> Written:
    if model not in _BY_MODEL:
        _BY_MODEL[model] = Written(model)
    return _BY_MODEL[model]


def _aggregates(node: Node) -> list[Aggregate]:
    return [part for part in walk(node) if isinstance(part, Aggregate)]


def _narrows(used: Aggregate, defined: Aggregate) -> bool:
    return set(map(_pathless, conjuncts(defined.where))) <= set(map(_pathless, conjuncts(used.where)))


def _pathless(node: Node) -> Node:
    return map_paths(node, lambda path: ())


def _outline(node: Node) -> Any:
    if isinstance(node, Aggregate):
        return _pathless(replace(node, where=None, over=None))
    return _pathless(node) if isinstance(node, Field) else map_children(node, _outline)
