"""The fitted weights, and their files: gzipped JSON and NumPy arrays."""

from __future__ import annotations

import functools
import gzip
import io
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from core.ranking.trees import Trees

SHIPPED = Path(__file__).parent.parent / "weights"
_ARRAYS = ("roots", "feature", "threshold", "children", "value")


@dataclass(frozen=True)
class Model:
    word_pairs: dict[str, dict[str, float]]
    parser: dict[str, float]
    linear: dict[str, float]  # over a candidate's sparse features; its score is one of the ranker's inputs
    ranker: Trees
    confidence: Trees  # the log-odds that the first candidate is right
    answerable: Trees  # the log-odds that the warehouse can answer at all

    def save(self, folder: Path) -> None:
        """The same weights give the same bytes."""
        folder.mkdir(parents=True, exist_ok=True)
        forests = {"ranker": self.ranker, "confidence": self.confidence, "answerable": self.answerable}
        plain = {"word_pairs": self.word_pairs, "parser": self.parser, "linear": self.linear}
        plain |= {name: {"names": trees.names, "depth": trees.depth} for name, trees in forests.items()}
        (folder / "weights.json.gz").write_bytes(gzip.compress(json.dumps(plain, sort_keys=True).encode(), mtime=0))
        arrays = io.BytesIO()
        for trees in forests.values():
            for name in _ARRAYS:
                np.save(arrays, getattr(trees, name), allow_pickle=False)
        (folder / "trees.npy.gz").write_bytes(gzip.compress(arrays.getvalue(), mtime=0))


@functools.cache
def load_model(folder: Path = SHIPPED) -> Model:
    plain = json.loads(gzip.decompress((folder / "weights.json.gz").read_bytes()))
    arrays = io.BytesIO(gzip.decompress((folder / "trees.npy.gz").read_bytes()))
    ranker, confidence, answerable = (
        Trees(**plain[name], **{array: np.load(arrays, allow_pickle=False) for array in _ARRAYS})
        for name in ("ranker", "confidence", "answerable")
    )
    return Model(plain["word_pairs"], plain["parser"], plain["linear"], ranker, confidence, answerable)
