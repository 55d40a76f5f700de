"""Account for every content word: how well does a candidate explain each token of the question?"""

from __future__ import annotations

import functools
from itertools import pairwise
from typing import NamedTuple

from core.ir.query import Exists, Field, Query, Rows, SortKey, Step
from core.ir.schema import Column, Table
from core.ir.sketch import Hole, Number, Period, Text, subterms
from core.ir.walk import walk
from core.parse.lexicon import by_first_word, function_words, words_of
from core.parse.parser import Parse
from core.synthesis.pool import Candidate, Pool
from core.synthesis.shaping.draft import is_aggregated
from core.text.english import denied_stem, word_class

_OPERATORS = (
    "neg",
    "or",
    "op",
    "sup",
    "cmp",
    "fn",
    "each",
    "sort",
    "dir",
    "like",
    "top",
    "periodic",
    "share",
    "distinct",
)
_WEAK_OPERATORS = frozenset(
    "by across only just within total overall number first last like include including post".split()
)
_DENYING = ("not", "never", "without", "except", "excluding")
_EXPLAINED = 0.6


class Usage(NamedTuple):
    columns: set[Column]
    tables: set[Table]
    steps: set[Step]

    def elements(self) -> list[Column | Table]:
        """With the references that the joins follow."""
        return [*self.tables, *self.columns, *(step.join.child[0] for step in self.steps)]


def usage(candidate: Candidate) -> Usage:
    query = candidate.query
    columns, tables, steps = set[Column](), {query.table}, set[Step]()
    for node in walk(query, subqueries=True):
        if isinstance(node, Field | Rows | Exists):
            steps.update(node.path)
            if isinstance(node, Field):
                columns.add(node.column)
                tables.add(node.column.table)
    tables.update(step.table for step in steps)
    return Usage(columns, tables, steps)


def _has_a_place(query: Query) -> bool:
    return any(isinstance(node, SortKey) and node.place > 1 for node in walk(query, subqueries=True))


class Coverage:
    def __init__(self, pool: Pool) -> None:
        self._pinned = pool.completer.pinned
        self.question = question = pool.completer.context.question
        self._matches = [question.matcher.word(question.words[at]) for at in question.content]
        self.stored = [0.0] * len(question.tokens)  # how surely each token is part of a stored value
        for (start, end), found in question.values.items():
            for at in range(start, end):
                self.stored[at] = max(self.stored[at], found[0].score)
        self._names_a_place = any(  # "second highest"
            one in words_of("ordinal") and other in words_of("sup")
            for one, other in pairwise(norm for norm in question.norms if norm != "-")
        )
        self.usage = functools.cache(usage)
        self.explained = functools.cache(self._explained)
        self._named_by = functools.cache(self._find_named_by)
        self.roles = functools.cache(self._roles)
        self.skipped_operators = functools.cache(self._skipped_operators)
        self.kind_of_word = functools.cache(self._kind_of_word)

    def _roles(self, parse: Parse) -> list[str]:
        """For each token: skipped, or taken as a keyword, a hint or a value."""
        roles = ["skipped"] * len(self.question.tokens)
        for phrase in parse.phrases:
            roles[phrase.start : phrase.end] = ["keyword"] * (phrase.end - phrase.start)
        for part in subterms(tuple(phrase.meaning for phrase in parse.phrases)):
            if isinstance(part, Text | Number | Period) or (isinstance(part, Hole) and part.words):
                for at in range(*part.span):
                    is_hint = isinstance(part, Hole)
                    if not is_hint or self.question.words[at] in part.words:  # type: ignore[union-attr]
                        roles[at] = "hint" if is_hint else "value"
        return roles

    def _find_named_by(self, element: Column | Table) -> list[float]:
        """How well each content word names the table or column."""
        focus = self.question.matcher.focus
        if isinstance(element, Table) and element in focus.table_place:
            return [float(match.tables[focus.table_place[element]]) for match in self._matches]
        if isinstance(element, Column) and element in focus.column_place:
            return [float(match.columns[focus.column_place[element]]) for match in self._matches]
        return [0.0] * len(self._matches)

    def _explained(self, candidate: Candidate) -> list[float]:
        """A score from 0 to 1 for each content word."""
        roles = self.roles(candidate.parse)
        scores = map(max, zip(*map(self._named_by, self.usage(candidate).elements()), strict=True))
        by_hint = [0.0] * len(roles)
        for slot, placement in candidate.completion.placements.items():
            for link in placement.filling.links if slot not in self._pinned else ():
                for at in range(link.hole.span[0], min(link.hole.span[1], len(roles))) if link.hole.words else ():
                    by_hint[at] = max(
                        by_hint[at],
                        link.similarity
                        * (1 if len(link.hole.words) == 1 or "defined" in placement.filling.tags else 0.85),
                    )
        return [
            1.0 if roles[at] in ("keyword", "value") else min(1.0, max(score, by_hint[at]))
            for at, score in zip(self.question.content, scores, strict=True)
        ]

    def _skipped_operators(self, parse: Parse) -> list[int]:
        """Skipped tokens that would have changed the meaning: numbers, quotations, "not", "most"."""
        question, roles = self.question, self.roles(parse)

        def matters(at: int) -> bool:
            norm = question.norms[at]
            if question.kinds[at] in ("number", "quote") or any(
                a <= at < b for a, b in (p.span for p in question.periods)
            ):
                return question.kinds[at] not in ("stop", "mark")
            entries = by_first_word().get(norm, ())
            return norm not in _WEAK_OPERATORS and any(
                len(w) == 1 and entry.category in _OPERATORS for w, entry in entries
            )

        return [at for at, role in enumerate(roles) if role == "skipped" and matters(at)]

    def drops_a_condition(self, candidate: Candidate) -> bool:
        """Whether a value, a number or a "not" is left out."""
        question, roles = self.question, self.roles(candidate.parse)
        for at, score in zip(question.content, self.explained(candidate), strict=True):
            kind = self.kind_of_word(at)
            is_a_value = kind != "function" and self.stored[at] > (0.3 if kind == "name" and at else 0.85)
            is_a_name = (
                question.tokens[at].capital and roles[at] == "skipped" and question.kinds[at - 1] in ("stop", "chatter")
            )
            undone = denied_stem(question.norms[at]) if question.norms[at].startswith("un") else ""
            denies = word_class(undone).endswith("v-ed")  # "unused"
            if (is_a_value or is_a_name or denies) and roles[at] != "value" and score < _EXPLAINED:
                return True
        if self._names_a_place and not _has_a_place(candidate.query):
            return True
        return any(
            question.kinds[at] in ("number", "quote") or question.norms[at] in _DENYING
            for at in self.skipped_operators(candidate.parse)
        )

    def drops_a_breakdown(self, candidate: Candidate) -> bool:
        """Whether rows that were asked for are lacking, as when one figure is given for "each ..."."""
        query, norms = candidate.query, self.question.norms
        asked = self.question.instructions
        if (asked.with_the_rest and not query.group_by) or (asked.with_zeros and not query.keep_empty_groups):
            return True
        is_one_figure = not query.group_by and all(map(is_aggregated, query.select))
        skipped = {norms[at] for at in self.skipped_operators(candidate.parse)}
        if query.overall:
            return "each" in norms and "per" in norms and bool(skipped & {"each", "per"})
        return is_one_figure and "each" in skipped

    def ignored_words(self, candidate: Candidate) -> list[str]:
        """The words that the reading does not account for, as they were typed."""
        question, roles = self.question, self.roles(candidate.parse)
        scores = self.explained(candidate)
        loose = [
            at
            for at, score in zip(question.content, scores, strict=True)
            if score < (0.42 if roles[at] == "hint" else _EXPLAINED) and question.norms[at] not in function_words()
        ]
        strong = [
            at
            for at in self.skipped_operators(candidate.parse)
            if question.norms[at] not in ("each", "every", "per", "different")
        ]
        return list(dict.fromkeys(question.tokens[at].text for at in sorted({*loose, *strong})))

    def _kind_of_word(self, at: int) -> str:
        token, classes = self.question.tokens[at], word_class(self.question.norms[at])
        if token.norm in function_words():
            return "function"
        if self.question.shapes[at] in ("<Name>", "<name>", "<>"):
            return "name"
        return "verb" if ("v-" in classes[:3] and not classes.endswith("-s")) or "n" not in classes else "noun"
