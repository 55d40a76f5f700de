"""Mend a mistyped word, unless it may be a value."""

from __future__ import annotations

import functools
from dataclasses import replace

from rapidfuzz import process
from rapidfuzz.distance import OSA

from core.linking.schema_index import SchemaIndex
from core.parse.lexicon import function_words
from core.text.english import is_english, singular
from core.text.numbers import NUMBER_WORDS
from core.text.periods import MONTHS, WEEKDAYS
from core.text.thesaurus import abbreviations, synonyms
from core.text.tokens import Token


@functools.cache
def _everyday_words() -> list[str]:
    days = ("today", "tomorrow", "yesterday")
    return sorted({*function_words(), *days, *MONTHS, *WEEKDAYS, *NUMBER_WORDS, *(w for ws in synonyms() for w in ws)})


def mend(token: Token, index: SchemaIndex) -> Token:
    """The schema's words are tried before everyday ones. The token's text stays as typed."""
    word = token.norm
    if len(word) < 4 or not word.isalpha() or _is_known(word, index) or (token.capital and len(word) <= 6):
        return token
    for edits in (1, 2) if len(word) > 7 else (1,):
        for known in (index.vocabulary.words, _everyday_words()):
            for spelling in dict.fromkeys((word, word.removesuffix("s"))):
                near = process.extractOne(spelling, known, scorer=OSA.distance, score_cutoff=edits)
                if near and near[0][:1] == word[0] and len(near[0]) > 3:
                    return replace(token, norm=near[0])
    return token


def _is_known(word: str, index: SchemaIndex) -> bool:
    if is_english(word) or word in function_words() or word in abbreviations():
        return True
    is_a_name = index.vocabulary.spells(singular(word)) or singular(word) in index.defined_words
    return is_a_name or bool(index.catalog.values.find(word) or index.catalog.values.find_partial(word))
