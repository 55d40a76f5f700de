"""What every detector looks at: the draft, the words in each name, and each table's joins."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from core.ir.schema import Column, Join, Law, Table
from core.semantics.draft import Draft
from core.semantics.infer.decoration import column_wordings, table_subjects
from core.semantics.infer.lexicon import Words, ends_with, spells, without_suffix
from core.semantics.infer.spelling import singulars, spoken
from core.semantics.model import Basis, EntityKind, Exclusion, Role, Source


class Survey:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.tables = draft.catalog.tables
        # As people say them, and then with every word singular, for matching against the lists.
        self.spoken_subjects = table_subjects(self.tables)
        self.subjects = {table: singulars(words) for table, words in self.spoken_subjects.items()}
        self._heads = {table: without_suffix(words, "version suffix") for table, words in self.subjects.items()}
        self.spoken_words: dict[Column, Words] = {}
        for table in self.tables:
            self.spoken_words |= column_wordings(table, self.subjects[table])
        self.words = {column: singulars(words) for column, words in self.spoken_words.items()}
        self.own_words = {column: self._own_words(column) for column in self.words}
        self.parents: dict[Table, list[Join]] = defaultdict(list)
        self.children: dict[Table, list[Join]] = defaultdict(list)
        self.references: dict[Column, Join] = {}
        for join in draft.catalog.joins:
            if join.parent[0].table.is_staging_copy and not join.child[0].table.is_staging_copy:
                continue  # it says nothing of what the better table means
            self.parents[join.child[0].table].append(join)
            self.children[join.parent[0].table].append(join)
            for column in join.child:
                self.references.setdefault(column, join)

    def state(self, subject: Table | Column | Join, evidence: str, *, certain: bool = True, **facts: Any) -> None:
        self.draft.state(subject, inferred(evidence, certain=certain), **facts)

    def role(self, column: Column) -> Role:
        return self.draft.attributes[column].role

    def kind(self, table: Table) -> EntityKind:
        return self.draft.entities[table].kind

    def has_kind(self, table: Table) -> bool:
        return "kind" in self.draft.entities[table].bases

    def having(self, table: Table, *roles: Role) -> list[Column]:
        return [column for column in table.columns if self.role(column) in roles]

    def keeps_versions(self, table: Table) -> bool:
        return any(rule.exclusion is Exclusion.OLD_VERSION for rule in self.draft.entities[table].rules)

    def regularities(self, table: Table, law: Law) -> list[tuple[tuple[Column, ...], tuple[float, ...]]]:
        """The columns and the figures of each."""
        return [
            (tuple(map(table.column, each.columns)), each.figures) for each in table.regularities if each.law is law
        ]

    def head(self, table: Table) -> Words:
        """What the table holds, whether or not it keeps versions."""
        return self._heads[table]

    def is_own_id(self, column: Column) -> bool:
        """Named as what identifies the table's things: `id`, or `order_no` in `orders_history`."""
        words = self.words[column]
        stem = without_suffix(without_suffix(words, "key suffix"), "code suffix")
        if stem[-1] in ("alternate", "natural", "business", "source"):
            stem = stem[:-1]
        is_an_id = ends_with(words, "key suffix") or ends_with(words, "code suffix")
        head = self.head(column.table)
        return is_an_id and (stem in (head, head[-1:], ()) or spells(words, "key suffix"))

    def _own_words(self, column: Column) -> Words:
        """Without the table's name in front."""
        words, subject = self.words[column], self.head(column.table)
        for start in range(len(subject)):
            size = len(subject) - start
            if len(words) > size and words[:size] == subject[start:] and not words[size].isdigit():
                return words[size:]
        return words


@functools.lru_cache(maxsize=1024)
def inferred(evidence: str, *, certain: bool = True) -> Basis:
    return Basis(Source.INFERENCE, evidence, certain)


def raw_words(named: Table | Column) -> Words:
    """The words of a name with its decoration."""
    return singulars(spoken(named.name))


def for_each_table(detect: Callable[[Survey, Table], None]) -> Callable[[Survey], None]:
    """A failure on one table leaves the others their facts."""

    @functools.wraps(detect)
    def detect_all(survey: Survey) -> None:
        for table in survey.tables:
            try:
                detect(survey, table)
            except Exception as error:
                survey.draft.warnings.append(failure(detect.__name__, table.id, error))

    return detect_all


def failure(detector: str, where: str, error: Exception) -> str:
    return f"Could not {detector.replace('_', ' ')} in {where}: {type(error).__name__}: {error}"
