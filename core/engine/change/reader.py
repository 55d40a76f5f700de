"""The readings of a question about a change. Its figure is read like any other question's."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

from core.answer import Reading
from core.engine.change import sentences
from core.engine.change.asking import Why
from core.engine.change.investigate import Inquiry
from core.engine.change.periods import CannotExplainError, Sides, a_year_apart, like_for_like, named_sides
from core.engine.change.subject import NO_FIGURE, Subject, plan_of, subject_of
from core.engine.opinion import Opinion, Option
from core.engine.present import Presenter
from core.engine.understanding import State, Understood
from core.ir.sketch import Period
from core.linking.routes import Routes
from core.parse.question import Question
from core.semantics.model import SemanticModel
from core.sql.english.literals import period as period_words
from core.sql.english.names import capitalised
from core.synthesis.direct.build import build
from core.synthesis.direct.plan import Plan, Setting
from core.synthesis.direct.wording import word

_WHICH_FIGURE = "Which figure, and when? Ask, for example, “why did revenue drop in March?”"
_MOST_FIGURES = 3
_LEAST_SHARE = 0.02
_YEAR_BEFORE_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class Asked(Option):
    """Its query shows the two periods, or the trend, while a next turn builds on the plain figure."""

    shown: Plan | None = None
    inquiry: Inquiry | None = None
    label: str = ""


class _Time(NamedTuple):
    """Two periods, or else a trend in which to find them."""

    sides: Sides | None
    trend: Subject | None = None


class ChangeReader:
    def __init__(self, model: SemanticModel, dialect: str) -> None:
        self._model, self._dialect, self._routes = model, dialect, Routes(model)

    def understand(
        self, why: Why, question: Question, earlier: State | None, read: Callable[[str, State | None], Understood]
    ) -> Understood:
        """`read` understands a plain question. Raises CannotExplainError."""
        if not why.figure and not earlier:
            raise CannotExplainError(_WHICH_FIGURE)
        last, problem = self._last_subject(earlier, question)
        names_time = bool(why.periods or why.baseline or why.step)
        if not why.figure and not last and (not names_time or problem != NO_FIGURE):
            raise CannotExplainError(problem)
        if last and last.bucket and not names_time:
            time = _Time(None, last)
        else:
            time = _Time(named_sides(why, _spoken_of(why, last), question.timing.clock))
        if why.figure or not last:
            plain, opinion = read(f"{why.figure} {_phrase(time)}".strip(), earlier)
            if not opinion.is_about_the_data or not opinion.options:
                return Understood(plain, opinion)
        if last and earlier and (not why.figure or self._only_names(opinion, last, question)):
            first = replace(earlier.options[0], is_follow_up=True, is_partial=False, share=1.0)
            plain, opinion = question, Opinion([first], earlier.trust, is_about_the_data=True)
            subjects = [(first, last)]
        else:
            subjects = list(self._subjects(opinion, question))
        leans = bool(last) and not why.periods
        options = list(self._options(why, time, subjects, Presenter(plain, self._model, self._dialect), question))
        options = [replace(each, is_follow_up=each.is_follow_up or leans) for each in options]
        return Understood(plain, replace(opinion, options=options))

    def readings(self, understood: Understood, confidence: float) -> list[tuple[Option, Reading]]:
        question, opinion = understood
        asked = [each for each in opinion.options if isinstance(each, Asked)]
        shown = [replace(each, origin=each.shown) for each in asked if each.shown]
        found = Presenter(question, self._model, self._dialect).readings(shown, confidence)
        return [(asked[shown.index(each)], _as_a_change(asked[shown.index(each)], reading)) for each, reading in found]

    def _last_subject(self, earlier: State | None, question: Question) -> tuple[Subject | None, str]:
        if earlier is None:
            return None, ""
        first = earlier.options[0]
        if isinstance(first, Asked) and first.inquiry:
            sides, subject = first.inquiry.sides, first.inquiry.subject
            periods = (sides.before.period, sides.after.period) if sides else subject.periods
            return replace(subject, periods=periods, bucket=None if sides else subject.bucket), ""
        try:
            return subject_of(earlier.origin(Plan) or plan_of(first.query, self._setting(question))), ""
        except CannotExplainError as error:
            return None, str(error)

    def _subjects(self, opinion: Opinion, question: Question) -> Iterator[tuple[Option, Subject]]:
        """If the likeliest figure cannot be explained, no other takes its place."""
        first, *others = opinion.options
        alike = (each.origin for each in opinion.options if each.canonical.outline == first.canonical.outline)
        plan = next((origin for origin in alike if isinstance(origin, Plan)), None)
        yield first, subject_of(plan or plan_of(first.query, self._setting(question)))
        for option in others[: _MOST_FIGURES - 1]:
            if isinstance(option.origin, Plan) and option.share >= _LEAST_SHARE:
                with suppress(CannotExplainError):
                    yield option, subject_of(option.origin)

    def _only_names(self, opinion: Opinion, last: Subject, question: Question) -> bool:
        """After "revenue in Spain by month", "why did revenue drop?" is still about Spain."""
        with suppress(CannotExplainError):
            _, subject = next(self._subjects(opinion, question))
            is_same = subject.figure.expression == last.figure.expression and subject.plan.root is last.plan.root
            return is_same and not (subject.plan.tests or subject.groups or opinion.options[0].is_partial)
        return False

    def _options(
        self, why: Why, time: _Time, subjects: list[tuple[Option, Subject]], presenter: Presenter, question: Question
    ) -> Iterator[Option]:
        def asked(option: Option, subject: Subject, sides: Sides | None) -> Asked:
            if sides and not subject.plan.is_balance:
                sides = like_for_like(sides, question.now, subject.time.column.has_time_of_day)
            if not sides and time.trend and time.trend.bucket:
                subject = replace(
                    subject, periods=time.trend.periods, bucket=replace(time.trend.bucket, time=subject.time)
                )
            plan = subject.side_by_side(sides) if sides else subject.trend()
            query = build(plan)
            if query is None:
                raise CannotExplainError(NO_FIGURE)
            inquiry = Inquiry(
                subject, why.direction, sides, lambda q: presenter.finished(q)[1].query, self._dialect, question.now
            )
            notes = (*option.notes, *[sentences.CUT_SHORT] * bool(sides and sides.is_cut_short))
            return Asked(**{**_fields(option), "query": query, "notes": notes}, shown=plan, inquiry=inquiry)

        yield from (asked(option, subject, time.sides) for option, subject in subjects)
        is_implied = time.sides and len(why.periods) < 2 and not (why.baseline or why.step)
        other = a_year_apart(time.sides.after) if time.sides and is_implied else None
        if other and other != time.sides and other.before.end <= other.after.start:
            yield replace(asked(*subjects[0], other), share=_YEAR_BEFORE_SHARE, label="Against a year earlier")

    def _setting(self, question: Question) -> Setting:
        return Setting(self._model, self._routes, question.now, self._model.calendar.week_start)


def _fields(option: Option) -> dict[str, Any]:
    return {each.name: getattr(option, each.name) for each in fields(Option)}


def _spoken_of(why: Why, last: Subject | None) -> tuple[Period, ...]:
    """A trend's own range only says which year is meant."""
    return last.periods if last and (why.periods or not last.bucket) else ()


def _phrase(time: _Time) -> str:
    if time.sides:
        return time.sides.after.phrase
    assert time.trend and time.trend.bucket
    span = time.trend.periods[0] if time.trend.periods else None
    return f"by {time.trend.bucket.unit} {period_words(span.start, span.end) if span and span.start else ''}"


def _as_a_change(asked: Asked, reading: Reading) -> Reading:
    assert asked.inquiry and asked.shown
    subject, sides = asked.inquiry.subject, asked.inquiry.sides
    plan = subject.plan.but(is_balance=False) if sides else asked.shown
    figure = word(plan, build(plan) or asked.query).explanation.removesuffix(".")
    said = sentences.compared(figure, sides) if sides else sentences.along_the_trend(figure, asked.inquiry.direction)
    return replace(reading, explanation=capitalised(said), label=asked.label or reading.label, explains_change=True)
