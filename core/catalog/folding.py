"""Reduce text to the forms under which two spellings count as the same."""

import re
import unicodedata

_WORD = re.compile(r"[^\W_]+")
_NOT_WORD = re.compile(r"[\W_]+")
_ACCENT = re.compile("[\u0300-\u036f]")
# Letters and marks that Unicode does not decompose.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "\u0131": "i", "\u2019": "'"}
)
_IRREGULAR_PLURALS = {
    "people": "person",
    "children": "child",
    "mice": "mouse",
    "geese": "goose",
    "feet": "foot",
    "teeth": "tooth",
    "criteria": "criterion",
    "indices": "index",
    "analyses": "analysis",
}
_PLURAL_ENDINGS = (("ies", "y"), ("ves", "f"), ("ves", "fe"), ("men", "man"), ("s", ""))
_ENDINGS_THAT_TAKE_ES = ("s", "x", "z", "ch", "sh", "o")


def fold(text: str) -> str:
    """Without letter case, accents and outer spaces."""
    if text.isascii():
        return text.strip().lower()
    plain = _ACCENT.sub("", unicodedata.normalize("NFKD", text)).casefold().translate(_PLAIN)
    return plain.strip() or text.strip()


def words(text: str) -> list[str]:
    return _WORD.findall(fold(text).replace("&", " and ").replace("'", ""))


def squash(text: str) -> str:
    """Folded, and without spaces or punctuation unless there is nothing else."""
    folded = fold(text)
    return folded if folded.isalnum() else _NOT_WORD.sub("", folded.replace("&", "and")) or folded


def singulars(word: str) -> list[str]:
    """Every word that this one could be the plural of; some are not English."""
    found = [word.removesuffix(many) + one for many, one in _IRREGULAR_PLURALS.items() if word.endswith(many)]
    if not word.endswith("ss"):
        found += [word.removesuffix(many) + one for many, one in _PLURAL_ENDINGS if word.endswith(many)]
    if word.endswith("es") and word[:-2].endswith(_ENDINGS_THAT_TAKE_ES):
        found.append(word[:-2])
    return found


def plurals(word: str) -> list[str]:
    """Every word that could be this one's plural; some are not English."""
    found = [word.removesuffix(one) + many for many, one in _IRREGULAR_PLURALS.items() if word.endswith(one)]
    if not word.endswith("s"):
        found += [word.removesuffix(one) + many for many, one in _PLURAL_ENDINGS if word.endswith(one)]
    if word.endswith(_ENDINGS_THAT_TAKE_ES):
        found.append(word + "es")
    return found
