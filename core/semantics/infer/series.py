"""Snapshots, whose levels never add up over time, and reports, whose rows are already sums for a period."""

import math
from dataclasses import dataclass
from datetime import datetime

from core.ir.query import Field
from core.ir.schema import Column, Law, Table
from core.semantics.infer.events import date_words, dates
from core.semantics.infer.labels import has_name
from core.semantics.infer.lexicon import Words, ends_with, mentions, spells, without
from core.semantics.infer.plumbing import is_edit_stamp, is_load_stamp
from core.semantics.infer.survey import Survey, for_each_table, raw_words
from core.semantics.model import EntityKind, Role

_SERIAL_KINDS = (EntityKind.SNAPSHOT, EntityKind.REPORT, EntityKind.NAME_VALUE, EntityKind.COPY)
_LEAST_RECURRENCE = 0.6
_LEAST_FILL = 0.3  # of all pairs of a date and a thing
_ESTIMATE_SLACK = 3  # a sample of whole pages also misses some of the things
_DAYS_IN_PERIODS = (1, 7, 30.44, 91.3)
_SLACK = 0.25  # for weekends and missed days
_LEAST_PERIODS = 3


@dataclass(frozen=True)
class _Series:
    date: Column
    time: Field
    things: tuple[Column, ...]
    is_dense: bool  # nearly every thing has a row on each date


@for_each_table
def find_series(survey: Survey, table: Table) -> None:
    known = survey.kind(table) if survey.has_kind(table) else None
    if known not in (None, *_SERIAL_KINDS) or survey.keeps_versions(table):
        return
    series = _series(survey, table)
    kind: EntityKind | None = known if known in (EntityKind.SNAPSHOT, EntityKind.REPORT) else None
    if kind is None and series is not None:
        kind = _kind(survey, table, series)
    if kind is None:
        return
    if series is not None:
        grain = (series.date, *series.things)
        evidence = f"it has a row for each {' and '.join(column.name for column in grain)}"
        survey.state(table, evidence, time=series.time)
        if series.is_dense:
            survey.state(table, evidence, grain=grain)
        if known is None:
            survey.state(table, evidence, certain=series.is_dense, kind=kind)
    _mark_balances(survey, table, kind)


def _mark_balances(survey: Survey, table: Table, kind: EntityKind) -> None:
    """In each day's copy of the deals, even revenue is a level."""
    restates_events = ends_with(without(survey.head(table), "period word"), "occurrence")
    for column in survey.having(table, Role.QUANTITY):
        words = survey.words[column]
        is_a_state = kind is EntityKind.SNAPSHOT and (restates_events or not _is_a_flow(words))
        if is_a_state or (is_a_level(words) and survey.draft.attributes[column].adds_up):
            survey.state(column, "it is a level on its row's date", is_balance=True)


def is_a_level(words: Words) -> bool:
    is_a_gauge = mentions(words, "gauge") and words[-1] != "open"  # that is a day's first price
    return (mentions(words, "level") or is_a_gauge) and not _is_a_change(words)


def _is_a_change(words: Words) -> bool:
    """The `in` of `units_in` says so, and that of `units_in_stock` does not."""
    return not mentions(words, "running") and (mentions(words, "change") or words[-1] in ("in", "out"))


def _is_a_flow(words: Words) -> bool:
    return _is_a_change(words) or (mentions(words, "flow") and not is_a_level(words))


def _kind(survey: Survey, table: Table, series: _Series) -> EntityKind | None:
    subject = survey.subjects[table]
    figures = [survey.words[column] for column in survey.having(table, Role.QUANTITY)]
    levels = [words for words in figures if mentions(words, "level") and not _is_a_flow(words)]
    # A property's valuation date says when its one row was valued.
    is_restated = series.is_dense or not any(survey.is_own_id(column) and column.unique for column in table.columns)
    if mentions(subject, "snapshot") or (is_restated and mentions(survey.words[series.date], "snapshot date")):
        return EntityKind.SNAPSHOT
    is_summed = _is_named_like_a_report(survey, table)
    has_own_rows = bool(series.things or has_name(survey, table)) and _has_own_rows(survey, table)
    if (ends_with(survey.head(table), "occurrence") or has_own_rows) and not is_summed:
        return None
    holds_levels = bool(figures) and mentions(subject, "level") and not _is_a_flow(subject)
    if series.is_dense and (holds_levels or (levels and not _is_mostly_flows(figures, levels))):
        return EntityKind.SNAPSHOT
    is_bare = not any(survey.is_own_id(column) for column in table.key) or _is_a_period(survey, series.date)
    return EntityKind.REPORT if figures and (is_summed or (series.is_dense and is_bare)) else None


def _is_mostly_flows(figures: list[Words], levels: list[Words]) -> bool:
    """As a day's sales with the closing stock are. A stock's own movements do not count."""
    others = [words for words in figures if not is_a_level(words) and not _is_a_change(words)]
    return len([words for words in others if not mentions(words, "not additive")]) > 2 * len(levels)


def _has_own_rows(survey: Survey, table: Table) -> bool:
    """People, or things that other tables refer to, which only happen to share their dates."""
    subject = survey.subjects[table]
    if mentions(subject, "level"):
        return False
    is_referred_to = any(survey.kind(join.child[0].table) is not EntityKind.COPY for join in survey.children[table])
    return is_referred_to or ends_with(subject, "party") or ends_with(subject, "staff")


def _is_named_like_a_report(survey: Survey, table: Table) -> bool:
    words = raw_words(table)
    is_by_period = any(words[at] == "by" and spells(words[at + 1 : at + 2], "date part") for at in range(len(words)))
    is_summed = spells(words[:1], "report layer") or (len(words) > 1 and ends_with(words, "report word"))
    return is_by_period or is_summed or mentions(words, "period word")


def _is_a_period(survey: Survey, date: Column) -> bool:
    return not {"month", "week", "quarter", "period"}.isdisjoint(survey.words[date])


def _series(survey: Survey, table: Table) -> _Series | None:
    times = {column: field for column, field in dates(survey, table).items() if _may_date_a_series(survey, column)}
    found = [
        _Series(
            date, times[date], tuple(things), figures[0] >= _LEAST_RECURRENCE or _is_filled(survey, date, things[0])
        )
        for (date, *things), figures in survey.regularities(table, Law.SERIES)
        if date in times
    ]
    found = found or [series for date, time in times.items() if (series := _by_profile(survey, date, time))]
    return min(found, key=lambda each: _unlikeliness(survey, each), default=None)


def _may_date_a_series(survey: Survey, column: Column) -> bool:
    if is_load_stamp(column) or is_edit_stamp(survey, column):
        return mentions(survey.subjects[column.table], "snapshot")
    words = date_words(survey, column)
    is_a_period_end = "end" in words and _is_a_period(survey, column)
    return not column.null_share and (is_a_period_end or not mentions(words, "aside"))


def _unlikeliness(survey: Survey, series: _Series) -> tuple[int, ...]:
    words = survey.words[series.date]
    is_plumbing = survey.role(series.date) is Role.PLUMBING
    return (
        not mentions(words, "snapshot date"),
        is_plumbing,
        not series.is_dense,
        len(series.things),
        bool(series.time.path),
    )


def _by_profile(survey: Survey, date: Column, time: Field) -> _Series | None:
    """Where the sample shows no series: there is one row a date, or the sample holds too few of the rows."""
    table = date.table
    is_named_so = mentions(survey.words[date], "snapshot date") or _is_named_like_a_report(survey, table)
    words = tuple(word for word in date_words(survey, date) if word not in survey.subjects[table])
    is_plain = not words or mentions(words, "plain") or mentions(words, "snapshot date")
    if date.unique:
        is_alone = not survey.parents[table] or date in survey.references
        is_series = is_alone and (_is_periodic(date) or date in survey.references) and (is_plain or is_named_so)
        return _Series(date, time, (), True) if is_series else None
    if date.has_time_of_day and 2 * date.distinct > table.rows:
        return None
    keys = (column for column in survey.having(table, Role.KEY) if column is not date and not column.unique)
    thing = max(keys, key=lambda column: column.distinct, default=None)
    is_dense = thing is not None and _is_filled(survey, date, thing)
    is_named_so = is_named_so or mentions(survey.subjects[table], "snapshot")
    return _Series(date, time, (thing,) if thing else (), is_dense) if is_plain and (is_dense or is_named_so) else None


def _is_filled(survey: Survey, date: Column, thing: Column) -> bool:
    """A sample lacks most of a series' rows, but the table's size still shows it: neither too few rows nor too many."""
    table = date.table
    if not table.is_sampled or table.rows < _LEAST_FILL * date.distinct * thing.distinct:
        return False
    parts = (each for each in survey.having(table, Role.KEY, Role.CATEGORY) if each is not date and not each.unique)
    return table.rows <= _ESTIMATE_SLACK * _most_dates(date) * math.prod(max(1, each.distinct) for each in parts)


def _most_dates(date: Column) -> float:
    """A sample of whole pages sees only some of the dates, but spans nearly all."""
    first, last = date.minimum, date.maximum
    if isinstance(first, datetime) and isinstance(last, datetime):
        return max(date.distinct, (last - first).days + 1)
    return last - first + 1 if isinstance(first, float) and isinstance(last, float) else date.distinct


def _is_periodic(date: Column) -> bool:
    first, last = date.minimum, date.maximum
    if not isinstance(first, datetime) or not isinstance(last, datetime) or date.distinct < _LEAST_PERIODS:
        return False
    gap = (last - first).days / (date.distinct - 1)
    return any(abs(gap / days - 1) <= (2 * _SLACK if days == 1 else _SLACK / 10) for days in _DAYS_IN_PERIODS)
