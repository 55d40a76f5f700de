"""From a question to its ranked readings, for one semantic model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from core.answer import MAX_QUESTION_LENGTH, Ablation, Answer, Reading, Turn, Vote
from core.engine import refusals
from core.engine.localise import localise, reading_notes
from core.engine.suggestions import draft_questions
from core.ir.query import Query
from core.linking.matcher import Taught
from core.linking.schema_index import SchemaIndex
from core.parse.question import Question
from core.parse.rare_values import LookUp
from core.ranking.feedback import with_votes
from core.ranking.lessons import Lessons
from core.ranking.links import links_of
from core.ranking.model import Model, load_model
from core.ranking.rank import Ranking, rank, softmax
from core.semantics.model import SemanticModel
from core.semantics.standing import Settled, settle
from core.sql.contrast import contrast
from core.sql.explain import explain
from core.sql.fingerprint import fingerprint
from core.sql.headers import headers, roles
from core.sql.render import UnsupportedQueryError, render
from core.synthesis.follow_up import signals_follow_up
from core.synthesis.pool import Budget, Candidate, build_pool
from core.text.tokens import clean, tokenize
from core.text.vectors import load_vectors

SURE = 0.75  # the least confidence that is shown as an answer, not as a guess
ANSWERABLE = 0.12
_FAINT, _HOPELESS = 0.62, 0.1  # resemblance to any name; confidence
MOST_READINGS = 5
MOST_TURNS = 20
_AMONG_ALTERNATES = 0.6  # how often the right reading is in the pool when the first is wrong


class Interpreter:
    """Safe to share between threads: a question's state lives only as long as its call."""

    def __init__(
        self,
        semantics: SemanticModel,
        dialect: str,
        *,
        look_up: LookUp | None = None,
        vectors: Path | None = None,
        model: Model | None = None,
    ) -> None:
        self._model = model or load_model()
        self._index = SchemaIndex(semantics.catalog, load_vectors(vectors), self._model.word_pairs)
        self._semantics = semantics
        self._calendar = semantics.calendar
        self._dialect = dialect
        self._look_up = look_up
        self._examples: tuple[str, ...] | None = None
        self._lessons = Lessons(())
        tokenize("ready")  # loads spaCy now, so that the first question does not wait

    def interpret(
        self,
        question: str,
        *,
        now: datetime,
        history: Sequence[Turn] = (),
        votes: Sequence[Vote] = (),
        without: Ablation | None = None,
        trace: bool = False,
    ) -> Answer:
        if len(question) > MAX_QUESTION_LENGTH:
            return Answer(status="declined", reason=refusals.TOO_LONG)
        answer = self._answer(question, now, history, votes, without, trace)
        return replace(answer, suggestions=self.examples(now)) if answer.status == "declined" else answer

    def examples(self, now: datetime) -> tuple[str, ...]:
        """Questions that this warehouse answers with confidence."""
        if self._examples is None:
            found = (
                next((draft for draft in drafts[:3] if self._answer(draft, now).status == "answered"), None)
                for drafts in draft_questions(self._index)
            )
            self._examples = tuple(filter(None, found))
        return self._examples

    def _answer(
        self,
        text: str,
        now: datetime,
        history: Sequence[Turn] = (),
        votes: Sequence[Vote] = (),
        without: Ablation | None = None,
        trace: bool = False,
    ) -> Answer:
        if refusal := _unreadable(text):
            return Answer(status="declined", reason=refusal)
        lessons, lines = self._learn(votes), list[str]()
        earlier, trust = self._last_reading(history, now, lessons, without)
        question = self._question(text, now, lessons.taught, without, earlier)
        if refusals.is_small_talk(question):
            return Answer(status="declined", reason=refusals.EMPTY)
        if refusals.asks_to_write(question, refines=earlier is not None):
            return Answer(status="declined", reason=refusals.READ_ONLY)
        ranking, refines = self._rank(question, earlier, lessons, without, lines.append if trace else None)
        readings = self._readings(ranking, trust if refines else 1.0) if ranking else ()
        if trace:
            lines += [
                f"reading {place} (confidence {r.confidence:.2f}): {r.sql}" for place, r in enumerate(readings, 1)
            ]
        if ranking is None or not readings or not _is_about_the_data(ranking, refines):
            return Answer(status="declined", reason=refusals.not_in_the_data(question), trace=tuple(lines))
        answer = Answer(status="answered", readings=readings, is_follow_up=refines, trace=tuple(lines))
        if readings[0].confidence >= SURE:
            return answer
        reason = refusals.why_unsure(question, readings, _lacks_a_value(ranking.candidates[0]))
        return replace(answer, status="unsure", reason=reason)

    def _learn(self, votes: Sequence[Vote]) -> Lessons:
        """Votes change far less often than questions come."""
        lessons, votes = self._lessons, tuple(votes)
        if not votes:
            return Lessons(())
        if lessons.votes != votes:
            self._lessons = lessons = Lessons(votes)
        return lessons

    def _question(
        self, text: str, now: datetime, taught: Taught, without: Ablation | None, earlier: Candidate | None
    ) -> Question:
        about = [placement.filling.table for placement in earlier.completion.placements.values()] if earlier else []
        about += (
            [step.table for p in earlier.completion.placements.values() for step in p.prefix + p.filling.path]
            if earlier
            else []
        )
        return Question(
            text,
            self._index,
            now,
            taught=taught,
            look_up=self._look_up,
            use_contents=without != "data",
            about=about,
            calendar=self._calendar,
        )

    def _last_reading(
        self, history: Sequence[Turn], now: datetime, lessons: Lessons, without: Ablation | None
    ) -> tuple[Candidate | None, float]:
        """With the confidence in it. Answers are repeatable, so the conversation is replayed, not stored."""
        earlier, trust = None, 1.0
        for turn in history[-MOST_TURNS:]:
            if len(turn.question) > MAX_QUESTION_LENGTH or _unreadable(turn.question):
                continue
            question = self._question(turn.question, turn.asked_at or now, lessons.taught, without, earlier)
            ranking, refines = self._rank(question, earlier, lessons, without, None)
            if ranking and _is_about_the_data(ranking, refines):
                chosen = (c for c in ranking.candidates if turn.chosen and fingerprint(c.query) == turn.chosen)
                earlier = next(chosen, ranking.candidates[0])
                was_picked = earlier is not ranking.candidates[0]
                trust = 1.0 if was_picked else _confidence(ranking, earlier, trust if refines else 1.0)
        return earlier, trust

    def _rank(
        self,
        question: Question,
        earlier: Candidate | None,
        lessons: Lessons,
        without: Ablation | None,
        note: Callable[[str], None] | None,
    ) -> tuple[Ranking | None, bool]:
        """The ranked pool, and whether the question refines the earlier reading."""
        refines = earlier is not None and signals_follow_up(question, self._model.parser)
        pool = build_pool(
            question, self._model.parser, Budget(), earlier=earlier if refines else None, without=without, note=note
        )
        if not pool.candidates:
            return None, refines
        ranking = with_votes(rank(pool, self._model, lessons), question.text, lessons.votes)
        return ranking, refines

    def _readings(self, ranking: Ranking, most: float) -> tuple[Reading, ...]:
        shown = list(self._expressible(ranking))
        if not shown:
            return ()
        labels = ["", *contrast(shown[0][1].query, [candidate.query for _, candidate, *_ in shown[1:]])]
        first = _confidence(ranking, shown[0][1], most)
        shares = softmax(ranking.scores[1:]).tolist() if len(ranking.scores) > 1 else []
        return tuple(
            Reading(
                key=fingerprint(candidate.query),
                sql=sql,
                confidence=round(
                    min(first, (1 - first) * _AMONG_ALTERNATES * shares[place - 1]) if label else first, 4
                ),
                explanation=explanation,
                label=label,
                headers=headers(query),
                roles=roles(candidate.query),
                notes=tuple(dict.fromkeys(n for p in candidate.completion.placements.values() for n in p.filling.notes))
                + reading_notes(ranking.coverage.question, query, self._dialect),
                ignored_words=tuple(ranking.coverage.ignored_words(candidate)),
                links=links_of(candidate, ranking.coverage),
                assumptions=settled.assumptions,
            )
            for (place, candidate, query, settled, sql, explanation), label in zip(shown, labels, strict=True)
        )

    def _expressible(self, ranking: Ranking) -> Iterator[tuple[int, Candidate, Query, Settled, str, str]]:
        """The best candidates that differ in meaning, each with its place, two forms, SQL and explanation."""
        shown: dict[str, Candidate] = {}
        for place, candidate in enumerate(ranking.candidates):
            if any(candidate.canonical.only_adds_joins_to(other.canonical) for other in shown.values()):
                continue
            if shown and ranking.drops_a_condition(candidate) and not ranking.drops_a_condition(ranking.candidates[0]):
                continue
            query = localise(candidate.query, ranking.coverage.question.timing, self._dialect)
            explanation = explain(query)
            if explanation in shown:
                continue
            settled = self._settle(query, ranking.coverage.question)
            try:
                sql = render(settled.query, self._dialect)
            except UnsupportedQueryError:
                continue
            shown[explanation] = candidate
            yield place, candidate, query, settled, sql, explanation
            if len(shown) == MOST_READINGS:
                return

    def _settle(self, query: Query, question: Question) -> Settled:
        return settle(query, self._semantics, [token.norm for token in question.tokens], now=question.now)


def _confidence(ranking: Ranking, first: Candidate, most: float) -> float:
    """A follow-up is no surer than the reading that it builds on, which is `most`."""
    confidence = ranking.confidence if first is ranking.candidates[0] else 1 - ranking.confidence
    if ranking.confirmed:
        return confidence
    is_partial = ranking.drops_a_condition(first) or refusals.leaves_out_change(ranking.coverage.question)
    is_partial = is_partial or ranking.coverage.drops_a_breakdown(first)
    return min(confidence, most, 0.5 if is_partial else 1.0)  # whatever the ranker thinks, a part is a guess


def _is_about_the_data(ranking: Ranking, refines: bool) -> bool:
    question, first = ranking.coverage.question, ranking.candidates[0]
    if not (refines or question.content or question.values):
        return False
    is_all_unknown = not (refines or question.values) and max(question.resemblance) < _FAINT
    if is_all_unknown and ranking.confidence < _HOPELESS and not ranking.confirmed:
        return False  # a period alone, as in "rain tomorrow", is no reason to guess
    # A value that is not stored is still a question about the data, with an honest empty answer.
    is_otherwise_clear = max(question.resemblance) > 0.9 and not ranking.coverage.ignored_words(first)
    return ranking.answerable >= ANSWERABLE or (_lacks_a_value(first) and is_otherwise_clear)


def _lacks_a_value(candidate: Candidate) -> bool:
    return any("value unstored" in placement.filling.tags for placement in candidate.completion.placements.values())


def _unreadable(text: str) -> str:
    if not any(character.isalnum() for character in text):
        return refusals.EMPTY
    return refusals.TOO_MANY_WORDS if len(tokenize(clean(text))) > 1.25 * refusals.MOST_TOKENS else ""
