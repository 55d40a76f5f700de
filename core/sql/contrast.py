"""Button labels that say how each alternate differs from the best reading."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from core.query import Query
from core.query_walk import conjuncts
from core.sql.english.names import capitalised, listing
from core.sql.english.outline import group_names, limiting, links, sorting, speaker_for, subject
from core.sql.english.phrases import FUNCTIONS
from core.sql.explain import describe

MAX_LABEL_LENGTH = 70


class Wording(NamedTuple):
    """How to say that a part of a query was swapped, added or removed."""

    swapped: str
    added: str
    removed: str


# In the order in which a difference is worth mentioning.
_ASPECTS = {
    "overall": Wording("{}", "{}", "list them all"),
    "shown": Wording("show {}", "also show {}", "without {}"),
    "where": Wording("where {}", "only where {}", "whether or not {}"),
    "groups": Wording("for each {}", "for each {}", "not split by {}"),
    "having": Wording("where {}", "only where {}", "whether or not {}"),
    "limit": Wording("{}", "only {}", "all, not just {}"),
    "order": Wording("sorted by {}", "sorted by {}", "not sorted by {}"),
    "empty": Wording("", "including those with none", "leaving out those with none"),
    "distinct": Wording("", "without repeats", "with repeats"),
    "links": Wording("through {}", "through {}", "not through {}"),
    "subject": Wording("starting from {}", "", ""),
}
Outline = dict[str, list[str]]


class Difference(NamedTuple):
    brief: str
    replaces: str = ""


def contrast(best: Query, others: Sequence[Query]) -> list[str]:
    """One label for each of `others`: all different, and none over `MAX_LABEL_LENGTH` characters."""
    base, outlines = _outline(best), [_outline(other) for other in others]
    differences = [_differences(base, outline) for outline in outlines]
    labels = [_label(found) for found in differences]
    for place, label in enumerate(list(labels)):
        rivals = [found for other, found in enumerate(differences) if other != place and _label(found) == label]
        if rivals:  # lead with what the look-alikes do not share
            labels[place] = _label(sorted(differences[place], key=lambda each: sum(each in rival for rival in rivals)))
    unique: list[str] = []
    for label in labels:
        numbered, count = label, 1
        while numbered in unique:
            count += 1
            numbered = f"{_shorten(label, MAX_LABEL_LENGTH - len(f' ({count})'))} ({count})"
        unique.append(numbered)
    return unique


def _outline(query: Query) -> Outline:
    """Columns name their tables here, so that queries which start at different tables compare."""
    speaker = speaker_for(query, describe, about=None)
    is_limited = query.limit is not None
    overall = "count them" if query.overall == "count" else f"their overall {FUNCTIONS.get(query.overall or '')}"
    return {
        "overall": [overall] if query.overall else [],
        "shown": [speaker.name(part) for part in query.select],
        "where": speaker.clauses(conjuncts(query.where), alone=True),
        "groups": group_names(query, speaker),
        "having": speaker.clauses(conjuncts(query.having), alone=True),
        "limit": [limiting(query, speaker, is_named=True)] if is_limited else [],
        "order": [sorting(key, speaker) for key in query.order_by],
        "empty": ["yes"] if query.keep_empty_groups else [],
        "distinct": ["yes"] if query.distinct else [],
        "links": links(query),
        "subject": [subject(query)],
    }


def _differences(base: Outline, other: Outline) -> list[Difference]:
    found: list[Difference] = []
    follows_columns = base["shown"] != other["shown"]
    for aspect, wording in _ASPECTS.items():
        added = [item for item in other[aspect] if item not in base[aspect]]
        removed = [item for item in base[aspect] if item not in other[aspect]]
        if aspect == "shown":  # a new grouping shows its keys, which goes without saying
            added = [item for item in added if item not in other["groups"] or item in base["groups"]]
            removed = [item for item in removed if item not in base["groups"] or item in other["groups"]]
        if aspect in ("links", "subject") and found and not (aspect == "links" and added and removed):
            continue  # these follow from the differences already found
        if aspect == "order" and (base["limit"] or other["limit"] or follows_columns) and found:
            continue  # the new limit or column brings its sort key
        if added and removed:
            new, old = listing(added), listing(removed)
            found.append(Difference(wording.swapped.format(_from_difference(new, old)), _changed(old, new)))
        elif added or removed:
            found.append(Difference((wording.added if added else wording.removed).format(listing(added or removed))))
    if not found and base["shown"] != other["shown"]:
        found.append(Difference(f"{other['shown'][0]} first"))
    return found


def _from_difference(new: str, old: str) -> str:
    """A long phrase without the opening that it shares with the old one, so that what differs is not cut off."""
    words = new.split()
    shared = next((place for place, pair in enumerate(zip(words, old.split(), strict=False)) if pair[0] != pair[1]), 0)
    return f"… {' '.join(words[shared - 2 :])}" if len(new) > MAX_LABEL_LENGTH - 10 and shared > 3 else new


def _changed(old: str, new: str) -> str:
    """The old phrase, without the subject or the value that the new one repeats."""
    old_subject, _, old_value = old.partition(" is ")
    new_subject, _, new_value = new.partition(" is ")
    if old_value and old_subject == new_subject != "there" and not old_value.startswith("not "):
        return old_value
    if old_value and old_value == new_value:
        return old_subject
    return "" if old_value or new.startswith((f"{old},", f"{old} (")) else old


def _label(differences: list[Difference]) -> str:
    if not differences:
        return "The same, matched another way"
    briefs = [difference.brief for difference in differences]
    full = [f"{each.brief}, not {each.replaces}" if each.replaces else each.brief for each in differences]
    for parts in (full, briefs):
        if len("; ".join(parts)) <= MAX_LABEL_LENGTH:
            return capitalised("; ".join(parts))
    return capitalised(_shorten("; ".join(briefs), MAX_LABEL_LENGTH))


def _shorten(label: str, length: int) -> str:
    if len(label) <= length:
        return label
    cut = label[:length].rpartition(" ")[0]
    return (cut if len(cut) > length // 2 else label[: length - 1]).rstrip(",;") + "…"
