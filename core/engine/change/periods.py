"""Which two periods are compared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from dateutil.relativedelta import relativedelta

from core.engine.change.asking import Why
from core.errors import CannotExplainError
from core.ir.sketch import Period
from core.sql.english.literals import period as period_words
from core.text.clock import Clock, length, shifted, start_of

_USUAL_UNIT = "month"
_UNITS = ("week", "month", "quarter", "year")
_YEAR_OF_WEEKS = relativedelta(weeks=52)  # keeps the days of the week
_TOO_MANY = "I can explain a change between two periods, as in “why did revenue drop from February to March?”"
_NOT_YET = "That period has not begun, so there is no change to explain."


@dataclass(frozen=True)
class Stretch:
    start: datetime
    end: datetime

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)

    @property
    def phrase(self) -> str:
        """ "In March 2026", "on 3 May 2026", "from 1 to 16 June 2026"."""
        words = period_words(self.start, self.end)
        return f"on {words}" if words[0].isdigit() else words

    @property
    def name(self) -> str:
        return self.phrase.partition(" ")[2]


@dataclass(frozen=True)
class Sides:
    before: Stretch
    after: Stretch
    is_cut_short: bool = False  # the later period is unfinished, so both end early


def named_sides(why: Why, spoken_of: Sequence[Period], clock: Clock) -> Sides:
    """`spoken_of` holds the periods of the conversation, for a question that names none."""
    periods = [_near(each, [*why.periods, *spoken_of]) for each in why.periods]
    baseline = why.baseline and _near(why.baseline, [*periods, *spoken_of])
    if not periods and not (baseline and why.is_since):
        periods = [each for each in spoken_of if not baseline or each.start != baseline.start]
    if baseline:
        unit = baseline.unit if baseline.unit in ("day", *_UNITS) else _USUAL_UNIT
        latest = clock.whole(unit, fiscal=baseline.fiscal)
        if why.is_since or latest.start == baseline.start:
            finished = clock.whole(unit, -1, fiscal=baseline.fiscal)
            latest = latest if finished.start == baseline.start else finished
        periods = [baseline, *(periods[-1:] or [latest])]
    if not periods:
        periods = [clock.whole(why.step if why.step == "week" or why.step == "quarter" else _USUAL_UNIT, -1)]
    if len(periods) > 2 or any(each.cycle or each.start is None for each in periods):
        raise CannotExplainError(_TOO_MANY)
    *earlier, after = sorted((_stretch(each, clock) for each in periods), key=lambda each: each.start)
    if earlier and earlier[0].end > after.start:
        raise CannotExplainError(_TOO_MANY)
    if after.start > clock.now:
        raise CannotExplainError(_NOT_YET)
    return Sides(earlier[0] if earlier else _before(after, periods[0], why.step, clock), after)


def a_year_apart(after: Stretch) -> Sides:
    is_in_days = after.end - after.start <= timedelta(weeks=1)
    return Sides(_moved(after, _YEAR_OF_WEEKS if is_in_days else length("year")), after)


def like_for_like(sides: Sides, now: datetime, has_time_of_day: bool) -> Sides:
    """An unfinished period would always show a drop, so it meets as much of the other."""
    before, after = sides.before, sides.after
    today = start_of("day", now)
    cut = today if today > after.start else start_of("minute", now) if has_time_of_day else after.end
    if not after.start < cut < after.end:
        return sides
    on_firsts = before.start.day == after.start.day == 1
    passed = relativedelta(cut, after.start) if on_firsts else cut - after.start
    return Sides(replace(before, end=min(before.end, before.start + passed)), replace(after, end=cut), True)


def _stretch(period: Period, clock: Clock) -> Stretch:
    assert period.start
    return Stretch(period.start, period.end or start_of("day", clock.now) + length("day"))


def _near(period: Period, others: Sequence[Period]) -> Period:
    """Beside "March 2024", or after a question about 2024, "February" is in 2024."""
    end = next((each.end for each in others if each.has_year and each.start and each.end), None)
    if period.has_year or period.start is None or end is None or period.start < end:
        return period
    years = period.start.year - (end - timedelta(days=1)).year
    return shifted(period, length("year", -years))


def _before(after: Stretch, period: Period, step: str, clock: Clock) -> Stretch:
    if step == "year":
        return a_year_apart(after).before
    if step and after.end - length(step) <= after.start:
        return _moved(after, length(step))
    is_on_firsts = after.start == start_of("month", after.start) and after.end == start_of("month", after.end)
    if is_on_firsts and period.relative != "rolling":
        return _moved(after, relativedelta(after.end, after.start))
    if after.end > clock.now and period.relative != "rolling":  # "year to date"
        begun = (unit for unit in _UNITS if clock.whole(unit, fiscal=period.fiscal).start == after.start)
        if unit := next(begun, None):
            return _moved(after, length(unit))
    return Stretch(after.start - (after.end - after.start), after.start)


def _moved(stretch: Stretch, back: relativedelta) -> Stretch:
    return Stretch(stretch.start - back, stretch.end - back)
