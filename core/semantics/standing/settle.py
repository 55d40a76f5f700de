"""The last step before any query becomes SQL, whoever proposed it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from core.ir.clock import bind_clock
from core.ir.query import Latest, Query
from core.ir.schema import Table
from core.semantics.model import Exclusion, RowRule, SemanticModel
from core.semantics.standing.absent import with_absent_values
from core.semantics.standing.asked import asked_for, wants_stored_units
from core.semantics.standing.lists import by_members
from core.semantics.standing.phrases import rows_left_out, stored_units
from core.semantics.standing.rows import RowFilters
from core.semantics.standing.scales import Scaler
from core.semantics.standing.written import written_in
from core.sql.compose import map_queries


class Settled(NamedTuple):
    query: Query  # for rendering only: keys and explanations are those of the query before
    assumptions: tuple[str, ...]
    doubtful: tuple[tuple[Table, RowRule], ...]  # the uncertain rules that were applied
    in_stored_units: bool = False  # the question asked for cents, so nothing was scaled


def settle(
    query: Query,
    model: SemanticModel,
    words: Sequence[str] = (),
    lifted: Collection[tuple[Table, Exclusion]] = frozenset(),
    now: datetime | None = None,
    as_stored: bool = False,
) -> Settled:
    """`query` over the rows that count, in the units that people speak. `now` gives relative dates their values."""
    as_stored = as_stored or wants_stored_units(words)
    scaler, filters = Scaler(model, as_stored), RowFilters(model, asked_for(words), lifted)

    def settled(part: Query, is_shown: bool = False) -> Query:
        # Definitions are recognised before anything in them is changed.
        part = by_members(map_queries(scaler.apply(part), settled), model.catalog)
        part = with_absent_values(filters.apply(part, is_shown), written_in(model))
        return _at(part, now, model.calendar.week_start) if now else part

    query = settled(query, is_shown=True)
    applied = tuple(filters.applied)
    return Settled(
        query,
        (
            *rows_left_out(model, [(table, rule) for table, rule in applied if not rule.is_idle]),
            *stored_units(scaler.scaled),
        ),
        tuple((table, rule) for table, rule in applied if not (rule.basis.certain or rule.is_idle)),
        as_stored,
    )


def _at(query: Query, now: datetime, week_start: int) -> Query:
    standing = tuple(
        each if isinstance(each.keep, Latest) else replace(each, keep=bind_clock(each.keep, now, week_start))
        for each in query.standing
    )
    return replace(bind_clock(query, now, week_start), standing=standing)
