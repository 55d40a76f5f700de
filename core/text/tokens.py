"""Split a question into spaCy's tokens, keeping each quotation whole."""

from __future__ import annotations

import functools
import re
import threading
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import pycountry
from spacy.lang.en import English
from spacy.tokenizer import Tokenizer

_QUOTATION = re.compile(r'"([^"]+)"|``(.+?)\'\'|`([^`]+)`|(?<![\w\'])\'(?!\d\d\b[^\']* \'\w)(\S.*?)\'(?![\w])')
_PLAIN_MARKS = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "–": "-", "—": "-"})
_PLAIN_MARKS |= str.maketrans(dict(zip("−‐‑‒－＜＞＝％＄＃０１２３４５６７８９", "-----<>=%$#0123456789", strict=True)))
_FLAG = re.compile(f"{_QUOTATION.pattern}|(?P<flag>[\U0001f1e6-\U0001f1ff]{{2}})")
CURRENCY_SIGNS = frozenset("$€£¥₹")
COMPARING = frozenset("over under above below than least most exceeding exceeds exceed > < >= <=".split())
_WHOLE = re.compile(
    r"(\d{4}-\d\d-\d\d[Tt][\d:]*\d|\d\d:\d\d:\d\d)(\.\d+)?([Zz]|[+-]\d\d(:?\d\d)?)?$"
    r"|\d{4}-\d\d(-\d\d)?$|-\d([\d,.]*\d)?$"
)
_RUN_OF_FIGURES = re.compile(r"\d+(?:,\d+)+")
_GROUPED = re.compile(r"\d{1,3}(?:,\d{3})+|\d\d?(?:,\d\d)+,\d{3}")
_BEFORE_IDS = re.compile(r"(?:\bids?|#)\W*$", re.IGNORECASE)
_AFTER_A_DECIMAL = re.compile(r" ?(?:[%€]|(?:percent|euros?|eur|k|million|kg|km)\b)", re.IGNORECASE)
_NUMBER_SIGN = re.compile(r"#\d\d")  # "#1" is the best
_NUMBER_AND_UNIT = re.compile(
    r"(\d[\d.,]*(?:[km](?=\+))?)(mins?|hrs?|secs?|ms|days?|yrs?|kg|km|ft|mi|lbs?|gb|mb|h|\+)", re.IGNORECASE
)
_SIGN = re.compile(r"[=<>]/=|!==|[<>!/^~¬]=|<>|[=!][<>]|[<>=±\u2200-\u22ff⩾⩽]|-(?=[$€£¥₹])")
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
    "×": "*",
    "÷": "/",
    "→": "to",
    "∈": "in",
}
_SIGNS = {"!=": "≠ =/= /= ^= ~= !== ¬= ≢ ∉", ">=": "≥ ⩾ ≧ ≮ => !< >/=", "<=": "≤ ⩽ ≦ ≯ =< !> </="}
_SPELLINGS |= {spelling: sign for sign, spellings in _SIGNS.items() for spelling in spellings.split()}
_LOCK = threading.Lock()


@dataclass(frozen=True, slots=True)
class Token:
    text: str
    norm: str  # lower case, with contractions and typos mended
    start: int
    end: int
    quoted: bool = False
    capital: bool = False  # capitalised, and not merely because it starts a sentence
    numbered: bool = False  # typed after "#", which is no token of its own


@functools.cache
def _tokenizer() -> Tokenizer:
    tokenizer = English().tokenizer
    assert isinstance(tokenizer, Tokenizer)
    tokenizer.rules = {text: rule for text, rule in tokenizer.rules.items() if text.lower() not in _NOT_CONTRACTIONS}
    tokenizer.token_match = _WHOLE.match
    return tokenizer


def clean(text: str) -> str:
    plain = unicodedata.normalize("NFC", text).translate(_PLAIN_MARKS)
    plain = _FLAG.sub(_country_of_flag, plain)
    return " ".join("".join(c for c in plain if c.isspace() or unicodedata.category(c)[0] != "C").split())


def _country_of_flag(match: re.Match[str]) -> str:
    """A flag beside its country's name only adorns it, and a quotation stays as typed."""
    code = "".join(unicodedata.name(letter)[-1] for letter in match["flag"] or "")
    country = pycountry.countries.get(alpha_2=code) if code else None
    if country is None:
        return match[0]
    name = getattr(country, "common_name", country.name).partition(",")[0]
    is_named = name.lower() in match.string.lower() or re.search(rf"\b(?:{code}|{country.alpha_3})\b", match.string)
    return " " if is_named else f" {name} "


def as_typed(tokens: Sequence[Token]) -> str:
    gaps = (" " * (after.start > before.end) for before, after in pairwise(tokens))
    return tokens[0].text + "".join(gap + token.text for gap, token in zip(gaps, tokens[1:], strict=True))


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
    shouting = text.isupper()
    for word, at in _words(text, start, end):
        if _NUMBER_SIGN.match(text, at) and word == "#":
            continue
        opens = not tokens or tokens[-1].text in ".?!"
        capital = word != "I" and not shouting and any(map(str.isupper, word[opens:]))
        norm = word.lower()
        attached = word[-1].isalpha() and (
            text[at - 1 : at].isalpha() or text[at + len(word) :][:2].lower() in ("n'", "nt")
        )
        norm = _CONTRACTED.get(norm, norm) if attached else _SPELLINGS.get(norm) or _unknown_sign(norm) or norm
        numbered = at > 0 and bool(_NUMBER_SIGN.match(text, at - 1))
        tokens.append(Token(word, norm, at, at + len(word), capital=capital, numbered=numbered))


def _unknown_sign(text: str) -> str:
    """A sign such as ≈ becomes a word, so that an answer which ignores it must say so."""
    is_a_sign = len(text) == 1 and not text.isascii() and unicodedata.category(text) == "Sm"
    return re.sub(r"\W", "", unicodedata.name(text, "sign")).lower() if is_a_sign else ""


def _words(text: str, start: int, end: int) -> Iterator[tuple[str, int]]:
    signs = {sign.span() for sign in _SIGN.finditer(text, start, end)}
    for left, right in pairwise(sorted({start, end, *(edge for span in signs for edge in span)})):
        if (left, right) in signs:
            yield text[left:right], left
            continue
        with _LOCK:
            pieces = [(piece.text, left + piece.idx) for piece in _tokenizer()(text[left:right]) if not piece.is_space]
        for piece, at in pieces:
            if joined := _NUMBER_AND_UNIT.fullmatch(piece):
                yield from ((joined[part], at + joined.start(part)) for part in (1, 2))
            elif _RUN_OF_FIGURES.fullmatch(piece) and _is_a_list(piece, text[:at], text[at + len(piece) :]):
                yield from ((part[0], at + part.start()) for part in re.finditer(r"\d+|,", piece))
            else:
                yield piece, at


def _is_a_list(figures: str, before: str, after: str) -> bool:
    """Commas part "3001,3008" and "ids 101,102", group "12,500", and mark the decimals of "over 12,5"."""
    if _GROUPED.fullmatch(figures):
        return bool(_BEFORE_IDS.search(before)) and len(set(map(len, figures.split(",")))) == 1
    last = "".join(re.findall(r"(\w+|[<>=]+|\S) ?$", before)).lower()
    is_an_amount = _SPELLINGS.get(last, last) in COMPARING | CURRENCY_SIGNS or _AFTER_A_DECIMAL.match(after)
    ends_a_spaced_number = last.isdigit() and figures.index(",") == len("000")
    is_in_a_range = re.search(r"\bbetween (?:\S+ and )?$", before, re.IGNORECASE)
    return figures.count(",") > 1 or not (is_an_amount or ends_a_spaced_number or is_in_a_range)
