"""The paper's `sim`: how well a hint names each table and column, for one question."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from core.ir.schema import Column, Table
from core.ir.sketch import Words
from core.linking.schema_index import Focus, NameMatrix, SchemaIndex
from core.text.thesaurus import abbreviations, as_words, related, synonyms
from core.text.vectors import Floats

Taught = Mapping[str, Mapping[str, float]]  # from feedback: word -> table or column id -> score

_ELSEWHERE = 0.8  # credit for a name's word that the question has outside the hint
_STAGING = 0.8
_RESEMBLES, _UNDERSTOOD = 0.5, 0.78


class WordMatch(NamedTuple):
    column_grid: Floats  # against every word of every column name
    table_grid: Floats
    column_rows: Floats  # the best of each name
    table_rows: Floats
    telling_rows: Floats  # the same, without words that repeat the table
    columns: Floats  # the best of each column
    tables: Floats


class Matcher:
    def __init__(self, index: SchemaIndex, focus: Focus, question: Iterable[str], taught: Taught) -> None:
        self.index = index
        self.focus = focus
        self._taught = taught
        self._words: dict[str, WordMatch] = {}
        self._hints: dict[Words, tuple[Floats, Floats]] = {}
        self._table_factor = np.array([_STAGING if t.is_staging_copy else 1.0 for t in focus.tables], dtype=np.float32)
        self._column_factor = self._table_factor[focus.table_of_column]
        matches = [self.word(word) for word in question] or [self.word("")]
        self._column_grid = np.maximum.reduce([match.column_grid for match in matches])
        self._table_grid = np.maximum.reduce([match.table_grid for match in matches])
        columns, tables = focus.column_names, focus.table_names
        # How much of each name the question holds, anywhere.
        self.column_evidence: list[float] = columns.best((self._column_grid * columns.shares).sum(axis=0)).tolist()
        self.table_evidence: list[float] = tables.best((self._table_grid * tables.shares).sum(axis=0)).tolist()

    def word(self, word: str) -> WordMatch:
        if word not in self._words:
            columns, tables = self.focus.column_names, self.focus.table_names
            column_grid, table_grid = self._grids(word)
            column_rows, table_rows = column_grid.max(axis=0), table_grid.max(axis=0)
            telling = (column_grid * columns.telling).max(axis=0)
            self._words[word] = WordMatch(
                column_grid,
                table_grid,
                column_rows,
                table_rows,
                telling,
                columns.best(telling),
                tables.best(table_rows),
            )
        return self._words[word]

    def _grids(self, word: str) -> tuple[Floats, Floats]:
        """Votes teach only words that no name spells: they strengthen a weak resemblance, or teach the whole name."""
        focus, scores = self.focus, self.index.vocabulary.scores(word)
        taught = {} if self.index.vocabulary.spells(word) else self._taught.get(word, {})
        scores = scores.copy() if taught else scores
        sides: list[tuple[Sequence[Column | Table], NameMatrix]] = [
            (focus.columns, focus.column_names),
            (focus.tables, focus.table_names),
        ]
        # A word that names something already gains a rival, for the votes to rank; it does not lose its own meaning.
        is_understood = scores.max() >= _UNDERSTOOD
        most = 0.95 * float(scores.max()) - 0.1 if is_understood else 1.0
        unlike = []
        for side, (things, names) in enumerate(sides) if taught else ():
            for thing, row in zip(things, names.first_rows.tolist(), strict=True):
                if thing.id in taught:
                    nearest = names.words[scores[names.words[:, row]].argmax(), row]
                    if scores[nearest] <= _RESEMBLES:
                        unlike.append((side, row, min(most, taught[thing.id])))
                    elif not is_understood:
                        scores[nearest] = max(scores[nearest], taught[thing.id])
        grids = scores[focus.column_names.words], scores[focus.table_names.words]
        for side, row, score in unlike:
            grids[side][:, row] = np.maximum(grids[side][:, row], score)
        return grids

    def columns(self, hint: Words) -> Floats:
        return self._scores(hint)[0]

    def tables(self, hint: Words) -> Floats:
        return self._scores(hint)[1]

    def is_whole_name(self, hint: Words) -> bool:
        """Whether one name holds every word of the hint."""
        matches = [self.word(word) for word in hint]
        in_column = np.minimum.reduce([match.column_rows for match in matches]).max()
        return bool(max(in_column, np.minimum.reduce([match.table_rows for match in matches]).max()) > 0.9)

    def _scores(self, hint: Words) -> tuple[Floats, Floats]:
        if hint not in self._hints:
            columns, tables = self._literal_scores(hint)
            for words, trust in self._paraphrases(hint).items():
                other_columns, other_tables = self._literal_scores(words)
                columns = np.maximum(columns, trust * other_columns**2)
                tables = np.maximum(tables, trust * other_tables**2)
            self._hints[hint] = columns * self._column_factor, tables * self._table_factor
        return self._hints[hint]

    def _literal_scores(self, hint: Words) -> tuple[Floats, Floats]:
        """Precision: each word of the hint is explained. Recall: each word of the name is asked for."""
        focus, matches = self.focus, [self.word(word) for word in hint]

        def precision(explained: list[Floats]) -> Floats:
            if len(explained) == 1:
                return explained[0]
            mean: Floats = sum(explained[1:], explained[0]) / np.float32(len(explained))
            return mean * (0.65 + 0.35 * np.minimum.reduce(explained))  # type: ignore[no-any-return]

        def recall(grids: list[Floats], elsewhere: Floats, shares: Floats) -> Floats:
            asked: Floats = (np.maximum.reduce([*grids, _ELSEWHERE * elsewhere]) * shares).sum(axis=0)
            return 0.55 + 0.45 * asked

        columns = precision([np.maximum(m.column_rows, 0.93 * m.tables[focus.table_of_row]) for m in matches])
        columns = columns * recall([m.column_grid for m in matches], self._column_grid, focus.column_names.shares)
        # A hint that names only the table does not name its columns.
        own = np.maximum.reduce([0.8 * m.telling_rows for m in matches[:-1]] + [matches[-1].telling_rows])
        columns = np.minimum(columns, own + 0.12)
        tables = precision([m.table_rows for m in matches])
        tables = tables * recall([m.table_grid for m in matches], self._table_grid, focus.table_names.shares)
        return focus.column_names.best(columns), focus.table_names.best(tables)

    def _paraphrases(self, hint: Words) -> dict[Words, float]:
        """Rewordings in which a phrase is involved; `Vocabulary` covers word for word."""
        found: dict[Words, float] = {}
        for start in range(len(hint)):
            for end in range(start + 1, min(start + 3, len(hint)) + 1):
                part, phrase = hint[start:end], " ".join(hint[start:end])
                others = dict.fromkeys(related().get(phrase, ()), 0.75) | dict.fromkeys(synonyms().get(part, ()), 0.86)
                others |= {as_words(text): score for text, score in self.index.pairs.get(phrase, {}).items()}
                others |= dict.fromkeys(abbreviations().get(phrase, ()), 0.95)
                if len(part) > 1:
                    others[("".join(part),)] = 0.98
                if len(part) > 2:
                    others[("".join(word[0] for word in part),)] = 0.85
                for other, trust in others.items():
                    if other and len(part) + len(other) > 2 and all(map(self.index.vocabulary.spells, other)):
                        found[hint[:start] + other + hint[end:]] = trust
        return found
