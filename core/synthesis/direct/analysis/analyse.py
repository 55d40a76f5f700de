"""Try each form on a question."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice

from core.sql.errors import UnsupportedQueryError
from core.synthesis.direct.analysis.asked import Asked
from core.synthesis.direct.analysis.forms import (
    bands,
    baskets,
    cohorts,
    coverage,
    leaders,
    like_tables,
    movers,
    repeats,
    sequences,
    series,
    spread,
    two_figures,
)
from core.synthesis.direct.analysis.marks import Mark
from core.synthesis.direct.analysis.result import Analysis, BeyondReachError

Form = Callable[[Asked], Iterator[Analysis]]

_MOST_ANALYSES = 8
# The more particular come first.
_FORMS: tuple[Form, ...] = (
    series.moving_figure,
    series.year_before,
    spread.percentile,
    spread.median_of_totals,
    spread.rounded,
    bands.listed_bands,
    bands.by_number_of_rows,
    bands.even_bands,
    sequences.time_between,
    cohorts.retention,
    cohorts.by_first_date,
    cohorts.in_a_cohort,
    repeats.new_or_returning,
    repeats.lapsed,
    repeats.repeat,
    sequences.row_of_each,
    coverage.in_every_period,
    coverage.with_every_value,
    coverage.with_all_rows,
    baskets.pairs,
    baskets.with_both,
    baskets.what_else,
    movers.movers,
    leaders.share_of_the_top,
    leaders.how_many_make_up,
    leaders.running_share,
    leaders.above_the_average,
    leaders.rank_of_each,
    leaders.share_within,
    two_figures.two_figures,
    like_tables.over_like_tables,
)
# With one of these, a reading in one step would answer another question.
_NEEDS_ITS_FORM = {
    Mark.MOVING: "a moving average or total",
    Mark.PERCENTILE: "a percentile",
}


def analyse(asked: Asked) -> list[Analysis]:
    """Those of the first form that uses every word, or else of the one that passes over the fewest.

    Raises `BeyondReachError` for a form that is recognised but cannot be computed.
    """
    if (beyond := asked.mark(Mark.BEYOND)) and not asked.is_a_name(beyond):
        raise BeyondReachError(f"I cannot compute {beyond.argument}.")
    best: list[Analysis] = []
    for form in _FORMS:
        found = _tried(form, asked)
        if found and (not best or _passed_over(found) < _passed_over(best)):
            best = found
        if best and not _passed_over(best):
            return best
    needed = next((each for each in asked.marks(*_NEEDS_ITS_FORM) if not asked.is_a_name(each)), None)
    if needed and not best:
        raise BeyondReachError(f"That asks for {_NEEDS_ITS_FORM[needed.mark]}, which I cannot compute from this data.")
    return best if needed or not (best and asked.plain) or _passed_over(best) <= len(asked.plain.ignored) else []


def _tried(form: Form, asked: Asked) -> list[Analysis]:
    try:
        return list(islice(form(asked), _MOST_ANALYSES))
    except UnsupportedQueryError:
        return []


def _passed_over(found: list[Analysis]) -> int:
    return len(found[0].first.ignored)
