"""Find the verified question that a question is, and answer by it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

from core.answer import Answer
from core.config import VerifiedConfig
from core.engine.glossary import Glossary
from core.engine.opinion import Opinion, Option
from core.engine.present import Presenter
from core.engine.understanding import Understander
from core.engine.verified.adapt import with_periods, with_values
from core.engine.verified.changes import Changes, rebuilt, reworded
from core.engine.verified.terms import Term, terms_of
from core.engine.verified.written import written_reading
from core.ir.canonical import canonical
from core.parse.question import Question
from core.ranking.lessons import Lessons
from core.sql.fingerprint import timeless_fingerprints
from core.sql.lift import RefusedSqlError

_CONFIDENCE = 0.99
_NO_LESSONS = Lessons(())
_LEADS_AN_EDIT = ("instead", "and", "now", "only", "just")


@dataclass(frozen=True)
class Match:
    question: str  # in words that stand on their own
    answer: Answer
    is_own_reading: bool  # one of sqlizer's, so that a next turn can build on it


class _Read:
    """A question, read no further than is needed."""

    def __init__(self, text: str, now: datetime, understander: Understander, glossary: Glossary) -> None:
        self._now, self._understander = now, understander
        self.question = understander.question(text, now, None, _NO_LESSONS)
        self.terms: list[Term] = terms_of(self.question, glossary)

    @cached_property
    def opinion(self) -> Opinion:
        return self._understander.understand(self.question, self._now, None, _NO_LESSONS, thoroughly=True).opinion

    @property
    def whole(self) -> Option | None:
        """sqlizer's own reading, if that accounts for every word."""
        return next((each for each in self.opinion.options[:1] if not (each.is_partial or each.ignored_words())), None)


class Library:
    """Safe to share between threads."""

    def __init__(
        self, verified: Sequence[VerifiedConfig], understander: Understander, glossary: Glossary, dialect: str
    ) -> None:
        self.verified = tuple(verified)
        self._understander, self._glossary, self._dialect = understander, glossary, dialect
        self._reads: dict[VerifiedConfig, _Read] = {}

    def holding(self, verified: Sequence[VerifiedConfig]) -> Library:
        other = Library(verified, self._understander, self._glossary, self._dialect)
        other._reads = {each: self._reads[each] for each in verified if each in self._reads}
        return other

    def find(self, text: str, now: datetime) -> Match | None:
        """The closest wins, and of two that are as close, the later."""
        if not self.verified:
            return None
        new = self._read(text, now)
        for verified, changes in sorted(self._candidates(new), key=lambda found: _distance(found[1])):
            try:
                if match := self._answer(verified, changes, new):
                    return match
            except RefusedSqlError:  # what it reads is gone or hidden
                continue
        return None

    def edit_in(self, text: str, now: datetime) -> Term | None:
        """The period or the value that is all that a next turn says: "what about March"."""
        new = self._read(text, now)
        match [each for each in new.terms if each.key not in _LEADS_AN_EDIT]:
            case [said] if (said.period or said.values) and not said.markers:
                start, end = _extent(new.question, said)
                return replace(said, words=new.question.text[start:end])
        return None

    def edited(self, earlier: Match, asked_at: datetime, said: Term, now: datetime) -> Match | None:
        old, columns = self._read(earlier.question, asked_at), {each.column for each in said.values}
        places = [t for t in old.terms if (t.period and said.period) or columns & {each.column for each in t.values}]
        if len(places) != 1:
            return None
        start, end = _extent(old.question, places[0])
        match = self.find(old.question.text[:start] + said.words + old.question.text[end:], now)
        return match and replace(match, answer=replace(match.answer, is_follow_up=True))

    def own_answer(self, verified: VerifiedConfig, now: datetime) -> Match | None:
        """Raises RefusedSqlError."""
        new = self._read(verified.question, now)
        changes = reworded(self._old(verified).terms, new.terms)
        return self._answer(verified, changes, new) if changes else None

    def has_own_reading(self, verified: VerifiedConfig) -> bool:
        return self._own_reading(verified) is not None

    def _answer(self, verified: VerifiedConfig, changes: Changes, new: _Read) -> Match | None:
        model, own = self._glossary.model, self._own_reading(verified)
        option = own and self._adapted(own, self._old(verified), changes, new)
        if option:
            others = [each for each in new.opinion.options if each.key != option.key]
            shown = Presenter(new.question, model, self._dialect).readings([option, *others], _CONFIDENCE, asks=False)
            readings = [reading for _, reading in shown] if shown and shown[0][0] is option else []
        else:
            written = None if own else written_reading(verified, changes, new.question, model, self._dialect)
            readings = [replace(written, confidence=_CONFIDENCE)] if written else []
        if not readings:
            return None
        first = replace(readings[0], verified=_badge(verified, new.question), ignored_words=())
        is_own = option is not None and any(each.key == option.key for each in new.opinion.options)
        return Match(new.question.text, Answer(status="answered", readings=(first, *readings[1:])), is_own)

    def _read(self, text: str, now: datetime) -> _Read:
        return _Read(text, now, self._understander, self._glossary)

    def _old(self, verified: VerifiedConfig) -> _Read:
        if verified not in self._reads:
            self._reads[verified] = self._read(verified.question, verified.asked_at)
        return self._reads[verified]

    def _own_reading(self, verified: VerifiedConfig) -> Option | None:
        options = self._old(verified).opinion.options if verified.reading else []
        return next((each for each in options if each.key == verified.reading), None)

    def _candidates(self, new: _Read) -> Iterator[tuple[VerifiedConfig, Changes]]:
        for verified in reversed(self.verified):
            old = self._old(verified)
            if changes := reworded(old.terms, new.terms):
                yield verified, changes
            elif (changes := rebuilt(old.terms, new.terms)) and new.whole:
                known = filter(None, (old.whole, self._own_reading(verified)))
                adapted = filter(None, (self._adapted(each, old, changes, new) for each in known))
                if any(each.canonical.outline == new.whole.canonical.outline for each in adapted):
                    yield verified, changes

    def _adapted(self, option: Option, old: _Read, changes: Changes, new: _Read) -> Option | None:
        """The same reading of the new question: one of that question's own, where it has it."""
        if (revalued := with_values(option.query, changes)) is None:
            return None
        if query := with_periods(revalued, changes.periods, old.question.now):
            wanted = canonical(query)
            found = next((each for each in new.opinion.options if each.canonical == wanted), None)
            return replace(found or Option(query, None, 0.0, tuple, tuple), is_partial=False)
        # It holds dates that were worked out: from the clock, or from a period to compare with.
        timeless = timeless_fingerprints(revalued, old.question.periods)[0]
        alike = (each for each in new.opinion.options if not each.is_partial or option.is_partial)
        return next(
            (each for each in alike if timeless in timeless_fingerprints(each.query, new.question.periods)), None
        )


def _distance(changes: Changes) -> tuple[int, bool]:
    return len(changes.values) + len(changes.numbers), changes.rewords_a_period


def _badge(verified: VerifiedConfig, question: Question) -> str:
    badge = f"Verified by {verified.by or 'a curator'}"
    is_the_same = question.text.casefold().strip("?. ") == verified.question.casefold().strip("?. ")
    return f"{badge}." if is_the_same else f"{badge}, as “{verified.question}”."


def _extent(question: Question, term: Term) -> tuple[int, int]:
    return question.tokens[term.span[0]].start, question.tokens[term.span[1] - 1].end
