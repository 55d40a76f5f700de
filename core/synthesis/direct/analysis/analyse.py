"""Try each form on a question."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from core.linking.cues import Cue, Sign
from core.linking.mentions import Mention
from core.sql.errors import UnsupportedQueryError
from core.synthesis.direct.analysis.asked import Asked, places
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
from core.synthesis.direct.items import Item
from core.synthesis.direct.uses import Use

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
# These take all but their own words from the first step, so that an edit of that step is an edit of the whole.
_FOLLOW_EDITS = (
    series.moving_figure,
    series.year_before,
    spread.percentile,
    spread.rounded,
    bands.even_bands,
    bands.listed_bands,
    cohorts.by_first_date,
    repeats.repeat,
    repeats.new_or_returning,
    leaders.running_share,
)
# With one of these, a reading in one step would answer another question.
_NEEDS_ITS_FORM = {
    Mark.MOVING: "a moving average or total",
    Mark.PERCENTILE: "a percentile",
}


@dataclass(frozen=True, eq=False)
class _Carried(Item):
    """Stands for a second step among a plan's items. An edit that does not take that step again passes over it."""

    form: Form | None = None
    asked: Asked | None = None


def analyse(asked: Asked) -> list[Analysis]:
    """Those of the first form that uses every word, or else of the one that passes over the fewest.

    Raises `BeyondReachError` for a form that is recognised but cannot be computed.
    """
    if (beyond := asked.mark(Mark.BEYOND)) and not asked.is_a_name(beyond):
        raise BeyondReachError(f"I cannot compute {beyond.argument}.")
    if again := _taken_again(asked):
        return again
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
        found = list(islice(form(asked), _MOST_ANALYSES))
    except UnsupportedQueryError:
        return []
    if not found or form is like_tables.over_like_tables:  # it needs no words, so each turn finds it anew
        return found
    read = places(item.mention for each in found[:1] for item in each.first.plan.items if item.mention.table)
    own = [norm for at, norm in enumerate(asked.norms) if at not in read and asked.is_marked(at)]
    mention = Mention((0, 0), Cue(Sign.FILLER), words=" ".join(own))
    carried = _Carried(mention, Use.SKIPPED, form=form, asked=asked)
    return [replace(each, carried=(carried,)) for each in found]


def _taken_again(asked: Asked) -> list[Analysis]:
    """After "repeat customers in 2024", "and in 2025?" is still about repeat customers."""
    carried = next(
        (item for item in (asked.plain.plan.items if asked.plain else ()) if isinstance(item, _Carried)), None
    )
    if not carried or not carried.asked or carried.form not in _FOLLOW_EDITS:
        return []
    edits = [
        replace(frame, items=tuple(item for item in frame.items if not isinstance(item, _Carried)))
        for frame in asked.frames
        if frame.earlier
    ]
    return _tried(carried.form, carried.asked.edited(edits, asked.setting))


def _passed_over(found: list[Analysis]) -> int:
    return len(found[0].first.ignored)
