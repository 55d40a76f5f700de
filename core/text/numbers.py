"""Numbers as people type them: 1.5k, $2,000, 10%, five."""

import re
from collections.abc import Iterator, Sequence

from core.ir.sketch import Number
from core.text.tokens import Token

_DIGITS = re.compile(r"([-+]?(?:\d{1,3}(?:,\d{3}){1,5}|\d{1,18})(?:\.\d+)?|-?\.\d+)(k|m|mm|mn|b|bn)?")
_UNITS = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen "
    "seventeen eighteen nineteen"
)
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
NUMBER_WORDS = {word: value for value, word in enumerate(_UNITS.split())}
NUMBER_WORDS |= {word: 20 + 10 * place for place, word in enumerate(_TENS.split())}
_TIMES = {"once": 1, "twice": 2, "thrice": 3, "single": 1, "dozen": 12}
_MULTIPLIERS = {"hundred": 100, "k": 10**3, "thousand": 10**3, "grand": 10**3}
_MULTIPLIERS |= dict.fromkeys(("m", "mm", "mn", "mil", "million"), 10**6) | dict.fromkeys(("b", "bn", "billion"), 10**9)
_CURRENCY_SIGNS = frozenset("$€£¥")
_CURRENCY_WORDS = frozenset(["dollar", "dollars", "usd", "euro", "euros", "eur", "gbp", "bucks", *_CURRENCY_SIGNS])


def find_numbers(tokens: Sequence[Token]) -> Iterator[Number]:
    words = [token.text if token.quoted else token.norm for token in tokens] + ["", ""]
    position = 0
    while position < len(tokens):
        read = _read(words, position)
        if read is None:
            position += 1
            continue
        value, end = read
        start, unit = position, ""
        if words[position - 1] in _CURRENCY_SIGNS:
            start, unit = position - 1, "money"
        elif words[end] in _CURRENCY_WORDS and _read(words, end + 1) is None:
            end, unit = end + 1, "money"
        elif words[end] in ("%", "percent", "pct"):
            end, unit = end + 1, "percent"
        value = round(value, 9)
        yield Number(int(value) if value == int(value) else value, (start, end), words[position], unit)
        position = end


def _read(words: list[str], position: int) -> tuple[float, int] | None:
    word, end = words[position], position + 1
    value: float
    if digits := _DIGITS.fullmatch(word):
        plain = digits[1].replace(",", "")
        value = (float(plain) if "." in plain else int(plain)) * _MULTIPLIERS.get(digits[2], 1)
    elif word == "one" and words[position - 1] in (
        "no",
        "which",
        "each",
        "the",
        "that",
        "this",
        "average",
        "any",
        "every",
    ):
        return None
    elif word in NUMBER_WORDS:
        value = NUMBER_WORDS[word]
        after = end + (words[end] == "-")
        if value >= 20 and 0 < NUMBER_WORDS.get(words[after], 0) < 10:
            value, end = value + NUMBER_WORDS[words[after]], after + 1
    elif word == "single" and not {"not", "without", "never"}.isdisjoint(words[:position]):
        return None  # "not a single order" is none
    elif word in _TIMES:
        return _TIMES[word], end
    elif word in ("a", "an") and words[end] in ("hundred", "thousand", "million", "billion"):
        value = 1
    elif word in ("a", "an") and words[end] in ("minute", "hour", "day", "week", "month", "year"):
        return (1, end) if words[position - 1] in ("than", "over", "under", "within", "least") else None
    else:
        return None
    if words[end : end + 3] == ["and", "a", "half"]:
        value, end = value + 0.5, end + 3
    for _ in range(2):
        if words[end] in _MULTIPLIERS and (words[end] != "mm" or words[position - 1] in _CURRENCY_SIGNS):
            value, end = value * _MULTIPLIERS[words[end]], end + 1
    return value, end
