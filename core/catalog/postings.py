"""A map from text to entry numbers, in two arrays. Far quicker to build, and smaller, than a dictionary of lists."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Postings:
    """Keys are kept as Python's 64-bit hashes, which differ between runs: never store this."""

    def __init__(self, hashes: NDArray[np.int64], entries: ArrayLike) -> None:
        """`entries` has one number for each of the keys' hashes."""
        order = np.argsort(hashes)
        self._hashes = hashes[order]
        self._entries = np.asarray(entries, np.int32)[order]

    def get(self, key: str, most: int | None = None) -> list[int]:
        """The lowest entries of a key, in order."""
        found = self._entries[self._span(key)]
        entries: list[int] = np.sort(found)[:most].tolist() if len(found) else []
        return entries

    def count(self, key: str) -> int:
        return len(self._entries[self._span(key)])

    def among(self, keys: Sequence[str]) -> list[str]:
        """Those of the keys that have entries."""
        if not len(self._hashes):
            return []
        hashes = hashes_of(keys)
        present = self._hashes.take(self._hashes.searchsorted(hashes), mode="clip") == hashes
        return [keys[position] for position in np.flatnonzero(present).tolist()]

    def _span(self, key: str) -> slice:
        code = hash(key)
        start = self._hashes.searchsorted(code)
        if start == len(self._hashes) or self._hashes[start] != code:
            return slice(0)
        return slice(start, self._hashes.searchsorted(code, "right"))


def hashes_of(keys: Sequence[str]) -> NDArray[np.int64]:
    return np.fromiter(map(hash, keys), np.int64, len(keys))
