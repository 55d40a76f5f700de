"""Tell a question about a change from any other, and take it apart: the figure, the direction and the periods."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from core.ir.sketch import Period, Span
from core.linking.cues import Sign, find_cues
from core.parse.question import Question
from core.text.datafiles import data_lines, split_list
from core.text.english import phrasal
from core.text.periods import periods_and_years
from core.text.tokens import Token, clean, tokenize


class Direction(Enum):
    DOWN = -1
    EITHER = 0
    UP = 1


@dataclass(frozen=True)
class Why:
    figure: str  # the question's other words; empty in "why did it drop?"
    direction: Direction
    periods: tuple[Period, ...] = ()
    baseline: Period | None = None  # named as what another period is measured against
    is_since: bool = False
    step: str = ""  # the calendar unit of "year over year"


def may_ask_why(text: str) -> bool:
    """Quick, as every question passes here."""
    return any(_found("why", _norms(tokenize(clean(text)))))


def read_why(question: Question, goes_on: bool = False) -> Why | None:
    """None for "why were orders cancelled?", which a column may answer. `goes_on`: the last turn asked why."""
    tokens = question.whole.tokens
    norms = _norms(tokens)
    lead = max(_found("why", norms), key=lambda span: (-span[0], span[1]), default=None)
    is_implied, lead = lead is None, lead or (0, 0)
    if is_implied and not goes_on:
        return None
    taken = set(range(*lead))
    named = sorted(periods_and_years(question.whole.periods, question.whole.numbers), key=lambda each: each.span)
    dated = {at for period in named for at in range(*period.span)}
    direction, span = _direction(norms, lead, taken | dated) or (Direction.EITHER, None)
    step, cued = _step(norms, named)
    named = [period for period in named if cued.isdisjoint(range(*period.span))]
    baseline = next(
        (period for period in named if _follows("against", norms, period.span[0]) and _is_apart(period)), None
    )
    taken |= dated | cued
    for start in (*(period.span[0] for period in named), *([min(cued)] if cued else ())):
        taken |= _introducing(norms, start)
    if span:
        taken |= _with_its_degree(norms, span, taken)
    figure = _remainder(question, taken, lead)
    if is_implied and (figure or not (named or step)):  # only "what about April?" still asks why
        return None
    if figure and not span and not (named and lead in _found("why alone", norms)):
        return None
    is_since = bool(baseline and _ends_with(norms, baseline.span[0], ("since",)))
    return Why(figure, direction, tuple(each for each in named if each is not baseline), baseline, is_since, step)


@functools.cache
def _lists() -> dict[str, list[tuple[str, ...]]]:
    lines = (line.partition(":") for line in data_lines(__package__, "data/words.txt"))
    return {name: [tuple(phrase.split()) for phrase in split_list(phrases)] for name, _, phrases in lines}


def _norms(tokens: Sequence[Token]) -> list[str]:
    return ['"' if token.quoted else token.norm for token in tokens]


def _found(name: str, norms: Sequence[str]) -> Iterator[Span]:
    for phrase in _lists()[name]:
        for start, word in enumerate(norms):
            if word == phrase[0] and tuple(norms[start : start + len(phrase)]) == phrase:
                yield start, start + len(phrase)


def _is_in(name: str, word: str) -> bool:
    return (word,) in _lists()[name]


def _ends_with(norms: Sequence[str], end: int, phrase: tuple[str, ...]) -> bool:
    return tuple(norms[max(0, end - len(phrase)) : end]) == phrase


def _follows(name: str, norms: Sequence[str], at: int) -> bool:
    return any(end in _introducing(norms, at) | {at} for _, end in _found(name, norms[:at]))


def _is_apart(period: Period) -> bool:
    """In "over the last 30 days" and "since 3 weeks", nothing is measured against the period."""
    return period.relative != "rolling"


def _introducing(norms: Sequence[str], at: int) -> set[int]:
    """The words that lead up to a period: "compared to the"."""
    phrases, start = [*_lists()["against"], *_lists()["before a period"]], at
    while length := max((len(phrase) for phrase in phrases if _ends_with(norms, start, phrase)), default=0):
        start -= length
    return set(range(start, at))


def _direction(norms: Sequence[str], lead: Span, taken: set[int]) -> tuple[Direction, Span] | None:
    """In "why did declined payments rise" it is the last such word, and in "why the rise in declines" the first."""
    for strength in ("", "maybe "):
        found = [
            (direction, span)
            for direction in Direction
            for span in _found(strength + direction.name.lower(), norms)
            if taken.isdisjoint(range(*span)) and not _is_part_of_the_figure(norms, span, lead)
        ]
        if found:
            return max(found, key=lambda each: (_is_a_noun(norms, each[1]), each[1][1], -each[1][0]))
    return None


def _is_a_noun(norms: Sequence[str], span: Span) -> bool:
    return norms[span[1] : span[1] + 1] in (["in"], ["of"]) and any(
        _is_in("pointing", word) for word in norms[max(0, span[0] - 2) : span[0]]
    )


def _is_part_of_the_figure(norms: Sequence[str], span: Span, lead: Span) -> bool:
    word, before = norms[span[0]], norms[span[0] - 1] if span[0] else ""
    is_passive = word.endswith("ed") and any(_is_in("passive", each) for each in norms[lead[1] : span[0]])
    return is_passive or before == "-" or (span[1] - span[0] == 1 and phrasal(before, word) is not None)


def _step(norms: Sequence[str], named: Sequence[Period]) -> tuple[str, set[int]]:
    """ "Last year" is a step back from another period, and a period if it stands alone."""
    for span, cue in sorted(find_cues(norms), key=lambda each: each[0][0] - each[0][1]):
        at = set(range(*span))
        is_alone = bool(named) and all(not at.isdisjoint(range(*period.span)) for period in named)
        is_a_step = _follows("against", norms, span[0]) and not is_alone
        if cue.sign is Sign.CHANGE and cue.argument:
            return cue.argument, at
        if cue.sign in (Sign.YEAR_BEFORE, Sign.PERIOD_BEFORE) and is_a_step:
            return "year" if cue.sign is Sign.YEAR_BEFORE else "", at
    return "", set()


def _with_its_degree(norms: Sequence[str], span: Span, taken: set[int]) -> set[int]:
    """ "The sharp 20% drop in", "fall by half"."""

    def belongs(at: int) -> bool:
        if not 0 <= at < len(norms) or at in taken:
            return False
        return _is_in("degree", norms[at]) or norms[at].replace(".", "").isdigit()

    start, end = span
    while belongs(start - 1) and not (norms[start - 1].isdigit() and norms[start] not in ("%", "percent")):
        start -= 1
    while belongs(end):
        end += 1
    # "Drop in Germany" and "drop by country" still need their last word.
    has_a_figure = any(at not in taken and not _is_empty(norms[at]) for at in range(start))
    return set(range(start, end - (has_a_figure and end > span[1] and norms[end - 1] in ("in", "by"))))


def _is_empty(word: str) -> bool:
    return word != '"' and (_is_in("empty", word) or not any(character.isalnum() for character in word))


def _remainder(question: Question, taken: set[int], lead: Span) -> str:
    """The other words as they were typed, from the first that says something."""
    tokens, norms = question.whole.tokens, _norms(question.whole.tokens)
    kept = [at for at in range(len(tokens)) if at not in taken]
    telling = [at for at in kept if not _is_empty(norms[at])]
    if not telling:
        return ""
    first = telling[0] - _ends_with(norms, telling[0] + 1, ("number", "of"))
    kept = [at for at in kept if first <= at <= telling[-1] and not (at == lead[1] and _is_empty(norms[at]))]
    pieces = (
        (question.text[tokens[at - 1].end : tokens[at].start] if at - 1 in kept else " ")
        + question.text[tokens[at].start : tokens[at].end]
        for at in kept
    )
    return "".join(pieces).strip()
