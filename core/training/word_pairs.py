"""Learn which words people use for which, from questions that were asked in two wordings."""

from __future__ import annotations

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from core.parse.lexicon import words_of
from core.text.english import singular
from core.training.examples import Example

Evidence = dict[tuple[str, str], set[Path]]  # (said, meant) -> the databases where it happened


def find_pairs(examples: Iterable[Example]) -> Evidence:
    evidence: Evidence = defaultdict(set)
    for example in examples:
        meant, said = (_content_words(text) for text in (example.original, example.question))
        for kind, a, b, c, d in difflib.SequenceMatcher(None, meant, said).get_opcodes() if meant else ():
            if kind == "replace" and b - a <= 2 and d - c <= 2:
                evidence[" ".join(said[c:d]), " ".join(meant[a:b])].add(example.database)
    return evidence


def word_pairs(evidence: Evidence, without: Path | None = None) -> dict[str, dict[str, float]]:
    """Training leaves out each database's own pairs, so that they help there no more than they will elsewhere."""
    pairs: dict[str, dict[str, float]] = defaultdict(dict)
    for (said, meant), databases in sorted(evidence.items()):
        if support := len(databases - {without}):
            pairs[said][meant] = min(0.84, 0.68 + 0.04 * support)
            pairs[meant].setdefault(said, min(0.76, 0.6 + 0.04 * support))
    return dict(pairs)


def _content_words(text: str) -> list[str]:
    return [singular(word) for word in re.findall(r"[a-z]+", text.lower()) if word not in words_of("stop")]
