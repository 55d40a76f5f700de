"""Find the spans of a question that are values in the catalog's index, or near one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from core.catalog.values import ValueMatch
from core.ir.sketch import Span
from core.linking.categories import MOST_CATEGORIES
from core.linking.schema_index import SchemaIndex
from core.parse.lexicon import function_words
from core.text.english import is_english, singular, word_class
from core.text.thesaurus import related

if TYPE_CHECKING:
    from core.parse.question import Question

NEAR = ("partial", "misspelt", "kindred")  # matches that the answer must own up to
_LONGEST = 10  # tokens
_LONGEST_NEAR = 3
_MANY_VALUES, _COINCIDENCE = 200, 0.7


def stored_values(question: Question) -> dict[Span, list[ValueMatch]]:
    found = {}
    for start in range(len(question.tokens)):
        for end in range(start + 1, min(start + _LONGEST, len(question.tokens)) + 1):
            if matches := _matches(question, (start, end)):
                found[start, end] = matches
    return found


def _matches(question: Question, span: Span) -> list[ValueMatch]:
    kinds, text, first = question.kinds[slice(*span)], question.surface(span), question.tokens[span[0]]
    dotted = question.norms[span[1] - 1] in ".)+" and len(kinds) > 1
    if ("quote" in kinds and len(kinds) > 1) or kinds[0] == "mark" or (kinds[-1] == "mark" and not dotted):
        return []
    if set(kinds) <= {"stop", "mark"} and not (first.capital or text in ("yes", "no")):
        return []
    found = question.index.catalog.values.find(text)
    if kinds == ["chatter"] and not first.capital:
        return [match for match in found if match.column.distinct <= MOST_CATEGORIES]
    if dotted:
        found = [match for match in found if match.how == "exact"]
    if not {kinds[0], kinds[-1]} <= {"word", "quote"} or len(kinds) > _LONGEST_NEAR:
        return found
    by_column = {match.column: match for match in reversed([*found, *_near(question, span, bool(found))])}
    found = list(by_column.values())
    found = _unless_a_coincidence(question, span[0], found) if len(kinds) == 1 else found
    return [*_full_names(question.index, text), *sorted(found, key=lambda match: -match.score)]


def _near(question: Question, span: Span, is_stored: bool) -> list[ValueMatch]:
    index, text, first = question.index, question.surface(span), question.tokens[span[0]]
    values, word, is_one_word = index.catalog.values, question.words[span[0]], span[1] - span[0] == 1
    means_something_else = index.vocabulary.spells(word) or first.norm in function_words()
    near = []
    if not (is_one_word and means_something_else and not first.capital and not first.quoted):
        near = values.find_partial(text) or ([] if is_stored else values.find_partial(singular(text.lower())))
    if is_stored:
        return near
    if not near and not all(map(is_english, text.lower().split())):
        near = values.find_misspelt(text)
    kindred = index.categories.kindred(question.hint(span), with_synonyms=not means_something_else)
    return sorted([*kindred, *near], key=lambda match: -match.score)


def _unless_a_coincidence(question: Question, at: int, matches: list[ValueMatch]) -> list[ValueMatch]:
    """Among thousands of titles, some hold "run" or "money". A plain word that has a use of its own is seldom one."""
    token, word = question.tokens[at], question.words[at]
    if token.capital or token.quoted or not is_english(word) or question.index.vectors.is_proper(word):
        return matches
    has_a_use = "v" in word_class(word) or word in related()
    return [
        replace(match, score=_COINCIDENCE * match.score)
        if (match.column.distinct > _MANY_VALUES and (has_a_use or match.how in NEAR)) or word == "person"
        else match
        for match in matches
    ]


def _full_names(index: SchemaIndex, text: str) -> Iterator[ValueMatch]:
    """A first and a last name that are stored apart. The match holds both, and stands on the first's column."""
    first, _, last = text.partition(" ")
    values = index.catalog.values
    for given in values.find(first) if last else ():
        name = index.traits(given.column.table).name
        if len(name) == 2 and given.column is name[0]:
            for family in values.find(last) or values.find_misspelt(last):
                if family.column is name[1]:
                    both = given.values[0], family.values[0]
                    yield ValueMatch(given.column, both, "full name", min(given.score, family.score))
