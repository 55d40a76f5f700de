"""The paper's way: parse into sketches, complete and repair them, and rank what comes out."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from core.answer import Ablation
from core.engine import refusals
from core.engine.opinion import Opinion, Option
from core.parse.question import Question
from core.ranking.lessons import Lessons
from core.ranking.links import links_of
from core.ranking.model import Model
from core.ranking.rank import Ranking, rank, softmax
from core.synthesis.follow_up import signals_follow_up
from core.synthesis.pool import Budget, Candidate, build_pool

ANSWERABLE = 0.12
_FAINT, _HOPELESS = 0.62, 0.1  # resemblance to any name; confidence


def by_grammar(
    question: Question,
    model: Model,
    earlier: Candidate | None,
    lessons: Lessons,
    without: Ablation | None = None,
    note: Callable[[str], None] | None = None,
) -> Opinion:
    refines = earlier is not None and signals_follow_up(question, model.parser)
    pool = build_pool(
        question, model.parser, Budget(), earlier=earlier if refines else None, without=without, note=note
    )
    if not pool.candidates:
        return Opinion()
    ranking = rank(pool, model, lessons)
    shares = softmax(ranking.scores).tolist()
    options = [_option(ranking, each, share, refines) for each, share in zip(ranking.candidates, shares, strict=True)]
    features = {
        "answerable": ranking.answerable,
        "least known": min(question.resemblance[at] for at in question.content) if question.content else 0.0,
    }
    return Opinion(options, ranking.confidence, _is_about_the_data(ranking, options[0]), features)


def _option(ranking: Ranking, candidate: Candidate, share: float, refines: bool) -> Option:
    coverage = ranking.coverage
    fillings = [placement.filling for placement in candidate.completion.placements.values()]
    is_first = candidate is ranking.candidates[0]
    drops_more = is_first and bool(
        refusals.leaves_out_change(coverage.question)
        or coverage.drops_a_breakdown(candidate)
        or coverage.ignored_words(candidate)
    )
    return Option(
        candidate.query,
        candidate,
        share,
        lambda: tuple(coverage.ignored_words(candidate)),
        partial(links_of, candidate, coverage),
        notes=tuple(dict.fromkeys(note for filling in fillings for note in filling.notes)),
        is_follow_up=refines,
        is_partial=ranking.drops_a_condition(candidate) or drops_more,
        lacks_a_value=any("value unstored" in filling.tags for filling in fillings),
    )


def _is_about_the_data(ranking: Ranking, first: Option) -> bool:
    question = ranking.coverage.question
    if not (first.is_follow_up or question.content or question.values):
        return False
    is_all_unknown = not (first.is_follow_up or question.values) and max(question.resemblance) < _FAINT
    if is_all_unknown and ranking.confidence < _HOPELESS:
        return False  # a period alone, as in "rain tomorrow", is no reason to guess
    # A value that is not stored is still a question about the data, with an honest empty answer.
    is_otherwise_clear = max(question.resemblance) > 0.9 and not first.ignored_words()
    return ranking.answerable >= ANSWERABLE or (first.lacks_a_value and is_otherwise_clear)
