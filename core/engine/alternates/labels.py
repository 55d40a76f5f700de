"""Button labels that start with how each alternate differs from the best reading."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from core.engine.alternates.differences import MINOR, Difference
from core.sql.english.names import capitalised

LONGEST_LABEL = 72  # Slack cuts a button's text at 75
_JOINT = "; "


def label(found: Sequence[Difference], earlier: Sequence[Sequence[Difference]], taken: Sequence[str]) -> str:
    """Empty if nothing that fits tells it from the `earlier` alternates, whose labels are `taken`."""
    major = [each for each in found if each.aspect not in MINOR] or list(found)
    unshared = [each for each in found if not any(each in theirs for theirs in earlier)]
    orders = (major, [*unshared[:1], *major], *([each, *major] for each in found))
    labels = (_fitted(list(dict.fromkeys(order))) for order in orders if order)
    return next((each for each in labels if each not in taken), "")


def _fitted(found: list[Difference]) -> str:
    """That a condition of the question is dropped is the last thing to go unsaid."""
    return capitalised(next((each for each in _forms(found) if len(each) <= LONGEST_LABEL), _brief(found[0].theirs)))


def _forms(found: list[Difference]) -> Iterator[str]:
    yield _JOINT.join(f"{each.theirs}, not {each.replaces}" if each.replaces else each.theirs for each in found)
    kept = list(found)
    while kept:
        yield _JOINT.join(each.theirs for each in kept)
        yield _JOINT.join(_without_asides(each.theirs) for each in kept)
        kept.remove(next((each for each in reversed(kept[1:]) if not each.drops_what_was_asked), kept[-1]))


def _without_asides(words: str) -> str:
    return re.sub(r" \((?:where|counted|linked|each) [^()]*\)", "", words)


def _brief(words: str) -> str:
    """As many whole items of a list, or else whole words, as fit."""
    start = _without_asides(words)[: LONGEST_LABEL - len(" and more")]
    items = max(start.rpartition(", ")[0], start.rpartition(" and ")[0], key=len)
    return f"{items} and more" if items else f"{start.rpartition(' ')[0] or start}…"
