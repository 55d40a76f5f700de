"""The readings of a question about a change. Its figure is read like any other question's."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from datetime import datetime
from typing import Any, NamedTuple

from core.answer import Ablation, Turn
from core.engine.arbiter import with_votes
from core.engine.change import sentences
from core.engine.change.asking import Why, may_ask_why, read_why
from core.engine.change.investigate import Inquiry
from core.engine.change.periods import Sides, a_year_apart, like_for_like, named_sides
from core.engine.change.subject import NO_FIGURE, Subject, plan_of, subject_of
from core.engine.opinion import Opinion, Option
from core.engine.present import Presenter
from core.engine.understanding import State, Understander, Understood
from core.errors import CannotExplainError
from core.ir.query import Aggregate, Query
from core.ir.sketch import Period
from core.ir.walk import walk
from core.linking.routes import Routes
from core.parse.question import Question
from core.ranking.lessons import Lessons
from core.semantics.model import SemanticModel
from core.sql.english.literals import period as period_words
from core.synthesis.direct.build import build
from core.synthesis.direct.plan import Plan, Setting

_WHICH_FIGURE = "Which figure, and when? Ask, for example, “why did revenue drop in March?”"
_NOT_A_CHANGE = "That is not a question about a change that I can explain. Please ask it again."
_MOST_FIGURES = 3
_TURNS_REMEMBERED = 32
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
    def __init__(self, understander: Understander, model: SemanticModel, dialect: str) -> None:
        self._understander, self._model, self._dialect, self._routes = understander, model, dialect, Routes(model)
        self._remembered = functools.lru_cache(maxsize=_TURNS_REMEMBERED)(self._read)

    def understand(
        self, text: str, now: datetime, earlier: State | None, lessons: Lessons, without: Ablation | None
    ) -> Understood | None:
        """None for any other kind of question. Raises CannotExplainError."""
        if not (_is_asked(earlier) or may_ask_why(text)):
            return None
        return self._remembered(text, now, now.tzinfo, earlier, lessons, without)

    def _read(
        self, text: str, now: datetime, zone: object, earlier: State | None, lessons: Lessons, without: Ablation | None
    ) -> Understood | None:
        """`zone` tells apart the same moment on two clocks."""
        question = self._understander.question(text, now, earlier, lessons, without)
        if (why := read_why(question, goes_on=_is_asked(earlier))) is None:
            return None

        def read(plain: str) -> Understood:
            return self._understander.recall(Turn(plain), now, earlier, lessons, without)

        plain, opinion = self._understood(why, question, earlier, read)
        return Understood(plain, with_votes(opinion, question.text, lessons.votes))

    def _understood(
        self, why: Why, question: Question, earlier: State | None, read: Callable[[str], Understood]
    ) -> Understood:
        """`read` understands a plain question."""
        if not why.figure and not earlier:
            raise CannotExplainError(_WHICH_FIGURE)
        last, problem = self._last_subject(earlier, question)
        names_time = bool(why.periods or why.baseline or why.step)
        if not why.figure and not last and (not names_time or problem != NO_FIGURE):
            raise CannotExplainError(problem)
        if last and last.bucket and len(last.periods) < 2 and not names_time:
            time = _Time(None, last)
        else:
            time = _Time(named_sides(why, _spoken_of(why, last), question.timing.clock))
        if why.figure or not last:
            plain, opinion = read(f"{why.figure} {_phrase(time)}".strip())
            if why.figure and opinion.options and not _has_a_figure(opinion.options[0].query):
                plain, opinion = read(f"number of {why.figure} {_phrase(time)}")  # "orders in March" are a list
            if not opinion.is_about_the_data or not opinion.options:
                return Understood(plain, opinion)
        if last and earlier and (not why.figure or self._only_names(opinion, last, question)):
            first = replace(earlier.options[0], is_follow_up=True, is_partial=False, share=1.0)
            plain, opinion = question, Opinion([first], earlier.trust, is_about_the_data=True)
            subjects, alike = [(first, last)], list(earlier.options)
        else:
            subjects, alike = list(self._subjects(opinion, question)), _alike(opinion)
        leans = bool(last) and not why.periods
        options = list(self._options(why, time, subjects, Presenter(plain, self._model, self._dialect), question))
        options = [replace(each, is_follow_up=each.is_follow_up or leans) for each in options]
        # A next turn is read both ways, and each needs its own form of this one.
        twins = [replace(options[0], origin=each.origin, share=0.0) for each in alike[1:]]
        return Understood(plain, replace(opinion, options=options + twins))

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
        plan = next((each.origin for each in _alike(opinion) if isinstance(each.origin, Plan)), None)
        yield (
            first,
            subject_of(plan or plan_of(first.query, self._setting(question))),
        )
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


def inquiry_in(understood: Understood | None, key: str | None) -> Inquiry:
    options = understood.opinion.options if understood else ()
    asked = next((each for each in options if isinstance(each, Asked) and key in (None, each.key)), None)
    if asked is None or asked.inquiry is None:
        raise CannotExplainError(_NOT_A_CHANGE)
    return asked.inquiry


def _is_asked(earlier: State | None) -> bool:
    return earlier is not None and isinstance(earlier.options[0], Asked)


def _alike(opinion: Opinion) -> list[Option]:
    return [each for each in opinion.options if each.canonical.outline == opinion.options[0].canonical.outline]


def _has_a_figure(query: Query) -> bool:
    return any(isinstance(part, Aggregate) for shown in query.select for part in walk(shown, subqueries=True))


def _fields(option: Option) -> dict[str, Any]:
    return {each.name: getattr(option, each.name) for each in fields(Option)}


def _spoken_of(why: Why, last: Subject | None) -> tuple[Period, ...]:
    """A trend's own range only says which year is meant."""
    return last.periods if last and (why.periods or not last.bucket or len(last.periods) > 1) else ()


def _phrase(time: _Time) -> str:
    if time.sides:
        return time.sides.after.phrase
    assert time.trend and time.trend.bucket
    span = time.trend.periods[0] if time.trend.periods else None
    return f"by {time.trend.bucket.unit} {period_words(span.start, span.end) if span and span.start else ''}"
