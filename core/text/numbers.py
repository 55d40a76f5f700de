"""Numbers as people type them: 1.5k, $2,000, 1.000,50, 10%, two hundred and fifty."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from core.ir.sketch import Number
from core.text.tokens import COMPARING, CURRENCY_SIGNS, Token, as_typed

_SUFFIX = "(k|m|mm|mn|b|bn)?"
_WITH_A_POINT = re.compile(
    r"([-+]?(?:\d{1,3}(?:[,'_]\d{3}){1,5}|\d\d?(?:,\d\d){1,4},\d{3}|\d{1,18})(?:\.\d+)?(?:e\+?\d\d?)?|-?\.\d+)"
    + _SUFFIX
)
_WITH_A_COMMA = re.compile(r"([-+]?(?:[1-9]\d{0,2}(?:\.\d{3}){1,5}|\d{1,18})(?:,\d+)?)" + _SUFFIX)
_POINT_OR_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
_COMMA_OR_LIST = re.compile(r"[-+]?\d+,\d+" + _SUFFIX)
_LEADING_GROUP, _GROUP = re.compile(r"[-+]?[1-9]\d{0,2}"), re.compile(r"\d{3}(?:[.,]\d\d?)?")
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
_SPELT_MULTIPLIERS = ("hundred", "thousand", "million", "billion")
_EUROS = frozenset(["€", "euro", "euros", "eur"])
_CURRENCY_WORDS = frozenset(["dollar", "dollars", "usd", "gbp", "bucks", *_EUROS, *CURRENCY_SIGNS])
_BEFORE_A_PRONOUN = frozenset("no which each the that this average any every".split())  # "each one"
_OF_TIME = re.compile(r"\b(?:years?|dates?|earlier|later|older|newer|younger|recent|recently)\b")
_WORDS_THAT_MAY_DATE_IT = 6
_PADDING = [""] * 3


class _Read(NamedTuple):
    value: float
    end: int
    is_ambiguous: bool = False


def find_numbers(tokens: Sequence[Token]) -> Iterator[Number]:
    words = [token.text if token.quoted else token.norm for token in tokens] + _PADDING
    position = 0
    while position < len(tokens):
        read = _read(words, position)
        if read is None:
            position += 1
            continue
        start, end, unit = _with_unit(words, position, read.end)
        is_negative = _is_negated(tokens, start)
        value = round(-read.value if is_negative else read.value, 9)
        value = int(value) if value == int(value) else value
        note = _note(as_typed(tokens[position : read.end]), value) if read.is_ambiguous else ""
        may_be_year = read.end == position + 1 and not tokens[position].numbered and not _is_an_amount(words, position)
        yield Number(value, (start - is_negative, end), words[position], unit, may_be_year, note)
        position = end


def _note(typed: str, value: float) -> str:
    return f"I read “{typed}” as {'the whole number' if isinstance(value, int) else 'the decimal'} {value}."


def _with_unit(words: list[str], start: int, end: int) -> tuple[int, int, str]:
    if words[start - 1] in CURRENCY_SIGNS:
        return start - 1, end, "money"
    if words[end] in _CURRENCY_WORDS and _read(words, end + 1) is None:
        return start, end + 1, "money"
    return (start, end + 1, "percent") if words[end] in ("%", "percent", "pct") else (start, end, "")


def _is_negated(tokens: Sequence[Token], start: int) -> bool:
    """As in "below minus 5" and "under -$20". Elsewhere these words subtract, or join the ends of a range."""
    return start > 1 and tokens[start - 1].norm in ("-", "minus", "negative") and tokens[start - 2].norm in COMPARING


def _is_an_amount(words: list[str], position: int) -> bool:
    """Years come "after" one another; what is "over 1500" is a quantity, unless the words speak of years."""
    before = " ".join(words[max(0, position - _WORDS_THAT_MAY_DATE_IT) : position])
    return words[position - 1] in COMPARING and not _OF_TIME.search(before)


def _read(words: list[str], position: int) -> _Read | None:
    word, following = words[position], words[position + 1]
    if word == "single" and not {"not", "without", "never"}.isdisjoint(words[:position]):
        return None  # "not a single order" is none
    if word in _TIMES:
        return _Read(_TIMES[word], position + 1)
    if word in ("a", "an") and following in ("minute", "hour", "day", "week", "month", "year"):
        return _Read(1, position + 1) if words[position - 1] in ("than", "over", "under", "within", "least") else None
    if word == "one" and words[position - 1] in _BEFORE_A_PRONOUN:
        return None
    read = _spaced_digits(words, position) or _digits(words, position) or _below_a_hundred(words, position)
    if read is None:
        return None
    if words[read.end : read.end + 3] == ["and", "a", "half"]:
        read = read._replace(value=read.value + 0.5, end=read.end + 3)
    return _multiplied(words, position, read)


def _digits(words: list[str], position: int) -> _Read | None:
    word, end = words[position], position + 1
    is_ambiguous = bool(_POINT_OR_THOUSANDS.fullmatch(word))
    # Nobody pads 1.5 to 1.500, and euros have two decimals.
    is_thousands = is_ambiguous and (word.endswith("00") or not _EUROS.isdisjoint((words[position - 1], words[end])))
    if not is_thousands and (digits := _WITH_A_POINT.fullmatch(word)):
        plain = re.sub("[,'_]", "", digits[1])
    elif digits := _WITH_A_COMMA.fullmatch(word):
        plain = digits[1].replace(".", "").replace(",", ".")
        is_ambiguous = is_ambiguous or bool(_COMMA_OR_LIST.fullmatch(word))
    else:
        return None
    if "e" in plain and words[position - 1] not in COMPARING:
        return None  # a code, such as the seat 12E4
    value = int(plain) if plain.lstrip("+-").isdigit() else float(plain)
    return _Read(value * _MULTIPLIERS.get(digits[2], 1), end, is_ambiguous)


def _spaced_digits(words: list[str], position: int) -> _Read | None:
    """Reads "1 000" and "over 12 500", but not "rooms 101 102"."""
    end = position + 1
    while words[end - 1].lstrip("+-").isdigit() and _GROUP.fullmatch(words[end]):
        end += 1
    if end == position + 1 or not _LEADING_GROUP.fullmatch(words[position]):
        return None
    is_plain = any(group.startswith("0") for group in words[position + 1 : end])
    is_an_amount = words[position - 1] in COMPARING | CURRENCY_SIGNS or words[end] in _CURRENCY_WORDS
    if not (is_plain or is_an_amount):
        return None
    return _Read(float("".join(words[position:end]).replace(",", ".")), end, not is_plain)


def _below_a_hundred(words: list[str], position: int) -> _Read | None:
    word, end = words[position], position + 1
    if word in ("a", "an") and words[end] in _SPELT_MULTIPLIERS:
        return _Read(1, end)
    if word == "half" and words[end] == "a" and words[end + 1] in _SPELT_MULTIPLIERS:
        return _Read(0.5, end + 1)
    if word not in NUMBER_WORDS:
        return None
    value, after = NUMBER_WORDS[word], end + (words[end] == "-")
    if value >= 20 and 0 < NUMBER_WORDS.get(words[after], 0) < 10:
        return _Read(value + NUMBER_WORDS[words[after]], after + 1)
    return _Read(value, end)


def _multiplied(words: list[str], position: int, read: _Read) -> _Read:
    """Takes in "hundred", "thousand" and so on, and the smaller numbers that are spelt after them."""
    total, value, end, ceiling = 0.0, read.value, read.end, float("inf")
    kept = read
    while words[end] in _MULTIPLIERS and (words[end] != "mm" or words[position - 1] in CURRENCY_SIGNS):
        size = _MULTIPLIERS[words[end]]
        if size >= ceiling or (size == _MULTIPLIERS["hundred"] and value >= size):
            return kept  # "one thousand and five thousand" are two numbers
        value, end = value * size, end + 1
        kept = read._replace(value=total + value, end=end)
        rest = _spelt_remainder(words, position, end)
        if rest and size > _MULTIPLIERS["hundred"]:
            total, value, end, ceiling = total + value, rest.value, rest.end, size
        elif rest:
            value, end = value + rest.value, rest.end
    return read._replace(value=total + value, end=end)


def _spelt_remainder(words: list[str], position: int, end: int) -> _Read | None:
    if words[end] != "and":
        return _below_a_hundred(words, end) if words[end] in NUMBER_WORDS else None
    closes_a_range = words[position - 1] == "between" and "and" not in words[end + 1 :]
    return _below_a_hundred(words, end + 1) if words[end + 1] in NUMBER_WORDS and not closes_a_range else None
