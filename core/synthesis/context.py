"""What the completion rules share while one question is answered."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from core.answer import Ablation
from core.ir.query import Query
from core.ir.schema import Column, Table
from core.ir.sketch import Project, Span, Words
from core.parse.question import Question
from core.synthesis.filling import Filling
from core.text.vectors import Floats

_CUE_DECAY = 0.93
_STRONG_OWNER = 0.55
_LEAVING, _ARRIVING = ("origin", "source", "from", "departure", "sender"), ("destination", "to", "arrival", "receiver")
_DIRECTIONS: dict[str, Words] = {"from": _LEAVING, "out": _LEAVING, "to": _ARRIVING, "into": _ARRIVING}


class Context:
    def __init__(self, question: Question, without: Ablation | None) -> None:
        self.question = question
        self.matcher = question.matcher
        self.focus = question.matcher.focus
        self.index = question.index
        self.traits = question.index.traits
        self.most_rows = max(1, *(table.rows for table in self.focus.tables))
        self.use_types = without != "types"
        self.use_contents = without != "data"
        self.memo: dict[object, list[Filling]] = {}
        self.earlier_columns: frozenset[Column] = frozenset()  # filtered by the question that this one refines
        self.complete_nested: Callable[[Project], list[tuple[Query, Filling, float]]] = lambda _: []
        self.cues = functools.cache(self._cues)
        self.things = functools.cache(self._things)
        self.ownership = functools.cache(self._ownership)

    def _cues(self, span: Span) -> tuple[Floats, Floats]:
        """How strongly the words around a span point to each column and table: "born" beside a year."""
        columns = np.zeros(len(self.focus.columns), dtype=np.float32)
        tables = np.zeros(len(self.focus.tables), dtype=np.float32)
        for position in self.question.content:
            if not span[0] <= position < span[1]:
                match = self.matcher.word(self.question.words[position])
                nearness = _CUE_DECAY ** max(span[0] - position - 1, position - span[1] + 0.5)
                names_a_table = match.tables.max() > 0.97  # "order" says little for `ordered_on`
                columns = np.maximum(
                    columns, nearness * np.where(names_a_table & (match.columns < 0.97), 0.6, 1) * match.columns**2
                )
                tables = np.maximum(tables, nearness * match.tables**2)
        before = [norm for norm in self.question.norms[max(0, span[0] - 2) : span[0]] if norm != "the"]
        after = self.question.norms[span[1] : span[1] + 4]
        stranded = after[-1:] if span[0] == 0 or after[-1:] == self.question.norms[-1:] else []
        for words in filter(None, map(_DIRECTIONS.get, (*stranded, *before))):
            other = _ARRIVING if words is _LEAVING else _LEAVING
            wrong, right = (
                np.any([self.matcher.word(word).columns > 0.85 for word in side], axis=0) for side in (other, words)
            )
            columns = np.where(right, np.maximum(columns, 0.9), np.where(wrong, 0, columns))
        return columns * (0.7 + 0.3 * np.array(self.matcher.column_evidence, dtype=np.float32)), tables

    def column_cue(self, column: Column, span: Span) -> float:
        return float(self.cues(span)[0][self.focus.column_place[column]])

    def table_cue(self, table: Table, span: Span) -> float:
        return float(self.cues(span)[1][self.focus.table_place[table]])

    def _things(self, words: Words) -> Floats:
        """How well the words name each table's rows, directly or by a role such as "manager"."""
        scores, columns = self.matcher.tables(words).copy(), self.matcher.columns(words)
        for place in np.flatnonzero(columns > _STRONG_OWNER).tolist():
            column = self.focus.columns[place]
            join = self.traits(column.table).references.get(column)
            for table, trust in ((column.table, 0.8), (join.parent[0].table if join else None, 0.9)):
                if table in self.focus.table_place:
                    at = self.focus.table_place[table]
                    scores[at] = max(scores[at], trust * columns[place])
        return scores

    def _ownership(self, owner: Words) -> Floats:
        """1 for the table that the owner names, falling to 0 for those it does not."""
        if not owner or self.things(owner).max() < _STRONG_OWNER:
            return np.ones(len(self.focus.tables), dtype=np.float32)
        shares: Floats = (self.things(owner) / self.things(owner).max()) ** 2
        return shares

    def owned(self, table: Table, owner: Words, weight: float) -> float:
        return 1 - weight * (1 - float(self.ownership(owner)[self.focus.table_place[table]]))
