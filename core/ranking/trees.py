"""Boosted trees as plain arrays, so that answering needs neither LightGBM nor a pickle."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

Scores = NDArray[np.float64]
_ARRAYS: dict[str, Any] = {
    "roots": np.int32,
    "feature": np.int32,
    "children": np.int32,
    "threshold": np.float32,
    "value": np.float32,
}


def as_matrix(rows: Sequence[Mapping[str, float]], places: Mapping[str, int]) -> NDArray[np.float32]:
    unknown = len(places)  # a spare last column takes the names that have no place
    matrix = np.zeros((len(rows), unknown + 1), dtype=np.float32)
    lines = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
    columns = np.fromiter(map(places.get, chain.from_iterable(rows), repeat(unknown)), np.intp)
    matrix[lines, columns] = np.fromiter(chain.from_iterable(row.values() for row in rows), np.float64)
    return matrix[:, :unknown].copy()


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

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Trees:
        arrays = {name: np.array(plain[name], dtype=kind) for name, kind in _ARRAYS.items()}
        return cls(plain["names"], depth=plain["depth"], **arrays)

    def as_plain(self) -> dict[str, Any]:
        rounded = {name: [float(f"{x:.7g}") for x in getattr(self, name)] for name in ("threshold", "value")}
        return (
            {"names": self.names, "depth": self.depth}
            | {name: getattr(self, name).tolist() for name in _ARRAYS}
            | rounded
        )

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    @cached_property
    def _indices(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """NumPy would otherwise widen these at every step."""
        return self.feature.astype(np.intp), self.children.astype(np.intp)

    def predict(self, rows: Sequence[Mapping[str, float]]) -> Scores:
        matrix = as_matrix(rows, self._places).ravel()
        offsets = (np.arange(len(rows)) * len(self.names))[:, None]
        (feature, children), nodes = self._indices, np.tile(self.roots.astype(np.intp), (len(rows), 1))
        for _ in range(self.depth):
            nodes = children.take(2 * nodes + (matrix.take(offsets + feature.take(nodes)) > self.threshold.take(nodes)))
        total: Scores = self.value[nodes].sum(axis=1, dtype=np.float64)
        return total
