"""From the findings to the explanation: its verdict, its sentences and its table."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from core.engine.change import sentences
from core.engine.change.asking import Direction
from core.engine.change.attribution import (
    MOST_NAMED,
    Attribution,
    Breakdown,
    Effect,
    Finding,
    change_of,
    effects,
    is_beyond_chance,
)
from core.engine.change.periods import Sides
from core.engine.change.report import Change, Contribution, Verdict
from core.engine.change.subject import Subject
from core.engine.change.tally import Tally, total
from core.ir.query import Field
from core.semantics.units import unit_name
from core.sql.english.names import capitalised
from core.synthesis.direct.plan import Group
from core.synthesis.direct.wording import spelt
from core.warehouse.result import Row

_LONGEST_VALUE = 60
_DIGITS = 12  # more would show the noise of floats
Shown = Callable[[Breakdown], tuple[Group, str]]


class Conclusion:
    def __init__(self, subject: Subject, sides: Sides, whole: Tally, is_ratio: bool, sql: str) -> None:
        self._subject, self._sides, self._whole, self._is_ratio, self._sql = subject, sides, whole, is_ratio, sql
        self._name, self._unit = spelt(subject.figure.name), unit_name(subject.figure.unit)
        self._change = change_of(whole, is_ratio)
        self._headline = sentences.headline(self._name, self._movement(whole), sides)

    def no_data(self, empty: Sequence[bool]) -> Change:
        stretches = zip((self._sides.before, self._sides.after), empty, strict=True)
        return self._plain(
            "no data", sentences.no_data([stretch.phrase for stretch, is_empty in stretches if is_empty])
        )

    def no_change(self, asked: Direction) -> Change:
        is_slight = self._change * asked.value > 0 or (asked is Direction.EITHER and bool(self._change))
        return self._plain("no change", sentences.no_such_change(asked, is_slight), self._headline)

    def of(self, attribution: Attribution, dimensions: Sequence[str], shown: Shown) -> Change:
        if not dimensions:
            return self._plain("no dimensions", self._headline, sentences.NO_DIMENSIONS)
        if found := attribution.findings():
            return self._with_segments(found, shown)
        if exception := attribution.exception():
            segment, rest = self._contribution(exception, Effect(0.0), shown), self._whole - exception.tally
            said = sentences.but_for(segment, self._change, self._movement(exception.tally), self._movement(rest))
            return self._plain("even", self._headline, said)
        if is_beyond_chance(self._whole, self._is_ratio, attribution.spread):
            return self._plain("even", self._headline, sentences.spread_evenly(self._change, dimensions))
        return self._plain("chance", self._headline, sentences.within_chance(self._change))

    def _plain(self, verdict: Verdict, *summary: str) -> Change:
        before, after = self._figures(self._whole)
        is_even_handed = self._is_ratio or self._subject.plan.is_balance
        return Change(
            ("Segment", capitalised(self._sides.before.name), capitalised(self._sides.after.name), "Change"),
            [self._row(sentences.WHOLE, self._whole)],
            verdict=verdict,
            summary=summary,
            before=before,
            after=after,
            units=("", *[self._unit] * 3),
            notes=() if is_even_handed else tuple(sentences.unequal_lengths(self._sides)),
            sql=self._sql,
        )

    def _with_segments(self, found: list[list[Finding]], shown: Shown) -> Change:
        """The clearest dimension in full; then the best of others, whose segments overlap with its own."""
        first, tallies = found[0], [finding.tally for finding in found[0]]
        rest = self._whole - total(tallies)
        *own, of_the_rest = effects(tallies, self._whole, self._is_ratio)
        named = [(finding, effect, rest) for finding, effect in zip(first, own, strict=True)]
        named += list(self._asides(found))[: max(0, MOST_NAMED - len(first))]
        segments = [self._contribution(finding, effect, shown) for finding, effect, _ in named]
        summary = [
            sentences.accounts_for(segment, self._change, self._detail(finding, effect, others), at >= len(first))
            for at, (segment, (finding, effect, others)) in enumerate(zip(segments, named, strict=True))
        ]
        parts = [(sentences.label(segments[at]), tally, own[at]) for at, tally in enumerate(tallies)]
        whole = Effect(sum(each.own for each in (*own, of_the_rest)), sum(each.mix for each in own))
        if self._is_ratio:
            summary.insert(len(first), sentences.mix_and_rate(first[0].breakdown.name, whole.mix, whole.own))
        parts += [(sentences.REST, rest, of_the_rest), (sentences.WHOLE, self._whole, whole)]
        plain = self._plain("segments", self._headline, *summary)
        extra = ("Share by rate", "Share by mix") if self._is_ratio else ("Share of change",)
        return replace(
            plain,
            columns=(*plain.columns, *extra),
            rows=[(*self._row(name, tally), *self._shares(effect)) for name, tally, effect in parts],
            units=(*plain.units, *["%"] * len(extra)),
            segments=tuple(segments),
        )

    def _asides(self, found: list[list[Finding]]) -> Iterator[tuple[Finding, Effect, Tally]]:
        """Only what adds to the first: a country's largest city is no news."""
        main = found[0][0]
        for finding, *_ in found[1:]:
            effect = effects([finding.tally], self._whole, self._is_ratio)[0]
            if finding.is_as_clear_as(main) and self._figures(finding.tally) != self._figures(main.tally):
                yield finding, effect, self._whole - finding.tally

    def _contribution(self, finding: Finding, effect: Effect, shown: Shown) -> Contribution:
        group, sql = shown(finding.breakdown)
        values = (self._value(field, cell) for field, cell in zip(group.shown, finding.tally.values, strict=True))
        before, after = self._figures(finding.tally)
        return Contribution(
            dimension=group.name,
            value=" ".join(filter(None, values))[:_LONGEST_VALUE] or sentences.NO_VALUE,
            before=before,
            after=after,
            share=(effect.own + effect.mix) / self._change,
            mix=effect.mix if self._is_ratio else None,
            rate=effect.own if self._is_ratio else None,
            sql=sql,
        )

    def _value(self, field: object, cell: Any) -> str:
        if cell is None or not isinstance(field, Field):
            return ""
        attribute = self._subject.plan.setting.model.attributes[field.column]
        if attribute.truth and cell in attribute.truth:
            return "yes" if cell == attribute.truth[0] else "no"
        names = attribute.value_names.get(cell) if isinstance(cell, int) else None
        return names[0] if names else " ".join(str(cell).split())

    def _detail(self, finding: Finding, effect: Effect, rest: Tally) -> str:
        own, others = self._movement(finding.tally), self._movement(rest)
        if not self._is_ratio:
            return sentences.against_the_rest(own, others)
        if abs(effect.own) >= abs(effect.mix):
            return sentences.by_rate(own, others)
        tally, whole = finding.tally, self._whole
        was, now = tally.before.bottom / whole.before.bottom, tally.after.bottom / whole.after.bottom
        return sentences.by_mix(was, now, is_higher=effect.mix * (now - was) > 0)

    def _movement(self, tally: Tally) -> str:
        return sentences.movement(*self._figures(tally), self._unit)

    def _figures(self, tally: Tally) -> tuple[float | None, float | None]:
        before, after = (each.rate if self._is_ratio else each.top for each in (tally.before, tally.after))
        return self._tidy(before), self._tidy(after)

    def _tidy(self, value: float | None) -> float | None:
        if value is None:
            return None
        scale = abs(self._whole.both.rate or 0.0) if self._is_ratio else abs(self._whole.both.top)
        return 0.0 if abs(value) < scale / 10**_DIGITS else float(f"{value:.{_DIGITS}g}")

    def _row(self, name: str, tally: Tally) -> Row:
        before, after = self._figures(tally)
        return name, before, after, None if before is None or after is None else self._tidy(after - before)

    def _shares(self, effect: Effect) -> tuple[int, ...]:
        parts = (effect.own, effect.mix) if self._is_ratio else (effect.own,)
        return tuple(round(100 * part / self._change) for part in parts)
