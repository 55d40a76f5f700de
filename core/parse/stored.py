"""Find the spans of a question that are values in the catalog's index, or near one."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from core.catalog.values import ValueMatch
from core.parse.lexicon import function_words
from core.similarity.english import is_english, singular
from core.similarity.schema_index import MOST_CATEGORIES, SchemaIndex
from core.sketch import Span

if TYPE_CHECKING:
    from core.parse.question import Question

NEAR = ("partial", "misspelt", "kindred")  # matches that the answer must own up to
_LONGEST = 10  # tokens
_LONGEST_NEAR = 3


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
    return [*_full_names(question.index, text), *sorted(by_column.values(), key=lambda match: -match.score)]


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
    kindred = index.kindred_values(word, with_synonyms=not means_something_else) if is_one_word else []
    return [*kindred, *near]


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
