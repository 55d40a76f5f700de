"""Reduce text to the forms under which two spellings count as the same."""

import re
import unicodedata
from collections.abc import Sequence

_WORD = re.compile(r"[^\W_]+")
_NOT_WORD = re.compile(r"[\W_]+")
_ACCENT = re.compile("[\u0300-\u036f]")
# Letters and marks that Unicode does not decompose.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "\u0131": "i", "\u2019": "'"}
)
_SPACE_FOR_MARKS = bytes(byte if byte > 127 or chr(byte).isalnum() or chr(byte) == "\n" else 32 for byte in range(256))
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


def spaced(texts: Sequence[str]) -> list[str]:
    """Each text's `words` with spaces between them, done in bulk. Spaces may repeat."""
    lines = [text if text.isascii() and "\n" not in text else " ".join(words(text)) for text in texts]
    joined = "\n".join(lines).encode().replace(b"&", b" and ").lower().translate(_SPACE_FOR_MARKS, b"'")
    return joined.decode().split("\n") if texts else []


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
