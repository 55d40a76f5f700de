"""Every name in a semantic model, indexed by word, and the runs of a question that match them."""

from __future__ import annotations

import functools
import re
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.ir.query import Field, Latest, Not, OneOf
from core.ir.schema import Column, Kind, Table
from core.ir.sketch import Span, Words
from core.linking.mentions import Event, Mention, Named, Stored, table_of
from core.semantics.model import Attribute, Entity, EntityKind, Exclusion, Measure, Role, Segment, SemanticModel, Source
from core.text.datafiles import data_lines, split_list
from core.text.english import denied_stem, is_english, singular
from core.text.identifiers import split_identifier
from core.text.thesaurus import abbreviations
from core.text.vectors import WordVectors
from core.text.words import Vocabulary, WordPairs

CHILD_WORDS = ("child", "direct report", "sub")  # as beginnings
_LINKING = frozenset("of the a an is has at on to by for and - _ 's".split())
_VAGUE = frozenset("name id key code date time at type count amount number flag total value description".split())
_VAGUE_WEIGHT = 0.3
_FAINTEST, _FAINTEST_FOR_ROWS = 0.6, 0.78  # a word that picks out rows must be closer than one that picks a column
_FAINTEST_FOR_A_TABLE = 0.75  # when only part of its name is said
_LEAST_FIT = 0.5
_SAME_WORD = 0.85  # the least likeness of two forms of one word
_MOST_VALUES, _LONGEST_VALUE = 40, 4
_ASKED_FOR = (Exclusion.DELETED, Exclusion.TEST)
_MOST_A_SPAN = 14
_UNCOVERED = 0.4  # what a match loses if none of the name is said


@dataclass(frozen=True, eq=False)
class _Name:
    words: Words
    named: Named
    table: Table
    place: int  # among the names of the same thing
    only_whole: bool = False


@functools.lru_cache(maxsize=65536)
def words_of(name: str, is_a_state: bool = False) -> Words:
    """A state keeps its first word: "on sale" is not "sale"."""
    words = [singular(word) for word in re.findall(r"[^\W_]+|%", name.lower())]
    return tuple(word for at, word in enumerate(words) if word not in _LINKING or (is_a_state and not at)) or tuple(
        words
    )


@functools.cache
def _opposites() -> dict[str, set[str]]:
    found: dict[str, set[str]] = defaultdict(set)
    for line in data_lines(__package__, "data/opposites.txt"):
        for word in split_list(line):
            found[word].update(split_list(line))
    return found


class NameIndex:
    def __init__(self, model: SemanticModel, vectors: WordVectors, pairs: WordPairs) -> None:
        self.model = model
        self._by_word: dict[str, dict[Table, list[_Name]]] = defaultdict(lambda: defaultdict(list))
        for named, names, only_whole in _named_things(model):
            spelt = [words_of(name, isinstance(named, Segment | Stored)) for name in names]
            glued: list[Words] = [
                ("".join(words),) for words in spelt[:2] if len(words) == 2 and not isinstance(named, Stored)
            ]
            glued += _initials(names) if not isinstance(named, Stored | Event) else []
            for place, words in enumerate(dict.fromkeys(filter(None, [*spelt, *glued]))):
                name = _Name(words, named, table_of(named), place, only_whole or words in glued)
                for word in dict.fromkeys(words):
                    self._by_word[word][name.table].append(name)
        self._vocabulary = Vocabulary(["", *self._by_word], vectors, pairs)
        self._like = functools.lru_cache(maxsize=4096)(self._find_like)

    @functools.cached_property
    def by_id(self) -> dict[str, Entity | Attribute]:
        tables: dict[str, Entity | Attribute] = {table.id: entity for table, entity in self.model.entities.items()}
        return tables | {column.id: attribute for column, attribute in self.model.attributes.items()}

    def knows(self, word: str) -> bool:
        return self._vocabulary.spells(singular(word))

    def mentions(
        self, norms: Sequence[str], is_content: Sequence[bool], tables: Container[Table]
    ) -> dict[Span, list[Mention]]:
        """Only content words match loosely, or begin a match that is less than a whole name."""
        likes = [
            self._like(norm) if content else {singular(norm): 1.0}
            for norm, content in zip(norms, is_content, strict=True)
        ]
        best: dict[Span, dict[tuple[int, bool], Mention]] = defaultdict(dict)
        for start, norm in enumerate(norms):
            denied = denied_stem(norm) if is_content[start] else ""
            found = list(self._from(start, norms, likes, is_content, tables))
            if denied:
                changed = [*likes[:start], self._like(denied), *likes[start + 1 :]]
                found += self._from(start, norms, changed, is_content, tables, negated=True)
            for mention in found:
                key = id(mention.meaning), mention.negated
                if key not in best[mention.span] or mention.fit > best[mention.span][key].fit:
                    best[mention.span][key] = mention
        return {span: sorted(found.values(), key=self._promise)[:_MOST_A_SPAN] for span, found in best.items()}

    def _promise(self, mention: Mention) -> tuple[float, bool, float]:
        prominence = self.model.entities[mention.table].prominence if mention.table else 0.0
        return -round(mention.fit, 1), isinstance(mention.meaning, Attribute), -prominence

    def _find_like(self, word: str) -> dict[str, float]:
        scores, words = self._vocabulary.scores(word), self._vocabulary.words
        like = {words[place]: float(scores[place]) for place in np.flatnonzero(scores >= _FAINTEST).tolist()}
        opposed = _opposites().get(singular(word), set()) | {denied_stem(word)}
        return {
            other: score
            for other, score in like.items()
            if score >= _SAME_WORD or (other not in opposed and denied_stem(other) != word)
        }

    def _from(
        self,
        start: int,
        norms: Sequence[str],
        likes: Sequence[Mapping[str, float]],
        is_content: Sequence[bool],
        tables: Container[Table],
        negated: bool = False,
    ) -> Iterator[Mention]:
        by_table = (self._by_word[word].items() for word in likes[start] if word in self._by_word)
        for name in dict.fromkeys(n for each in by_table for table, names in each if table in tables for n in names):
            matched: dict[str, float] = {}
            for at in range(start, len(norms)):
                score, word = max(((likes[at].get(w, 0.0), w) for w in name.words if w not in matched), default=(0, ""))
                if not score and norms[at] in _LINKING:
                    continue
                if not score:
                    break
                matched[word] = score
                is_whole = len(matched) == len(set(name.words))
                if (is_whole or (is_content[start] and is_content[at])) and any(is_content[start : at + 1]):
                    yield from _mention((start, at + 1), name, matched, negated, " ".join(norms[start : at + 1]))


def _mention(span: Span, name: _Name, matched: Mapping[str, float], negated: bool, typed: str) -> Iterator[Mention]:
    weights = {word: _VAGUE_WEIGHT if word in _VAGUE else 1.0 for word in name.words}
    covered = sum(weights[word] for word in matched) / sum(weights.values())
    likeness, is_whole = min(matched.values()), len(matched) == len(weights)
    head = next((word for word in reversed(name.words) if word not in _VAGUE), name.words[-1])
    fit = likeness * (1 - _UNCOVERED * (1 - covered))
    picks_rows = negated or isinstance(name.named, Stored | Segment | Event | Measure)
    if fit < _LEAST_FIT or (picks_rows and likeness < _FAINTEST_FOR_ROWS):
        return
    if name.only_whole and not (is_whole and likeness >= _SAME_WORD):
        return
    if not is_whole and isinstance(name.named, Stored) and (likeness < _SAME_WORD or name.words[0] in _LINKING):
        return
    least = _FAINTEST_FOR_A_TABLE if isinstance(name.named, Entity) else _FAINTEST_FOR_ROWS
    if not is_whole and (likeness < least or isinstance(name.named, Measure | Segment | Event)):
        return
    traits = (
        "same word" if likeness > 0.99 else "other form" if likeness >= _SAME_WORD else "other word",
        "whole name" if is_whole else "head" if head in matched else "no head",
        "first name" if name.place == 0 else "later name",
        *(["reordered"] if list(matched) != [word for word in weights if word in matched] else []),
    )
    yield Mention(span, name.named, fit, traits, negated, typed)


def _named_things(model: SemanticModel) -> Iterator[tuple[Named, Sequence[str], bool]]:
    """Each with its names, and whether it must be named in full."""
    references = {join.child[0] for join in model.relationships if len(join.child) == 1}
    for table, entity in model.entities.items():
        is_aside = entity.kind in (EntityKind.COPY, EntityKind.PLUMBING)
        yield entity, [_spaced(table.name)] if is_aside else [*entity.names, _spaced(table.name)], is_aside
        yield from ((Event(table, verb, time), [verb], False) for verb, time in _own_events(entity))
        yield from ((segment, segment.names, True) for segment in _left_out(entity))
        for column in table.columns:
            attribute = model.attributes[column]
            is_plumbing = is_aside or attribute.role is Role.PLUMBING or column in references
            names = [_spaced(column.name)] if is_plumbing else [*attribute.names, _spaced(column.name)]
            yield attribute, names, is_plumbing
            if not is_plumbing:
                yield from _values(column, attribute)
    for relationship in model.relationships.values():
        if model.entities[relationship.join.child[0].table].kind is EntityKind.COPY:
            continue
        own = set(model.entities[relationship.join.parent[0].table].names[:1])
        names = [name for name in relationship.names if name not in own]
        if relationship.join.child[0].table is relationship.join.parent[0].table:  # named from either end
            names += ["child", "direct report", *(f"sub{name}" for name in own), *(f"sub {name}" for name in own)]
        yield relationship, names, relationship.is_plumbing
    yield from ((measure, measure.names, measure.basis.source > Source.PACK) for measure in model.measures)
    yield from ((segment, segment.names, False) for segment in model.segments if not segment.is_default)


def _initials(names: Sequence[str]) -> list[Words]:
    """ "Soh" for stock on hand."""
    found = ("".join(word[0] for word in name.split()) for name in names if len(name.split()) in (3, 4))
    return [
        (letters,)
        for letters in found
        if letters.isalpha() and not is_english(letters) and letters not in abbreviations()
    ]


def _left_out(entity: Entity) -> Iterator[Segment]:
    """A question may ask for the very rows that a standing filter leaves out: "deleted deals"."""
    for rule in entity.rules:
        if rule.exclusion in _ASKED_FOR and not isinstance(rule.keep, Latest):
            rows = rule.keep.part if isinstance(rule.keep, Not) else Not(rule.keep)
            yield Segment((rule.exclusion.value,), entity.table, rows, rule.basis)


def _own_events(entity: Entity) -> list[tuple[str, Field]]:
    return [] if entity.kind in (EntityKind.COPY, EntityKind.PLUMBING) else list(entity.events.items())


def _values(column: Column, attribute: Attribute) -> Iterator[tuple[Named, Sequence[str], bool]]:
    """Categories are matched as words are, so that "cancel" finds CANCELED."""
    is_few = column.kind is Kind.TEXT and column.distinct <= _MOST_VALUES and attribute.role is not Role.KEY
    for value in dict.fromkeys([*attribute.value_names, *(column.values if is_few else ())]):
        spelt = _spaced(value) if isinstance(value, str) and not any(map(str.isdigit, value)) else ""
        names = [*attribute.value_names.get(value, ()), *([spelt] if len(spelt.split()) <= _LONGEST_VALUE else [])]
        yield Stored(column, OneOf(Field((), column), (value,))), [name for name in names if len(name) > 2], False


def _spaced(identifier: str) -> str:
    return " ".join(split_identifier(identifier))
