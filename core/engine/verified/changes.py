"""Whether one question is another in other words, and which periods, values and numbers it changes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

from core.engine.verified.terms import PERIOD, Term
from core.ir.schema import Column
from core.ir.sketch import Period

# Words of grammar, which two questions may differ in if sqlizer reads both alike.
_GRAMMAR = frozenset("count total by per top most from who and place placed order breakdown rank".split())


@dataclass(frozen=True)
class NewValue:
    stored: dict[Column, tuple[tuple[str, ...], tuple[str, ...]]]  # the old and the new, in each column that has both
    old_words: str


@dataclass(frozen=True)
class Changes:
    periods: tuple[tuple[Period, Period], ...] = ()  # all of them, changed or not
    values: tuple[NewValue, ...] = ()
    numbers: tuple[tuple[int | float, int | float], ...] = ()
    rewords_a_period: bool = False

    @property
    def moves_a_period(self) -> bool:
        return any((old.start, old.end) != (new.start, new.end) for old, new in self.periods)

    @property
    def is_empty(self) -> bool:
        return not (self.values or self.numbers or self.moves_a_period)


def reworded(old: Sequence[Term], new: Sequence[Term]) -> Changes | None:
    """For questions whose words alone show that they are the same."""
    paired = _paired(old, new, lambda term: term.identity)
    return paired[0] if paired and _outline(old, old) == _outline(paired[1], old) else None


def rebuilt(old: Sequence[Term], new: Sequence[Term]) -> Changes | None:
    """For questions that say the same things with other grammar. That is not yet enough to call them the same."""

    def identity(term: Term) -> Hashable:
        return term.key, *(each for each in term.markers if each not in _GRAMMAR)

    def telling(terms: Sequence[Term]) -> list[Term]:
        return [each for each in terms if each.key not in _GRAMMAR or identity(each) != (each.key,)]

    paired = _paired(telling(old), telling(new), identity)
    return paired[0] if paired else None


def _paired(
    old: Sequence[Term], new: Sequence[Term], identity: Callable[[Term], Hashable]
) -> tuple[Changes, list[Term]] | None:
    """The changes, and the new terms with the old values put back."""
    if len(old) != len(new):
        return None
    gone, added = _lacking(old, new, identity), _lacking(new, old, identity)
    values, restored = [], list(new)
    for before, after in zip(gone, added, strict=True):
        stand_in = replace(after, key=before.key, named=before.named)
        if identity(stand_in) != identity(before) or not (value := _new_value(before, after)):
            return None
        values.append(value)
        restored[restored.index(after)] = stand_in
    times = list(zip(*([each for each in terms if each.key == PERIOD] for terms in (old, new)), strict=True))
    counts = list(zip(*([each for each in terms if each.number] for terms in (old, new)), strict=True))
    if any(identity(before) != identity(after) for before, after in (*times, *counts)):
        return None
    periods = tuple((before.period, after.period) for before, after in times if before.period and after.period)
    numbers = [(before.number.value, after.number.value) for before, after in counts if before.number and after.number]
    changed = tuple(pair for pair in numbers if pair[0] != pair[1])
    return Changes(periods, tuple(values), changed, any(one.words != other.words for one, other in times)), restored


def _lacking(terms: Sequence[Term], others: Sequence[Term], identity: Callable[[Term], Hashable]) -> list[Term]:
    spare, lacking = Counter(map(identity, others)), []
    for term in terms:
        spare[identity(term)] -= 1
        lacking += [term] * (spare[identity(term)] < 0)
    return lacking


def _new_value(old: Term, new: Term) -> NewValue | None:
    theirs = {each.column: each.values for each in new.values}
    stored = {each.column: (each.values, theirs[each.column]) for each in old.values if each.column in theirs}
    return NewValue(stored, old.words) if stored else None


def _outline(terms: Sequence[Term], verified: Sequence[Term]) -> list[object]:
    """The order of the terms whose place matters. With one thing, it is plain what each adjective is about."""
    fixed = [each for each in terms if each.key not in (PERIOD, "count", "total") and each.markers != ("by",)]
    adjectives = {each.key for each in verified if each.narrows}
    nouns = [each for each in fixed if each.key not in adjectives]
    things = [each for each in nouns if each.named]
    groups = [each.key for each in terms if each.markers == ("by",)]
    return [*(each.identity for each in (nouns if len(things) <= 1 else fixed)), groups]
