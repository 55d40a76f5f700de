"""One order and one confidence from the two ways of reading."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from core.answer import Vote
from core.engine.opinion import Opinion, Option
from core.ir.schema import Kind
from core.ranking.direct import DirectModel, probability
from core.ranking.feedback import same_wording
from core.ranking.slot_features import Dense
from core.semantics.model import EntityKind, Role, SemanticModel

_PLAUSIBLE = 0.25
_CONFIRMED = 0.9  # the least confidence in a reading that people chose
_AMONG_ALTERNATES = 0.6  # how often the right reading is in a pool whose first is wrong
_UNTIDY = (EntityKind.SNAPSHOT, EntityKind.REPORT, EntityKind.COPY, EntityKind.NAME_VALUE)
_WIDE, _WIDE_TABLE = 120, 10  # columns
_CLEARLY_SURER = 0.3
_UNSUPPORTED = 0.7  # the most for the grammar alone on an untidy warehouse
_TEMPER = 1.6  # brings confidence nearer to how often it is right on the unread warehouses
_CLEARLY = 2  # signs of untidiness
_OF_THE_DIRECT = (
    "top share",
    "ignored",
    "least fit",
    "score an item",
    "item",
    "figure measure",
    "test segment",
    "stated",
)


def untidiness(model: SemanticModel) -> Dense:
    """The grammar was fitted on tidy schemas, and is too sure of itself on others."""
    entities, attributes = model.entities.values(), model.attributes.values()
    signs = (
        any(each.rules for each in entities),
        any(each.kind in _UNTIDY for each in entities),
        any(each.scale > 1 or each.once_per or each.currency for each in attributes),
        any(
            each.role is Role.PLUMBING and each.column.distinct and each.column.kind is Kind.TIME for each in attributes
        ),
        bool(model.packs),
        len(attributes) >= _WIDE and len(attributes) >= _WIDE_TABLE * len(entities),
        len(attributes) >= _WIDE
        and 2 * sum(join.source == "declared" for join in model.relationships) < len(model.relationships),
    )
    # A snapshot or a time stamp in a small, clean schema does not trouble the grammar elsewhere in it.
    is_everywhere = model.packs or len(attributes) >= _WIDE or any(each.rules for each in entities)
    return {"untidiness": min(_CLEARLY if is_everywhere else 1, sum(signs))}


def evidence(direct: Opinion, grammar: Opinion, warehouse: Dense) -> Dense:
    def support(one: Opinion, other: Opinion) -> float:
        """How much the other thinks of this one's first."""
        return sum(
            each.share
            for first in one.options[:1]
            for each in other.options
            if each.canonical.outline == first.canonical.outline
        )

    row = warehouse | {f"grammar {name}": value for name, value in grammar.features.items()}
    row |= {f"direct {name}": direct.features.get(name, 0.0) for name in _OF_THE_DIRECT}
    for name, one, other in (("direct", direct, grammar), ("grammar", grammar, direct)):
        row |= {f"{name} confidence": one.confidence, f"{name} support": support(one, other)}
        for first in one.options[:1]:
            row |= {
                f"{name} partial": first.is_partial,
                f"{name} words ignored": len(first.ignored_words()),
                f"{name} follows": first.is_follow_up,
            }
    if direct.options and grammar.options:
        ours, theirs = direct.options[0], grammar.options[0]
        row |= {
            "same root": ours.query.table is theirs.query.table,
            "agree": ours.canonical.only_adds_joins_to(theirs.canonical),
        }
    return row


def is_tidy(warehouse: Dense) -> bool:
    return warehouse["untidiness"] < _CLEARLY


def tempered(opinion: Opinion, model: SemanticModel) -> Opinion:
    """Detectors and concepts were written with the training warehouses in view, so even their folds are too sure."""
    return replace(opinion, confidence=opinion.confidence**_TEMPER) if len(model.attributes) >= _WIDE else opinion


def _judged(row: Dense, direct: Opinion, grammar: Opinion, model: DirectModel) -> tuple[float, float]:
    """The chances of the grammar's first reading and of the direct one."""
    theirs, ours = probability(model.grammar_right, row), probability(model.direct_right, row)
    if not is_tidy(row):
        return min(theirs, 1.0 if row.get("agree") else _UNSUPPORTED), ours
    # On a tidy schema the grammar's own confidence is the better calibrated, and it is right far more often.
    is_surer = direct.confidence > grammar.confidence + _CLEARLY_SURER and not row.get("direct partial")
    is_beaten = is_surer or not grammar.options
    return grammar.confidence, ours if is_beaten else min(ours, 0.9 * grammar.confidence)


def combine(direct: Opinion, grammar: Opinion, warehouse: Dense, model: DirectModel) -> Opinion:
    row = evidence(direct, grammar, warehouse)
    chances_of_the_first = _judged(row, direct, grammar, model)
    judged = [(chance, one) for chance, one in zip(chances_of_the_first, (grammar, direct), strict=True) if one.options]
    if not judged:
        return Opinion()
    first = next(iter(direct.options), None)
    if first and first.needs_the_model and not first.is_partial and direct.confidence > _PLAUSIBLE:
        judged = [
            (max(chance, direct.confidence) if one is direct else min(chance, _PLAUSIBLE), one)
            for chance, one in judged
        ]
    if row.get("agree"):  # the same query either way, and the model has the better words for it
        judged = [(max(chance for chance, _ in judged) + (one is direct) * 1e-6, one) for _, one in judged]
    chances: dict[Option, float] = {}
    for chance, one in judged:
        rest = (1 - chance) * _AMONG_ALTERNATES * (chance + _AMONG_ALTERNATES) / 2 / max(1e-9, 1 - one.options[0].share)
        chances |= {each: min(0.99 * chance, rest * each.share) for each in one.options} | {one.options[0]: chance}
    options = sorted(chances, key=lambda each: -chances[each])
    confidence, winner = max(judged, key=lambda pair: pair[0])
    is_about_the_data = winner.is_about_the_data or (
        direct.is_about_the_data and winner is grammar and direct.confidence > _PLAUSIBLE
    )
    return Opinion([replace(each, share=chances[each]) for each in options], confidence, is_about_the_data)


def with_votes(opinion: Opinion, question: str, votes: Sequence[Vote]) -> Opinion:
    """For a question that was asked before, the balance of votes comes first and the ranker breaks ties."""
    balance: Counter[str] = Counter()
    for vote in same_wording(votes, question):
        balance[vote.key] += 1 if vote.right else -1
    if not balance or not opinion.options:
        return opinion
    options = sorted(opinion.options, key=lambda each: -balance[each.key])
    if balance[options[0].key] > 0:
        return Opinion(options, max(opinion.confidence, _CONFIRMED), is_about_the_data=True, confirmed=True)
    if options[0] is opinion.options[0] and not balance[options[0].key]:
        return replace(opinion, options=options)
    return replace(opinion, options=options, confidence=min(opinion.confidence, 1 - opinion.confidence))
