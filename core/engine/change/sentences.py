"""An explanation in English. A segment accounts for a change; the rows cannot say what caused it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from core.engine.change.asking import Direction
from core.engine.change.periods import Sides
from core.engine.change.report import Contribution
from core.sql.english.names import capitalised, listing

WHOLE, REST, NO_VALUE = "All", "Everything else", "(none)"
NO_DIMENSIONS = "I found no category to break it down by."
TOO_SHORT = "The trend has no two finished periods in a row, so there is no change to explain."
CUT_SHORT = "The later period is not over, so I compare it with as much of the earlier one."
_NOUNS = {Direction.DOWN: "drop", Direction.UP: "rise", Direction.EITHER: "change"}
_FLAT = 0.005
_UNEQUAL = 1.03
_ALL = 1.05  # a share above this is more than the whole change


def noun(change: float) -> str:
    return _NOUNS[Direction.DOWN if change < 0 else Direction.UP]


def compared(figure: str, sides: Sides) -> str:
    return f"{figure}: what accounts for the change {sides.after.phrase}, against {sides.before.name}."


def along_the_trend(figure: str, asked: Direction) -> str:
    return f"{figure}: what accounts for the largest {_NOUNS[asked]}."


def movement(before: float | None, after: float | None, unit: str) -> str:
    """ "Fell by 12%"; a percentage moves from one value to another."""
    if before is None or after is None:
        return "is new" if before is None else "is gone"
    if math.isclose(before, after, rel_tol=_FLAT / 10):
        return "did not change"
    verb = "fell" if after < before else "rose"
    if unit in ("%", "fraction"):
        scale = 100 if unit == "fraction" else 1
        return f"{verb} from {before * scale:,.1f}% to {after * scale:,.1f}%"
    if before <= 0 or after <= 0:
        return f"{verb} from {_figure(before)} to {_figure(after)}"
    return f"{verb} by {percent(abs(after / before - 1))}"


def percent(share: float) -> str:
    return f"{share:.1%}" if abs(share) < 0.095 else f"{share:,.0%}"


def headline(name: str, moved: str, sides: Sides) -> str:
    return f"{capitalised(name)} {moved} {sides.after.phrase}, against {sides.before.name}."


def no_such_change(asked: Direction, is_slight: bool) -> str:
    return f"There was no {_NOUNS[asked]}{' to speak of' * is_slight}."


def no_such_step(asked: Direction, name: str, unit: str) -> str:
    return f"There was no {_NOUNS[asked]} in {name} from any finished {unit} to the next."


def no_data(phrases: Sequence[str]) -> str:
    return f"There is nothing at all {listing(list(phrases), 'or')}, so there are no segments to compare."


def label(segment: Contribution) -> str:
    return f"{capitalised(segment.dimension)}: {segment.value}"


def accounts_for(segment: Contribution, change: float, detail: str, is_aside: bool) -> str:
    share = "more than all" if segment.share > _ALL else "all" if segment.share > 1 - _FLAT else percent(segment.share)
    name = _named(segment)
    lead = f"Seen another way, {name}" if is_aside else capitalised(name)
    return f"{lead} accounts for {share} of the {noun(change)}: {detail}."


def against_the_rest(own: str, rest: str) -> str:
    return f"it {own}, while the rest {rest}"


def by_rate(own: str, rest: str) -> str:
    return f"its own figure {own}, while that of the rest {rest}"


def by_mix(weight: float, new_weight: float, is_higher: bool) -> str:
    level = "higher" if is_higher else "lower"
    moved = f"from {percent(weight)} to {percent(new_weight)}"
    return f"its figure is {level} than that of the rest, and its weight in the whole went {moved}"


def mix_and_rate(dimension: str, mix: float, rate: float) -> str:
    change, moved = mix + rate, "the figures within segments moved"
    shifted = f"the weights shifted from one {dimension} to another"
    if abs(mix) < abs(change) / 10:
        return f"This is rate, not mix: {moved}, and their weights hardly matter."
    if abs(rate) < abs(change) / 10:
        return f"This is mix, not rate: {shifted}, and their own figures hardly moved."
    return f"Mix ({shifted}) makes {mix / change:.0%} of the {noun(change)}, and rate ({moved}) {rate / change:.0%}."


def spread_evenly(change: float, dimensions: Sequence[str]) -> str:
    return f"The {noun(change)} is spread evenly: no {listing(list(dimensions), 'or')} stands out from the others."


def but_for(segment: Contribution, change: float, own: str, rest: str) -> str:
    return f"The {noun(change)} is spread evenly, but for {_named(segment)}: {against_the_rest(own, rest)}."


def within_chance(change: float) -> str:
    return f"No segment stands out. With so few rows, or a few large ones, a {noun(change)} of this size is ordinary."


def unequal_lengths(sides: Sides) -> list[str]:
    days = [(each.end - each.start).days for each in (sides.before, sides.after)]
    if min(days) < 1 or max(days) / min(days) < _UNEQUAL:
        return []
    return [f"The periods differ in length: {days[0]} days and then {days[1]}."]


def looked_at(dimensions: Sequence[str], queries: int, most: int) -> str:
    ran = f"I ran {queries} {'query' if queries == 1 else 'queries'} (at most {most})"
    return f"{ran}, and looked at {listing(list(dimensions))}." if dimensions else f"{ran}."


def not_looked_at(dimensions: Sequence[str], reason: str) -> str:
    shown = [*dimensions[:4], f"{len(dimensions) - 4} more"] if len(dimensions) > 5 else list(dimensions)
    return f"Not broken down by {listing(shown)}: {reason}."


def _named(segment: Contribution) -> str:
    return f"{segment.dimension} “{segment.value}”" if segment.value != NO_VALUE else f"having no {segment.dimension}"


def _figure(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")
