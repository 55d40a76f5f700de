"""Split table and column names into words."""

import functools
import re

ID_WORDS = frozenset("id key code no num number nbr nr fk pk sk uuid guid ref cd".split())

_RUN = re.compile(r"[^\W\d_]+|\d+")
_CASE_CHANGE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


@functools.lru_cache(maxsize=65536)
def _split(name: str) -> tuple[str, ...]:
    return tuple(word.lower() for run in _RUN.findall(name) for word in _CASE_CHANGE.split(run))


def split_identifier(name: str) -> list[str]:
    """`shipToZIPCode_2` gives ship, to, zip, code, 2."""
    return list(_split(name))


def abbreviates(short: str, words: tuple[str, ...]) -> bool:
    """As cust does customer, dept department, and c or oi their initials."""
    whole = "".join(words)
    if not short or not whole or short[0] != whole[0] or len(short) >= len(whole):
        return False
    if whole.startswith(short) or short == "".join(word[0] for word in words):
        return True
    letters = iter(whole)
    has_late_vowels = any(letter in "aeiou" for letter in short[2:])
    return len(short) <= 5 and not has_late_vowels and all(letter in letters for letter in short)
