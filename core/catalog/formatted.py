"""Recognise numbers written for people: $1,200.50, 1.200,50 €, (80.00), 12%."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

_SPACES = " \u00a0\u202f"
_UNIT = r"[A-Z]{0,2}[$€£¥₹₩₪₺₽₦₱]|%|USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|INR|SEK|NOK|DKK|PLN|BRL|MXN|ZAR|kr\.?|zł"
_WRITTEN = re.compile(
    rf"\s*(?P<open>\()?[-+]?(?P<before>{_UNIT})?\s*-?(?P<digits>[0-9][0-9.,'{_SPACES}]*?)\s*(?P<after>{_UNIT})?(?(open)\))\s*"
)
# By the decimal mark. The point comes first, so it wins where every value fits both.
_DIGITS = {
    ".": re.compile(rf"(0|[1-9]\d*|[1-9]\d{{0,2}}([,'{_SPACES}]\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}})(\.\d+)?"),
    ",": re.compile(rf"(0|[1-9]\d*|[1-9]\d{{0,2}}([.'{_SPACES}]\d{{3}})+)(,\d+)?"),
}
_CENTS_AFTER_A_COMMA = re.compile(r".*,\d\d")


@dataclass(frozen=True)
class NumberFormat:
    rewrites: tuple[tuple[str, str], ...]
    unit: str

    def read(self, value: object) -> float | None:
        written = str(value)
        for old, new in self.rewrites:
            written = written.replace(old, new)
        try:
            return float(written) if any(map(str.isdigit, written)) else None
        except ValueError:
            return None


def number_format(texts: Sequence[str], beside: Collection[float] = ()) -> NumberFormat | None:
    """The one format of all the texts. `beside` are plain numbers in the same column.

    Amounts in several currencies have none, since they must not be added up.
    """
    matches = []
    for text in texts:
        if not (match := _WRITTEN.fullmatch(text)):
            return None
        matches.append(match)
    units = {unit for match in matches for unit in (match["before"], match["after"]) if unit}
    digits = [match["digits"] for match in matches]
    mark = next((mark for mark, shape in _DIGITS.items() if all(map(shape.fullmatch, digits))), None)
    if mark is None or len(units) > 1 or (beside and mark == ","):
        return None
    if not units and not _are_clearly_numbers(digits, mark):
        return None
    seen = set("".join(texts))
    removed = [*units, "," if mark == "." else ".", *(each for each in f"'{_SPACES})" if each in seen)]
    rewrites = [(each, "") for each in removed] + [("(", "-")] * ("(" in seen) + [(",", ".")] * (mark == ",")
    return NumberFormat(tuple(rewrites), min(units, default=""))


def _are_clearly_numbers(digits: list[str], mark: str) -> bool:
    """With no unit, "1,2" may be a list and "555 123" a code."""
    if mark == ".":
        return any("," in each for each in digits)
    fractions = [each for each in digits if "," in each]
    return bool(fractions) and all(map(_CENTS_AFTER_A_COMMA.fullmatch, fractions))
