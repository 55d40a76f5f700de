"""Units of length and weight, as people type them and as column names end."""

from collections.abc import Iterable

_SIZES = {
    "length": {"mm": 0.001, "cm": 0.01, "m metre meter": 1, "km kilometre kilometer": 1000}
    | {"inch": 0.0254, "ft foot feet": 0.3048, "mi mile": 1609.344},
    "weight": {"g gram": 0.001, "kg kilo kilogram": 1, "tonne": 1000, "lb lbs pound": 0.45359237},
}
_UNITS = {
    word: (kind, size) for kind, sizes in _SIZES.items() for words, size in sizes.items() for word in words.split()
}


def conversion(typed: str, name: Iterable[str]) -> float | None:
    """What to multiply by, from the typed unit to the one in a column's name."""
    kind, size = _UNITS.get(typed, ("", 0))
    stored = next((_UNITS[word][1] for word in name if word in _UNITS and _UNITS[word][0] == kind), None)
    return size / stored if stored else None
