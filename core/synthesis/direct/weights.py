"""The weights that steer the search: the priors, with what fitting added to them."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from itertools import repeat

from core.text.datafiles import data_lines


@functools.cache
def priors() -> dict[str, float]:
    lines = (line.split(" ", 1) for line in data_lines(__package__, "data/priors.txt"))
    return {feature: float(weight) for weight, feature in lines}


class Weights:
    def __init__(self, fitted: Mapping[str, float]) -> None:
        self.each = {name: priors().get(name, 0.0) + fitted.get(name, 0.0) for name in {*priors(), *fitted}}

    def of(self, features: Iterable[str]) -> float:
        return sum(map(self.each.get, features, repeat(0.0)))
