"""Word forms, from spaCy's look-up tables: lemmas, plurals, parts of speech and compounds."""

import functools
import gzip
import json
from importlib.resources import files
from typing import Any

from gensim.parsing.porter import PorterStemmer

_IRREGULAR_PLURALS = {"salesmen": "salesman", "children": "child", "men": "man", "women": "woman", "ids": "id"}
_PARTICLES = {
    "in": ("check", "log", "sign", "clock"),
    "out": ("check", "log", "clock"),
    "up": ("sign", "pick", "top"),
    "off": ("drop", "take"),
}
_OPPOSITES = {"disabled": "enabled", "deactivated": "active", "disconnected": "connected"}
_DERIVING_ENDINGS = ("ation", "ment", "ance", "ence", "ant", "ion", "ing", "ure", "er", "or", "al", "ee")


@functools.cache
def _table(name: str) -> Any:
    return json.loads(gzip.decompress(files("spacy_lookups_data").joinpath(f"data/en_{name}.json.gz").read_bytes()))


@functools.cache
def _parts_of_speech() -> dict[str, frozenset[str]]:
    return {part: frozenset(words) for part, words in _table("lemma_index").items()}


def lemma(word: str) -> str:
    return str(_table("lemma_lookup").get(word) or singular(word))


@functools.lru_cache(maxsize=65536)
def singular(word: str) -> str:
    """Unlike a lemma, this keeps `rating` apart from `rate`."""
    if word in _IRREGULAR_PLURALS:
        return _IRREGULAR_PLURALS[word]
    if word.endswith("people"):
        return word.removesuffix("people") + "person"
    if len(word) < 4 or not word.endswith("s") or word.endswith(("ss", "us", "is")):
        return word
    if word in _table("lemma_lookup"):
        return str(_table("lemma_lookup")[word])
    nouns = _parts_of_speech()["noun"]
    if word in nouns and word[:-1] not in nouns:
        return word
    return word[:-3] + "y" if word.endswith("ies") and word[:-1] not in nouns else word[:-1]


@functools.lru_cache(maxsize=65536)
def stem(word: str) -> str:
    """Shared by `director`, `directed` and `direction`."""
    base = lemma(word)
    for ending in _DERIVING_ENDINGS:
        root = base.removesuffix(ending)
        if root != base and len(root) > 3:
            forms = (root, root + "e", root + "ate", root[:-1] if root[-1] == root[-2] else root)
            base = next((form for form in forms if form in _parts_of_speech()["verb"]), base)
            break
    return str(PorterStemmer().stem(base))


@functools.lru_cache(maxsize=65536)
def word_class(word: str) -> str:
    """The parts of speech that the word can be, and its inflection: `nv-s` for "orders". Empty if unknown."""
    parts = _parts_of_speech()
    base = lemma(word)
    if base != word and not word.endswith("s") and base in parts["verb"]:
        return ("n" if word in parts["noun"] else "") + ("v-ing" if word.endswith("ing") else "v-ed")
    names = {"noun": "n", "verb": "v", "adj": "a", "adv": "r"}
    found = "".join(letter for part, letter in names.items() if word in parts[part] or base in parts[part])
    return found + "-s" if found and singular(word) != word else found


def is_english(word: str) -> bool:
    return bool(word_class(word)) or word in _table("lemma_lookup")


def split_compound(word: str, short_words: frozenset[str]) -> tuple[str, ...]:
    """`shipdate` gives ship, date. Pieces under four letters must be among `short_words`."""

    def is_piece(piece: str) -> bool:
        return piece in short_words or (len(piece) > 3 and is_english(piece))

    def pieces(rest: str, most: int) -> tuple[str, ...] | None:
        if is_piece(rest):
            return (rest,)
        for cut in range(len(rest) - 2, 1, -1) if most > 1 else ():
            if is_piece(rest[:cut]) and (tail := pieces(rest[cut:], most - 1)):
                return (rest[:cut], *tail)
        return None

    if len(word) < 4 or len(word) > 30 or is_english(word):
        return (word,)
    found = pieces(word, 2) or pieces(word, 3)
    if found:
        return found
    for cut in (1, 2, 3):  # an initial, as in `dname`, or an unknown short form
        if len(word) - cut > 3 and is_piece(word[cut:]):
            return (word[:cut], word[cut:])
    for cut in (3, 2, 1):
        if len(word) - cut > 3 and is_piece(word[:-cut]):
            return (word[:-cut], word[-cut:])
    return (word,)


def phrasal(verb: str, particle: str) -> str | None:
    """One word for a verb whose particle changes its meaning: "checkout" for "checked out"."""
    particle = particle.removesuffix("s")
    return lemma(verb) + particle if lemma(verb) in _PARTICLES.get(particle, ()) else None


def denied_stem(word: str) -> str:
    """What "unpaid" or "inactive" denies; empty for other words."""
    if word in _OPPOSITES:
        return _OPPOSITES[word]
    rest = next((word[len(p) :] for p in ("un", "in", "non") if word.startswith(p) and len(word) > len(p) + 3), "")
    return rest if rest and is_english(rest) else ""
