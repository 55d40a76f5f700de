"""The direct way: readings built from the semantic model's measures, segments, dimensions and periods."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from core.engine.by_analysis import in_two_steps
from core.engine.checks import needs_the_model
from core.engine.opinion import Links, Opinion, Option
from core.ir.query import Field
from core.ir.walk import walk
from core.linking.mentions import Stored
from core.parse.question import Question
from core.ranking.direct import DirectModel, describe, outlook, probability
from core.ranking.lessons import Lessons
from core.ranking.rank import softmax
from core.semantics.model import Attribute, Entity, Measure, Segment
from core.synthesis.direct.analysis.analyse import analyse
from core.synthesis.direct.analysis.asked import Asked
from core.synthesis.direct.analysis.result import BeyondReachError
from core.synthesis.direct.plan import Plan, Proposal
from core.synthesis.direct.reader import Reader
from core.text.english import singular

_LEAST_CONFIDENCE = 0.04  # below this, a guess helps nobody
_FRAMES_TRACED = 5


def by_model(
    question: Question,
    reader: Reader,
    model: DirectModel,
    earlier: Plan | None,
    lessons: Lessons,
    named: Sequence[Sequence[Measure | Segment]],
    note: Callable[[str], None] | None = None,
) -> Opinion:
    """`named` holds the team's definitions that the question names."""
    read = reader.read(question, earlier, lessons.taught)
    proposals = [each for each in read.proposals if each.plan.follows(named)] or read.proposals
    one_step = _judged(model, note, proposals)
    plain = next((each for each in proposals if each.plan is one_step.options[0].origin), None)
    try:
        analyses = analyse(Asked(read.gathered, reader.setting(question), reader.weights, plain, read.frames))
    except BeyondReachError as error:
        return replace(one_step, is_about_the_data=False, refusal=str(error))
    analyses = [each for each in analyses if each.follows(named)]
    return in_two_steps(analyses, partial(_judged, model, note), one_step) if analyses else one_step


def _judged(model: DirectModel, note: Callable[[str], None] | None, proposals: Sequence[Proposal]) -> Opinion:
    if not proposals:
        return Opinion()
    scores = np.array([proposal.score for proposal in proposals])
    features, shares = outlook(list(map(describe, proposals)), scores), softmax(scores).tolist()
    if note:
        for proposal, share in zip(proposals[:_FRAMES_TRACED], shares, strict=False):
            note(f"frame (p={share:.2f}): {_spelt(proposal.plan)}")
    options = list(map(as_option, proposals, shares))
    confidence = probability(model.confidence, features)
    first = proposals[0]
    fresh = [item for item in first.plan.items if item.features]  # not carried over from an earlier turn
    names_a_part = any(item.mention.table and "asked for" not in item.mention.traits for item in fresh)
    is_named = names_a_part or (first.frame.earlier is not None and not first.ignored)
    return Opinion(options, confidence, is_named and confidence >= _LEAST_CONFIDENCE, features)


def as_option(proposal: Proposal, share: float) -> Option:
    ignored = tuple(dict.fromkeys(item.mention.words for item in proposal.ignored if item.mention.words))
    return Option(
        proposal.query,
        proposal.plan,
        share,
        lambda: ignored,
        partial(_links, proposal),
        notes=tuple(dict.fromkeys(filter(None, proposal.plan.notes))),
        is_follow_up=proposal.frame.earlier is not None,
        is_partial=bool(proposal.ignored),
        needs_the_model=needs_the_model(proposal.plan),
    )


def _links(proposal: Proposal) -> Links:
    """Words with what they stood for; then, with no words, every table and column that the query uses."""
    columns = [part.column for part in walk(proposal.query, subqueries=True) if isinstance(part, Field)]
    parts = sorted({proposal.query.table.id, *(each.id for column in columns for each in (column, column.table))})
    return (*dict.fromkeys(_word_links(proposal.plan)), *(("", part) for part in parts))


def _word_links(plan: Plan) -> Iterator[tuple[str, str]]:
    for item in plan.items:
        words = " ".join(map(singular, item.mention.words.split()))
        match item.meaning:
            case Entity(table=table) if "asked for" not in item.mention.traits:
                yield words, table.id
            case Attribute(column=column):
                yield words, column.id
            case Stored(column=column):
                yield f'"{item.mention.words}"', column.id


def _spelt(plan: Plan) -> str:
    uses = (f"{item.mention.words or item.mention.kind}={item.tag}" for item in plan.items)
    return f"{plan.root.id}: {', '.join(uses)}"
