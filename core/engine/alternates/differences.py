"""How one reading differs from another, point by point."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from core.engine.alternates.facets import Aspect, Facet, Facets
from core.sql.english.names import listing

# How to say that something came in place of another, that it was added, and that it was taken away.
_WORDING = {
    Aspect.FIGURE: ("{}", "also {}", "without {}"),
    Aspect.SHOWN: ("list {}", "also show {}", "without {}"),
    Aspect.GROUPS: ("by {}", "by {}", "not split by {}"),
    Aspect.DATE: ("by {}", "", ""),
    Aspect.PERIOD: ("{}", "only {}", ""),
    Aspect.CONDITIONS: ("where {}", "only where {}", ""),
    Aspect.LIMIT: ("{}", "only {}", ""),
    Aspect.ORDER: ("sorted by {}", "sorted by {}", ""),
    Aspect.SOURCE: ("from {}", "only those with {}", "with or without {}"),
}
_AS_THEY_ARE = ("{}", "{}", "")
# These tend to follow from another difference, and are said only where nothing else tells readings apart.
MINOR = (Aspect.ORDER, Aspect.SOURCE)


class Difference(NamedTuple):
    aspect: Aspect
    theirs: str  # the other reading's side of it
    ours: str
    replaces: str = ""
    drops_what_was_asked: bool = False


def differences(best: Facets, other: Facets) -> list[Difference]:
    gone, new = _lacking(best, other), _lacking(other, best)
    if {each.words for each in gone} & {each.words for each in new}:  # the short words do not tell them apart
        gone, new = _in_full(gone, new), _in_full(new, gone)
    if any(each.aspect is Aspect.FIGURE for each in new):  # a measure's own rows and date come and go with it
        gone, new = ([each for each in some if each.is_asked] for some in (gone, new))
    return list(dict.fromkeys(found for aspect in Aspect for found in _of_aspect(aspect, gone, new)))


def _lacking(one: Facets, other: Facets) -> list[Facet]:
    theirs = {(each.aspect, each.identity) for each in other.all}
    return [each for each in one.all if (each.aspect, each.identity) not in theirs]


def _in_full(facets: list[Facet], others: list[Facet]) -> list[Facet]:
    taken = {each.words for each in others} | {each.identity for each in others}
    return [Facet(f.aspect, f.identity, f.identity, f.without, f.is_asked) if f.words in taken else f for f in facets]


def _of_aspect(aspect: Aspect, all_gone: Sequence[Facet], all_new: Sequence[Facet]) -> Iterator[Difference]:
    gone, new = ([each for each in some if each.aspect is aspect] for some in (all_gone, all_new))
    swapped, added, removed = _WORDING.get(aspect, _AS_THEY_ARE)
    if aspect is Aspect.CONDITIONS:
        dropped = [each for each in gone if not any(_is_akin(each, other) for other in new)]
        yield from (Difference(aspect, f.without, added.format(f.words), "", f.is_asked) for f in dropped)
        gone = [each for each in gone if each not in dropped]
    was, now = (listing(list(dict.fromkeys(each.words for each in some))) for some in (gone, new))
    turns_to = {each.aspect for each in all_new} & {Aspect.FIGURE, Aspect.SHOWN}
    turns_from = {each.aspect for each in all_gone} & {Aspect.FIGURE, Aspect.SHOWN}
    if now and (was or (aspect in turns_to and turns_from)):
        yield Difference(aspect, swapped.format(now), swapped.format(was) if was else "", _replaced(was, now))
    elif now and added:
        yield Difference(aspect, added.format(now), removed.format(now) or new[0].without)
    elif was and not (aspect in turns_from and turns_to) and (words := removed.format(was) or gone[0].without):
        yield Difference(aspect, words, swapped.format(was), "", aspect is Aspect.PERIOD)


def _is_akin(one: Facet, other: Facet) -> bool:
    """Two conditions on the same column, or with the same value."""
    (subject, _, value), (other_subject, _, other_value) = one.words.partition(" is "), other.words.partition(" is ")
    return subject == other_subject or (value == other_value and value not in ("", "yes", "no", "recorded"))


def _replaced(old: str, new: str) -> str:
    """The old phrase, without the subject or the value that the new one repeats."""
    (old_subject, _, old_value), (new_subject, _, new_value) = old.partition(" is "), new.partition(" is ")
    if (
        old_value
        and old_subject == new_subject != "there"
        and not old_value.startswith("not ")
        and " or " not in old_value
    ):
        return old_value
    if old_value and old_value == new_value:
        return old_subject
    return "" if old_value else old
