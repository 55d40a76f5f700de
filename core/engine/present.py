"""From options to readings: the standing filters, the SQL, and the words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from core.answer import Reading
from core.engine.alternates.ask_back import Side, rivals, sides
from core.engine.alternates.offer import Alternate, Offer
from core.engine.localise import localise, reading_notes
from core.engine.opinion import Option
from core.engine.series import unfinished_note, with_empty_periods
from core.ir.query import Query
from core.parse.question import Question
from core.semantics.model import SemanticModel
from core.semantics.standing import Settled, settle
from core.semantics.units import unit_name, unit_of
from core.sql.explain import explain
from core.sql.fingerprint import timeless_fingerprints
from core.sql.headers import headers, roles
from core.sql.render import UnsupportedQueryError, render
from core.synthesis.direct.plan import Plan
from core.synthesis.direct.wording import Wording, word

MOST_READINGS = 5
_LONGEST_LABEL = 72  # Slack cuts a button's text at 75


class Presenter:
    def __init__(self, question: Question, model: SemanticModel, dialect: str) -> None:
        self._question, self._model, self._dialect = question, model, dialect
        self._words = [token.norm for token in question.whole.tokens]

    def readings(self, options: Sequence[Option], confidence: float, asks: bool = True) -> list[tuple[Option, Reading]]:
        """The best options that differ in meaning. Unless `asks`, none is a side of a point to ask about."""
        best, first = next(((each, own) for each in options if (own := self._reading(each))), (None, None))
        if best is None or first is None:
            return []
        offer = Offer(best, self._model, self._words)
        others = list(islice(self._alternates(offer, options[options.index(best) + 1 :], first), MOST_READINGS - 1))
        found = [(best, replace(first, confidence=round(confidence, 4)))]
        left = 1 - confidence
        for (option, _, label), reading in others:
            chance = min(option.share, found[-1][1].confidence, left)
            found.append((option, replace(reading, label=label, confidence=round(chance, 4))))
            left -= chance
        taken = sides(best, rivals(offer, [alternate for alternate, _ in others], confidence)) if asks else {}
        readings = [(option, _taking(reading, taken.get(option))) for option, reading in found]
        unfiltered = self._without_doubtful_rules(best, first)
        return [*readings[: MOST_READINGS - 1], (best, unfiltered)] if unfiltered else readings

    def _without_doubtful_rules(self, best: Option, first: Reading) -> Reading | None:
        """Where a detector was not certain that some rows do not count, the same reading with those rows."""
        local, settled = self.finished(with_empty_periods(best.query, self._question.now))
        lifted = frozenset((table, rule.exclusion) for table, rule in settled.doubtful if not rule.is_idle)
        if not lifted:
            return None
        whole = settle(local, self._model, self._words, lifted, self._question.now)
        dropped = [phrase for phrase in settled.assumptions if phrase not in whole.assumptions]
        if not dropped:
            return None
        return replace(
            first,
            key=f"{first.key}+",
            timeless_keys=(),
            sql=render(whole.query, self._dialect),
            label=f"With {dropped[0].removesuffix(' left out')}"[:_LONGEST_LABEL],
            assumptions=tuple(phrase for phrase in first.assumptions if phrase not in dropped),
        )

    def finished(self, query: Query, as_stored: bool = False) -> tuple[Query, Settled]:
        """On the asker's calendar; and that with the standing filters."""
        question = self._question
        local = localise(query, question.timing, self._dialect)
        return local, settle(local, self._model, self._words, now=question.now, as_stored=as_stored)

    def _alternates(
        self, offer: Offer, options: Sequence[Option], first: Reading
    ) -> Iterator[tuple[Alternate, Reading]]:
        seen = {first.sql, (first.explanation, first.assumptions)}
        for alternate in offer.alternates(options):
            reading = self._reading(alternate.option)
            if reading and seen.isdisjoint(own := (reading.sql, (reading.explanation, reading.assumptions))):
                seen.update(own)
                yield alternate, reading

    def _reading(self, option: Option) -> Reading | None:
        """None if it cannot be written for this engine."""
        try:
            local, settled = self.finished(with_empty_periods(option.query, self._question.now))
            sql = render(settled.query, self._dialect)
        except UnsupportedQueryError:
            return None
        wording = self._wording(option, local)
        notes = (*reading_notes(self._question, local, self._dialect), *unfinished_note(local, self._question.now))
        return Reading(
            key=option.key,
            timeless_keys=timeless_fingerprints(option.query, self._question.periods),
            sql=sql,
            confidence=0.0,
            explanation=wording.explanation,
            headers=wording.headers,
            roles=roles(option.query),
            notes=option.notes + notes,
            ignored_words=option.ignored_words(),
            links=option.links(),
            assumptions=(*wording.assumptions, *settled.assumptions),
            units=wording.units if any(wording.units) and not settled.in_stored_units else (),
        )

    def _wording(self, option: Option, local: Query) -> Wording:
        if option.wording:
            return option.wording()
        return word(option.origin, option.query) if isinstance(option.origin, Plan) else self._plain_wording(local)

    def _plain_wording(self, query: Query) -> Wording:
        shown = query.select if not query.overall else () if query.overall == "count" else query.select[-1:]
        units = tuple(unit_name(unit_of(part, self._model.attributes)) for part in shown)
        return Wording(explain(query), headers(query), units, (), ())


def _taking(reading: Reading, side: Side | None) -> Reading:
    return replace(reading, side=side.words, links=reading.links + side.links) if side else reading
