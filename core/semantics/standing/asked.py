"""What a question's own words say about standing rules: "including deleted", "in cents"."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

from core.semantics.model import Exclusion
from core.text.datafiles import data_lines, split_list

_REACH = 5  # words between "including" and the last kind of row that it lists


@cache
def word_class(name: str) -> frozenset[str]:
    classes = dict(line.split(":", 1) for line in data_lines("core.semantics.standing", "asked.txt"))
    return frozenset(split_list(classes.get(name, "")))


def asked_for(words: Sequence[str]) -> set[Exclusion]:
    """The kinds of rows that the words want included."""
    return {exclusion for exclusion, _ in _requests(_plain(words))}


def lifting_places(words: Sequence[str]) -> set[int]:
    """The positions of the words that ask for such rows, which a reading therefore does not ignore."""
    return {place for _, places in _requests(_plain(words)) for place in places}


def wants_stored_units(words: Sequence[str]) -> bool:
    plain = _plain(words)
    return any(
        word in word_class("stored unit") and (before == "in" or before[:1].isdigit())
        for before, word in pairwise(plain)
    )


def _plain(words: Sequence[str]) -> list[str]:
    return [word.lower().rstrip(".") for word in words]


def _requests(words: list[str]) -> Iterator[tuple[Exclusion, tuple[int, ...]]]:
    for place, word in enumerate(words):
        for exclusion in Exclusion:
            if word in word_class(exclusion.value) and (cue := _cue(words, place, exclusion)):
                yield exclusion, (place, *cue)


def _cue(words: list[str], place: int, exclusion: Exclusion) -> tuple[int, ...]:
    if words[place + 1 : place + 3] == ["or", "not"]:
        return place + 1, place + 2
    if exclusion is Exclusion.OLD_VERSION and words[place - 1 : place] in (["all"], ["every"]):
        return (place - 1,)
    for earlier in range(place - 1, max(place - _REACH, 0) - 1, -1):
        if words[earlier] in word_class("denial"):
            return ()
        if words[earlier] in word_class("ends"):
            break
        # "With" is too common to reach far: "customers with a failed test".
        if words[earlier] in word_class("before") and (words[earlier] != "with" or earlier == place - 1):
            return () if earlier and words[earlier - 1] in word_class("denial") else (earlier,)
    for later in range(place + 1, min(place + _REACH, len(words))):
        if words[later] in word_class("denial") | word_class("ends"):
            break
        if words[later] in word_class("after"):
            return (later,)
    return ()
