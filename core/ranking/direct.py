"""The direct readings' weights, and how likely the first proposal is to be right."""

from __future__ import annotations

import functools
import gzip
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from core.ranking.model import SHIPPED
from core.ranking.slot_features import Dense
from core.ranking.trees import Scores, Trees
from core.synthesis.direct.plan import Proposal

_FILE = "direct.json.gz"


@dataclass(frozen=True)
class DirectModel:
    linear: dict[str, float]  # added to the priors; steers the search too
    confidence: Trees  # the log-odds that the first proposal is right
    direct_right: Trees  # the same, knowing what the grammar says
    grammar_right: Trees  # the log-odds that the grammar's first reading is right, knowing both

    def save(self, folder: Path) -> None:
        """The same weights give the same bytes."""
        plain = {each.name: getattr(self, each.name).as_plain() for each in fields(self)[1:]} | {"linear": self.linear}
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _FILE).write_bytes(gzip.compress(json.dumps(plain, sort_keys=True).encode(), mtime=0))


@functools.cache
def load_direct_model(folder: Path = SHIPPED) -> DirectModel:
    plain = json.loads(gzip.decompress((folder / _FILE).read_bytes()))
    return DirectModel(plain["linear"], *(Trees.from_plain(plain[each.name]) for each in fields(DirectModel)[1:]))


def describe(proposal: Proposal) -> Dense:
    """The trees see no words, so that they learn what holds in any warehouse."""
    named = [item.mention for item in proposal.plan.items if item.mention.table]
    row: Dense = dict(Counter(feature for feature in proposal.features if "'" not in feature))
    return row | {
        "likeness": proposal.frame.likeness,
        "ignored": len(proposal.ignored),
        "least fit": min((mention.fit for mention in named), default=0.0),
        "conditions": len(proposal.plan.tests),
        "root prominence": proposal.plan.entity().prominence,
    }


def outlook(rows: Sequence[Dense], scores: Scores) -> Dense:
    """The first proposal's features, with how far it stands out."""
    first = int(scores.argmax())
    shares = np.sort(np.exp(scores - scores[first]))[::-1]
    shares /= shares.sum()
    return rows[first] | {
        "top share": float(shares[0]),
        "second share": float(shares[1:2].sum()),
        "entropy": float(-(shares * np.log(shares + 1e-12)).sum()),
        "likeness gap": rows[first]["likeness"] - max(row["likeness"] for row in rows),
        "score an item": float(scores[first]) / (1 + rows[first].get("item", 0)),
        "pool": len(scores),
    }


def probability(trees: Trees, row: Dense) -> float:
    return float(1 / (1 + np.exp(-trees.predict([row])[0])))
