"""From options to readings: the standing filters, the SQL, and the words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from core.answer import Reading
from core.engine.localise import localise, reading_notes
from core.engine.opinion import Option
from core.ir.query import Query
from core.parse.question import Question
from core.semantics.model import SemanticModel
from core.semantics.standing import Settled, settle
from core.semantics.units import unit_name, unit_of
from core.sql.contrast import contrast
from core.sql.english.names import capitalised
from core.sql.explain import explain
from core.sql.fingerprint import timeless_fingerprints
from core.sql.headers import headers, roles
from core.sql.render import UnsupportedQueryError, render
from core.synthesis.direct.plan import Plan
from core.synthesis.direct.wording import Wording, word

MOST_READINGS = 5
_LONGEST_LABEL = 72  # Slack cuts a button's text at 75
_WITHOUT = {
    "rows": "All rows, whatever their status",
    "groups": "One total, with no breakdown",
    "order": "All of them, not only the top",
}


@dataclass(frozen=True)
class _Shown:
    option: Option
    wording: Wording
    reading: Reading


class Presenter:
    def __init__(self, question: Question, model: SemanticModel, dialect: str) -> None:
        self._question, self._model, self._dialect = question, model, dialect

    def readings(self, options: Sequence[Option], confidence: float) -> list[tuple[Option, Reading]]:
        """The best options that differ in meaning."""
        shown = list(islice(self._distinct(options), MOST_READINGS))
        if not shown:
            return []
        first, *others = shown
        contrasts = contrast(first.option.query, [each.option.query for each in others])
        labels = [_label(first.wording, each.wording) for each in others]
        labels = [
            own if own and labels.count(own) == 1 else plain for own, plain in zip(labels, contrasts, strict=True)
        ]
        found = [(first.option, replace(first.reading, confidence=round(confidence, 4)))]
        left = 1 - confidence
        for each, label in zip(others, labels, strict=True):
            chance = min(each.option.share, found[-1][1].confidence, left)
            found.append((each.option, replace(each.reading, label=label, confidence=round(chance, 4))))
            left -= chance
        return found

    def finished(self, query: Query, as_stored: bool = False) -> tuple[Query, Settled]:
        """On the asker's calendar; and that with the standing filters."""
        question = self._question
        local = localise(query, question.timing, self._dialect)
        words = [token.norm for token in question.whole.tokens]
        return local, settle(local, self._model, words, now=question.now, as_stored=as_stored)

    def _distinct(self, options: Sequence[Option]) -> Iterator[_Shown]:
        seen: dict[object, Option] = {}
        for option in options:
            if any(option.canonical.only_adds_joins_to(other.canonical) for other in seen.values()):
                continue
            if seen and option.is_partial and not options[0].is_partial:
                continue
            try:
                shown = self._shown(option)
            except UnsupportedQueryError:
                continue
            if (said := (shown.wording.explanation, shown.wording.assumptions)) not in seen:
                seen[said] = option
                yield shown

    def _shown(self, option: Option) -> _Shown:
        local, settled = self.finished(option.query)
        sql = render(settled.query, self._dialect)
        wording = word(option.origin, option.query) if isinstance(option.origin, Plan) else self._plain_wording(local)
        reading = Reading(
            key=option.key,
            timeless_keys=timeless_fingerprints(option.query, self._question.periods),
            sql=sql,
            confidence=0.0,
            explanation=wording.explanation,
            headers=wording.headers,
            roles=roles(option.query),
            notes=option.notes + reading_notes(self._question, local, self._dialect),
            ignored_words=option.ignored_words(),
            links=option.links(),
            assumptions=(*wording.assumptions, *settled.assumptions),
            units=wording.units if any(wording.units) and not settled.in_stored_units else (),
        )
        return _Shown(option, wording, reading)

    def _plain_wording(self, query: Query) -> Wording:
        shown = query.select if not query.overall else () if query.overall == "count" else query.select[-1:]
        units = tuple(unit_name(unit_of(part, self._model.attributes)) for part in shown)
        return Wording(explain(query), headers(query), units, (), ())


def _label(best: Wording, other: Wording) -> str:
    """Empty unless both are in the model's words and differ in little."""
    if not best.parts or not other.parts:
        return ""
    was = dict(best.parts)
    changed = {aspect: words for aspect, words in other.parts if words != was[aspect]}
    if "figure" in changed:
        changed = {
            aspect: words for aspect, words in changed.items() if aspect not in ("formula", "rows", "order", "date")
        }
    phrases = [words or _WITHOUT.get(aspect) or f"not only {was[aspect]}" for aspect, words in changed.items()]
    label = capitalised(", ".join(phrases))
    return label if len(label) <= _LONGEST_LABEL else ""
