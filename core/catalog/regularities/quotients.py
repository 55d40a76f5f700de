"""Columns that hold one column divided by another."""

import math
from collections.abc import Iterator
from itertools import permutations
from typing import Any

from core.catalog.naming import Names
from core.catalog.regularities.dependence import Cells, figures
from core.ir.schema import Column, Law, Regularity

_FACTORS = (1.0, 100.0, 1000.0, 0.01, 0.000001)  # plain, percent, per thousand, from cents, from millionths
_MOST_COLUMNS = 30
_MOST_ROWS = 120
_MOST_DECIMALS = 6
_LEAST_VALUES = 3
_LEAST_AGREEMENT = 0.95
_LEAST_PRECISION = 10  # the largest value, in units of rounding; with less, anything agrees

Numbers = list[float | None]


def quotients(cells: Cells, names: Names) -> Iterator[Regularity]:
    columns = figures(cells, names)[:_MOST_COLUMNS]
    results = [column for column in columns if not column.whole_numbers and column.distinct >= _LEAST_VALUES]
    if len(columns) < 3 or not results:
        return
    step = len(cells[columns[0]]) // _MOST_ROWS + 1
    numbers = {column: list(map(_number, cells[column][::step])) for column in columns}
    for result in results:
        if found := _parts(result, numbers):
            yield found


def _number(cell: Any) -> float | None:
    try:
        number = float(cell)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def _parts(result: Column, numbers: dict[Column, Numbers]) -> Regularity | None:
    values = numbers[result]
    filled = [value for value in values if value]
    decimals = next((n for n in range(_MOST_DECIMALS) if all(round(v, n) == v for v in filled)), _MOST_DECIMALS)
    rounding = 10.0**-decimals
    largest = max(filled, key=abs, default=0)
    if len(set(filled)) < _LEAST_VALUES or abs(largest) < _LEAST_PRECISION * rounding:
        return None
    # One row rules out nearly every pair.
    probe = {c: value for c, each in numbers.items() if c is not result and (value := each[values.index(largest)])}
    fits = [
        (_agreement(values, numbers[top], numbers[bottom], factor, rounding), bottom.distinct, top, bottom, factor)
        for top, bottom in permutations(probe, 2)
        for factor in _FACTORS
        if abs(factor * probe[top] / probe[bottom] - largest) <= rounding
    ]
    best = max(fits, key=lambda fit: fit[:2], default=None)
    if best is None or best[0] < _LEAST_AGREEMENT:
        return None
    *_, top, bottom, factor = best
    return Regularity(Law.QUOTIENT, (result.name, top.name, bottom.name), (factor,))


def _agreement(values: Numbers, tops: Numbers, bottoms: Numbers, factor: float, rounding: float) -> float:
    errors = [
        abs(factor * top / bottom - value)
        for value, top, bottom in zip(values, tops, bottoms, strict=True)
        if value is not None and top is not None and bottom
    ]
    return sum(error <= rounding for error in errors) / len(errors) if len(errors) >= _LEAST_VALUES else 0.0
