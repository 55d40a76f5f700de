"""Split a question into spaCy's tokens, keeping each quotation whole."""

from __future__ import annotations

import functools
import re
import threading
import unicodedata
from dataclasses import dataclass
from itertools import pairwise

from spacy.lang.en import English
from spacy.tokenizer import Tokenizer

_QUOTATION = re.compile(r'"([^"]+)"|``(.+?)\'\'|`([^`]+)`|(?<![\w\'])\'(\S.*?)\'(?![\w])')
_PLAIN_MARKS = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "–": "-", "—": "-"})
_WHOLE = re.compile(r"\d{4}-\d\d(-\d\d(T[\d:]+)?)?$|[<>!]=$|<>$|-\d[\d,]*(\.\d+)?$")
_NUMBER_AND_UNIT = re.compile(
    r"(\d[\d.,]*(?:[km](?=\+))?)(mins?|hrs?|secs?|ms|days?|yrs?|kg|km|ft|mi|lbs?|gb|mb|h|\+)", re.IGNORECASE
)
_SIGN = re.compile(r"(?<=[^\s<>!])(?=[<>]|!?=)|(?<=[<>=])(?=[^\s=>])")
# spaCy reads these as contractions without their apostrophe; in a question they are words.
_NOT_CONTRACTIONS = frozenset(["id", "wed", "hed", "shed", "im", "ima", "whore", "its"])
_CONTRACTED = {"n't": "not", "nt": "not", "ca": "can", "wo": "will", "'re": "are", "'ve": "have", "ve": "have"}
_CONTRACTED |= {"'d": "would", "'ll": "will", "'m": "am"}
_SPELLINGS = {
    "&": "and",
    "w/": "with",
    "w/o": "without",
    "vs.": "vs",
    "versus": "vs",
    "u": "you",
    "teh": "the",
    "em": "them",
    "thru": "through",
    "yr": "year",
    "wk": "week",
    "qtr": "quarter",
    "ppl": "people",
    "ie": "i.e.",
}
_LOCK = threading.Lock()


@dataclass(frozen=True, slots=True)
class Token:
    text: str
    norm: str  # lower case, with contractions and typos mended
    start: int
    end: int
    quoted: bool = False
    capital: bool = False  # capitalised, and not merely because it starts a sentence


@functools.cache
def _tokenizer() -> Tokenizer:
    tokenizer = English().tokenizer
    assert isinstance(tokenizer, Tokenizer)
    tokenizer.rules = {text: rule for text, rule in tokenizer.rules.items() if text.lower() not in _NOT_CONTRACTIONS}
    tokenizer.token_match = _WHOLE.match
    return tokenizer


def clean(text: str) -> str:
    plain = unicodedata.normalize("NFC", text).translate(_PLAIN_MARKS)
    return " ".join("".join(c for c in plain if c.isspace() or unicodedata.category(c)[0] != "C").split())


def tokenize(text: str) -> list[Token]:
    """`text` must be clean; token offsets point into it."""
    tokens: list[Token] = []
    position = 0
    for quotation in _QUOTATION.finditer(text):
        _add_words(tokens, text, position, quotation.start())
        inner = quotation[quotation.lastindex or 0].strip()
        if inner:
            tokens.append(Token(inner, "<quote>", quotation.start(), quotation.end(), quoted=True))
        position = quotation.end()
    stop = len(text) - bool(
        re.search(r"(?<!\.)\b[A-Za-z]\.$", text[position:])
    )  # spaCy reads a final "C." as an initial
    _add_words(tokens, text, position, stop)
    _add_words(tokens, text, stop, len(text))
    return tokens


def _add_words(tokens: list[Token], text: str, start: int, end: int) -> None:
    cuts = [start, *(sign.start() for sign in _SIGN.finditer(text, start, end)), end]
    shouting = text.isupper()
    for left, right in pairwise(cuts):
        with _LOCK:
            pieces = [(piece.text, left + piece.idx) for piece in _tokenizer()(text[left:right]) if not piece.is_space]
        for piece, at in pieces:
            joined = _NUMBER_AND_UNIT.fullmatch(piece)
            for word, offset in ((joined[1], 0), (joined[2], len(joined[1]))) if joined else ((piece, 0),):
                opens = not tokens or tokens[-1].text in ".?!"
                capital = word != "I" and not shouting and any(map(str.isupper, word[opens:]))
                norm = word.lower()
                attached = text[at - 1 : at].isalpha() or text[at + len(word) :][:2].lower() in ("n'", "nt")
                norm = _CONTRACTED.get(norm, norm) if attached else _SPELLINGS.get(norm, norm)
                tokens.append(Token(word, norm, at + offset, at + offset + len(word), capital=capital))
