"""Recognise the arithmetic of a change between two periods, so that it can be named as one thing."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

from core.ir.query import Aggregate, Arithmetic, Constant, During, Expression
from core.ir.walk import conjunction, conjuncts
from core.sql.english.literals import period


class Movement(NamedTuple):
    figure: Aggregate  # without its period
    sides: dict[Expression, str]  # the earlier and the later figure, each with its period: "in 2025"
    percent: bool

    @property
    def span(self) -> str:
        earlier, later = (re.sub(r"^(in|on|from) ", "", words) for words in self.sides.values())
        return f"from {earlier} to {later}"


def movement(part: Expression) -> Movement | None:
    match part:
        case Arithmetic("*", Constant(100), Arithmetic("/", difference, base)):
            found = movement(difference)
            return found._replace(percent=True) if found and base == next(iter(found.sides)) else None
        case Arithmetic("-", Aggregate() as after, Aggregate() as before) if after.where and before.where:
            (*shared, earlier), (*others, later) = conjuncts(before.where), conjuncts(after.where)
            figure = replace(before, where=conjunction(shared))
            is_one_figure = figure == replace(after, where=conjunction(others))
            if (
                is_one_figure
                and isinstance(earlier, During)
                and isinstance(later, During)
                and earlier.time == later.time
            ):
                sides: dict[Expression, str] = {
                    before: period(earlier.start, earlier.end),
                    after: period(later.start, later.end),
                }
                return Movement(figure, sides, False) if before != after else None
    return None
