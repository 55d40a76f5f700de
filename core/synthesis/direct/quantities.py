"""Periods and numbers, together with the words that bound them: "since March", "over 500"."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import cast

from core.ir.query import SECONDS, Operator
from core.ir.sketch import Number, Period, Span, Words
from core.linking.mentions import Amount, Mention
from core.parse.question import Question
from core.text.datafiles import data_lines, split_list
from core.text.english import singular
from core.text.periods import as_period, periods_and_years

_OTHER_PERIOD_FIT = 0.7
_RANGE_WORDS = (["and"], ["to"], ["-"], ["through"], ["until"], ["till"])
_UNITS = {"hr": "hour", "hrs": "hour", "h": "hour", "min": "minute", "sec": "second", "d": "day"}
_TIMES = {"once": 1, "twice": 2}


def _bounds() -> dict[str, dict[Words, str]]:
    found: dict[str, dict[Words, str]] = {}
    for line in data_lines(__package__, "data/bounds.txt"):
        head, _, phrases = line.partition(": ")
        kind, operator = head.split()
        found.setdefault(kind, {}).update((tuple(phrase.split()), operator) for phrase in split_list(phrases))
    return found


_BOUNDS = _bounds()


def periods(question: Question, norms: Sequence[str]) -> Iterator[Mention]:
    found = sorted(periods_and_years(question.whole.periods, question.whole.numbers), key=lambda period: period.span)
    for period in found:
        for reading, fit in ((period, 1.0), (period.otherwise, _OTHER_PERIOD_FIT)):
            if reading:
                yield from _bounded(replace(reading, span=period.span), fit, norms)
    for first, last in pairwise(found):
        if list(norms[first.span[1] : last.span[0]]) in _RANGE_WORDS and first.start and last.end:
            start = first.start if first.has_year or not last.start else first.start.replace(year=last.start.year)
            opener = norms[first.span[0] - 1 : first.span[0]]
            if start < last.end and (opener == ["between"] or norms[first.span[1]] != "and"):
                span = first.span[0] - (opener == ["between"]), last.span[1]
                yield Mention(span, Period(start, last.end, span), traits=("range",))


def _bounded(period: Period, fit: float, norms: Sequence[str]) -> Iterator[Mention]:
    start, end = period.span
    leads = [(len(words), operator) for words, operator in _BOUNDS["time"].items() if _ends_at(norms, start, words)]
    if not leads or period.cycle:
        yield Mention(period.span, period, fit, ("cycle" if period.cycle else "plain",))
        return
    length, operator = max(leads)
    ranges = {">": (period.end, None), ">=": (period.start, None), "<": (None, period.start), "<=": (None, period.end)}
    bounded = (
        replace(period, start=ranges[operator][0], end=ranges[operator][1], unit="") if operator != "=" else period
    )
    yield Mention((start - length, end), bounded, fit, ("bounded",))


def amounts(question: Question, norms: Sequence[str]) -> Iterator[Mention]:
    times = (Number(_TIMES[norm], (at, at + 1), norm, "time") for at, norm in enumerate(norms) if norm in _TIMES)
    numbers = [number for number in (*question.whole.numbers, *times) if norms[number.span[0]] not in ("a", "an")]
    for number in (each for plain in numbers for each in _with_its_unit(plain, norms)):
        start, end = number.span
        leads = [(len(words), sign) for words, sign in _BOUNDS["before"].items() if _ends_at(norms, start, words)]
        tails = [(len(w), sign) for w, sign in _BOUNDS["after"].items() if _ends_at(norms, end + len(w), w)]
        (before, lead), (after, tail) = max(leads, default=(0, "")), max(tails, default=(0, ""))
        operator = cast(Operator, lead or tail or "=")
        span = (start - before, end) if lead else (start, end + after)
        yield Mention(
            span,
            Amount(((operator, number),)),
            traits=("year" if as_period(number) else number.unit or "plain",),
            words=_typed(norms, span, number),
        )
    for low, high in pairwise(numbers):
        if list(norms[low.span[1] : high.span[0]]) in _RANGE_WORDS and _ends_at(norms, low.span[0], ("between",)):
            yield Mention((low.span[0] - 1, high.span[1]), Amount(((">=", low), ("<=", high))), traits=("range",))


def _with_its_unit(number: Number, norms: Sequence[str]) -> Iterator[Number]:
    """The unit may also be a column's name, as in "over 30 days late"."""
    yield number
    start, end = number.span
    word = singular(norms[end]) if end < len(norms) else ""
    unit = _UNITS.get(word, word)
    if unit in SECONDS or unit == "time":
        yield replace(number, span=(start, end + 1), unit=unit)


def _typed(norms: Sequence[str], span: Span, number: Number) -> str:
    """With the sign or the word of its currency."""
    return " ".join(norms[max(0, span[0] - 1) : span[1] + 1] if number.unit == "money" else norms[slice(*span)])


def _ends_at(norms: Sequence[str], end: int, words: Words) -> bool:
    return len(words) <= end and tuple(norms[end - len(words) : end]) == words
