"""Along a trend: a moving average or total, and each period beside the same one a year before."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from core.ir.query import Arithmetic, Constant, Query
from core.linking.cues import Cue, Sign
from core.sql.compose import against_earlier, moving
from core.sql.compose.series import period_of
from core.sql.errors import UnsupportedQueryError
from core.synthesis.direct.analysis.asked import Asked, places
from core.synthesis.direct.analysis.marks import Mark, Marked
from core.synthesis.direct.analysis.result import PERCENT, Analysis, BeyondReachError, extended
from core.synthesis.direct.plan import Proposal

_USUAL_LENGTH = {"day": 7, "week": 4, "month": 3, "quarter": 4, "year": 3}
_WITHIN = {("day", "week"): 7, ("month", "quarter"): 3, ("month", "year"): 12, ("quarter", "year"): 4}
_WITHIN |= {("week", "year"): 52}
_LONGEST_WINDOW = 400


def moving_figure(asked: Asked) -> Iterator[Analysis]:
    marked = asked.mark(Mark.MOVING) or asked.mark(Mark.WINDOW)
    if not marked or asked.is_a_name(marked):
        return
    has_unit = bool(_units(asked, marked))
    if marked.mark is Mark.WINDOW and not has_unit:  # "rolling 12 month revenue" is one period
        return
    function: Literal["avg", "sum"] = "avg" if marked.argument == "avg" else "sum"
    name = "moving average" if function == "avg" else "moving total"
    say = {} if has_unit else {marked.start: f"per {marked.unit or 'month'}"}
    for first in filter(_is_a_trend, asked.read([marked, *_lead_in(asked, marked)], say)):
        figure, unit = first.plan.figures[0], _unit_of(first.query)
        length = _length(marked, unit, name)
        try:
            query = moving(first.query, first.query.select[-1], length, function)
        except UnsupportedQueryError:
            continue
        yield extended(first, query, f"with its {length}-{unit} {name}", [(f"{length}-{unit} {name}", figure.unit)])


def year_before(asked: Asked) -> Iterator[Analysis]:
    marked = asked.mark(Mark.YEAR_BEFORE)
    if not marked or not _units(asked, marked) - {"year"}:
        return
    wants_change = bool(marked.argument or any(cue.span[0] not in marked.places for cue in asked.cues(Sign.CHANGE)))
    said = asked.cues(Sign.CHANGE, Sign.VERSUS, Sign.SHARE, Sign.RATE)
    for first in filter(_is_a_trend, asked.read([marked, *said])):
        figure, unit, value = first.plan.figures[0], _unit_of(first.query), first.query.select[-1]
        try:
            query = against_earlier(first.query, value, _WITHIN[unit, "year"])
        except (KeyError, UnsupportedQueryError):
            continue
        columns = [("a year before", figure.unit)]
        if wants_change:
            change = Arithmetic("*", Constant(100), Arithmetic("-", value, query.select[-1]))
            query = replace(query, select=(*query.select, Arithmetic("/", change, query.select[-1])))
            columns.append(("percentage change", PERCENT))
        yield extended(first, query, f"beside the same {unit} a year before", columns)


def _units(asked: Asked, marked: Marked) -> set[str]:
    """Those of the trend that the other words ask for."""
    taken = places([marked, *asked.periods])
    cues = (cue.meaning for cue in asked.cues(Sign.BUCKET) if taken.isdisjoint(range(*cue.span)))
    return {cue.argument for cue in cues if isinstance(cue, Cue)}


def _lead_in(asked: Asked, marked: Marked) -> list[int]:
    """The "as a" of "orders as a moving average" is no part of the first step."""
    return [at for at in (marked.start - 2, marked.start - 1) if at >= 0 and asked.norms[at] in ("as", "a", "with")]


def _is_a_trend(first: Proposal) -> bool:
    plan = first.plan
    return bool(period_of(first.query)) and len(plan.figures) == 1 and not plan.limit and not plan.overall


def _unit_of(query: Query) -> str:
    period = period_of(query)
    return period.unit if period else ""


def _length(marked: Marked, unit: str, name: str) -> int:
    if marked.number is None:
        return _USUAL_LENGTH[unit]
    length = marked.number * (1 if marked.unit == unit else _WITHIN.get((unit, marked.unit), 0))
    if not length and marked.number:
        raise BeyondReachError(f"I cannot take a {name} over {marked.unit}s of a figure that is shown by {unit}.")
    if not 1 <= length <= _LONGEST_WINDOW or length % 1:
        raise BeyondReachError(f"A {name} takes a whole number of periods, from 1 to {_LONGEST_WINDOW}.")
    return int(length)
