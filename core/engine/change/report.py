"""What an explanation of a change holds. Part of the public API."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from core.warehouse.result import Result

Verdict = Literal["segments", "even", "chance", "no change", "no data", "no dimensions"]


@dataclass(frozen=True, kw_only=True)
class Contribution:
    """One segment that accounts for a good part of a change."""

    dimension: str
    value: str
    before: float | None
    after: float | None
    share: float  # of the whole change: 0.8 is 80%, and it is above 1 if the rest moved the other way
    mix: float | None = None  # in a ratio, the part of the change that came from its weight
    rate: float | None = None  # and the part that came from its own ratio
    sql: str = ""  # gives the figure in both periods for each value of the dimension


@dataclass(frozen=True, kw_only=True)
class Change(Result):
    """Its rows are a table for people: the whole, each segment that is named, and the rest."""

    verdict: Verdict
    summary: tuple[str, ...]  # sentences
    before: float | None = None
    after: float | None = None
    segments: tuple[Contribution, ...] = ()
    units: tuple[str, ...] = ()  # one for each column, as in a reading
    notes: tuple[str, ...] = ()  # what was looked at, and what was not
    sql: str = ""  # gives the two figures
    queries: tuple[str, ...] = ()  # all that were run
