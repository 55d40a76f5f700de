"""From an identifier to the words that people say: `custAcctNo` and `shipdate` opened up."""

import functools
import re
from collections import defaultdict

from core.semantics.infer.lexicon import Words, entries, phrases, vocabulary
from core.text.english import is_english, singular, split_compound
from core.text.identifiers import split_identifier
from core.text.thesaurus import abbreviations

_SHORTEST_PIECE = 4
_SHORTEST_GLUED = 5


@functools.lru_cache(maxsize=65536)
def spoken(identifier: str) -> Words:
    short_forms, written = entries("short_forms"), split_identifier(identifier)
    words: list[str] = []
    while written:
        size = 2 if " ".join(written[:2]) in short_forms else 1
        phrase, written = " ".join(written[:size]), written[size:]
        words += short_forms[phrase][0].split() if phrase in short_forms else _opened(phrase)
    return tuple(words) or (identifier.lower(),)


@functools.lru_cache(maxsize=65536)
def singulars(words: Words) -> Words:
    return tuple(map(singular, words))


def spelt_out(words: Words) -> Words:
    """With the initials of phrases written in full: "monthly recurring revenue"."""
    return tuple(piece for word in words for piece in _phrase(word))


@functools.lru_cache(maxsize=65536)
def _phrase(word: str) -> Words:
    if is_english(word):
        return (word,)
    return next((full for full in abbreviations().get(word, ()) if len(full) > 1), (word,))


@functools.lru_cache(maxsize=65536)
def _opened(word: str) -> Words:
    if _is_kept(word):
        return (word,)
    if word in abbreviations():
        return (_expanded(word),)
    if not is_english(word) and word in _skeletons():
        return (_skeletons()[word],)
    if len(word) < _SHORTEST_GLUED or is_english(word):
        return (word,)
    pieces = split_compound(word, _short_words())
    if any(singular(piece) != piece and piece not in ("sales", "goods") for piece in pieces[:-1]):
        return (word,)
    if pieces[-1] in phrases("word ending") or pieces[0] in phrases("word beginning"):
        return (word,)
    if all(piece in _short_words() or (len(piece) >= _SHORTEST_PIECE and is_english(piece)) for piece in pieces):
        return tuple(map(_expanded, pieces))
    return (word,)


def _expanded(word: str) -> str:
    likeliest = next(iter(abbreviations().get(word, ())), ())
    is_a_word = _is_kept(word) or (is_english(word) and word not in phrases("short form"))
    return word if is_a_word or len(likeliest) != 1 else likeliest[0]


def _is_kept(word: str) -> bool:
    return any(singular(word) in phrases(name) for name in ("whole word", "layer", "module", "loader", "currency"))


@functools.cache
def _skeletons() -> dict[str, str]:
    """Business words by their consonants, as older systems write them: `drvr`, `mstr`. None that two words share."""
    expansions = (word for each in abbreviations().values() for words in each for word in words)
    found: dict[str, set[str]] = defaultdict(set)
    for word in {*expansions, *vocabulary()}:
        skeleton = word[0] + re.sub("[aeiou]", "", word[1:])
        for form in (skeleton, re.sub(r"(.)\1", r"\1", skeleton)):
            found[form].add(word)
    return {form: min(words) for form, words in found.items() if len(words) == 1 and len(form) >= _SHORTEST_PIECE}


@functools.cache
def _short_words() -> frozenset[str]:
    return (
        phrases("short word")
        | phrases("whole word")
        | {word for word in phrases("module") if len(word) > _SHORTEST_GLUED}
        | {word for word in abbreviations() if len(word) > 2}
    )
