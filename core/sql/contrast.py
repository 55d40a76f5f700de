"""Button labels that say how each alternate differs from the best reading."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from core.query import Predicate, Query
from core.query_walk import conjuncts
from core.sql.english.names import capitalised, listing
from core.sql.english.outline import group_names, limiting, links, sorting, speaker_for, subject
from core.sql.english.phrases import FUNCTIONS, Speaker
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
    "empty": Wording("", "including those with none", "leaving out those with none"),
    "order": Wording("sorted by {}", "sorted by {}", "not sorted by {}"),
    "distinct": Wording("", "without repeats", "with repeats"),
    "links": Wording("through {}", "through {}", "not through {}"),
    "subject": Wording("starting from {}", "", ""),
}
# These tend to follow from another difference, and are mentioned only where nothing else tells readings apart.
_MINOR_ASPECTS = ("order", "distinct", "links", "subject")


class Difference(NamedTuple):
    brief: str
    replaces: str = ""
    is_minor: bool = False


def contrast(best: Query, others: Sequence[Query]) -> list[str]:
    """One label for each of `others`: all different, and none over `MAX_LABEL_LENGTH` characters."""
    differences = [list(_differences(best, other)) for other in others]
    plain = [_label([each for each in found if not each.is_minor] or found) for found in differences]
    labels: list[str] = []
    for found, label in zip(differences, plain, strict=True):
        alike = [other for other, its_label in zip(differences, plain, strict=True) if its_label == label]
        if len(alike) > 1:  # lead with what the look-alikes do not share
            rarity = {each: sum(each in other for other in alike) for each in found}
            label = _label(sorted(found, key=rarity.__getitem__))
        numbered, count = label, 1
        while numbered in labels:
            count += 1
            numbered = f"{_shorten(label, MAX_LABEL_LENGTH - len(f' ({count})'))} ({count})"
        labels.append(numbered)
    return labels


def _speaker(query: Query, other: Query) -> Speaker:
    """Between queries that start at different tables, every column names its own."""
    return speaker_for(query, describe, about=() if query.table is other.table else None)


def _outline(query: Query, other: Query) -> dict[str, list[str]]:
    """The phrases of `query` that `other` may lack."""
    speaker, other_speaker = _speaker(query, other), _speaker(other, query)

    def clauses(own: Predicate | None, theirs: Predicate | None) -> list[str]:
        shared = conjuncts(theirs) if query.table is other.table else []
        return speaker.clauses([part for part in conjuncts(own) if part not in shared], alone=True)

    groups = group_names(query, speaker)
    # A new grouping shows its keys, which goes without saying.
    implied = query.group_by if set(groups) != set(group_names(other, other_speaker)) else ()
    theirs = [other_speaker.name(part) for part in other.select]
    shown = [part for part in query.select if part not in implied and speaker.name(part) not in theirs]
    overall = "count them" if query.overall == "count" else f"their overall {FUNCTIONS.get(query.overall or '')}"
    return {
        "overall": [overall] if query.overall else [],
        "shown": [speaker.names(shown)] if shown else [],
        "where": clauses(query.where, other.where),
        "groups": groups,
        "having": clauses(query.having, other.having),
        "limit": [] if query.limit is None else [limiting(query, speaker, is_named=True)],
        "empty": ["yes"] if query.keep_empty_groups else [],
        "order": [sorting(key, speaker) for key in query.order_by],
        "distinct": ["yes"] if query.distinct else [],
        "links": links(query),
        "subject": [subject(query)],
    }


def _differences(best: Query, other: Query) -> Iterator[Difference]:
    before, after = _outline(best, other), _outline(other, best)
    for aspect, wording in _ASPECTS.items():
        new = listing([item for item in after[aspect] if item not in before[aspect]])
        old = listing([item for item in before[aspect] if item not in after[aspect]])
        is_minor = aspect in _MINOR_ASPECTS
        if new and old:
            yield Difference(wording.swapped.format(_from_difference(new, old)), _changed(old, new), is_minor)
        elif new:
            yield Difference(wording.added.format(new), "", is_minor)
        elif old:
            brief = wording.removed.format(old).replace("whether or not there is no ", "with or without any ")
            yield Difference(brief, "", is_minor)
    if best.select != other.select and set(best.select) == set(other.select):
        yield Difference("the columns in another order", "", is_minor=True)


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
    """As many whole differences as fit, with what they replace if there is room."""
    if not differences:
        return "The same, matched another way"
    briefs = [difference.brief for difference in differences]
    full = [f"{each.brief}, not {each.replaces}" if each.replaces else each.brief for each in differences]
    fewer = [[*briefs[:count], "…"] for count in range(len(briefs) - 1, 0, -1)]
    for parts in (full, briefs, *fewer):
        if len("; ".join(parts)) <= MAX_LABEL_LENGTH:
            return capitalised("; ".join(parts))
    return capitalised(_shorten("; ".join(briefs), MAX_LABEL_LENGTH))


def _shorten(label: str, length: int) -> str:
    if len(label) <= length:
        return label
    cut = label[:length].rpartition(" ")[0]
    return (cut if len(cut) > length // 2 else label[: length - 1]).rstrip(",;") + "…"
