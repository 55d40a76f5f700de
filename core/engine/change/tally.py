"""One query that gives a figure in both periods for each segment, with the sums of squares that measure chance."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Any

from core.engine.change.formula import Formula, Terms, formula_of
from core.ir.query import Aggregate, Arithmetic, Constant, Expression, Query, Rows, SortKey
from core.ir.walk import aggregated_paths, conjunction, conjuncts


@dataclass(frozen=True)
class Sums:
    """Over some rows of one period. `bottom` is a ratio's own, or the number of rows in a total."""

    top: float = 0.0
    bottom: float = 0.0
    top_squared: float = 0.0
    bottom_squared: float = 0.0
    product: float = 0.0

    def __add__(self, other: Sums) -> Sums:
        return Sums(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    def __sub__(self, other: Sums) -> Sums:
        return Sums(*(mine - theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def rate(self) -> float | None:
        return self.top / self.bottom if self.bottom else None


@dataclass(frozen=True)
class Tally:
    before: Sums = Sums()
    after: Sums = Sums()
    values: tuple[Any, ...] = ()  # of its segment

    def __add__(self, other: Tally) -> Tally:
        return Tally(self.before + other.before, self.after + other.after)

    def __sub__(self, other: Tally) -> Tally:
        return Tally(self.before - other.before, self.after - other.after)

    @property
    def both(self) -> Sums:
        return self.before + self.after


def total(tallies: Iterable[Tally]) -> Tally:
    return sum(tallies, Tally())


class Tallying:
    def __init__(self, settled: Query, labels: int) -> None:
        """`settled` shows `labels` columns and then the figure in each period. Its units are no longer in doubt."""
        formulas = [formula_of(figure) for figure in settled.select[labels:]]
        self._formulas = [_with_its_rows(formula) for formula in formulas if formula]
        self.is_ratio = any(formula.bottom for formula in formulas if formula)
        assert len(self._formulas) == len(formulas) == 2
        self._settled, self._labels = settled, labels
        pairs = (pair for each in self._formulas for pair in combinations_with_replacement(each.aggregates, 2))
        self._products = {pair: product for pair in pairs if (product := _product(*pair))}
        own = [aggregate for formula in self._formulas for aggregate in formula.aggregates]
        self._columns = list(dict.fromkeys([*own, *self._products.values()]))
        # Such as customers, counted through their orders.
        self.may_overlap = any(each.distinct or _is_of_parents(each) for each in own)

    def query(self, most_rows: int) -> Query:
        """The largest segments, if there are too many."""
        select = (*self._settled.select[: self._labels], *self._columns)
        query = replace(self._settled, select=select, names=())
        if not self._labels:
            return query
        size = replace((self._formulas[0].bottom if self.is_ratio else self._formulas[0].top)[0][1], where=None)
        return replace(query, order_by=(SortKey(size, descending=True),), limit=most_rows)

    def read(self, row: Sequence[Any]) -> Tally:
        cells = dict(zip(self._columns, map(number, row[self._labels :]), strict=True))
        before, after = (self._sums(formula, cells) for formula in self._formulas)
        return Tally(before, after, tuple(row[: self._labels]))

    def _sums(self, formula: Formula, cells: dict[Aggregate, float]) -> Sums:
        def added(terms: Terms) -> float:
            return sum(factor * cells[aggregate] for factor, aggregate in terms)

        def multiplied(left: Terms, right: Terms) -> float:
            products = (
                (f * g, self._products.get((a, b)) or self._products.get((b, a))) for f, a in left for g, b in right
            )
            return sum(factor * cells[product] for factor, product in products if product)

        top, bottom = formula.top, formula.bottom
        return Sums(
            added(top), added(bottom), multiplied(top, top), multiplied(bottom, bottom), multiplied(top, bottom)
        )


def number(cell: Any) -> float:
    value = 0.0 if cell is None else float(cell)
    return value if math.isfinite(value) else 0.0


def _with_its_rows(formula: Formula) -> Formula:
    """A total moves with the number of its rows or with their size, and each is clearer alone."""
    first = formula.top[0][1]
    if formula.bottom or first.function != "sum":
        return formula
    return replace(formula, bottom=((1.0, replace(first, function="count")),))


def _product(one: Aggregate, other: Aggregate) -> Aggregate | None:
    """The sum over rows of what each adds to the one times what it adds to the other. None if their rows differ."""
    if one is other and one.function == "count":
        return one
    if one.distinct or other.distinct or _grain(one) != _grain(other):
        return None
    where = conjunction(list(dict.fromkeys(conjuncts(one.where) + conjuncts(other.where))))
    values: list[Expression] = [
        each.argument for each in (one, other) if each.function == "sum" and not isinstance(each.argument, Rows)
    ]
    if len(values) < 2:
        return replace(one if one.function == "sum" else other, where=where)
    # The division makes a fraction of it, so that large whole numbers do not overflow.
    return replace(one, argument=Arithmetic("*", Arithmetic("/", values[0], Constant(1)), values[1]), where=where)


def _grain(aggregate: Aggregate) -> object:
    return min(aggregated_paths(aggregate), key=lambda path: (-sum(s.fans_out for s in path), len(path)), default=())


def _is_of_parents(aggregate: Aggregate) -> bool:
    return all(any(step.to_parent for step in path) for path in aggregated_paths(aggregate))
