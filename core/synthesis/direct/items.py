"""A mention put to one use, and what speaks for that use."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from core.ir.query import Path, Step
from core.ir.schema import Table
from core.ir.sketch import Period
from core.linking.cues import Cue, Sign, cue_words
from core.linking.mentions import Amount, Meaning, Mention, Stored
from core.linking.names import CHILD_WORDS
from core.linking.routes import Routes
from core.semantics.model import (
    Attribute,
    Entity,
    Measure,
    Relationship,
    Role,
    Segment,
    SemanticModel,
    Source,
)
from core.synthesis.direct.gather import Gathered
from core.synthesis.direct.licences import Licences
from core.synthesis.direct.uses import Use, uses
from core.text.english import singular, word_class

_FIT_WEIGHT, _ROUTE_WEIGHT = 5.0, 0.5


@dataclass(frozen=True, eq=False)
class Item:
    mention: Mention
    use: Use
    path: Path = ()  # from the root to the mention's table; for a relationship, on to its parent
    features: tuple[str, ...] = ()
    likeness: float = 0.0  # the part of the score that is not fitted

    @cached_property
    def sign(self) -> Sign | None:
        return self.meaning.sign if isinstance(self.meaning, Cue) and self.use is Use.CUE else None

    @cached_property
    def meaning(self) -> Meaning:
        return self.mention.meaning

    @cached_property
    def tag(self) -> str:
        return self.mention.kind if self.use is Use.CUE else self.use.value

    def is_cue(self, *signs: Sign) -> bool:
        return self.sign in signs


def unplaced(mention: Mention, gathered: Gathered, model: SemanticModel, licences: Licences) -> Iterator[Item]:
    """The mention in each of its uses, with the features that hold whatever the root."""
    start, end = mention.span
    before, after = _neighbour(gathered, start - 1), _neighbour(gathered, end)
    last = gathered.norms[end - 1]
    shape = word_class(last) if gathered.is_content[end - 1] else "grammar"
    shared = [*_of_meaning(mention, model), *mention.traits, *(f"{mention.kind} {trait}" for trait in mention.traits)]
    likeness = _FIT_WEIGHT * math.log(mention.fit) * math.sqrt(end - start)
    for use in uses(mention, model):
        if not licences.allows(mention, use):
            continue
        tag = mention.kind if use is Use.CUE else use.value
        features = [tag, f"{tag} after '{before}'", f"{tag} before '{after}'", *shared]
        if mention.table:
            features += [
                "item",
                f"{tag} {mention.kind}",
                f"{tag} {mention.kind} {shape}",
                f"{tag} {mention.kind} after '{before}'",
            ]
            features += [
                f"{tag} plural" if singular(last) != last else f"{tag} singular",
                f"words {min(3, end - start)}",
            ]
        if mention.words and not isinstance(mention.meaning, Amount):
            features += [f"'{mention.words}' as {tag} {mention.kind}", f"'{mention.words}' as {mention.kind}"]
        yield Item(mention, use, (), tuple(features), likeness)


def _neighbour(gathered: Gathered, at: int) -> str:
    if not 0 <= at < len(gathered.norms):
        return "edge"
    norm = gathered.norms[at]
    return norm if not gathered.is_content[at] or norm in cue_words() else f"<{word_class(norm)[-4:]}>"


def _of_meaning(mention: Mention, model: SemanticModel) -> Iterator[str]:
    match meaning := mention.meaning:
        case Measure(basis=basis) | Segment(basis=basis):
            source = "stated" if basis.source >= Source.PACK else "by concept"
            yield from (source, f"{mention.kind} {source}", *["by team"] * (basis.source > Source.PACK))
            yield f"'{meaning.names[0]}' of {model.entities[meaning.table].concept}"
            yield from ["second choice"] * (not basis.certain)
        case Attribute(role=role, prominence=prominence):
            yield f"column prominence {round(prominence * 4)}"
            yield from ["plumbing"] * (role is Role.PLUMBING)
            yield from ["by team"] * _is_a_team_word(meaning.column.synonyms, mention)
        case Relationship(join=join) if join.child[0].table is join.parent[0].table and mention.words.startswith(
            CHILD_WORDS
        ):
            yield "children"
        case Entity(kind=kind, table=table):
            yield f"entity of kind {kind.value}"
            yield from ["by team"] * _is_a_team_word(table.synonyms, mention)
    if mention.table:
        yield f"{mention.kind} in {model.entities[mention.table].kind.value}"
        yield f"fit {round(mention.fit * 10)}"


def _is_a_team_word(synonyms: tuple[str, ...], mention: Mention) -> bool:
    return any(
        list(map(singular, each.lower().split())) == list(map(singular, mention.words.split())) for each in synonyms
    )


def placed(item: Item, root: Table, routes: Routes) -> Iterator[Item]:
    """The item at the end of each way that leads to it from the root."""
    table, meaning = item.mention.table, item.meaning
    if table is None:
        yield item
        return
    for rank, (cost, path) in enumerate(routes.start_at(root).get(table, ())):
        if isinstance(meaning, Relationship):
            if path and path[-1].join is meaning.join:
                continue
            path = (*path, Step(meaning.join, True))
        fans_out = any(step.fans_out for step in path)
        if not _may_stand(item, path, fans_out):
            continue
        place = "on the root" if not path else "fans out" if fans_out else "off the root"
        features = (
            place,
            f"{item.tag} {place}",
            f"{item.tag} {item.mention.kind} {place}",
            f"way {rank}",
            f"steps {len(path)}",
        )
        yield Item(item.mention, item.use, path, item.features + features, item.likeness - _ROUTE_WEIGHT * cost)


def _may_stand(item: Item, path: Path, fans_out: bool) -> bool:
    meaning, use = item.meaning, item.use
    if isinstance(meaning, Measure):
        return not path
    if path and path[-1].table is path[0].source[0].table and not isinstance(meaning, Stored | Relationship):
        return False  # only a value or a role leads to a row's own parent
    if isinstance(meaning, Segment | Stored):
        return use is Use.TEST or bool(path and not fans_out)
    if isinstance(meaning, Entity | Relationship) and use in (Use.SUBJECT, Use.FIGURE):
        return not fans_out
    return not (isinstance(meaning, Entity) and use is Use.SHOWN and not path)


def skipped(gathered: Gathered, at: int) -> Item | None:
    """None for a word of grammar, which is passed over for nothing."""
    norm, token = gathered.norms[at], gathered.question.whole.tokens[at]
    covering = [m for m in gathered.mentions if m.span[0] <= at < m.span[1]]
    if any(isinstance(m.meaning, Period | Amount) for m in covering) and norm != "one":
        features = ["skip number"]
    elif (
        norm in _TELLING
        or any(m.meaning == Cue(Sign.CHANGE) for m in covering)
        or any(m.span == (at, at + 1) and _is_weighty(m) for m in covering)
    ):
        features = ["skip cue"]
    elif not gathered.is_content[at]:
        return None
    elif token.capital or token.quoted:
        features = ["skip name"]
    else:
        best = max((m.fit for m in covering if m.table), default=0.0)
        features = ["skip word", f"skip {word_class(norm)}", f"skip with fit {round(best * 5)}"]
    return Item(
        Mention((at, at + 1), Cue(Sign.FILLER), words=token.text), Use.SKIPPED, (), (*features, f"skip '{norm}'")
    )


def _is_weighty(mention: Mention) -> bool:
    return isinstance(mention.meaning, Cue) and mention.meaning.sign in _WEIGHTY


_TELLING = frozenset("many much more less fewer same both above below under than before after since until my".split())
_WEIGHTY = frozenset([Sign.NOT, Sign.VERSUS, Sign.MOST, Sign.LEAST, Sign.SHARE, Sign.BY, Sign.PER, Sign.WHEN, Sign.OR])
