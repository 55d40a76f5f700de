"""Button labels that say how each alternate differs from the best reading."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from core.ir.query import Aggregate, Constant, During, Field, Matches, OneOf, Predicate, Query
from core.ir.sources import queries_of
from core.ir.walk import conjuncts, derived_tables, paths, walk
from core.sql.english.names import capitalised, listing, thing, with_article
from core.sql.english.outline import group_names, limiting, links, sorting, speaker_for, subject
from core.sql.english.phrases import FUNCTIONS, Speaker
from core.sql.explain import describe
from core.sql.kinds import has_aggregate

MAX_LABEL_LENGTH = 70
_LEAST_USEFUL_LENGTH = 30  # of a difference that is cut short


class Wording(NamedTuple):
    """How to say that a part of a query was swapped, added or removed."""

    swapped: str
    added: str
    removed: str


# In the order in which a difference is worth mentioning.
_ASPECTS = {
    "overall": Wording("{}", "{}", "list them all"),
    "shown": Wording("show {}", "also show {}", "without {}"),
    "conditions": Wording("where {}", "only where {}", "no longer only where {}"),
    "groups": Wording("for each {}", "for each {}", "not split by {}"),
    "limit": Wording("{}", "only {}", "all, not just {}"),
    "empty": Wording("", "including those with none", "leaving out those with none"),
    "spine": Wording("", "including empty periods", "leaving out empty periods"),
    "order": Wording("sorted by {}", "sorted by {}", "not sorted by {}"),
    "distinct": Wording("", "without repeats", "with repeats"),
    "links": Wording("linked through {}", "linked through {}", "not linked through {}"),
}
# These tend to follow from another difference, and are mentioned only where nothing else tells readings apart.
_MINOR_ASPECTS = ("order", "distinct", "links")
_OTHER_WAYS = ("another way", "a third way", "a fourth way", "a fifth way")


class Difference(NamedTuple):
    brief: str
    replaces: str = ""
    is_minor: bool = False
    drops_a_condition: bool = False


def contrast(best: Query, others: Sequence[Query]) -> list[str]:
    """One label for each of `others`: all different, and none over `MAX_LABEL_LENGTH` characters.

    A dropped condition always comes first, so that it is never cut off.
    """
    differences = [_worth_saying(best, other) for other in others]
    plain = [_label(found) for found in differences]
    labels: list[str] = []
    for other, found, label in zip(others, differences, plain, strict=True):
        alike = [theirs for theirs, its_label in zip(differences, plain, strict=True) if its_label == label]
        if len(alike) > 1:  # lead with what the look-alikes do not share
            rarity = {each: (not each.drops_a_condition, sum(each in theirs for theirs in alike)) for each in found}
            label = _label(sorted(found, key=rarity.__getitem__))
        if label in labels:
            variants = _variants(label, others[labels.index(label)], other, len(others))
            label = next(variant for variant in variants if variant not in labels)
        labels.append(label)
    return labels


def _worth_saying(best: Query, other: Query) -> list[Difference]:
    found = list(_differences(best, other))
    return [each for each in found if not each.is_minor] or found


def _variants(label: str, twin: Query, other: Query, count: int) -> Iterator[str]:
    """A label that `twin` has taken, with what sets `other` apart from it."""
    notes = [each.brief for each in _differences(twin, other) if len(each.brief) <= MAX_LABEL_LENGTH // 2]
    for note in (*notes, *_OTHER_WAYS, *(f"way {number + 2}" for number in range(len(_OTHER_WAYS), count))):
        yield f"{_shorten(label, MAX_LABEL_LENGTH - len(note) - 3)} ({note})"


def _speaker(query: Query, other: Query) -> Speaker:
    """Between queries that start at different tables, every column names its own."""
    return speaker_for(query, describe, about=() if query.table is other.table else None)


def _conditions(query: Query) -> list[Predicate]:
    return conjuncts(query.where) + conjuncts(query.having)


def _terms(condition: Predicate) -> set[object]:
    """The columns and values that a condition is about. None stands for having no value, as in "with no order"."""
    columns: set[object] = set()
    values: set[object] = set()
    for node in walk(condition, subqueries=True):
        match node:
            case Field():
                columns.add(node.column)
            case Constant():
                values.add(str(node.value).casefold())
            case OneOf():
                values.update(str(value).casefold() for value in node.values)
            case Matches():
                values.add(node.text.casefold())
            case During():
                values.add((node.start, node.end))
    return columns | (values or {None})


def _dropped(best: Query, other: Query) -> list[Predicate]:
    """The conditions of `best` that `other` neither keeps nor turns into one on the same column or value."""
    ours, theirs = _conditions(best), _conditions(other)
    spare = [_terms(part) for part in theirs]
    lost = []
    for part in ours:
        if _terms(part) in spare:
            spare.remove(_terms(part))
        else:
            lost.append(part)
    return [part for part in lost if all(_terms(part).isdisjoint(terms) for terms in spare)]


def _dropping(dropped: list[Predicate], speaker: Speaker) -> Difference:
    clauses = [clause for part in dropped for clause in speaker.clauses([part], alone=True)]
    if len(clauses) == 1 and (found := re.fullmatch(r"there is (?:no|an?) ([\w ]+)", clauses[0])):
        return Difference(f"with or without any {found[1]}", drops_a_condition=True)
    about = [next((node for node in walk(part) if isinstance(node, Aggregate | Field)), None) for part in dropped]
    if all(about):
        names = list(dict.fromkeys(speaker.name(node) for node in about if node))
        return Difference(f"drop the filter on {listing(names)}", drops_a_condition=True)
    return Difference(f"drop the filter that {listing(clauses)}", drops_a_condition=True)


def _outline(query: Query, other: Query, dropped: Sequence[Predicate] = ()) -> dict[str, list[str]]:
    """The phrases of `query` that `other` may lack, apart from the `dropped` conditions."""
    speaker, other_speaker = _speaker(query, other), _speaker(other, query)
    unsaid = [*dropped, *(_conditions(other) if query.table is other.table else [])]
    groups = group_names(query, speaker)
    # A new grouping shows its keys, which goes without saying.
    implied = query.group_by if set(groups) != set(group_names(other, other_speaker)) else ()
    theirs = [other_speaker.name(part) for part in other.select]
    shown = [part for part in query.select if part not in implied and speaker.name(part) not in theirs]
    overall = "count them" if query.overall == "count" else f"their overall {FUNCTIONS.get(query.overall or '')}"
    return {
        "overall": [overall] if query.overall else [],
        "shown": [speaker.names(shown)] if shown else [],
        "conditions": speaker.clauses([part for part in _conditions(query) if part not in unsaid], alone=True),
        "groups": groups,
        "limit": [] if query.limit is None else [limiting(query, speaker, is_named=True)],
        "empty": ["yes"] if query.keep_empty_groups else [],
        "spine": ["yes"] if query.spine else [],
        "order": [sorting(key, speaker) for key in query.order_by],
        "distinct": ["yes"] if query.distinct else [],
        "links": [name for name in links(query) if name != subject(other)],
    }


def _differences(best: Query, other: Query) -> Iterator[Difference]:
    inner, other_inner = _inner_queries(best), _inner_queries(other)
    if len(inner) == len(other_inner):
        for pair in zip(inner, other_inner, strict=True):
            yield from _differences(*pair) if pair[0] != pair[1] else ()
    if dropped := _dropped(best, other):
        yield _dropping(dropped, _speaker(best, other))
    before, after = _outline(best, other, dropped), _outline(other, best)
    for aspect, wording in _ASPECTS.items():
        new = listing([item for item in after[aspect] if item not in before[aspect]])
        old = listing([item for item in before[aspect] if item not in after[aspect]])
        is_minor = aspect in _MINOR_ASPECTS
        if new and old:
            new, old = _without_shared_aside(new, old)
            brief, replaces = wording.swapped.format(_from_difference(new, old)), _changed(old, new)
            yield Difference(
                f"instead {brief}" if aspect == "conditions" and not replaces else brief, replaces, is_minor
            )
        elif new:
            yield Difference(wording.added.format(new), "", is_minor)
        elif old:
            yield Difference(wording.removed.format(old), "", is_minor)
    if source := _source(best, other):
        yield source
    if best.select != other.select and set(best.select) == set(other.select):
        yield Difference("the columns in another order", "", is_minor=True)


def _inner_queries(query: Query) -> list[Query]:
    return [inner for table in derived_tables(query) for inner in queries_of(table)]


def _source(best: Query, other: Query) -> Difference | None:
    """What starting from another table does to the result."""
    if best.table is other.table or (queries_of(best.table) and queries_of(other.table)):
        return None
    if not (other.distinct or other.group_by or has_aggregate(other)) and _reaches(other, best):
        return Difference(f"one row for each {thing(other.table)}", f"each {thing(best.table)}", is_minor=True)
    if _reaches(other, best) and _reaches(best, other):
        return None
    if _reaches(other, best):
        return Difference(f"only {subject(best)} with {with_article(thing(other.table))}", is_minor=True)
    if _reaches(best, other):
        return Difference(f"also {subject(other)} with no {thing(best.table)}", is_minor=True)
    return Difference(f"look in {subject(other)}", subject(best), is_minor=True)


def _reaches(query: Query, other: Query) -> bool:
    return any(step.table is other.table for path in paths(query) for step in path)


def _without_shared_aside(new: str, old: str) -> tuple[str, str]:
    """Two phrases without a closing "(where ...)" that they have in common."""
    (new_head, _, new_aside), (old_head, _, old_aside) = new.partition(" (where "), old.partition(" (where ")
    return (new_head, old_head) if new_aside and new_aside == old_aside else (new, old)


def _from_difference(new: str, old: str) -> str:
    """A long phrase without the opening that it shares with the old one, so that what differs is not cut off."""
    words = new.split()
    shared = next((place for place, pair in enumerate(zip(words, old.split(), strict=False)) if pair[0] != pair[1]), 0)
    rest = " ".join(words[shared - 2 :])
    is_cut = len(new) > MAX_LABEL_LENGTH - 10 and shared > 3 and rest.count("(") == rest.count(")")
    return f"… {rest}" if is_cut else new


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
        return "The same, worked out differently"
    briefs = [difference.brief for difference in differences]
    full = [f"{each.brief}, not {each.replaces}" if each.replaces else each.brief for each in differences]
    for parts in (full, briefs):
        if len("; ".join(parts)) <= MAX_LABEL_LENGTH:
            return capitalised("; ".join(parts))
    for count in range(len(briefs) - 1, 0, -1):
        whole = "; ".join(briefs[:count])
        if len(whole) + len("; …") <= MAX_LABEL_LENGTH:
            room = MAX_LABEL_LENGTH - len(whole) - len("; ")
            rest = _shorten("; ".join(briefs[count:]), room) if room >= _LEAST_USEFUL_LENGTH else "…"
            return capitalised(f"{whole}; {rest}")
    return capitalised(_shorten("; ".join(briefs), MAX_LABEL_LENGTH))


def _shorten(label: str, length: int) -> str:
    if len(label) <= length:
        return label
    cut = label[:length].rpartition(" ")[0]
    return (cut if len(cut) > length // 2 else label[: length - 1]).rstrip(",;") + "…"
