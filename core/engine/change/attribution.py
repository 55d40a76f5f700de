"""Which segments account for a change.

A large segment makes up much of any change, so each is measured against all the others: it is named only if it
moved differently by more than chance allows, and that difference is a good part of the whole change.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist, median

from core.engine.change.tally import Sums, Tally, total

MOST_NAMED = 3
_FALSE_ALARMS = 0.04  # how often chance alone may get some segment named
_LEAST_ALONE, _LEAST_TOGETHER = 0.15, 0.4  # of the change, beyond what the others' movement implies
_PLAIN_TO_SEE = 2.0  # standard deviations
_MEDIAN_SQUARE = 0.455  # of a standard normal value
# Rows that are steadier than chance (balances, daily reports) get a finer test, with this much room for error.
_STEADY_MARGIN, _FEWEST_FOR_SPREAD, _LEAST_SPREAD = 8.0, 4, 1e-4
_UNSTEADY_MARGIN, _SPREAD_OF_SUMMARIES = 2.0, 0.05
_ADDS_UP_WITHIN = 0.02
_NEARLY = 0.8


@dataclass(frozen=True)
class Breakdown:
    name: str
    tallies: Sequence[Tally]


@dataclass(frozen=True)
class Finding:
    breakdown: Breakdown
    tally: Tally
    score: float  # standard deviations from what the other segments imply
    excess: float  # the part of the change that this deviation makes

    def is_as_clear_as(self, other: Finding) -> bool:
        return self.score >= _NEARLY * other.score


@dataclass(frozen=True)
class Effect:
    """A segment's part of a change. In a ratio, `mix` is that of its weight and `own` that of its rate."""

    own: float
    mix: float = 0.0


def change_of(whole: Tally, is_ratio: bool) -> float:
    return (whole.after.rate or 0.0) - (whole.before.rate or 0.0) if is_ratio else whole.after.top - whole.before.top


def adds_up(tallies: Sequence[Tally], whole: Tally) -> bool:
    """A customer who ordered in two channels is counted in both."""
    parts = total(tallies).both
    return all(
        abs(mine) <= abs(theirs) * (1 + _ADDS_UP_WITHIN)
        for mine, theirs in ((parts.top, whole.both.top), (parts.bottom, whole.both.bottom))
    )


def follows_the_date(tallies: Sequence[Tally]) -> bool:
    """A month's name is a category too, but explains nothing."""
    return all(Sums() in (tally.before, tally.after) for tally in tallies)


def effects(parts: Sequence[Tally], whole: Tally, is_ratio: bool) -> list[Effect]:
    """Of each part and, last, of the rest. They add up to the whole change."""
    rest = whole - total(parts)
    if not is_ratio:
        return [Effect(change_of(each, False)) for each in (*parts, rest)]
    usual = sum(_rates(rest)) / 2
    found = []
    for tally in (*parts, rest):
        (was, now), (weight, new_weight) = _rates(tally), _weights(tally, whole)
        found.append(Effect((weight + new_weight) / 2 * (now - was), (new_weight - weight) * ((was + now) / 2 - usual)))
    return found


def is_beyond_chance(whole: Tally, is_ratio: bool, spread: float) -> bool:
    variance = _rate_variance(whole) if is_ratio else whole.both.top_squared * spread
    return abs(change_of(whole, is_ratio)) >= _PLAIN_TO_SEE * math.sqrt(max(variance, 0.0))


class Attribution:
    def __init__(self, whole: Tally, breakdowns: Sequence[Breakdown], is_ratio: bool, is_summary: bool) -> None:
        """`is_summary`: a row stands for many events, or for the same thing on each date."""
        self._whole, self._breakdowns, self._is_ratio = whole, breakdowns, is_ratio
        self._change = change_of(whole, is_ratio)
        self.spread = self._measured_spread(is_summary)

    def findings(self) -> list[list[Finding]]:
        """For each breakdown that has any, the segments that stand out in it. The clearest breakdown comes first."""
        found = (list(self._standing_out(breakdown)) for breakdown in self._breakdowns)
        enough = [each for each in found if sum(finding.excess for finding in each) >= _LEAST_TOGETHER]
        return sorted(enough, key=lambda each: -round(math.hypot(*(finding.score for finding in each)), 6))

    def exception(self) -> Finding | None:
        """The segment that most clearly went against the change."""
        found = filter(None, map(self._against, self._breakdowns))
        return max(found, key=lambda finding: finding.score, default=None)

    def _standing_out(self, breakdown: Breakdown) -> Iterator[Finding]:
        """Each is taken away before the next is looked for. Beside one that went the other way, all would stand out."""
        against = self._against(breakdown)
        left = [tally for tally in breakdown.tallies if not against or tally is not against.tally]
        among = self._whole - against.tally if against else self._whole
        for _ in range(min(MOST_NAMED, len(left) - 1)):
            best = self._clearest(breakdown, left, among, math.copysign(1, self._change))
            if best is None:
                return
            yield best
            left, among = [tally for tally in left if tally is not best.tally], among - best.tally

    def _against(self, breakdown: Breakdown) -> Finding | None:
        """Of two segments, neither is more of an exception than the other."""
        sign = math.copysign(1, self._change)
        along, against = (self._clearest(breakdown, breakdown.tallies, self._whole, way) for way in (sign, -sign))
        if against is None or len(breakdown.tallies) <= 2 or change_of(against.tally, self._is_ratio) * sign >= 0:
            return None
        if along is None:
            return against
        moved_more = self._is_ratio or self._own_movement(against.tally) >= self._own_movement(along.tally)
        return against if moved_more and against.score > along.score else None

    def _clearest(self, breakdown: Breakdown, tallies: Sequence[Tally], among: Tally, sign: float) -> Finding | None:
        tests = len(self._breakdowns) * len(breakdown.tallies) * (2 if self._whole.both.bottom else 1)
        bar = NormalDist().inv_cdf(1 - _FALSE_ALARMS / tests)
        tested = (Finding(breakdown, tally, *test) for tally in tallies for test in self._tests(tally, among, sign))
        passed = (each for each in tested if each.score >= bar and each.excess >= _LEAST_ALONE)
        return max(passed, key=lambda each: (round(each.score, 6), self._own_movement(each.tally)), default=None)

    def _tests(self, tally: Tally, among: Tally, sign: float) -> Iterator[tuple[float, float]]:
        """Scores and excesses, both positive in the direction of `sign`."""
        rest, change = among - tally, math.copysign(self._change, sign)
        (was, now), (others_were, others_are) = _rates(tally), _rates(rest)
        has_rates = min(tally.both.bottom, rest.both.bottom) > 0
        by_rate, gap = _rate_gap(tally, rest, sign) if has_rates else (0.0, 0.0)
        by_weight = _share_score(tally, among, of_bottom=True) / math.sqrt(self.spread)
        if not self._is_ratio:
            share = _share(abs(tally.before.top), abs(rest.before.top))
            implied = change_of(rest, False) * share / (1 - share) if share < 1 else 0.0
            by_total = sign * self._volume_score(tally, among) / math.sqrt(self.spread)
            by_rows = sign * math.copysign(1, tally.both.top) * by_weight
            yield max(by_total, by_rows, by_rate), (change_of(tally, False) - implied) / change
        elif has_rates:
            weight, new_weight = _weights(tally, among)
            scale = among.both.bottom / self._whole.both.bottom / change
            yield by_rate, (weight + new_weight) / 2 * gap * scale
            level = (was + now - others_were - others_are) / 2
            if abs(_scored(level, _level_variance(tally) + _level_variance(rest))) >= _PLAIN_TO_SEE:
                yield abs(by_weight), (new_weight - weight) * level * scale

    def _volume_score(self, tally: Tally, among: Tally) -> float:
        return _share_score(tally, among, of_bottom=self._is_ratio)

    def _own_movement(self, tally: Tally) -> float:
        """Of two segments, one gains the share that the other loses. The one whose size changed is named."""
        size, change, _ = _volume(tally, self._is_ratio)
        return abs(change) / size if size else 0.0

    def _measured_spread(self, is_summary: bool) -> float:
        """How much ordinary segments vary, as a multiple of what independent rows would."""
        squares = [score**2 for breakdown in self._breakdowns for score in self._ordinary_scores(breakdown)]
        is_measured = len(squares) >= _FEWEST_FOR_SPREAD
        if not squares or not (is_measured or is_summary):
            return _SPREAD_OF_SUMMARIES if is_summary else 1.0
        seen = median(squares) / _MEDIAN_SQUARE
        doubt = 1 + (2 * _FEWEST_FOR_SPREAD / len(squares)) ** 2
        steady = min(1.0 if is_measured else _SPREAD_OF_SUMMARIES, seen * _STEADY_MARGIN * doubt)
        return max(steady, seen / _UNSTEADY_MARGIN / doubt, _LEAST_SPREAD)

    def _ordinary_scores(self, breakdown: Breakdown) -> list[float]:
        oddest = max(breakdown.tallies, key=lambda tally: abs(self._volume_score(tally, self._whole)))
        others = [tally for tally in breakdown.tallies if tally is not oddest]
        among = total(others)
        largest = sorted(others, key=lambda tally: -_volume(tally, self._is_ratio)[0])[: 3 * _FEWEST_FOR_SPREAD]
        return [self._volume_score(tally, among) for tally in largest[: len(others) - 1]]


def _rate_gap(tally: Tally, rest: Tally, sign: float) -> tuple[float, float]:
    """Its score and size. Rates may all move by one amount or by one percentage, and it must stand out from both."""
    (was, now), (others_were, others_are) = _rates(tally), _rates(rest)
    level, others = was + now, others_were + others_are
    found = []
    for ratio in (1.0, level / others if level * others > 0 else 1.0):
        gap = (now - was) - ratio * (others_are - others_were)
        found.append((sign * _scored(gap, _rate_variance(tally) + ratio**2 * _rate_variance(rest)), gap))
    return min(found)


def _volume(tally: Tally, of_bottom: bool) -> tuple[float, float, float]:
    """Its size over both periods, its change, and its rows' squares."""
    if of_bottom:
        before, after, squares = tally.before.bottom, tally.after.bottom, tally.both.bottom_squared
    else:
        before, after, squares = tally.before.top, tally.after.top, tally.both.top_squared
    return abs(before) + abs(after), after - before, squares


def _share_score(tally: Tally, among: Tally, of_bottom: bool) -> float:
    """How far its share moved, if each row could as well have fallen in the other period."""
    size, change, squares = _volume(tally, of_bottom)
    others, others_change, others_squares = _volume(among - tally, of_bottom)
    share = _share(size, others)
    return _scored(change * (1 - share) - others_change * share, squares * (1 - share) ** 2 + others_squares * share**2)


def _share(own: float, others: float) -> float:
    return own / (own + others) if own + others else 0.0


def _scored(difference: float, variance: float) -> float:
    """Where rows do not vary at all, any difference is beyond chance."""
    return difference / math.sqrt(max(variance, (difference * _LEAST_SPREAD) ** 2)) if difference else 0.0


def _rates(tally: Tally) -> tuple[float, float]:
    """A segment that is new, or gone, changes the mix and not its rate."""
    was, now = tally.before.rate, tally.after.rate
    return (was if was is not None else now) or 0.0, (now if now is not None else was) or 0.0


def _weights(tally: Tally, whole: Tally) -> tuple[float, float]:
    pairs = ((tally.before, whole.before), (tally.after, whole.after))
    was, now = (own.bottom / of.bottom if of.bottom else 0.0 for own, of in pairs)
    return was, now


def _scatter(sums: Sums) -> float:
    """The variance of the rate over one unit of the bottom."""
    rate = sums.rate or 0.0
    squares = sums.top_squared - 2 * rate * sums.product + rate**2 * sums.bottom_squared
    return max(squares, 0.0) / abs(sums.bottom) if sums.bottom else 0.0


def _rate_variance(tally: Tally) -> float:
    return sum(_scatter(tally.both) / abs(side.bottom) for side in (tally.before, tally.after) if side.bottom)


def _level_variance(tally: Tally) -> float:
    return _scatter(tally.both) / tally.both.bottom
