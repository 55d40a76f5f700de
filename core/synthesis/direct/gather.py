"""Everything that each run of a question's words may stand for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from core.catalog.values import ValueMatch
from core.ir.query import And, Field, OneOf, Predicate
from core.ir.schema import Kind, Table
from core.ir.sketch import Span
from core.linking.cues import Cue, Sign, cue_words, find_cues
from core.linking.matcher import Taught
from core.linking.mentions import Mention, Stored
from core.linking.names import NameIndex
from core.parse.lexicon import words_of
from core.parse.question import Question
from core.parse.stored import NEAR
from core.semantics.concepts.library import PEOPLE
from core.semantics.model import EntityKind, Role, Segment, SemanticModel
from core.semantics.standing import lifting_places
from core.synthesis.direct.quantities import amounts, periods
from core.synthesis.direct.rivals import among_rivals, without_lesser_twins
from core.text.english import singular

_NOT_ONLY_GRAMMAR = frozenset(["done", "own", "other"])
_MOST_COLUMNS = 6  # for one value
_ASKS_FOR = {
    "who": PEOPLE,
    "what": frozenset(["product"]),
    "where": frozenset(["store", "warehouse", "territory"]),
}
_ASKED_FOR_FIT, _LOWER_CASE_CODE_FIT, _INITIALS_FIT = 0.9, 0.8, 0.7
_MOST_CODES = 8
_BEFORE_A_COUNTRY = frozenset(["", "the", "in", "non", "-", "vs", "only", "just", "our", "many", "rank", "total"])


@dataclass(frozen=True)
class Gathered:
    question: Question
    norms: list[str]
    is_content: list[bool]
    mentions: list[Mention]
    is_a_next_turn: bool = False


def gather(question: Question, names: NameIndex, taught: Taught, is_a_next_turn: bool = False) -> Gathered:
    tokens = question.whole.tokens
    norms = [t.text.lower() if _is_known(t.text.lower(), t.norm, names) else t.norm for t in tokens]
    grammar = words_of("stop") - _NOT_ONLY_GRAMMAR
    is_content = [any(map(str.isalnum, norm)) and norm not in grammar for norm in norms]
    if _names_the_country(norms):
        is_content[norms.index("us")] = True
    tables = question.matcher.focus.table_place
    named = [mention for found in names.mentions(norms, is_content, tables).values() for mention in found]
    lifted = _lifting(norms, names.model, tables)
    values = list(_stored(question, norms, names))
    named = without_lesser_twins([each for each in named if each.span[0] not in lifted], values, norms, names.model)
    mentions = [
        *(Mention(span, cue, words=" ".join(norms[slice(*span)])) for span, cue in find_cues(norms)),
        *(Mention((at, at + 1), Cue(Sign.FILLER), words=norms[at]) for at in sorted(lifted)),
        *periods(question, norms),
        *amounts(question, norms),
        *among_rivals(_best_of_each(named), names.model),
        *_taught(norms, names, taught),
        *_asked_for(norms, names, question),
    ]
    return Gathered(
        question, norms, is_content, [m for m in mentions if not _is_idle_filler(m, norms, is_content)], is_a_next_turn
    )


def _lifting(norms: list[str], model: SemanticModel, tables: Iterable[Table]) -> set[int]:
    """The words of "including deleted ones", which lift a standing filter and name no condition."""
    return lifting_places(norms) if any(model.entities[table].rules for table in tables) else set()


def _names_the_country(norms: list[str]) -> bool:
    """ "In the us", but not "owes us"."""
    return "us" in norms and ["", *norms][norms.index("us")] in _BEFORE_A_COUNTRY


def _is_known(typed: str, norm: str, names: NameIndex) -> bool:
    """A word of the trade is no typo."""
    return typed != norm and len(typed) > 3 and typed.isalpha() and norm not in cue_words() and names.knows(typed)


def _is_idle_filler(mention: Mention, norms: list[str], is_content: list[bool]) -> bool:
    """Grammar words are passed over anyway, and some cues count only as the first word."""
    is_filler = mention.meaning == Cue(Sign.FILLER)
    if mention.meaning == Cue(Sign.WHETHER) or mention.meaning == Cue(Sign.INSTEAD, "opening"):
        return mention.span[0] > 0
    return is_filler and not any(is_content[slice(*mention.span)])


def _best_of_each(mentions: list[Mention]) -> list[Mention]:
    """A value may be found both as text and as words, and two segments may be the same rows."""
    best: dict[object, Mention] = {}
    for mention in mentions:
        meaning = mention.meaning
        test: object = meaning.test if isinstance(meaning, Stored) else id(meaning)
        test = (meaning.table, meaning.predicate, meaning.time) if isinstance(meaning, Segment) else test
        key = mention.span, mention.negated, test
        if key not in best or mention.fit > best[key].fit:
            best[key] = mention
    return list(best.values())


def _stored(question: Question, norms: list[str], names: NameIndex) -> Iterator[Mention]:
    found = dict(question.values)
    if _names_the_country(norms):
        span = norms.index("us"), norms.index("us") + 1
        found.setdefault(span, [replace(match, score=_LOWER_CASE_CODE_FIT) for match in question.stored("US")])
    for start, end in ((start, start + size) for size in (2, 3) for start in range(len(norms) - size + 1)):
        if (start, end) not in found and all(question.kinds[at] == "word" for at in range(start, end)):
            initials = "".join(norm[0] for norm in norms[start:end]).upper()
            coded = (
                m
                for m in question.index.catalog.values.find(initials)
                if m.values == (initials,) and m.column.distinct <= _MOST_CODES
            )
            found[start, end] = [
                replace(match, how="kindred", score=_INITIALS_FIT)
                for match in coded
                if match.column.table in question.matcher.focus.table_place
            ]
    model = names.model
    for span, matches in found.items():
        usable = [
            match
            for match in matches
            if model.entities[match.column.table].kind not in (EntityKind.COPY, EntityKind.PLUMBING)
            and (model.attributes[match.column].role is not Role.PLUMBING or match.how == "exact")
            and (match.column.kind is Kind.TEXT or match.how == "code")
        ]
        for match in usable[:_MOST_COLUMNS]:
            yield _value(question, span, match, names, " ".join(norms[slice(*span)]))


def _value(question: Question, span: Span, match: ValueMatch, names: NameIndex, words: str) -> Mention:
    column, is_near = match.column, match.how in NEAR
    values = match.values[:1] if is_near else match.values
    test: Predicate = OneOf(Field((), column), values)
    if match.how == "full name":
        parts = zip(question.index.traits(column.table).name, values, strict=True)
        test = And(tuple(OneOf(Field((), part), (value,)) for part, value in parts))
    note = f"I took “{question.surface(span)}” to mean “{values[0]}”." if is_near else ""
    traits = (
        match.how,
        f"in {names.model.attributes[column].role.value}",
        "one of several" if is_near and len(match.values) > 1 else "the only one",
        "capital" if question.tokens[span[0]].capital or question.tokens[span[0]].quoted else "lower case",
    )
    return Mention(span, Stored(column, test, note), min(1.0, match.score), traits, words=words)


def _taught(norms: list[str], names: NameIndex, taught: Taught) -> Iterator[Mention]:
    """Words that the model lacks, and that people's votes have given a meaning."""
    for at, word in enumerate(map(singular, norms)):
        for element in taught.get(word, ()) if not names.knows(word) else ():
            if meaning := names.by_id.get(element):
                yield Mention((at, at + 1), meaning, 1.0, ("same word", "whole name", "taught"), words=norms[at])


def _asked_for(norms: list[str], names: NameIndex, question: Question) -> Iterator[Mention]:
    """ "Who" stands for any kind of person."""
    for at, norm in enumerate(norms):
        for table in question.matcher.focus.tables if norm in _ASKS_FOR else ():
            entity = names.model.entities[table]
            if entity.concept in _ASKS_FOR[norm] or (norm == "who" and len(question.index.traits(table).name) > 1):
                yield Mention((at, at + 1), entity, _ASKED_FOR_FIT, ("asked for",), words=norm)
