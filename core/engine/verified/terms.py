"""A question as the terms that carry its meaning."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

from core.catalog.values import ValueMatch
from core.engine.glossary import Glossary, Named, name_key
from core.ir.sketch import Number, Period, Span, Words
from core.parse.question import Question
from core.semantics.model import Attribute, Entity, Measure, Segment, Source
from core.text.datafiles import data_lines, split_list
from core.text.english import lemma, singular
from core.text.periods import periods_and_years
from core.text.tokens import tokenize

PERIOD, NUMBER = "<period>", "<number>"

# Each of these is about the term after it, so "by country" may move as one, and "from Paris" is not "to Paris".
_MARKERS = frozenset("by per not over under from to before after since until than vs average median top bottom".split())
_LONGEST_PHRASE = 6
_EXACT = ("exact", "spacing", "plural", "code")


@dataclass(frozen=True)
class Term:
    key: object  # equal for words that say the same
    span: Span
    markers: tuple[str, ...] = ()
    period: Period | None = None
    number: Number | None = None
    values: tuple[ValueMatch, ...] = ()
    named: tuple[Named, ...] = ()
    words: str = ""

    @property
    def identity(self) -> tuple[object, ...]:
        return self.key, *self.markers

    @property
    def narrows(self) -> bool:
        """Like an adjective, it picks out rows."""
        return bool(self.values and not self.named) or any(isinstance(each, Segment) for each in self.named[:1])


def terms_of(question: Question, glossary: Glossary) -> list[Term]:
    terms: list[Term] = []
    markers: list[Term] = []
    scanned = list(_Scanner(question, glossary).scan())
    for at in range(1, len(scanned)):  # "the 3 best" are "the top 3"
        if scanned[at].key in ("top", "bottom") and scanned[at - 1].number:
            scanned[at - 1], scanned[at] = scanned[at], scanned[at - 1]
    for term in scanned:
        if term.key in _MARKERS:
            markers.append(term)
            continue
        # "Per customer" may ask for a ratio, but "per country" is "by country".
        is_a_category = any(isinstance(each, Attribute) for each in term.named[:1])
        keys = ("by" if each.key == "per" and is_a_category else str(each.key) for each in markers)
        terms.append(replace(term, markers=tuple(keys)))
        markers.clear()
    has_its_figure = any(t.key == "count" or any(isinstance(each, Measure) for each in t.named[:1]) for t in terms)
    return [each for each in (*terms, *markers) if not (each.identity == ("total",) and has_its_figure)]


@functools.cache
def _wordings() -> dict[Words, list[str]]:
    lines = (line.partition(": ") for line in data_lines(__package__, "wordings.txt"))
    return {(",",): []} | {tuple(p.split()): same.split() for same, _, phrases in lines for p in split_list(phrases)}


class _Scanner:
    def __init__(self, question: Question, glossary: Glossary) -> None:
        self._question, self._glossary = question, glossary
        self._tokens = tokenize(question.text)  # as typed: a mended word may be another word
        self._periods = periods_and_years(question.whole.periods, question.whole.numbers)

    def scan(self) -> Iterator[Term]:
        at = 0
        while at < len(self._tokens):
            at, terms = max(self._readings(at), key=lambda reading: reading[0])  # the first of the longest
            yield from terms

    def _readings(self, at: int) -> Iterator[tuple[int, list[Term]]]:
        """Where each way of reading on from here ends, and its terms."""
        for period in (each for each in self._periods if each.span[0] == at):
            key = period.cycle or PERIOD
            yield period.span[1], [Term(key, period.span, period=period, words=self._words(period.span))]
        for number in (each for each in self._question.whole.numbers if each.span[0] == at):
            if self._tokens[at].norm not in ("a", "an"):
                yield number.span[1], [Term((NUMBER, number.unit.replace("money", "")), number.span, number=number)]
        for end in range(at + 1, min(at + _LONGEST_PHRASE, len(self._tokens)) + 1):
            norms = tuple(token.norm for token in self._tokens[at:end])
            if norms in _wordings() and not self._tokens[at].quoted:
                yield end, [Term(word, (at, end)) for word in _wordings()[norms]]
            elif term := self._name_or_value((at, end), norms):
                yield end, [term]
        yield at + 1, [Term(lemma(singular(self._tokens[at].norm)), (at, at + 1))]

    def _name_or_value(self, span: Span, norms: Words) -> Term | None:
        key = name_key(" ".join(norms))
        if len(norms) == 1 and norms[0] in (*_MARKERS, "count", "total"):
            return None
        values = tuple(each for each in self._question.values.get(span, ()) if each.how in _EXACT)
        named = tuple(self._glossary.exactly(key)) if len(key) == len(norms) and norms[0] != "total" else ()
        if len(key) > 1 and named and not _is_one_name(key, named[0]):
            named = ()
        if not (named or values):
            return None
        is_a_synonym = named and (isinstance(named[0], Entity | Measure) or not values)
        alike = frozenset(id(each) for each in named if type(each) is type(named[0]))
        own = alike if is_a_synonym else " ".join(map(lemma, key)) or norms
        return Term(own, span, values=values, named=named, words=self._words(span))

    def _words(self, span: Span) -> str:
        return " ".join(token.norm for token in self._tokens[slice(*span)])


def _is_one_name(key: Words, named: Named) -> bool:
    """sqlizer's own lists may hold "gross sales" beside "sales", and a curator may well tell those apart."""
    if isinstance(named, Measure | Segment):
        is_stated = named.basis.source >= Source.DBT and any(name_key(name) == key for name in named.names)
        return is_stated or "".join(word[0] for word in key) in named.names
    return any(name_key(name) == key for name in named.names[:1]) or (
        isinstance(named, Entity) and key == name_key(named.table.name)
    )
