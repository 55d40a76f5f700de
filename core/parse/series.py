"""Find the words that ask for a running total, or for the change in each period: "revenue growth by month".

The rest of the question is then parsed as if it asked for the figure in each period.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from core.ir.query import SeriesKind
from core.ir.sketch import Period
from core.parse.change import MOVES, PERCENT, RUNNING, SUCCESSIVE, positions_of
from core.text.periods import length

_UNITS = {"daily": "day", "annual": "year", "yoy": "year", "qoq": "quarter"}
_EACH_PERIOD = re.compile(
    r"\b(?:(?:by|per|each|every|over|on) (?:- )?(day|week|month|quarter|year)|(week|month|quarter|year)ly"
    rf"|({'|'.join(_UNITS)}))\b"
)
_CHANGES = re.compile(r"\b(?:changed?|changes|difference)\b")
_CUMULATIVE = re.compile(r"\bcumulative(?:ly)?\b")
_BASELINE = re.compile(
    r"\b(?:from|vs|over|on|against|compared (?:to|with)) (?:the )?(?:previous|prior|preceding) "
    r"(?:day|week|month|quarter|year|period|one)\b"
)


class SeriesWords(NamedTuple):
    kinds: tuple[SeriesKind, ...]
    positions: frozenset[int]  # of the tokens that ask for them


def find_series(
    norms: Sequence[str], periods: Sequence[Period], is_a_name: Callable[[str], bool]
) -> SeriesWords | None:
    text = " ".join(norms)
    each = _EACH_PERIOD.search(text)
    if each is None:
        return None
    if running := positions_of(text, (RUNNING, _CUMULATIVE), is_a_name):
        return SeriesWords(("running total",), frozenset(running))
    moves, baseline = positions_of(text, (MOVES, _CHANGES), is_a_name), positions_of(text, (_BASELINE,), is_a_name)
    unit = each[1] or each[2] or _UNITS[each[3]]
    named = (period for period in periods if period.span[0] not in baseline)
    is_one_period = any(p.start and p.end and p.end <= p.start + length(unit) for p in named)
    if not (moves or SUCCESSIVE.search(text)) or is_one_period or "than" in norms:
        return None
    said = moves | baseline | positions_of(text, (PERCENT,), is_a_name) if moves else baseline
    return SeriesWords(("change", "percentage change"), frozenset(said))
