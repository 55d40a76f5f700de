"""What a grammar rule's meaning is given, and the half-built values that it may give back."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

from core.ir.sketch import (
    Func,
    Hole,
    Span,
    Term,
    Value,
)
from core.parse.lexicon import Degree

OPPOSITE = {">": "<", "<": ">", ">=": "<=", "<=": ">=", "=": "=", "<>": "<>"}
DOWNWARDS = Degree("", ">")  # how a ranking runs unless the words say otherwise
TERM_SYMBOLS = ("term", "measured", "attr", "func", "calc", "extreme", "bucket")


class Parts(dict[str, Any]):
    """Absent symbols read as None. `at` is the rule's span, `constant` its constant, `words` its last literal."""

    def __missing__(self, key: str) -> None:
        return None

    def first(self, *symbols: str) -> Any:
        return next((self[symbol] for symbol in symbols if symbol in self), None)

    def blank(self, scale: str = "") -> Hole:
        return Hole((), self["at"], scale)


class Listed(NamedTuple):
    operator: str
    values: tuple[Value, ...]


class Items(NamedTuple):
    terms: tuple[Term, ...]
    distinct: bool = False


class Limit(NamedTuple):
    rows: int | None
    degree: Degree | None
    span: Span


class Sort(NamedTuple):
    terms: tuple[Term, ...]
    degree: Degree | None
    span: Span


class Nest(NamedTuple):
    """Opens a comparison with a query that the following phrases describe."""

    term: Term
    operator: str
    function: str
    inner: Term
    own_group: Hole | None = None  # "team" in "above the average for their team"


def scaled(term: Term, scale: str) -> Term:
    if (
        scale
        and isinstance(term, Func)
        and term.function in ("avg", "sum", "median")
        and isinstance(term.argument, Hole)
    ):
        return replace(term, argument=scaled(term.argument, scale))
    return replace(term, scale=scale) if scale and isinstance(term, Hole) else term
