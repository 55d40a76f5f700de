"""Boosted trees as plain arrays, so that answering needs neither LightGBM nor a pickle."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Scores = NDArray[np.float64]


def as_matrix(rows: Sequence[Mapping[str, float]], places: Mapping[str, int]) -> NDArray[np.float32]:
    matrix = np.zeros((len(rows), len(places)), dtype=np.float32)
    for line, row in zip(matrix, rows, strict=True):
        known = [name for name in row if name in places]
        line[[places[name] for name in known]] = [row[name] for name in known]
    return matrix


@dataclass(frozen=True)
class Trees:
    """All trees' nodes in one list. A leaf is its own child."""

    names: list[str]
    roots: NDArray[np.int32]
    feature: NDArray[np.int32]
    threshold: NDArray[np.float32]
    children: NDArray[np.int32]  # left and right of each node, side by side
    value: NDArray[np.float32]
    depth: int

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    def predict(self, rows: Sequence[Mapping[str, float]]) -> Scores:
        matrix = as_matrix(rows, self._places).ravel()
        offsets = (np.arange(len(rows)) * len(self.names))[:, None]
        nodes = np.tile(self.roots, (len(rows), 1))
        for _ in range(self.depth):
            nodes = self.children[2 * nodes + (matrix[offsets + self.feature[nodes]] > self.threshold[nodes])]
        total: Scores = self.value[nodes].sum(axis=1, dtype=np.float64)
        return total
